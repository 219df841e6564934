"""Amounts that follow a weekly timetable on the local clock."""

from collections.abc import Sequence

import numpy as np

from meterline.analysis.series import clock
from meterline.analysis.series.clock import HourGrid
from meterline.analysis.series.intervals import cut
from meterline.schemas.config.hours import Hours
from meterline.schemas.config.models import WEEKDAYS, Weekday
from meterline.schemas.readings import Days, Floats, Ints, Mask


def hours_around(start: Ints, end: Ints, timezone: str) -> HourGrid:
    """The hours of every local day that the intervals touch."""
    first, last = clock.local_day(start[0], timezone), clock.local_day(end[-1] - 1, timezone)
    return clock.hour_grid(first, last, timezone)


def hour_count(hours: tuple[int, int] | None) -> int:
    return 24 if hours is None else (hours[1] - hours[0]) % 24 or 24


def in_timetable(
    grid: HourGrid, days: Sequence[Weekday] | None, hours: tuple[int, int] | None
) -> Mask:
    """An hour belongs to the day on which it falls, also in a span such as [22, 6]."""
    is_within: Mask = (grid.hour - (hours[0] if hours else 0)) % 24 < hour_count(hours)
    if days is not None:
        is_within &= np.isin(clock.weekdays(grid.day), [WEEKDAYS.index(day) for day in days])
    return is_within


def month_numbers(days: Days) -> Ints:
    """January is 1."""
    return days.astype("datetime64[M]").astype(np.int64) % 12 + 1


def in_hours(grid: HourGrid, hours: Hours, holidays: Days, in_any_month: bool = False) -> Mask:
    is_within = np.zeros(len(grid.day), bool)
    for timetable in hours.timetables:
        days = [day for day in timetable.days or WEEKDAYS if day != "holiday"]
        applies = in_timetable(grid, days, timetable.hours)
        if "holiday" in (timetable.days or ()):
            applies |= in_timetable(grid, None, timetable.hours) & np.isin(grid.day, holidays)
        if timetable.months is not None and not in_any_month:
            applies &= np.isin(month_numbers(grid.day), timetable.months)
        if timetable.except_holidays:
            applies &= ~np.isin(grid.day, holidays)
        is_within |= applies
    return is_within


def spread(start: Ints, end: Ints, amounts: Floats, grid: HourGrid) -> Floats:
    """Each interval's amount, shared evenly among its hours."""
    pieces = cut(start, end, grid.edges)
    return pieces.total(amounts[pieces.interval] * pieces.seconds / (end - start)[pieces.interval])


def accrued(per_hour: Floats, grid: HourGrid, start: Ints, end: Ints) -> Floats:
    """The total over each interval of a rate that is given for each hour of the grid."""
    pieces = cut(start, end, grid.edges)
    amounts = per_hour[pieces.row] * (pieces.seconds / clock.HOUR)
    return np.bincount(pieces.interval, amounts, len(start)).astype(np.float64)
