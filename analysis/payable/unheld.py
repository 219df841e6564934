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
    # Each stretch of a doubt, with its first row and the amount in doubt on each of its days.
    taken: list[tuple[Doubt, int, Floats]] = field(default_factory=list)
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
        return cls(days, acceptances, for_estimates, baseline, measured, hours)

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
        """Holds the savings in a part of its days.

        A month is left in where that part saved no more than `tolerance`, of the baseline.
        """
        rows, days = slice(doubt.first, doubt.stop), self.days
        is_open = ~self.is_accepted(doubt)
        amount = (baseline - measured) * is_open
        _, month = np.unique(days.day[rows].astype("datetime64[M]"), return_inverse=True)
        allowed = tolerance * np.abs(self.baseline[rows]) * is_open
        is_held = is_open & (np.bincount(month, amount - allowed) > 1e-9)[month]
        amount = amount * is_held
        for first, stop in zip(*runs(is_open), strict=True):
            if len(own := first + np.flatnonzero(amount[first:stop])):
                # It is listed from the doubt's own first day, where no `no_change` lies in between.
                low = int(own[0]) if first else 0
                self.taken.append((doubt, doubt.first + low, amount[low : own[-1] + 1]))
        parts = [part * is_held for part in (baseline, measured, hours)]
        for believed, part in zip((self.baseline, self.measured, self.hours), parts, strict=True):
            believed[rows] -= part

    def settled(self, reporting_start: date) -> tuple[ProjectDays, list[Hold]]:
        """The days with what is held, and the holds. Only a saving can be held.

        Where more is in doubt than a month saved, the rest is a loss that the fall hides.
        """
        days, doubted = self.days, np.zeros(len(self.days))
        for _, first, amount in self.taken:
            doubted[first : first + len(amount)] += amount
        _, month = np.unique(days.day.astype("datetime64[M]"), return_inverse=True)
        month = 2 * month + (days.day >= np.datetime64(reporting_start))
        own = days.savings - days.savings_shared
        saved = np.minimum(np.bincount(month, own), np.bincount(month, own * (doubted != 0)))
        share = np.clip(saved / np.maximum(np.bincount(month, doubted), 1e-9), 0, 1).round(9)[month]
        holds: dict[tuple[date, HoldCause], Hold] = {}
        for doubt, first, amount in self.taken:
            hold = self._record(doubt, first, amount * share[first : first + len(amount)])
            # Two of one cause that begin together are listed as one.
            key = hold.period_start, hold.cause
            holds[key] = _together(hold, holds[key]) if key in holds else hold
        covered = np.where(days.covered_hours > 0, days.covered_hours, 1)
        days = replace(
            days,
            savings_held=(doubted * share).round(9),
            loss_hidden=(doubted * (1 - share)).round(9),
            unbelieved_share=((days.covered_hours - self.hours) / covered).round(9),
        )
        return days, [holds[key] for key in sorted(holds)]

    def _record(self, doubt: Doubt, first: int, held: Floats) -> Hold:
        rows = slice(first, first + len(held))
        own = self.days.take(rows)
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


def adding_up_to(holds: list[Hold], energy: float | None, cost: float | None) -> list[Hold]:
    """Losses in other months may leave less to hold than the holds' own months saved."""
    of_energy = _share(energy, sum(hold.savings_held for hold in holds))
    of_cost = _share(cost, sum(hold.cost_savings_held or 0.0 for hold in holds), of_energy)
    return [
        replace(
            hold,
            savings_held=hold.savings_held * of_energy,
            cost_savings_held=hold.cost_savings_held and hold.cost_savings_held * of_cost,
        )
        for hold in holds
    ]


def _share(total: float | None, of: float, if_unknown: float = 1.0) -> float:
    if total is None:
        return if_unknown
    return total / of if total < of - 1e-6 else 1.0


def _together(one: Hold, other: Hold) -> Hold:
    costs = [each.cost_savings_held for each in (one, other)]
    return replace(
        max(one, other, key=lambda each: each.period_end),
        savings_held=one.savings_held + other.savings_held,
        cost_savings_held=None if None in costs else sum(filter(None, costs)),
    )
