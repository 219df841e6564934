"""Stored savings, the daily totals behind them, and their restatements."""

from collections.abc import Sequence
from datetime import date
from math import isclose

from sqlalchemy import Connection

from meterline.analysis.savings.corrected import CORRECTED_FIGURES
from meterline.analysis.savings.periods import CUMULATIVE_FIGURES
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.savings.statements import Statement
from meterline.analysis.series import clock
from meterline.sql.day_tables import add_month_rows, month_table
from meterline.sql.rows import (
    Row,
    copy_rows,
    execute,
    insert_rows,
    replace_rows,
    select,
)

_JOINED = ", ".join(f"string_agg({n}, '' ORDER BY first_day) AS {n}" for n in ProjectDays.figures())
_CUMULATIVE_COLUMNS = (
    {"period_start": "date", "period_end": "date"}
    | dict.fromkeys((*CUMULATIVE_FIGURES, "savings_held", "savings_payable"), "float8")
    | dict.fromkeys(CORRECTED_FIGURES, "float8")
    | {"status": "text", "band_limits": "text[]"}
)


def load_project_days(connection: Connection, meter_id: str) -> ProjectDays:
    rows = select(
        connection,
        f"SELECT min(first_day) AS first_day, {_JOINED} FROM core.daily_totals "
        "WHERE meter_id = %(meter_id)s HAVING count(*) > 0",
        meter_id=meter_id,
    )
    return month_table(ProjectDays, rows)


def store_project_days(
    connection: Connection, meter_id: str, days: ProjectDays, since: date
) -> None:
    """Rewrites the months from that of `since` on."""
    month = clock.month_start(since)
    execute(
        connection,
        "DELETE FROM core.daily_totals WHERE meter_id = %(meter_id)s AND first_day >= %(month)s",
        meter_id=meter_id,
        month=month,
    )
    add_month_rows(connection, "core.daily_totals", {"meter_id": meter_id}, days.since(month))


def stored_periods(connection: Connection, meter_id: str) -> list[Row]:
    """All but single days. A payment closes all earlier months."""
    return select(
        connection,
        """
        SELECT *, ctid::text AS place, EXISTS (
            SELECT FROM core.closed_periods c
            WHERE (c.meter_id, c.period) = (s.meter_id, s.period) AND CASE s.period
                WHEN 'month' THEN c.period_end >= s.period_start
                ELSE (c.period_start, c.period_end) = (s.period_start, s.period_end) END
        ) AS is_closed
        FROM core.savings s
        WHERE meter_id = %(meter_id)s
            AND period IN ('month', 'year', 'construction', 'to_date', 'rolling_year')
        """,
        meter_id=meter_id,
    )


def replace_savings(
    connection: Connection, meter_id: str, rows: Sequence[Row], stored: Sequence[Row], since: date
) -> None:
    """Replaces the `stored` periods that differ, and the single days from `since` on."""
    gone, changed = {(row["period"], row["period_start"]): row for row in stored}, []
    for row in rows:
        was = gone.pop((row["period"], row["period_start"]), None)
        if was is None or not all(v == was[n] or _is_alike(v, was[n]) for n, v in row.items()):
            changed.append(row | {"meter_id": meter_id})
    replace_rows(
        connection,
        "core.savings",
        ["meter_id", "period", "period_start"],
        changed,
        # Not one OR, which would read all of the meter's days. Only the primary key serves this
        # range: given `period = 'day'`, a plan may read the days of all meters.
        "ctid = ANY(%(gone)s::tid[] || ARRAY(SELECT ctid FROM core.savings "
        "WHERE (meter_id, period, period_start) "
        "BETWEEN (%(meter_id)s, 'day', %(since)s) AND (%(meter_id)s, 'day', 'infinity')))",
        meter_id=meter_id,
        since=since,
        gone=[row["place"] for row in gone.values()],
    )


def _is_alike(now: object, was: object) -> bool:
    """A bound's last digits depend on which other periods it was worked out with."""
    if isinstance(now, float) and isinstance(was, float):
        return isclose(now, was, rel_tol=1e-10)
    return isinstance(now, tuple) and list(now) == was


def replace_cumulative(
    connection: Connection, meter_id: str, totals: Sequence[Statement], since: date
) -> None:
    """Replaces the totals that end on or after `since`."""
    execute(
        connection,
        "DELETE FROM core.cumulative_savings "
        "WHERE meter_id = %(meter_id)s AND period_end >= %(since)s",
        meter_id=meter_id,
        since=since,
    )
    if totals:
        copy_rows(
            connection,
            "core.cumulative_savings",
            {"meter_id": "text"} | _CUMULATIVE_COLUMNS,
            ((meter_id, *_cumulative_line(total)) for total in totals),
        )


def _cumulative_line(total: Statement) -> list[object]:
    row = vars(total.savings) | vars(total.payable) | vars(total.corrected)
    if (limits := row["band_limits"]) is not None:
        row["band_limits"] = [str(limit) for limit in limits]
    return [row[name] for name in _CUMULATIVE_COLUMNS]


def add_restatements(
    connection: Connection, rows: Sequence[Row], run_id: int, **owner: str
) -> None:
    """`owner` is a `meter_id` or a `building_id`."""
    insert_rows(connection, "core.restatements", [r | owner | {"run_id": run_id} for r in rows])
