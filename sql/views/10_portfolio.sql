CREATE OR REPLACE VIEW core.unit_factors AS
WITH sizes (unit, dimension, size) AS (VALUES ${unit_sizes})
SELECT have.unit AS from_unit, want.unit AS to_unit, have.size / want.size AS factor
FROM sizes have JOIN sizes want USING (dimension);

CREATE OR REPLACE VIEW mart.meters AS
SELECT m.meter_id, m.site_id, m.fuel, coalesce(m.unit, f.unit) AS unit,
    coalesce(m.fault, m.status) AS status,
    CASE WHEN m.fault IS NULL THEN m.status_message ELSE m.fault_message END AS status_message,
    s.timezone, m.meter_group, m.model, m.grain,
    m.baseline_start, m.baseline_end, m.reporting_start, m.expected_savings,
    f.first_start AS first_reading_at, f.last_end AS last_reading_at,
    f.interval_seconds / 60.0::float8 AS interval_minutes,
    EXISTS (
        SELECT FROM core.feeds own JOIN core.findings q USING (feed_id)
        WHERE (own.owner, own.owner_id, q.origin) = ('meter', m.meter_id, 'freshness')
    ) AS is_stale,
    m.published_through, m.reporting_end, m.part_of, m.same_as, m.renamed_from, m.building_id,
    m.measure, m.boundary, m.static_factors, m.is_outermost
FROM core.meters m
LEFT JOIN core.sites s USING (site_id)
LEFT JOIN core.feeds f ON (f.owner, f.owner_id, f.channel) = ('meter', m.meter_id, 'use');
COMMENT ON VIEW mart.meters IS 'One row for each meter that is, or was, in the configuration.';
COMMENT ON COLUMN mart.meters.status IS
    'ok, no_data, collecting_baseline, baseline_refused, failed, misconfigured or retired.';

CREATE OR REPLACE VIEW core.meters_read_lately AS
SELECT meter_id FROM core.meters
WHERE published_through >= (
    SELECT max(published_through) FROM core.meters WHERE fault IS DISTINCT FROM 'retired'
) - ${lately_days};

-- A run that was killed could not record it, but its lock has gone with it.
CREATE OR REPLACE VIEW mart.runs AS
SELECT r.run_id, r.flow,
    CASE WHEN r.status = 'running' AND NOT pg_is_in_recovery() AND NOT EXISTS (
        SELECT FROM pg_locks JOIN pg_database d ON d.oid = database
        WHERE (locktype, objid, datname) = ('advisory', ${run_lock}, current_database())
            AND granted AND mode = 'ExclusiveLock'
    ) THEN 'interrupted' ELSE r.status END AS status,
    r.as_of, r.started_at, r.finished_at,
    extract(epoch FROM r.finished_at - r.started_at)::float8 AS duration_seconds,
    (SELECT count(*) FROM core.failures f WHERE f.run_id = r.run_id) AS failure_count,
    r.message, r.product_version, r.summary, r.step, r.step_done, r.step_total
FROM core.runs r;
COMMENT ON VIEW mart.runs IS 'One row for each run of the pipeline.';
COMMENT ON COLUMN mart.runs.status IS 'running, completed, failed or interrupted.';

CREATE OR REPLACE VIEW mart.run_failures AS
SELECT run_id,
    CASE WHEN owner = 'meter' THEN owner_id END AS meter_id,
    CASE WHEN owner = 'site' THEN owner_id END AS site_id,
    stage, message
FROM core.failures;
COMMENT ON VIEW mart.run_failures IS 'One row for each meter or site that failed in a run.';
