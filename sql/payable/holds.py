"""Stored holds, and what other meters have to do with a project's savings."""

from collections.abc import Collection, Sequence
from dataclasses import fields

from sqlalchemy import Connection

from meterline.analysis.payable.holds import Hold
from meterline.sql.rows import Row, replace_rows, select


def holds_of(connection: Connection, meter_ids: Sequence[str]) -> list[Row]:
    """As the mart shows them; with no names, those of every meter."""
    chosen = "meter_id = ANY(%(names)s::text[])" if meter_ids else "true"
    statement = f"SELECT * FROM mart.holds WHERE {chosen} ORDER BY meter_id, period_start, cause"
    return select(connection, statement, names=list(meter_ids))


def load_holds(connection: Connection, meter_id: str) -> list[Hold]:
    columns = ", ".join(column.name for column in fields(Hold))
    statement = (
        f"SELECT {columns} FROM core.holds WHERE meter_id = %(m)s ORDER BY period_start, cause"
    )
    return [Hold(**row) for row in select(connection, statement, m=meter_id)]


def replace_overlaps(
    connection: Connection, meter_id: str, others: Collection[str], inner: Collection[str]
) -> None:
    """A project that is misconfigured is remembered, as its figures still stand."""
    replace_rows(
        connection,
        "core.overlapping_projects",
        ["meter_id", "other_meter_id"],
        [{"meter_id": meter_id, "other_meter_id": n, "is_inner": n in inner} for n in others],
        "meter_id = %(meter_id)s AND other_meter_id NOT IN "
        "(SELECT meter_id FROM core.meters WHERE fault = 'misconfigured')",
        meter_id=meter_id,
    )


def counting_projects(connection: Connection, meter_id: str) -> list[Row]:
    """The published totals of the projects that count before this one."""
    return select(
        connection,
        """
        SELECT s.meter_id, o.is_inner, s.unit, s.period_start
        FROM core.overlapping_projects o
        JOIN core.savings s ON (s.meter_id, s.period) = (o.other_meter_id, 'to_date')
        JOIN core.meters m ON m.meter_id = s.meter_id
        WHERE o.meter_id = %(meter_id)s AND s.period_end IS NOT NULL
            AND m.fault IS DISTINCT FROM 'retired'
        ORDER BY s.meter_id
        """,
        meter_id=meter_id,
    )


def projects_counting_after(connection: Connection, meter_id: str) -> list[str]:
    statement = "SELECT meter_id FROM core.overlapping_projects WHERE other_meter_id = %(m)s"
    return sorted(row["meter_id"] for row in select(connection, statement, m=meter_id))
