CREATE OR REPLACE VIEW mart.holds AS
SELECT h.meter_id, m.site_id, h.cause, h.period_start, h.period_end, h.is_ongoing,
    coalesce(s.is_held, false) AS is_material, s.unit, h.savings_held, s.currency,
    h.cost_savings_held, s.incentive_currency, h.incentive_held, h.credited_fraction,
    h.other_meter_id, h.message, h.lines_to_accept, h.lines_to_correct
FROM core.holds h
JOIN core.meters m USING (meter_id)
JOIN core.savings s ON (s.meter_id, s.period) = (h.meter_id, 'to_date')
WHERE m.fault IS DISTINCT FROM 'retired';
COMMENT ON VIEW mart.holds IS
    'One row for each stretch of savings that is kept out of what is payable until a person explains it. No energy is in two rows.';
COMMENT ON COLUMN mart.holds.message IS 'Why the savings are held, and what to look at.';

CREATE OR REPLACE VIEW mart.ledger AS
SELECT p.payee_kind, p.payee_id, p.payment_id, p.period_start, p.period_end,
    CASE WHEN u.factor IS NULL THEN p.unit ELSE m.unit END AS unit,
    p.savings_payable_to_date * coalesce(u.factor, 1) AS savings_payable_to_date,
    p.savings_closed_before * coalesce(u.factor, 1) AS savings_closed_before,
    p.savings_due * coalesce(u.factor, 1) AS savings_due,
    p.incentive_currency, p.incentive_payable_to_date, p.incentive_closed_before, p.incentive_due,
    p.savings_true_up * coalesce(u.factor, 1) AS savings_true_up,
    nullif(array_to_string(p.causes, ', '), '') AS reason,
    p.savings_held * coalesce(u.factor, 1) AS savings_held, p.holds,
    CASE WHEN p.band_limits IS NOT NULL THEN coalesce(p.band_limits[1], 'calibrated') END
        AS band_status,
    p.band_limits, p.note, p.closed_at
FROM core.payments p
LEFT JOIN core.meters m ON (p.payee_kind, p.payee_id) = ('meter', m.meter_id)
LEFT JOIN core.unit_factors u ON (u.from_unit, u.to_unit) = (p.unit, m.unit);
COMMENT ON VIEW mart.ledger IS
    'One row for each closing of each payee. Over all payees, savings_due and incentive_due add up to what is payable for the closed months.';

CREATE OR REPLACE VIEW mart.ledger_shares AS
SELECT payee_kind, payee_id, payment_id, meter_id, s.period_start, s.period_end, l.unit,
    s.savings_due * coalesce(u.factor, 1) AS savings_due, l.incentive_currency, s.incentive_due,
    coalesce((part -> 'is_year_closed')::boolean, false) AS is_year_closed, l.closed_at
FROM core.payment_shares s
JOIN core.payments p USING (payee_kind, payment_id)
JOIN mart.ledger l USING (payee_kind, payee_id, payment_id)
LEFT JOIN core.unit_factors u ON (u.from_unit, u.to_unit) = (p.unit, l.unit);
COMMENT ON VIEW mart.ledger_shares IS
    'One row for each meter and project year that a closing paid for or moved. They add up to the closing, and go with the meter to any later payee.';

CREATE OR REPLACE VIEW core.lines AS
SELECT payee_kind, payee_id, payment_id, period_start, period_end, place::int, line, unit, savings,
    incentive_currency, incentive, rate, meter_id, cause, started_on, reason
FROM (
    SELECT payee_kind, payee_id, payment_id, lines FROM core.payments
    UNION ALL SELECT payee_kind, payee_id, NULL, lines FROM core.settlements
) own, ROWS FROM (jsonb_to_recordset(lines) AS (
    period_start date, period_end date, line text, unit text, savings float8,
    incentive_currency text, incentive float8, rate float8, meter_id text, cause text,
    started_on date, reason text
)) WITH ORDINALITY AS each (
    period_start, period_end, line, unit, savings, incentive_currency, incentive, rate, meter_id,
    cause, started_on, reason, place
);

CREATE OR REPLACE VIEW mart.ledger_lines AS
SELECT * FROM core.lines WHERE payment_id IS NOT NULL;
COMMENT ON VIEW mart.ledger_lines IS
    'How each closing followed from the savings: a row for each step of each project year. Closings from before release 0.6 have none.';

CREATE OR REPLACE VIEW mart.payable_lines AS
SELECT payee_kind, payee_id, period_start, period_end, place, line, unit, savings,
    incentive_currency, incentive, rate, meter_id, cause, started_on
FROM core.lines WHERE payment_id IS NULL AND NOT EXISTS (
    SELECT FROM core.meters m
    WHERE (payee_kind, payee_id, m.fault) = ('meter', m.meter_id, 'retired')
);
COMMENT ON VIEW mart.payable_lines IS
    'As mart.ledger_lines, for a closing of every whole month that is read. It is what `meterline close --dry-run` shows.';

CREATE OR REPLACE VIEW mart.payments AS
SELECT payee_id AS meter_id, payment_id, period_start, period_end, unit, savings_payable_to_date,
    savings_closed_before, savings_due, incentive_currency, incentive_payable_to_date,
    incentive_closed_before, incentive_due, savings_true_up, reason, savings_held, holds,
    band_status, band_limits, note, closed_at
FROM mart.ledger WHERE payee_kind = 'meter';
COMMENT ON VIEW mart.payments IS 'The rows of mart.ledger that are of meters.';

CREATE OR REPLACE VIEW mart.building_payments AS
SELECT payee_id AS building_id, payment_id, period_start, period_end, unit, savings_payable_to_date,
    savings_closed_before, savings_due, incentive_currency, incentive_payable_to_date,
    incentive_closed_before, incentive_due, savings_held, note, closed_at, savings_true_up, reason,
    holds, band_status, band_limits
FROM mart.ledger WHERE payee_kind = 'building';
COMMENT ON VIEW mart.building_payments IS
    'The rows of mart.ledger that are of buildings. What was closed before includes what their meters'' own incentives paid.';
