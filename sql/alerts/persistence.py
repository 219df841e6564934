"""The stored persistence band, and where it left off."""

from datetime import date

import numpy as np
from sqlalchemy import Connection

from meterline.analysis.alerts.checkpoint import WIDTHS, Checkpoint
from meterline.analysis.alerts.savings_windows import PersistenceDays
from meterline.sql.day_tables import add_days, aggregated, day_table
from meterline.sql.rows import execute, select

_OWN = "core.persistence_days WHERE meter_id = %(meter_id)s AND day >= %(since)s"
_CHECKPOINT = "core.persistence_checkpoints WHERE meter_id = %(meter_id)s"


def replace_persistence(
    connection: Connection, meter_id: str, days: PersistenceDays, since: date
) -> None:
    """From the first day that differs, which a hold found in hindsight can put in the past."""
    statement = f"SELECT {aggregated(PersistenceDays)} FROM {_OWN}"
    (row,) = select(connection, statement, meter_id=meter_id, since=since)
    if (since_changed := days.first_difference(day_table(PersistenceDays, row))) is not None:
        execute(connection, f"DELETE FROM {_OWN}", meter_id=meter_id, since=since_changed)
        changed = days.since(since_changed)
        add_days(connection, "core.persistence_days", {"meter_id": meter_id}, changed)


def load_checkpoint(connection: Connection, meter_id: str) -> Checkpoint:
    for row in select(connection, f"SELECT * FROM {_CHECKPOINT}", meter_id=meter_id):
        tables = (np.frombuffer(row[name], "<f8").reshape(-1, n) for name, n in WIDTHS.items())
        return Checkpoint(row["digest"], row["is_below"], *tables)
    return Checkpoint.at_the_start()


def store_checkpoint(connection: Connection, meter_id: str, checkpoint: Checkpoint) -> None:
    drop_checkpoint(connection, meter_id)
    execute(
        connection,
        "INSERT INTO core.persistence_checkpoints "
        "VALUES (%(meter_id)s, %(digest)s, %(is_below)s, %(blocks)b, %(days)b, %(anchors)b)",
        meter_id=meter_id,
        digest=checkpoint.digest,
        is_below=checkpoint.is_below,
        **{name: getattr(checkpoint, name).astype("<f8").tobytes() for name in WIDTHS},
    )


def drop_checkpoint(connection: Connection, meter_id: str) -> None:
    execute(connection, f"DELETE FROM {_CHECKPOINT}", meter_id=meter_id)
