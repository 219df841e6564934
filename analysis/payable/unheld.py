"""What is left of a project's days as one doubt after another is taken out of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np

from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.series.intervals import runs
from meterline.schemas.attention import HoldCause
from meterline.schemas.readings import Floats, Mask
from meterline.schemas.statuses import DATING_DAYS

# The first and last day of a `no_change`; the last is None where it has no `end`.
Acceptance = tuple[date, date | None]


@dataclass(frozen=True)
class Doubt:
    """The days from row `first` up to `stop`, whose savings may not be the project's."""

    cause: HoldCause
    first: int
    stop: int
    # The share of the baseline that is believed to be saved on these days; None for no belief.
    credited_fraction: float | None = None
    # The cause may have come at any time from this row on, as when a boiler is removed in summer.
    earliest: int | None = None
    other_meter_id: str | None = None


@dataclass(frozen=True)
class Hold:
    """Savings that are kept out of what is payable. The figures are those of its own days."""

    cause: HoldCause
    period_start: date
    period_end: date
    savings_held: float
    cost_savings_held: float | None
    baseline: float
    measured: float
    credited_fraction: float | None
    is_ongoing: bool
    other_meter_id: str | None


@dataclass(eq=False)
class Unheld:
    """`baseline`, `measured` and `hours` are what is still believed of each day."""

    days: ProjectDays
    acceptances: Sequence[Acceptance]
    for_estimates: Sequence[Acceptance]  # those that may accept estimates by their first day
    baseline: Floats
    measured: Floats
    hours: Floats
    held: Floats
    holds: list[Hold] = field(default_factory=list)
    used: set[Acceptance] = field(default_factory=set)

    @classmethod
    def of(
        cls,
        days: ProjectDays,
        acceptances: Sequence[Acceptance],
        for_estimates: Sequence[Acceptance],
    ) -> "Unheld":
        """What other projects save is put back, so that it is neither doubted nor held here."""
        is_own = (days.baseline_shared == 0) | (days.baseline_shared != days.baseline)
        believed = (days.baseline, days.measured + days.savings_shared, days.covered_hours)
        baseline, measured, hours = (each * is_own for each in believed)
        return cls(days, acceptances, for_estimates, baseline, measured, hours, np.zeros(len(days)))

    def fraction_saved(self, rows: Mask, fewest_days: int) -> float | None:
        """Over the last year of these rows."""
        own = np.flatnonzero(rows & (self.hours > 0))[-364:]
        baseline = self.baseline[own].sum()
        if len(own) < fewest_days or baseline <= 0:
            return None
        return float(1 - self.measured[own].sum() / baseline)

    def is_accepted(self, doubt: Doubt) -> Mask:
        """For each of its days. A `no_change` that only dates a doubt accepts all of it."""
        day, slack = self.days.day[doubt.first : doubt.stop], timedelta(days=DATING_DAYS)
        accepted = np.zeros(len(day), bool)
        if doubt.cause == HoldCause.COUNTED_ELSEWHERE:
            return accepted
        first, last = day[[0, -1]].tolist()
        earliest = first if doubt.earliest is None else self.days.day[doubt.earliest].item()
        for start, end in self.acceptances:
            is_usable = (
                doubt.cause != HoldCause.ESTIMATED_READINGS or (start, end) in self.for_estimates
            )
            if is_usable and earliest - slack <= (end or start) <= first + slack:
                self.used.add((start, end))
                accepted[:] = True
            elif end is not None and start <= last and end >= first:
                is_after = (day >= np.datetime64(start)) | (start <= first + slack)
                accepted |= is_after & ((day <= np.datetime64(end)) | (end >= last - slack))
        return accepted

    def hold(self, doubt: Doubt, tolerance: float = 0.0) -> None:
        """Its days whole or, where it has a credited fraction, what they saved beyond that."""
        rows = slice(doubt.first, doubt.stop)
        baseline, measured = self.baseline[rows], self.measured[rows]
        if doubt.credited_fraction is None:
            self.take_out(doubt, baseline, measured, self.hours[rows])
        else:
            nothing = np.zeros(len(baseline))
            believed = (1 - doubt.credited_fraction) * baseline
            self.take_out(doubt, nothing, measured - believed, nothing, tolerance)

    def take_out(
        self,
        doubt: Doubt,
        baseline: Floats,
        measured: Floats,
        hours: Floats,
        tolerance: float = 0.0,
    ) -> None:
        """Holds the savings in a part of its days, as far as those days have savings left.

        A month is left in where that part saved no more than `tolerance`, of the baseline.
        """
        rows, days = slice(doubt.first, doubt.stop), self.days
        is_open = ~self.is_accepted(doubt)
        amount = (baseline - measured) * is_open
        _, month = np.unique(days.day[rows].astype("datetime64[M]"), return_inverse=True)
        allowed = tolerance * np.abs(self.baseline[rows]) * is_open
        left = (self.baseline - self.measured)[rows] * is_open
        doubted, saved, excess = (np.bincount(month, a) for a in (amount, left, amount - allowed))
        share = np.clip(saved / np.maximum(doubted, 1e-9), 0, 1).round(12) * (excess > 1e-9)
        share = share[month] * is_open
        amount = amount * share
        for first, stop in zip(*runs(is_open), strict=True):
            if len(own := first + np.flatnonzero(amount[first:stop])):
                self._add(self._record(doubt, int(own[0]), int(own[-1]) + 1, amount))
        parts = [part * share for part in (baseline, measured, hours)]
        for believed, part in zip((self.baseline, self.measured, self.hours), parts, strict=True):
            believed[rows] -= part
        self.held[rows] += amount

    def _add(self, hold: Hold) -> None:
        """Two of one cause that begin together are listed as one."""
        for place, other in enumerate(self.holds):
            if (other.cause, other.period_start) == (hold.cause, hold.period_start):
                costs = [each.cost_savings_held for each in (hold, other)]
                self.holds[place] = replace(
                    max(hold, other, key=lambda each: each.period_end),
                    savings_held=hold.savings_held + other.savings_held,
                    cost_savings_held=None if None in costs else sum(filter(None, costs)),
                )
                return
        self.holds.append(hold)

    def _record(self, doubt: Doubt, first: int, stop: int, amount: Floats) -> Hold:
        # It is listed from the doubt's own first day, where no `no_change` lies in between.
        if not self.is_accepted(doubt)[:first].any():
            first = 0
        rows = slice(doubt.first + first, doubt.first + stop)
        own, held = self.days.take(rows), amount[first:stop]
        cost = float(held[held != 0] @ self.days.worth[rows][held != 0])
        return Hold(
            doubt.cause,
            own.day[0].item(),
            own.day[-1].item(),
            float(held.sum()),
            None if np.isnan(cost) else cost,
            float(own.baseline.sum()),
            float(own.measured.sum()),
            doubt.credited_fraction,
            not self.days.covered_hours[doubt.stop :].any(),
            doubt.other_meter_id,
        )
