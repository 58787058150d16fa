"""A Proteus radio for snmpd's pass_persist: radio.py RECORDING SCRIPT.

It serves the recorded rows with their types, and advances the first receiver once a
second. Its seconds are clean until the file SCRIPT appears. Each line of that is then
one second: the errored blocks and the blocks.
"""

import sys
import time
from pathlib import Path

TABLE = ".1.3.6.1.4.1.3323.13.1.4.1.1"
ELAPSED, TOTAL, ERRORED = (f"{TABLE}.{column}.1" for column in (5, 10, 11))
TYPES = {"2": "integer", "4": "string", "65": "counter"}
CLEAN = (0, 70_300)


def arcs(oid: str) -> list[int]:
    return [int(arc) for arc in oid.strip(".").split(".")]


class Radio:
    def __init__(self, recording: Path, script: Path) -> None:
        lines = (f".{line}".split("|") for line in recording.read_text().splitlines())
        self.rows = {
            oid: (TYPES[tag], value)
            for oid, tag, value in lines
            if oid.startswith(TABLE)
        }
        self.script = script
        self.played = 0
        self.next_tick = time.monotonic() + 1
        self.asked: set[str] = set()

    def add(self, oid: str, more: int) -> None:
        kind, value = self.rows[oid]
        count = int(value.replace(",", "")) + more
        self.rows[oid] = (kind, f"{count:,}" if kind == "string" else str(count))

    def next_second(self) -> tuple[int, int]:
        lines = self.script.read_text().splitlines() if self.script.exists() else []
        if self.played == len(lines):
            return CLEAN
        errored, blocks = lines[self.played].split()
        self.played += 1
        return int(errored), int(blocks)

    def begin_request(self) -> None:
        """Ticks at most once, so that a stalled machine cannot hide a second."""
        self.asked.clear()
        if time.monotonic() >= self.next_tick:
            self.next_tick += 1
            errored, blocks = self.next_second()
            self.add(ELAPSED, 1)
            self.add(ERRORED, errored)
            self.add(TOTAL, blocks)

    def get(self, oid: str) -> str:
        # snmpd does not say where a request ends, but none asks for an OID twice.
        if oid in self.asked:
            self.begin_request()
        self.asked.add(oid)
        return "\n".join((oid, *self.rows[oid])) if oid in self.rows else "NONE"

    def get_next(self, oid: str) -> str:
        later = [row for row in self.rows if arcs(row) > arcs(oid)]
        return self.get(later[0]) if later else "NONE"


def main() -> None:
    radio = Radio(Path(sys.argv[1]), Path(sys.argv[2]))
    commands = {"get": radio.get, "getnext": radio.get_next}
    while command := sys.stdin.readline().strip():
        if command == "PING":
            print("PONG", flush=True)
        else:
            print(commands[command](sys.stdin.readline().strip()), flush=True)


if __name__ == "__main__":
    main()
