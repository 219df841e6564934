-- The four views share these columns. A released column keeps its place: add new ones at the end.
CREATE OR REPLACE VIEW core.savings_columns AS
SELECT meter_id, period_start, period_end, phase, unit, baseline, measured, savings,
    savings_fraction, savings_lower, savings_upper, confidence, method, data_coverage, baseline_id,
    status, band_status, savings_certain, certain_confidence, extrapolated_fraction, is_prorated,
    period
FROM core.savings;

CREATE OR REPLACE VIEW mart.savings_daily AS
SELECT * FROM core.savings_columns WHERE period = 'day';
COMMENT ON VIEW mart.savings_daily IS 'Savings for each local day. Bills have no rows here.';

CREATE OR REPLACE VIEW mart.savings_monthly AS
SELECT * FROM core.savings_columns WHERE period = 'month';
COMMENT ON VIEW mart.savings_monthly IS
    'Savings for each calendar month. A month in which reporting starts has a row for each phase.';

CREATE OR REPLACE VIEW mart.savings_yearly AS
SELECT * FROM core.savings_columns WHERE period = 'year';
COMMENT ON VIEW mart.savings_yearly IS 'Savings for each year, counted from the start of its phase.';

CREATE OR REPLACE VIEW mart.savings_to_date AS
SELECT * FROM core.savings_columns WHERE period = 'to_date';
COMMENT ON VIEW mart.savings_to_date IS 'Savings over the reporting phase so far, for each project.';

CREATE OR REPLACE VIEW mart.restatements AS
SELECT meter_id, period_start, period_end, unit, savings_before, savings_after,
    coalesce(savings_after, 0) - coalesce(savings_before, 0) AS savings_change,
    array_to_string(causes, ', ') AS reason, run_id, restated_at
FROM core.restatements;
COMMENT ON VIEW mart.restatements IS
    'One row each time that the savings already published for days of a month changed.';
