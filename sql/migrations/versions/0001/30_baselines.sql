-- A refit adds a row and clears `is_wanted` on the one before. BI sees neither change until the
-- meter's savings are published, which sets `published_at` and `superseded_at`.
CREATE TABLE core.baselines (
    baseline_id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    meter_id text NOT NULL REFERENCES core.meters,
    kind text NOT NULL,
    model text NOT NULL,
    grain text NOT NULL,
    window_start date NOT NULL,
    window_end date NOT NULL,
    applies_from date NOT NULL,
    applies_until date,
    fingerprint text NOT NULL,
    refusal text,
    refusal_message text,
    warnings text[] NOT NULL,
    warning_messages text[] NOT NULL,
    r2 float8,
    cv_rmse float8,
    nmbe float8,
    percent_bias float8,
    monthly_mape float8,
    median_relative_error float8,
    relative_precision float8,
    autocorrelation float8,
    durbin_watson float8,
    load_variability float8,
    parameter_count float8,
    description jsonb,
    settings jsonb NOT NULL,
    saved_model text,
    saved_towt text,
    saved_unadjusted text,
    product_version text NOT NULL,
    run_id bigint NOT NULL,
    fitted_at timestamptz NOT NULL DEFAULT now(),
    is_wanted boolean NOT NULL DEFAULT true,
    is_current boolean NOT NULL DEFAULT false,
    published_at timestamptz,
    superseded_at timestamptz
);
CREATE INDEX ON core.baselines (meter_id);
CREATE UNIQUE INDEX ON core.baselines (meter_id, kind, applies_from) WHERE is_wanted;

CREATE TABLE core.bands (
    baseline_id bigint PRIMARY KEY REFERENCES core.baselines,
    settings_digest text NOT NULL,
    scheme text NOT NULL,
    error_q1 float8,
    error_median float8,
    error_q3 float8,
    saved_band text
);
CREATE TRIGGER keep_history AFTER UPDATE OR DELETE ON core.bands
    FOR EACH ROW EXECUTE FUNCTION core.keep_history();

CREATE TABLE core.folds (
    baseline_id bigint NOT NULL REFERENCES core.baselines,
    test_start date NOT NULL,
    test_end date NOT NULL,
    predicted float8 NOT NULL,
    measured float8 NOT NULL,
    PRIMARY KEY (baseline_id, test_start)
);
