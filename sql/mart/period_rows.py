"""A meter's published savings for a run of days."""

from datetime import date

from sqlalchemy import Connection

from meterline.sql.rows import Row, select

# The last has fewer columns than the others.
_OF_PERIODS = ("to_date", "yearly", "monthly", "rolling_year", "construction", "cumulative")


def published_months(connection: Connection, meter_id: str) -> list[Row]:
    statement = "SELECT * FROM mart.savings_monthly WHERE meter_id = %(m)s ORDER BY period_start"
    return select(connection, statement, m=meter_id)


def savings_of(connection: Connection, meter_id: str, first: date, last: date) -> Row | None:
    """The published row for exactly these days, if there is one."""
    for view in _OF_PERIODS:
        rows = select(
            connection,
            f"SELECT * FROM mart.savings_{view} WHERE meter_id = %(meter_id)s "
            "AND period_start = %(first)s AND period_end = %(last)s",
            meter_id=meter_id,
            first=first,
            last=last,
        )
        if rows:
            return rows[0]
    return None
