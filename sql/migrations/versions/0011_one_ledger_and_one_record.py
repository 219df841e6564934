"""One ledger for every payee, and one record of what needs a person."""

from alembic import op

from meterline.sql.rows import run_script

revision = "0011"
down_revision = "0010"

_ATTENTION = r"""
CREATE TABLE core.attention (
    owner text NOT NULL,
    owner_id text NOT NULL,
    place integer NOT NULL,  -- below zero for an item that only a closing ends
    item_id text NOT NULL,
    kind text NOT NULL,
    priority integer NOT NULL,
    is_minor boolean NOT NULL,
    started_on date,
    ended_on date,
    message text NOT NULL,
    next_step text,  -- NULL for its kind's own
    lines_to_paste text,
    cost_per_week float8,
    currency text,
    alert_id text,
    alert_ids text[] NOT NULL,  -- with those of the same cause
    evidence jsonb NOT NULL,
    actions jsonb NOT NULL,
    PRIMARY KEY (owner, owner_id, place)
);

-- Until the next run, the items are those that the views used to work out.
CREATE TEMP TABLE items (owner text, owner_id text, place integer, item jsonb) ON COMMIT DROP;
DO $$ BEGIN
    IF to_regclass('mart.attention_items') IS NOT NULL THEN
        INSERT INTO items SELECT 'meter', meter_id, row_number() OVER (), to_jsonb(i)
        FROM mart.attention_items i
        WHERE kind NOT IN ('failed', 'misconfigured', 'feed_stale', 'overlapping_closings');
    END IF;
    IF to_regclass('mart.portfolio_attention') IS NOT NULL THEN
        INSERT INTO items SELECT 'portfolio', kind, row_number() OVER (), to_jsonb(i)
        FROM mart.portfolio_attention i WHERE kind IN ('undelivered', 'settings_lost');
    END IF;
END $$;

-- Only the first release could close a day twice. A payment that lists its holds has trued that up.
INSERT INTO items
SELECT 'meter', meter_id, -1, jsonb_build_object(
    'kind', 'overlapping_closings', 'priority', 14, 'started_on', min(one.period_start), 'message',
    'Some days were closed twice, under different dates. The next `meterline close` trues '
    'up what was paid; do not add up the rows of mart.closed_periods that are is_overlapping.'
)
FROM core.closed_periods one JOIN core.closed_periods other USING (meter_id, period)
WHERE (one.period_start, one.period_end) < (other.period_start, other.period_end)
    AND one.period_end >= other.period_start AND NOT EXISTS (
        SELECT FROM core.payments p WHERE p.meter_id = one.meter_id AND p.holds IS NOT NULL
    )
GROUP BY meter_id;

INSERT INTO core.attention
SELECT owner, owner_id, place, left(md5(owner_id || item::text), 12), i.kind, i.priority % 20,
    coalesce(a.direction = 'fall', a.alert_id IS NULL AND i.priority >= 20),
    i.started_on, NULL, coalesce(i.message, ''), split_part(i.next_step, ' To note that it is', 1),
    i.lines_to_paste, i.cost_per_week, i.currency, a.alert_id,
    array_remove(ARRAY[a.alert_id], NULL),
    jsonb_build_array(jsonb_build_object(
        'kind', i.kind, 'message', i.message, 'started_on', i.started_on, 'alert_id', a.alert_id
    )),
    '[]'
FROM items
CROSS JOIN jsonb_to_record(item) AS i (
    kind text, priority integer, started_on date, message text, next_step text,
    lines_to_paste text, cost_per_week float8, currency text
)
LEFT JOIN core.alerts a
    ON (a.meter_id, a.kind, a.message) = (owner_id, i.kind, i.message) AND a.resolved_on IS NULL;

CREATE TRIGGER keep_history AFTER UPDATE ON core.alerts
    FOR EACH ROW WHEN (OLD.resolved_on IS NOT NULL AND OLD.resolution <> NEW.resolution)
    EXECUTE FUNCTION core.keep_history();
UPDATE core.alerts SET unsent_reason = NULL WHERE unsent_reason = 'began_before_upgrade';
"""

# These read what is about to go. They are emptied and not dropped, as users' views may read them.
_EMPTIED_VIEWS = """
DO $$ DECLARE each regclass; BEGIN
    FOR each IN SELECT to_regclass(name) FROM unnest(ARRAY[
        'mart.reviews', 'mart.attention_items', 'mart.alerts', 'mart.building_payments',
        'mart.meter_money', 'core.total_parts', 'core.site_totals'
    ]) name WHERE to_regclass(name) IS NOT NULL LOOP
        EXECUTE format('CREATE OR REPLACE VIEW %s AS SELECT %s', each, (
            SELECT string_agg(
                format('NULL::%s AS %I', format_type(atttypid, atttypmod), attname), ', '
                ORDER BY attnum
            ) FROM pg_attribute WHERE attrelid = each
        ));
    END LOOP;
END $$;
DROP VIEW IF EXISTS core.building_shares, core.alert_causes;
DROP FUNCTION IF EXISTS core.adjustment_lines;
"""

