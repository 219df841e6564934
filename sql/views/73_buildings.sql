CREATE OR REPLACE VIEW mart.buildings AS
SELECT building_id,
    coalesce(fault, CASE WHEN waits_for IS NULL THEN 'ok' ELSE 'behind' END) AS status,
    CASE WHEN fault IS NOT NULL THEN fault_message
        ELSE 'The figures stand as they were, until those of its meter ' || waits_for
            || ' are up to date.'
    END AS status_message,
    measure, boundary, static_factors, incentive_rate, incentive_unit, incentive_currency,
    incentive_changes
FROM core.buildings;
COMMENT ON VIEW mart.buildings IS 'One row for each building that is, or was, in the configuration.';
COMMENT ON COLUMN mart.buildings.status IS
    'ok, behind, misconfigured or retired. Unless it is ok, its figures are not brought up to date.';
COMMENT ON COLUMN mart.buildings.status_message IS 'What the status means for this building.';

CREATE OR REPLACE VIEW mart.building_savings AS
SELECT building_id, period, period_start, period_end, '${site_energy_unit}'::text AS unit, baseline,
    measured, savings, savings_fraction, savings_lower, savings_upper, confidence, data_coverage,
    status, band_status, band_limits, meter_count, left_out, savings_held, is_held, savings_payable,
    currency, cost_savings, cost_savings_lower, cost_savings_upper, cost_status, cost_savings_held,
    cost_savings_payable, carbon_savings_kg, carbon_savings_kg_lower, carbon_savings_kg_upper,
    carbon_status, incentive_currency, incentive_payable, incentive_held, verdict
FROM core.building_savings;
COMMENT ON VIEW mart.building_savings IS
    'Savings of a building over all its fuels, in site energy, cost and carbon, with joint bounds. Only time that all its meters measured is counted.';
COMMENT ON COLUMN mart.building_savings.period IS 'month, year, to_date or rolling_year.';
COMMENT ON COLUMN mart.building_savings.status IS '${building_statuses}.';
COMMENT ON COLUMN mart.building_savings.cost_status IS '${rate_statuses}.';
COMMENT ON COLUMN mart.building_savings.carbon_status IS 'ok, no_rate or no_savings.';
COMMENT ON COLUMN mart.building_savings.cost_savings_payable IS
    'The one-sided lower bound of the net cost savings that are not held, and never below zero.';
COMMENT ON COLUMN mart.building_savings.savings_payable IS
    'The one-sided lower bound of the net savings that are not held, and never below zero. NULL while a meter''s energy is left out.';

CREATE OR REPLACE VIEW mart.building_meters AS
SELECT b.building_id, meter_id, m.fuel, b.membership, b.heat_content,
    '${site_energy_unit}'::text AS unit, b.baseline, b.savings, s.currency, b.cost_savings,
    b.carbon_savings_kg, b.member_start, b.member_end
FROM core.building_meters b
JOIN core.meters m USING (meter_id)
LEFT JOIN (SELECT meter_id, currency FROM core.savings WHERE period = 'to_date') s USING (meter_id);
COMMENT ON VIEW mart.building_meters IS
    'One row for each meter of a building, with its part of the building''s savings to date. The parts add up.';

CREATE OR REPLACE VIEW mart.building_restatements AS
SELECT building_id, period, period_start, period_end, unit, savings_before, savings_after,
    savings_lower_before, savings_lower_after, savings_upper_before, savings_upper_after,
    savings_held_before, savings_held_after, savings_payable_before, savings_payable_after,
    currency, cost_savings_before, cost_savings_after, cost_savings_payable_before,
    cost_savings_payable_after, carbon_savings_kg_before, carbon_savings_kg_after, status_before,
    status_after, array_to_string(causes, ', ') AS reason, run_id, restated_at
FROM core.restatements WHERE building_id IS NOT NULL;
COMMENT ON VIEW mart.building_restatements IS
    'One row each time that the figures published for a building''s month or year changed, other than by gaining days.';
COMMENT ON COLUMN mart.building_restatements.period IS
    'month or year. A year has no savings_before or savings_after, since its months have them.';
