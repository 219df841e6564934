"""Payments of a building's incentive: one row for each closing, written once."""

from collections.abc import Sequence
from dataclasses import fields
from datetime import date

from sqlalchemy import Connection

from meterline.analysis.payable.payments import Payment
from meterline.sql.rows import Row, execute, insert_rows, select

_FIGURES = ", ".join(column.name for column in fields(Payment))


def payments_for(
    connection: Connection, building_id: str, meter_ids: Sequence[str]
) -> list[Payment]:
    """Oldest first. They are found by their meters too, as a building may have been renamed."""
    rows = select(
        connection,
        f"""
        SELECT {_FIGURES} FROM core.building_payments
        WHERE building_id = %(b)s OR payment_id IN (
            SELECT payment_id FROM core.building_payment_meters WHERE meter_id = ANY(%(meters)s)
        ) ORDER BY payment_id
        """,
        b=building_id,
        meters=list(meter_ids),
    )
    return [Payment(**row) for row in rows]


def paying_building(connection: Connection, meter_id: str) -> str | None:
    """The building through which a meter's savings have been paid, if any."""
    rows = select(
        connection,
        """
        SELECT max(building_id) AS building_id FROM core.building_payments
        JOIN core.building_payment_meters USING (payment_id)
        WHERE meter_id = %(m)s HAVING sum(incentive_due) > 1e-6
        """,
        m=meter_id,
    )
    return rows[0]["building_id"] if rows else None


def month_to(connection: Connection, building_id: str, last: date) -> Row | None:
    """The latest month that has ended by a day, with all that had been held by its end."""
    rows = select(
        connection,
        """
        SELECT period_end, savings_payable_to_date, min(period_start) OVER () AS first_day,
            sum(savings_held) OVER () AS savings_held, left_out
        FROM core.building_savings
        WHERE building_id = %(b)s AND period = 'month' AND period_end <= %(last)s
        ORDER BY period_end DESC LIMIT 1
        """,
        b=building_id,
        last=last,
    )
    return rows[0] if rows else None


def add_payment(
    connection: Connection, building_id: str, meter_ids: Sequence[str], row: Row
) -> Row:
    """Returns it as the mart shows it."""
    execute(connection, "SET LOCAL synchronous_commit TO DEFAULT")
    insert_rows(connection, "core.building_payments", [row | {"building_id": building_id}])
    (stored,) = select(
        connection,
        "SELECT * FROM mart.building_payments WHERE building_id = %(b)s "
        "ORDER BY payment_id DESC LIMIT 1",
        b=building_id,
    )
    paid = [{"payment_id": stored["payment_id"], "meter_id": name} for name in meter_ids]
    insert_rows(connection, "core.building_payment_meters", paid)
    return stored
