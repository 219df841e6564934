CREATE OR REPLACE VIEW mart.attention_items AS
WITH problems AS NOT MATERIALIZED (
    SELECT m.meter_id, p.owner, p.place, p.kind, p.started_on, p.next_step, p.lines_to_paste,
        CASE WHEN p.owner = 'site' THEN 'Weather at ' || p.owner_id || ': ' ELSE '' END || p.message
            AS message,
        -- Such a problem is the cause of the meter's having no figures, and is shown as that.
        coalesce(m.fault, m.status) IN ('baseline_refused', 'no_data') AND p.kind IN (
            'temperature_unit', 'dates_outside_data', 'sensor_discontinuity', 'short_baseline'
        ) AS is_cause
    FROM core.meters m
    JOIN core.problems p ON (p.owner, p.owner_id) IN (('meter', m.meter_id), ('site', m.site_id))
), causes AS NOT MATERIALIZED (
    SELECT DISTINCT ON (meter_id) p.*, k.priority
    FROM problems p JOIN core.attention_kinds k USING (kind)
    WHERE is_cause ORDER BY meter_id, k.priority, owner, place
), items AS NOT MATERIALIZED (
    SELECT meter_id, coalesce(m.fault, m.status) AS kind, NULL::date AS started_on,
        coalesce(
            -- What follows the semicolon is advice that knows nothing of the cause.
            rtrim(split_part(m.status_message, ';', 1), '.') || '. ' || c.message,
            m.fault_message, m.status_message
        ) AS message,
        false AS is_seen,
        NULL AS alert_id, c.next_step, c.lines_to_paste, NULL::float8 AS cost_per_week,
        NULL AS currency, c.priority AS cause_priority
    FROM core.meters m LEFT JOIN causes c USING (meter_id)
    WHERE coalesce(m.fault, m.status) IN ('failed', 'misconfigured', 'baseline_refused', 'no_data')
    UNION ALL
    SELECT meter_id, kind, started_on, message,
        status <> 'open' OR direction IS NOT DISTINCT FROM 'fall', alert_id, next_step,
        lines_to_paste, abs(coalesce(current_excess_cost_per_week, excess_cost_per_week)),
        coalesce(current_currency, currency), NULL
    FROM mart.alerts
    WHERE resolved_on IS NULL AND kind <> 'run_failed'
    UNION ALL
    SELECT meter_id, 'feed_stale', published_through, 'New readings are overdue.', false, NULL,
        NULL, NULL, NULL, NULL, NULL
    FROM mart.meters m
    WHERE is_stale AND NOT EXISTS (
        SELECT FROM core.alerts a
        WHERE a.meter_id = m.meter_id AND a.kind = 'feed_stale' AND a.resolved_on IS NULL
    )
    UNION ALL
    SELECT meter_id, kind, period_start, message, false, NULL, held.next_step,
        CASE WHEN kind = 'level_shift' AND held.next_step IS NULL
            THEN core.adjustment_lines(meter_id, 'reviewed-step', 'no_change', period_start)
                || 'reason = "Reviewed: this change needs no adjustment."'
        END,
        (
            -- The two bands stand to each other as the mean price does to one unit.
            SELECT 7 * abs(e.shift_per_day) * (cost_savings_upper - cost_savings_lower)
                / nullif(savings_upper - savings_lower, 0)
            FROM core.events e JOIN core.savings s USING (meter_id)
            WHERE (r.kind, e.meter_id, e.period_start, s.period)
                = ('level_shift', r.meter_id, r.period_start, 'to_date')
        ),
        NULL, NULL
    FROM mart.reviews r
    -- A no_change would also release a hold on the step, so that is settled as the hold.
    LEFT JOIN LATERAL (
        SELECT k.next_step FROM core.holds h, core.attention_kinds k
        WHERE (h.meter_id, r.kind, k.kind) = (r.meter_id, 'level_shift', 'savings_held')
            AND r.period_start BETWEEN h.period_start - ${dating_days} AND h.period_end
        LIMIT 1
    ) held ON true
    UNION ALL
    SELECT meter_id, 'savings_held', min(period_start),
        (array_agg(message ORDER BY savings_held DESC))[1], false, NULL, NULL, NULL,
        sum(coalesce(cost_savings_held, incentive_held) * 7 / greatest(period_end - period_start + 1, 7)),
        min(CASE WHEN cost_savings_held IS NULL THEN incentive_currency ELSE currency END), NULL
    FROM mart.holds WHERE is_material GROUP BY meter_id
    UNION ALL
    SELECT meter_id, kind, started_on, message, false, NULL, next_step, lines_to_paste, NULL, NULL,
        NULL
    FROM problems p
    WHERE NOT EXISTS (
        SELECT FROM causes c WHERE (c.meter_id, c.owner, c.place) = (p.meter_id, p.owner, p.place)
    ) AND NOT EXISTS (
        SELECT FROM core.alert_causes a
        WHERE (a.owner, a.owner_id, a.place) = (p.owner, p.meter_id, p.place)
    )
)
SELECT i.meter_id, m.site_id, i.kind,
    CASE WHEN i.is_seen THEN 'review' ELSE coalesce(k.urgency, 'review') END AS urgency,
    least(i.cause_priority, k.priority, 19) + CASE WHEN i.is_seen THEN 20 ELSE 0 END AS priority,
    i.started_on, i.message, i.alert_id, a.current_message, a.acknowledged_at, a.acknowledgement,
    core.for_meter(coalesce(i.next_step, k.next_step), i.meter_id) AS next_step,
    i.lines_to_paste, coalesce(i.cost_per_week, saved.cost_per_week) AS cost_per_week,
    CASE WHEN i.cost_per_week IS NOT NULL THEN coalesce(i.currency, s.currency)
        WHEN saved.cost_per_week IS NOT NULL THEN s.currency END AS currency
