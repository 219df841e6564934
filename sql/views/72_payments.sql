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

CREATE OR REPLACE VIEW mart.payments AS
SELECT p.meter_id, p.payment_id, p.period_start, p.period_end,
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
JOIN core.meters m USING (meter_id)
LEFT JOIN core.unit_factors u ON (u.from_unit, u.to_unit) = (p.unit, m.unit);
COMMENT ON VIEW mart.payments IS
    'One row for each closing of a project. Its savings_due and incentive_due add up to what is payable to date.';
COMMENT ON COLUMN mart.payments.period_start IS
    'The first local day that the closing added; NULL where it only trued up earlier ones.';
COMMENT ON COLUMN mart.payments.period_end IS 'The last local day that has been closed so far.';
COMMENT ON COLUMN mart.payments.reason IS
    'Why days that had been closed before have moved; NULL where they have not.';
COMMENT ON COLUMN mart.payments.savings_held IS 'What was held, from the project''s start to period_end.';
COMMENT ON COLUMN mart.payments.closed_at IS 'When the closing was made.';
