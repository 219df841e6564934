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
    'One row for each closing of each payee. A payee''s savings_due and incentive_due add up to what is payable to date.';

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
