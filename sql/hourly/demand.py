"""Stored profiles, monthly peaks, and the savings in windows of demand."""

from collections.abc import Mapping, Sequence
from datetime import date

from sqlalchemy import Connection

from meterline.analysis.demand.peak_model import PeakModel
from meterline.analysis.hourly.demand_months import DemandMonth
from meterline.analysis.hourly.demand_windows import WindowDays, WindowSavings
from meterline.analysis.hourly.profiles import Profile
from meterline.analysis.models import load_model
from meterline.sql.day_tables import add_days, aggregated, day_table
from meterline.sql.rows import execute, instant, replace_meter_rows, replace_rows, select


def load_profiles(connection: Connection, meter_id: str) -> dict[int, Profile]:
    """By baseline."""
    rows = select(connection, "SELECT * FROM core.profiles WHERE meter_id = %(m)s", m=meter_id)
    return {
        row["baseline_id"]: Profile(
            row["saved_model"] and load_model(row["saved_model"]),
            row["peaks"] and PeakModel.from_bytes(row["peaks"]),
        )
        for row in rows
    }


def replace_profiles(
    connection: Connection, meter_id: str, profiles: Mapping[int, Profile]
) -> None:
    execute(connection, "DELETE FROM core.profiles WHERE meter_id = %(m)s", m=meter_id)
    for baseline_id, profile in profiles.items():
        execute(
            connection,
            "INSERT INTO core.profiles VALUES (%(m)s, %(id)s, %(model)s, %(peaks)b)",
            m=meter_id,
            id=baseline_id,
            model=profile.model and profile.model.to_json(),
            peaks=profile.peaks and profile.peaks.to_bytes(),
        )


def replace_months(
    connection: Connection,
    meter_id: str,
    months: Sequence[DemandMonth],
    tariff_minutes: int | None,
    since: date,
) -> None:
    """Replaces those that hold a day from `since` on."""
    shared = {"meter_id": meter_id, "tariff_interval_minutes": tariff_minutes}
    rows = [
        vars(month) | shared | {"measured_peak_start": start and instant(start)}
        for month, start in ((each, each.measured_peak_start) for each in months)
    ]
    scope, key = "meter_id = %(m)s AND period_end >= %(since)s", ["meter_id", "period_start"]
    replace_rows(connection, "core.demand_months", key, rows, scope, m=meter_id, since=since)


def drop_window_days(connection: Connection, meter_id: str, since: date) -> None:
    statement = "DELETE FROM core.window_days WHERE meter_id = %(m)s AND day >= %(since)s"
    execute(connection, statement, m=meter_id, since=since)


def add_window_days(
    connection: Connection, meter_id: str, name: str, days: WindowDays
) -> WindowDays:
    """Returns them with all the earlier ones."""
    keys = {"meter_id": meter_id, "window_name": name}
    add_days(connection, "core.window_days", keys, days)
    statement = (
        f"SELECT {aggregated(WindowDays)} FROM core.window_days "
        "WHERE meter_id = %(meter_id)s AND window_name = %(window_name)s"
    )
    return day_table(WindowDays, select(connection, statement, **keys)[0])


def replace_windows(
    connection: Connection,
    meter_id: str,
    windows: Mapping[str, tuple[str, Sequence[WindowSavings]]],
) -> None:
    """By name: its hours in words, and its periods."""
    rows = [
        vars(each) | {"window_name": name, "applies_to": hours}
        for name, (hours, periods) in windows.items()
        for each in periods
    ]
    key = ["window_name", "period", "period_start"]
    replace_meter_rows(connection, "core.demand_windows", key, meter_id, rows)
