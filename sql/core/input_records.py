"""The files and answers that a feed was read from, with their earlier versions."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from meterline.schemas.feeds import InputRecord
from meterline.sql.core.feeds import Feed
from meterline.sql.rows import execute, insert_rows, instant, seconds, select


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


def supersede_inputs(connection: Connection, feed: Feed, names: Sequence[str]) -> None:
    execute(
        connection,
        "UPDATE core.inputs SET superseded_at = now(), memo = '{}' "
        "WHERE feed_id = %(feed_id)s AND name = ANY(%(names)s) AND superseded_at IS NULL",
        feed_id=feed.feed_id,
        names=list(names),
    )


def record_inputs(
    connection: Connection, feed: Feed, inputs: Sequence[InputRecord], run_id: int
) -> None:
    if not inputs:
        return
    supersede_inputs(connection, feed, [record.name for record in inputs])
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
