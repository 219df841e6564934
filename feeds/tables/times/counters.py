"""Times of day that are written as bare numbers: hours, settlement periods, or 0030."""

import re

import numpy as np
import pyarrow.compute as pc

from meterline.analysis.series.clock import HOUR
from meterline.feeds.tables import words
from meterline.feeds.tables.grid import Column, Grid, joined
from meterline.schemas.errors import FeedError
from meterline.schemas.readings import Ints

_COUNTS_TIME = re.compile(
    r"\b(hour|hr|hh|he|period|interval|time|hhmm|stunde|hora|heure|ora|sp|zeit|uhrzeit|tijd|tid)\b"
)
_PERIOD_STEPS = {
    HOUR: range(23, 26),
    1800: range(46, 51),
    900: range(92, 101),
    300: range(276, 301),
}


def period_step(highest: int) -> int | None:
    return next((step for step, counts in _PERIOD_STEPS.items() if highest in counts), None)


def as_whole(cell: str) -> str:
    """A table with a blank in it is often saved with 7.0 for 7."""
    return cell.removesuffix(".0")


def _beside_dates(column: Column, days: Column) -> Column:
    """Without what a row of totals holds."""
    has_words = np.array([bool(cell) and not re.search(r"\d", cell) for cell in days.distinct])
    return Column(column.heading, pc.if_else(has_words[days.codes], "", column.cells))


def find_counter(grid: Grid, used: list[Column], days: Column) -> Column | None:
    """A column that gives the time of day as a number: an hour, a period or 0030."""
    for column in grid.columns:
        heading = words.plain(column.heading)
        if column in used or not _COUNTS_TIME.search(heading) or words.unit_in(column.heading):
            continue
        if words.words(column.heading) & (words.QUANTITY | {"length", "duration", "days"}):
            continue
        numbers = [re.fullmatch(r"\d{1,6}([.,]\d+)?", cell) for cell in column.sample]
        is_constant = len(column.sample) > 3 and len(set(column.distinct) - {""}) == 1
        if sum(map(bool, numbers)) * 2 > len(numbers) and not is_constant:
            return column
    unused = (column for column in grid.columns if column not in used)
    return next((column for column in unused if _counts_through_days(column, days)), None)


def _counts_through_days(column: Column, days: Column) -> bool:
    """Whether it steps by one within each day, from 0 or 1 to the day's last hour or period."""
    if words.words(column.heading) & (words.IDENTITY | words.QUANTITY):
        return False
    if words.unit_in(column.heading) or not all(
        as_whole(c).isdecimal() for c in column.sample[:-1]
    ):
        return False
    cells = _whole_numbers(_beside_dates(column, days))
    steps = np.diff(cells)[np.diff(days.codes) == 0]
    spans_day = (0 in cells or 1 in cells) and period_step(int(cells.max()))
    return bool(spans_day and np.sum(np.abs(steps) == 1) > 0.8 * len(steps))


def parts_of_hours(counter: Column, grid: Grid) -> tuple[Column, Ints, int] | None:
    """A column that numbers the parts of each hour from 1, the day's periods, and their length."""
    hours = _whole_numbers(counter)
    if not _is_hours(counter) or hours.max() > 25:
        return None
    for column in grid.columns:
        if column is counter or not words.words(column.heading) & {"interval", "quarter", "period"}:
            continue
        parts = _whole_numbers(column)
        count = int(parts.max())
        if count in (2, 4, 6, 12) and set(parts[parts >= 0].tolist()) == set(range(1, count + 1)):
            periods = (hours - (0 not in hours)) * count + parts
            return column, np.where((hours < 0) | (parts < 0), 0, periods), HOUR // count
    return None


def _whole_numbers(column: Column) -> Ints:
    """With -1 for any other cell."""
    cells = map(as_whole, column.distinct)
    numbers = [int(cell) if cell.isdecimal() and len(cell) < 4 else -1 for cell in cells]
    found: Ints = np.array(numbers, np.int64)[column.codes]
    return found


def _is_hours(counter: Column) -> bool:
    heading = words.plain(counter.heading)
    is_named = re.search(r"\b(hour|hr|he|stunde|hora|heure|ora)\b", heading)
    return bool(is_named) and "half" not in heading


def read_counter(
    counter: Column, grid: Grid, days: Column
) -> tuple[Column | None, Ints | None, int]:
    """Times of day, or else the numbers of periods and their length."""
    counter, pattern = _beside_dates(counter, days), r"\d{1,6}([.,]\d+)?"
    numbers = {c: float(c.replace(",", ".")) for c in counter.distinct if re.fullmatch(pattern, c)}
    low, high, heading = min(numbers.values()), max(numbers.values()), words.plain(counter.heading)
    is_whole = all(number.is_integer() for number in numbers.values())
    is_hours = _is_hours(counter)
    is_padded = any(len(cell) in (4, 6) and cell[0] == "0" and cell.isdigit() for cell in numbers)
    if is_padded:
        high = max(high, 100 if max(map(len, numbers)) == 4 else 10_000)
    minutes = next(
        (c for c in grid.columns if words.plain(c.heading) in ("minute", "min", "mi")), None
    )
    if minutes and is_whole and high <= 24:
        return (
            joined(counter.heading, [counter, minutes.mapped(lambda m: m.zfill(2))], ":"),
            None,
            0,
        )
    step = 1800 if "settlement" in heading else None if is_padded else period_step(int(high))
    if is_hours and high < 24:
        step = HOUR if words.words(heading) & words.END or low == 1 else None
    if is_whole and low >= 1 and step:
        periods = np.array([int(numbers.get(cell, 0)) for cell in counter.distinct], np.int64)
        return None, periods[counter.codes], step

    def clock(cell: str) -> str:
        if cell not in numbers:
            return cell
        if not is_whole and high <= 1 and any(len(each) > 5 for each in numbers):
            return "{}:{:02}".format(*divmod(round(numbers[cell] * 1440), 60))
        if not is_whole:
            is_decimal = any(round(number % 1, 2) in (0.25, 0.75) for number in numbers.values())
            return (
                f"{int(numbers[cell])}:{round(numbers[cell] % 1 * (60 if is_decimal else 100)):02}"
            )
        digits = f"{int(numbers[cell]):0{2 if high <= 24 else 4 if high <= 2400 else 6}}"
        return f"{digits[:2]}:{digits[2:4] or '00'}:{digits[4:] or '00'}"

    if is_whole and 0 < high < 100 and not (high <= 24 and (is_hours or high >= 23)):
        raise FeedError(
            f"{grid.label}: {counter.heading!r} runs from {low:g} to {high:g}, which does not show "
            "how long a period is; give whole days, or times of day"
        )
    return counter.mapped(clock), None, 0
