"""The price and the emission factor that are in force in each hour."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from meterline.analysis.series.clock import HourGrid
from meterline.analysis.series.timetable import in_hours
from meterline.schemas.config.prices import Block, Dated, Emissions, Tariff
from meterline.schemas.readings import Days, Floats, Ints, Mask

_NO_HOLIDAYS = np.empty(0, "datetime64[D]")


def in_force(entries: Sequence[Dated], days: Days) -> Ints:
    """The entry for each day, or -1."""
    starts = np.array([entry.start for entry in entries], "datetime64[D]")
    ends = np.array([entry.end or date.max for entry in entries], "datetime64[D]")
    place = np.searchsorted(starts, days, side="right") - 1
    return np.where(days <= ends[place], place, -1)


@dataclass(frozen=True, eq=False)
class PricedHours:
    """The hours of a grid that share their prices."""

    is_own: Mask
    price: float
    blocks: Sequence[Block]
    export_price: float | None


def holidays_of(tariff: Tariff, public: Days) -> Days:
    """Its own, and the public ones of the years for which it lists none."""
    own = np.array(tariff.holidays, "datetime64[D]")
    is_listed = np.isin(public.astype("datetime64[Y]"), own.astype("datetime64[Y]"))
    return np.append(own, public[~is_listed])


def priced_hours(tariff: Tariff, grid: HourGrid, holidays: Days) -> Iterator[PricedHours]:
    """No hour is in two of them."""
    place, holidays = in_force(tariff.prices, grid.day), holidays_of(tariff, holidays)
    for number in np.unique(place[place >= 0]):
        entry, is_left = tariff.prices[number], place == number
        for rule in entry.time_of_use:
            is_own = is_left & in_hours(grid, rule, holidays)
            is_left = is_left & ~is_own
            export_price = entry.export_price if rule.export_price is None else rule.export_price
            yield PricedHours(is_own, rule.price, rule.blocks, export_price)
        yield PricedHours(is_left, entry.price, entry.blocks, entry.export_price)


def hourly_prices(tariff: Tariff, grid: HourGrid, holidays: Days = _NO_HOLIDAYS) -> Floats:
    """For one of the tariff's `unit`, in the first block; NaN where no price is in force."""
    prices = np.full(len(grid.day), np.nan)
    for hours in priced_hours(tariff, grid, holidays):
        prices[hours.is_own] = hours.price
    return prices


def emission_factors(emissions: Emissions, days: Days) -> Floats:
    """Kilograms for one of the table's `unit`; NaN where no factor is in force."""
    factors = np.array([*(entry.kg_co2e for entry in emissions.factors), np.nan])
    return factors[in_force(emissions.factors, days)]
