"""The stored persistence band."""

from sqlalchemy import Connection

from meterline.analysis.alerts.savings_windows import PersistenceDays
from meterline.sql.day_tables import add_days, aggregated, day_table
from meterline.sql.rows import execute, select

_OWN = "core.persistence_days WHERE meter_id = %(meter_id)s"


def replace_persistence(connection: Connection, meter_id: str, days: PersistenceDays) -> None:
    """From the first day that differs, which a hold found in hindsight can put in the past."""
    statement = f"SELECT {aggregated(PersistenceDays)} FROM {_OWN}"
    stored = day_table(PersistenceDays, select(connection, statement, meter_id=meter_id)[0])
    if (since := days.first_difference(stored)) is not None:
        statement = f"DELETE FROM {_OWN} AND day >= %(since)s"
        execute(connection, statement, meter_id=meter_id, since=since)
        add_days(connection, "core.persistence_days", {"meter_id": meter_id}, days.since(since))