FROM items i
JOIN core.meters m USING (meter_id)
LEFT JOIN core.attention_kinds k USING (kind)
LEFT JOIN core.alerts a USING (alert_id)
LEFT JOIN core.savings s ON (s.meter_id, s.period) = (i.meter_id, 'to_date')
CROSS JOIN LATERAL (
    SELECT abs(s.cost_savings) * 7 / nullif((s.period_end - s.period_start + 1) * s.data_coverage, 0)
        AS cost_per_week
) saved
WHERE m.fault IS DISTINCT FROM 'retired' AND i.kind <> ALL(m.alerts_off);
COMMENT ON VIEW mart.attention_items IS
    'One row for each thing about a meter that needs a person: a failure, a problem, an alert, a referral or its holds.';
COMMENT ON COLUMN mart.attention_items.kind IS
    'The meter''s status, savings_held, or a kind of mart.problems, mart.alerts or mart.reviews.';
COMMENT ON COLUMN mart.attention_items.started_on IS 'The local day on which it began, if known.';

CREATE OR REPLACE VIEW mart.attention AS
SELECT m.meter_id, m.site_id, m.fuel,
    row_number() OVER (ORDER BY ${attention_order}, s.savings_fraction, m.meter_id COLLATE "C")
        AS attention_rank,
    coalesce(worst.urgency, 'none') AS urgency, worst.kind, worst.started_on, worst.message,
    coalesce(worst.item_count, 0) AS item_count, worst.current_message, worst.next_step,
    worst.lines_to_paste, worst.cost_per_week, worst.currency
FROM core.meters m
LEFT JOIN core.savings s ON s.meter_id = m.meter_id AND s.period = 'to_date'
LEFT JOIN (
    SELECT DISTINCT ON (meter_id) meter_id, priority, urgency, kind, started_on, message,
        current_message, next_step, lines_to_paste, cost_per_week, currency,
        count(*) OVER (PARTITION BY meter_id) AS item_count
    FROM mart.attention_items
    ORDER BY meter_id, ${attention_order}, message
) worst ON worst.meter_id = m.meter_id
WHERE m.fault IS DISTINCT FROM 'retired';
COMMENT ON VIEW mart.attention IS
    'One row for each meter that is not retired, ranked by its most pressing row of mart.attention_items.';
COMMENT ON COLUMN mart.attention.kind IS 'The kind of the most pressing item; NULL if there is none.';
COMMENT ON COLUMN mart.attention.started_on IS 'The local day on which that item began, if known.';

CREATE OR REPLACE VIEW mart.portfolio_attention AS
SELECT i.site_id, i.kind, CASE WHEN i.is_seen THEN 'review' ELSE k.urgency END AS urgency,
    k.priority + CASE WHEN i.is_seen THEN 20 ELSE 0 END AS priority,
    i.started_on, i.message, i.alert_id, i.current_message,
    coalesce(i.next_step, k.next_step) AS next_step, i.lines_to_paste
FROM (
    SELECT site_id, kind, started_on, message, status <> 'open' AS is_seen, alert_id,
        current_message, next_step, lines_to_paste
    FROM mart.alerts WHERE meter_id IS NULL AND resolved_on IS NULL
    UNION ALL
    SELECT NULL, 'undelivered', (min(queued_at) AT TIME ZONE 'UTC')::date,
        format(
            'The alert target %s has %s message%s waiting: %s.', target, count(*),
            CASE WHEN count(*) > 1 THEN 's' END, coalesce(max(last_error), 'not yet tried')
        ),
        false, NULL, NULL, NULL, NULL
    FROM core.outbox JOIN core.alert_targets USING (target) WHERE sent_at IS NULL GROUP BY target
    UNION ALL
    SELECT NULL, 'settings_lost', min(left_on),
        'The settings have lost ' || string_agg(what, '; ' ORDER BY rank) || '.',
        sum(lost) = 1 AND min(kind) LIKE '%adjustment', NULL, NULL, NULL, NULL
    FROM (
        SELECT kind, min(left_on) AS left_on, count(*) AS lost,
            array_position(ARRAY['meter', 'project', 'adjustment'], kind) AS rank,
            format(
                '%s %s%s: %s%s', count(*), kind, CASE WHEN count(*) > 1 THEN 's' END,
                array_to_string((array_agg(named ORDER BY named))[:10], ', '),
                CASE WHEN count(*) > 10 THEN ' and more' END
            ) AS what
        FROM core.departures, concat_ws('.', nullif(belongs_to, ''), nullif(name, '')) AS named
        GROUP BY kind
    ) kinds
    HAVING count(*) > 0
    UNION ALL
    SELECT NULL, 'run_interrupted', (max(started_at) AT TIME ZONE 'UTC')::date,
        format('Run %s was interrupted, so some figures may be out of date.', max(run_id)),
        false, NULL, NULL, NULL, NULL
    FROM mart.runs
    WHERE status = 'interrupted'
        AND run_id >= (SELECT coalesce(max(run_id), 0) FROM core.runs WHERE flow = 'nightly')
    HAVING count(*) > 0
) i
JOIN core.attention_kinds k USING (kind);
COMMENT ON VIEW mart.portfolio_attention IS
    'One row for each thing that needs a person and belongs to no one meter: an alert on weather or on a run, notifications that are waiting, settings that have lost something, or an interrupted run.';
COMMENT ON COLUMN mart.portfolio_attention.kind IS
    'undelivered, settings_lost, run_interrupted, or a kind of mart.alerts.';
COMMENT ON COLUMN mart.portfolio_attention.started_on IS 'The day on which it began.';
