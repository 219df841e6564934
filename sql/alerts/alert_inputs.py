"""Loads what alerts are judged on."""

from collections.abc import Collection
from datetime import date

import numpy as np
from sqlalchemy import Connection

from meterline.analysis.alerts.consumption_shift import Tracked
from meterline.analysis.series import clock
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.uncertainty.assessment import load_band
from meterline.schemas.findings import Finding
from meterline.schemas.readings import Days
from meterline.schemas.vocabulary import BaselineKind, Grain
from meterline.sql.core.feeds import Feed
from meterline.sql.core.findings import as_finding
from meterline.sql.rows import Row, instant, seconds, select

_SUMS = ("covered_hours", "elapsed_hours", "extrapolated_hours", "prorated_hours")
# Use a day over a baseline's window, as its folds measured it.
_USUAL_USE = """(
    SELECT sum(abs(f.measured)) / sum(f.test_end - f.test_start + 1)
    FROM core.folds f WHERE f.baseline_id = b.baseline_id
)"""
_LAST_NIGHTLY = """(
    SELECT coalesce(max(run_id), 0) FROM core.runs
    WHERE flow = 'nightly' AND status IN ('completed', 'failed')
)"""


def latest_baselines(connection: Connection, meter_id: str) -> dict[BaselineKind, Row]:
    """The `grain` and `usual_use` of the first project baseline, and of the last tracking one."""
    rows = select(
        connection,
        f"""
        SELECT kind, grain, coalesce({_USUAL_USE}, 0) AS usual_use FROM (
            SELECT DISTINCT ON (kind) baseline_id, kind, grain FROM core.baselines
            WHERE meter_id = %(meter_id)s AND is_wanted AND refusal IS NULL
            ORDER BY kind, CASE kind WHEN 'project' THEN applies_from END, applies_from DESC
        ) b
        """,
        meter_id=meter_id,
    )
    return {BaselineKind(row["kind"]): row | {"grain": Grain(row["grain"])} for row in rows}


def load_tracked(connection: Connection, meter_id: str, first: date) -> list[Tracked]:
    """Each tracking baseline's days from `first` on, oldest first."""
    columns = ("day", "predicted", "measured", *_SUMS, "temperature")
    arrays = ", ".join(f"array_agg({name} ORDER BY day) AS {name}" for name in columns)
    rows = select(
        connection,
        f"""
        SELECT b.*, saved_band, coalesce({_USUAL_USE}, 0) AS usual_use FROM (
            SELECT baseline_id, {arrays} FROM core.tracking_days
            WHERE meter_id = %(meter_id)s AND day >= %(first)s GROUP BY baseline_id
        ) b LEFT JOIN core.bands USING (baseline_id) ORDER BY b.day[1]
        """,
        meter_id=meter_id,
        first=first,
    )
    return [
        Tracked(
            DailyTotals(
                day=np.array(row["day"], "datetime64[D]"),
                baseline=np.nan_to_num(np.array(row["predicted"], float)),
                measured=np.nan_to_num(np.array(row["measured"], float)),
                **{name: np.array(row[name], float) for name in (*_SUMS, "temperature")},
            ),
            load_band(row["saved_band"]) if row["saved_band"] else None,
            row["usual_use"],
        )
        for row in rows
    ]


def judged_before_upgrade(connection: Connection, meter_id: str) -> date | None:
    """The last day that a release without the persistence band had judged, if one did."""
    statement = "SELECT * FROM core.judged_before_upgrade WHERE meter_id = %(meter_id)s"
    rows = select(connection, statement, meter_id=meter_id)
    return rows[0]["judged_through"] if rows else None


def faults(connection: Connection, feed: Feed, first: date) -> list[Finding]:
    """The excluded findings and the lasting zeros that reach the local day `first`, or later."""
    rows = select(
        connection,
        "SELECT * FROM core.findings "
        "WHERE feed_id = %(feed_id)s AND (is_excluded OR kind = 'zero_dropout') "
        "AND interval_end >= %(since)s",
        feed_id=feed.feed_id,
        since=instant(clock.day_start(first, feed.timezone)),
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
