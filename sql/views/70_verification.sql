CREATE OR REPLACE VIEW mart.adjustments AS
SELECT a.meter_id, m.site_id, a.owner, a.adjustment_id, a.kind, a.period_start, a.period_end,
    a.description, a.reason, a.recorded_by, a.uncertainty, a.is_in_baseline,
    CASE WHEN a.owner = 'meter' AND s.period_end IS NOT NULL THEN (
        SELECT coalesce(sum(d.savings_change), 0) FROM core.adjustment_days d
        WHERE (d.meter_id, d.owner, d.adjustment_id) = (a.meter_id, a.owner, a.adjustment_id)
            AND d.day >= s.period_start
    ) END AS savings_change,
    m.unit, a.interval_start, a.interval_end
FROM core.adjustments a
JOIN core.meters m USING (meter_id)
LEFT JOIN core.savings s ON (s.meter_id, s.period) = (a.meter_id, 'to_date');
COMMENT ON VIEW mart.adjustments IS
    'One row for each adjustment and each meter that it applies to.';
COMMENT ON COLUMN mart.adjustments.kind IS
    'exclude, correct_sensor, new_baseline, scale_load, add_load or no_change.';
COMMENT ON COLUMN mart.adjustments.description IS 'What the adjustment does, in words.';
COMMENT ON COLUMN mart.adjustments.reason IS 'Why it was recorded, in its author''s words.';
COMMENT ON COLUMN mart.adjustments.savings_change IS
    'What the adjustment adds to the savings to date over its own days, apart from any refit.';

CREATE OR REPLACE VIEW mart.events AS
SELECT e.meter_id, 'level_shift' AS kind, e.period_start, e.phase, e.shift_fraction,
    e.shift_per_day, e.unit,
    CASE
        WHEN e.is_project THEN 'project'
        WHEN e.is_accepted THEN 'accepted'
        WHEN e.phase IS NULL THEN 'tracked'
        ELSE 'unexplained'
    END AS status
FROM core.events e;
COMMENT ON VIEW mart.events IS
    'One row for each lasting step in weather-adjusted use that no adjustment accounts for.';
COMMENT ON COLUMN mart.events.kind IS 'level_shift.';
COMMENT ON COLUMN mart.events.period_start IS 'The first local day at the new level.';
COMMENT ON COLUMN mart.events.phase IS
    'baseline, construction or reporting; NULL for a meter with no project.';
COMMENT ON COLUMN mart.events.status IS 'unexplained, project, accepted or tracked.';

CREATE OR REPLACE VIEW mart.reviews AS
SELECT m.meter_id, sign.kind, sign.started_on AS period_start, sign.message
FROM core.meters m
JOIN core.attention i ON (i.owner, i.owner_id) = ('meter', m.meter_id),
    jsonb_to_recordset(i.evidence) AS sign (kind text, started_on date, message text)
WHERE m.fault IS DISTINCT FROM 'retired' AND sign.kind = ANY('{${review_kind_names}}');
COMMENT ON VIEW mart.reviews IS
    'One row for each reason why a person should look at a project before its savings are signed.';
COMMENT ON COLUMN mart.reviews.kind IS '${review_kinds}.';

CREATE OR REPLACE VIEW mart.savings_normalised AS
SELECT n.meter_id, n.period_start, n.period_end,
    NOT EXISTS (
        SELECT FROM core.savings_normalised later
        WHERE later.meter_id = n.meter_id AND later.period_start > n.period_start
    ) AS is_current,
    n.window_start, n.window_end, n.typical_year, n.unit, n.baseline, n.reporting, n.savings,
    n.savings_fraction, n.savings_lower, n.savings_upper, n.confidence, n.extrapolated_fraction,
    n.baseline_id, n.status,
    n.savings_corrected, n.savings_corrected_lower, n.savings_corrected_upper
FROM core.savings_normalised n;
COMMENT ON VIEW mart.savings_normalised IS
    'For each reporting year, the savings that a typical year of 365 days would bring.';
COMMENT ON COLUMN mart.savings_normalised.is_current IS
    'Whether this is the meter''s latest reporting year.';
