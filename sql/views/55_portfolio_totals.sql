-- A fuel's totals are in the largest of those units of its projects that convert to each other.
CREATE OR REPLACE VIEW core.total_units AS
WITH used AS (
    SELECT DISTINCT fuel, unit FROM core.meters
    WHERE reporting_start IS NOT NULL AND fault IS DISTINCT FROM 'retired'
)
SELECT DISTINCT ON (own.fuel, own.unit) own.fuel, own.unit, f.to_unit AS total_unit, f.factor
FROM used own JOIN used other USING (fuel)
JOIN core.unit_factors f ON (f.from_unit, f.to_unit) = (own.unit, other.unit)
ORDER BY own.fuel, own.unit, f.factor, f.to_unit;

-- What each project adds to the totals. With no comparison group, its plain figure is its
-- corrected one.
CREATE OR REPLACE VIEW core.total_parts AS
SELECT s.*, m.site_id, m.fuel, c.site_correlation, c.portfolio_correlation,
    error_factor * own_half_width AS half_width,
    error_factor * CASE WHEN comparison_group IS NULL THEN own_half_width
        ELSE sqrt(greatest(corrected_half_width ^ 2 - group_half_width ^ 2, 0))
    END AS ungrouped_half_width
FROM (
    SELECT meter_id, period, phase, coalesce(total_unit, savings.unit) AS unit, period_start,
        period_end, size * (baseline - coalesce(baseline_shared, 0)) AS baseline,
        size * (measured - coalesce(baseline_shared - savings_shared, 0)) AS measured,
        size * (savings - coalesce(savings_shared, 0)) AS savings,
        data_coverage, energy_coverage, confidence, band_status, band_limits,
        size * savings_held AS savings_held, is_held, size * savings_payable AS savings_payable,
        size * (savings_upper - savings_lower) / 2 AS own_half_width, comparison_group,
        comparison_status, size * group_half_width AS group_half_width,
        size * (savings_corrected - savings_corrected_shared) AS savings_corrected,
        size * (savings_corrected_upper - savings_corrected_lower) / 2 AS corrected_half_width,
        -- What is taken from the project around it is added again here, so its error cancels.
        (meter_id NOT IN (
            SELECT other_meter_id FROM core.overlapping_projects
        ) OR NOT EXISTS (
            SELECT FROM core.overlapping_projects o
            JOIN core.savings around USING (meter_id)
            JOIN core.meters outer_meter USING (meter_id)
            JOIN core.meters own ON own.meter_id = o.other_meter_id
            WHERE o.other_meter_id = savings.meter_id AND o.is_inner AND around.is_counted
                AND (around.period, around.phase, outer_meter.fuel, outer_meter.site_id)
                    = (savings.period, savings.phase, own.fuel, own.site_id)
                AND around.period_start <= savings.period_start
                AND around.period_end >= savings.period_end AND around.status IN ('ok', 'prorated')
                AND abs(around.baseline - around.baseline_shared) > 1e-6
                AND outer_meter.fault IS DISTINCT FROM 'retired'
        ))::int AS error_factor,
        CASE WHEN period = 'month' THEN date_trunc('month', period_start::timestamp)::date END
            AS month
    FROM core.savings JOIN core.meters meter USING (meter_id)
    LEFT JOIN core.total_units u ON (u.fuel, u.unit) = (meter.fuel, savings.unit),
        coalesce(u.factor, 1) AS size
    WHERE period IN ('month', 'to_date', 'rolling_year') AND is_counted AND period_end IS NOT NULL
        AND (period <> 'rolling_year' OR meter_id IN (SELECT meter_id FROM core.meters_read_lately))
        -- A sum whose parts all have projects adds nothing to them.
        AND (baseline_shared <> 0 AND abs(baseline - baseline_shared) <= 1e-6) IS NOT TRUE
) s
JOIN core.meters m USING (meter_id)
JOIN core.total_members c USING (meter_id)
WHERE m.fault IS DISTINCT FROM 'retired';

-- The projects of a comparison group all have its error, which adds plainly among them.
CREATE OR REPLACE VIEW core.comparison_errors AS
SELECT is_site, period, month, phase, site_id, fuel, unit, sum(half_width ^ 2) AS square
FROM (
    SELECT grouping(site_id) = 0 AS is_site, period, coalesce(month, 'epoch') AS month, phase,
        coalesce(site_id, '') AS site_id, fuel, unit,
        sum(error_factor * group_half_width) AS half_width
    FROM core.total_parts WHERE group_half_width IS NOT NULL
    GROUP BY period, month, phase, fuel, unit, comparison_group, ROLLUP (site_id)
) of_group
GROUP BY is_site, period, month, phase, site_id, fuel, unit;

