-- Times are Unix seconds. The fourteen counts are the same in `months` and `spans`.

CREATE TABLE meta (
    key   TEXT PRIMARY KEY,
    value TEXT NOT NULL -- JSON
) STRICT, WITHOUT ROWID;

CREATE TABLE directions (
    id              INTEGER PRIMARY KEY,
    link            TEXT NOT NULL,
    name            TEXT NOT NULL,
    monitored_since INTEGER,
    booked_until    INTEGER NOT NULL,
    pruned_before   INTEGER NOT NULL DEFAULT 0,
    maintenance     TEXT NOT NULL, -- JSON: the windows last configured
    checkpoint      TEXT,          -- JSON: the meter at `booked_until`; only an aid to resuming
    UNIQUE (link, name)
) STRICT;

CREATE TABLE months (
    direction   INTEGER NOT NULL REFERENCES directions,
    month       TEXT NOT NULL, -- 2026-11
    terms       TEXT NOT NULL, -- JSON: what the month is judged by
    maintenance TEXT,          -- JSON: its windows with their counts, once its spans are pruned
    available INTEGER NOT NULL, unavailable INTEGER NOT NULL, estimated INTEGER NOT NULL,
    outages INTEGER NOT NULL, background_blocks INTEGER NOT NULL,
    es INTEGER NOT NULL, ses INTEGER NOT NULL, bbe INTEGER NOT NULL,
    doubtful_es INTEGER NOT NULL, doubtful_ses INTEGER NOT NULL, doubtful_bbe INTEGER NOT NULL,
    radio_es INTEGER NOT NULL, radio_ses INTEGER NOT NULL, radio_uas INTEGER NOT NULL,
    UNIQUE (month, direction)
) STRICT;

-- Every booked second, in runs of like seconds. No run crosses the end of a month.
CREATE TABLE spans (
    direction INTEGER NOT NULL REFERENCES directions,
    start     INTEGER NOT NULL,
    seconds   INTEGER NOT NULL,
    basis     TEXT NOT NULL, -- clean, errored, severe, estimate, classified or gap
    note      TEXT,          -- an estimate's severity, or a gap's cause
    errored_blocks INTEGER, blocks INTEGER, defect INTEGER, -- what each second showed
    available INTEGER NOT NULL, unavailable INTEGER NOT NULL, estimated INTEGER NOT NULL,
    outages INTEGER NOT NULL, background_blocks INTEGER NOT NULL,
    es INTEGER NOT NULL, ses INTEGER NOT NULL, bbe INTEGER NOT NULL,
    doubtful_es INTEGER NOT NULL, doubtful_ses INTEGER NOT NULL, doubtful_bbe INTEGER NOT NULL,
    radio_es INTEGER NOT NULL, radio_ses INTEGER NOT NULL, radio_uas INTEGER NOT NULL,
    PRIMARY KEY (direction, start)
) STRICT, WITHOUT ROWID;

CREATE INDEX outages_and_gaps ON spans (direction, start) WHERE available < seconds;
