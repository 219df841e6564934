"""The baselines and days of comparison groups' members, and their weights for each project."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date

from sqlalchemy import Connection

from meterline.analysis.groups.members import MemberDays, Window
from meterline.analysis.series import clock
from meterline.sql.day_tables import add_month_rows, month_table
from meterline.sql.rows import Row, execute, replace_meter_rows, replace_rows, select

_OF_FIT = "(meter_id, window_start, window_end) = (%(meter_id)s, %(window_start)s, %(window_end)s)"
# Of a fit's rows in core.member_days, which pack a day's figure into eight bytes.
_LAST_DAY = "max(first_day + length(baseline) / 8 - 1)"


def _key(meter_id: str, window: Window) -> Row:
    return {"meter_id": meter_id, "window_start": window[0], "window_end": window[1]}


def fits_of(connection: Connection, meter_id: str) -> dict[Window, Row]:
    """Each with the `last_day` of its days."""
    rows = select(
        connection,
        f"""
        SELECT *, (
            SELECT {_LAST_DAY} FROM core.member_days d
            WHERE (d.meter_id, d.window_start, d.window_end)
                = (f.meter_id, f.window_start, f.window_end)
        ) AS last_day
        FROM core.member_fits f WHERE meter_id = %(meter_id)s
        """,
        meter_id=meter_id,
    )
    return {(row["window_start"], row["window_end"]): row for row in rows}


def store_fit(connection: Connection, meter_id: str, window: Window, fit: Row) -> None:
    key = _key(meter_id, window)
    replace_rows(connection, "core.member_fits", list(key), [key | fit])


def fits_on(connection: Connection, meter_ids: Collection[str], window: Window) -> dict[str, Row]:
    rows = select(
        connection,
        "SELECT meter_id, grain, refusal_message FROM core.member_fits "
        "WHERE meter_id = ANY(%(ids)s) AND (window_start, window_end) = (%(first)s, %(last)s)",
        ids=list(meter_ids),
        first=window[0],
        last=window[1],
    )
    return {row["meter_id"]: row for row in rows}


def load_member_days(
    connection: Connection,
    meter_ids: Collection[str],
    window: Window,
    first: date = date.min,
    last: date = date.max,
) -> dict[str, MemberDays]:
    """The months that hold a day from `first` to `last`, for the meters that have any."""
    rows = select(
        connection,
        "SELECT * FROM core.member_days WHERE meter_id = ANY(%(ids)s) "
        "AND (window_start, window_end) = (%(window_start)s, %(window_end)s) "
        "AND first_day BETWEEN %(first)s AND %(last)s ORDER BY first_day",
        ids=list(meter_ids),
        window_start=window[0],
        window_end=window[1],
        first=clock.month_start(first),
        last=last,
    )
    months = defaultdict(list)
    for row in rows:
        months[row["meter_id"]].append(row)
    return {meter_id: month_table(MemberDays, own) for meter_id, own in months.items()}


def replace_member_days(
    connection: Connection, meter_id: str, window: Window, days: MemberDays, since: date
) -> None:
    """Rewrites the months from that of `since` on, and notes that their projects are behind."""
    key, month = _key(meter_id, window), clock.month_start(since)
    execute(
        connection,
        f"DELETE FROM core.member_days WHERE {_OF_FIT} AND first_day >= %(month)s",
        month=month,
        **key,
    )
    add_month_rows(connection, "core.member_days", key, days.since(month))
    execute(
        connection,
        f"UPDATE core.member_fits SET changed_since = least(changed_since, %(day)s) "
        f"WHERE {_OF_FIT}",
        day=since,
        **key,
    )


def take_changes(connection: Connection) -> dict[tuple[str, Window], date]:
    """The first day on which each fit's days have changed since this was last asked."""
    rows = select(
        connection,
        """
        UPDATE core.member_fits now SET changed_since = NULL FROM core.member_fits was
        WHERE was.changed_since IS NOT NULL AND (now.meter_id, now.window_start, now.window_end)
            = (was.meter_id, was.window_start, was.window_end)
        RETURNING was.meter_id, was.window_start, was.window_end, was.changed_since
        """,
    )
    return {(r["meter_id"], (r["window_start"], r["window_end"])): r["changed_since"] for r in rows}


def drop_fits(connection: Connection, meter_id: str, windows: Collection[Window]) -> None:
    for window in windows:
        for table in ("core.member_days", "core.member_fits"):
            execute(connection, f"DELETE FROM {table} WHERE {_OF_FIT}", **_key(meter_id, window))


def fitted_meters(connection: Connection) -> set[str]:
    rows = select(connection, "SELECT DISTINCT meter_id FROM core.member_fits")
    return {row["meter_id"] for row in rows}


def members_of(connection: Connection, meter_id: str) -> list[Row]:
    statement = "SELECT * FROM core.comparison_members WHERE meter_id = %(meter_id)s"
    return select(connection, statement, meter_id=meter_id)


def members_behind(connection: Connection, meter_id: str, day: date) -> tuple[int, int]:
    """How many of a project's members stop short of a day, and how many it has."""
    (row,) = select(
        connection,
        f"""
        SELECT count(*) FILTER (WHERE last_day < %(day)s) AS behind, count(*) AS members
        FROM core.comparison_members c, LATERAL (
            SELECT {_LAST_DAY} AS last_day FROM core.member_days d
            WHERE (d.meter_id, d.window_start, d.window_end)
                = (c.other_meter_id, c.window_start, c.window_end)
        ) d
        WHERE meter_id = %(meter_id)s AND weight > 0 AND last_day IS NOT NULL AND applies_from = (
            SELECT max(applies_from) FROM core.comparison_members
            WHERE meter_id = %(meter_id)s AND applies_from <= %(day)s
        )
        """,
        meter_id=meter_id,
        day=day,
    )
    return row["behind"], row["members"]


def replace_members(connection: Connection, meter_id: str, rows: Sequence[Row]) -> None:
    replace_meter_rows(
        connection, "core.comparison_members", ["applies_from", "other_meter_id"], meter_id, rows
    )
