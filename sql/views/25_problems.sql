CREATE OR REPLACE VIEW core.attention_kinds (kind, urgency, priority, next_step) AS
VALUES ${attention_kinds};

-- Fills in a kind's next step. The meter's name is quoted for a shell where it needs to be.
CREATE OR REPLACE FUNCTION core.for_meter(next_step text, meter_id text) RETURNS text
LANGUAGE sql IMMUTABLE
RETURN replace(
    next_step, '{meter}',
    CASE WHEN meter_id ~ '^[A-Za-z0-9_.-]+$' THEN meter_id
        ELSE '''' || replace(coalesce(meter_id, ''), '''', '''\''''') || '''' END
);

CREATE OR REPLACE VIEW mart.problems AS
SELECT m.meter_id, CASE WHEN p.owner = 'site' THEN p.owner_id ELSE m.site_id END AS site_id,
    p.kind, p.started_on, p.message, p.next_step, p.lines_to_paste, p.stops_closing
FROM core.problems p
LEFT JOIN core.meters m ON (p.owner, p.owner_id) = ('meter', m.meter_id);
COMMENT ON VIEW mart.problems IS
    'One row for each way in which the settings, the adjustments and the stored readings disagree. One in the weather has no meter_id.';
COMMENT ON COLUMN mart.problems.kind IS '${problem_kinds}.';
COMMENT ON COLUMN mart.problems.started_on IS 'The local day on which it began, if known.';
