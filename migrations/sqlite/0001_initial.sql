-- Times are Unix milliseconds. JSON columns hold the API's own shapes, at the row's format_version.

-- Leases are timed by the database, since the clocks of its clients may differ.
CREATE VIEW clock AS SELECT CAST(unixepoch('subsec') * 1000 AS INTEGER) AS now_ms;

CREATE TABLE datasets (
    seq        INTEGER PRIMARY KEY AUTOINCREMENT,
    id         TEXT    NOT NULL UNIQUE,
    kind       TEXT    NOT NULL,
    name       TEXT    NOT NULL,
    created_ms INTEGER NOT NULL,
    summary    TEXT    NOT NULL,
    -- The name and version of the content's encoding.
    encoding   TEXT    NOT NULL
) STRICT;

-- Written one at a time before their data set's row, so that a large upload never holds up a job.
CREATE TABLE dataset_parts (
    dataset    TEXT    NOT NULL,
    number     INTEGER NOT NULL,
    created_ms INTEGER NOT NULL,
    content    BLOB    NOT NULL,
    PRIMARY KEY (dataset, number)
) STRICT;

CREATE INDEX datasets_by_name ON datasets (kind, name, seq);

CREATE TABLE jobs (
    seq              INTEGER PRIMARY KEY AUTOINCREMENT,
    id               TEXT    NOT NULL UNIQUE,
    format_version   INTEGER NOT NULL DEFAULT 1,
    status           TEXT    NOT NULL,
    priority         INTEGER NOT NULL DEFAULT 0,
    flight           TEXT    NOT NULL,
    created_ms       INTEGER NOT NULL,
    started_ms       INTEGER,
    ended_ms         INTEGER,
    -- Counts every claim, and fences out the writes of an earlier one.
    attempt          INTEGER NOT NULL DEFAULT 0,
    -- Counts the claims whose worker vanished.
    lost_attempts    INTEGER NOT NULL DEFAULT 0,
    lease_expires_ms INTEGER,
    progress         TEXT,
    totals           TEXT,
    error            TEXT
) STRICT;

CREATE INDEX jobs_by_status ON jobs (status, seq);
CREATE INDEX jobs_in_line ON jobs (status, priority DESC, seq) WHERE status = 'queued';
CREATE INDEX jobs_by_end ON jobs (ended_ms) WHERE ended_ms IS NOT NULL;

-- Apart from jobs, whose rows change often and should stay small.
CREATE TABLE job_requests (
    job             INTEGER PRIMARY KEY REFERENCES jobs (seq) ON DELETE CASCADE,
    -- With ids in place of names, and its departure time.
    resolved        TEXT NOT NULL,
    idempotency_key TEXT UNIQUE,
    -- As sent; kept only with a key, to tell a retry from a different request.
    submitted       TEXT
) STRICT;

-- The data that a job still needs. Its rows go when the job ends.
CREATE TABLE job_datasets (
    job     INTEGER NOT NULL REFERENCES jobs (seq) ON DELETE CASCADE,
    dataset TEXT    NOT NULL REFERENCES datasets (id),
    PRIMARY KEY (job, dataset)
) STRICT, WITHOUT ROWID;

CREATE INDEX job_datasets_by_dataset ON job_datasets (dataset);

CREATE TABLE job_events (
    job    INTEGER NOT NULL REFERENCES jobs (seq) ON DELETE CASCADE,
    number INTEGER NOT NULL,
    name   TEXT    NOT NULL,
    data   TEXT    NOT NULL,
    PRIMARY KEY (job, number)
) STRICT;

CREATE TABLE plans (
    job            INTEGER PRIMARY KEY REFERENCES jobs (seq) ON DELETE CASCADE,
    format_version INTEGER NOT NULL DEFAULT 1,
    plan           TEXT    NOT NULL
) STRICT;

-- A revoked key keeps its row, so that revoking the last one does not open the service.
CREATE TABLE api_keys (
    seq        INTEGER PRIMARY KEY AUTOINCREMENT,
    name       TEXT    NOT NULL,
    sha256     TEXT    NOT NULL UNIQUE,
    access     TEXT    NOT NULL,
    created_ms INTEGER NOT NULL,
    revoked_ms INTEGER
) STRICT;

CREATE UNIQUE INDEX api_keys_by_name ON api_keys (name) WHERE revoked_ms IS NULL;

-- The cookies that stand for keys.
CREATE TABLE sign_ins (
    sha256     TEXT    NOT NULL PRIMARY KEY,
    api_key    INTEGER NOT NULL REFERENCES api_keys (seq),
    expires_ms INTEGER NOT NULL
) STRICT;

-- Written only to learn whether writing works.
CREATE TABLE write_probes (
    number  INTEGER PRIMARY KEY,
    content BLOB    NOT NULL
) STRICT;
