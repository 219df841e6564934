"""Who did what, whom an alert is assigned to, and how far a run has come."""

from alembic import op

from meterline.sql.rows import run_script

revision = "0015"
down_revision = "0014"

_SCRIPT = """
CREATE TABLE core.audit_log (
    entry_id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    logged_at timestamptz NOT NULL DEFAULT now(),
    user_name text NOT NULL,
    user_role text,
    action text NOT NULL,
    owner text NOT NULL,
    owner_id text,
    summary text NOT NULL,
    reason text,
    alert_id text,
    payment_id bigint,
    answers bigint REFERENCES core.audit_log,
    details jsonb,
    -- While a file is being saved: the file whose renaming completes the save.
    unsaved_file text
);
CREATE INDEX ON core.audit_log (owner_id, owner);
CREATE INDEX ON core.audit_log (alert_id) WHERE alert_id IS NOT NULL;

ALTER TABLE core.alerts ADD acknowledged_by text, ADD assigned_to text;
ALTER TABLE core.runs ADD step text, ADD step_done integer, ADD step_total integer;
"""


def upgrade() -> None:
    run_script(op.get_bind(), _SCRIPT)
