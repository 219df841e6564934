"""Stored non-routine events, and the series that a project's are found in."""

from datetime import date

from sqlalchemy import Connection

from meterline.analysis.savings.events import Compared, Event
from meterline.sql.day_tables import aggregated, day_table
from meterline.sql.rows import select


def load_compared(connection: Connection, meter_id: str, through: date) -> Compared:
    """Each day's or bill's use against the project's baseline, as amounts a day."""
    sides = {"expected": "predicted_sum / days", "measured": "measured_sum / days"}
    columns = aggregated(Compared, temperature="coalesce(mean_temperature, 'NaN')", **sides)
    (row,) = select(
        connection,
        f"""
        SELECT {columns} FROM core.prediction_days,
            LATERAL (SELECT cardinality(starts) * longest_seconds / 86400.0::float8 AS days) metered
        WHERE meter_id = %(meter_id)s AND kind = 'project' AND day <= %(through)s
            AND day + (longest_seconds - 3601) / 86400 <= %(through)s
        """,
        meter_id=meter_id,
        through=through,
    )
    return day_table(Compared, row)


def load_events(connection: Connection, meter_id: str) -> list[Event]:
    rows = select(
        connection,
        "SELECT period_start, shift_fraction, shift_per_day, splits_baseline FROM core.events "
        "WHERE meter_id = %(meter_id)s ORDER BY period_start",
        meter_id=meter_id,
    )
    return [Event(**row) for row in rows]
