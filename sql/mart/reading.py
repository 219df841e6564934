"""Quick ways to read what a page shows: many short results at once, and a long one by column."""

from collections.abc import Callable, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import numpy as np
from pydantic_core import from_json
from sqlalchemy import Connection

from meterline.schemas.mart_rows import Columns
from meterline.sql.rows import Row, driver

# The types that JSON does not keep.
_PARSERS: dict[str, Callable[[Any], Any]] = {
    "date": date.fromisoformat,
    "timestamp": datetime.fromisoformat,
    "timestamptz": datetime.fromisoformat,
    "float8": float,
    "numeric": lambda number: Decimal(str(number)),
}
_AS_NUMBER = {"date": " - date '0001-01-01' + 1", "bool": "::int"}
_described: dict[str, dict[str, str]] = {}


def select_each(
    connection: Connection, statements: Mapping[str, str], /, **parameters: Any
) -> dict[str, list[Row]]:
    """The rows of each statement, by its name.

    They are sent as one and come back as JSON: a round trip costs more than a few rows do.
    """
    lists = ", ".join(f"to_json(ARRAY(SELECT r FROM ({s}) r))::text" for s in statements.values())
    (texts,) = driver(connection).execute(f"SELECT {lists}".encode(), parameters, binary=True)
    found = dict(zip(statements, map(from_json, texts), strict=True))
    for name, statement in statements.items():
        if rows := found[name]:
            for column, kind in _types(connection, statement, parameters).items():
                if parse := _PARSERS.get(kind):
                    for row in rows:
                        row[column] = None if row[column] is None else parse(row[column])
    return found


def select_columns(connection: Connection, statement: str, /, **parameters: Any) -> Columns:
    """Each column as an array of floats: a date is its ordinal, and NULL is NaN."""
    types = _types(connection, statement, parameters)
    arrays = ", ".join(
        f"string_agg(float8send(coalesce(({name}{_AS_NUMBER.get(kind, '')})::float8, 'NaN')), '')"
        for name, kind in types.items()
    )
    packed = f"SELECT {arrays} FROM ({statement}) r"
    (columns,) = driver(connection).execute(packed.encode(), parameters, binary=True)
    return {
        name: np.frombuffer(column or b"", ">f8").astype(float)
        for name, column in zip(types, columns, strict=True)
    }


def _types(connection: Connection, statement: str, parameters: Row) -> dict[str, str]:
    """Of the statement's columns. The server is asked once."""
    if statement not in _described:
        empty = f"SELECT * FROM ({statement}) r LIMIT 0"
        columns = driver(connection).execute(empty.encode(), parameters).description or ()
        _described[statement] = {column.name: column.type_display for column in columns}
    return _described[statement]
