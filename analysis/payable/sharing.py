"""The part of a project's savings that other projects, on the same energy, count before it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from meterline.analysis.baselines.comparison import compare, daily_totals
from meterline.analysis.baselines.fitting import fit_baseline, window_observations
from meterline.analysis.baselines.windows import project_window
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.series.day_tables import DailyTotals, DayTable
from meterline.analysis.series.inputs import MeterInputs
from meterline.schemas.config.meterline_toml import Meter
from meterline.schemas.errors import FitRefused
from meterline.schemas.readings import Floats


@dataclass(frozen=True, eq=False)
class Counted(DayTable):
    """What another project counts on each day, in the unit of the one that it overlaps."""

    baseline: Floats
    savings: Floats
    covered_hours: Floats

    @classmethod
    def by(cls, days: ProjectDays, factor: float) -> "Counted":
        own = (days.baseline - days.baseline_shared, days.savings - days.savings_shared)
        return cls(days.day, own[0] * factor, own[1] * factor, days.covered_hours)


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
    days: DailyTotals,
    counted_by: Sequence[str],
    periods: Mapping[str, tuple[date, date]],
    inner: Sequence[str],
) -> Counted:
    """Its days on which the first project to count it is not an inner one, whose share is known."""
    is_free, is_own = np.ones(len(days), bool), np.zeros(len(days), bool)
    for name in counted_by:
        if name in periods:
            first, last = np.array(periods[name], "datetime64[D]")
            is_counting = (days.day >= first) & (days.day <= last)
            is_own |= is_free & is_counting & (name not in inner)
            is_free &= ~is_counting
    return Counted(days.day, days.baseline, days.savings, days.covered_hours).take(is_own)


def with_shares(days: ProjectDays, others: Sequence[Counted], counted_from: date) -> ProjectDays:
    """Only time that this project measured can have been counted twice."""
    baseline, savings = np.zeros(len(days)), np.zeros(len(days))
    is_counted = np.arange(len(days)) >= days.position(counted_from)
    for other in others:
        hours = other.on(days.day, other.covered_hours)
        share = np.minimum(days.covered_hours / np.maximum(hours, 1e-9), 1.0) * is_counted
        baseline += share * other.on(days.day, other.baseline)
        savings += share * other.on(days.day, other.savings)
    return replace(days, baseline_shared=baseline.round(9), savings_shared=savings.round(9))
