CREATE OR REPLACE VIEW mart.uncertainty AS
SELECT u.meter_id, u.method, u.is_selected, u.status, s.unit, s.period_start, s.period_end,
    s.baseline, s.savings, s.confidence, u.half_width,
    s.savings - u.half_width AS savings_lower, s.savings + u.half_width AS savings_upper,
    u.half_width_68,
    CASE WHEN s.savings > 0 THEN u.half_width_68 / s.savings END AS fractional_uncertainty_68,
    u.is_ashrae_pass, u.relative_precision, u.savings_after_deduction
FROM core.uncertainty u
JOIN core.savings s ON s.meter_id = u.meter_id AND s.period = 'to_date';
COMMENT ON VIEW mart.uncertainty IS
    'The savings to date under each method of uncertainty: one row for each meter and method. Never sum across methods.';
COMMENT ON COLUMN mart.uncertainty.status IS 'ok, no_bounds or not_a_bound.';

CREATE OR REPLACE VIEW mart.band_coverage AS
SELECT b.meter_id, c.period_start, c.period_end, c.baseline_id, c.method, m.unit, c.confidence,
    c.predicted, c.measured,
    c.predicted - c.half_width AS predicted_lower, c.predicted + c.half_width AS predicted_upper,
    c.is_covered, c.interval_score, c.day_count, c.days_covered, c.data_coverage, c.band_status,
    c.status
FROM core.band_scores c
JOIN core.baselines b USING (baseline_id)
JOIN core.meters m USING (meter_id)
WHERE b.published_at IS NOT NULL AND b.superseded_at IS NULL;
COMMENT ON VIEW mart.band_coverage IS
    'Each finished month against the band that its tracking baseline gave it beforehand.';
COMMENT ON COLUMN mart.band_coverage.status IS 'ok or no_data.';
