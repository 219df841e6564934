"""Ways of moving rows and arrays in and out that the warehouse's modules share."""

import json
import struct
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, cast

import numpy as np
import psycopg
from numpy.typing import NDArray
from psycopg.rows import dict_row
from sqlalchemy import Connection

Row = dict[str, Any]

# A NumPy type, in network byte order, and PostgreSQL's number for it.
_ELEMENT_TYPES = {">f8": 701, ">f4": 700, ">i4": 23, ">i2": 21, "?": 16}
YEAR_2000 = 946_684_800  # from which PostgreSQL counts days and microseconds
_ARRAY_HEADER = struct.Struct(">5i")
# For a transaction about one meter. Planning a statement costs more than running it, so one plan
# serves all meters; it must use the indexes, though it was made while the tables were small.
ONE_METER_PLANS = (
    "set_config('plan_cache_mode', 'force_generic_plan', true), "
    "set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true)"
)


def driver(connection: Connection) -> psycopg.Connection[Any]:
    """psycopg's own connection, within SQLAlchemy's transaction."""
    if not connection.in_transaction():
        connection.begin()
    return cast("psycopg.Connection[Any]", connection.connection.driver_connection)


def run_script(connection: Connection, script: str) -> None:
    driver(connection).execute(script.encode())


def execute(connection: Connection, statement: str, /, **parameters: Any) -> int:
    """Runs a statement with `%(name)s` parameters, and counts the rows that it touched."""
    return driver(connection).execute(statement.encode(), parameters).rowcount


def select(connection: Connection, statement: str, /, **parameters: Any) -> list[Row]:
    with driver(connection).cursor(binary=True, row_factory=dict_row) as cursor:
        return cursor.execute(statement.encode(), parameters).fetchall()


def instant(seconds: int) -> datetime:
    return datetime.fromtimestamp(int(seconds), UTC)


def seconds(moment: datetime) -> int:
    return int(moment.timestamp())


def as_json(rows: Any) -> str:
    """A NaN is refused here rather than stored."""
    return json.dumps(rows, default=str, allow_nan=False)


def _records(rows: Sequence[Mapping[str, Any]]) -> str:
    """A name that is left out is NULL too, and is not parsed."""
    return as_json([{k: v for k, v in row.items() if v is not None} for row in rows])


def insert_rows(connection: Connection, table: str, rows: Sequence[Mapping[str, Any]]) -> None:
    if rows:
        execute(connection, _insert(table, list(rows[0])), rows=_records(rows))


def replace_rows(
    connection: Connection,
    table: str,
    key: Sequence[str],
    rows: Sequence[Mapping[str, Any]],
    scope: str | None = None,
    /,
    **parameters: Any,
) -> int:
    """Writes the rows that are new or differ, and deletes the others that `scope` selects.

    A row that is already right is not touched, so its history shows real changes alone. Returns
    how many rows changed. `table`, `key` and `scope` are SQL, and never come from a user.
    """
    keys, steps = ", ".join(key), {}
    if scope is not None:
        kept = f"SELECT {keys} FROM json_populate_recordset(NULL::{table}, %(rows)s)"
        steps["gone"] = f"DELETE FROM {table} WHERE ({scope}) AND ({keys}) NOT IN ({kept})"
    if rows:
        others = [name for name in rows[0] if name not in key]
        old = ", ".join(f"stored.{name}" for name in others)
        new = ", ".join(f"excluded.{name}" for name in others)
        steps["put"] = (
            f"{_insert(table, list(rows[0]))} ON CONFLICT ({keys}) DO UPDATE "
            f"SET ({', '.join(others)}) = ROW({new}) WHERE ({old}) IS DISTINCT FROM ({new})"
        )
    if not steps:
        return 0
    statement = ", ".join(f"{name} AS ({step} RETURNING 1)" for name, step in steps.items())
    counted = " UNION ALL ".join(f"TABLE {name}" for name in steps)
    return execute(connection, f"WITH {statement} {counted}", rows=_records(rows), **parameters)


def replace_meter_rows(
    connection: Connection, table: str, key: Sequence[str], meter_id: str, rows: Sequence[Row]
) -> None:
    """All of one meter's rows. `key` tells them apart within the meter."""
    own = [row | {"meter_id": meter_id} for row in rows]
    scope = "meter_id = %(meter_id)s"
    replace_rows(connection, table, ["meter_id", *key], own, scope, meter_id=meter_id)


def _insert(table: str, names: list[str]) -> str:
    columns = ", ".join(names)
    return (
        f"INSERT INTO {table} AS stored ({columns}) "
        f"SELECT {columns} FROM json_populate_recordset(NULL::{table}, %(rows)s)"
    )


def copy_rows(
    connection: Connection, table: str, types: Mapping[str, str], rows: Iterable[Sequence[Any]]
) -> None:
    """Binary COPY. An array goes as the bytes from `pack_arrays`, under the type `bytea`."""
    statement = f"COPY {table} ({', '.join(types)}) FROM STDIN (FORMAT binary)"
    with driver(connection).cursor() as cursor, cursor.copy(statement.encode()) as copy:
        copy.set_types(list(types.values()))
        for row in rows:
            copy.write_row(row)


def pack_arrays(values: NDArray[Any], firsts: Sequence[int], element: str) -> list[bytes]:
    """The values, split at `firsts`, in PostgreSQL's binary form of an array."""
    items = np.empty(len(values), [("size", ">i4"), ("value", element)])
    items["size"], items["value"] = np.dtype(element).itemsize, values
    content, size = items.tobytes(), items.itemsize
    return [
        _ARRAY_HEADER.pack(1, 0, _ELEMENT_TYPES[element], stop - first, 1)
        + content[first * size : stop * size]
        for first, stop in zip(firsts, [*firsts[1:], len(values)], strict=False)
    ]


def pack_instants(instants: NDArray[np.int64]) -> list[int]:
    """PostgreSQL's binary form of `timestamptz`, to go under the type `int8`."""
    microseconds: list[int] = ((instants - YEAR_2000) * 1_000_000).tolist()
    return microseconds


def items_of(array: str) -> str:
    """SQL for the bytes that `unpack_items` reads. Those of several arrays may be joined."""
    return f"substr(array_send({array}), {_ARRAY_HEADER.size + 1})"


def unpack_items(content: bytes, element: str) -> NDArray[Any]:
    """Of arrays that hold no NULL."""
    values = np.frombuffer(content, [("size", ">i4"), ("value", element)])["value"]
    return values.astype(np.dtype(element).newbyteorder("="))
