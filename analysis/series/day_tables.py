"""The table of days, on which every daily figure is kept."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import date
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from meterline.schemas.readings import Days, Floats


@dataclass(frozen=True, eq=False)
class DayTable:
    """Local days in order, which need not follow one another. A subclass adds the columns."""

    day: Days

    def __len__(self) -> int:
        return len(self.day)

    @classmethod
    def figures(cls) -> list[str]:
        """The names of the columns beside `day`."""
        return [column.name for column in fields(cls)[1:]]

    @classmethod
    def empty(cls) -> Self:
        return cls(np.empty(0, "datetime64[D]"), *(np.empty(0) for _ in cls.figures()))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Tables end to end, oldest first."""
        names = ["day", *cls.figures()]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))

    def _columns(self) -> list[NDArray[Any]]:
        return [getattr(self, column.name) for column in fields(self)]

    def take(self, rows: NDArray[Any] | slice) -> Self:
        return type(self)(*(column[rows] for column in self._columns()))

    def position(self, day: date, side: Literal["left", "right"] = "left") -> int:
        """The number of rows before a day; with `right`, up to and including it."""
        return int(np.searchsorted(self.day, np.datetime64(day, "D"), side=side))

    def before(self, day: date) -> Self:
        return self.take(slice(self.position(day)))

    def since(self, day: date) -> Self:
        return self.take(slice(self.position(day), None))

    def between(self, first: date, last: date) -> Self:
        """Both days are included."""
        return self.take(slice(self.position(first), self.position(last, "right")))

    def on(self, days: Days, figure: Floats) -> Floats:
        """One of its columns on an unbroken run of days, with 0 where it has no row."""
        spread = np.zeros(len(days))
        if len(days):
            is_within = (self.day >= days[0]) & (self.day <= days[-1])
            spread[(self.day[is_within] - days[0]).astype(np.int64)] = figure[is_within]
        return spread

    def first_difference(self, other: Self) -> date | None:
        """Two unknown figures count as equal."""
        both, own, others = np.intersect1d(self.day, other.day, True, True)
        differs = np.zeros(len(both), bool)
        for name in self.figures():
            ours, theirs = getattr(self, name)[own], getattr(other, name)[others]
            differs |= (ours != theirs) & ~(np.isnan(ours) & np.isnan(theirs))
        days = np.append(np.setxor1d(self.day, other.day, True), both[differs])
        return days.min().item() if len(days) else None


@dataclass(frozen=True, eq=False)
class DailyTotals(DayTable):
    """Baseline against measured use, on an unbroken run of days; 0 where nothing was usable."""

    baseline: Floats
    measured: Floats
    covered_hours: Floats
    elapsed_hours: Floats
    extrapolated_hours: Floats  # covered, but outside the temperatures that the model was fitted on
    prorated_hours: Floats  # covered by a share of a reading that ran past the day
    temperature: Floats  # the mean over the covered hours, in degrees C; NaN where there are none

    @property
    def savings(self) -> Floats:
        return self.baseline - self.measured
