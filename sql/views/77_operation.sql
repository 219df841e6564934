CREATE OR REPLACE VIEW mart.meter_weeks AS
SELECT w.meter_id, m.site_id, m.fuel, w.period_start, w.period_start + 6 AS period_end, m.unit,
    w.currency, w.status, w.data_coverage, w.measured, w.cost,
    w.measured - w.excess AS baseline, w.cost - w.excess_cost AS baseline_cost, w.excess,
    w.excess_cost,
    w.excess / nullif(greatest(w.measured - w.excess, 0), 0) AS excess_fraction,
    w.measured - w.change_on_year AS year_before,
    w.cost - w.change_on_year_cost AS year_before_cost, w.change_on_year, w.change_on_year_cost,
    w.change_on_year / nullif(greatest(w.measured - w.change_on_year, 0), 0)
        AS change_on_year_fraction,
    w.baseload * w.kwh_per_unit AS baseload_kw, w.baseload AS baseload_per_hour,
    w.out_of_hours_fraction, w.out_of_hours_cost, w.opening_status, w.opening_hours,
    w.period_start + 6 = m.weeks_through AS is_latest
FROM core.meter_weeks w
JOIN core.meters m USING (meter_id);
COMMENT ON VIEW mart.meter_weeks IS
    'One row for each meter and each local week that has ended, with or without a project. mart.site_weeks adds them up.';

CREATE OR REPLACE VIEW mart.site_weeks AS
SELECT w.site_id, w.fuel, w.unit, w.currency, w.period_start, w.period_end,
    count(w.measured) AS meter_count, sum(w.measured) AS measured,
    CASE WHEN count(w.cost) = count(w.measured) THEN sum(w.cost) END AS cost,
    count(w.baseline) AS tracked_count, sum(w.baseline) AS baseline, sum(w.excess) AS excess,
    sum(w.excess_cost) AS excess_cost,
    count(w.year_before) AS year_before_count, sum(w.year_before) AS year_before,
    sum(w.change_on_year) AS change_on_year, sum(w.change_on_year_cost) AS change_on_year_cost,
    sum(w.out_of_hours_cost) AS out_of_hours_cost
FROM mart.meter_weeks w
JOIN core.meters m USING (meter_id)
WHERE m.is_outermost AND m.fault IS DISTINCT FROM 'retired'
GROUP BY w.site_id, w.fuel, w.unit, w.currency, w.period_start, w.period_end;
COMMENT ON VIEW mart.site_weeks IS
    'mart.meter_weeks added up by site, fuel, unit and currency. A meter that lies within another is left out, and each sum is of the meters that have the figure.';

CREATE OR REPLACE VIEW mart.out_of_hours AS
SELECT m.meter_id, m.site_id, m.fuel, y.* FROM core.meters m, LATERAL (
    SELECT min(period_start) AS period_start, max(period_start) + 6 AS period_end,
        count(*) AS week_count,
        sum(measured * out_of_hours_fraction) / nullif(sum(measured), 0) AS out_of_hours_fraction,
        CASE WHEN count(out_of_hours_cost) = count(*) THEN sum(out_of_hours_cost) END
            AS out_of_hours_cost,
        min(currency) AS currency
    FROM core.meter_weeks w
    WHERE w.meter_id = m.meter_id AND w.period_start > m.weeks_through - 364
        AND w.out_of_hours_fraction IS NOT NULL
) y WHERE y.week_count > 0 AND m.fault IS DISTINCT FROM 'retired';
COMMENT ON VIEW mart.out_of_hours IS
    'One row for each meter that is read hourly or finer: its use while closed, over its latest 52 weeks.';

CREATE OR REPLACE VIEW mart.week_hours AS
SELECT meter_id, period_start, array_replace(hourly_use, 'NaN', NULL) AS hourly_use
FROM core.meter_weeks WHERE hourly_use IS NOT NULL;
COMMENT ON VIEW mart.week_hours IS
    'mart.meter_hours as one array for each meter and week, which is far quicker to read.';

CREATE OR REPLACE VIEW mart.meter_hours AS
SELECT w.meter_id, w.period_start AS week_start,
    w.period_start + ((h.place - 1) / 24)::int AS local_day, ((h.place - 1) % 24)::int AS local_hour,
    m.unit, h.use::float8 AS measured, h.is_open, (m.weeks_through - w.period_start) / 7 AS weeks_ago
