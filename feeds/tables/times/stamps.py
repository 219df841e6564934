"""A column of stamps as seconds since 1970, and the order of its days and months."""

import re
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from meterline.analysis.series.clock import DAY, HOUR
from meterline.feeds.tables.grid import Column
from meterline.feeds.tables.times import dates
from meterline.feeds.tables.times.dates import Day
from meterline.schemas.readings import Ints, Mask

DAY_FIRST, MONTH_FIRST, YEAR_FIRST = range(3)
_NONE = -(2**40)
_SERIAL_1970 = 25569  # a spreadsheet's number for 1970-01-01
_LATEST_COUNTED = 231 * 365 * DAY


@dataclass(frozen=True, eq=False)
class Stamps:
    """Stamps as written. The order of day and month is left open."""

    column: Column
    is_valid: Mask
    seconds: Ints  # into the day; since 1970 where `days` is empty
    is_local: Mask
    is_dated: bool  # none has a time of day
    days: list[Day | None] = field(default_factory=list)
    day_codes: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    clocks: Ints | None = None  # the times of day as written, where they may pass 24:00

    def written_days(self) -> list[Day]:
        return [day for day in self.days if day]

    def resolved(self, order: int) -> tuple[Ints, Mask]:
        """Seconds since 1970 under one order, and the valid rows that make no sense under it."""
        if not self.days:
            return self.seconds, np.zeros(len(self.seconds), bool)
        numbers = [day and _under(day, order) for day in self.days]
        day = np.array([_NONE if n is None else n for n in numbers], np.int64)[self.day_codes]
        return np.where(day == _NONE, 0, day * DAY + self.seconds), self.is_valid & (day == _NONE)


def _under(day: Day, order: int) -> int | None:
    if order == YEAR_FIRST:
        return day.year_first
    return day.day_first if order == DAY_FIRST else day.month_first


def read_stamps(column: Column, timezone: str) -> Stamps:
    return _iso(column) or _counted(column) or _spelled(column, timezone)


def _iso(column: Column) -> Stamps | None:
    first = column.sample[0] if column.sample else ""
    if not re.match(r"\d{4}-\d\d-\d\d", first):
        return None
    is_local = not re.search(r":\d\d(\.\d+)?(Z|[+-][\d:]+)$", first)
    cells = (
        column.cells if column.is_filled.all() else pc.if_else(column.is_filled, column.cells, None)
    )
    try:
        moments = cells.cast(pa.timestamp("us", None if is_local else "UTC"))
    except pa.ArrowInvalid:
        return None
    seconds = (np.asarray(moments.cast(pa.int64()).fill_null(0)) + 500_000) // 1_000_000
    is_valid = column.is_filled.copy()
    is_dated = pc.max(pc.binary_length(column.cells)).as_py() == 10
    return Stamps(column, is_valid, seconds, np.full(len(seconds), is_local), is_dated)


def counted_kind(cell: str) -> float | None:
    """Seconds to the unit, if a number counts time as Unix or a spreadsheet does."""
    match = re.fullmatch(r"(\d+)(?:[.,]\d+)?", cell)
    digits = match[1] if match else ""
    if len(digits) == 5 and 29000 < int(digits) < 73000:
        return DAY
    is_hour = len(digits) == 10 and digits[:2] == "20"  # 2024031800 is not the year 2034
    if len(digits) in (9, 10, 13, 16, 19) and not is_hour and digits[0] in "19":
        return float(10.0 ** min(10 - len(digits), 0))
    return None


def _counted(column: Column) -> Stamps | None:
    kinds = [counted_kind(cell) for cell in column.sample]
    unit = max(kinds, key=kinds.count, default=None)
    if unit is None:
        return None
    is_valid = pc.match_substring_regex(column.cells, r"^\d+([.,]\d+)?$")
    cells = pc.replace_substring(pc.if_else(is_valid, column.cells, "0"), ",", ".")
    is_serial = unit == DAY
    exact = (np.asarray(cells.cast(pa.float64())) - is_serial * _SERIAL_1970) * unit
    is_valid = np.asarray(is_valid) & (exact > 0) & (exact < _LATEST_COUNTED)
    seconds = np.rint(np.where(is_valid, exact, 0)).astype(np.int64)
    if is_serial:
        # Five decimals of a day are not quite a second.
        minutes = (seconds + 30) // 60 * 60
        seconds = np.where(np.abs(seconds - minutes) <= 5, minutes, seconds)
    is_dated = is_serial and not (seconds % DAY).any()
    return Stamps(column, is_valid, seconds, np.full(len(seconds), is_serial), is_dated)


