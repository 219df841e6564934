CREATE OR REPLACE VIEW mart.lineage AS
SELECT s.meter_id, s.period, s.period_start, s.period_end, used.baseline_ids, l.settings,
    (
        SELECT coalesce(jsonb_agg(
            jsonb_build_object(
                'adjustment_id', a.adjustment_id, 'owner', a.owner, 'kind', a.kind,
                'description', a.description, 'reason', a.reason
            ) ORDER BY a.owner, a.adjustment_id
        ), '[]')
        FROM core.adjustments a
        WHERE a.meter_id = s.meter_id AND (
            a.is_in_baseline OR a.period_start <= s.period_end
                AND coalesce(a.period_end >= s.period_start, true)
        )
    ) AS adjustments,
    (
        SELECT coalesce(jsonb_agg(
            jsonb_build_object(
                'input_name', i.name, 'input_digest', i.digest,
                'owner', f.owner, 'owner_id', f.owner_id, 'channel', f.channel
            ) ORDER BY f.owner, f.owner_id, f.channel, i.name, i.input_id
        ), '[]')
        FROM (
            VALUES ('meter', s.meter_id), ('site', l.settings #>> '{meter,site}')
            UNION ALL SELECT 'meter', part_id FROM core.meter_parts WHERE meter_id = s.meter_id
        ) owners (owner, owner_id)
        JOIN core.feeds f USING (owner, owner_id),
        LATERAL (
            -- A version gives way to the next only if that covers all its time.
            SELECT input_id, name, digest, span_start, span_end,
                lead(span_start) OVER versions <= span_start
                    AND lead(span_end) OVER versions >= span_end AS is_replaced
            FROM core.inputs WHERE feed_id = f.feed_id AND run_id <= l.run_id
            WINDOW versions AS (PARTITION BY name ORDER BY input_id)
        ) i
        WHERE i.is_replaced IS NOT TRUE AND i.span_start IS NOT NULL
            AND (used.days + datemultirange(daterange(s.period_start, s.period_end, '[]')))
                && daterange(
                    (i.span_start AT TIME ZONE f.timezone)::date,
                    ((i.span_end - interval '1 microsecond') AT TIME ZONE f.timezone)::date,
                    '[]'
                )
    ) AS inputs,
    l.product_version, l.run_id
FROM core.savings s
JOIN core.lineage l USING (meter_id)
CROSS JOIN LATERAL (
    SELECT array_agg(baseline_id ORDER BY applies_from) AS baseline_ids,
        range_agg(daterange(window_start, window_end, '[]')) AS days
    FROM (
        SELECT baseline_id, window_start, window_end, applies_from,
            lead(applies_from) OVER (ORDER BY applies_from) AS replaced_on
        FROM core.baselines
        WHERE meter_id = s.meter_id AND kind = 'project'
            AND published_at IS NOT NULL AND superseded_at IS NULL
    ) b
    WHERE applies_from <= s.period_end AND coalesce(replaced_on > s.period_start, true)
) used
WHERE s.period_end IS NOT NULL AND s.period <> 'rolling_year';
COMMENT ON VIEW mart.lineage IS
    'For each published period, what its figures were worked out from. Filter on meter_id for speed.';

CREATE OR REPLACE VIEW mart.closed_periods AS
SELECT c.meter_id, c.period, c.period_start, c.period_end, was.phase, was.unit,
    c.savings AS savings_closed, now.savings * u.factor AS savings,
    coalesce(now.savings, 0) * u.factor - coalesce(c.savings, 0) AS savings_change,
    EXISTS (
        SELECT FROM unnest(
            ARRAY[was.savings, was.savings_certain, was.cost_savings, was.carbon_savings_kg,
                was.incentive, was.savings_lower, was.savings_upper, was.savings_held,
                was.savings_payable, was.savings_corrected],
            ARRAY[now.savings * u.factor, now.savings_certain * u.factor, now.cost_savings,
                now.carbon_savings_kg, now.incentive, now.savings_lower * u.factor,
                now.savings_upper * u.factor, now.savings_held * u.factor,
                now.savings_payable * u.factor, now.savings_corrected * u.factor]
        ) figure (closed, current)
        WHERE coalesce(
            abs(current - closed) > 1e-6 + 1e-9 * abs(closed),
            closed IS NOT NULL
        )
    ) OR (was.savings IS NULL AND now.savings IS NOT NULL) AS is_restated,
    was.savings_lower AS savings_lower_closed, was.savings_upper AS savings_upper_closed,
    was.savings_certain AS savings_certain_closed, now.savings_certain * u.factor AS savings_certain,
    was.currency, was.cost_savings AS cost_savings_closed,
    CASE WHEN now.currency = was.currency THEN now.cost_savings END AS cost_savings,
    was.carbon_savings_kg AS carbon_savings_kg_closed, now.carbon_savings_kg,
    was.incentive_currency, was.incentive AS incentive_closed,
    CASE WHEN now.incentive_currency = was.incentive_currency THEN now.incentive END AS incentive,
    c.closed_at, c.note, c.figures AS figures_closed, c.lineage AS lineage_closed,
    was.savings_held AS savings_held_closed, now.savings_held * u.factor AS savings_held,
    was.savings_payable AS savings_payable_closed,
    now.savings_payable * u.factor AS savings_payable, was.band_status AS band_status_closed,
    EXISTS (
        SELECT FROM core.closed_periods other
        WHERE (other.meter_id, other.period) = (c.meter_id, c.period)
            AND (other.period_start, other.period_end) <> (c.period_start, c.period_end)
            AND other.period_start <= c.period_end AND other.period_end >= c.period_start
    ) AS is_overlapping,
    was.savings_corrected AS savings_corrected_closed,
    now.savings_corrected * u.factor AS savings_corrected
FROM core.closed_periods c
CROSS JOIN LATERAL jsonb_to_record(c.figures) AS was (
    phase text, unit text, savings float8, savings_lower float8, savings_upper float8,
    savings_certain float8, currency text, cost_savings float8, carbon_savings_kg float8,
    incentive_currency text, incentive float8, savings_held float8, savings_payable float8,
    band_status text, savings_corrected float8
)
LEFT JOIN core.savings now USING (meter_id, period, period_start, period_end)
CROSS JOIN LATERAL (
    SELECT CASE WHEN coalesce(now.unit = was.unit, true) THEN 1 ELSE (
        SELECT factor FROM core.unit_factors WHERE (from_unit, to_unit) = (now.unit, was.unit)
    ) END AS factor
) u;
COMMENT ON VIEW mart.closed_periods IS
    'One row for each closed month and year: its figures as closed, beside those of today in the same unit.';
COMMENT ON COLUMN mart.closed_periods.period IS 'month or year.';
COMMENT ON COLUMN mart.closed_periods.savings_change IS 'savings less savings_closed.';
