"""Two quick ways to read what a page shows: many short results at once, and a long one by column."""

from collections.abc import Callable, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from psycopg.postgres import types
from pydantic_core import from_json
from sqlalchemy import Connection

from meterline.schemas.mart_rows import Columns
from meterline.sql.rows import Row, driver

# The types that JSON does not keep.
_PARSERS: dict[int, Callable[[Any], Any]] = {
    types["date"].oid: date.fromisoformat,
    types["timestamp"].oid: datetime.fromisoformat,
    types["timestamptz"].oid: datetime.fromisoformat,
    types["float8"].oid: float,
    types["numeric"].oid: lambda number: Decimal(str(number)),
}
_parsers_of: dict[str, list[tuple[str, Callable[[Any], Any]]]] = {}


def select_each(
    connection: Connection, statements: Mapping[str, str], /, **parameters: Any
) -> dict[str, list[Row]]:
    """The rows of each statement, by its name.

    They are sent as one and come back as JSON: a round trip costs more than a few rows do.
    """
    session = driver(connection)
    lists = ", ".join(f"to_json(ARRAY(SELECT r FROM ({s}) r))::text" for s in statements.values())
    (texts,) = session.execute(f"SELECT {lists}".encode(), parameters, binary=True)
    found = dict(zip(statements, map(from_json, texts), strict=True))
    for name, statement in statements.items():
        if found[name] and statement not in _parsers_of:
            empty = session.execute(f"SELECT * FROM ({statement}) r LIMIT 0".encode(), parameters)
            typed = (each for each in empty.description or () if each.type_code in _PARSERS)
            _parsers_of[statement] = [(each.name, _PARSERS[each.type_code]) for each in typed]
        for row in found[name]:
            for column, parse in _parsers_of[statement]:
                if row[column] is not None:
                    row[column] = parse(row[column])
    return found


def select_columns(connection: Connection, statement: str, /, **parameters: Any) -> Columns:
    """With no rows, there are no columns."""
    cursor = driver(connection).execute(statement.encode(), parameters, binary=True)
    names = (column.name for column in cursor.description or ())
    return dict(zip(names, zip(*cursor.fetchall(), strict=True), strict=False))
