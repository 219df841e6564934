"""Reads what only the live pages show: alerts in hand, runs, the log, and what can be closed."""

from collections.abc import Sequence

from sqlalchemy import Connection

from meterline.sql import audit_log
from meterline.sql.mart.page_rows import NEED
from meterline.sql.rows import Row, select
from meterline.sql.schema import ATTENTION_ORDER


def pending(connection: Connection) -> Row:
    running = select(connection, "SELECT FROM mart.runs WHERE status = 'running'")
    return {"is_running": bool(running), "requests": audit_log.open_requests(connection)}


def alert(connection: Connection, alert_id: str) -> Row | None:
    """With the `mutes` that are in force on it, and its `log`."""
    rows = select(connection, "SELECT * FROM mart.alerts WHERE alert_id = %(id)s", id=alert_id)
    if not rows:
        return None
    mutes = select(
        connection,
        """
        SELECT * FROM core.alert_mutes
        WHERE coalesce(meter_id = %(meter_id)s, meter_id IS NULL)
            AND coalesce(site_id = %(site_id)s, site_id IS NULL)
            AND coalesce(kind = %(kind)s, true) AND coalesce(muted_until >= current_date, true)
        """,
        **{name: rows[0][name] for name in ("meter_id", "site_id", "kind")},
    )
    statement = "SELECT * FROM mart.audit_log WHERE alert_id = %(id)s ORDER BY entry_id"
    return rows[0] | {"mutes": mutes, "log": select(connection, statement, id=alert_id)}


def items(
    connection: Connection,
    skipped: int,
    count: int,
    assigned_to: str | None = None,
    alert_id: str | None = None,
) -> list[Row]:
    """What needs a person, the most pressing first. Each has the `total`."""
    return select(
        connection,
        f"""
        SELECT *, count(*) OVER () AS total FROM (
            SELECT NULL AS meter_id, building_id, contract_id, {NEED} FROM mart.portfolio_attention
            UNION ALL SELECT meter_id, NULL, NULL, {NEED} FROM mart.attention_items
        ) items
        WHERE (%(name)s::text IS NULL OR assigned_to = %(name)s) AND (%(alert)s::text IS NULL
            OR evidence @> jsonb_build_array(jsonb_build_object('alert_id', %(alert)s::text)))
        ORDER BY {ATTENTION_ORDER}, meter_id, message OFFSET %(skipped)s LIMIT %(count)s
        """,
        skipped=skipped,
        count=count,
        name=assigned_to,
        alert=alert_id,
    )


def log(connection: Connection, skipped: int, count: int) -> list[Row]:
    statement = (
        "SELECT *, count(*) OVER () AS total FROM mart.audit_log "
        "ORDER BY entry_id DESC OFFSET %(skipped)s LIMIT %(count)s"
    )
    return select(connection, statement, skipped=skipped, count=count)


def added_files(connection: Connection, names: Sequence[str]) -> dict[str, Row]:
    """The entry of the log for each, by its name."""
    statement = "SELECT * FROM mart.audit_log WHERE details ->> 'name' = ANY(%(names)s)"
    return {row["details"]["name"]: row for row in select(connection, statement, names=list(names))}


def runs(connection: Connection, count: int) -> list[Row]:
    statement = "SELECT * FROM mart.runs ORDER BY run_id DESC LIMIT %(count)s"
    return select(connection, statement, count=count)


def meter(connection: Connection, meter_id: str) -> Row | None:
    statement = "SELECT * FROM mart.meters WHERE meter_id = %(id)s"
    return next(iter(select(connection, statement, id=meter_id)), None)


def counted_months(connection: Connection, meter_ids: Sequence[str]) -> list[Row]:
    """Each month in which one of the meters has savings, and whether it can still be closed."""
    return select(
        connection,
        """
        SELECT date_trunc('month', period_start)::date AS month, bool_or(
                closed_at IS NULL
                AND (date_part('day', period_end + 1) = 1 OR period_end = reporting_end)
            ) AS is_open
        FROM mart.savings_monthly JOIN mart.meters USING (meter_id)
        WHERE meter_id = ANY(%(ids)s) AND is_counted GROUP BY 1 ORDER BY 1
        """,
        ids=list(meter_ids),
    )


def ended_years(connection: Connection, contract_id: str) -> list[Row]:
    return select(
        connection,
        "SELECT * FROM mart.contract_years WHERE contract_id = %(id)s AND period_end = year_end "
        "AND amount_earned IS NOT NULL ORDER BY year_number",
        id=contract_id,
    )
