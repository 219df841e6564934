"""What is left of a project's days as one doubt after another is taken out of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.series.intervals import runs
from meterline.schemas.attention import HELD_FALLS, HoldCause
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


@dataclass(eq=False)
class Unheld:
    """`baseline`, `measured` and `hours` are what is still believed of each day."""

    days: ProjectDays
    acceptances: Sequence[Acceptance]
    for_estimates: Sequence[Acceptance]  # those that may accept estimates
    baseline: Floats
    measured: Floats
    hours: Floats
    # Each stretch of a doubt, with its first row and the amount in doubt on each of its days.
    taken: list[tuple[Doubt, int, Floats]] = field(default_factory=list)
    used: set[Acceptance] = field(default_factory=set)
    reviewed: dict[Acceptance, date] = field(default_factory=dict)  # the first day of its fall

    @classmethod
    def of(
        cls,
        days: ProjectDays,
        acceptances: Sequence[Acceptance],
        for_estimates: Sequence[Acceptance],
    ) -> "Unheld":
        """What other projects save is put back, so that it is neither doubted nor held here."""
        believed = (days.baseline, days.measured + days.savings_shared, days.covered_hours)
        baseline, measured, hours = (each * days.is_own for each in believed)
        return cls(days, acceptances, for_estimates, baseline, measured, hours)

    def fraction_saved(self, rows: Mask, fewest_days: int) -> float | None:
        """Over the last year of these rows."""
        own = np.flatnonzero(rows & (self.hours > 0))[-364:]
        baseline = self.baseline[own].sum()
        if len(own) < fewest_days or baseline <= 0:
            return None
        return float(1 - self.measured[own].sum() / baseline)

    def is_accepted(self, doubt: Doubt) -> Mask:
        """For each of its days. A `no_change` accepts what could be seen by its `start`."""
        day, slack = self.days.day[doubt.first : doubt.stop], timedelta(days=DATING_DAYS)
        accepted = np.zeros(len(day), bool)
        if doubt.cause == HoldCause.COUNTED_ELSEWHERE:
            return accepted
        first, last = day[[0, -1]].tolist()
        earliest = first if doubt.earliest is None else self.days.day[doubt.earliest].item()
        is_estimate = doubt.cause == HoldCause.ESTIMATED_READINGS
        for entry in self.for_estimates if is_estimate else self.acceptances:
            start, end = entry
            is_dated = start <= first + slack
            if start < earliest - slack or (not is_dated and (end is None or start > last)):
                continue
            # Out of its season, a second fall may seem to have come as early as the first.
            if doubt.cause in HELD_FALLS and self.reviewed.setdefault(entry, first) < first - slack:
                continue
            self.used.add(entry)
            is_lasting = end is None or end <= first + slack or end >= last - slack
            is_after = is_dated | (day >= np.datetime64(start))
            accepted |= is_after & (is_lasting | (day <= np.datetime64(end or start)))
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
