-- The ledger as last published. A site's entry has a row for each of its meters.
CREATE TABLE core.adjustments (
    meter_id text NOT NULL,
    owner text NOT NULL,
    adjustment_id text NOT NULL,
    kind text NOT NULL,
    period_start date NOT NULL,
    period_end date,
    interval_start timestamptz NOT NULL,
    interval_end timestamptz,
    factor float8,
    uncertainty float8,
    description text NOT NULL,
    reason text NOT NULL,
    recorded_by text,
    is_in_baseline boolean NOT NULL,
    PRIMARY KEY (meter_id, owner, adjustment_id)
);
CREATE TRIGGER keep_history AFTER UPDATE OR DELETE ON core.adjustments
    FOR EACH ROW EXECUTE FUNCTION core.keep_history();

CREATE TABLE core.adjustment_days (
    meter_id text NOT NULL,
    day date NOT NULL,
    owner text NOT NULL,
    adjustment_id text NOT NULL,
    savings_change float8 NOT NULL,
    error float8 NOT NULL,
    PRIMARY KEY (meter_id, day, owner, adjustment_id)
);

-- Fitted when first needed. They follow from the readings, so they keep no history.
CREATE TABLE core.reporting_models (
    meter_id text NOT NULL,
    period_start date NOT NULL,
    period_end date NOT NULL,
    window_start date NOT NULL,
    window_end date NOT NULL,
    saved_model text,  -- NULL where the window was too thin
    PRIMARY KEY (meter_id, period_start)
);

-- The estimate for the missing part of a reporting day.
CREATE TABLE core.gap_days (
    meter_id text NOT NULL,
    day date NOT NULL,
    baseline float8 NOT NULL,
    use float8 NOT NULL,
    hours float8 NOT NULL,
    extrapolated_hours float8 NOT NULL,
    temperature float8 NOT NULL,
    shared_error float8 NOT NULL,
    own_error float8 NOT NULL,
    PRIMARY KEY (meter_id, day)
);

CREATE TABLE core.savings_normalised (
    meter_id text NOT NULL,
    period_start date NOT NULL,
    period_end date NOT NULL,
    window_start date,
    window_end date,
    typical_year text,
    unit text,
    baseline float8,
    reporting float8,
    savings float8,
    savings_fraction float8,
    savings_lower float8,
    savings_upper float8,
    confidence float8 NOT NULL,
    extrapolated_fraction float8,
    baseline_id bigint NOT NULL,
    status text NOT NULL,
    PRIMARY KEY (meter_id, period_start)
);
CREATE TRIGGER keep_history AFTER UPDATE OR DELETE ON core.savings_normalised
    FOR EACH ROW EXECUTE FUNCTION core.keep_history();

CREATE TABLE core.events (
    meter_id text NOT NULL,
    period_start date NOT NULL,
    phase text,
    is_project boolean NOT NULL,
    shift_fraction float8,
    shift_per_day float8 NOT NULL,
    unit text,
    PRIMARY KEY (meter_id, period_start)
);
CREATE TRIGGER keep_history AFTER UPDATE OR DELETE ON core.events
    FOR EACH ROW EXECUTE FUNCTION core.keep_history();

-- Every meter that a derived one depends on, directly or not.
CREATE TABLE core.meter_parts (
    meter_id text NOT NULL,
    part_id text NOT NULL,
    PRIMARY KEY (meter_id, part_id)
);
CREATE INDEX ON core.meter_parts (part_id);

-- What the figures that stand were worked out with, and the run that last published any.
CREATE TABLE core.lineage (
    meter_id text PRIMARY KEY,
    settings jsonb NOT NULL,
    product_version text NOT NULL,
    run_id bigint NOT NULL
);
CREATE TRIGGER keep_history AFTER UPDATE OF settings ON core.lineage
    FOR EACH ROW EXECUTE FUNCTION core.keep_history();
CREATE INDEX ON core.inputs (feed_id);

-- Written once by a person's command, and never by a run.
CREATE TABLE core.closed_periods (
    meter_id text NOT NULL,
    period text NOT NULL,
    period_start date NOT NULL,
    period_end date NOT NULL,
    savings float8,
    figures jsonb NOT NULL,  -- the whole row of core.savings
    lineage jsonb NOT NULL,  -- the whole row of mart.lineage
    note text,
    closed_at timestamptz NOT NULL DEFAULT now(),
    PRIMARY KEY (meter_id, period, period_start, period_end)
);