FROM core.meter_weeks w
JOIN core.meters m USING (meter_id),
    unnest(array_replace(w.hourly_use, 'NaN', NULL), w.is_open)
        WITH ORDINALITY AS h (use, is_open, place);
COMMENT ON VIEW mart.meter_hours IS
    'One row for each hour on the wall clock of each week of mart.meter_weeks that was read hourly or finer.';

CREATE OR REPLACE VIEW mart.week_profiles AS
SELECT w.meter_id, w.period_start, (h.place - 1)::int AS hour_of_week,
    w.period_start + interval '1 hour' * (h.place - 1) AS local_time, m.unit,
    nullif(h.use, 'NaN')::float8 AS measured, h.baseline, h.is_open
FROM core.meters m
JOIN core.sites s USING (site_id)
JOIN core.meter_weeks w ON (w.meter_id, w.period_start) = (m.meter_id, m.weeks_through - 6),
    LATERAL (
        SELECT place, max(use) AS use, avg(predicted) AS baseline, bool_or(is_open) AS is_open
        FROM (
            SELECT place::int, use, NULL::float8 AS predicted, is_open
            FROM unnest(w.hourly_use, w.is_open) WITH ORDINALITY AS own (use, is_open, place)
            UNION ALL
            SELECT (d.day - w.period_start) * 24 + 1 + date_part(
                    'hour', (d.first_start + interval '1 second' * p.starts) AT TIME ZONE s.timezone
                )::int, NULL, p.predicted, NULL
            FROM core.prediction_days d, unnest(d.starts, d.predicted) AS p (starts, predicted)
            WHERE (d.meter_id, d.kind) = (w.meter_id, 'tracking') AND d.longest_seconds <= 3600
                AND d.day BETWEEN w.period_start AND w.period_start + 6
        ) sides GROUP BY place
    ) h
WHERE w.hourly_use IS NOT NULL;
COMMENT ON VIEW mart.week_profiles IS
    'The 168 hours of each hourly meter''s latest week, against its tracking baseline.';

CREATE OR REPLACE VIEW mart.waste AS
SELECT w.meter_id, m.site_id, m.building_id, w.kind, w.status, w.started_on, w.found_on, w.ended_on,
    w.hours, w.excess_kw, w.energy_per_year, m.unit, w.cost_per_year, w.currency, w.message,
    replace(k.next_step, ${if_needed}, '') AS next_step
FROM core.waste w
JOIN core.meters m USING (meter_id)
JOIN core.attention_kinds k USING (kind)
WHERE m.fault IS DISTINCT FROM 'retired';
COMMENT ON VIEW mart.waste IS
    'One row for each lead on wasted energy or water. These are never savings, and nothing is paid on them. Those that last are in mart.attention_items too.';

CREATE OR REPLACE VIEW mart.energy_intensity AS
SELECT building_id, status, floor_area_m2, meter_count, period_end, normalised_kwh,
    normalised_kwh / floor_area_m2 AS kwh_per_m2,
    CASE WHEN status = 'ok' THEN
        rank() OVER (ORDER BY normalised_kwh / floor_area_m2 DESC NULLS LAST)
    END AS intensity_rank
FROM (
    SELECT b.building_id, b.floor_area_m2, count(*) AS meter_count,
        min(m.weeks_through) AS period_end,
        CASE WHEN b.fault IS NULL AND count(m.normalised_kwh) = count(*)
            THEN sum(m.normalised_kwh)
        END AS normalised_kwh,
        CASE WHEN b.fault IS NOT NULL THEN b.fault
            WHEN b.floor_area_m2 IS NULL THEN 'no_floor_area'
            WHEN count(m.normalised_kwh) < count(*) THEN 'no_year_of_energy'
            ELSE 'ok'
        END AS status
    FROM core.buildings b JOIN core.meters m USING (building_id)
    WHERE m.is_whole_building AND m.fault IS DISTINCT FROM 'retired'
        AND b.fault IS DISTINCT FROM 'retired'
    GROUP BY b.building_id
) summed;
COMMENT ON VIEW mart.energy_intensity IS
    'One row for each building, ranked by the site energy of its latest 52 weeks, in normal weather, for each square metre.';
