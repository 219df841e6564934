"""What a model is fitted on and predicts for: use and conditions on one grid of intervals."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from meterline.analysis.series.clock import HOUR, weekdays
from meterline.schemas.readings import Days, Floats, Ints, Mask
from meterline.schemas.vocabulary import Fuel, Grain

# A prediction may depend on temperatures this many days back and no further, so that it comes out
# the same whichever stretch of history is loaded.
LEAD_IN_DAYS = 14


@dataclass(frozen=True, eq=False)
class HourlyWeather:
    """Every hour from `LEAD_IN_DAYS` before the observations to their end."""

    start: Ints
    day: Days
    temperature: Floats  # degrees C; NaN where unknown
    irradiance: Floats | None = None  # W/m2; NaN where unknown, and None at a site that has none


@dataclass(frozen=True, eq=False)
class Observations:
    """One row for each hour, local day or bill, in time order, usable or not."""

    grain: Grain
    fuel: Fuel
    timezone: str
    start: Ints  # seconds since 1970, UTC
    end: Ints
    day: Days  # the local day on which the row starts
    last_day: Days  # the last local day that it includes
    hour: Ints  # the wall-clock hour at which it starts
    use: Floats  # over the covered part of the row; NaN where the row is unusable
    coverage: Floats  # the share of the row that `use` covers; 0 where it is unusable
    temperature: Floats  # the mean, in degrees C; NaN where unknown
    # Rows that share one long reading hold its start here, and their use is an even split of it.
    # Other rows hold -1.
    long_reading: Ints
    is_fittable: Mask  # usable, complete enough, and measured in its own right
    weather: HourlyWeather
    holidays: Days = field(default_factory=lambda: np.empty(0, "datetime64[D]"))
    # The meter's own variables (mean level) and calendar periods (share of the row), by name.
    variables: Mapping[str, Floats] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.start)

    @cached_property
    def hours(self) -> Floats:
        return (self.end - self.start) / HOUR

    @property
    def is_usable(self) -> Mask:
        return self.coverage > 0

    @cached_property
    def rate(self) -> Floats:
        """Use per hour; NaN where the row is unusable."""
        return self.use / np.where(self.is_usable, self.coverage * self.hours, np.nan)

    @cached_property
    def weekday(self) -> Ints:
        """Monday is 0."""
        return weekdays(self.day)

    @cached_property
    def month(self) -> Ints:
        """The calendar month in which each row starts, counted from 1970."""
        if not len(self):
            return np.empty(0, np.int64)
        day = self.day.astype(np.int64)
        # Converting each day once is many times faster than converting each hour.
        months = np.arange(day.min(), day.max() + 1).astype("M8[D]").astype("M8[M]")
        month: Ints = months.astype(np.int64)[day - day.min()]
        return month

    def take(self, rows: NDArray[Any] | slice) -> Self:
        """Some of the rows. The weather and the holidays stay whole."""
        return replace(
            self,
            start=self.start[rows],
            end=self.end[rows],
            day=self.day[rows],
            last_day=self.last_day[rows],
            hour=self.hour[rows],
            use=self.use[rows],
            coverage=self.coverage[rows],
            temperature=self.temperature[rows],
            long_reading=self.long_reading[rows],
            is_fittable=self.is_fittable[rows],
            variables={name: values[rows] for name, values in self.variables.items()},
        )

    def where(self, is_kept: Mask) -> Self:
        """As `take`, but with no copy if every row is kept."""
        return self if is_kept.all() else self.take(is_kept)

    def between(self, first: date, last: date) -> Self:
        """The rows that lie wholly within these local days, both included."""
        low = int(np.searchsorted(self.day, np.datetime64(first, "D"), side="left"))
        high = int(np.searchsorted(self.last_day, np.datetime64(last, "D"), side="right"))
        return self.take(slice(low, max(low, high)))
