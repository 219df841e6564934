"""Runs many statements for many meters as one: starting a statement costs more than running it."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any

import numpy as np
from pydantic_core import from_json, to_json
from sqlalchemy import Connection

from meterline.sql.rows import Row, driver

# The types that JSON does not keep. Within an array, they stay as JSON has them.
_PARSERS: dict[str, Callable[[Any], Any]] = {
    "date": date.fromisoformat,
    "timestamp": datetime.fromisoformat,
    "timestamptz": datetime.fromisoformat,
    "float8": float,
    "numeric": lambda number: Decimal(str(number)),
}
_TO_NUMBER = {"date": " - date '0001-01-01' + 1", "bool": "::int"}


class Statements:
    """Named statements, whose `%(name)s` parameters have the types that `parameters` gives.

    Those in `rows` give a list of rows, which travel as JSON. Those in `columns` are long series
    of numbers, dates and flags, and give `Columns`. Each keeps its ORDER BY, as nothing is joined.
    """

    def __init__(
        self, parameters: Mapping[str, str], rows: Mapping[str, str], columns: Mapping[str, str]
    ) -> None:
        declared = ", ".join(f"{name} {kind}" for name, kind in parameters.items())
        self._cases = f"json_to_recordset(%s) AS asked ({declared})"
        references = {name: f"asked.{name}" for name in parameters}
        self._texts = {
            name: (text % references).replace("%", "%%")
            for name, text in {**rows, **columns}.items()
        }
        self._by_column = set(columns)
        self._types: dict[str, dict[str, str]] = {}

    def read(self, connection: Connection, cases: Sequence[Row]) -> list[Row]:
        """For each set of parameters, each statement's result. A parameter left out is NULL."""
        session = driver(connection)
        for name in self._texts.keys() - self._types.keys():
            empty = f"SELECT r.* FROM {self._cases}, LATERAL ({self._texts[name]}) r LIMIT 0"
            described = session.execute(empty.encode(), ["[]"]).description or ()
            self._types[name] = {c.name: c.type_display.partition("(")[0] for c in described}
        whole = f"SELECT {', '.join(map(self._packed, self._texts))} FROM {self._cases}"
        found = session.execute(whole.encode(), [to_json(cases).decode()], binary=True)
        return [
            dict(zip(self._texts, map(self._unpacked, self._texts, each), strict=True))
            for each in found
        ]

    def _packed(self, name: str) -> str:
        source = f"FROM ({self._texts[name]}) r"
        if name not in self._by_column:
            return f"to_json(ARRAY(SELECT r {source}))::text"
        numbers = (f"{c}{_TO_NUMBER.get(kind, '')}" for c, kind in self._types[name].items())
        columns = (f"string_agg(float8send(coalesce(({n})::float8, 'NaN')), '')" for n in numbers)
        return f"(SELECT coalesce({' || '.join(columns)}, '') {source})"

    def _unpacked(self, name: str, packed: bytes) -> Any:
        types = self._types[name]
        if name in self._by_column:
            table = np.frombuffer(packed, ">f8").astype(float).reshape(len(types), -1)
            return dict(zip(types, table, strict=True))
        rows = from_json(packed)
        for column, kind in types.items() if rows else ():
            if parse := _PARSERS.get(kind):
                for row in rows:
                    row[column] = None if row[column] is None else parse(row[column])
        return rows
