"""A meter's stored weeks, with their days and hours, and its stored waste."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
from sqlalchemy import Connection

from meterline.analysis.evaluation.operation import Operation
from meterline.analysis.operation.leads import Lead
from meterline.analysis.operation.load_days import HOURLY_FIGURES, LoadDays
from meterline.analysis.operation.weeks import Weeks, opening_of
from meterline.analysis.savings.rates import Rates
from meterline.analysis.series.opening_hours import WEEK_HOURS
from meterline.schemas.attention import WasteKind
from meterline.schemas.config.buildings import site_energy_factor
from meterline.schemas.readings import Mask
from meterline.sql.rows import (
    copy_rows,
    execute,
    items_of,
    pack_arrays,
    replace_meter_rows,
    select,
    unpack_items,
)

_DAILY = [name for name in LoadDays.figures() if name not in HOURLY_FIGURES]
_FIGURES = [name for name in Weeks.figures() if not name.startswith("is_")]
_COLUMNS = (
    dict.fromkeys(("meter_id", "currency", "status", "opening_status", "opening_hours"), "text")
    | {"period_start": "date", "kwh_per_unit": "float8"}
    | dict.fromkeys(_FIGURES, "float8")
    | dict.fromkeys(("days", "is_open", *HOURLY_FIGURES), "bytea")
)


def load_weeks(connection: Connection, meter_id: str, before: date) -> LoadDays:
    hourly = ", ".join(f"{items_of(name)} AS {name}" for name in HOURLY_FIGURES)
    rows = select(
        connection,
        f"SELECT period_start, days, {hourly} FROM core.meter_weeks "
        "WHERE meter_id = %(meter_id)s AND period_start < %(before)s ORDER BY period_start",
        meter_id=meter_id,
        before=before,
    )
    if not rows:
        return LoadDays.empty()
    daily = np.frombuffer(b"".join(row["days"] for row in rows), "<f8").reshape(-1, len(_DAILY))

    def hours(name: str) -> np.ndarray:
        found = np.full((len(rows), WEEK_HOURS), np.nan)
        known = [n for n, row in enumerate(rows) if row[name]]
        found[known] = unpack_items(b"".join(rows[n][name] for n in known), ">f4").reshape(
            -1, WEEK_HOURS
        )
        return found.reshape(-1, 24)

    day = np.datetime64(rows[0]["period_start"]) + np.arange(len(daily))
    return LoadDays(day, *np.ascontiguousarray(daily.T), *map(hours, HOURLY_FIGURES))


def load_opening_hours(connection: Connection, meter_id: str, before: date) -> Mask | None:
    """Of the last earlier week that has them."""
    rows = select(
        connection,
        f"SELECT {items_of('is_open')} AS is_open FROM core.meter_weeks "
        "WHERE meter_id = %(meter_id)s AND period_start < %(before)s AND is_open IS NOT NULL "
        "ORDER BY period_start DESC LIMIT 1",
        meter_id=meter_id,
        before=before,
    )
    return unpack_items(rows[0]["is_open"], "?") if rows else None


def clear_weeks(connection: Connection, meter_id: str, since: date) -> None:
    statement = "DELETE FROM core.meter_weeks WHERE meter_id = %(m)s AND period_start >= %(since)s"
    execute(connection, statement, m=meter_id, since=since)


def add_weeks(connection: Connection, operation: Operation, rates: Rates) -> None:
    since = operation.changed_since
    weeks, days = operation.weeks.since(since), operation.load.days.since(since)
    daily = np.column_stack([getattr(days, name) for name in _DAILY]).astype("<f8")
    firsts, is_hourly = range(0, 24 * len(days), WEEK_HOURS), days.is_hourly_week
    arrays = [pack_arrays(weeks.is_open.ravel(), firsts, "?")]
    arrays += [pack_arrays(getattr(days, name).ravel(), firsts, ">f4") for name in HOURLY_FIGURES]
    figures = np.column_stack([getattr(weeks, name) for name in _FIGURES]).tolist()
    to_kwh, told = site_energy_factor(rates.unit or "", rates.heat_content), {}
    rows = []
    for n, monday in enumerate(weeks.day.tolist()):
        if (key := weeks.is_open[n].tobytes()) not in told:
            told[key] = opening_of(operation.load, weeks.is_open[n])
        opening = told[key] if is_hourly[n] else (None, None)
        hourly = [each[n] if is_hourly[n] else None for each in arrays]
        rows.append(
            (
                *(rates.meter_id, rates.currency, weeks.status(n), *opening, monday, to_kwh),
                *(None if value != value else value for value in figures[n]),
                daily[7 * n : 7 * n + 7].tobytes(),
                *hourly[:-1],
                hourly[-1] if rates.tariff else None,
            )
        )
    copy_rows(connection, "core.meter_weeks", _COLUMNS, rows)


def load_leads(connection: Connection, meter_id: str) -> list[Lead]:
    """Those that last."""
    columns = ", ".join(Lead.__annotations__)
    statement = f"SELECT {columns} FROM core.waste WHERE meter_id = %(m)s AND ended_on IS NULL"
    rows = select(connection, statement, m=meter_id)
    return [replace(Lead(**row), kind=WasteKind(row["kind"])) for row in rows]


def replace_leads(connection: Connection, leads: Sequence[Lead], rates: Rates) -> None:
    rows = [vars(lead) | {"currency": rates.currency} for lead in leads]
    replace_meter_rows(connection, "core.waste", ["kind", "found_on"], rates.meter_id, rows)