-- A meter's error has three independent parts: its own, its site's, and the whole portfolio's.
-- The first adds in squares, and each of the others adds plainly among the meters that share it.
CREATE OR REPLACE VIEW core.site_totals AS
SELECT s.period, s.month, s.phase, s.site_id, s.fuel, s.unit,
    min(s.period_start) AS first_day, max(s.period_end) AS last_day,
    count(s.savings) AS meter_count, count(s.half_width) AS bounded_count, count(*) AS row_count,
    sum(s.baseline) AS baseline, sum(s.measured) AS measured, sum(s.savings) AS savings,
    sum(s.data_coverage) AS coverage_sum,
    min(s.confidence) AS lowest_confidence, max(s.confidence) AS highest_confidence,
    min(array_position(
        '{${band_statuses}}',
        s.band_status
    )) AS band_rank,
    sum(s.half_width ^ 2 * (1 - site_correlation))
        + sum(s.half_width * sqrt(site_correlation - portfolio_correlation)) ^ 2
        AS unshared_square,
    sum(s.half_width * sqrt(portfolio_correlation)) AS shared,
    sum(s.savings_held) AS savings_held, bool_or(s.is_held) AS is_held,
    sum(s.savings_payable) AS savings_payable, sum(s.energy_coverage) AS energy_coverage_sum,
    string_agg(array_to_string(s.band_limits, ','), ',') AS band_limits,
    count(s.savings_corrected) AS corrected_count,
    sum(CASE WHEN comparison_group IS NULL THEN s.savings ELSE s.savings_corrected END)
        AS savings_corrected,
    sum(s.ungrouped_half_width ^ 2 * (1 - site_correlation))
        + sum(s.ungrouped_half_width * sqrt(site_correlation - portfolio_correlation)) ^ 2
        AS corrected_unshared_square,
    sum(s.ungrouped_half_width * sqrt(portfolio_correlation)) AS corrected_shared,
    min(array_position('{${comparison_ranks}}', comparison_status)) AS comparison_rank
FROM core.total_parts s
GROUP BY s.period, s.month, s.phase, s.site_id, s.fuel, s.unit;

CREATE OR REPLACE VIEW core.group_totals AS
WITH summed AS NOT MATERIALIZED (
    SELECT true AS is_site, period, month, phase, site_id, fuel, unit, first_day, last_day,
        meter_count, bounded_count, row_count, baseline, measured, savings, coverage_sum,
        lowest_confidence, highest_confidence, band_rank,
        sqrt(unshared_square + shared ^ 2) AS half_width,
        savings_held, is_held, savings_payable, energy_coverage_sum, band_limits,
        corrected_count, savings_corrected,
        corrected_unshared_square + corrected_shared ^ 2 AS corrected_square, comparison_rank
    FROM core.site_totals
    UNION ALL
    SELECT false, period, month, phase, NULL, fuel, unit, min(first_day), max(last_day),
        sum(meter_count)::bigint, sum(bounded_count)::bigint, sum(row_count)::bigint,
        sum(baseline), sum(measured), sum(savings), sum(coverage_sum),
        min(lowest_confidence), max(highest_confidence), min(band_rank),
        sqrt(sum(unshared_square) + sum(shared) ^ 2),
        sum(savings_held), bool_or(is_held), sum(savings_payable), sum(energy_coverage_sum),
        string_agg(band_limits, ','), sum(corrected_count)::bigint, sum(savings_corrected),
        sum(corrected_unshared_square) + sum(corrected_shared) ^ 2, min(comparison_rank)
    FROM core.site_totals
    GROUP BY period, month, phase, fuel, unit
)
SELECT t.is_site, t.period, t.site_id, t.fuel, t.unit, coalesce(t.month, first_day) AS period_start,
    last_day AS period_end, t.phase, meter_count, baseline, measured, savings,
    CASE WHEN baseline > 1e-9 THEN savings / baseline END AS savings_fraction,
    CASE WHEN has_bounds THEN savings - half_width END AS savings_lower,
    CASE WHEN has_bounds THEN savings + half_width END AS savings_upper,
    lowest_confidence AS confidence, coverage_sum / row_count AS data_coverage,
    CASE
        WHEN meter_count = 0 THEN 'no_data'
        WHEN NOT has_bounds THEN 'no_bounds'
        WHEN energy_coverage_sum / row_count < ${low_coverage} THEN 'low_coverage'
        ELSE 'ok'
    END AS status,
    CASE WHEN has_bounds THEN (
        '{${band_statuses}}'::text[]
    )[band_rank] END AS band_status,
    savings_held, is_held, savings_payable, energy_coverage_sum / row_count AS energy_coverage,
    CASE WHEN has_bounds AND band_limits IS NOT NULL THEN ARRAY(
        SELECT name FROM unnest('{${band_statuses}}'::text[]) name
        WHERE name = ANY(string_to_array(band_limits, ','))
    ) END AS band_limits,
    corrected.savings_corrected,
    CASE WHEN has_bounds THEN corrected.savings_corrected - corrected_half_width END
        AS savings_corrected_lower,
    CASE WHEN has_bounds THEN corrected.savings_corrected + corrected_half_width END
        AS savings_corrected_upper,
    corrected_count, ('{${comparison_ranks}}'::text[])[comparison_rank] AS comparison_status
