-- The usable rows that start on one local day. They follow from the baselines and the readings,
-- which both keep their history, so these keep none.
CREATE TABLE core.prediction_days (
    meter_id text NOT NULL,
    kind text NOT NULL,
    day date NOT NULL,
    baseline_id bigint NOT NULL,
    first_start timestamptz NOT NULL,
    last_end timestamptz NOT NULL,
    longest_seconds integer NOT NULL,
    starts integer[] NOT NULL,  -- seconds from `first_start`
    predicted float8[] NOT NULL,
    measured float8[] NOT NULL,
    temperature float4[] NOT NULL,
    is_extrapolated boolean[],  -- NULL where none is
    PRIMARY KEY (meter_id, kind, day)
);

-- The project baseline's daily totals, a calendar month to a row, from which every period is summed.
-- Each night reads all of a meter's, so they are packed little-endian doubles, kept uncompressed.
CREATE TABLE core.daily_totals (
    meter_id text NOT NULL,
    first_day date NOT NULL,
    baseline bytea NOT NULL,
    measured bytea NOT NULL,
    covered_hours bytea NOT NULL,
    elapsed_hours bytea NOT NULL,
    extrapolated_hours bytea NOT NULL,
    prorated_hours bytea NOT NULL,
    temperature bytea NOT NULL,
    -- These hold NaN where there is no figure.
    towt_baseline bytea NOT NULL,
    baseline_unadjusted bytea NOT NULL,
    measured_unadjusted bytea NOT NULL,
    cost_savings bytea NOT NULL,
    price bytea NOT NULL,
    emission_factor bytea NOT NULL,
    PRIMARY KEY (meter_id, first_day)
) WITH (toast_tuple_target = 8160);

CREATE TABLE core.savings (
    meter_id text NOT NULL,
    period text NOT NULL,
    period_start date NOT NULL,
    period_end date,
    phase text NOT NULL,
    unit text,
    baseline float8,
    measured float8,
    savings float8,
    savings_fraction float8,
    savings_lower float8,
    savings_upper float8,
    savings_certain float8,
    confidence float8 NOT NULL,
    certain_confidence float8,
    method text,
    band_status text,
    data_coverage float8,
    extrapolated_fraction float8,
    is_prorated boolean NOT NULL,
    baseline_id bigint,
    status text NOT NULL,
    is_counted boolean NOT NULL,
    is_adjusted boolean NOT NULL,
    baseline_unadjusted float8,
    measured_unadjusted float8,
    savings_unadjusted float8,
    savings_estimated float8,
    savings_estimated_lower float8,
    savings_estimated_upper float8,
    estimated_fraction float8,
    savings_with_estimate float8,
    savings_with_estimate_lower float8,
    savings_with_estimate_upper float8,
    currency text,
    cost_savings float8,
    cost_savings_lower float8,
    cost_savings_upper float8,
    cost_status text,
    carbon_savings_kg float8,
    carbon_savings_kg_lower float8,
    carbon_savings_kg_upper float8,
    carbon_status text,
    incentive float8,
    incentive_currency text,
    PRIMARY KEY (meter_id, period, period_start)
);
CREATE INDEX ON core.savings (period, period_start);
CREATE TRIGGER keep_history AFTER UPDATE OR DELETE ON core.savings
    FOR EACH ROW EXECUTE FUNCTION core.keep_history();

CREATE TABLE core.tracking_days (
    meter_id text NOT NULL,
    day date NOT NULL,
    baseline_id bigint NOT NULL,
    predicted float8,
    measured float8,
    half_width float8,
    confidence float8 NOT NULL,
    covered_hours float8 NOT NULL,
    elapsed_hours float8 NOT NULL,
    extrapolated_hours float8 NOT NULL,
    prorated_hours float8 NOT NULL,
    temperature float8,
    PRIMARY KEY (meter_id, day)
);

CREATE TABLE core.restatements (
    meter_id text NOT NULL,
    period_start date NOT NULL,
    period_end date NOT NULL,
    unit text,
    savings_before float8,
    savings_after float8,
    currency text,
    cost_savings_before float8,
    cost_savings_after float8,
    carbon_savings_kg_before float8,
    carbon_savings_kg_after float8,
    savings_normalised_before float8,
    savings_normalised_after float8,
    causes text[] NOT NULL,
    run_id bigint NOT NULL,
    restated_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON core.restatements (meter_id, period_start);
