CREATE OR REPLACE VIEW mart.attention_items AS
WITH items AS NOT MATERIALIZED (
    SELECT meter_id, status AS kind, NULL::date AS started_on, status_message AS message,
        false AS is_seen, NULL AS alert_id
    FROM mart.meters
    WHERE status IN ('failed', 'misconfigured', 'baseline_refused', 'no_data')
    UNION ALL
    SELECT meter_id, kind, started_on, message,
        status <> 'open' OR direction IS NOT DISTINCT FROM 'fall', alert_id
    FROM mart.alerts
    WHERE resolved_on IS NULL AND kind <> 'run_failed'
    UNION ALL
    SELECT meter_id, 'feed_stale', published_through, 'New readings are overdue.', false, NULL
    FROM mart.meters m
    WHERE is_stale AND NOT EXISTS (
        SELECT FROM mart.alerts a
        WHERE a.meter_id = m.meter_id AND a.kind = 'feed_stale' AND a.resolved_on IS NULL
    )
    UNION ALL
    SELECT meter_id, kind, period_start, message, false, NULL FROM mart.reviews
    UNION ALL
    SELECT meter_id, 'savings_held', min(period_start),
        (array_agg(message ORDER BY savings_held DESC))[1]
            || ' `meterline holds` shows how to settle it.',
        false, NULL
    FROM mart.holds WHERE is_material GROUP BY meter_id
    UNION ALL
    SELECT meter_id, kind, NULL, min(detail) || '.', false, NULL FROM mart.quality_findings
    WHERE kind IN ('unit_conflict', 'total_mismatch') AND meter_id IS NOT NULL GROUP BY 1, 2
)
SELECT i.meter_id, m.site_id, i.kind,
    CASE WHEN i.is_seen THEN 'review' ELSE coalesce(k.urgency, 'review') END AS urgency,
    coalesce(k.priority, 19) + CASE WHEN i.is_seen THEN 20 ELSE 0 END AS priority,
    i.started_on, i.message, i.alert_id, a.current_message, a.acknowledged_at, a.acknowledgement
FROM items i
JOIN core.meters m USING (meter_id)
LEFT JOIN (VALUES ${attention_kinds}) k (kind, urgency, priority) USING (kind)
LEFT JOIN core.alerts a USING (alert_id)
WHERE m.fault IS DISTINCT FROM 'retired';
COMMENT ON VIEW mart.attention_items IS
    'One row for each thing about a meter that needs a person: a failure, an alert, a referral or its holds.';
COMMENT ON COLUMN mart.attention_items.kind IS
    'The meter''s status, savings_held, unit_conflict, total_mismatch, or a kind of mart.alerts or mart.reviews.';
COMMENT ON COLUMN mart.attention_items.started_on IS 'The local day on which it began, if known.';

CREATE OR REPLACE VIEW mart.attention AS
SELECT m.meter_id, m.site_id, m.fuel,
    row_number() OVER (
        ORDER BY worst.priority, worst.started_on, s.savings_fraction, m.meter_id COLLATE "C"
    ) AS attention_rank,
    coalesce(worst.urgency, 'none') AS urgency, worst.kind, worst.started_on, worst.message,
    coalesce(worst.item_count, 0) AS item_count, worst.current_message
FROM core.meters m
LEFT JOIN core.savings s ON s.meter_id = m.meter_id AND s.period = 'to_date'
LEFT JOIN (
    SELECT DISTINCT ON (meter_id) meter_id, priority, urgency, kind, started_on, message,
        current_message, count(*) OVER (PARTITION BY meter_id) AS item_count
    FROM mart.attention_items
    ORDER BY meter_id, priority, started_on, message
) worst ON worst.meter_id = m.meter_id
WHERE m.fault IS DISTINCT FROM 'retired';
COMMENT ON VIEW mart.attention IS
    'One row for each meter that is not retired, ranked by its most pressing row of mart.attention_items.';
COMMENT ON COLUMN mart.attention.kind IS 'The kind of the most pressing item; NULL if there is none.';
COMMENT ON COLUMN mart.attention.started_on IS 'The local day on which that item began, if known.';
