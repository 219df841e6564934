"""The outbox holds the weekly mail too."""

from alembic import op

from meterline.sql.rows import run_script

revision = "0017"
down_revision = "0016"

_SCRIPT = """
ALTER TABLE core.outbox
    ALTER alert_id DROP NOT NULL,
    ADD week date,
    -- A checksum for each recipient that has accepted it.
    ADD receipts text[] NOT NULL DEFAULT '{}',
    ADD UNIQUE (week, target),
    ADD CHECK ((alert_id IS NULL) <> (week IS NULL));
"""


def upgrade() -> None:
    run_script(op.get_bind(), _SCRIPT)