COMMENT ON COLUMN mart.savings_normalised.window_start IS
    'The first local day that the reporting model was fitted on.';
COMMENT ON COLUMN mart.savings_normalised.window_end IS
    'The last local day that the reporting model was fitted on.';
COMMENT ON COLUMN mart.savings_normalised.baseline IS 'The baseline''s use in the typical year.';
COMMENT ON COLUMN mart.savings_normalised.savings IS 'baseline less reporting.';
COMMENT ON COLUMN mart.savings_normalised.extrapolated_fraction IS
    'The share of the typical year that lies outside either model''s temperatures.';
COMMENT ON COLUMN mart.savings_normalised.status IS
    'ok, provisional, no_bounds, too_few_days or no_typical_year.';

CREATE OR REPLACE VIEW mart.money_totals AS
SELECT s.period, t.period_start, m.fuel, coalesce(total_unit, s.unit) AS unit, s.currency,
    t.is_derived,
    count(*) AS meter_count, count(*) - count(s.cost_savings) AS unpriced_count,
    sum(size * s.savings) AS savings, sum(s.cost_savings) AS cost_savings,
    sum(s.carbon_savings_kg) AS carbon_savings_kg, sum(size * s.savings_held) AS savings_held,
    sum(size * s.savings_payable) AS savings_payable,
    CASE WHEN bool_or(s.is_corrected) THEN sum(size * s.savings_corrected) END AS savings_corrected,
    sum(s.cost_savings_held) AS cost_savings_held,
    sum(s.cost_savings_payable) AS cost_savings_payable
FROM (
    SELECT meter_id, period, date_trunc('month', period_start)::date AS month, unit, currency,
        sum(savings - coalesce(savings_shared, 0)) AS savings,
        CASE WHEN count(cost_savings) = count(*)
            THEN sum(cost_savings - coalesce(cost_savings_shared, 0)) END AS cost_savings,
        CASE WHEN count(carbon_savings_kg) = count(*)
            THEN sum(carbon_savings_kg - coalesce(carbon_savings_kg_shared, 0))
        END AS carbon_savings_kg,
        sum(savings_held) AS savings_held, sum(savings_payable) AS savings_payable,
        sum(cost_savings_held) AS cost_savings_held,
        sum(cost_savings_payable) AS cost_savings_payable,
        count(savings_corrected) > 0 AS is_corrected,
        sum(CASE WHEN comparison_group IS NULL THEN savings - coalesce(savings_shared, 0)
            ELSE savings_corrected - savings_corrected_shared END) AS savings_corrected
    FROM core.savings
    WHERE period IN ('month', 'to_date') AND is_counted AND savings IS NOT NULL
    GROUP BY 1, 2, 3, 4, 5
) s
JOIN core.meters m USING (meter_id)
LEFT JOIN core.total_units u ON (u.fuel, u.unit) = (m.fuel, s.unit), coalesce(u.factor, 1) AS size,
    LATERAL (
        SELECT CASE WHEN s.period = 'month' THEN s.month END AS period_start,
            s.meter_id IN (SELECT meter_id FROM core.meter_parts) AS is_derived
    ) t
WHERE m.fault IS DISTINCT FROM 'retired'
GROUP BY 1, 2, 3, 4, 5, 6;
COMMENT ON VIEW mart.money_totals IS
    'The portfolio''s counted savings for each month and to date, each unit of energy once, and never summed across fuels or currencies. What is payable to a building is in mart.payable.';
COMMENT ON COLUMN mart.money_totals.period IS 'month or to_date.';
COMMENT ON COLUMN mart.money_totals.period_start IS 'The first day of the month; NULL to date.';
COMMENT ON COLUMN mart.money_totals.meter_count IS 'How many meters have savings in the period.';

CREATE OR REPLACE VIEW mart.meter_parts AS
SELECT meter_id, part_id FROM core.meter_parts;
COMMENT ON VIEW mart.meter_parts IS
    'One row for each derived meter and each meter that it depends on, directly or not.';
