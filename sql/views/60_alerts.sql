CREATE OR REPLACE VIEW core.muted_alerts AS
SELECT a.alert_id FROM core.alerts a
WHERE a.resolved_on IS NULL AND EXISTS (
    SELECT FROM core.alert_mutes m
    WHERE (m.meter_id IS NULL OR m.meter_id = a.meter_id)
        AND (m.site_id IS NULL OR m.site_id = a.site_id)
        AND (m.kind IS NULL OR m.kind = a.kind)
        AND (m.muted_until IS NULL OR m.muted_until >= current_date)
);

CREATE OR REPLACE VIEW mart.alerts AS
SELECT alert_id, meter_id, site_id, kind,
    CASE
        WHEN resolved_on IS NOT NULL THEN 'resolved'
        WHEN acknowledged_at IS NOT NULL THEN 'acknowledged'
        WHEN alert_id IN (SELECT alert_id FROM core.muted_alerts) THEN 'muted'
        ELSE 'open'
    END AS status,
    started_on, opened_on, resolved_on, message, resolution, direction, unit, excess_energy,
    excess_cost, currency, observed_fraction, band_lower, band_upper, acknowledged_at,
    acknowledgement, run_id, grouped_with,
    CASE WHEN unsent_reason IS NULL OR EXISTS (SELECT FROM core.outbox o WHERE o.alert_id = a.alert_id)
        THEN NULL ELSE unsent_reason
    END AS unsent_reason,
    pattern, diagnosed_from, diagnosed_through, excess_kw, excess_energy_per_week,
    excess_cost_per_week, diagnosis, current_through, current_message, current_fraction,
    current_band_lower, current_band_upper, current_excess_energy_per_week,
    current_excess_cost_per_week, current_currency, is_withdrawn,
    CASE WHEN resolved_on IS NULL THEN core.for_meter(coalesce(item.next_step, k.next_step), meter_id)
        || CASE WHEN acknowledged_at IS NULL THEN format(${acknowledging}, alert_id) ELSE '' END
    END AS next_step,
    item.lines_to_paste, contract_id, acknowledged_by, assigned_to, opening_hours,
    excess_kw_in_hours, excess_kw_out_of_hours, current_excess_cost_per_month, lost_from,
    lost_energy, lost_cost, lost_currency
FROM core.alerts a
LEFT JOIN LATERAL (
    SELECT kind AS item_kind, next_step, lines_to_paste FROM core.attention
    WHERE owner IN ('meter', 'site') AND owner_id = coalesce(a.meter_id, a.site_id)
        AND a.alert_id = ANY(alert_ids) AND a.resolved_on IS NULL
    LIMIT 1
) item ON true
LEFT JOIN core.attention_kinds k (own_kind) ON own_kind = coalesce(item_kind, a.kind);
COMMENT ON VIEW mart.alerts IS
    'One row for each alert. One on weather has no meter_id; one on a contract or a whole run has no site_id either.';
COMMENT ON COLUMN mart.alerts.kind IS '${alert_kinds}.';
COMMENT ON COLUMN mart.alerts.status IS 'open, acknowledged, muted or resolved.';
COMMENT ON COLUMN mart.alerts.message IS 'What was said when the alert opened. It never changes.';
COMMENT ON COLUMN mart.alerts.opening_hours IS
    'The hours of excess_kw_in_hours, as they stood when the trouble began. NULL if the building never closes, or without hourly readings.';
COMMENT ON COLUMN mart.alerts.direction IS 'rise or fall, for a consumption_shift.';

CREATE OR REPLACE VIEW mart.alert_deliveries AS
SELECT alert_id, event, target,
    CASE WHEN sent_at IS NULL THEN 'pending' ELSE 'sent' END AS status,
    queued_at, sent_at, attempt_count, last_error
FROM core.outbox WHERE alert_id IS NOT NULL;
COMMENT ON VIEW mart.alert_deliveries IS 'One row for each message about an alert to each target.';
COMMENT ON COLUMN mart.alert_deliveries.status IS 'pending or sent.';
COMMENT ON COLUMN mart.alert_deliveries.event IS 'What the message tells: opened or resolved.';
COMMENT ON COLUMN mart.alert_deliveries.target IS 'The NAME of an [alerts.targets.NAME] table.';
COMMENT ON COLUMN mart.alerts.currency IS 'The currency of excess_cost and excess_cost_per_week.';

CREATE OR REPLACE VIEW mart.alert_profiles AS
SELECT alert_id, meter_id, site_id, unit, place::int - 1 AS hour_of_week, p.use_before, p.use_after
FROM core.alerts a, unnest(a.use_before, a.use_after) WITH ORDINALITY p (use_before, use_after, place);
COMMENT ON VIEW mart.alert_profiles IS
    'One row for each hour of the week and each alert that was diagnosed from hourly readings.';

CREATE OR REPLACE VIEW mart.persistence_daily AS
SELECT meter_id, day AS local_day, day - day_count::int + 1 AS window_start,
    CASE
        WHEN saved IS NULL THEN 'too_little_data'
        WHEN expected IS NULL THEN 'learning'
        WHEN saved < expected - width THEN 'below'
        WHEN saved > expected + width THEN 'above'
        ELSE 'inside'
    END AS status,
    saved AS savings_fraction, expected AS expected_fraction,
    expected - width AS expected_fraction_lower, expected + width AS expected_fraction_upper,
    confidence
FROM core.persistence_days, LATERAL (
    VALUES (nullif(savings_fraction, 'NaN'), nullif(expected_fraction, 'NaN'), nullif(half_width, 'NaN'))
) known (saved, expected, width);
COMMENT ON VIEW mart.persistence_daily IS
    'Is it saving what it did? One row for each project and each day, or bill, that alerts have judged: the trailing window''s savings and the persistence band.';
COMMENT ON COLUMN mart.persistence_daily.local_day IS 'The window''s last local day.';
COMMENT ON COLUMN mart.persistence_daily.window_start IS 'The window''s first local day.';
COMMENT ON COLUMN mart.persistence_daily.status IS
    'inside, below or above the band; learning until there is a reference; too_little_data where under half was read, or the baseline is idle.';
COMMENT ON COLUMN mart.persistence_daily.confidence IS
    'The share of days on which a band of this width held, on real buildings with a steady saving.';
