"""A project's savings, less what its comparison group did without any retrofit."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from meterline.analysis.groups.corrected_band import CorrectedBand
from meterline.analysis.groups.group import FEWEST_MEMBERS, Group
from meterline.analysis.savings.periods import Savings, SavingsStatus
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.uncertainty.band import Band
from meterline.schemas.config.groups import PaidOn
from meterline.schemas.readings import Floats, Ints, Mask
from meterline.schemas.statuses import ComparisonStatus

CORRECTED_FIGURES = ("savings_corrected", "savings_corrected_lower", "savings_corrected_upper")
_ENOUGH_MEMBERS = 5


@dataclass(frozen=True)
class Corrected:
    """One period's figures; all None for a project with no group."""

    comparison_group: str | None = None
    comparison_status: ComparisonStatus | None = None
    baseline_corrected: float | None = None
    savings_corrected: float | None = None
    savings_corrected_lower: float | None = None
    savings_corrected_upper: float | None = None
    savings_corrected_certain: float | None = None
    # For totals: the part that other projects count, and the error that the group's projects share.
    savings_corrected_shared: float | None = None
    group_half_width: float | None = None
    paid_on: PaidOn = PaidOn.SAVINGS


@dataclass(frozen=True, eq=False)
class Correction:
    """A group, over the same days as its project."""

    name: str
    group: Group
    is_unlike: Mask | None = None  # for each day
    is_net: bool = False  # the shock acts on more use than the meter shows
    paid_on: PaidOn = PaidOn.SAVINGS

    def days(self, days: ProjectDays) -> ProjectDays:
        """A day for which the group has no figure becomes a gap."""
        is_known, change = np.isfinite(self.group.ratio), np.nan_to_num(self.group.ratio - 1)

        def added_to(baseline: Floats) -> Floats:
            return change * np.maximum(baseline, 0)  # a net export has no use to scale

        added, of_others = added_to(days.baseline), added_to(days.baseline_shared)
        moved = {
            "baseline": days.baseline + added,
            "estimated_baseline": days.estimated_baseline + added_to(days.estimated_baseline),
            "baseline_shared": days.baseline_shared + of_others,
            "savings_shared": days.savings_shared + of_others,
        }
        kept = (
            *("measured", "covered_hours", "extrapolated_hours", "prorated_hours"),
            *("estimated_hours", "estimated_measured", "negative_hours"),
        )
        columns = {name: getattr(days, name) for name in kept} | moved
        known: dict[str, Any] = {name: column * is_known for name, column in columns.items()}
        return replace(
            days,
            **known,
            missing_baseline=np.abs(days.missing_baseline) + np.abs(days.baseline) * ~is_known,
        )

    def band(self, band: Band | None) -> CorrectedBand | None:
        return None if band is None else CorrectedBand(band, self.group)

    def figures(
        self,
        days: ProjectDays,
        band: CorrectedBand | None,
        periods: Sequence[Savings],
        first: Ints,
        stop: Ints,
    ) -> list[Corrected]:
        """From the corrected days, their band, and the periods worked out from both."""
        members = self.group.member_count(first, stop).tolist()
        is_unlike = np.zeros(len(days)) if self.is_unlike is None else self.is_unlike
        unlike_days = period_sums(is_unlike.astype(np.float64), first, stop).tolist()
        shared = period_sums(days.savings_shared, first, stop).tolist()
        widths: list[float | None] = [None] * len(periods)
        if band is not None:
            widths = band.shared_widths(days, first, stop, periods[0].confidence).tolist()
        return [
            Corrected(
                self.name,
                self._status(period, count, unlike > 0),
                period.baseline,
                period.savings,
                period.savings_lower,
                period.savings_upper,
                period.savings_certain,
                None if period.savings is None else of_others,
                None if period.savings is None else width,
                paid_on=self.paid_on,
            )
            for period, count, unlike, of_others, width in zip(
                periods, members, unlike_days, shared, widths, strict=True
            )
        ]

    def _status(self, period: Savings, members: int, is_unlike: bool) -> ComparisonStatus:
        if 0 < members < _ENOUGH_MEMBERS or self.group.size < FEWEST_MEMBERS:
            return ComparisonStatus.TOO_SMALL
        if period.savings is None:
            return ComparisonStatus.NO_DATA
        if self.is_net:
            return ComparisonStatus.NET_METER
        if is_unlike:
            return ComparisonStatus.UNLIKE
        is_low = period.status == SavingsStatus.LOW_COVERAGE
        return ComparisonStatus.LOW_COVERAGE if is_low else ComparisonStatus.OK
