"""Feeds and their readings, stored as one array a local day."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from meterline.analysis.series import clock
from meterline.schemas.feeds import InputRecord
from meterline.schemas.pipeline import BEGINNING, Owner
from meterline.schemas.readings import Days, Readings
from meterline.sql.rows import (
    Row,
    copy_rows,
    execute,
    insert_rows,
    instant,
    pack_arrays,
    pack_instants,
    seconds,
    select,
    unpack_arrays,
)

USE = "use"
TEMPERATURE = "temperature"
IRRADIANCE = "irradiance"


def weather_channel(position: int) -> str:
    return f"weather:{position + 1}"


def variable_channel(name: str) -> str:
    return f"variable:{name}"


@dataclass(frozen=True)
class Feed:
    feed_id: int
    owner: Owner
    owner_id: str
    channel: str
    timezone: str  # the zone of the days that its readings are stored by
    interpretation: str
    unit: str | None
    first_start: int | None
    last_end: int | None
    interval_seconds: int | None
    reader_version: int  # of the rules by which its source was last read in full
    may_hold_strays: bool
    address: str | None  # a digest of what its service was asked for
    reload_run_id: int | None  # the run that is to read it again in full

    @property
    def days(self) -> tuple[date, date] | None:
        """The first and last local day with a reading."""
        if self.first_start is None or self.last_end is None:
            return None
        zone = self.timezone
        return clock.local_day(self.first_start, zone), clock.local_day(self.last_end - 1, zone)


def _feed(row: Row) -> Feed:
    spans = {name: row[name] and seconds(row[name]) for name in ("first_start", "last_end")}
    fields: Row = row | spans | {"owner": Owner(row["owner"])}
    return Feed(**fields)


def feeds_of(connection: Connection, owner: Owner, owner_id: str) -> dict[str, Feed]:
    rows = select(
        connection,
        "SELECT * FROM core.feeds WHERE owner = %(owner)s AND owner_id = %(owner_id)s",
        owner=owner.value,
        owner_id=owner_id,
    )
    return {row["channel"]: _feed(row) for row in rows}


def all_feeds(connection: Connection) -> list[Feed]:
    return [_feed(row) for row in select(connection, "SELECT * FROM core.feeds")]


def first_use(connection: Connection, site_id: str) -> int | None:
    """The start of the earliest reading of any meter at a site."""
    start: int | None = select(
        connection,
        "SELECT extract(epoch FROM min(first_start))::bigint AS start FROM core.feeds "
        "JOIN core.meters ON (owner, owner_id, channel) = ('meter', meter_id, 'use') "
        "WHERE site_id = %(site_id)s",
        site_id=site_id,
    )[0]["start"]
    return start


def ensure_feed(
    connection: Connection, owner: Owner, owner_id: str, channel: str, timezone: str
) -> Feed:
    return feeds_of(connection, owner, owner_id).get(channel) or _feed(
        select(
            connection,
            "INSERT INTO core.feeds (owner, owner_id, channel, timezone) "
            "VALUES (%(owner)s, %(owner_id)s, %(channel)s, %(timezone)s) RETURNING *",
            owner=owner.value,
            owner_id=owner_id,
            channel=channel,
            timezone=timezone,
        )[0]
    )


def set_interpretation(
    connection: Connection, feed: Feed, interpretation: str, timezone: str
) -> None:
    execute(
        connection,
        "UPDATE core.feeds SET interpretation = %(interpretation)s, timezone = %(timezone)s "
        "WHERE feed_id = %(feed_id)s",
        feed_id=feed.feed_id,
        interpretation=interpretation,
        timezone=timezone,
    )


def set_reader(connection: Connection, feed: Feed, version: int, address: str | None) -> None:
    execute(
        connection,
        "UPDATE core.feeds SET reader_version = %(version)s, address = %(address)s "
        "WHERE feed_id = %(feed_id)s",
        feed_id=feed.feed_id,
        version=version,
        address=address,
    )


def ask_for_reload(connection: Connection, owner: Owner, owner_id: str, run_id: int) -> None:
    execute(
        connection,
        "UPDATE core.feeds SET reload_run_id = %(run_id)s "
        "WHERE owner = %(owner)s AND owner_id = %(owner_id)s",
        owner=owner.value,
        owner_id=owner_id,
        run_id=run_id,
    )


def feeds_that_may_hold_strays(connection: Connection, future: int, far_days: int) -> list[Feed]:
    """Those that reach into the future and, once, an earlier release's that have a long gap."""
    rows = select(
        connection,
        """
        WITH unchecked AS (
            UPDATE core.feeds SET may_hold_strays = false WHERE may_hold_strays RETURNING feed_id
        ), steps AS (
            SELECT feed_id, day - lag(day) OVER (PARTITION BY feed_id ORDER BY day) AS days
            FROM unchecked JOIN core.reading_days USING (feed_id)
        )
        SELECT * FROM core.feeds
        WHERE last_end > %(future)s OR feed_id IN (SELECT feed_id FROM steps WHERE days >= %(far)s)
        ORDER BY feed_id
        """,
        future=instant(future),
        far=far_days,
    )
    return [_feed(row) for row in rows]


def swap_channels(connection: Connection, one: Feed, other: Feed) -> None:
    for feed, channel in ((one, ""), (other, one.channel), (one, other.channel)):
        execute(
            connection,
            "UPDATE core.feeds SET channel = %(channel)s WHERE feed_id = %(feed_id)s",
            feed_id=feed.feed_id,
            channel=channel,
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


def seen_inputs(connection: Connection, feed: Feed) -> tuple[InputRecord, ...]:
    rows = select(
        connection,
        "SELECT name, digest, extract(epoch FROM span_start)::bigint AS start, "
        'extract(epoch FROM span_end)::bigint AS "end", memo FROM core.inputs '
        "WHERE feed_id = %(feed_id)s AND superseded_at IS NULL ORDER BY name",
        feed_id=feed.feed_id,
    )
    return tuple(InputRecord(**row) for row in rows)


class Past(NamedTuple):
    """The time that all the versions of an input have covered."""

    first_start: int
    latest_start: int
    last_end: int


def past_of_inputs(connection: Connection, feed: Feed) -> dict[str, Past]:
    rows = select(
        connection,
        "SELECT name, min(span_start) AS first, max(span_start) AS latest, max(span_end) AS last "
        "FROM core.inputs WHERE feed_id = %(feed_id)s AND span_start IS NOT NULL GROUP BY name",
        feed_id=feed.feed_id,
    )
    return {row.pop("name"): Past(*map(seconds, row.values())) for row in rows}


def record_inputs(
    connection: Connection, feed: Feed, inputs: Sequence[InputRecord], run_id: int
) -> None:
    if not inputs:
        return
    execute(
        connection,
        "UPDATE core.inputs SET superseded_at = now(), memo = '{}' "
        "WHERE feed_id = %(feed_id)s AND name = ANY(%(names)s) AND superseded_at IS NULL",
        feed_id=feed.feed_id,
        names=[record.name for record in inputs],
    )
    rows = [
        {
            "feed_id": feed.feed_id,
            "name": record.name,
            "digest": record.digest,
            "span_start": None if record.start is None else instant(record.start),
            "span_end": None if record.end is None else instant(record.end),
            "memo": dict(record.memo),
            "run_id": run_id,
        }
        for record in inputs
    ]
    insert_rows(connection, "core.inputs", rows)
