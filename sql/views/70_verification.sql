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
SELECT r.meter_id, r.kind, r.period_start, r.message
FROM (
    SELECT meter_id, kind, period_start,
        format(
            'Weather-adjusted use %s by %s%s %s a day around %s. If the project did not cause '
            'this, record an adjustment; otherwise record no_change.',
            CASE WHEN shift_per_day > 0 THEN 'rose' ELSE 'fell' END,
            round(100 * abs(shift_fraction)) || '%, or ',
            round(abs(shift_per_day)::numeric, CASE WHEN abs(shift_per_day) < 10 THEN 2 ELSE 0 END),
            unit, to_char(period_start, 'YYYY-MM-DD')
        ) AS message
    FROM mart.events WHERE status = 'unexplained'
    UNION ALL
    SELECT meter_id, 'poor_fit', window_start,
        'The baseline fits poorly. ' || (
            SELECT string_agg(message, ' ') FROM unnest(warnings, warning_messages) w (name, message)
            WHERE name IN ('high_cv_rmse', 'high_monthly_mape')
        ) || ' Look for a change within the baseline, or a missing variable.'
    FROM core.baselines
    WHERE kind = 'project' AND is_current AND warnings && ARRAY['high_cv_rmse', 'high_monthly_mape']
    UNION ALL
    SELECT s.meter_id, m.savings_review, s.period_start,
        format(
            'Savings to date are %s%% of the baseline%s. Check the measures, and look for '
            'other changes to the building.',
            round((100 * s.savings_fraction)::numeric, 1),
            ', and ' || round((100 * m.expected_savings)::numeric, 1) || '% was expected'
        )
    FROM core.savings s
    JOIN core.meters m USING (meter_id)
    WHERE s.period = 'to_date' AND m.savings_review IS NOT NULL
        -- A fuel is meant to rise where it takes over from another.
        AND NOT (m.savings_review = 'negative_savings' AND EXISTS (
            SELECT FROM core.building_savings b
            WHERE (b.building_id, b.period) = (m.building_id, 'to_date') AND b.savings > 0
        ))
    UNION ALL
    SELECT meter_id, 'overpaid', NULL,
        format(
            'The closings so far exceed what is payable today for the same days, by %s. '
            'The restatements on its page say why. The next `meterline close` takes it back.',
            concat_ws(
                ' and ',
                round(nullif(savings_overpaid, 0)::numeric) || ' ' || m.unit,
                round(nullif(incentive_overpaid, 0)::numeric, 2) || ' ' || s.incentive_currency
            )
        )
    FROM core.meters m JOIN core.savings s USING (meter_id)
    WHERE s.period = 'to_date' AND coalesce(savings_overpaid, incentive_overpaid) IS NOT NULL
    UNION ALL
    SELECT meter_id, 'same_source', NULL,
        format(
            'It reads the same source as %1$s, so totals count its savings twice. In '
            'meterline.toml, give it same_as = %1$s in place of its source.',
            to_json(same_source_as)
        )
    FROM core.meters WHERE same_source_as IS NOT NULL AND reporting_start IS NOT NULL
    UNION ALL
    SELECT meter_id, 'weak_comparison_group', NULL,
        format(
            'Its comparison group %s %s',
            to_json(comparison_group),
            CASE WHEN comparison_status = 'net_meter' THEN
                'corrects only the use that this meter shows, and not what the site generates. '
                'Derive a meter of its gross use, and give the project to that.'
            ELSE CASE comparison_status
                WHEN 'too_small' THEN 'has fewer than five members with readings.'
                WHEN 'unlike' THEN 'uses energy on other days and in other seasons than it does.'
                ELSE 'lacks readings for many of its days.'
            END || ' Its page shows which meters count, and why. In meterline.toml, '
                'add untreated meters that are like this one to the group.'
            END
        )
    FROM core.savings
    WHERE period = 'to_date' AND savings IS NOT NULL AND comparison_status <> 'ok'
        AND (comparison_status, status) <> ('low_coverage', 'low_coverage')
    UNION ALL
    -- A payment that records its holds was worked out from the total, and so has trued them up.
    SELECT meter_id, 'overlapping_closings', min(one.period_start),
        'Some days were closed twice, under different dates. The next `meterline close` trues '
        'up what was paid; do not add up the rows of mart.closed_periods that are is_overlapping.'
    FROM core.closed_periods one JOIN core.closed_periods other USING (meter_id, period)
    WHERE (one.period_start, one.period_end) < (other.period_start, other.period_end)
        AND one.period_end >= other.period_start AND NOT EXISTS (
            SELECT FROM core.payments p WHERE p.meter_id = one.meter_id AND p.holds IS NOT NULL
        )
    GROUP BY meter_id
) r
JOIN core.meters m USING (meter_id)
WHERE m.fault IS DISTINCT FROM 'retired';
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
SELECT s.period, t.period_start, m.fuel, s.unit, s.currency, t.is_derived,
    count(*) AS meter_count, count(*) - count(s.cost_savings) AS unpriced_count,
    sum(s.savings) AS savings, sum(s.cost_savings) AS cost_savings,
    sum(s.carbon_savings_kg) AS carbon_savings_kg, sum(s.savings_held) AS savings_held,
    sum(s.savings_payable) AS savings_payable,
    CASE WHEN bool_or(s.is_corrected) THEN sum(s.savings_corrected) END AS savings_corrected,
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
JOIN core.meters m USING (meter_id),
    LATERAL (
        SELECT CASE WHEN s.period = 'month' THEN s.month END AS period_start,
            s.meter_id IN (SELECT meter_id FROM core.meter_parts) AS is_derived
    ) t
WHERE m.fault IS DISTINCT FROM 'retired'
GROUP BY 1, 2, 3, 4, 5, 6;
COMMENT ON VIEW mart.money_totals IS
    'The portfolio''s counted savings for each month and to date, each unit of energy once, and never summed across fuels, units or currencies.';
COMMENT ON COLUMN mart.money_totals.period IS 'month or to_date.';
COMMENT ON COLUMN mart.money_totals.period_start IS 'The first day of the month; NULL to date.';
COMMENT ON COLUMN mart.money_totals.meter_count IS 'How many meters have savings in the period.';

CREATE OR REPLACE VIEW mart.meter_parts AS
SELECT meter_id, part_id FROM core.meter_parts;
COMMENT ON VIEW mart.meter_parts IS
    'One row for each derived meter and each meter that it depends on, directly or not.';
