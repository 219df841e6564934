"""Readings that a person has withdrawn."""

from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

import numpy as np
from sqlalchemy import Connection

from meterline.schemas.readings import Readings
from meterline.sql.core.feeds import Feed
from meterline.sql.rows import execute, insert_rows, select


@dataclass(frozen=True)
class Withdrawal:
    readings: Readings
    note: str | None
    is_of_old_address: bool = False
    withdrawn_at: datetime = field(default_factory=lambda: datetime.now(UTC))
    withdrawal_id: int | None = None  # once it is stored


def add_withdrawal(connection: Connection, feed: Feed, withdrawal: Withdrawal) -> None:
    readings = withdrawal.readings
    row = {
        "feed_id": feed.feed_id,
        "starts": readings.start.tolist(),
        "ends": readings.end.tolist(),
        "amounts": readings.value.tolist(),
        "flags": readings.flags.tolist(),
        "unit": readings.unit,
        "note": withdrawal.note,
        "is_of_old_address": withdrawal.is_of_old_address,
        "withdrawn_at": withdrawal.withdrawn_at,
    }
    insert_rows(connection, "core.withdrawals", [row])


def standing(connection: Connection, feed: Feed, since: int = -(2**62)) -> list[Withdrawal]:
    """Those not lifted that reach past an instant, oldest first."""
    rows = select(
        connection,
        "SELECT * FROM core.withdrawals WHERE feed_id = %(feed_id)s AND lifted_at IS NULL "
        "AND ends[cardinality(ends)] > %(since)s ORDER BY withdrawal_id",
        feed_id=feed.feed_id,
        since=since,
    )
    return [
        Withdrawal(
            Readings(
                np.array(row["starts"], np.int64),
                np.array(row["ends"], np.int64),
                np.array(row["amounts"], np.float64),
                np.array(row["flags"], np.int16),
                row["unit"],
            ),
            row["note"],
            row["is_of_old_address"],
            row["withdrawn_at"],
            row["withdrawal_id"],
        )
        for row in rows
    ]


def narrow(connection: Connection, feed: Feed, withdrawal: Withdrawal, rest: Readings) -> None:
    """Lifts a withdrawal, and records a like one of the readings that are still out."""
    statement = "UPDATE core.withdrawals SET lifted_at = now() WHERE withdrawal_id = %(id)s"
    execute(connection, statement, id=withdrawal.withdrawal_id)
    if len(rest):
        add_withdrawal(connection, feed, replace(withdrawal, readings=rest))
