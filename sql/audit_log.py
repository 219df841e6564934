"""The record of who did what, when and why. No entry is changed once what it tells of is done."""

from collections.abc import Collection

from sqlalchemy import Connection

from meterline.schemas.people import LogEntry, Logged
from meterline.sql.rows import Row, execute, insert_rows, select


def record(connection: Connection, entry: LogEntry, unsaved_file: str | None = None) -> None:
    """With `unsaved_file`, it is hidden until `mark_saved`."""
    row = {name: value for name, value in vars(entry).items() if name != "by"}
    who = {"user_name": entry.by.name, "user_role": entry.by.role}
    insert_rows(connection, "core.audit_log", [row | who | {"unsaved_file": unsaved_file}])


def of_this_transaction(connection: Connection) -> list[Row]:
    return select(connection, "SELECT * FROM mart.audit_log WHERE logged_at = now()")


def unsaved(connection: Connection) -> list[Row]:
    statement = "SELECT entry_id, unsaved_file FROM core.audit_log WHERE unsaved_file IS NOT NULL"
    return select(connection, statement)


def mark_saved(connection: Connection, entry_id: int) -> None:
    """Any run that starts after `logged_at` sees the file."""
    statement = (
        "UPDATE core.audit_log SET unsaved_file = NULL, logged_at = now() WHERE entry_id = %(id)s"
    )
    execute(connection, statement, id=entry_id)


def forget(connection: Connection, entry_id: int) -> None:
    execute(connection, "DELETE FROM core.audit_log WHERE entry_id = %(id)s", id=entry_id)


def withdrawn_adjustments(connection: Connection) -> set[tuple[str, str, str]]:
    """Those that a person withdrew, and has not recorded again: owner, its name, and theirs."""
    rows = select(
        connection,
        "SELECT DISTINCT ON (1, 2, 3) owner, owner_id, details ->> 'name' AS name, action "
        "FROM core.audit_log WHERE action = ANY(%(both)s) ORDER BY 1, 2, 3, entry_id DESC",
        both=[str(Logged.ADJUSTMENT_RECORDED), str(Logged.ADJUSTMENT_WITHDRAWN)],
    )
    gone = (row for row in rows if row["action"] == Logged.ADJUSTMENT_WITHDRAWN)
    return {(row["owner"], row["owner_id"], row["name"]) for row in gone}


def open_requests(connection: Connection) -> list[Row]:
    """The requests for approval that nobody has answered, oldest first."""
    return select(
        connection,
        """
        SELECT * FROM mart.audit_log asked WHERE action = %(action)s AND NOT EXISTS (
            SELECT FROM mart.audit_log WHERE request_entry_id = asked.entry_id
        ) ORDER BY entry_id
        """,
        action=str(Logged.APPROVAL_REQUESTED),
    )


def awaiting_a_run(connection: Connection, actions: Collection[Logged]) -> list[Row]:
    """The entries of these kinds since the start of the last night that was not cut short."""
    return select(
        connection,
        """
        SELECT * FROM mart.audit_log WHERE action = ANY(%(actions)s) AND logged_at > (
            SELECT coalesce(max(started_at), '-infinity') FROM mart.runs
            WHERE flow = 'nightly' AND status <> 'interrupted'
        ) ORDER BY entry_id
        """,
        actions=list(map(str, actions)),
    )
