"""The record of runs, and the lock that keeps them from overlapping."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date

from sqlalchemy import Connection, Engine

from meterline.schemas.digests import product_version
from meterline.schemas.pipeline import Owner
from meterline.sql.rows import execute, insert_rows, select

RUN_LOCK = 0x4D4C_0002


@dataclass(frozen=True)
class Failure:
    owner: Owner
    owner_id: str
    stage: str
    message: str


@contextmanager
def run_lock(engine: Engine, on_wait: Callable[[], None]) -> Iterator[Connection]:
    """The lock goes with the connection, so a killed run leaves none behind."""
    with engine.connect() as connection:
        try:
            taken = select(connection, "SELECT pg_try_advisory_lock(%(key)s) AS ok", key=RUN_LOCK)
            if not taken[0]["ok"]:
                on_wait()
                execute(connection, "SELECT pg_advisory_lock(%(key)s)", key=RUN_LOCK)
            connection.commit()
            yield connection
        finally:
            connection.invalidate()


def confirm_lock(connection: Connection) -> None:
    """Raises if the database has restarted since the lock was taken."""
    execute(connection, "SELECT 1")
    connection.commit()


def stored_through(connection: Connection) -> date | None:
    """The last local day that the warehouse has been told of."""
    day: date | None = select(
        connection,
        """
        SELECT greatest(
            (SELECT max(as_of) FROM core.runs WHERE as_of <= current_date + 1),
            (SELECT max(((last_end - interval '1 second') AT TIME ZONE timezone)::date)
             FROM core.feeds)
        ) AS day
        """,
    )[0]["day"]
    return day


def latest_as_of(connection: Connection) -> date | None:
    day: date | None = select(connection, "SELECT max(as_of) AS day FROM core.runs")[0]["day"]
    return day


def start_run(connection: Connection, flow: str, as_of: date | None) -> int:
    execute(connection, "UPDATE core.runs SET status = 'interrupted' WHERE status = 'running'")
    run_id: int = select(
        connection,
        "INSERT INTO core.runs (flow, as_of, product_version) "
        "VALUES (%(flow)s, %(as_of)s, %(version)s) RETURNING run_id",
        flow=flow,
        as_of=as_of,
        version=product_version(),
    )[0]["run_id"]
    return run_id


def is_running(connection: Connection, run_id: int) -> bool:
    statement = "SELECT FROM core.runs WHERE run_id = %(run_id)s AND status = 'running'"
    return bool(select(connection, statement, run_id=run_id))


def finish_run(connection: Connection, run_id: int, status: str, message: str | None) -> None:
    execute(
        connection,
        "UPDATE core.runs SET status = %(status)s, message = %(message)s, finished_at = now() "
        "WHERE run_id = %(run_id)s",
        run_id=run_id,
        status=status,
        message=message,
    )


def set_summary(connection: Connection, run_id: int, summary: str) -> None:
    statement = "UPDATE core.runs SET summary = %(summary)s WHERE run_id = %(run_id)s"
    execute(connection, statement, run_id=run_id, summary=summary.replace("\0", ""))


def summary_of(connection: Connection, run_id: int) -> str:
    statement = "SELECT summary FROM core.runs WHERE run_id = %(run_id)s"
    return str(select(connection, statement, run_id=run_id)[0]["summary"] or "")


def record_failure(connection: Connection, run_id: int, failure: Failure) -> None:
    row = vars(failure) | {"run_id": run_id, "message": failure.message.replace("\0", "")}
    insert_rows(connection, "core.failures", [row])


def failures_of(connection: Connection, run_id: int) -> list[Failure]:
    rows = select(
        connection,
        "SELECT owner, owner_id, stage, message FROM core.failures WHERE run_id = %(run_id)s "
        "ORDER BY owner DESC, owner_id, stage",
        run_id=run_id,
    )
    return [Failure(**row | {"owner": Owner(row["owner"])}) for row in rows]
