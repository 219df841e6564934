"""Problems with their mends, holds and payments in money, and each run's summary."""

from alembic import op

from meterline.sql.rows import run_script

revision = "0007"
down_revision = "0006"

_SCRIPT = """
ALTER TABLE core.savings
    ADD cost_savings_held float8, ADD cost_savings_payable float8, ADD incentive_held float8;
ALTER TABLE core.findings ADD correction_factor float8, ADD correction_offset float8;
ALTER TABLE core.meters ADD alerts_off text[] NOT NULL DEFAULT '{}';
ALTER TABLE core.runs ADD summary text;

ALTER TABLE core.alerts ADD is_withdrawn boolean NOT NULL DEFAULT false;
UPDATE core.alerts SET is_withdrawn = true WHERE resolution LIKE '%: withdrawn, as %';

-- The names of the targets that are configured now. Nothing is due to any other.
CREATE TABLE core.alert_targets (target text PRIMARY KEY);

-- Each run works them out afresh from the settings, the feeds and their findings.
CREATE TABLE core.problems (
    owner text NOT NULL,
    owner_id text NOT NULL,
    place integer NOT NULL,
    kind text NOT NULL,
    started_on date,
    message text NOT NULL,
    next_step text NOT NULL,
    lines_to_paste text,
    PRIMARY KEY (owner, owner_id, place)
);
"""


def upgrade() -> None:
    run_script(op.get_bind(), _SCRIPT)
