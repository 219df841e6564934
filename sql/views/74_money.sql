-- A building's payable figures net one fuel off another, so they replace those of its meters,
-- which share them by their site energy saved.
CREATE OR REPLACE VIEW core.building_shares AS
SELECT meter_id, b.period, share * b.cost_savings_payable AS cost_savings_payable,
    b.incentive_currency, share * b.incentive_held AS incentive_held,
    share * b.incentive_payable AS incentive_payable
FROM (
    SELECT building_id, meter_id,
        (greatest(savings, 0) + 1e-9) / sum(greatest(savings, 0) + 1e-9) OVER (PARTITION BY building_id)
            AS share
    FROM core.building_meters WHERE membership = 'counted'
) parts
JOIN core.building_savings b USING (building_id)
WHERE b.period IN ('to_date', 'rolling_year');

CREATE OR REPLACE VIEW mart.meter_money AS
SELECT s.meter_id, m.site_id, m.fuel, s.period, s.period_start, s.period_end, s.currency,
    s.cost_savings - coalesce(s.cost_savings_shared, 0) AS cost_savings,
    s.cost_savings_held,
    coalesce(b.cost_savings_payable, s.cost_savings_payable) AS cost_savings_payable,
    coalesce(b.incentive_currency, s.incentive_currency) AS incentive_currency,
    coalesce(b.incentive_held, s.incentive_held) AS incentive_held,
    coalesce(b.incentive_payable, s.incentive_payable) AS incentive_payable,
    s.carbon_savings_kg - coalesce(s.carbon_savings_kg_shared, 0) AS carbon_savings_kg,
    s.paid_on
FROM core.savings s JOIN core.meters m USING (meter_id)
LEFT JOIN core.building_shares b USING (meter_id, period)
WHERE s.period IN ('to_date', 'rolling_year') AND s.savings IS NOT NULL
    AND m.fault IS DISTINCT FROM 'retired'
    AND (s.period = 'to_date' OR s.meter_id IN (SELECT meter_id FROM core.meters_read_lately));
COMMENT ON VIEW mart.meter_money IS
    'Each project''s money and carbon, to date and for the last twelve months, without what other projects count. Within a period and a currency, its rows add up. A building''s payable cost and incentive are shared among its meters.';
COMMENT ON COLUMN mart.meter_money.period IS 'to_date or rolling_year.';

CREATE OR REPLACE VIEW mart.portfolio_money AS
SELECT period, currency, min(period_start) AS period_start, max(period_end) AS period_end,
    count(*) FILTER (WHERE is_project) AS meter_count,
    count(*) FILTER (WHERE is_project) - count(cost_savings) AS unpriced_count,
    sum(cost_savings) AS cost_savings, sum(cost_savings_held) AS cost_savings_held,
    sum(cost_savings_payable) AS cost_savings_payable, sum(incentive_held) AS incentive_held,
    sum(incentive_payable) AS incentive_payable, sum(carbon_savings_kg) AS carbon_savings_kg,
    count(carbon_savings_kg) AS carbon_count,
    count(*) FILTER (WHERE paid_on = 'savings_corrected') AS corrected_count
FROM (
    SELECT true AS is_project, period, period_start, period_end, currency, cost_savings,
        cost_savings_held, cost_savings_payable, carbon_savings_kg, paid_on,
        NULL::float8 AS incentive_held, NULL::float8 AS incentive_payable
    FROM mart.meter_money
    UNION ALL
    SELECT false, period, period_start, period_end, incentive_currency, NULL, NULL, NULL, NULL, NULL,
        incentive_held, incentive_payable
    FROM mart.meter_money WHERE incentive_currency IS NOT NULL
) parts
GROUP BY period, currency;
COMMENT ON VIEW mart.portfolio_money IS
    'mart.meter_money summed over all fuels, for each period and currency. Projects with no tariff have the currency NULL.';
COMMENT ON COLUMN mart.portfolio_money.period IS 'to_date or rolling_year.';
COMMENT ON COLUMN mart.portfolio_money.currency IS 'The currency of the costs and the incentives.';
COMMENT ON COLUMN mart.portfolio_money.corrected_count IS
    'How many of the projects are paid on corrected savings. cost_savings is before that correction.';
COMMENT ON COLUMN mart.portfolio_money.meter_count IS
    'How many projects with savings have a tariff in this currency, or none.';
