"""Columns of stamps that need putting together, or putting right, before they can be read."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from meterline.feeds.samples import assumption
from meterline.feeds.tables.grid import Column, Grid
from meterline.feeds.tables.times import dates

_ISO_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)")
_TEXT_DATE = r"^\d\d?[/.-]\d\d?[/.-]\d{2,4}"


def with_section_dates(grid: Grid) -> Grid:
    """Where a date stands on a line of its own above that day's times, puts it before each."""
    for column in grid.columns:
        if not column.sample or not dates.section_date(column.sample[0]):
            continue
        if sum(map(dates.is_time_of_day, column.sample)) * 2 < len(column.sample):
            continue
        days = column.mapped(lambda cell: dates.section_date(cell) or "")
        is_timed = np.array([dates.is_time_of_day(cell) for cell in column.distinct])[column.codes]
        above = days.take(np.maximum.accumulate(np.arange(len(days.cells)) * days.is_filled))
        stamps = pc.binary_join_element_wise(above.cells, column.cells, " ")
        whole = Column(column.heading, pc.if_else(pa.array(is_timed), stamps, column.cells))
        columns = [whole if each is column else each for each in grid.columns]
        return replace(grid, columns=columns, needs_whole=True).take(
            np.flatnonzero(~days.is_filled)
        )
    return grid


def with_dates_unswapped(grid: Grid) -> Grid:
    """Undoes what a spreadsheet does to dates written in the other order than its own.

    It takes those up to the 12th for dates, day and month swapped, and leaves the rest as text.
    """
    for column in grid.columns:
        if (mended := _unswapped(column)) is None:
            continue
        note = assumption(
            f"{grid.label}: a spreadsheet has swapped day and month in those dates of "
            f"{column.heading!r} that lie up to the 12th, and they are swapped back; check the "
            "span with `meterline inspect`, or give the file as it was exported"
        )
        columns = [mended if each is column else each for each in grid.columns]
        grid = replace(grid, columns=columns, notes=(*grid.notes, note), needs_whole=True)
    return grid


def _unswapped(column: Column) -> Column | None:
    typed = [match for cell in column.sample if (match := _ISO_DATE.match(cell))]
    if not typed or any(int(match[3]) > 12 for match in typed):
        return None
    if not pc.any(pc.match_substring_regex(column.cells, _TEXT_DATE)).as_py():
        return None
    mended = column.mapped(
        lambda cell: _ISO_DATE.sub(r"\1-\3-\2", cell, 1) if _ISO_DATE.match(cell) else cell
    )
    written, swapped = (_days(each) for each in (column, mended))
    if len(written) != len(swapped):
        return None
    return mended if np.abs(np.diff(swapped)).sum() < np.abs(np.diff(written)).sum() else None


def _days(column: Column) -> list[int]:
    """Those that can be read in one way only, from top to bottom."""
    alone = column.mapped(dates.date_alone)
    read = [dates.read_day(cell) for cell in alone.distinct]
    orders = [{day.day_first, day.month_first} - {None} if day else set() for day in read]
    days = [each.pop() if len(each) == 1 else None for each in orders]
    return [day for code in alone.codes.tolist() if (day := days[code]) is not None]
