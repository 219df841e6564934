"""Stored savings, the daily totals behind them, and their restatements."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from datetime import date

import numpy as np
from sqlalchemy import Connection

from meterline.analysis import clock
from meterline.analysis.comparison import DailyTotals
from meterline.analysis.savings import Restatement, Savings
from meterline.schemas.readings import Floats
from meterline.sql.rows import (
    copy_rows,
    execute,
    insert_rows,
    pack_arrays,
    replace_rows,
    select,
    unpack_arrays,
)

_TOTALS = [column.name for column in fields(DailyTotals) if column.name != "day"]
_ARRAYS = [*_TOTALS, "towt_baseline"]


@dataclass(frozen=True, eq=False)
class ProjectDays:
    """Every day since a project's baseline ended."""

    totals: DailyTotals
    towt_baseline: Floats  # NaN where no `towt` stands beside the model


def load_project_days(connection: Connection, meter_id: str) -> ProjectDays:
    columns = ", ".join(f"array_send({name}) AS {name}" for name in _ARRAYS)
    rows = select(
        connection,
        f"SELECT first_day, {columns} FROM core.daily_totals "
        "WHERE meter_id = %(meter_id)s ORDER BY first_day",
        meter_id=meter_id,
    )
    *totals, towt = (unpack_arrays((row[name] for row in rows), ">f8") for name in _ARRAYS)
    first_day = np.datetime64(rows[0]["first_day"] if rows else date.min, "D")
    return ProjectDays(DailyTotals(first_day + np.arange(len(towt)), *totals), towt)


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
    changed = slice(days.totals.position(month), None)
    totals = days.totals.take(changed)
    if not len(totals):
        return
    firsts = np.unique(totals.day.astype("datetime64[M]"), return_index=True)[1].tolist()
    columns = [*(getattr(totals, name) for name in _TOTALS), days.towt_baseline[changed]]
    packed = [pack_arrays(column, firsts, ">f8") for column in columns]
    copy_rows(
        connection,
        "core.daily_totals",
        {"meter_id": "text", "first_day": "date"} | dict.fromkeys(_ARRAYS, "bytea"),
        ((meter_id, *row) for row in zip(totals.day[firsts].tolist(), *packed, strict=True)),
    )


def replace_savings(
    connection: Connection,
    meter_id: str,
    savings: Sequence[Savings],
    unit: str | None,
    baseline_id: int | None,
    since: date,
) -> None:
    """Replaces the total to date, and every period that holds a day from `since` on."""
    shared = {"meter_id": meter_id, "unit": unit, "baseline_id": baseline_id}
    replace_rows(
        connection,
        "core.savings",
        ["meter_id", "period", "period_start"],
        [vars(period) | shared for period in savings],
        "meter_id = %(meter_id)s AND (period IN ('month', 'year') AND period_end >= %(since)s "
        "OR period = 'day' AND period_start >= %(since)s OR period = 'to_date')",
        meter_id=meter_id,
        since=since,
    )


def add_restatements(
    connection: Connection,
    meter_id: str,
    restatements: Sequence[Restatement],
    unit: str | None,
    causes: Collection[str],
    run_id: int,
) -> None:
    shared = {"meter_id": meter_id, "unit": unit, "causes": sorted(causes), "run_id": run_id}
    insert_rows(connection, "core.restatements", [vars(change) | shared for change in restatements])