_LEDGER = """
ALTER TABLE core.payments RENAME meter_id TO payee_id;
ALTER TABLE core.payments ADD payee_kind text NOT NULL DEFAULT 'meter',
    DROP CONSTRAINT payments_pkey, ADD PRIMARY KEY (payee_kind, payment_id);
ALTER TABLE core.payments ALTER payee_kind DROP DEFAULT;
INSERT INTO core.payments (payee_kind, payee_id, {0}) OVERRIDING SYSTEM VALUE
SELECT 'building', building_id, {0} FROM core.building_payments;
SELECT setval(pg_get_serial_sequence('core.payments', 'payment_id'), max(payment_id))
FROM core.payments;

-- The meters whose energy each payment was for.
CREATE TABLE core.payment_meters (
    payee_kind text NOT NULL,
    payment_id bigint NOT NULL,
    meter_id text NOT NULL,
    PRIMARY KEY (meter_id, payee_kind, payment_id),
    FOREIGN KEY (payee_kind, payment_id) REFERENCES core.payments
);
INSERT INTO core.payment_meters
SELECT payee_kind, payment_id, payee_id FROM core.payments WHERE payee_kind = 'meter'
UNION ALL SELECT 'building', payment_id, meter_id FROM core.building_payment_meters;
DROP TABLE core.building_payment_meters, core.building_payments;

ALTER TABLE core.restatements ALTER meter_id DROP NOT NULL, ADD building_id text,
    ADD cost_savings_payable_before float8, ADD cost_savings_payable_after float8,
    ADD cost_savings_held_before float8, ADD cost_savings_held_after float8;
CREATE INDEX ON core.restatements (building_id) WHERE building_id IS NOT NULL;
ALTER TABLE core.buildings ADD product_version text;
ALTER TABLE core.building_savings ADD verdict text;
""".format(
    "payment_id, period_start, period_end, unit, savings_payable_to_date, savings_closed_before, "
    "savings_due, incentive_currency, incentive_payable_to_date, incentive_closed_before, "
    "incentive_due, savings_held, note, closed_at"
)

_RESULTS = """
ALTER TABLE core.savings DISABLE TRIGGER keep_history,
    ADD verdict text, ADD payee_kind text NOT NULL DEFAULT 'meter', ADD netted_in text;
UPDATE core.savings s SET netted_in = building_id,
    payee_kind = CASE WHEN incentive_rate IS NULL THEN 'meter' ELSE 'building' END
FROM core.building_meters m JOIN core.buildings USING (building_id)
WHERE m.meter_id = s.meter_id AND membership <> 'not_energy';

-- What the first release did not store. It held nothing, and paid on savings_certain.
UPDATE core.savings SET energy_coverage = data_coverage
WHERE energy_coverage IS NULL AND data_coverage IS NOT NULL;
UPDATE core.savings SET savings_held = 0, is_held = false,
    savings_payable = CASE WHEN period <> 'day' AND is_counted THEN savings_certain END
WHERE savings_held IS NULL AND savings IS NOT NULL;
ALTER TABLE core.savings ENABLE TRIGGER keep_history;
UPDATE core.restatements SET unit_before = unit WHERE unit_before IS NULL;
UPDATE core.prediction_days SET (predicted_sum, measured_sum, mean_temperature) = (
    SELECT sum(p), sum(m), avg(t) FROM unnest(predicted, measured, temperature) each_row (p, m, t)
) WHERE predicted_sum IS NULL;
-- It left a sum of meters out of the totals if one of its parts had a project.
DELETE FROM core.total_members c WHERE EXISTS (
    SELECT FROM core.meters part
    WHERE part.meter_id = ANY(c.added_parts) AND part.reporting_start IS NOT NULL
        AND part.fault IS DISTINCT FROM 'retired'
);
ALTER TABLE core.total_members DROP added_parts;

ALTER TABLE core.meters
    DROP savings_review, DROP savings_overpaid, DROP incentive_overpaid, DROP same_source_as,
    DROP alerts_off, ADD cost_savings_per_week float8, ADD evaluated_with text;
UPDATE core.meters m SET cost_savings_per_week =
    abs(cost_savings) * 7 / nullif((period_end - period_start + 1) * data_coverage, 0)
FROM core.savings s WHERE (s.meter_id, s.period) = (m.meter_id, 'to_date');

ALTER TABLE core.daily_totals ADD loss_hidden bytea;
UPDATE core.daily_totals SET loss_hidden = decode(repeat('00', length(baseline)), 'hex');
ALTER TABLE core.daily_totals ALTER loss_hidden SET NOT NULL;
DROP TABLE core.persistence_checkpoints, core.judged_before_upgrade;
DELETE FROM core.stage_states WHERE stage = 'alerts';
"""


def upgrade() -> None:
    for script in (_ATTENTION, _EMPTIED_VIEWS, _LEDGER, _RESULTS):
        run_script(op.get_bind(), script)
