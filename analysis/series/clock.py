"""Local days and hours as instants, in any zone and across clock changes."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cached_property, lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from meterline.analysis.series.intervals import places
from meterline.schemas.errors import ArgumentError
from meterline.schemas.readings import Days, Floats, Ints, Mask

HOUR = 3600
DAY = 86400


def as_day(day: date | str) -> date:
    """From a date, a datetime, or text such as "2024-01-31"."""
    try:
        return datetime.fromisoformat(str(day)).date()
    except ValueError:
        raise ArgumentError(f"{day!r} is not a day; write it as '2024-01-31'") from None


def day_start(day: date, timezone: str) -> int:
    """The first instant of a local day, in seconds since 1970, also where midnight is skipped."""
    return int(datetime(day.year, day.month, day.day, tzinfo=ZoneInfo(timezone)).timestamp())


def day_end(day: date, timezone: str) -> int:
    return day_start(day + timedelta(days=1), timezone)


def local_day(instant: int, timezone: str) -> date:
    return datetime.fromtimestamp(int(instant), ZoneInfo(timezone)).date()


def day_range(first: date, last: date) -> Days:
    return np.arange(np.datetime64(first, "D"), np.datetime64(last, "D") + 1)


def is_within(days: Days, spans: Iterable[tuple[date, date]]) -> Mask:
    """Each span is a first day and a last."""
    found = np.zeros(len(days), bool)
    for first, last in spans:
        found |= (days >= np.datetime64(first)) & (days <= np.datetime64(last))
    return found


@lru_cache(maxsize=256)
def day_edges(first: date, last: date, timezone: str) -> Ints:
    """The start of each local day from `first` to `last`, and the end of the last."""
    days = range((last - first).days + 2)
    edges = np.array([day_start(first + timedelta(days=n), timezone) for n in days], np.int64)
    edges.setflags(write=False)
    return edges


def local_days(instants: Ints, timezone: str) -> Days:
    """The local day of each instant."""
    if not len(instants):
        return np.empty(0, "datetime64[D]")
    first = local_day(instants.min(), timezone)
    edges = day_edges(first, local_day(instants.max(), timezone), timezone)
    days: Days = np.datetime64(first, "D") + (places(edges, instants, "right") - 1)
    return days


def weekdays(days: Days) -> Ints:
    """Monday is 0."""
    return (days.astype(np.int64) + 3) % 7


def is_weekend(days: Days) -> Mask:
    return weekdays(days) >= 5


@dataclass(frozen=True, eq=False)
class HourGrid:
    """Every hour of a run of local days: 23 or 25 on the day of a clock change."""

    start: Ints
    end: Ints
    day: Days
    hour: Ints  # on the wall clock, 0 to 23

    @property
    def edges(self) -> Ints:
        return np.append(self.start, self.end[-1])

    @cached_property
    def day_number(self) -> Ints:
        """Of each hour, counted from 0."""
        return np.asarray(self.day - self.day[0], np.int64)

    @cached_property
    def day_starts(self) -> Ints:
        """The first hour of each day."""
        return np.searchsorted(self.day_number, np.arange(self.day_number[-1] + 1))

    @cached_property
    def days(self) -> Days:
        """Each once."""
        return self.day[self.day_starts]

    def by_day(self, amounts: Floats | Mask) -> Floats:
        return np.bincount(self.day_number, amounts).astype(np.float64)


@lru_cache(maxsize=64)
def hour_grid(first: date, last: date, timezone: str) -> HourGrid:
    edges = day_edges(first, last, timezone)
    lengths = np.diff(edges)
    counts = -(-lengths // HOUR)
    day_index = np.repeat(np.arange(len(counts)), counts)
    hour = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    start = edges[day_index] + hour * HOUR
    zone = ZoneInfo(timezone)
    for row in np.flatnonzero(lengths[day_index] != DAY):
        hour[row] = datetime.fromtimestamp(int(start[row]), zone).hour
    end = np.minimum(start + HOUR, edges[day_index + 1])
    day = np.datetime64(first, "D") + day_index
    for array in (start, end, day, hour):
        array.setflags(write=False)
    return HourGrid(start, end, day, hour)


def month_start(day: date, months_later: int = 0) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months_later, 12)
    return date(year, month + 1, 1)


def monday_of(day: date) -> date:
    return day - timedelta(days=day.weekday())


def add_months(day: date, months: int) -> date:
    """The same day of a later month, or the first of the next where that month is too short."""
    return min(month_start(day, months) + timedelta(days=day.day - 1), month_start(day, months + 1))
