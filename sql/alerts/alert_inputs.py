"""Loads what alerts are judged on."""

from collections.abc import Collection

import numpy as np
from sqlalchemy import Connection

from meterline.analysis.series import clock
from meterline.schemas.findings import Finding
from meterline.schemas.readings import Days
from meterline.sql.core.feeds import Feed
from meterline.sql.core.findings import as_finding
from meterline.sql.rows import Row, seconds, select

_LAST_NIGHTLY = """(
    SELECT coalesce(max(run_id), 0) FROM core.runs
    WHERE flow = 'nightly' AND status IN ('completed', 'failed')
)"""


def faults(connection: Connection, feed: Feed) -> list[Finding]:
    """The excluded findings and the lasting zeros."""
    rows = select(
        connection,
        "SELECT * FROM core.findings "
        "WHERE feed_id = %(feed_id)s AND (is_excluded OR kind = 'zero_dropout')",
        feed_id=feed.feed_id,
    )
    return list(map(as_finding, rows))


def bill_ends(connection: Connection, feed: Feed) -> Days:
    """The last local day that each bill covers for the most part."""
    statement = "SELECT last_end FROM core.reading_days WHERE feed_id = %(feed_id)s ORDER BY day"
    ends = [seconds(row["last_end"]) for row in select(connection, statement, feed_id=feed.feed_id)]
    return clock.local_days(np.array(ends, np.int64) - clock.DAY // 2, feed.timezone)


def stale_feed_ids(connection: Connection) -> set[int]:
    statement = "SELECT feed_id FROM core.findings WHERE origin = 'freshness'"
    return {row["feed_id"] for row in select(connection, statement)}


def last_failures(connection: Connection, stages_but: Collection[str]) -> list[Row]:
    """The `owner` and `owner_id` of what failed in other stages of the last nightly run to end."""
    return select(
        connection,
        f"SELECT owner, owner_id FROM core.failures WHERE run_id = {_LAST_NIGHTLY} "
        "AND stage <> ALL(%(stages)s)",
        stages=[str(stage) for stage in stages_but],
    )


def interrupted_run(connection: Connection) -> Row | None:
    """The `run_id` and `flow` of the first run to be cut short since a nightly one last ended."""
    rows = select(
        connection,
        "SELECT run_id, flow FROM core.runs "
        f"WHERE status = 'interrupted' AND run_id > {_LAST_NIGHTLY} ORDER BY run_id LIMIT 1",
    )
    return rows[0] if rows else None


def flow_of(connection: Connection, run_id: int) -> str:
    statement = "SELECT flow FROM core.runs WHERE run_id = %(run_id)s"
    return str(select(connection, statement, run_id=run_id)[0]["flow"])
