"""Messages about alerts, and weekly mails, kept until each target has accepted them."""

from collections.abc import Collection, Mapping, Sequence
from datetime import date

from sqlalchemy import Connection

from meterline.schemas.config.alerts import Target
from meterline.sql.rows import Row, as_json, execute, select

_DELIVERY_LOCK = 0x4D4C_0060
_RECEIPT_LOCK = 0x4D4C_0061
_WANTS = "json_to_recordset(%(wants)s) t (name text, kinds text[], sites text[])"


def sync_targets(connection: Connection, targets: Collection[str]) -> None:
    execute(
        connection,
        "WITH gone AS (DELETE FROM core.alert_targets WHERE target <> ALL(%(names)s::text[])) "
        "INSERT INTO core.alert_targets SELECT unnest(%(names)s::text[]) ON CONFLICT DO NOTHING",
        names=list(targets),
    )


def queue_openings(
    connection: Connection, targets: Mapping[str, Target], alert_ids: Sequence[str] | None = None
) -> None:
    """Of the given alerts or of all, each that is open, once for each target that wants it.

    A target is told of one alert for each cause: the first, or of two at once the savings alert.
    It is told of a hold even if that is found after another alert with its cause.
    """
    if not targets:
        return
    queued = execute(
        connection,
        f"""
        INSERT INTO core.outbox (alert_id, event, target)
        SELECT alert_id, 'opened', name FROM (
            SELECT DISTINCT ON ({_cause("a")}, t.name) a.alert_id, a.opened_on, t.name
            FROM mart.alerts a, {_WANTS}
            WHERE a.resolved_on IS NULL AND a.status = 'open' AND a.unsent_reason IS NULL
                {"" if alert_ids is None else "AND a.alert_id = ANY(%(alert_ids)s)"}
                AND (t.kinds IS NULL OR a.kind = ANY(t.kinds))
                AND (t.sites IS NULL OR a.site_id = ANY(t.sites) OR a.contract_id IN (
                    SELECT contract_id FROM mart.contract_members WHERE site_id = ANY(t.sites)
                ))
                AND NOT EXISTS (
                    SELECT FROM core.alerts told JOIN core.outbox o USING (alert_id)
                    WHERE {_cause("told")} = {_cause("a")} AND o.target = t.name
                        AND (a.kind <> 'savings_held' OR told.kind = a.kind)
                    GROUP BY told.alert_id HAVING bool_and(o.event = 'opened')
                )
            ORDER BY {_cause("a")}, t.name, a.kind = 'consumption_shift', a.opened_on
        ) wanted
        ORDER BY opened_on, alert_id
        ON CONFLICT DO NOTHING
        """,
        wants=_wants(targets),
        alert_ids=list(alert_ids or ()),
    )
    _commit_durably(connection, queued)


def queue_resolutions(
    connection: Connection, targets: Mapping[str, Target], alert_ids: Sequence[str]
) -> None:
    """For a target that was told of an opening, once all that it wants of that cause is over."""
    queued = execute(
        connection,
        f"""
        INSERT INTO core.outbox (alert_id, event, target)
        SELECT told.alert_id, 'resolved', o.target
        FROM core.alerts a
        JOIN core.alerts told ON {_cause("told")} = {_cause("a")}
        JOIN core.outbox o ON o.alert_id = told.alert_id AND o.event = 'opened'
        LEFT JOIN {_WANTS} ON t.name = o.target
        WHERE a.alert_id = ANY(%(alert_ids)s) AND NOT EXISTS (
            SELECT FROM core.alerts lasting
            WHERE {_cause("lasting")} = {_cause("a")} AND lasting.resolved_on IS NULL
                AND (t.kinds IS NULL OR lasting.kind = ANY(t.kinds))
        )
        ORDER BY o.message_number
        ON CONFLICT DO NOTHING
        """,
        wants=_wants(targets),
        alert_ids=list(alert_ids),
    )
    _commit_durably(connection, queued)


def queue_week(connection: Connection, targets: Sequence[str], monday: date) -> None:
    """Once for each target. It takes the place of any earlier week that could not be sent."""
    execute(
        connection,
        "WITH stale AS (DELETE FROM core.outbox WHERE week < %(week)s AND sent_at IS NULL) "
        "INSERT INTO core.outbox (week, event, target) "
        "SELECT %(week)s, 'weekly', unnest(%(names)s::text[]) ON CONFLICT DO NOTHING",
        week=monday,
        names=list(targets),
    )


