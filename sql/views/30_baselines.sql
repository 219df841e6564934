CREATE OR REPLACE VIEW mart.baselines AS
SELECT b.meter_id, b.baseline_id, b.kind, b.model, b.window_start, b.window_end, b.is_current,
    b.r2, b.cv_rmse, b.nmbe,
    CASE WHEN b.refusal IS NULL THEN 'fitted' ELSE 'refused' END AS status,
    b.refusal, b.refusal_message,
    b.warnings || CASE WHEN own.warning IS NOT NULL THEN ARRAY['differs_from_towt'] END AS warnings,
    nullif(array_to_string(b.warning_messages || own.warning, ' '), '') AS warning_messages,
    b.grain, b.applies_from, b.applies_until,
    b.percent_bias, b.monthly_mape, b.median_relative_error, b.relative_precision,
    b.autocorrelation, b.durbin_watson, b.load_variability, b.parameter_count,
    n.scheme, n.error_q1, n.error_median, n.error_q3,
    b.description, b.settings, b.product_version, b.run_id, b.fitted_at, b.superseded_at
FROM core.baselines b
JOIN core.meters m USING (meter_id)
CROSS JOIN LATERAL (
    SELECT CASE WHEN b.is_current AND b.kind = 'project' THEN m.model_warning END AS warning
) own
LEFT JOIN core.bands n USING (baseline_id)
WHERE b.published_at IS NOT NULL;
COMMENT ON VIEW mart.baselines IS 'One row for each baseline ever fitted, or refused.';
COMMENT ON COLUMN mart.baselines.status IS 'fitted or refused.';

CREATE OR REPLACE VIEW mart.cross_validation_folds AS
SELECT b.meter_id, b.baseline_id, b.kind, b.is_current, n.scheme, f.test_start, f.test_end,
    f.predicted, f.measured, (f.predicted - f.measured) / nullif(abs(f.predicted), 0) AS error_fraction
FROM core.folds f
JOIN core.bands n USING (baseline_id)
JOIN core.baselines b USING (baseline_id)
WHERE b.published_at IS NOT NULL;
COMMENT ON VIEW mart.cross_validation_folds IS
    'One row for each month of a baseline, predicted by a fit that did not see it.';

CREATE OR REPLACE VIEW mart.predictions AS
SELECT d.meter_id, d.kind, d.first_start + interval '1 second' * p.starts AS interval_start,
    p.predicted, p.measured,
    least(d.first_start + interval '1 second' * (p.starts + d.longest_seconds), d.last_end)
        AS interval_end,
    d.day AS local_day, p.temperature AS temperature_c,
    coalesce(p.is_extrapolated, false) AS is_extrapolated, d.baseline_id
FROM core.prediction_days d,
    unnest(d.starts, d.predicted, d.measured, d.temperature, d.is_extrapolated)
        AS p (starts, predicted, measured, temperature, is_extrapolated);
COMMENT ON VIEW mart.predictions IS
    'One row for each usable hour, day or bill under each kind of baseline. Project rows begin with the baseline''s own window.';

CREATE OR REPLACE VIEW mart.tracking_daily AS
SELECT t.meter_id, t.day AS period_start, m.unit, t.predicted, t.measured,
    t.predicted - t.half_width AS predicted_lower, t.predicted + t.half_width AS predicted_upper,
    t.confidence, t.covered_hours / nullif(t.elapsed_hours, 0) AS data_coverage,
    t.prorated_hours > t.covered_hours / 2 AS is_prorated, t.baseline_id
FROM core.tracking_days t
JOIN core.meters m USING (meter_id);
COMMENT ON VIEW mart.tracking_daily IS 'Each local day''s use against the tracking baseline.';
