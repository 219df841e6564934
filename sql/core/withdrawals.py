"""Readings that a person has withdrawn."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np
from sqlalchemy import Connection

from meterline.schemas.readings import Readings
from meterline.sql.core.readings import Feed
from meterline.sql.rows import execute, select


@dataclass(frozen=True)
class Withdrawal:
    withdrawal_id: int
    readings: Readings
    note: str | None
    withdrawn_at: datetime


def add_withdrawal(
    connection: Connection,
    feed: Feed,
    readings: Readings,
    note: str | None,
    withdrawn_at: datetime | None = None,
) -> None:
    execute(
        connection,
        "INSERT INTO core.withdrawals (feed_id, starts, ends, amounts, flags, unit, note, "
        "withdrawn_at) VALUES (%(feed_id)s, %(starts)s, %(ends)s, %(amounts)s, %(flags)s, "
        "%(unit)s, %(note)s, coalesce(%(at)s, now()))",
        feed_id=feed.feed_id,
        starts=readings.start.tolist(),
        ends=readings.end.tolist(),
        amounts=readings.value.tolist(),
        flags=readings.flags.tolist(),
        unit=readings.unit,
        note=note,
        at=withdrawn_at,
    )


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
            row["withdrawal_id"],
            Readings(
                np.array(row["starts"], np.int64),
                np.array(row["ends"], np.int64),
                np.array(row["amounts"], np.float64),
                np.array(row["flags"], np.int16),
                row["unit"],
            ),
            row["note"],
            row["withdrawn_at"],
        )
        for row in rows
    ]


def lift(connection: Connection, withdrawals: Sequence[Withdrawal]) -> None:
    execute(
        connection,
        "UPDATE core.withdrawals SET lifted_at = now() WHERE withdrawal_id = ANY(%(ids)s)",
        ids=[each.withdrawal_id for each in withdrawals],
    )
