"""Columns of stamps that need putting together, or putting right, before they can be read."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from meterline.feeds.samples import assumption
from meterline.feeds.tables import words
from meterline.feeds.tables.grid import Column, Grid
from meterline.feeds.tables.times import dates
from meterline.schemas.errors import FeedError

_ISO_DATE = re.compile(r"(\d{4})-(\d\d)-(\d\d)")
_TEXT_DATE = r"^\d\d?[/.-]\d\d?[/.-]\d{2,4}"


def with_section_dates(grid: Grid) -> Grid:
    """Where a date stands on a line of its own above that day's times, puts it before each."""
    titles = [row for row in grid.titles if any(row)]
    in_title = dates.section_date(titles[-1][0]) if titles and not any(titles[-1][1:]) else None
    if any(
        dates.shape(cell) in ("date", "stamp") for c in grid.columns[1:] for cell in c.sample[:1]
    ):
        in_title = None
    for column in grid.columns:
        opening = in_title if column is grid.columns[0] else None
        if not column.sample or not (opening or dates.section_date(column.sample[0])):
            continue
        if sum(map(dates.is_time_of_day, column.sample)) * 2 < len(column.sample):
            continue
        days = column.mapped(lambda cell: dates.section_date(cell) or "")
        is_timed = np.array([dates.is_time_of_day(cell) for cell in column.distinct])[column.codes]
        above = days.take(np.maximum.accumulate(np.arange(len(days.cells)) * days.is_filled))
        above = above.mapped(partial(_or_else, other=opening or ""))
        stamps = pc.binary_join_element_wise(above.cells, column.cells, " ")
        whole = Column(column.heading, pc.if_else(pa.array(is_timed), stamps, column.cells))
        columns = [whole if each is column else each for each in grid.columns]
        return replace(grid, columns=columns, needs_whole=True).take(
            np.flatnonzero(~days.is_filled)
        )
    return grid


def _or_else(cell: str, other: str) -> str:
    return cell or other


def with_dates_unswapped(grid: Grid) -> Grid:
    """Undoes what a spreadsheet does to dates written in the other order than its own.

    It takes those up to the 12th for dates, day and month swapped, and leaves the rest as text.
    """
    dated = (c for c in grid.columns if c.sample and _ISO_DATE.match(c.sample[0]))
    first_dated = next((c for c in dated if not words.words(c.heading) & words.CLERICAL), None)
    for column in grid.columns:
        if (mended := _unswapped(column)) is None:
            if column is first_dated and _is_one_day_a_month(column, len(grid.lines)):
                raise FeedError(
                    f"{grid.label}: has the same day of each month and no other, as when a "
                    "spreadsheet has swapped day and month; give the file as it was exported"
                )
            continue
        note = assumption(
            f"{grid.label}: a spreadsheet has swapped day and month in those dates of "
            f"{column.heading!r} that lie up to the 12th, and they are swapped back; check the "
            "span with `meterline inspect`, or give the file as it was exported"
        )
        columns = [mended if each is column else each for each in grid.columns]
        grid = replace(grid, columns=columns, notes=(*grid.notes, note), needs_whole=True)
    return grid


def _is_one_day_a_month(column: Column, row_count: int) -> bool:
    """Of a table with several readings a day."""
    days = {match.groups() for cell in column.sample if (match := _ISO_DATE.match(cell))}
    of_month = {int(day) for _, _, day in days}
    has_times = len({cell[10:] for cell in column.sample}) > 2
    return (
        has_times and 2 < len(days) < row_count / 3 and len(of_month) == 1 and max(of_month) <= 12
    )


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
