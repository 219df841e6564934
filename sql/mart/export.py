"""The mart's views as they describe themselves, and their rows as a stream."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import groupby
from typing import Any

from psycopg.sql import SQL, Composable, Identifier
from sqlalchemy import Connection

from meterline.schemas.errors import ConfigError
from meterline.schemas.mart_rows import Column, View
from meterline.sql.rows import driver, execute, select

_BATCH_ROWS = 20_000
# The first of these that a view has dates its rows.
_DATING_COLUMNS = (
    "local_day",
    "period_start",
    "opened_on",
    "test_start",
    "window_start",
    "interval_start",
    "started_at",
)
_DATED_OTHERWISE = {"savings_cumulative": "period_end"}


def mart_views(connection: Connection) -> list[View]:
    rows = select(
        connection,
        """
        SELECT v.relname::text AS view, coalesce(obj_description(v.oid, 'pg_class'), '') AS about,
            a.attname::text AS name, t.typname::text AS type,
            coalesce(col_description(v.oid, a.attnum), '') AS comment
        FROM pg_class v
        JOIN pg_attribute a ON a.attrelid = v.oid AND a.attnum > 0 AND NOT a.attisdropped
        JOIN pg_type t ON t.oid = a.atttypid
        WHERE v.relnamespace = 'mart'::regnamespace AND v.relkind IN ('v', 'm')
        ORDER BY v.relname, a.attnum
        """,
    )
    return [
        View(name, about, tuple(Column(c["name"], c["type"], c["comment"]) for c in columns))
        for (name, about), columns in groupby(rows, lambda row: (row["view"], row["about"]))
    ]


def view_rows(
    connection: Connection,
    view: View,
    meter_ids: Sequence[str] = (),
    first: date | None = None,
    last: date | None = None,
) -> Iterator[list[tuple[Any, ...]]]:
    """Batches of rows, by meter and date. A filter that the view cannot take is refused at once."""
    names = [column.name for column in view.columns]
    dating = _DATED_OTHERWISE.get(view.name) or next(
        (name for name in _DATING_COLUMNS if name in names), None
    )
    conditions: list[Composable] = [SQL("true")]
    if meter_ids:
        if "meter_id" not in names:
            raise ConfigError(f"mart.{view.name} has no meter_id; leave out --meter")
        conditions.append(SQL("meter_id = ANY({})").format(list(meter_ids)))
    if first or last:
        if dating is None:
            raise ConfigError(
                f"the rows of mart.{view.name} have no date; leave out --from and --to"
            )
        conditions.append(
            SQL("{}::date BETWEEN {} AND {}").format(
                Identifier(dating), first or date.min, last or date.max
            )
        )
    # Each key follows an index, so the server need not sort a large view whole.
    owner = next((name for name in ("meter_id", "site_id") if name in names), "building_id")
    kind = "kind" if view.name.startswith("predictions") else None
    keys = dict.fromkeys(key for key in (owner, kind, dating, "interval_start") if key in names)
    statement = SQL("SELECT * FROM {} WHERE {} ORDER BY {}").format(
        Identifier("mart", view.name),
        SQL(" AND ").join(conditions),
        SQL(", ").join(Identifier(str(key)) for key in keys) if keys else SQL("1"),
    )

    def batches() -> Iterator[list[tuple[Any, ...]]]:
        execute(connection, "SET LOCAL TIME ZONE 'UTC'")
        with driver(connection).cursor("export", binary=True) as cursor:
            cursor.execute(statement)
            while batch := cursor.fetchmany(_BATCH_ROWS):
                yield batch

    return batches()
