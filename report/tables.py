"""Writes a view's rows, a batch at a time, as CSV, Excel or Parquet."""

import csv
import json
import math
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, date, datetime
from pathlib import Path
from typing import Any, TextIO

from meterline.schemas.mart_rows import Column, View

Batches = Iterable[Sequence[Sequence[Any]]]

EXCEL_ROWS = 1_048_576  # to a sheet, with the heading
_EXCEL_CELL_LENGTH = 32_767
_CUT_SHORT = " [cut short; export as CSV for the rest]"
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NUMBERS = ("float4", "float8", "numeric")
_INTEGERS = ("int2", "int4", "int8")


def write_csv(view: View, batches: Batches, stream: TextIO) -> None:
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(_as_text(column.name) for column in view.columns)
    converters = [(n, _csv_converter(column)) for n, column in enumerate(view.columns)]
    needed = [(n, convert) for n, convert in converters if convert]
    for batch in batches:
        rows = [list(row) for row in batch]
        for n, convert in needed:
            for row in rows:
                if row[n] is not None:
                    row[n] = convert(row[n])
        writer.writerows(rows)


def _csv_converter(column: Column) -> Callable[[Any], str] | None:
    if column.type in (*_NUMBERS, *_INTEGERS, "date"):
        return None
    if column.type == "timestamptz":
        return lambda instant: _in_utc(instant).isoformat() + "Z"
    return lambda value: _as_text(_plain_text(value))


def _as_text(text: str) -> str:
    """A spreadsheet would run such text as a formula, unless an apostrophe leads it."""
    return "'" + text if text.startswith(_FORMULA_STARTS) else text


def _plain_text(value: Any) -> str:
    if isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    return str(value)


def _in_utc(instant: datetime) -> datetime:
    return instant.astimezone(UTC).replace(tzinfo=None)


def write_parquet(view: View, batches: Batches, path: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq

    types = dict.fromkeys(_NUMBERS, pa.float64()) | dict.fromkeys(_INTEGERS, pa.int64())
    types |= {
        "bool": pa.bool_(),
        "date": pa.date32(),
        "timestamptz": pa.timestamp("us", "UTC"),
        "text": pa.string(),
        "_text": pa.list_(pa.string()),
    }
    schema = pa.schema(
        pa.field(each.name, types.get(each.type, pa.string()), metadata={"comment": each.comment})
        for each in view.columns
    )

    def cells(column: Column, values: Sequence[Any]) -> Sequence[Any]:
        if column.type in types and column.type != "numeric":
            return values
        convert = float if column.type == "numeric" else _plain_text
        return [None if value is None else convert(value) for value in values]

    with path.open("wb") as file, pq.ParquetWriter(file, schema) as writer:
        for batch in batches:
            columns = map(cells, view.columns, zip(*batch, strict=True))
            writer.write_batch(pa.record_batch(list(columns), schema=schema))


def write_excel(view: View, batches: Batches, path: Path, sheet_rows: int = EXCEL_ROWS) -> int:
    """Rows that do not fit a sheet go on to the next. Returns how many sheets hold rows."""
    import xlsxwriter

    options = {"constant_memory": True, "use_zip64": True}
    with path.open("wb") as file, xlsxwriter.Workbook(file, options) as book:
        bold = book.add_format({"bold": True})
        formats = {
            date: book.add_format({"num_format": "yyyy-mm-dd"}),
            datetime: book.add_format({"num_format": 'yyyy-mm-dd hh:mm:ss "UTC"'}),
        }

        def next_sheet() -> Any:
            count = len(book.worksheets())
            sheet = book.add_worksheet(view.name[:26] + (f" {count + 1}" if count else ""))
            sheet.freeze_panes(1, 0)
            for n, column in enumerate(view.columns):
                width = 24 if column.type == "timestamptz" else max(len(column.name) + 2, 12)
                sheet.set_column(n, n, width)
                sheet.write_string(0, n, column.name, bold)
            return sheet

        sheet, line = next_sheet(), 1
        for row in (row for batch in batches for row in batch):
            if line == sheet_rows:
                sheet, line = next_sheet(), 1
            for n, (column, value) in enumerate(zip(view.columns, row, strict=True)):
                if value is not None:
                    _write_cell(sheet, line, n, column, value, formats)
            line += 1
        sheets = len(book.worksheets())
        legend = book.add_worksheet("About the columns")
        legend.set_column(0, 0, 28)
        entries = [(view.name, view.comment), *((c.name, c.comment) for c in view.columns)]
        for line, (name, comment) in enumerate(entries):
            legend.write_string(line, 0, name, bold)
            legend.write_string(line, 1, comment)
    return sheets


def _write_cell(
    sheet: Any, line: int, n: int, column: Column, value: Any, formats: dict[type[date], Any]
) -> None:
    if column.type in _NUMBERS or column.type in _INTEGERS:
        if math.isfinite(value):
            sheet.write_number(line, n, value)
    elif isinstance(value, bool):
        sheet.write_boolean(line, n, value)
    elif isinstance(value, datetime):
        sheet.write_datetime(line, n, _in_utc(value), formats[datetime])
    elif isinstance(value, date):
        sheet.write_datetime(line, n, value, formats[date])
    else:
        text = _plain_text(value)
        if len(text) > _EXCEL_CELL_LENGTH:
            text = text[: _EXCEL_CELL_LENGTH - len(_CUT_SHORT)] + _CUT_SHORT
        write_text(sheet, line, n, text)


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own markup; in pieces it is escaped.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
    else:
        sheet.write_string(row, column, text, style)