def _spelled(column: Column, timezone: str) -> Stamps:
    if (
        any(dates.standard_spelling(cell) != cell for cell in column.sample)
        or not pc.all(pc.string_is_ascii(column.cells)).as_py()
    ):
        cells = column.mapped(dates.standard_spelling).cells
    else:
        cells = column.cells
    pieces = pc.extract_regex(cells, dates.STAMP)
    has_clock = pieces.is_valid()
    around = pc.binary_join_element_wise(pieces.field("before"), pieces.field("after"), "\n")
    rest = Column("", pc.if_else(has_clock, around, cells))
    clocks = Column("", pc.if_else(has_clock, pieces.field("clock"), "0:00"))
    days, offsets = [], []
    for text in rest.distinct:
        before, _, after = text.partition("\n")
        offset, after = dates.split_zone(after, timezone)
        days.append(dates.read_day(f"{before.strip()} {after}".strip()))
        offsets.append(_NONE if offset is None else offset)
    read = [dates.read_clock(text) for text in clocks.distinct]
    clock = np.array([_NONE if each is None else each for each in read], np.int64)[clocks.codes]
    shift = np.array(offsets, np.int64)[rest.codes]
    is_valid = np.array([day is not None for day in days], bool)[rest.codes] & (clock != _NONE)
    return Stamps(
        column,
        is_valid,
        np.where(is_valid, clock - np.where(shift == _NONE, 0, shift), 0),
        shift == _NONE,
        not (np.asarray(has_clock) & is_valid).any(),
        days,
        rest.codes,
        np.where(is_valid, clock, 0),
    )


def shown_order(days: list[Day], is_dated: bool) -> int | None:
    """The order that the dates themselves settle, if they do."""
    open_days = [day for day in days if day.day_first != day.month_first or day.year_first]
    if not open_days:
        return None
    misfits = [sum(_under(day, order) is None for day in open_days) for order in range(3)]
    possible = [order for order in range(3) if misfits[order] == min(misfits)]
    even = [order for order in possible if _is_even(days, order, is_dated)]
    if len(even) == 1:
        return even[0]
    if len(possible) > 1 and YEAR_FIRST in possible:
        possible.remove(YEAR_FIRST)
    if len(possible) == 1:
        return possible[0]
    return DAY_FIRST if all(day.is_dotted for day in open_days) else None


def _is_even(days: list[Day], order: int, is_dated: bool) -> bool:
    """Whether the days follow one another, as those of interval data or of bills do."""
    numbers = np.unique([n for day in days if (n := _under(day, order)) is not None])
    steps = np.diff(numbers)
    if not is_dated:
        steps = steps[steps < 360]  # a mistyped year says nothing
        return len(steps) > 0 and steps.max() == 1
    return len(steps) > 1 and steps.max() <= min(1.5 * steps.min(), 100)


def is_open(day: Day | None) -> bool:
    return day is not None and day.day_first != day.month_first


def midnights_that_close_the_day(wall: Ints) -> Mask:
    """Rows at 00:00 that bear the date of the day that they end."""
    is_new = np.append(True, np.diff(wall) != 0)
    moments = wall[is_new]
    before, after = (
        np.append(_NONE, moments[:-1]) - moments,
        np.append(moments[1:], _NONE) - moments,
    )
    late = [(side >= 22 * HOUR) & (side < DAY) for side in (before, after)]
    early = [(side > 0) & (side < 22 * HOUR) for side in (before, after)]
    closes = (moments % DAY == 0) & (late[0] | late[1]) & ~early[0] & ~early[1]
    found: Mask = closes[np.cumsum(is_new) - 1]
    return found
