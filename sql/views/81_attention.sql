-- The stored items, with those that only the state of runs can tell.
CREATE OR REPLACE VIEW core.items AS
WITH of_runs AS NOT MATERIALIZED (
    SELECT 'meter' AS owner, meter_id AS owner_id, fault AS kind, NULL::date AS started_on,
        fault_message AS message, NULL AS alert_id
    FROM core.meters WHERE fault IN ('failed', 'misconfigured')
    UNION ALL
    SELECT 'meter', meter_id, kind, started_on, message, alert_id
    FROM core.alerts JOIN core.meters USING (meter_id)
    WHERE resolved_on IS NULL AND kind = 'feed_stale' AND fault IS NULL
    UNION ALL
    SELECT 'site', site_id, kind, started_on, message, alert_id FROM core.alerts a
    WHERE resolved_on IS NULL AND meter_id IS NULL AND contract_id IS NULL AND NOT EXISTS (
        SELECT FROM core.attention WHERE (owner, owner_id) = ('site', a.site_id)
            AND a.alert_id = ANY(alert_ids)
    )
    UNION ALL
    SELECT 'portfolio', NULL, 'run_interrupted', (max(started_at) AT TIME ZONE 'UTC')::date,
        format(${interrupted}, max(run_id)), NULL
    FROM mart.runs
    WHERE status = 'interrupted'
        AND run_id >= (SELECT coalesce(max(run_id), 0) FROM core.runs WHERE flow = 'nightly')
    HAVING count(*) > 0
), items AS NOT MATERIALIZED (
    SELECT owner, owner_id, kind, started_on, message, alert_id, item_id, priority, is_minor,
        ended_on, next_step, lines_to_paste, cost_per_week, currency, evidence, actions,
        stops_closing
    FROM core.attention
    UNION ALL
    SELECT r.*, left(md5(concat(owner, owner_id, kind, started_on)), 12), NULL, false, NULL, NULL,
        NULL, m.cost_savings_per_week,
        (SELECT currency FROM core.savings s WHERE (s.meter_id, period) = (m.meter_id, 'to_date')
            AND m.cost_savings_per_week IS NOT NULL),
        jsonb_build_array(to_jsonb(r) - 'owner' - 'owner_id'), '[]', r.kind = 'misconfigured'
    FROM of_runs r LEFT JOIN core.meters m ON (r.owner, r.owner_id) = ('meter', m.meter_id)
)
SELECT owner, owner_id, item_id, i.kind,
    CASE WHEN is_seen THEN 'review' ELSE k.urgency END AS urgency,
    coalesce(i.priority, k.priority) + CASE WHEN is_seen THEN 20 ELSE 0 END AS priority,
    i.started_on, ended_on, i.message, i.alert_id, a.current_message, a.acknowledged_at,
    a.acknowledgement, core.for_meter(coalesce(i.next_step, k.next_step), owner_id) || CASE
        WHEN i.alert_id IS NOT NULL AND a.acknowledged_at IS NULL
        THEN format(${acknowledging}, i.alert_id) ELSE ''
    END AS next_step,
    i.lines_to_paste, cost_per_week, i.currency, evidence, actions, stops_closing,
    a.acknowledged_by, a.assigned_to
FROM items i
JOIN core.attention_kinds k USING (kind)
LEFT JOIN core.alerts a USING (alert_id),
    LATERAL (
        SELECT is_minor OR a.acknowledged_at IS NOT NULL
            OR EXISTS (SELECT FROM core.muted_alerts muted WHERE muted.alert_id = i.alert_id) AS is_seen
    ) seen
WHERE a.resolved_on IS NULL;

CREATE OR REPLACE VIEW mart.attention_items AS
SELECT m.meter_id, m.site_id, kind, urgency, priority, started_on, message, alert_id,
    current_message, acknowledged_at, acknowledgement, next_step, lines_to_paste, cost_per_week,
    currency, item_id, ended_on, evidence, actions, stops_closing, acknowledged_by, assigned_to
FROM core.meters m JOIN core.items i ON (i.owner, i.owner_id) = ('meter', m.meter_id)
-- A fault takes the place of the meter's status.
WHERE m.fault IS DISTINCT FROM 'retired' AND (m.fault IS NULL OR kind <> m.status);
COMMENT ON VIEW mart.attention_items IS
    'One row for each cause for which a meter needs a person, with all its signs: failures, problems, holds, alerts, referrals and waste.';
COMMENT ON COLUMN mart.attention_items.kind IS
    'The meter''s status, or a kind of mart.problems, mart.alerts, mart.reviews or mart.waste.';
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
SELECT CASE WHEN owner = 'site' THEN owner_id END AS site_id, kind, urgency, priority, started_on,
    message, alert_id, current_message, next_step, lines_to_paste,
    CASE WHEN owner = 'building' THEN owner_id END AS building_id, cost_per_week, currency,
    acknowledged_at, acknowledgement, item_id, ended_on, evidence, actions, stops_closing,
    CASE WHEN owner = 'contract' THEN owner_id END AS contract_id, acknowledged_by, assigned_to
FROM core.items WHERE owner <> 'meter';
COMMENT ON VIEW mart.portfolio_attention IS
    'As mart.attention_items, for what belongs to no one meter: a building, a contract, a site''s weather, a run, notifications that are waiting, or settings that have lost something.';
COMMENT ON COLUMN mart.portfolio_attention.kind IS
    'undelivered, settings_lost, run_interrupted, or a kind of mart.alerts, mart.problems or mart.reviews.';
COMMENT ON COLUMN mart.portfolio_attention.started_on IS 'The day on which it began.';
