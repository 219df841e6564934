"""Moves all that is stored of a meter to another name."""

from sqlalchemy import Connection

from meterline.sql.rows import execute, select

_NAMING_A_METER = ["meter_id", "part_id", "other_meter_id", "owner_id", "payee_id"]
_OF_METERS = {"owner_id": " AND owner = 'meter'", "payee_id": " AND payee_kind = 'meter'"}


def stored_meters(connection: Connection) -> set[str]:
    return {row["meter_id"] for row in select(connection, "SELECT meter_id FROM core.meters")}


def move_meter(connection: Connection, old: str, new: str) -> None:
    """Nothing may be stored under `new`. Tables are looked up, so that none is ever missed."""
    names = {"old": old, "new": new}
    execute(
        connection,
        "INSERT INTO core.meters SELECT copy.* FROM core.meters m, "
        "jsonb_populate_record(m, jsonb_build_object('meter_id', %(new)s::text)) copy "
        "WHERE m.meter_id = %(old)s",
        **names,
    )
    columns = select(
        connection,
        "SELECT table_name::text, column_name::text FROM information_schema.columns "
        "JOIN information_schema.tables USING (table_schema, table_name) "
        "WHERE table_schema = 'core' AND table_type = 'BASE TABLE' AND table_name <> 'meters' "
        "AND column_name = ANY(%(names)s)",
        names=_NAMING_A_METER,
    )
    for row in columns:
        table, column = row["table_name"], row["column_name"]
        statement = f"UPDATE core.{table} SET {column} = %(new)s WHERE {column} = %(old)s"
        execute(connection, statement + _OF_METERS.get(column, ""), **names)
    execute(
        connection,
        "UPDATE core.meters SET circuits = array_replace(circuits, %(old)s, %(new)s) "
        "WHERE %(old)s = ANY(circuits)",
        **names,
    )
    execute(connection, "DELETE FROM core.meters WHERE meter_id = %(old)s", old=old)


def take_over_closings(connection: Connection, other: str, meter_id: str) -> None:
    """Every payment, so that the next one trues them all up, and the periods not closed twice."""
    execute(
        connection,
        "WITH paid AS (UPDATE core.payment_shares SET meter_id = %(meter_id)s "
        "WHERE meter_id = %(other)s) "
        "UPDATE core.payments SET payee_id = %(meter_id)s "
        "WHERE (payee_kind, payee_id) = ('meter', %(other)s)",
        meter_id=meter_id,
        other=other,
    )
    execute(
        connection,
        """
        UPDATE core.closed_periods c SET meter_id = %(meter_id)s
        WHERE meter_id = %(other)s AND NOT EXISTS (
            SELECT FROM core.closed_periods own
            WHERE (own.meter_id, own.period) = (%(meter_id)s, c.period)
                AND own.period_start <= c.period_end AND own.period_end >= c.period_start
        )
        """,
        meter_id=meter_id,
        other=other,
    )
