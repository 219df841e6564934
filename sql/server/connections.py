"""A server's address: read from the environment, connected to, and shown without its secret."""

import os
from typing import Any

import psycopg
from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from meterline.schemas.addresses import encrypted_by_default
from meterline.schemas.errors import ConfigError

URL_VARIABLE = "METERLINE_DATABASE_URL"
_URL_FORM = "postgresql://USER:PASSWORD@HOST:5432/DATABASE"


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
    defaults |= encrypted_by_default(url.host, url.query)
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
