"""A project's days, with all that its periods are summed from."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Any, Self

import numpy as np

from meterline.analysis.savings.coverage import Coverage
from meterline.analysis.series.day_tables import DailyTotals, DayTable
from meterline.analysis.tariffs.prices import emission_factors
from meterline.schemas.config.prices import Emissions
from meterline.schemas.readings import Floats, Mask

_HELD = ("savings_held", "loss_hidden", "unbelieved_share")
_ALLOTTED = (
    *("baseline_shared", "savings_shared", "savings_shared_priced", "savings_shared_emitting"),
    *_HELD,
)
_OF_BILLS = (
    *("averaged_hours", "price_below", "price_above"),
    *("demand_cost_savings", "demand_cost_error", "is_demand_missing"),
)


@dataclass(frozen=True, eq=False)
class ProjectDays(DailyTotals):
    """The adjusted totals of every day since the baseline ended. What is not known is NaN."""

    towt_baseline: Floats
    baseline_unadjusted: Floats
    measured_unadjusted: Floats
    # What the day adds to its month's bill on the baseline, and to the difference of the bills.
    cost_baseline: Floats
    cost_savings: Floats
    price: Floats  # of one more of the meter's unit, weighted by the baseline
    averaged_hours: Floats  # priced by time of use, though their own use is not known
    # How far below and above `price` that of a unit may lie, where its hour is not known.
    price_below: Floats
    price_above: Floats
    # The part of `cost_savings` that is of demand charges, and what it adds to their half-width.
    demand_cost_savings: Floats
    demand_cost_error: Floats
    is_demand_missing: Floats  # 1 where a charged peak of the month so far is not known
    sun_shaped: Floats  # the savings that follow the sun
    emission_factor: Floats  # kilograms for one of the meter's unit
    # As in `Coverage`.
    missing_baseline: Floats
    estimated_hours: Floats
    estimated_baseline: Floats
    estimated_measured: Floats
    negative_hours: Floats
    # The part that other projects count. These, and the rest, may move on any night.
    baseline_shared: Floats
    savings_shared: Floats
    # The part of that which they also value in money, and in carbon. The rest is valued here.
    savings_shared_priced: Floats
    savings_shared_emitting: Floats
    savings_held: Floats
    loss_hidden: Floats  # in doubt beyond what was saved: it counts against what is payable
    unbelieved_share: Floats  # of the covered time: held whole, and so treated as a gap

    @classmethod
    def of(
        cls,
        totals: DailyTotals,
        unadjusted: DailyTotals,
        towt: DailyTotals | None,
        coverage: Coverage,
    ) -> Self:
        unknown = np.full(len(totals), np.nan)
        zeros: dict[str, Any] = dict.fromkeys((*_ALLOTTED, *_OF_BILLS), np.zeros(len(totals)))
        sides = np.where(
            unadjusted.covered_hours > 0, [unadjusted.baseline, unadjusted.measured], np.nan
        )
        return cls(
            **vars(totals) | vars(coverage) | zeros,
            towt_baseline=unknown if towt is None else towt.baseline,
            baseline_unadjusted=sides[0],
            measured_unadjusted=sides[1],
            cost_baseline=unknown,
            cost_savings=unknown,
            sun_shaped=unknown,
            price=unknown,
            emission_factor=unknown,
        )

    def first_reallotted(self, earlier: "ProjectDays") -> date | None:
        """The first day of both on which what is shared or held differs."""
        count = min(len(self), len(earlier))
        differs = np.any(
            [getattr(self, name)[:count] != getattr(earlier, name)[:count] for name in _ALLOTTED],
            axis=0,
        )
        return self.day[differs.argmax()].item() if differs.any() else None

    def with_holds_of(self, other: "ProjectDays | None") -> Self:
        held: dict[str, Any] = {
            name: np.zeros(len(self)) if other is None else getattr(other, name) for name in _HELD
        }
        return replace(self, **held)

    @property
    def is_own(self) -> Mask:
        """Other projects do not count the whole of the day."""
        is_own: Mask = (self.baseline_shared == 0) | (self.baseline_shared != self.baseline)
        return is_own

    @property
    def doubted(self) -> Floats:
        return self.savings_held + self.loss_hidden

    def with_held_days_unread(self) -> Self:
        """For a band, which reads no day whose measured use is NaN."""
        return replace(self, measured=np.where(self.doubted != 0, np.nan, self.measured))

    def unheld(self) -> DailyTotals:
        """For a band: the days, less the time that is held whole."""
        kept = 1 - self.unbelieved_share
        baseline = self.baseline * kept
        return DailyTotals(
            self.day,
            baseline,
            self.measured * kept,
            self.covered_hours * kept,
            self.elapsed_hours,
            self.extrapolated_hours * kept,
            self.prorated_hours * kept,
            self.temperature,
        )

    def with_figures(self, table: DayTable, since: date) -> Self:
        """From that day on, its columns become those of a table that reaches the same last day."""
        kept = self.position(since)
        new = table.take(slice(len(table) - (len(self) - kept), None))
        columns: dict[str, Any] = {
            name: np.append(getattr(self, name)[:kept], getattr(new, name))
            for name in new.figures()
        }
        return replace(self, **columns)

    def where_counted(self, values: Floats) -> Floats:
        """A day with nothing usable needs no price, though it may move its month's bill."""
        return np.where(self.covered_hours > 0, values, np.nan_to_num(values))

    @cached_property
    def worth(self) -> Floats:
        """Of one unit that is saved: `price`, and its share of the month's demand charges saved."""
        if not self.demand_cost_savings.any():
            return self.price
        month = np.unique(self.day.astype("datetime64[M]"), return_inverse=True)[1]
        saved = np.bincount(month, np.maximum(self.savings, 0))
        demand = np.maximum(np.bincount(month, self.demand_cost_savings), 0)
        return self.price + (demand / np.maximum(saved, 1e-9) * (saved > 0))[month]

    def with_emissions(self, emissions: Emissions, per_meter_unit: float) -> Self:
        factors = emission_factors(emissions, self.day)
        return replace(self, emission_factor=factors * per_meter_unit)