FROM summed t
LEFT JOIN core.comparison_errors e
    ON (e.is_site, e.period, e.month, e.phase, e.site_id, e.fuel, e.unit) = (
        t.is_site, t.period, coalesce(t.month, 'epoch'), t.phase, coalesce(t.site_id, ''), t.fuel,
        t.unit
    ),
    LATERAL (
        SELECT bounded_count = meter_count AND lowest_confidence = highest_confidence AS has_bounds
    ) bounds,
    LATERAL (
        SELECT CASE WHEN corrected_count > 0 THEN t.savings_corrected END AS savings_corrected,
            sqrt(corrected_square + coalesce(e.square, 0)) AS corrected_half_width
    ) corrected;

CREATE OR REPLACE VIEW mart.portfolio_monthly AS
SELECT ${total_columns}
FROM core.group_totals WHERE NOT is_site AND period = 'month';
COMMENT ON VIEW mart.portfolio_monthly IS
    'Savings of all meters for each fuel, calendar month and phase, with bounds that allow for shared errors.';
COMMENT ON COLUMN mart.portfolio_monthly.status IS 'no_data, no_bounds, low_coverage or ok.';

CREATE OR REPLACE VIEW mart.portfolio_to_date AS
SELECT ${total_columns}
FROM core.group_totals WHERE NOT is_site AND period = 'to_date';
COMMENT ON VIEW mart.portfolio_to_date IS
    'Savings to date of all meters for each fuel, with bounds that allow for shared errors.';
COMMENT ON COLUMN mart.portfolio_to_date.status IS 'no_data, no_bounds, low_coverage or ok.';

CREATE OR REPLACE VIEW mart.site_monthly AS
SELECT site_id, ${total_columns}
FROM core.group_totals WHERE is_site AND period = 'month';
COMMENT ON VIEW mart.site_monthly IS
    'Savings of a site for each fuel, calendar month and phase, with bounds that allow for shared errors.';
COMMENT ON COLUMN mart.site_monthly.status IS 'no_data, no_bounds, low_coverage or ok.';

CREATE OR REPLACE VIEW mart.site_to_date AS
SELECT site_id, ${total_columns}
FROM core.group_totals WHERE is_site AND period = 'to_date';
COMMENT ON VIEW mart.site_to_date IS
    'Savings to date of a site for each fuel, with bounds that allow for shared errors.';
COMMENT ON COLUMN mart.site_to_date.status IS 'no_data, no_bounds, low_coverage or ok.';

CREATE OR REPLACE VIEW mart.portfolio_rolling_year AS
SELECT ${total_columns}
FROM core.group_totals WHERE NOT is_site AND period = 'rolling_year';
COMMENT ON VIEW mart.portfolio_rolling_year IS
    'As mart.portfolio_to_date, for each meter''s last twelve months. A meter whose readings end over ${lately_days} days before the latest is left out.';
COMMENT ON COLUMN mart.portfolio_rolling_year.status IS 'no_data, no_bounds, low_coverage or ok.';

CREATE OR REPLACE VIEW mart.site_rolling_year AS
SELECT site_id, ${total_columns}
FROM core.group_totals WHERE is_site AND period = 'rolling_year';
COMMENT ON VIEW mart.site_rolling_year IS 'As mart.portfolio_rolling_year, for each site.';
COMMENT ON COLUMN mart.site_rolling_year.status IS 'no_data, no_bounds, low_coverage or ok.';
