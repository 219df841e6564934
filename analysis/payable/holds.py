"""Which savings are kept out of what is payable until a person explains them.

Each project year is judged on the days up to its last, so that no later reading moves it.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from meterline.analysis.payable.doubts import Claim, find_doubts
from meterline.analysis.payable.shared_falls import Untreated
from meterline.analysis.payable.unheld import Acceptance, Doubt
from meterline.analysis.savings.periods import counted_years
from meterline.analysis.savings.project import ProjectBaseline
from meterline.analysis.savings.project_days import ProjectDays
from meterline.schemas.attention import HoldCause
from meterline.schemas.config.meterline_toml import Meter
from meterline.schemas.readings import Floats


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
    # From `period_start` on, before its year's losses in other months are allowed for.
    held_by_day: Sequence[float] = field(default=(), repr=False)
    incentive_held: float | None = None

    def held_between(self, first: date, last: date) -> float:
        low, high = ((day - self.period_start).days for day in (first, last))
        return sum(self.held_by_day[max(low, 0) : max(high + 1, 0)])


@dataclass(eq=False)
class _Stretch:
    """The rows from `first` up to `stop`, over as many years as its cause lasts."""

    doubt: Doubt  # as the latest of those years saw it
    first: int
    stop: int
    held: Floats  # by row, as are the next
    kept: Floats  # within what each year saved
    cost: Floats


def find_holds(
    days: ProjectDays,
    meter: Meter,
    baselines: Sequence[ProjectBaseline],
    acceptances: Sequence[Acceptance] = (),
    claims: Sequence[Claim] = (),
    untreated: Untreated | None = None,
) -> tuple[ProjectDays, list[Hold]]:
    """The days with their held savings filled in, and the holds, oldest first."""
    assert meter.project is not None
    held, doubted, unbelieved = np.zeros((3, len(days)))
    stretches: list[_Stretch] = []
    for first, stop in counted_years(days, meter.project):
        seen = days.take(slice(stop))
        unheld = find_doubts(seen, meter, baselines, acceptances, claims, untreated)
        covered = np.where(seen.covered_hours > 0, seen.covered_hours, 1)
        unbelieved[first:stop] = ((seen.covered_hours * seen.is_own - unheld.hours) / covered)[
            first:
        ]
        found = list(_in_year(unheld.taken, first, len(days)))
        for each in found:
            doubted += each.held
        _limit_to_savings(found, days, slice(first, stop), doubted)
        for each in found:
            held += each.held
            _add(stretches, each, first)
    days = replace(
        days,
        savings_held=held.round(9),
        loss_hidden=(doubted - held).round(9),
        unbelieved_share=unbelieved.round(9),
    )
    holds = (_record(each, days) for each in stretches)
    return days, sorted(holds, key=lambda hold: (hold.period_start, hold.cause))


def _in_year(
    taken: Sequence[tuple[Doubt, int, Floats]], year_first: int, count: int
) -> Iterator[_Stretch]:
    for doubt, first, amount in taken:
        by_row = np.zeros(count)
        by_row[first : first + len(amount)] = amount
        by_row[:year_first] = 0
        if by_row.any():
            yield _Stretch(doubt, first, first + len(amount), by_row, by_row, by_row)


def _limit_to_savings(
    found: Sequence[_Stretch], days: ProjectDays, year: slice, doubted: Floats
) -> None:
    """Only a saving can be held: by a month, by a hold over its own days, and by the year.

    What is in doubt beyond that is a loss that the fall hides.
    """
    if not found:
        return
    own = days.savings - days.savings_shared
    _, month = np.unique(days.day[year].astype("datetime64[M]"), return_inverse=True)
    saved = np.minimum(*(np.bincount(month, e[year]) for e in (own, own * (doubted != 0))))
    share = np.zeros(len(days))
    share[year] = np.clip(saved / np.maximum(np.bincount(month, doubted[year]), 1e-9), 0, 1)[month]
    for each in found:
        held = each.held * share.round(9)
        each.held = held * _share(own[max(each.first, year.start) : each.stop].sum(), held.sum())
        each.cost = np.where(each.held != 0, each.held * days.worth, 0)
    of_energy = _share(own[year].sum(), sum(each.held.sum() for each in found))
    shared = np.where(days.savings_shared_priced != 0, days.savings_shared_priced * days.worth, 0)
    cost = days.where_counted(days.cost_savings)[year].sum() - max(shared[year].sum(), 0)
    of_cost = _share(cost, sum(each.cost.sum() for each in found)) * (of_energy > 0)
    for each in found:
        each.kept = each.held * of_energy
        each.cost = each.cost * (of_cost if np.isfinite(cost) else of_energy)


def _share(most: float, of: float) -> float:
    return max(most, 0) / of if max(most, 0) < of - 1e-6 else 1.0


def _add(stretches: list[_Stretch], new: _Stretch, year_first: int) -> None:
    """Two of one cause are listed as one if they begin together, or if it runs on into a year."""
    for old in reversed(stretches):
        runs_on = max(new.first, old.first) < min(old.stop, year_first)
        is_alike = (old.doubt.cause, old.doubt.other_meter_id) == (
            new.doubt.cause,
            new.doubt.other_meter_id,
        )
        if (is_alike and runs_on) or (old.first, old.doubt.cause) == (new.first, new.doubt.cause):
            if new.stop >= old.stop:
                old.doubt, old.stop = new.doubt, new.stop
            old.held, old.kept = old.held + new.held, old.kept + new.kept
            old.cost = old.cost + new.cost
            return
    stretches.append(new)


def _record(stretch: _Stretch, days: ProjectDays) -> Hold:
    rows, doubt, cost = slice(stretch.first, stretch.stop), stretch.doubt, stretch.cost.sum()
    own = days.take(rows)
    return Hold(
        doubt.cause,
        own.day[0].item(),
        own.day[-1].item(),
        float(stretch.kept.sum()),
        None if np.isnan(cost) or np.isnan(own.price).all() else float(cost),
        float(own.baseline.sum()),
        float(own.measured.sum()),
        doubt.credited_fraction,
        not days.covered_hours[doubt.stop :].any(),
        doubt.other_meter_id,
        stretch.held[rows].round(6).tolist(),
    )