def pending_weeks(connection: Connection, target: str | None = None) -> list[Row]:
    return select(
        connection,
        "SELECT message_number, week, target FROM core.outbox WHERE week IS NOT NULL "
        "AND sent_at IS NULL AND target = coalesce(%(target)s, target) ORDER BY week",
        target=target,
    )


def drop_message(connection: Connection, number: int) -> None:
    execute(connection, "DELETE FROM core.outbox WHERE message_number = %(n)s", n=number)


def claim_receipt(connection: Connection, number: int, monday: date, receipt: str) -> bool:
    """False if the recipient has that week's mail. Roll back if it is then not accepted.

    It waits for any other target that is sending to the same recipient.
    """
    lock = "SELECT pg_advisory_xact_lock(%(key)s::int, hashtext(%(receipt)s))"
    execute(connection, lock, key=_RECEIPT_LOCK, receipt=receipt)
    added = execute(
        connection,
        "UPDATE core.outbox SET receipts = receipts || %(receipt)s::text "
        "WHERE message_number = %(number)s AND NOT EXISTS ("
        "SELECT FROM core.outbox WHERE week = %(week)s AND %(receipt)s = ANY(receipts))",
        number=number,
        week=monday,
        receipt=receipt,
    )
    _commit_durably(connection, added)
    return bool(added)


def _wants(targets: Mapping[str, Target]) -> str:
    return as_json([{"name": n, "kinds": t.kinds, "sites": t.sites} for n, t in targets.items()])


def _cause(alias: str) -> str:
    return f"coalesce({alias}.grouped_with, {alias}.alert_id)"


def _commit_durably(connection: Connection, queued: int) -> None:
    """A stage's transaction does not wait for the disk, but nothing may be sent and then lost."""
    if queued:
        execute(connection, "SET LOCAL synchronous_commit = on")


def drop_silenced(connection: Connection) -> None:
    """Takes back the unsent openings of the alerts that are acknowledged or muted."""
    execute(
        connection,
        "DELETE FROM core.outbox o USING mart.alerts a WHERE a.alert_id = o.alert_id "
        "AND o.sent_at IS NULL AND a.status IN ('acknowledged', 'muted')",
    )


def claim_target(connection: Connection, target: str) -> bool:
    """Until the transaction ends, so that two processes never send the same message."""
    statement = "SELECT pg_try_advisory_xact_lock(%(key)s::int, hashtext(%(target)s)) AS ok"
    return bool(select(connection, statement, key=_DELIVERY_LOCK, target=target)[0]["ok"])


def pending_messages(connection: Connection, target: str) -> list[Row]:
    """Oldest first, but one that the target keeps refusing goes behind the others."""
    return select(
        connection,
        f"""
        SELECT o.message_number, o.event, a.*, (
            SELECT coalesce(json_agg(other ORDER BY opened_on, alert_id), '[]') FROM (
                SELECT alert_id, kind, opened_on, resolution FROM core.alerts s
                WHERE {_cause("s")} = {_cause("a")} AND s.alert_id <> a.alert_id
            ) other
        ) AS same_cause
        FROM core.outbox o JOIN mart.alerts a USING (alert_id)
        WHERE o.target = %(target)s AND o.sent_at IS NULL
        ORDER BY max(o.attempt_count) OVER (PARTITION BY o.alert_id), o.message_number
        """,
        target=target,
    )


def record_attempt(connection: Connection, numbers: Sequence[int], error: str | None) -> None:
    execute(
        connection,
        "UPDATE core.outbox SET attempt_count = attempt_count + 1, last_error = %(error)s, "
        "sent_at = CASE WHEN %(error)s::text IS NULL THEN now() END "
        "WHERE message_number = ANY(%(numbers)s)",
        numbers=list(numbers),
        error=error,
    )


def backlog(connection: Connection) -> list[Row]:
    """For each target with messages waiting: how many, since when, and the last error."""
    return select(
        connection,
        "SELECT target, count(*) AS waiting, max(last_error) AS last_error, "
        "(min(queued_at) AT TIME ZONE 'UTC')::date AS queued_on FROM core.outbox "
        "JOIN core.alert_targets USING (target) WHERE sent_at IS NULL GROUP BY target ORDER BY 1",
    )
