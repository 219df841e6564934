"""A feed's readings, stored as one array a local day."""

from datetime import date

import numpy as np
from sqlalchemy import Connection

from meterline.analysis.series import clock
from meterline.schemas.pipeline import BEGINNING
from meterline.schemas.readings import Days, Readings
from meterline.sql.core.feeds import Feed
from meterline.sql.rows import (
    copy_rows,
    execute,
    instant,
    pack_arrays,
    pack_instants,
    select,
    unpack_arrays,
)


def load_readings(
    connection: Connection, feed: Feed | None, first: date = BEGINNING, last: date = date.max
) -> Readings:
    """The readings that start on these local days, and those of the stored day before."""
    if feed is None:
        return Readings.empty()
    rows = select(
        connection,
        """
        SELECT extract(epoch FROM first_start)::bigint AS first_start, longest_seconds,
            cardinality(amounts) AS count, array_send(amounts) AS amounts,
            array_send(starts) AS starts, array_send(ends) AS ends, array_send(flags) AS flags
        FROM core.reading_days
        WHERE feed_id = %(feed_id)s AND day <= %(last)s AND day >= coalesce((
            SELECT max(day) FROM core.reading_days WHERE feed_id = %(feed_id)s AND day < %(first)s
        ), %(first)s)
        ORDER BY day
        """,
        feed_id=feed.feed_id,
        first=first,
        last=last,
    )
    if not rows:
        return Readings.empty(feed.unit or "")
    counts = np.array([row["count"] for row in rows])
    step = np.repeat([row["longest_seconds"] for row in rows], counts)
    start = step * (np.arange(len(step)) - np.repeat(np.cumsum(counts) - counts, counts))
    end, flags = start + step, np.zeros(len(step), np.int16)
    for name, target, element in (
        ("starts", start, ">i4"),
        ("ends", end, ">i4"),
        ("flags", flags, ">i2"),
    ):
        if arrays := [row[name] for row in rows if row[name] is not None]:
            is_stored = np.repeat([row[name] is not None for row in rows], counts)
            target[is_stored] = unpack_arrays(arrays, element)
    origin = np.repeat([row["first_start"] for row in rows], counts)
    value = unpack_arrays((row["amounts"] for row in rows), ">f8")
    return Readings(origin + start, origin + end, value, flags, feed.unit or "")


def store_days(
    connection: Connection,
    feed: Feed,
    readings: Readings,
    changed: Days,
    revised: Days,
    run_id: int,
) -> None:
    """Rewrites the `changed` days from `readings`, keeping the old rows of the `revised` ones."""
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
    day = clock.local_days(readings.start, feed.timezone)
    is_changed = np.isin(day, changed)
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
    days, firsts, counts = np.unique(day, return_index=True, return_counts=True)
    first_start, last_end = readings.start[firsts], readings.end[firsts + counts - 1]
    lengths = readings.end - readings.start
    longest = np.maximum.reduceat(lengths, firsts)
    is_regular = (np.minimum.reduceat(lengths, firsts) == longest) & (
        last_end - first_start == counts * longest
    )
    is_plain = np.maximum.reduceat(readings.flags, firsts) == 0
    origin, splits = np.repeat(first_start, counts), firsts.tolist()
    starts = pack_arrays(readings.start - origin, splits, ">i4")
    ends = pack_arrays(readings.end - origin, splits, ">i4")
    amounts = pack_arrays(readings.value, splits, ">f8")
    flags = pack_arrays(readings.flags, splits, ">i2")
    first_instants, last_instants = pack_instants(first_start), pack_instants(last_end)
    types = {
        "feed_id": "int4",
        "day": "date",
        "first_start": "int8",
        "last_end": "int8",
        "longest_seconds": "int4",
        "starts": "bytea",
        "ends": "bytea",
        "amounts": "bytea",
        "flags": "bytea",
        "run_id": "int8",
    }
    rows = (
        (
            feed.feed_id,
            local_day,
            first_instants[n],
            last_instants[n],
            int(longest[n]),
            None if is_regular[n] else starts[n],
            None if is_regular[n] else ends[n],
            amounts[n],
            None if is_plain[n] else flags[n],
            run_id,
        )
        for n, local_day in enumerate(days.tolist())
    )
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
