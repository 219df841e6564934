"""Comparison groups, and the bands that closed periods keep."""

from alembic import op

from meterline.sql.rows import run_script

revision = "0004"
down_revision = "0003"

_SCRIPT = """
ALTER TABLE core.savings
    ADD comparison_group text, ADD comparison_status text, ADD baseline_corrected float8,
    ADD savings_corrected float8, ADD savings_corrected_lower float8,
    ADD savings_corrected_upper float8, ADD savings_corrected_certain float8,
    ADD savings_corrected_shared float8, ADD group_half_width float8,
    ADD paid_on text NOT NULL DEFAULT 'savings';
CREATE INDEX ON core.savings (period) WHERE group_half_width IS NOT NULL;
ALTER TABLE core.cumulative_savings
    ADD savings_corrected float8, ADD savings_corrected_lower float8,
    ADD savings_corrected_upper float8;
ALTER TABLE core.savings_normalised
    ADD savings_corrected float8, ADD savings_corrected_lower float8,
    ADD savings_corrected_upper float8;
ALTER TABLE core.restatements
    ADD savings_corrected_before float8, ADD savings_corrected_after float8,
    ADD savings_corrected_lower_before float8, ADD savings_corrected_lower_after float8,
    ADD savings_corrected_upper_before float8, ADD savings_corrected_upper_after float8;

-- A meter's baseline on a window of the projects that are compared with it.
CREATE TABLE core.member_fits (
    meter_id text NOT NULL,
    window_start date NOT NULL,
    window_end date NOT NULL,
    fingerprint text NOT NULL,
    grain text NOT NULL,
    saved_model text,
    refusal_message text,
    changed_since date,  -- until its projects have been made due from that day
    PRIMARY KEY (meter_id, window_start, window_end)
);
-- A row a month, packed as in core.daily_totals.
CREATE TABLE core.member_days (
    meter_id text NOT NULL,
    window_start date NOT NULL,
    window_end date NOT NULL,
    first_day date NOT NULL,
    baseline bytea NOT NULL,
    measured bytea NOT NULL,
    covered_hours bytea NOT NULL,
    PRIMARY KEY (meter_id, window_start, window_end, first_day)
);
CREATE TABLE core.comparison_members (
    meter_id text NOT NULL,
    applies_from date NOT NULL,
    other_meter_id text NOT NULL,
    comparison_group text,  -- NULL for the sample that stands in where a project has none
    window_start date NOT NULL,
    window_end date NOT NULL,
    status text NOT NULL,
    status_message text,
    weight float8 NOT NULL,
    load_distance float8,
    savings_fraction float8,
    PRIMARY KEY (meter_id, applies_from, other_meter_id)
);
CREATE TRIGGER keep_history AFTER DELETE ON core.comparison_members
    FOR EACH ROW EXECUTE FUNCTION core.keep_history();
CREATE TRIGGER keep_weights AFTER UPDATE ON core.comparison_members
    FOR EACH ROW WHEN (OLD.weight <> NEW.weight) EXECUTE FUNCTION core.keep_history();

-- The calibrated band changes with this release. What was closed under the old one keeps it.
CREATE TABLE core.closed_bands (
    baseline_id bigint PRIMARY KEY REFERENCES core.baselines,
    closed_through date NOT NULL,
    saved_band text NOT NULL
);
INSERT INTO core.closed_bands
SELECT baseline_id, closed.through, saved_band
FROM core.baselines b
JOIN core.bands USING (baseline_id)
JOIN (
    SELECT meter_id, max(period_end) AS through FROM core.closed_periods GROUP BY meter_id
) closed USING (meter_id)
WHERE b.kind = 'project' AND b.published_at IS NOT NULL AND b.superseded_at IS NULL
    AND saved_band IS NOT NULL;
"""


def upgrade() -> None:
    run_script(op.get_bind(), _SCRIPT)
