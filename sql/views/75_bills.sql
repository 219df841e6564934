CREATE OR REPLACE VIEW mart.demand_monthly AS
SELECT meter_id, period_start, d.period_end, d.phase, baseline_peak_kw, measured_peak_kw,
    demand_savings_kw, demand_savings_lower, demand_savings_upper, d.confidence, d.status,
    gap_probability, d.data_coverage, interval_minutes, tariff_interval_minutes,
    measured_peak_start, s.is_held, s.currency, s.demand_cost_savings
FROM core.demand_months d
LEFT JOIN (SELECT * FROM core.savings WHERE period = 'month') s USING (meter_id, period_start);
COMMENT ON VIEW mart.demand_monthly IS
    'Peak demand in each month and phase, for each project on electricity that is read hourly or finer. Both peaks are of the same usable hours.';
COMMENT ON COLUMN mart.demand_monthly.status IS '${demand_statuses}.';
COMMENT ON COLUMN mart.demand_monthly.data_coverage IS
    'The hours with a temperature and whole, actual readings, over the hours elapsed.';
COMMENT ON COLUMN mart.demand_monthly.interval_minutes IS
    'The interval of both peaks: the tariff''s, or else 15 minutes, or as near as the readings allow.';

CREATE OR REPLACE VIEW mart.demand_windows AS
SELECT meter_id, window_name, applies_to, period, period_start, period_end, baseline_kw,
    measured_kw, demand_savings_kw, demand_savings_lower, demand_savings_upper, confidence, status,
    window_hours, data_coverage
FROM core.demand_windows;
COMMENT ON VIEW mart.demand_windows IS
    'The mean reduction in demand over the hours of each named window, in the reporting phase.';
COMMENT ON COLUMN mart.demand_windows.period IS 'month, year or to_date; and day, for a list of dates.';
COMMENT ON COLUMN mart.demand_windows.status IS 'no_data, no_bounds, low_coverage or ok.';
COMMENT ON COLUMN mart.demand_windows.demand_savings_kw IS 'baseline_kw less measured_kw.';

CREATE OR REPLACE VIEW mart.generation_monthly AS
SELECT meter_id, period_start, period_end, 'kWh'::text AS unit, generation, export,
    generation - export AS generation_used, data_coverage, currency, cost_avoided, carbon_avoided_kg
FROM core.generation_months;
COMMENT ON VIEW mart.generation_monthly IS
    'What the panels of each meter with solar generated in each month. None of it is in the savings.';
COMMENT ON COLUMN mart.generation_monthly.data_coverage IS
    'The time for which generation is known, over the time elapsed.';

CREATE OR REPLACE VIEW mart.prices AS
SELECT meter_id, place, charge, period_start, period_end, applies_to, rate, rate_unit
FROM core.prices;
COMMENT ON VIEW mart.prices IS
    'The prices, emission factors and incentive that each meter''s published figures are valued at.';
COMMENT ON COLUMN mart.prices.place IS
    'The line''s place in the list. Of the energy prices of one period, the first that matches an hour applies.';
COMMENT ON COLUMN mart.prices.period_start IS 'The first local day in force; NULL for an incentive.';
COMMENT ON COLUMN mart.prices.period_end IS 'The last local day in force; NULL if there is none.';
