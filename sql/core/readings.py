"""A feed's readings, stored as one array a local day."""

from collections.abc import Collection, Iterable
from datetime import date
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from meterline.analysis.series import clock
from meterline.analysis.series.revisions import Merge
from meterline.schemas.pipeline import BEGINNING
from meterline.schemas.readings import Days, Mask, Readings
from meterline.sql.core.feeds import Feed
from meterline.sql.rows import (
    YEAR_2000,
    Row,
    copy_rows,
    execute,
    instant,
    items_of,
    pack_arrays,
    pack_instants,
    select,
    unpack_items,
)

_SPARSE = {"starts": ">i4", "ends": ">i4", "flags": ">i2"}
_DAY = np.dtype(
    [("first", ">i8"), ("step", ">i4"), ("count", ">i4"), *((name, "?") for name in _SPARSE)]
)
# All the days in one row, since a row for each takes longer to receive than its readings do.
_LOAD = f"""
    SELECT string_agg(
            timestamptz_send(first_start) || int4send(longest_seconds)
            || int4send(cardinality(amounts))
            || {" || ".join(f"boolsend({name} IS NOT NULL)" for name in _SPARSE)}, ''
        ) AS days,
        {", ".join(f"string_agg({items_of(n)}, '') AS {n}" for n in ("amounts", *_SPARSE))}
    FROM ({{}}) in_order
"""
_CURRENT = _LOAD.format("""
    SELECT * FROM core.reading_days
    WHERE feed_id = %(feed_id)s AND day <= %(last)s AND day >= coalesce((
        SELECT max(day) FROM core.reading_days WHERE feed_id = %(feed_id)s AND day < %(first)s
    ), %(first)s)
    ORDER BY day
""")
# An input is recorded in the transaction that stores its readings, and so at the same instant.
_DISPLACED = _LOAD.format("""
    WITH own AS (SELECT * FROM core.inputs WHERE feed_id = %(feed_id)s AND name = ANY(%(names)s))
    SELECT DISTINCT ON (day) * FROM core.replaced_reading_days d
    WHERE feed_id = %(feed_id)s AND replaced_at IN (SELECT recorded_at FROM own) AND NOT EXISTS (
        SELECT FROM own
        WHERE own.run_id = d.run_id AND span_start < d.last_end AND span_end > d.first_start
    )
    ORDER BY day, replaced_at DESC
""")


def load_readings(
    connection: Connection, feed: Feed | None, first: date = BEGINNING, last: date = date.max
) -> Readings:
    """The readings that start on these local days, and those of the stored day before."""
    if feed is None:
        return Readings.empty()
    (row,) = select(connection, _CURRENT, feed_id=feed.feed_id, first=first, last=last)
    return _unpacked(row, feed)


def load_displaced(connection: Connection, feed: Feed, names: Collection[str]) -> Readings:
    """The days that these inputs revised, as they were before any of them."""
    (row,) = select(connection, _DISPLACED, feed_id=feed.feed_id, names=list(names))
    return _unpacked(row, feed)


def _unpacked(row: Row, feed: Feed) -> Readings:
    if row["days"] is None:
        return Readings.empty(feed.unit or "")
    days = np.frombuffer(row["days"], _DAY)
    counts, origin = days["count"].astype(np.int64), days["first"] // 1_000_000 + YEAR_2000
    step = days["step"].astype(np.int64).repeat(counts)
    end = step.cumsum()
    end += (origin - end[counts.cumsum() - counts] + days["step"]).repeat(counts)
    start, flags = end - step, np.zeros(len(step), np.int16)
    for name, target in zip(_SPARSE, (start, end, flags), strict=True):
        if row[name] is not None:
            base = 0 if name == "flags" else origin[days[name]].repeat(counts[days[name]])
            target[days[name].repeat(counts)] = base + unpack_items(row[name], _SPARSE[name])
    return Readings(start, end, unpack_items(row["amounts"], ">f8"), flags, feed.unit or "")


