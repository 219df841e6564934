"""The record of published figures that have changed."""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import Connection

from meterline.analysis.payable.restatements import PERIOD_FIGURES
from meterline.sql.rows import Row, insert_rows, select


def published_units(connection: Connection, meter_id: str) -> Row:
    """The `unit` and `currency` of the figures that stand; empty where there are none."""
    rows = select(
        connection,
        "SELECT unit, currency FROM core.savings "
        "WHERE meter_id = %(meter_id)s AND period = 'to_date'",
        meter_id=meter_id,
    )
    return rows[0] if rows else {}


def published_periods(connection: Connection, meter_id: str, since: date) -> list[Row]:
    """The months and years that hold a day from `since` on. A payment closes all earlier months."""
    return select(
        connection,
        f"""
        SELECT period, period_start, period_end, savings, comparison_group,
            {", ".join(PERIOD_FIGURES)},
            EXISTS (
                SELECT FROM core.closed_periods c
                WHERE (c.meter_id, c.period) = (s.meter_id, s.period) AND CASE s.period
                    WHEN 'month' THEN c.period_end >= s.period_start
                    ELSE (c.period_start, c.period_end) = (s.period_start, s.period_end) END
            ) AS is_closed
        FROM core.savings s
        WHERE meter_id = %(meter_id)s AND period IN ('month', 'year') AND period_end >= %(since)s
        """,
        meter_id=meter_id,
        since=since,
    )


def add_restatements(
    connection: Connection, meter_id: str, rows: Sequence[Row], run_id: int
) -> None:
    shared = {"meter_id": meter_id, "run_id": run_id}
    insert_rows(connection, "core.restatements", [row | shared for row in rows])
