-- Doubtful unavailable time; what a radio's blocks show, beside its own counts; a cause for every
-- doubt; and the evidence, which is each span as it was before the ten-second rule and the join.

ALTER TABLE months ADD doubtful_uas INTEGER NOT NULL DEFAULT 0;
ALTER TABLE months ADD blocks_es INTEGER NOT NULL DEFAULT 0;
ALTER TABLE months ADD blocks_ses INTEGER NOT NULL DEFAULT 0;
ALTER TABLE months ADD blocks_uas INTEGER NOT NULL DEFAULT 0;
ALTER TABLE months ADD blocks_doubtful_es INTEGER NOT NULL DEFAULT 0;
ALTER TABLE months ADD blocks_doubtful_ses INTEGER NOT NULL DEFAULT 0;
ALTER TABLE months ADD blocks_doubtful_uas INTEGER NOT NULL DEFAULT 0;

-- `basis` can now be `joined` too, and `note` is only an estimate's severity.
ALTER TABLE spans ADD cause TEXT;
ALTER TABLE spans ADD most_bbe_each INTEGER;
ALTER TABLE spans ADD doubtful_uas INTEGER NOT NULL DEFAULT 0;
ALTER TABLE spans ADD blocks_es INTEGER NOT NULL DEFAULT 0;
ALTER TABLE spans ADD blocks_ses INTEGER NOT NULL DEFAULT 0;
ALTER TABLE spans ADD blocks_uas INTEGER NOT NULL DEFAULT 0;
ALTER TABLE spans ADD blocks_doubtful_es INTEGER NOT NULL DEFAULT 0;
ALTER TABLE spans ADD blocks_doubtful_ses INTEGER NOT NULL DEFAULT 0;
ALTER TABLE spans ADD blocks_doubtful_uas INTEGER NOT NULL DEFAULT 0;
UPDATE spans SET cause = note, note = NULL WHERE basis = 'gap';

DROP INDEX outages_and_gaps;
CREATE INDEX episodes ON spans (direction, start)
    WHERE available < seconds OR doubtful_es + doubtful_ses + doubtful_bbe + doubtful_uas > 0;

-- Format 1 kept the radio's own counts only where the month's came from its blocks.
UPDATE months SET blocks_es = es, blocks_ses = ses, blocks_uas = unavailable,
    blocks_doubtful_es = doubtful_es, blocks_doubtful_ses = doubtful_ses
    WHERE terms ->> '$.method.radio_counts';
UPDATE spans SET blocks_es = es, blocks_ses = ses, blocks_uas = unavailable,
    blocks_doubtful_es = doubtful_es, blocks_doubtful_ses = doubtful_ses
    WHERE es + unavailable + doubtful_es > 0
    AND direction IN (SELECT direction FROM months WHERE terms ->> '$.method.radio_counts');

-- No later reading changes anything before this.
ALTER TABLE directions ADD final_until INTEGER NOT NULL DEFAULT 0;
UPDATE directions SET final_until = booked_until;

-- The columns of `spans`. A row may cross the end of a month.
CREATE TABLE evidence (
    direction INTEGER NOT NULL REFERENCES directions,
    start     INTEGER NOT NULL,
    seconds   INTEGER NOT NULL,
    basis     TEXT NOT NULL,
    note      TEXT,
    errored_blocks INTEGER, blocks INTEGER, defect INTEGER,
    cause TEXT, most_bbe_each INTEGER,
    available INTEGER NOT NULL, unavailable INTEGER NOT NULL DEFAULT 0,
    estimated INTEGER NOT NULL, outages INTEGER NOT NULL DEFAULT 0,
    background_blocks INTEGER NOT NULL,
    es INTEGER NOT NULL, ses INTEGER NOT NULL, bbe INTEGER NOT NULL,
    doubtful_es INTEGER NOT NULL DEFAULT 0, doubtful_ses INTEGER NOT NULL DEFAULT 0,
    doubtful_bbe INTEGER NOT NULL DEFAULT 0, doubtful_uas INTEGER NOT NULL DEFAULT 0,
    radio_es INTEGER NOT NULL DEFAULT 0, radio_ses INTEGER NOT NULL DEFAULT 0,
    radio_uas INTEGER NOT NULL DEFAULT 0,
    blocks_es INTEGER NOT NULL DEFAULT 0, blocks_ses INTEGER NOT NULL DEFAULT 0,
    blocks_uas INTEGER NOT NULL DEFAULT 0,
    blocks_doubtful_es INTEGER NOT NULL DEFAULT 0, blocks_doubtful_ses INTEGER NOT NULL DEFAULT 0,
    blocks_doubtful_uas INTEGER NOT NULL DEFAULT 0,
    PRIMARY KEY (direction, start)
) STRICT, WITHOUT ROWID;

-- Seconds that were read one by one still say what they showed.
INSERT INTO evidence (direction, start, seconds, basis, errored_blocks, blocks, defect,
    available, estimated, background_blocks, es, ses, bbe)
SELECT direction, start, seconds, basis, errored_blocks, blocks, defect, seconds, 0,
    iif(basis = 'severe', 0, iif(available = seconds, background_blocks, blocks * seconds)),
    iif(basis = 'clean', 0, seconds),
    iif(basis = 'severe', seconds, 0),
    iif(basis = 'errored', errored_blocks * seconds, 0)
FROM spans WHERE basis IN ('clean', 'errored', 'severe');

-- Of all others, only what was booked is left.
INSERT INTO evidence (direction, start, seconds, basis, note, cause, available, unavailable,
    estimated, background_blocks, es, ses, bbe, doubtful_es, doubtful_ses, doubtful_bbe)
SELECT direction, start, seconds, basis, note, cause,
    iif(basis = 'estimate', seconds, available), iif(basis = 'classified', unavailable, 0),
    estimated, background_blocks, es, ses, bbe, doubtful_es, doubtful_ses, doubtful_bbe
FROM spans WHERE basis IN ('estimate', 'classified', 'gap');

-- Receive level, transmit level and SNR. A row has up to 32 points, as src/store/levels/packed.rs says.
CREATE TABLE levels (
    direction INTEGER NOT NULL REFERENCES directions,
    seconds   INTEGER NOT NULL, -- of each point: 1, 60, 900 or 86400
    start     INTEGER NOT NULL,
    points    BLOB NOT NULL,
    PRIMARY KEY (direction, seconds, start)
) STRICT, WITHOUT ROWID;

-- A direction's tags and source as they were last configured, and the changes of its life.
ALTER TABLE directions ADD tags TEXT NOT NULL DEFAULT '{}'; -- JSON
ALTER TABLE directions ADD source TEXT;

CREATE TABLE changes (
    direction INTEGER NOT NULL REFERENCES directions,
    at        INTEGER NOT NULL,
    kind      TEXT NOT NULL, -- name or source
    was       TEXT NOT NULL,
    became    TEXT NOT NULL
) STRICT;

CREATE INDEX changes_by_time ON changes (direction, at);