def store_days(
    connection: Connection, feed: Feed, merged: Merge, changed: Days, revised: Days, run_id: int
) -> None:
    """Rewrites the `changed` days, keeping the old rows of the `revised` ones."""
    readings, day = merged.readings, clock.local_days(merged.readings.start, feed.timezone)
    is_changed = np.isin(day.view(np.int64), changed.view(np.int64))
    if len(revised) or is_changed.sum() > len(merged.added):  # or none of the days is stored
        execute(
            connection,
            """
            WITH old AS (
                DELETE FROM core.reading_days
                WHERE feed_id = %(feed_id)s AND day = ANY(%(changed)s::date[]) RETURNING *
            )
            INSERT INTO core.replaced_reading_days
            SELECT * FROM old WHERE day = ANY(%(revised)s::date[])
            """,
            feed_id=feed.feed_id,
            changed=changed.tolist(),
            revised=revised.tolist(),
        )
    if is_changed.any():
        _copy_days(connection, feed, readings.take(is_changed), day[is_changed], run_id)
    execute(
        connection,
        """
        UPDATE core.feeds f SET unit = %(unit)s,
            first_start = (
                SELECT first_start FROM core.reading_days d
                WHERE d.feed_id = f.feed_id ORDER BY day LIMIT 1
            ),
            (last_end, interval_seconds) = (
                SELECT max(last_end), percentile_disc(0.5) WITHIN GROUP (ORDER BY longest_seconds)
                FROM (
                    SELECT last_end, longest_seconds FROM core.reading_days d
                    WHERE d.feed_id = f.feed_id ORDER BY day DESC LIMIT 7
                ) latest
            )
        WHERE feed_id = %(feed_id)s
        """,
        feed_id=feed.feed_id,
        unit=readings.unit,
    )


def _copy_days(
    connection: Connection, feed: Feed, readings: Readings, day: Days, run_id: int
) -> None:
    firsts = np.flatnonzero(np.append(True, day[1:] != day[:-1]))
    counts = np.diff(firsts, append=len(day))
    first_start, last_end = readings.start[firsts], readings.end[firsts + counts - 1]
    lengths = readings.end - readings.start
    longest = np.maximum.reduceat(lengths, firsts)
    is_regular = (np.minimum.reduceat(lengths, firsts) == longest) & (
        last_end - first_start == counts * longest
    )
    is_plain = np.maximum.reduceat(readings.flags, firsts) == 0
    origin, splits = np.repeat(first_start, counts), firsts.tolist()

    def unless(is_implied: Mask, values: NDArray[Any], name: str) -> list[bytes | None]:
        arrays = [] if is_implied.all() else pack_arrays(values, splits, _SPARSE[name])
        return [None if each else arrays[n] for n, each in enumerate(is_implied.tolist())]

    columns: dict[str, tuple[str, Iterable[object]]] = {
        "feed_id": ("int4", repeat(feed.feed_id)),
        "day": ("date", day[firsts].tolist()),
        "first_start": ("int8", pack_instants(first_start)),
        "last_end": ("int8", pack_instants(last_end)),
        "longest_seconds": ("int4", longest.tolist()),
        "starts": ("bytea", unless(is_regular, readings.start - origin, "starts")),
        "ends": ("bytea", unless(is_regular, readings.end - origin, "ends")),
        "amounts": ("bytea", pack_arrays(readings.value, splits, ">f8")),
        "flags": ("bytea", unless(is_plain, readings.flags, "flags")),
        "run_id": ("int8", repeat(run_id)),
    }
    types = {name: kind for name, (kind, _) in columns.items()}
    rows = zip(*(values for _, values in columns.values()), strict=False)
    copy_rows(connection, "core.reading_days", types, rows)


def last_day_before(connection: Connection, feed: Feed, day: date) -> date | None:
    earlier: date | None = select(
        connection,
        "SELECT max(day) AS day FROM core.reading_days "
        "WHERE feed_id = %(feed_id)s AND day < %(day)s",
        feed_id=feed.feed_id,
        day=day,
    )[0]["day"]
    return earlier


def day_clear_of_long_readings(
    connection: Connection, feed: Feed, day: date, longer_than: int
) -> date:
    """The latest day up to `day` whose start no long reading runs across."""
    while earlier := select(
        connection,
        """
        SELECT day FROM (
            SELECT day, last_end, longest_seconds FROM core.reading_days
            WHERE feed_id = %(feed_id)s AND day < %(day)s ORDER BY day DESC LIMIT 1
        ) before WHERE last_end > %(midnight)s AND longest_seconds > %(longer_than)s
        """,
        feed_id=feed.feed_id,
        day=day,
        midnight=instant(clock.day_start(day, feed.timezone)),
        longer_than=longer_than,
    ):
        day = earlier[0]["day"]
    return day
