"""A project's days, with all that its periods are summed from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Self

import numpy as np

from meterline.analysis.savings.coverage import Coverage
from meterline.analysis.savings.money import daily_costs, emission_factors
from meterline.analysis.savings.project import Segment
from meterline.analysis.series.day_tables import DailyTotals
from meterline.schemas.config.prices import Emissions, Tariff
from meterline.schemas.readings import Floats

_ALLOTTED = (
    *("baseline_shared", "savings_shared", "savings_shared_priced", "savings_shared_emitting"),
    *("savings_held", "unbelieved_share"),
)


@dataclass(frozen=True, eq=False)
class ProjectDays(DailyTotals):
    """The adjusted totals of every day since the baseline ended. What is not known is NaN."""

    towt_baseline: Floats
    baseline_unadjusted: Floats
    measured_unadjusted: Floats
    cost_savings: Floats
    price: Floats  # of one of the meter's unit, weighted by the baseline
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
        unallotted: dict[str, Any] = dict.fromkeys(_ALLOTTED, np.zeros(len(totals)))
        sides = np.where(
            unadjusted.covered_hours > 0, [unadjusted.baseline, unadjusted.measured], np.nan
        )
        return cls(
            **vars(totals) | vars(coverage) | unallotted,
            towt_baseline=unknown if towt is None else towt.baseline,
            baseline_unadjusted=sides[0],
            measured_unadjusted=sides[1],
            cost_savings=unknown,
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

    def without_holds(self) -> Self:
        return replace(self, savings_held=np.zeros(len(self)), unbelieved_share=np.zeros(len(self)))

    def with_held_days_unread(self) -> Self:
        """For a band, which reads no day whose measured use is NaN."""
        return replace(self, measured=np.where(self.savings_held != 0, np.nan, self.measured))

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

    def priced(self, segments: Sequence[Segment], tariff: Tariff, per_meter_unit: float) -> Self:
        parts = [
            daily_costs(segment.comparison, tariff, *segment.totals.day[[0, -1]].tolist())
            for segment in segments
            if len(segment.totals)
        ]
        if not parts:
            return self
        cost, price = np.hstack(parts) * per_meter_unit
        return replace(self, cost_savings=cost.round(9), price=price.round(12))

    def with_emissions(self, emissions: Emissions, per_meter_unit: float) -> Self:
        factors = emission_factors(emissions, self.day)
        return replace(self, emission_factor=factors * per_meter_unit)
