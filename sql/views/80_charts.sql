CREATE OR REPLACE VIEW mart.savings_cumulative AS
SELECT c.meter_id, c.period_start, c.period_end, m.unit, c.baseline, c.measured, c.savings,
    c.savings_fraction, c.savings_lower, c.savings_upper, c.confidence, c.data_coverage, c.status,
    c.savings_held, c.savings_payable,
    c.savings_corrected, c.savings_corrected_lower, c.savings_corrected_upper
FROM core.cumulative_savings c
JOIN core.meters m USING (meter_id);
COMMENT ON VIEW mart.savings_cumulative IS
    'Savings to date as they stood at the end of each local day (for bills, each month), each with a bound of its own. Never add its rows up.';

CREATE OR REPLACE VIEW mart.predictions_daily AS
SELECT d.meter_id, d.kind, d.day AS local_day,
    predicted_sum AS predicted, measured_sum AS measured, mean_temperature AS temperature_c,
    least(
        cardinality(d.starts) * d.longest_seconds::float8,
        date_part('epoch', d.last_end - d.first_start)
    ) / 3600 AS modelled_hours,
    d.baseline_id
FROM core.prediction_days d;
COMMENT ON VIEW mart.predictions_daily IS
    'mart.predictions summed over each local day. A bill falls whole on the day on which it starts.';
