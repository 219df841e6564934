"""Which mark is the decimal one, where a column's own numbers do not show it."""

import numpy as np
import pyarrow.compute as pc

from meterline.feeds.samples import Note, Unsettled, assumption
from meterline.feeds.tables import words
from meterline.feeds.tables.grid import Column, Grid
from meterline.feeds.tables.numbers import read_number
from meterline.feeds.tables.times.timeline import Timeline
from meterline.schemas.readings import Floats, Ints


def mark_shown_in(columns: list[Column]) -> str | None:
    cells = (cell for column in columns for cell in column.sample)
    marks = {number.shows for cell in cells if (number := read_number(cell))} - {""}
    return marks.pop() if len(marks) == 1 else None


def refuse_points_for_thousands(grid: Grid, column: Column, rows: Ints, values: Floats) -> None:
    """In 987 and 1.417, the point sets thousands apart, whatever else the file shows."""
    has_point = np.asarray(pc.match_substring(column.cells, "."))[rows]
    whole, pointed = values[~has_point & (values > 0) & (values < 999)], np.abs(values[has_point])
    if not len(whole) or not len(pointed) or not np.median(whole) > 20 * np.quantile(pointed, 0.1):
        return
    # A spreadsheet that took them for decimals has dropped some last zeros.
    may_be, are = (
        np.asarray(pc.match_substring_regex(column.cells, rf"^-?[1-9]\d{{0,2}}\.\d{digits}$"))[rows]
        for digits in ("{1,3}", "{3}")
    )
    if may_be[has_point].all() and are[has_point].mean() >= 0.7:
        raise _unsettled(grid, column, int(rows[are.argmax()]))


def _unsettled(grid: Grid, column: Column, row: int) -> Unsettled:
    number = read_number(cell := column.cell(row))
    assert number is not None
    return Unsettled(
        f"{grid.label}, line {grid.lines[row]}: {cell!r} could be {number.with_point:g} or "
        f'{number.with_comma:g}; set decimal = "." or decimal = "," for its decimal mark'
    )


def assumed_mark(
    grid: Grid, timeline: Timeline, column: Column, open_rows: Ints, count: int
) -> tuple[str, list[Note]]:
    """For `count` numbers, of which all that have a mark have three digits after it."""
    cell = column.cell(open_rows[0])
    mark = _likely_mark(grid.separator, timeline, column, cell, len(open_rows) == count >= 20)
    if mark is None:
        raise _unsettled(grid, column, int(open_rows[0]))
    text = f"no number shows its decimal mark, which is taken to be {mark!r}"
    note = assumption(f"{text}; set `decimal` to confirm or change that")
    return mark, [note] * (grid.separator == ";" or "," in cell)


def _likely_mark(
    separator: str, timeline: Timeline, column: Column, cell: str, is_fixed_width: bool
) -> str | None:
    is_continental = timeline.is_dotted
    if separator == ";":
        if "," in cell:
            return "," if is_fixed_width or is_continental else None
        # Thousands are too likely in small units, and over whole days.
        is_fine = words.unit_in(column.heading) in ("kW", "kWh", "MW", "MWh", "degC")
        is_fine &= not timeline.is_dated
        return "." if is_fixed_width and is_fine and not is_continental else None
    if is_continental:
        return None
    return "." if "." in cell or separator == "," else None
