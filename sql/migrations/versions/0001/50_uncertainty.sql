-- A project baseline's bands by the methods that are not its meter's own. NULL where one gave none.
CREATE TABLE core.other_bands (
    baseline_id bigint NOT NULL REFERENCES core.baselines,
    method text NOT NULL,
    saved_band text,
    PRIMARY KEY (baseline_id, method)
);

-- Written with the total to date, from which it follows, so it keeps no history.
CREATE TABLE core.uncertainty (
    meter_id text NOT NULL,
    method text NOT NULL,
    status text NOT NULL,
    is_selected boolean NOT NULL,
    half_width float8,
    half_width_68 float8,
    is_ashrae_pass boolean,
    relative_precision float8,
    savings_after_deduction float8,
    PRIMARY KEY (meter_id, method)
);

-- How a meter enters a total: the error that it shares with others, by the calibration of its
-- published bounds, and for a derived meter the meters whose savings it would repeat.
CREATE TABLE core.total_members (
    meter_id text PRIMARY KEY,
    site_correlation float8 NOT NULL,
    portfolio_correlation float8 NOT NULL,
    added_parts text[] NOT NULL
);

CREATE TABLE core.band_scores (
    baseline_id bigint PRIMARY KEY REFERENCES core.baselines,
    period_start date NOT NULL,
    period_end date NOT NULL,
    confidence float8 NOT NULL,
    status text NOT NULL,
    data_coverage float8 NOT NULL,
    method text,
    band_status text,
    predicted float8,
    measured float8,
    half_width float8,
    is_covered boolean,
    interval_score float8,
    day_count integer,
    days_covered integer
);
CREATE TRIGGER keep_history AFTER UPDATE OR DELETE ON core.band_scores
    FOR EACH ROW EXECUTE FUNCTION core.keep_history();
