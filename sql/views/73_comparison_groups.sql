CREATE OR REPLACE VIEW mart.comparison_members AS
SELECT c.meter_id, c.comparison_group, c.other_meter_id AS member_id, c.applies_from,
    c.window_start, c.window_end, c.status, c.status_message, c.weight, c.load_distance,
    c.savings_fraction
FROM core.comparison_members c
JOIN core.meters m USING (meter_id)
WHERE c.comparison_group IS NOT NULL AND m.fault IS DISTINCT FROM 'retired';
COMMENT ON VIEW mart.comparison_members IS
    'One row for each baseline of a project and each meter that its comparison group lists.';
COMMENT ON COLUMN mart.comparison_members.status IS
    'ok, or why it does not count: ${member_statuses}.';
COMMENT ON COLUMN mart.comparison_members.status_message IS
    'Why no baseline could be fitted, where that is known.';
COMMENT ON COLUMN mart.comparison_members.savings_fraction IS
    'What the member seems to save over the project''s counted days, as a share of its own baseline.';
