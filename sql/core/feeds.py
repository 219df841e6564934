"""The feeds of meters and sites: their channels, and how each was last read."""

from dataclasses import dataclass
from datetime import date

from sqlalchemy import Connection

from meterline.analysis.series import clock
from meterline.schemas.pipeline import Owner
from meterline.sql.rows import Row, execute, instant, seconds, select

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
    address: str | None  # its path, or a digest of what its service was asked for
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


def amend_feed(connection: Connection, feed: Feed, **columns: str | int | None) -> None:
    changes = ", ".join(f"{name} = %({name})s" for name in columns)
    statement = f"UPDATE core.feeds SET {changes} WHERE feed_id = %(feed_id)s"
    execute(connection, statement, feed_id=feed.feed_id, **columns)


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
        amend_feed(connection, feed, channel=channel)
