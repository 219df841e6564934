CREATE OR REPLACE VIEW core.readings AS
SELECT d.feed_id, d.day,
    d.first_start + interval '1 second' * coalesce(r.starts, (r.n - 1) * d.longest_seconds)
        AS interval_start,
    d.first_start + interval '1 second' * coalesce(r.ends, r.n * d.longest_seconds) AS interval_end,
    r.value, coalesce(r.flags, 0) AS flags, d.run_id
FROM core.reading_days d,
    unnest(d.amounts, d.starts, d.ends, d.flags) WITH ORDINALITY AS r (value, starts, ends, flags, n);

CREATE OR REPLACE VIEW mart.readings AS
SELECT f.owner_id AS meter_id, r.interval_start, r.value,
    r.flags & 2 = 0 AND NOT EXISTS (
        SELECT FROM core.findings q
        WHERE q.feed_id = f.feed_id AND q.is_excluded
            AND q.interval_end > r.interval_start AND q.interval_start < r.interval_end
    ) AND NOT EXISTS (
        SELECT FROM core.adjustments a
        WHERE (a.meter_id, a.owner, a.kind) = (f.owner_id, 'meter', 'exclude')
            AND a.interval_end > r.interval_start AND a.interval_start < r.interval_end
    ) AS is_usable,
    r.interval_end, r.day AS local_day, f.unit, r.flags & 1 <> 0 AS is_estimated, r.run_id,
    (
        SELECT a.factor FROM core.adjustments a
        WHERE (a.meter_id, a.owner, a.kind) = (f.owner_id, 'meter', 'correct_sensor')
            AND coalesce(a.interval_end > r.interval_start, true)
            AND a.interval_start < r.interval_end
        ORDER BY a.interval_start LIMIT 1
    ) AS correction_factor
FROM core.feeds f
JOIN core.readings r USING (feed_id)
WHERE f.owner = 'meter' AND f.channel = 'use';
COMMENT ON VIEW mart.readings IS
    'One row for each interval of each meter, as last read. Filter on local_day for speed.';

CREATE OR REPLACE VIEW mart.reading_revisions AS
SELECT f.owner_id AS meter_id, old.interval_start, d.day AS local_day,
    old.value AS value_before, old.flags & 1 <> 0 AS was_estimated, now.value, f.unit, d.replaced_at
FROM core.feeds f
JOIN core.replaced_reading_days d USING (feed_id)
CROSS JOIN LATERAL (
    SELECT d.first_start + interval '1 second' * coalesce(starts, (n - 1) * d.longest_seconds)
        AS interval_start, value, coalesce(flags, 0) AS flags
    FROM unnest(d.amounts, d.starts, d.flags) WITH ORDINALITY AS r (value, starts, flags, n)
) old
LEFT JOIN core.readings now
    ON (now.feed_id, now.day, now.interval_start) = (d.feed_id, d.day, old.interval_start)
WHERE f.owner = 'meter' AND f.channel = 'use'
    AND (old.value, old.flags) IS DISTINCT FROM (now.value, now.flags);
COMMENT ON VIEW mart.reading_revisions IS
    'Earlier values of readings that have since been revised or withdrawn.';
COMMENT ON COLUMN mart.reading_revisions.value IS 'The value now; NULL if it was withdrawn.';

CREATE OR REPLACE VIEW mart.weather AS
SELECT f.owner_id AS site_id, r.interval_start, r.day AS local_day, r.value AS temperature_c,
    CASE WHEN r.flags & 8 = 0 THEN (r.flags >> 8) + 1 END AS source_number,
    r.flags & 8 <> 0 AS is_interpolated, r.flags & 16 <> 0 AS is_unmapped,
    r.flags & 1 <> 0 AS is_estimated,
    (
        SELECT avg(sun.value) FROM core.feeds own JOIN core.readings sun USING (feed_id)
        WHERE (own.owner, own.owner_id, own.channel) = ('site', f.owner_id, 'irradiance')
            AND sun.day = r.day AND sun.flags & 2 = 0
            AND sun.interval_start < r.interval_end AND sun.interval_end > r.interval_start
    ) AS irradiance_w_m2
FROM core.feeds f
JOIN core.readings r USING (feed_id)
WHERE f.owner = 'site' AND f.channel = 'temperature';
COMMENT ON VIEW mart.weather IS 'The temperature used for each hour at each site, and its source.';

-- In two halves, so that a filter on a meter or a site uses an index.
CREATE OR REPLACE VIEW core.owned_feeds AS
SELECT feed_id, channel, meter_id, site_id
FROM core.feeds JOIN core.meters ON meter_id = owner_id WHERE owner = 'meter'
UNION ALL
SELECT feed_id, channel, NULL, owner_id FROM core.feeds WHERE owner = 'site';

CREATE OR REPLACE VIEW mart.quality_findings AS
SELECT f.meter_id, f.site_id,
    q.kind, q.interval_start, q.interval_end, q.is_excluded, q.detail, f.channel,
    q.is_excluded OR q.kind IN ('rows_set_aside', 'withdrawn') AS is_left_out
FROM core.findings q
JOIN core.owned_feeds f USING (feed_id);
COMMENT ON VIEW mart.quality_findings IS
    'One row for each finding in a feed. A finding in the weather has no meter_id.';
COMMENT ON COLUMN mart.quality_findings.kind IS 'What was found: ${finding_kinds}.';
COMMENT ON COLUMN mart.quality_findings.is_left_out IS
    'Whether the readings concerned go unused: excluded, set aside when read, or withdrawn.';

CREATE OR REPLACE VIEW mart.inputs AS
SELECT f.meter_id, f.site_id,
    f.channel, i.name AS input_name, i.digest AS input_digest,
    i.span_start AS interval_start, i.span_end AS interval_end,
    i.run_id, i.recorded_at, i.superseded_at
FROM core.inputs i
JOIN core.owned_feeds f USING (feed_id);
COMMENT ON VIEW mart.inputs IS 'One row for each version of each file, or pull, that was read.';
