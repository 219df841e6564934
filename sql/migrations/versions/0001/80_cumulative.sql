-- What savings to date were at the end of each day. The rows follow from the daily totals and the
-- band, so they keep no history.
CREATE TABLE core.cumulative_savings (
    meter_id text NOT NULL,
    period_end date NOT NULL,
    period_start date NOT NULL,
    baseline float8,
    measured float8,
    savings float8,
    savings_fraction float8,
    savings_lower float8,
    savings_upper float8,
    confidence float8 NOT NULL,
    data_coverage float8,
    status text NOT NULL,
    PRIMARY KEY (meter_id, period_end)
);
