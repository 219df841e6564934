"""Moves a `DayTable` in and out of a table that has a row a day, or a row a month."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import TypeVar

import numpy as np
from sqlalchemy import Connection

from meterline.analysis.series.day_tables import DayTable
from meterline.sql.rows import Row, copy_rows, execute, select

Table = TypeVar("Table", bound=DayTable)

_PACKED = "<f8"


def aggregated(kind: type[DayTable], **expressions: str) -> str:
    """The select list from which `day_table` is built. `expressions` stand in for some columns."""
    figures = (f"float8send({expressions.get(name, name)})" for name in kind.figures())
    packed = zip(("day", *kind.figures()), ("date_send(day)", *figures), strict=True)
    return ", ".join(f"coalesce(string_agg({sql}, ''), '') AS {name}" for name, sql in packed)


def day_table(kind: type[Table], packed: Row) -> Table:
    day = np.frombuffer(packed["day"], ">i4") + np.datetime64("2000-01-01")
    figures = (np.frombuffer(packed[name], ">f8").astype(float) for name in kind.figures())
    return kind(day, *figures).take(day.argsort())


def add_days(connection: Connection, table: str, keys: Mapping[str, str], days: DayTable) -> None:
    if len(days):
        names = days.figures()
        types = dict.fromkeys(keys, "text") | {"day": "date"} | dict.fromkeys(names, "float8")
        rows = zip(days.day.tolist(), *(getattr(days, n).tolist() for n in names), strict=True)
        copy_rows(connection, table, types, ((*keys.values(), *row) for row in rows))


def load_days(connection: Connection, table: str, meter_id: str, kind: type[Table]) -> Table:
    statement = f"SELECT {aggregated(kind)} FROM {table} WHERE meter_id = %(meter_id)s"
    return day_table(kind, select(connection, statement, meter_id=meter_id)[0])


def replace_days(connection: Connection, table: str, meter_id: str, days: DayTable) -> None:
    """All of a meter's. They are written from the first day that differs."""
    stored = load_days(connection, table, meter_id, type(days))
    if (since := days.first_difference(stored)) is not None:
        if len(stored.since(since)):
            statement = f"DELETE FROM {table} WHERE meter_id = %(meter_id)s AND day >= %(since)s"
            execute(connection, statement, meter_id=meter_id, since=since)
        add_days(connection, table, {"meter_id": meter_id}, days.since(since))


def month_table(kind: type[Table], months: Sequence[Row]) -> Table:
    """From the rows of `add_month_rows`, oldest first."""
    figures = [
        np.frombuffer(b"".join(row[name] for row in months), _PACKED).astype(float)
        for name in kind.figures()
    ]
    first_day = np.datetime64(months[0]["first_day"] if months else date.min, "D")
    return kind(first_day + np.arange(len(figures[0])), *figures)


def add_month_rows(connection: Connection, table: str, keys: Row, days: DayTable) -> None:
    """An unbroken run of days, with each month's figures packed as bytes."""
    if not len(days):
        return
    names, firsts = days.figures(), np.unique(days.day.astype("M8[M]"), return_index=True)[1]
    packed = [
        [month.tobytes() for month in np.split(getattr(days, name).astype(_PACKED), firsts[1:])]
        for name in names
    ]
    types = {name: "date" if isinstance(key, date) else "text" for name, key in keys.items()}
    types |= {"first_day": "date"} | dict.fromkeys(names, "bytea")
    rows = zip(days.day[firsts].tolist(), *packed, strict=True)
    copy_rows(connection, table, types, ((*keys.values(), *row) for row in rows))
