"""Payments: one row for each closing of a project, written once."""

from dataclasses import fields
from datetime import date

from sqlalchemy import Connection

from meterline.analysis.payable.payments import Payment
from meterline.sql.rows import Row, execute, insert_rows, select

_FIGURES = ", ".join(column.name for column in fields(Payment))


def payments_of(connection: Connection, meter_id: str) -> list[Payment]:
    """Oldest first."""
    statement = f"SELECT {_FIGURES} FROM core.payments WHERE meter_id = %(m)s ORDER BY payment_id"
    return [Payment(**row) for row in select(connection, statement, m=meter_id)]


def total_through(connection: Connection, meter_id: str, last: date) -> Row:
    """Today's `savings_payable`, `savings_held` and `band_limits` from the start to a day."""
    rows = select(
        connection,
        "SELECT coalesce(savings_payable, 0) AS savings_payable, savings_held, band_limits, "
        "savings IS NOT NULL AND savings_corrected IS NULL AS is_uncorrected "
        "FROM core.cumulative_savings WHERE meter_id = %(meter_id)s AND period_end <= %(last)s "
        "ORDER BY period_end DESC LIMIT 1",
        meter_id=meter_id,
        last=last,
    )
    return rows[0] if rows else {"savings_payable": 0.0, "savings_held": None, "band_limits": None}


def causes_since_last_payment(connection: Connection, meter_id: str) -> list[str]:
    """Why the days that had been paid for have moved since."""
    rows = select(
        connection,
        """
        WITH last AS (
            SELECT * FROM core.payments WHERE meter_id = %(meter_id)s
            ORDER BY payment_id DESC LIMIT 1
        )
        SELECT unnest(r.causes) AS cause FROM core.restatements r JOIN last USING (meter_id)
        WHERE r.restated_at > last.closed_at AND r.period_start <= last.period_end
        UNION SELECT 'product_upgraded' FROM last WHERE holds IS NULL
        ORDER BY cause
        """,
        meter_id=meter_id,
    )
    return [row["cause"] for row in rows]


def add_payment(connection: Connection, meter_id: str, row: Row) -> Row:
    """Returns it as the mart shows it. Whatever had been overpaid is then settled."""
    insert_rows(connection, "core.payments", [row | {"meter_id": meter_id}])
    execute(
        connection,
        "UPDATE core.meters SET savings_overpaid = NULL, incentive_overpaid = NULL "
        "WHERE meter_id = %(meter_id)s",
        meter_id=meter_id,
    )
    statement = (
        "SELECT * FROM mart.payments WHERE meter_id = %(m)s ORDER BY payment_id DESC LIMIT 1"
    )
    return select(connection, statement, m=meter_id)[0]
