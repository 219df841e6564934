-- Channels: 'use' and 'variable:NAME' of a meter; 'weather:N' of a site, and its 'temperature',
-- which is the hourly series chosen from them.
CREATE TABLE core.feeds (
    feed_id integer GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    owner text NOT NULL,
    owner_id text NOT NULL,
    channel text NOT NULL,
    timezone text NOT NULL,
    interpretation text NOT NULL DEFAULT '',
    unit text,
    first_start timestamptz,
    last_end timestamptz,
    interval_seconds integer,
    UNIQUE (owner, owner_id, channel)
);

CREATE TABLE core.inputs (
    input_id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    feed_id integer NOT NULL REFERENCES core.feeds,
    name text NOT NULL,
    digest text NOT NULL,
    span_start timestamptz,
    span_end timestamptz,
    memo json NOT NULL,
    run_id bigint NOT NULL,
    recorded_at timestamptz NOT NULL DEFAULT now(),
    superseded_at timestamptz
);
CREATE UNIQUE INDEX ON core.inputs (feed_id, name) WHERE superseded_at IS NULL;

-- The readings that start on one local day. Arrays are an eighth the size of rows, and far faster.
CREATE TABLE core.reading_days (
    feed_id integer NOT NULL,
    day date NOT NULL,
    first_start timestamptz NOT NULL,
    last_end timestamptz NOT NULL,
    longest_seconds integer NOT NULL,
    -- Seconds from `first_start`; NULL where the readings are of one length and leave no gap.
    starts integer[],
    ends integer[],
    amounts float8[] NOT NULL,
    flags smallint[],  -- NULL where none is set
    run_id bigint NOT NULL,
    PRIMARY KEY (feed_id, day)
);

CREATE TABLE core.replaced_reading_days (
    LIKE core.reading_days,
    replaced_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON core.replaced_reading_days (feed_id, day);

CREATE TABLE core.findings (
    feed_id integer NOT NULL REFERENCES core.feeds,
    origin text NOT NULL,
    kind text NOT NULL,
    interval_start timestamptz NOT NULL,
    interval_end timestamptz NOT NULL,
    is_excluded boolean NOT NULL,
    detail text NOT NULL,
    PRIMARY KEY (feed_id, origin, interval_start, kind, is_excluded)
);
CREATE INDEX ON core.findings (feed_id, interval_end) WHERE is_excluded;
CREATE TRIGGER keep_history AFTER UPDATE OR DELETE ON core.findings
    FOR EACH ROW EXECUTE FUNCTION core.keep_history();
