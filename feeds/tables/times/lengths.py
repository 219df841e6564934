"""Columns that say how long each row lasts: a bill's days, or an interval's duration."""

import re

import numpy as np

from meterline.analysis.series.clock import DAY, HOUR
from meterline.analysis.series.interval_lengths import SHORTEST_BILL
from meterline.analysis.series.intervals import distinct
from meterline.feeds.samples import Mark, Rows
from meterline.feeds.tables import words
from meterline.feeds.tables.grid import Column, Grid
from meterline.feeds.tables.numbers import read_number
from meterline.feeds.tables.times import dates
from meterline.schemas.errors import FeedError
from meterline.schemas.readings import Ints

_DAYS = {"days", "tage", "jours", "dias", "giorni", "dagen", "dagar", "dager"}
_OF_A_BILL = words.vocabulary(
    "bill billing billed service number no nbr num nb of in on the this period cycle use usage "
    "read reading supply total count anzahl nombre de di numero aantal"
)
_OF_AN_INTERVAL = words.vocabulary("interval period reading read sample step time in of en pas")
_SIZES = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), HOUR),
    **dict.fromkeys(("d", "day", "days"), DAY),
}
_ISO = re.compile(r"P(?:(\d{1,3})D)?(?:T(?:(\d{1,3})H)?(?:(\d{1,4})M)?(?:(\d{1,6})S)?)?")


def find_days(grid: Grid) -> Column | None:
    for column in grid.columns:
        named = words.words(column.heading)
        if named & _DAYS and named <= _DAYS | _OF_A_BILL:
            return column
    return None


def read_days(column: Column) -> Ints:
    """Zero where a row gives none."""
    numbers = [read_number(re.sub(" days?$", "", cell)) for cell in column.distinct]
    days = [
        round(each.with_point) if each and 0 < each.with_point < 1000 else 0 for each in numbers
    ]
    return np.array(days, np.int64)[column.codes]


def days_close_bills(stamps: Ints, days: Ints) -> bool | None:
    """Whether each date ends its bill, if the steps between the dates show it."""
    moments, first = np.unique(stamps, return_index=True)
    steps, days = np.diff(moments) // DAY, days[first]
    # Some count both the first day and the last.
    closing, opening = (
        max(int(np.sum(steps == side - extra)) for extra in (0, 1))
        for side in (days[1:], days[:-1])
    )
    if closing == opening or max(closing, opening) * 2 <= len(steps):
        return None
    return closing > opening


def add_days(rows: Rows, valid: Ints, days: Ints, is_end: bool | None) -> None:
    """A bill that leaves its days blank reaches to its neighbour."""
    if is_end is None:
        is_end = days_close_bills(rows["stamp"][valid], days[valid])
    if is_end is None or np.sum(days[valid] > 0) * 2 <= len(valid):
        return
    moments = np.unique(rows["stamp"][valid])
    usual = int(np.median(days[valid]))
    steps = np.insert(np.diff(moments) // DAY, 0 if is_end else len(moments) - 1, usual)
    blank = valid[days[valid] == 0]
    days[blank] = steps[np.searchsorted(moments, rows["stamp"][blank])]
    rows["stamp"] -= (days - 1) * DAY * is_end
    rows["end"] = rows["stamp"] + (days - 1) * DAY
    rows["marks"] = rows["marks"] & ~Mark.END | Mark.DATED


def days_by_steps(grid: Grid, stamps: Ints, valid: Ints) -> Column | None:
    """Under any other heading, a bill's days are known by matching the steps between the dates."""
    steps = np.diff(distinct(stamps[valid]))
    if len(steps) < 3 or np.median(steps) < SHORTEST_BILL:
        return None
    unitless = (column for column in grid.columns if not words.unit_in(column.heading))
    return next(
        (c for c in unitless if days_close_bills(stamps[valid], read_days(c)[valid]) is not None),
        None,
    )


def names_duration(column: Column) -> bool:
    named = words.words(column.heading)
    is_length = named & words.DURATION or (named & {"interval"} and named & _SIZES.keys())
    return bool(is_length) and named <= words.DURATION | _OF_AN_INTERVAL | _SIZES.keys()


def row_lengths(grid: Grid, stamps: Ints, valid: Ints) -> Ints | None:
    """Each row's seconds, from a column of durations.

    What a bare number counts is told by the steps between the stamps.
    """
    at = stamps[valid]
    for column in grid.columns:
        is_iso = bool(column.sample) and all(map(_ISO.fullmatch, column.sample))
        if not (is_iso or names_duration(column)) or not len(steps := np.diff(distinct(at))):
            continue
        stated = [_SIZES[word] for word in sorted(words.words(column.heading) & _SIZES.keys())]
        is_stated = bool(stated) or not any(map(read_number, column.sample))
        for size in stated[:1] or (60, 1, HOUR):
            lengths = np.array([_seconds(cell, size) for cell in column.distinct])[column.codes]
            own = lengths[valid]
            if not 0 < (usual := int(np.median(own))) <= np.median(steps):
                continue
            follow_on = np.mean((own > 0) & (np.isin(at + own, at) | np.isin(at - own, at))) > 0.5
            if follow_on:
                return np.where(lengths > 0, lengths, usual)
            if is_stated:
                raise FeedError(
                    f"{grid.label}: its rows last {usual}s by {column.heading!r}, but lie "
                    f'{np.median(steps):.0f}s apart; set interval = "{usual}s" if the rest is not '
                    f'metered, or interval = "{np.median(steps):.0f}s" if each lasts until the next'
                )
    return None


def _seconds(cell: str, size: int) -> int:
    if iso := _ISO.fullmatch(cell):
        return sum(int(n or 0) * s for n, s in zip(iso.groups(), (DAY, HOUR, 60, 1), strict=True))
    if match := re.fullmatch(r"(\d{1,7}(?:[.,]\d+)?) ?([a-z]*)", cell.lower()):
        return round(float(match[1].replace(",", ".")) * _SIZES.get(match[2], size))
    return dates.read_clock(cell) or 0
