"""Each alert's extra load by opening hours, its cost a month, and what it has lost in all."""

from alembic import op

from meterline.sql.rows import run_script

revision = "0018"
down_revision = "0017"

_SCRIPT = """
ALTER TABLE core.alerts
    ADD opening_hours text, ADD excess_kw_in_hours float8, ADD excess_kw_out_of_hours float8,
    ADD current_excess_cost_per_month float8,
    ADD lost_from date, ADD lost_energy float8, ADD lost_cost float8, ADD lost_currency text;
"""


def upgrade() -> None:
    run_script(op.get_bind(), _SCRIPT)
