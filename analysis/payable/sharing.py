"""The part of a project's savings that other projects, on the same energy, count before it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from meterline.analysis.baselines.fitting import fit_baseline, window_observations
from meterline.analysis.baselines.windows import project_window
from meterline.analysis.comparison import compare, daily_totals
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.series.day_tables import DailyTotals, DayTable
from meterline.schemas.config.meterline_toml import Meter
from meterline.schemas.errors import FitRefused
from meterline.schemas.readings import Floats


@dataclass(frozen=True, eq=False)
class Counted(DayTable):
    """What another project counts on each day, in the unit of the one that it overlaps."""

    baseline: Floats
    savings: Floats
    savings_priced: Floats
    savings_emitting: Floats
    covered_hours: Floats

    @classmethod
    def by(cls, days: ProjectDays, factor: float) -> "Counted":
        amounts = (
            days.baseline - days.baseline_shared,
            days.savings - days.savings_shared,
            (days.savings - days.savings_shared_priced) * np.isfinite(days.price),
            (days.savings - days.savings_shared_emitting) * np.isfinite(days.emission_factor),
        )
        baseline, savings, priced, emitting = (each * factor for each in amounts)
        return cls(days.day, baseline, savings, priced, emitting, days.covered_hours)


def counting_only(days: ProjectDays, spans: Sequence[tuple[date, date]]) -> ProjectDays:
    """As if it had measured nothing outside these days."""
    is_kept = np.zeros(len(days))
    for first, last in spans:
        is_kept[days.position(first) : days.position(last, "right")] = 1
    names = ["baseline", "measured", "covered_hours", "baseline_shared", "savings_shared"]
    names += ["savings_shared_priced", "savings_shared_emitting"]
    return replace(days, **{name: getattr(days, name) * is_kept for name in names})


def common_part_days(inputs: MeterInputs, meter: Meter, last_day: date) -> DailyTotals:
    """A part that has no project of its own, against a baseline like that of `meter`."""
    assert meter.project is not None
    window = project_window(meter.project)
    fit = fit_baseline(meter, window_observations(inputs, meter, window), window.kind)
    if fit.model is None:
        assert fit.refusal is not None
        raise FitRefused(fit.refusal.name, fit.refusal.message)
    rows = inputs.observations(fit.grain, window.applies_from, last_day)
    return daily_totals(compare(fit.model, rows), window.applies_from, last_day)


def counted_of_common_part(
    days: DailyTotals, counters: Sequence[tuple[ProjectDays, bool]]
) -> Counted:
    """`counters` are the counted days of the projects that cover it, in order, and which are inner.

    Each day goes to the first of them that measured it. An inner one's share is known already.
    """
    is_free = np.ones(len(days), bool)
    own, priced, emitting = np.zeros((3, len(days)))
    for other, is_inner in counters:
        is_counting = is_free & (other.on(days.day, other.covered_hours) > 0)
        is_free &= ~is_counting
        if not is_inner:
            own += is_counting
            priced += is_counting * other.on(days.day, np.isfinite(other.price) * 1.0)
            emitting += is_counting * other.on(days.day, np.isfinite(other.emission_factor) * 1.0)
    saved = days.savings
    amounts = (days.baseline * own, saved * own, saved * priced, saved * emitting)
    return Counted(days.day, *amounts, days.covered_hours)


def with_shares(
    days: ProjectDays,
    others: Sequence[Counted],
    made_up_of: Sequence[ProjectDays],
    counted_from: date,
) -> ProjectDays:
    """Only time that this project measured can have been counted twice.

    While all the projects that it is `made_up_of` count, it has nothing left: what differs between
    its baseline and theirs is no saving.
    """
    shared = np.zeros((4, len(days)))
    is_counted = np.arange(len(days)) >= days.position(counted_from)
    for other in others:
        *amounts, hours = (other.on(days.day, getattr(other, name)) for name in other.figures())
        shared += np.minimum(days.covered_hours / np.maximum(hours, 1e-9), 1) * is_counted * amounts
    if made_up_of:
        for row, whole, column in (
            (0, days.baseline, "baseline"),
            (1, days.savings, "baseline"),
            (2, days.savings, "price"),
            (3, days.savings, "emission_factor"),
        ):
            is_known = [
                each.on(days.day, np.isfinite(getattr(each, column)) * each.covered_hours) > 0
                for each in made_up_of
            ]
            shared[row] = np.where(np.all(is_known, axis=0) & is_counted, whole, shared[row])
    baseline, savings, priced, emitting = shared.round(9)
    return replace(
        days,
        baseline_shared=baseline,
        savings_shared=savings,
        savings_shared_priced=priced,
        savings_shared_emitting=emitting,
    )
