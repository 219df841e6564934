"""Finds a project's PostgreSQL server: the one named in the environment, else its own."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import psycopg
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from meterline.schemas.errors import ConfigError, WarehouseError

URL_VARIABLE = "METERLINE_DATABASE_URL"
_OLDEST_MAJOR = 15
_URL_FORM = "postgresql://USER:PASSWORD@HOST:5432/DATABASE"


@contextmanager
def database(folder: Path) -> Iterator[URL]:
    """The address of the warehouse of the project in `folder`, which is up while inside."""
    if (url := external_url()) is not None:
        _check(url)
        yield url
        return
    if sys.platform == "win32":
        raise ConfigError(f"the embedded database needs Linux, macOS or WSL; set {URL_VARIABLE}")
    from meterline.sql.embedded import embedded_server

    with embedded_server(folder) as url:
        yield url


def external_url() -> URL | None:
    text = os.environ.get(URL_VARIABLE, "").strip()
    if not text:
        return None
    try:
        url = make_url(text)
    except (ArgumentError, ValueError):
        url = None
    # An unescaped @ leaves part of the password in the host, which errors would then show.
    if url is None or "@" in f"{url.host}{url.database}":
        raise ConfigError(
            f"{URL_VARIABLE} is not a database URL; write it as {_URL_FORM}, "
            "with special characters in the password percent-encoded (@ as %40)"
        )
    if url.get_backend_name() not in ("postgres", "postgresql"):
        raise ConfigError(
            f"{URL_VARIABLE} names a {url.get_backend_name()} database, but the warehouse is "
            f"PostgreSQL; write it as {_URL_FORM}, or unset it to use the embedded server"
        )
    defaults = {"connect_timeout": "15", "client_encoding": "utf8"}
    return url.set(drivername="postgresql+psycopg", query={**defaults, **url.query})


def conninfo(url: URL) -> str:
    """`url` as libpq reads it, password included."""
    options: dict[str, Any] = url.translate_connect_args(username="user", database="dbname")
    for key, value in url.query.items():
        options[key] = value if isinstance(value, str) else ",".join(value)
    return psycopg.conninfo.make_conninfo(**options)


def connect(url: URL) -> psycopg.Connection[tuple[Any, ...]]:
    """A plain connection that commits each statement."""
    return psycopg.connect(conninfo(url), autocommit=True)


def describe(url: URL) -> str:
    """`url` for a message, without any secret."""
    return url.set(drivername="postgresql", query={}).render_as_string(hide_password=True)


def _check(url: URL) -> None:
    try:
        with connect(url) as connection:
            major = connection.info.server_version // 10_000
            encoding = connection.info.parameter_status("server_encoding")
    except psycopg.ProgrammingError as error:
        raise ConfigError(f"{URL_VARIABLE} has an {str(error).strip()}; correct it") from None
    except psycopg.Error as error:
        reason = str(error).strip().splitlines()[0]
        raise WarehouseError(
            f"cannot connect to {describe(url)}: {reason}. Check that the server is up, that "
            f"the database exists, and that {URL_VARIABLE} is right."
        ) from None
    if major < _OLDEST_MAJOR:
        raise WarehouseError(
            f"{describe(url)} is PostgreSQL {major}; use version {_OLDEST_MAJOR} or later"
        )
    if encoding not in ("UTF8", "SQL_ASCII"):
        raise WarehouseError(
            f"{describe(url)} is encoded as {encoding}, which cannot hold every name; make the "
            "database with: CREATE DATABASE name ENCODING 'UTF8' TEMPLATE template0"
        )
