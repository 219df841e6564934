"""What a person does with alerts: list, acknowledge, assign and mute them."""

from datetime import date

from sqlalchemy import Connection

from meterline.sql.rows import Row, execute, insert_rows, select


def list_alerts(connection: Connection, with_resolved: bool, meter_id: str | None) -> list[Row]:
    return select(
        connection,
        "SELECT * FROM mart.alerts WHERE (%(with_resolved)s OR resolved_on IS NULL) "
        "AND (%(meter_id)s::text IS NULL OR meter_id = %(meter_id)s) "
        "ORDER BY opened_on, meter_id, site_id, kind, alert_id",
        with_resolved=with_resolved,
        meter_id=meter_id,
    )


def alerts_starting_with(connection: Connection, prefix: str) -> list[Row]:
    statement = "SELECT * FROM mart.alerts WHERE starts_with(alert_id, %(prefix)s)"
    return select(connection, statement, prefix=prefix)


def acknowledge(connection: Connection, alert_id: str, note: str | None, name: str) -> None:
    execute(
        connection,
        "UPDATE core.alerts SET acknowledged_at = coalesce(acknowledged_at, now()), "
        "acknowledged_by = CASE WHEN acknowledged_at IS NULL THEN %(name)s "
        "ELSE acknowledged_by END, "
        "acknowledgement = coalesce(%(note)s, acknowledgement) WHERE alert_id = %(alert_id)s",
        alert_id=alert_id,
        note=note,
        name=name,
    )


def assign(connection: Connection, alert_id: str, name: str | None) -> None:
    statement = "UPDATE core.alerts SET assigned_to = %(name)s WHERE alert_id = %(alert_id)s"
    execute(connection, statement, alert_id=alert_id, name=name)


def known_ids(connection: Connection) -> tuple[list[str], list[str]]:
    """Of the meters, and of the sites."""
    return (
        [row["meter_id"] for row in select(connection, "SELECT meter_id FROM core.meters")],
        [row["site_id"] for row in select(connection, "SELECT site_id FROM core.sites")],
    )


def add_mute(connection: Connection, scope: Row, until: date | None) -> None:
    """`scope` has `meter_id`, `site_id` and `kind`. It replaces a mute of the same scope."""
    remove_mute(connection, scope)
    insert_rows(connection, "core.alert_mutes", [scope | {"muted_until": until}])


def remove_mute(connection: Connection, scope: Row) -> int:
    return execute(
        connection,
        "DELETE FROM core.alert_mutes WHERE (meter_id, site_id, kind) "
        "IS NOT DISTINCT FROM (%(meter_id)s::text, %(site_id)s::text, %(kind)s::text)",
        **scope,
    )


def mutes_in_force(connection: Connection) -> list[Row]:
    return select(
        connection,
        "SELECT meter_id, site_id, kind, muted_until FROM core.alert_mutes "
        "WHERE muted_until IS NULL OR muted_until >= current_date ORDER BY muted_at",
    )
