"""A calendar month's bill, told by what each day adds to it.

So days add up to the bill, and no day's figure depends on a later one. With blocks or demand
charges, the grid must start with a month, and reach back as far as any ratchet looks.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meterline.analysis.series.clock import HourGrid
from meterline.analysis.series.timetable import in_hours, month_numbers
from meterline.analysis.tariffs.prices import PricedHours, holidays_of, in_force, priced_hours
from meterline.schemas.config.prices import Block, DemandCharge, Tariff
from meterline.schemas.readings import Days, Floats, Ints, Mask

# For some hours of the grid: the month's peak in them so far, in kW, by (load, day); NaN if none.
# It is also told the days on which the charge is in force.
PeaksIn = Callable[[Mask, Mask], Floats]


@dataclass(frozen=True, eq=False)
class Billing:
    """A tariff over some days. A charge is NaN on a day with no price."""

    tariff: Tariff
    grid: HourGrid
    holidays: Days

    @cached_property
    def _hours(self) -> list[PricedHours]:
        return list(priced_hours(self.tariff, self.grid, self.holidays))

    @cached_property
    def month_starts(self) -> Ints:
        return np.unique(self.grid.days.astype("datetime64[M]"), return_index=True)[1]

    @cached_property
    def _month(self) -> Ints:
        """Of each day, counted from 0."""
        return np.searchsorted(self.month_starts, np.arange(len(self.grid.days)), side="right") - 1

    @cached_property
    def _month_length(self) -> Floats:
        month = self.grid.days.astype("datetime64[M]")
        ends, starts = (
            each.astype("datetime64[D]").astype(np.int64) for each in (month + 1, month)
        )
        return np.asarray(ends - starts, np.float64)

    @cached_property
    def _entry(self) -> Ints:
        return in_force(self.tariff.prices, self.grid.days)

    def _so_far(self, daily: Floats | Mask) -> Floats:
        months = np.split(daily.astype(np.float64), self.month_starts[1:])
        return np.concatenate([np.cumsum(month) for month in months])

    def _added(self, so_far: Floats) -> Floats:
        added = np.diff(so_far, prepend=0)
        added[..., self.month_starts] = so_far[..., self.month_starts]
        return np.where(self._entry >= 0, added, np.nan)

    def _bought(self, use: Floats, crossed: Floats | float = 0.0) -> Floats:
        """What is billed at the price of use: all but the export that has a price of its own."""
        bought = use
        for hours in self._hours:
            if hours.export_price is not None:
                bought = np.where(hours.is_own, np.maximum(use, 0) + crossed, bought)
        return bought

    def energy_charges(self, use: Floats, crossed: Floats | float = 0.0) -> Floats:
        """For the net use of each hour, in the tariff's unit. `crossed` was both bought and sold.

        Blocks are of the month's whole use, and each time of use has its share of every block.
        """
        bought, cost = self._bought(use, crossed), np.zeros(len(use))
        total, of_blocks = self._so_far(self.grid.by_day(bought)), np.zeros(len(self.grid.days))
        for hours in self._hours:
            own = hours.is_own
            cost[own] = bought[own] * hours.price + (use - bought)[own] * (hours.export_price or 0)
            if hours.blocks:
                share = self._so_far(self.grid.by_day(bought * own)) / np.maximum(total, 1e-9)
                of_blocks += share * _surcharge(
                    total, hours.price, hours.blocks, self._month_length
                )
        return self.grid.by_day(cost) + self._added(of_blocks)

    def marginal_prices(self, use: Floats) -> Floats:
        """Of one unit more in each hour, in the block that the month is on course for."""
        bought, prices = self._bought(use), np.full(len(use), np.nan)
        so_far = self._so_far(self.grid.by_day(bought)) / self._so_far(np.ones(len(self.grid.days)))
        a_day, length = (each[self.grid.day_number] for each in (so_far, self._month_length))
        for hours in self._hours:
            prices[hours.is_own] = hours.price
            for block in hours.blocks:
                reached = a_day if block.per == "day" else a_day * length
                prices[hours.is_own & (reached > block.above)] = block.price
            prices[hours.is_own & (bought != use)] = hours.export_price or 0
        return prices

    def demand_charges(self, peaks_in: PeaksIn, load_count: int) -> Floats:
        """By (load, day). Entries that share a month share its charges by their days."""
        priced_days = np.maximum(self._so_far(self._entry >= 0), 1)
        so_far = np.zeros((load_count, len(self.grid.days)))
        for number in np.unique(self._entry[self._entry >= 0]):
            days = self._so_far(self._entry == number)
            for charge in self.tariff.prices[number].demand:
                billed = self._billed_demand(charge, peaks_in, days > 0)
                cost = billed * charge.price + _surcharge(billed, charge.price, charge.blocks, 1)
                so_far = so_far + cost * (days if charge.per == "day" else days / priced_days)
        return self._added(so_far)

    def _billed_demand(self, charge: DemandCharge, peaks_in: PeaksIn, is_charged: Mask) -> Floats:
        holidays = holidays_of(self.tariff, self.holidays)
        own_hours = in_hours(self.grid, charge, holidays)
        billed = np.fmax(peaks_in(own_hours, is_charged), 0)
        if (ratchet := charge.ratchet) is None:
            return billed
        # A summer's peak still counts when the winter's price applies.
        all_year = in_hours(self.grid, charge, holidays, in_any_month=True)
        month_ends = np.append(self.month_starts[1:], len(self.grid.days)) - 1
        numbers = month_numbers(self.grid.days[month_ends])
        earlier = np.fmax(peaks_in(all_year, np.zeros_like(is_charged))[:, month_ends], 0)
        earlier *= np.isin(numbers, ratchet.set_in or numbers)
        floor = np.zeros_like(earlier)
        for month, number in enumerate(numbers.tolist()):
            if any(number in (each.months or [number]) for each in charge.timetables):
                looked_at = earlier[:, max(month - ratchet.lookback_months, 0) : month]
                floor[:, month] = ratchet.share * looked_at.max(axis=1, initial=0)
        return np.maximum(billed, floor[:, self._month])


def _surcharge(amount: Floats, price: float, blocks: Sequence[Block], days: Floats | int) -> Floats:
    """What the blocks add to the charge for it all at `price`."""
    added = np.zeros_like(amount)
    for block in blocks:
        limit = block.above * (days if block.per == "day" else 1)
        added += (block.price - price) * np.maximum(amount - limit, 0)
        price = block.price
    return added
