"""What use costs and emits, under dated prices and emission factors."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from meterline.analysis.baselines.comparison import Comparison
from meterline.analysis.series import clock
from meterline.analysis.series.clock import HOUR, HourGrid
from meterline.analysis.series.intervals import cut
from meterline.analysis.series.timetable import in_timetable
from meterline.schemas.config.prices import Dated, Emissions, Tariff
from meterline.schemas.readings import Days, Floats, Ints
from meterline.schemas.units import conversion_factor

_NO_HOLIDAYS = np.empty(0, "datetime64[D]")


def in_force(entries: Sequence[Dated], days: Days) -> Ints:
    """The entry for each day, or -1."""
    starts = np.array([entry.start for entry in entries], "datetime64[D]")
    ends = np.array([entry.end or date.max for entry in entries], "datetime64[D]")
    place = np.searchsorted(starts, days, side="right") - 1
    return np.where(days <= ends[place], place, -1)


def hourly_prices(tariff: Tariff, grid: HourGrid, holidays: Days = _NO_HOLIDAYS) -> Floats:
    """For one of the tariff's `unit`; NaN where no price is in force."""
    place = in_force(tariff.prices, grid.day)
    prices = np.full(len(place), np.nan)
    month = grid.day.astype("datetime64[M]").astype(np.int64) % 12 + 1
    for number in np.unique(place[place >= 0]):
        entry, is_own = tariff.prices[number], place == number
        prices[is_own] = entry.price
        for window in reversed(entry.time_of_use):
            applies = is_own & in_timetable(grid, window.days, window.hours)
            if window.months is not None:
                applies &= np.isin(month, window.months)
            if window.except_holidays:
                applies &= ~np.isin(grid.day, holidays)
            prices[applies] = window.price
    return prices


def cost_on(tariff: Tariff, day: date, amount: float, unit: str) -> float | None:
    """In the tariff's currency, for an amount spread evenly over a day; None if it has no price."""
    factor = conversion_factor(unit, tariff.unit)
    price = float(hourly_prices(tariff, clock.hour_grid(day, day, "UTC")).mean())
    return None if factor is None or np.isnan(price) else amount * factor * price


def daily_costs(
    comparison: Comparison, tariff: Tariff, first: date, last: date
) -> tuple[Floats, Floats]:
    """Each day's savings at each hour's price, and the mean price of its baseline.

    Both are for one of the tariff's `unit`, and NaN on a day with no price. A row longer than an
    hour is spread evenly over its hours.
    """
    rows = comparison.observations
    grid = clock.hour_grid(first, last, rows.timezone)
    prices = hourly_prices(tariff, grid, rows.holidays)
    pieces = cut(rows.start, rows.end, np.append(grid.start, grid.end[-1]))
    share = pieces.seconds / (rows.end - rows.start)[pieces.interval]
    saved = pieces.total((comparison.predicted - comparison.measured)[pieces.interval] * share)
    weight = pieces.total(np.abs(comparison.predicted)[pieces.interval] * share)
    weight += 1e-12 * (grid.end - grid.start) / HOUR  # a day with no use has a price too
    day = (grid.day - np.datetime64(first, "D")).astype(np.int64)
    cost = np.bincount(day, saved * prices).astype(np.float64)
    return cost, np.bincount(day, weight * np.abs(prices)) / np.bincount(day, weight)


def emission_factors(emissions: Emissions, days: Days) -> Floats:
    """Kilograms for one of the table's `unit`; NaN where no factor is in force."""
    factors = np.array([*(entry.kg_co2e for entry in emissions.factors), np.nan])
    return factors[in_force(emissions.factors, days)]
