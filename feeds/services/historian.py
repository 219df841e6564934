"""A SQL query against the user's own database."""

import re
from datetime import datetime, time
from pathlib import Path
from typing import Any

import sqlalchemy as sa
from sqlalchemy.exc import ArgumentError, NoSuchModuleError, SQLAlchemyError

from meterline.analysis.series.clock import DAY
from meterline.feeds import limits
from meterline.feeds.files import digest_of
from meterline.feeds.samples import Options
from meterline.feeds.series.measure import Reader
from meterline.feeds.services import pull
from meterline.feeds.services.http import secret
from meterline.feeds.tables.grid import typed_grid
from meterline.feeds.tables.table import table_channels
from meterline.schemas.addresses import encrypted_by_default
from meterline.schemas.errors import FeedError
from meterline.schemas.feeds import FeedRequest, FeedUpdate

# SQLAlchemy sees no parameter in `:start::date`, but does in `(:start)::date`. Quotes are skipped.
_CAST = re.compile(r"""('[^']*'|"[^"]*"|--.*)|(?<![:\w\\])(:start|:end)(?=::)""")
_CONNECT_SECONDS, _QUERY_SECONDS = 30, 600


def read_query(reader: Reader, request: FeedRequest) -> FeedUpdate:
    """`:start` and `:end` in the query are bound to local midnights, without a zone."""
    source = reader.source
    assert source.query is not None
    name = f"query of {source.database_env}"
    record = pull.record_named(request, name)
    start, reached = pull.pull_from(reader, request, record)
    # A day more, in case the database reads the bounds in another zone.
    days = pull.local_days(reader, start, pull.horizon(request) + DAY)
    statement = sa.text(_CAST.sub(lambda found: found[1] or f"({found[2]})", source.query))
    bounds = [
        sa.bindparam(bound, datetime.combine(day, time()), type_=_Moment())
        for bound, day in zip(("start", "end"), days, strict=True)
        if bound in statement.compile().params
    ]
    headings, rows = _run(statement.bindparams(*bounds), reader, request.folder, name)
    digest = digest_of(repr(rows).encode())
    if not rows and record is None:
        raise FeedError(f"{request.key}: its `query` returns no rows; check it")
    if not rows or pull.is_known(request, record, digest):
        return pull.NOTHING_NEW
    grid = typed_grid(f"{request.key}.query", headings, rows)
    channels = table_channels(grid, Options.of(source, request.timezone))
    return pull.update_from(channels, name, digest, reached, reader, request)


class _Moment(sa.TypeDecorator[datetime]):
    """SQLite compares stamps as text, and a bare date sorts before every spelling of its day."""

    impl = sa.DateTime
    cache_ok = True

    def load_dialect_impl(self, dialect: sa.Dialect) -> Any:
        return sa.String() if dialect.name == "sqlite" else sa.DateTime()

    def process_bind_param(self, value: datetime | None, dialect: sa.Dialect) -> Any:
        return str(value.date()) if value and dialect.name == "sqlite" else value


def _engine(reader: Reader, folder: Path) -> sa.Engine:
    variable = reader.source.database_env or ""
    try:
        url, arguments = sa.make_url(secret(variable, reader.key)), {}
        if url.drivername in ("postgres", "postgresql"):
            url = url.set(drivername="postgresql+psycopg")
        if url.get_backend_name() == "postgresql" and "connect_timeout" not in url.query:
            arguments = {"connect_timeout": _CONNECT_SECONDS}
        if url.get_driver_name().startswith("psycopg"):
            url = url.update_query_dict(encrypted_by_default(url.host, url.query))
        if url.get_backend_name() == "sqlite" and url.database:
            file = (folder / url.database).absolute().as_uri()
            url = url.set(database=file, query={"mode": "ro", "uri": "true"})
        return sa.create_engine(url, poolclass=sa.NullPool, connect_args=arguments)
    except (NoSuchModuleError, ImportError) as error:
        raise FeedError(
            f"{reader.key}: the driver for {variable} is not installed ({error}); install it"
        ) from None
    except (ArgumentError, ValueError):
        raise FeedError(
            f"{reader.key}: {variable} is not a database URL; write it like "
            "postgresql://user:password@host/database"
        ) from None


def _run(
    statement: sa.TextClause, reader: Reader, folder: Path, name: str
) -> tuple[list[str], list[tuple[Any, ...]]]:
    """Run a query in a transaction that is never committed, and read-only where possible."""
    engine = _engine(reader, folder)
    try:
        with engine.connect() as connection:
            if engine.dialect.name == "postgresql":
                connection.exec_driver_sql("SET TRANSACTION READ ONLY")
                connection.exec_driver_sql(f"SET LOCAL statement_timeout = '{_QUERY_SECONDS}s'")
            result = connection.execute(statement)
            headings = list(result.keys())
            rows: list[tuple[Any, ...]] = []
            while batch := result.fetchmany(50_000):
                rows += map(tuple, batch)
                limits.check_table(name, len(rows), len(headings))
            return headings, rows
    except SQLAlchemyError as error:
        cause = str(getattr(error, "orig", None) or error).strip().partition("\n")[0]
        cause = cause.replace(engine.url.password, "***") if engine.url.password else cause
        if "SSL was required" in cause:
            cause += "; to do without encryption, add ?sslmode=disable to its address"
        raise FeedError(
            f"{reader.key}: the query failed ({cause}); "
            f"check `query` and {reader.source.database_env}"
        ) from None
    finally:
        engine.dispose()
