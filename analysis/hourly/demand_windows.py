"""The mean reduction in demand over the hours of a named window."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from meterline.analysis.hourly.demand_errors import DemandErrors
from meterline.analysis.hourly.project_hours import ProjectHours
from meterline.analysis.savings.periods import (
    Period,
    SavingsStatus,
    project_spans,
    savings_status,
)
from meterline.analysis.series.day_tables import DailyTotals, DayTable
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.series.timetable import in_hours
from meterline.schemas.config.hours import DemandWindow
from meterline.schemas.readings import Floats
from meterline.schemas.vocabulary import Phase


@dataclass(frozen=True, eq=False)
class WindowDays(DayTable):
    """The days that hold some of a window's hours, and the sums over those hours."""

    baseline: Floats
    measured: Floats
    covered_hours: Floats
    elapsed_hours: Floats

    @classmethod
    def of(cls, hours: ProjectHours, window: DemandWindow) -> "WindowDays":
        grid, sides = hours.grid, hours.shaped
        is_within = in_hours(grid, window, hours.holidays)
        if window.dates is not None:
            is_within &= np.isin(grid.day, np.array(window.dates, "datetime64[D]"))
        usable = (sides.baseline, sides.measured, sides.covered_hours)
        amounts = [*(each * sides.is_timed for each in usable), hours.elapsed_hours]
        sums = [grid.by_day(each * is_within).round(9) for each in amounts]
        return cls(grid.days, *sums).take(sums[-1] > 0)


@dataclass(frozen=True)
class WindowSavings:
    period: Period
    period_start: date
    period_end: date
    status: SavingsStatus
    confidence: float
    window_hours: float
    data_coverage: float
    baseline_kw: float | None = None
    measured_kw: float | None = None
    demand_savings_kw: float | None = None
    demand_savings_lower: float | None = None
    demand_savings_upper: float | None = None


def window_savings(
    own: WindowDays, days: DailyTotals, reporting_start: date, has_dates: bool, errors: DemandErrors
) -> list[WindowSavings]:
    """For each month and year of reporting, and to date; and for each day of a list of dates."""
    spans = [
        span
        for span in project_spans(days, reporting_start, date.min if has_dates else date.max)
        if span.phase == Phase.REPORTING
    ]
    columns = [own.on(days.day, getattr(own, name)) for name in own.figures()]
    if not (spans := [span for span in spans if columns[-1][span.first : span.stop].any()]):
        return []
    first, stop = np.array([(span.first, span.stop) for span in spans]).T
    baseline, measured, covered, elapsed = (period_sums(each, first, stop) for each in columns)
    means = np.array([baseline, measured]) / np.maximum(covered, 1e-9)
    is_seen = columns[2] > 0
    seen = replace(
        days, baseline=days.baseline * is_seen, covered_hours=days.covered_hours * is_seen
    )
    widths = errors.of_means(seen, first, stop, means[0]).round(9)
    results = []
    for n, span in enumerate(spans):
        start, end = days.day[[span.first, span.stop - 1]].tolist()
        (before, after), width = means[:, n].tolist(), float(widths[n])
        coverage, has_bounds = covered[n] / elapsed[n], bool(np.isfinite(width))
        status, figures, saved = SavingsStatus.NO_DATA, [], before - after
        if covered[n]:
            status = savings_status(has_bounds, coverage, is_prorated=False)
            figures = [before, after, saved] + [saved - width, saved + width] * has_bounds
        heading = span.period, start, end, status, errors.confidence, elapsed[n], coverage
        results.append(WindowSavings(*heading, *figures))
    return results
