"""Withdrawn readings, and what is needed to know when a feed must be read again."""

from alembic import op

from meterline.sql.rows import run_script

revision = "0006"
down_revision = "0005"

_SCRIPT = """
-- The defaults apply to the feeds that an earlier release stored, and are then changed.
ALTER TABLE core.feeds
    ADD reader_version integer NOT NULL DEFAULT 1,
    ADD may_hold_strays boolean NOT NULL DEFAULT true,
    ADD address text,
    ADD reload_run_id bigint;
ALTER TABLE core.feeds ALTER reader_version SET DEFAULT 0, ALTER may_hold_strays SET DEFAULT false;

ALTER TABLE core.findings ADD found_at timestamptz NOT NULL DEFAULT now();

-- The readings are kept here too, so that the same ones are known when their source repeats them.
CREATE TABLE core.withdrawals (
    withdrawal_id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    feed_id integer NOT NULL REFERENCES core.feeds,
    starts bigint[] NOT NULL,
    ends bigint[] NOT NULL,
    amounts float8[] NOT NULL,
    flags smallint[] NOT NULL,
    unit text NOT NULL,
    note text,
    is_of_old_address boolean NOT NULL,  -- all that a source gave before it was pointed elsewhere
    withdrawn_at timestamptz NOT NULL DEFAULT now(),
    lifted_at timestamptz
);
CREATE INDEX ON core.withdrawals (feed_id) WHERE lifted_at IS NULL;
"""


def upgrade() -> None:
    run_script(op.get_bind(), _SCRIPT)
