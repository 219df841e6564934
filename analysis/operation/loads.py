"""A meter's hours, in the parts that can be wasted."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meterline.analysis.operation.load_days import LoadDays
from meterline.analysis.operation.weather import (
    Series,
    degrees,
    means,
    medians,
    trailing_means,
    weather_fit,
    weather_terms,
)
from meterline.analysis.series.opening_hours import WEEK_HOURS, YEAR_WEEKS, found_hours
from meterline.schemas.readings import Days, Floats, Mask

_BASELOAD_HOURS, _FEWEST_HOURS = 4, 22
# A calendar is one of holidays if the building has rested on this share of its weekdays.
_RESTS = 0.25
_ON_VACATION = 0.4  # of what being open usually adds
_EDGE_HOURS = 6  # before opening, and after closing
_DAYTIME = (np.arange(WEEK_HOURS) - 6) % 24 < 16


@dataclass(frozen=True, eq=False)
class Load:
    """Arrays are by week, and then by day or by hour of the week. Amounts are use an hour."""

    days: LoadDays
    holidays: Days
    given_hours: Mask | None = None
    calendars: Sequence[Mask] = ()  # the days of each of the meter's own
    is_billed: bool = False

    @cached_property
    def terms(self) -> Floats:
        """Of the weather. Each day of a bill has the bill's mean, as it has of the use."""
        terms = weather_terms(self.days.temperature)
        if not self.is_billed:
            return terms
        rate, flat = np.nan_to_num(self.days.daily_use), terms.reshape(-1, terms.shape[2])
        bill = np.cumsum(~np.isclose(rate, np.append(np.nan, rate[:-1]), rtol=1e-6)) - 1
        of_bills = np.array(
            [means(own, 0) for own in np.split(flat, np.flatnonzero(np.diff(bill)) + 1)]
        )
        found: Floats = of_bills[bill].reshape(terms.shape)
        return found

    @cached_property
    def daily(self) -> Floats:
        return self.days.daily_use.reshape(-1, 7) / 24

    @cached_property
    def usual(self) -> Floats:
        """The mean over the year up to each week."""
        return trailing_means(np.abs(self.daily))

    @cached_property
    def year_slopes(self) -> Floats:
        """A bill has one temperature, so only the seasons show how bills follow the weather."""
        return weather_fit(self.daily, self.terms, level_weeks=YEAR_WEEKS // 2).slopes

    @cached_property
    def is_hourly(self) -> bool:
        return bool(self.days.is_hourly_week.any())

    @cached_property
    def is_holiday(self) -> Mask:
        """Public holidays, and the days of each calendar in which the building has often rested."""
        public = np.isin(self.days.day, self.holidays).reshape(-1, 7)
        found: Mask = np.any([public, *map(self._days_of_rest, self.calendars)], axis=0)
        return found

    def _days_of_rest(self, calendar: Mask) -> Mask:
        swing = means(self.days.hourly_use).reshape(-1, 7) - self.daily_baseload
        is_own, is_weekday = calendar.reshape(-1, 7), (np.arange(7) < 5) & np.isfinite(swing)
        usual = trailing_means(np.where(is_weekday & ~is_own, swing, np.nan))
        has_rested = np.where(is_weekday & is_own, swing < usual[:, None] / 2, np.nan)
        found: Mask = is_own & (trailing_means(has_rested, len(swing)) >= _RESTS)[:, None]
        return found

    @cached_property
    def ordinary_hours(self) -> Floats:
        """Without holidays."""
        hours = np.where(self.is_holiday.reshape(-1, 1), np.nan, self.days.hourly_use)
        return hours.reshape(-1, WEEK_HOURS)

    @cached_property
    def is_open(self) -> Mask:
        """As known at the end of each week."""
        if self.given_hours is not None:
            return np.broadcast_to(self.given_hours, self.ordinary_hours.shape)
        return found_hours(
            self.ordinary_hours, self.days.hourly_temperature.reshape(-1, WEEK_HOURS)
        )

    @cached_property
    def _hourly(self) -> Floats:
        """By (use and then degrees, day, hour)."""
        return np.concatenate([self.days.hourly_use[None], degrees(self.days.hourly_temperature)])

    @cached_property
    def _quietest(self) -> Floats:
        """The means of each day's quietest four hours running."""
        use = self.days.hourly_use
        sums = sum(use[:, n : 25 - _BASELOAD_HOURS + n] for n in range(_BASELOAD_HOURS))
        hours = np.where(np.isnan(sums), np.inf, sums).argmin(axis=1)[:, None] + np.arange(
            _BASELOAD_HOURS
        )
        found = np.take_along_axis(self._hourly, hours[None], 2).mean(axis=2)
        found[:, np.isfinite(use).sum(axis=1) < _FEWEST_HOURS] = np.nan
        by_week: Floats = found.reshape(len(found), -1, 7)
        return by_week

    @property
    def daily_baseload(self) -> Floats:
        found: Floats = self._quietest[0]
        return found

    @cached_property
    def baseload(self) -> Floats:
        return medians(self.daily_baseload)

    def quietest(self) -> Series:
        """Each ordinary day's baseload."""
        return self._with_terms(np.where(self.is_holiday, np.nan, self._quietest))

    def above_baseload(self, hours: Mask) -> Series:
        """Each ordinary day's mean in some hours, which are given for each week or for all."""
        within = hours.reshape(-1, 7, 24) * 1.0
        count = np.where(self.is_holiday | (within.sum(axis=2) < 2), np.nan, within.sum(axis=2))
        own = np.einsum(
            "cwdh,wdh->cwd", self._known, np.broadcast_to(within, self._known.shape[1:])
        )
        count = np.where(own[-1] > 0, np.nan, count)
        return self._with_terms(own[:-1] / count - self._working_baseload[..., None])

    @cached_property
    def _known(self) -> Floats:
        """With zeros for what is unknown, and a last row that marks those hours."""
        is_unknown = np.isnan(self._hourly[:1] + self._hourly[1])
        known = np.concatenate([np.where(is_unknown, 0, self._hourly), is_unknown], dtype=float)
        return known.reshape(len(known), -1, 7, 24)

    @cached_property
    def _working_baseload(self) -> Floats:
        opens = self.is_open.reshape(-1, 7, 24).any(axis=2) & ~self.is_holiday
        return means(np.where(opens & np.isfinite(self._quietest[1]), self._quietest, np.nan))

    def _with_terms(self, own: Floats) -> Series:
        return Series(own[0], np.concatenate([own[1:].transpose(1, 2, 0), self.terms], 2))

    @cached_property
    def open_load(self) -> Floats:
        """What being open adds to the baseload in each week."""
        return means(np.where(self.is_open, self.ordinary_hours, np.nan)) - self.baseload

    @cached_property
    def is_vacation(self) -> Mask:
        """The weeks in which being open added far less than it usually does."""
        usual = trailing_means(self.open_load[:, None])
        found: Mask = (self.open_load < _ON_VACATION * usual) & ~self.is_open.all(axis=1)
        return found


def edges_of(is_open: Mask) -> tuple[Mask, Mask, Mask]:
    """The closed hours before opening, those after closing, and the daytime of closed days."""
    early, late = np.zeros((2, *is_open.shape), bool)
    is_left = ~is_open
    for hours in range(1, _EDGE_HOURS + 1):
        for edge, shift in ((early, -hours), (late, hours)):
            edge |= is_left & np.roll(is_open, shift, axis=-1)
            is_left = is_left & ~edge
    is_closed_day = ~is_open.reshape(-1, 7, 24).any(axis=2).repeat(24).reshape(is_open.shape)
    return early, late, is_left & is_closed_day & _DAYTIME
