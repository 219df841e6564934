"""A meter's whole weeks, day by day and hour by hour on the wall clock."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Self

import numpy as np

from meterline.analysis.inputs import LONGEST_DAILY, LONGEST_HOURLY, MeterInputs
from meterline.analysis.savings.rates import Rates
from meterline.analysis.series import clock
from meterline.analysis.series.clock import HOUR, monday_of
from meterline.analysis.series.day_tables import DayTable
from meterline.analysis.series.intervals import cut, mean_level, near
from meterline.analysis.series.opening_hours import WEEK_HOURS, by_week
from meterline.analysis.tariffs.charges import Billing
from meterline.schemas.config.prices import Tariff
from meterline.schemas.readings import Floats, Mask

HOURLY_FIGURES = ("hourly_use", "hourly_temperature", "hourly_price")
_WHOLE = 0.95  # of a day or an hour


def last_sunday(last_whole_day: date) -> date:
    return monday_of(last_whole_day + timedelta(days=1)) - timedelta(days=1)


def first_day_read(since: date, tariff: Tariff | None) -> date:
    """For the weeks from that of `since`: a price in blocks depends on the month's use so far."""
    monday = monday_of(since)
    return clock.month_start(monday) if tariff and tariff.is_by_the_month else monday


@dataclass(frozen=True, eq=False)
class LoadDays(DayTable):
    """Every day from a Monday to a Sunday. What is not known is NaN."""

    use: Floats  # over the covered time
    cost: Floats  # the tariff's energy charges on that use
    price: Floats  # of one unit more, at the times of that use
    covered_hours: Floats
    elapsed_hours: Floats
    prorated_hours: Floats  # covered by a share of a reading of several days
    temperature: Floats  # the mean, in degrees C
    # By (day, hour). Use is known only where it was read hourly or finer.
    hourly_use: Floats
    hourly_temperature: Floats
    hourly_price: Floats

    @classmethod
    def empty(cls) -> Self:
        columns = (np.empty((0, 24) if n in HOURLY_FIGURES else 0) for n in cls.figures())
        return cls(np.empty(0, "datetime64[D]"), *columns)

    @classmethod
    def of(cls, inputs: MeterInputs, rates: Rates, first: date, last: date) -> Self:
        """The weeks from that of `first` to `last`, a Sunday. Inputs begin by `first_day_read`."""
        grid = clock.hour_grid(first_day_read(first, rates.tariff), last, inputs.timezone)
        use = near(inputs.use, grid.start[0], grid.end[-1])
        pieces, length = cut(use.start, use.end, grid.edges), use.end - use.start
        own, hours = pieces.interval, pieces.seconds / HOUR
        amount = pieces.total((use.value / length)[own] * pieces.seconds)
        covered = pieces.total(hours)
        fine = pieces.total(hours * (length <= LONGEST_HOURLY)[own])
        prorated = pieces.total(hours * (length > LONGEST_DAILY)[own])
        celsius = mean_level(inputs.temperature, grid.edges, 0.5)
        cost, price = np.full(len(grid.days), np.nan), np.full(len(amount), np.nan)
        if (tariff := rates.tariff) and (factor := rates.known_tariff_factor):
            billing = Billing(tariff, grid, inputs.holidays(grid.day[0].item(), last))
            cost = billing.energy_charges(amount * factor)
            price = billing.marginal_prices(amount * factor) * factor
        weight, has_weather = np.abs(amount) + 1e-12, np.isfinite(celsius)
        weather_hours = grid.by_day(has_weather)
        is_fine = fine >= _WHOLE * (grid.end - grid.start) / HOUR
        hourly = _ratio(amount, covered * is_fine)
        skipped = grid.day[0].item().weekday()
        days = cls(
            grid.days,
            grid.by_day(amount).round(9),
            cost.round(9),
            (grid.by_day(price * weight) / grid.by_day(weight)).round(12),
            grid.by_day(covered).round(9),
            grid.by_day((grid.end - grid.start) / HOUR),
            grid.by_day(prorated).round(9),
            _ratio(
                grid.by_day(np.where(has_weather, celsius, 0)),
                weather_hours * (weather_hours >= 18),
            ),
            *(
                # As they are stored, so that a night gives what a first load does.
                by_week(grid.day, grid.hour, each)
                .reshape(-1, 24)[skipped:]
                .astype("f4")
                .astype("f8")
                for each in (hourly, celsius, price)
            ),
        )
        return days.since(monday_of(first))

    @classmethod
    def summed(cls, parts: Sequence[tuple[Self, float]]) -> Self:
        """Several meters' use on the same days, each with its factor to a common unit."""
        uses = np.array([days.use * factor for days, factor in parts])
        prices = [days.price / factor for days, factor in parts]
        return replace(
            parts[0][0],
            use=uses.sum(axis=0),
            price=np.average(prices, axis=0, weights=np.abs(uses) + 1e-12),
            covered_hours=np.min([days.covered_hours for days, _ in parts], axis=0),
            prorated_hours=np.max([days.prorated_hours for days, _ in parts], axis=0),
            hourly_use=np.sum([days.hourly_use * factor for days, factor in parts], axis=0),
        )

    @cached_property
    def daily_use(self) -> Floats:
        """For 24 hours, on each day that was read whole."""
        is_whole = self.covered_hours >= _WHOLE * self.elapsed_hours
        return _ratio(24 * self.use, self.covered_hours * is_whole)

    @cached_property
    def is_hourly_week(self) -> Mask:
        """For each week, whether any of it was read hourly or finer."""
        return np.asarray(np.isfinite(self.hourly_use).reshape(-1, WEEK_HOURS).any(axis=1))

    @property
    def is_prorated(self) -> Mask:
        return self.prorated_hours > self.covered_hours / 2


def _ratio(above: Floats, below: Floats) -> Floats:
    return above / np.where(below > 0, below, np.nan)
