"""The first warehouse. Its tables are in the folder `0001`, one file a subject."""

from pathlib import Path

from alembic import op

from meterline.sql.rows import run_script

revision = "0001"
down_revision = None


def upgrade() -> None:
    for script in sorted((Path(__file__).parent / revision).glob("*.sql")):
        run_script(op.get_bind(), script.read_text(encoding="utf-8"))
