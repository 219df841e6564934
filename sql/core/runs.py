"""The record of runs, and the lock that keeps them from overlapping."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date

from psycopg.errors import LockNotAvailable
from sqlalchemy import Connection, Engine

from meterline.schemas.digests import product_version
from meterline.schemas.pipeline import Owner
from meterline.sql.rows import Row, execute, insert_rows, select

RUN_LOCK = 0x4D4C_0002
_PREVIEW_LOCK = 0x4D4C_0010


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


def keep_runs_out(connection: Connection, seconds: int) -> bool:
    """Until the transaction ends, and other previews too. False if that needs a longer wait."""
    execute(connection, f"SET LOCAL lock_timeout = '{seconds}s'")
    try:
        # Shared, since a lock that is not shows a run as going.
        execute(connection, "SELECT pg_advisory_xact_lock_shared(%(key)s)", key=RUN_LOCK)
        execute(connection, "SELECT pg_advisory_xact_lock(%(key)s)", key=_PREVIEW_LOCK)
    except LockNotAvailable:
        return False
    return True


def start_trial(connection: Connection) -> int:
    """A run for a transaction that is undone. It leaves no gap in the numbers of real ones."""
    run_id: int = select(
        connection,
        "INSERT INTO core.runs (run_id, flow, product_version, status) OVERRIDING SYSTEM VALUE "
        "SELECT max(run_id) + 1, 'preview', %(version)s, 'completed' FROM core.runs "
        "RETURNING run_id",
        version=product_version(),
    )[0]["run_id"]
    return run_id


def last_night(connection: Connection) -> Row | None:
    statement = "SELECT * FROM core.runs WHERE flow = 'nightly' ORDER BY run_id DESC LIMIT 1"
    return next(iter(select(connection, statement)), None)


def failed_meters(connection: Connection) -> set[str]:
    rows = select(connection, "SELECT meter_id FROM core.meters WHERE fault = 'failed'")
    return {row["meter_id"] for row in rows}


def has_met(connection: Connection, owner: Owner, owner_id: str) -> bool:
    statement = f"SELECT FROM core.{owner}s WHERE {owner}_id = %(name)s"
    return bool(select(connection, statement, name=owner_id))


def read_through(connection: Connection, owner: Owner, owner_id: str) -> date | None:
    """The last day that is published for a meter, or for all those of a site."""
    statement = f"SELECT min(published_through) AS day FROM core.meters WHERE {owner}_id = %(name)s"
    day: date | None = select(connection, statement, name=owner_id)[0]["day"]
    return day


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


def set_step(connection: Connection, run_id: int, step: str, done: int, total: int) -> None:
    statement = (
        "UPDATE core.runs SET step = %(step)s, step_done = %(done)s, step_total = %(total)s "
        "WHERE run_id = %(run_id)s"
    )
    execute(connection, statement, run_id=run_id, step=step, done=done, total=total)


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
