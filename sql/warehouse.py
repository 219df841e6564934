"""Opens a project's warehouse, up to date."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any, cast

import psycopg
from sqlalchemy import Connection, Engine, create_engine, event
from sqlalchemy.exc import DBAPIError

from meterline.schemas.errors import WarehouseError
from meterline.sql.schema import upgrade
from meterline.sql.server.database import database
from meterline.sql.server.roles import ensure_roles


@dataclass
class _Opened:
    engine: Engine
    stack: ExitStack
    users: int = 0


_opened: dict[tuple[Path, str | None], _Opened] = {}
_guard = threading.RLock()
_undone: ContextVar[Engine | None] = ContextVar("undone", default=None)


@contextmanager
def open_warehouse(folder: Path) -> Iterator[Engine]:
    """Nested and concurrent uses in one process share an engine; the last one closes it."""
    if within := _undone.get():
        yield within
        return
    key = (folder.resolve(), os.environ.get("METERLINE_DATABASE_URL"))
    with _guard:
        if key not in _opened:
            _opened[key] = _open(key[0])
        opened = _opened[key]
        opened.users += 1
    try:
        with _plain_errors():
            yield opened.engine
    finally:
        with _guard:
            opened.users -= 1
            if not opened.users:
                del _opened[key]
                opened.stack.close()


@contextmanager
def undone(folder: Path) -> Iterator[Connection]:
    """Within, each transaction of this thread is a part of one that is rolled back at the end."""
    with open_warehouse(folder) as engine, engine.connect() as connection:

        @contextmanager
        def begin() -> Iterator[Connection]:
            with connection.begin_nested():
                yield connection

        # It has no `connect`, so nothing can reach the warehouse past it.
        token = _undone.set(cast(Engine, SimpleNamespace(begin=begin)))
        try:
            yield connection
        finally:
            _undone.reset(token)
            connection.rollback()


def reconnect(folder: Path) -> None:
    """For a process that outlives its database: starts an embedded one again, and connects anew."""
    with database(folder), open_warehouse(folder) as engine:
        engine.dispose()


def _open(folder: Path) -> _Opened:
    with ExitStack() as stack, _plain_errors():
        engine = create_engine(stack.enter_context(database(folder)), max_overflow=-1)
        stack.callback(engine.dispose)
        event.listen(engine, "connect", _prepare_what_recurs)
        with engine.begin() as connection:
            is_upgraded = upgrade(connection)
        # Apart from the migration, as a hosted server may refuse a role only when it is committed.
        if is_upgraded:
            ensure_roles(engine.url)
        return _Opened(engine, stack.pop_all())


def _prepare_what_recurs(session: psycopg.Connection[Any], _: object) -> None:
    """A run sends the same two hundred statements for every meter."""
    session.prepare_threshold, session.prepared_max = 1, 500


def is_outage(error: BaseException) -> bool:
    """Whether the database itself is at fault, as opposed to one meter's data."""
    cause = error.orig if isinstance(error, DBAPIError) else error
    return isinstance(cause, psycopg.OperationalError | psycopg.InterfaceError | WarehouseError)


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except (DBAPIError, psycopg.Error) as error:
        cause = error.orig if isinstance(error, DBAPIError) else error
        reason = " ".join(str(cause).split())
        if isinstance(cause, psycopg.errors.DiskFull):
            raise WarehouseError(
                "the disk that holds the warehouse is full; free some space, and run again. "
                "Nothing stored is lost."
            ) from error
        if is_outage(error):
            raise WarehouseError(
                f"the warehouse could not be used: {reason}. Nothing stored is lost; "
                "run again once the database is back."
            ) from error
        if isinstance(cause, psycopg.errors.InsufficientPrivilege):
            raise WarehouseError(
                f"the warehouse refused: {reason}. Connect as the database's owner."
            ) from error
        raise
