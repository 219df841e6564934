"""Writes sheets of values and formulas as an Excel workbook."""

import math
from collections.abc import Callable, Sequence
from datetime import date, datetime
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import xlsxwriter

from meterline.analysis.audit.formulas import ROW, Formula
from meterline.analysis.audit.sheets import Column, Sheet, Table
from meterline.report.files import replacing
from meterline.report.tables import write_text

_DATES = {date: "yyyy-mm-dd", datetime: "yyyy-mm-dd hh:mm"}
_Styles = Callable[..., Any]


def write_workbook(sheets: Sequence[Sheet], path: Path) -> None:
    """Each formula is stored with its result, for viewers that do not recalculate."""
    with (
        replacing(path) as draft,
        draft.open("wb") as file,
        xlsxwriter.Workbook(file, {"constant_memory": True}) as book,
    ):
        style = cache(lambda **properties: book.add_format(properties))
        for sheet in sheets:
            page, is_one_table = book.add_worksheet(sheet.name), len(sheet.tables) == 1
            page.set_column(0, 0, 18 if is_one_table else 32)
            page.set_column(1, max(len(table.columns) for table in sheet.tables), 17)
            if is_one_table:
                page.freeze_panes(sheet.tables[0].top, 1)
            for table in sheet.tables:
                _write_table(page, table, style)


def _write_table(page: Any, table: Table, style: _Styles) -> None:
    for n, words in enumerate(table.words):
        write_text(page, table.top - 1 - len(table.words) + n, 0, words, style(bold=n == 0))
    heading = style(bold=True, text_wrap=True, bottom=1, align="right")
    for n, column in enumerate(table.columns):
        if column.heading:
            write_text(page, table.top - 1, n, column.heading, heading)
    formats = [
        each.number_format and style(num_format=each.number_format) for each in table.columns
    ]
    columns = [_cells(column, table.length) for column in table.columns]
    for row, cells in enumerate(zip(*columns, strict=True), table.top):
        for n, (formula, value) in enumerate(cells):
            if formula is not None:
                page.write_formula(row, n, formula.replace(ROW, str(row + 1)), formats[n], value)
            elif isinstance(value, str):
                write_text(page, row, n, value, None)
            elif isinstance(value, date):
                page.write_datetime(row, n, value, style(num_format=_DATES[type(value)]))
            elif value is not None and math.isfinite(value):
                page.write_number(row, n, value, formats[n])


def _cells(column: Column, length: int) -> list[tuple[str | None, Any]]:
    """Each cell's formula, if it has one, and its value."""
    content = column.content
    if isinstance(content, Formula):
        return [(content.text, each) for each in np.broadcast_to(content.value, length).tolist()]
    return [
        (each.text, each.value.item()) if isinstance(each, Formula) else (None, each)
        for each in (content.tolist() if isinstance(content, np.ndarray) else content)
    ]
