"""Stored savings, and the daily totals behind them."""

from collections.abc import Sequence
from datetime import date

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
    replace_rows,
    select,
)

_JOINED = ", ".join(f"string_agg({n}, '' ORDER BY first_day) AS {n}" for n in ProjectDays.figures())
_OWN = "SELECT ctid FROM core.savings WHERE meter_id = %(meter_id)s"
_STALE_DAYS = f"{_OWN} AND period = 'day' AND period_start >= %(since)s"
_STALE_PERIODS = (
    f"{_OWN} AND period IN ('month', 'year', 'construction', 'to_date', 'rolling_year') "
    "AND (period_end >= %(since)s OR period IN ('to_date', 'rolling_year'))"
)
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


def replace_savings(
    connection: Connection,
    meter_id: str,
    statements: Sequence[Statement],
    units: Row,
    since: date,
) -> None:
    """Replaces the totals, and every period that holds a day from `since` on."""
    shared = {"meter_id": meter_id} | units
    replace_rows(
        connection,
        "core.savings",
        ["meter_id", "period", "period_start"],
        [statement.row() | shared for statement in statements],
        # Not one OR, which would read all of the meter's days.
        f"ctid = ANY(ARRAY({_STALE_DAYS} UNION ALL {_STALE_PERIODS}))",
        meter_id=meter_id,
        since=since,
    )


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
