"""Finds a project's PostgreSQL server: the one named in the environment, else its own."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psycopg
from sqlalchemy import URL

from meterline.schemas.errors import ConfigError, WarehouseError
from meterline.schemas.loading.state import make_state_root, state_root
from meterline.sql.server.connections import URL_VARIABLE, connect, describe, external_url

_OLDEST_MAJOR = 15


@contextmanager
def database(folder: Path, is_moving: bool = False) -> Iterator[URL]:
    """The address of the warehouse of the project in `folder`, which is up while inside.

    With `is_moving`, a project that has used an external database may have the embedded one.
    """
    if (url := external_url()) is not None:
        _check(url)
        _remember(folder, url)
        yield url
        return
    if not is_moving:
        require_embedded(folder)
    if sys.platform == "win32":
        raise ConfigError("the embedded database does not run on Windows itself; use WSL")
    # Imported late, as it needs POSIX.
    from meterline.sql.server.embedded import embedded_server

    with embedded_server(folder) as url:
        yield url


def _record(folder: Path) -> Path:
    return state_root(folder) / "external_database"


def last_external(folder: Path) -> str | None:
    """The external database that the project used last, without its password."""
    try:
        return _record(folder).read_text("utf-8", "replace").strip()
    except OSError:
        return None


def require_embedded(folder: Path) -> None:
    """Or a command that lacks the secrets would answer from an empty warehouse."""
    if (address := last_external(folder)) is not None:
        raise ConfigError(
            f"{URL_VARIABLE} is not set, and this project's warehouse is at {address}. Set it; "
            "`sudo` does not load a service's secrets. To use the embedded warehouse instead, "
            f"delete {_record(folder)}"
        )


def _remember(folder: Path, url: URL) -> None:
    if last_external(folder) != describe(url) and (folder / "meterline.toml").is_file():
        with suppress(OSError):  # a worker may have the folder read-only
            make_state_root(folder)
            _record(folder).write_text(describe(url) + "\n", "utf-8")


def forget_external(folder: Path) -> None:
    _record(folder).unlink(missing_ok=True)


def _shares_sessions(connection: psycopg.Connection[Any], url: URL) -> bool:
    """Whether a pooler lends one session on the server to several clients in turn."""

    def session_of(client: psycopg.Connection[Any]) -> int:
        return int(client.execute("SELECT pg_backend_pid()").fetchall()[0][0])

    own = session_of(connection)
    if own == connection.info.backend_pid:  # a pooler makes that number up
        return False
    with connect(url) as other:
        try:
            with other.transaction():
                return session_of(other) == own or session_of(connection) != own
        except psycopg.Error as error:
            if "pooling mode" in str(error):
                return True
            raise


def _check(url: URL) -> None:
    try:
        with connect(url) as connection:
            major = connection.info.server_version // 10_000
            encoding = connection.info.parameter_status("server_encoding")
            is_shared = _shares_sessions(connection, url)
    except psycopg.ProgrammingError as error:
        raise ConfigError(f"{URL_VARIABLE} has an {str(error).strip()}; correct it") from None
    except psycopg.Error as error:
        reason = str(error).strip().splitlines()[0]
        if "SSL was required" in str(error):
            raise WarehouseError(
                f"{describe(url)} offers no encryption. Switch on its TLS; or, if the network "
                f"can be trusted, add ?sslmode=disable to {URL_VARIABLE}"
            ) from None
        raise WarehouseError(
            f"cannot connect to {describe(url)}: {reason}. Check that the server is up, that "
            f"the database exists, and that {URL_VARIABLE} is right."
        ) from None
    if is_shared:
        raise WarehouseError(
            f"{describe(url)} is a connection pooler, such as PgBouncer, in transaction or "
            "statement mode, where the lock that keeps two runs apart cannot work. Give "
            f"{URL_VARIABLE} the database's direct address, or that of a pool in session mode"
        )
    if major < _OLDEST_MAJOR:
        raise WarehouseError(
            f"{describe(url)} is PostgreSQL {major}; use version {_OLDEST_MAJOR} or later"
        )
    if encoding not in ("UTF8", "SQL_ASCII"):
        raise WarehouseError(
            f"{describe(url)} is encoded as {encoding}, which cannot hold every name; make the "
            "database with: CREATE DATABASE name ENCODING 'UTF8' TEMPLATE template0"
        )
