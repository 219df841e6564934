"""Savings over the time that has a temperature and no usable reading (after Kissock)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from meterline.analysis.comparison import compare, daily_totals
from meterline.analysis.savings.project import ProjectBaseline
from meterline.analysis.savings.reporting_model import ReportingModel
from meterline.analysis.series.adjustments import Loads, is_left_out
from meterline.analysis.series.day_tables import DailyTotals, DayTable
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.series.observations import Observations
from meterline.analysis.uncertainty.band import Band
from meterline.schemas.config.adjustments import Adjustment
from meterline.schemas.readings import Floats, Ints


@dataclass(frozen=True, eq=False)
class Gaps(DayTable):
    """The missing part of each day that has one."""

    baseline: Floats
    use: Floats
    hours: Floats
    extrapolated_hours: Floats
    temperature: Floats
    # Half-widths on `use`: the part that days share, and the part that is each day's own.
    shared_error: Floats
    own_error: Floats


def missing_rows(
    rows: Observations, adjustments: Sequence[Adjustment], metered_until: int
) -> Observations:
    """The rows with elapsed time that was not metered; their `coverage` is that time's share."""
    elapsed = np.clip((metered_until - rows.start) / (rows.end - rows.start), 0, 1)
    missing = (elapsed - rows.coverage).round(9)
    is_wanted = (missing > 0) & np.isfinite([rows.temperature, *rows.variables.values()]).all(
        axis=0
    )
    is_wanted &= ~is_left_out(adjustments, rows.start, rows.end, rows.timezone)
    blank = replace(
        rows, coverage=missing, use=np.zeros(len(rows)), long_reading=np.full(len(rows), -1)
    )
    return blank.take(is_wanted)


def estimate_gaps(
    missing: Observations,
    baseline: ProjectBaseline,
    reporting: ReportingModel,
    loads: Loads,
    days: tuple[date, date],
    confidence: float,
) -> Gaps:
    gained = replace(loads, gain=baseline.gain)
    before = daily_totals(compare(baseline.model, missing, gained.put_into), *days)
    use = daily_totals(compare(reporting.model, missing, loads.put_into), *days).baseline
    hours = before.covered_hours
    size = reporting.quantile(confidence) * reporting.size(use, hours)
    return Gaps(
        before.day,
        before.baseline,
        use,
        hours,
        before.extrapolated_hours,
        before.temperature,
        (reporting.monthly_error * size).round(9),
        # A few hours stray further from their mean than a whole day does.
        (reporting.daily_error * size * np.sqrt(24 / np.clip(hours, 1, 24))).round(9),
    ).take(hours > 0)


@dataclass(frozen=True)
class Estimate:
    """One period's figures."""

    savings_estimated: float | None = None
    savings_estimated_lower: float | None = None
    savings_estimated_upper: float | None = None
    estimated_fraction: float | None = None
    savings_with_estimate: float | None = None
    savings_with_estimate_lower: float | None = None
    savings_with_estimate_upper: float | None = None


def period_estimates(
    days: DailyTotals,
    gaps: Gaps,
    first: Ints,
    stop: Ints,
    bands: tuple[Band, Band] | None,
    confidence: float,
) -> dict[int, Estimate]:
    """For those of the periods that hold a gap, by their place.

    `bands` are the baselines' own, and that of the measured savings. The baseline errs alike over
    measured and missing time; the reporting model's error is independent of it.
    """
    spread = {name: gaps.on(days.day, getattr(gaps, name)) for name in gaps.figures()}
    hours = spread["hours"]
    own = np.flatnonzero(period_sums(hours, first, stop) > 0)
    if not len(own):
        return {}
    first, stop, nothing = first[own], stop[own], np.zeros(len(days))
    missing = replace(
        days,
        baseline=spread["baseline"],
        measured=spread["use"],
        covered_hours=hours,
        extrapolated_hours=spread["extrapolated_hours"],
        prorated_hours=nothing,
        temperature=np.where(hours > 0, spread["temperature"], np.nan),
    )
    whole = _together(days, missing)
    use_width = np.sqrt(
        period_sums(spread["shared_error"], first, stop) ** 2
        + period_sums(spread["own_error"] ** 2, first, stop)
    )
    columns = []
    for place, totals in enumerate((missing, whole)):
        savings = period_sums(totals.savings, first, stop)
        width = bands[place].half_widths(totals, first, stop, confidence) if bands else np.nan
        width = np.hypot(width, use_width)
        columns += [savings, savings - width, savings + width]
    columns.insert(
        3, period_sums(hours, first, stop) / period_sums(days.elapsed_hours, first, stop)
    )
    return {
        place: Estimate(*(figure if np.isfinite(figure) else None for figure in row))
        for place, row in zip(own.tolist(), np.transpose(columns).tolist(), strict=True)
    }


def _together(one: DailyTotals, other: DailyTotals) -> DailyTotals:
    hours = one.covered_hours + other.covered_hours
    warmth = sum(np.nan_to_num(each.temperature) * each.covered_hours for each in (one, other))
    return replace(
        one,
        baseline=one.baseline + other.baseline,
        measured=one.measured + other.measured,
        covered_hours=hours,
        extrapolated_hours=one.extrapolated_hours + other.extrapolated_hours,
        temperature=warmth / np.where(hours > 0, hours, np.nan),
    )
