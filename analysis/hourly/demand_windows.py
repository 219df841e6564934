"""The mean reduction in demand over the hours of a named window."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from meterline.analysis.hourly.demand_errors import DemandErrors
from meterline.analysis.hourly.project_hours import ProjectHours
from meterline.analysis.savings.periods import LOW_COVERAGE, Period, SavingsStatus, project_spans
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
        return cls(grid.day[grid.day_starts], *sums).take(sums[-1] > 0)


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
        for span in project_spans(days, reporting_start, None if has_dates else reporting_start)
        if span.phase == Phase.REPORTING and (has_dates or span.period != Period.DAY)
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
        dates, coverage = days.day[[span.first, span.stop - 1]].tolist(), covered[n] / elapsed[n]
        status = SavingsStatus.NO_DATA
        row = WindowSavings(
            span.period, dates[0], dates[1], status, errors.confidence, elapsed[n], coverage
        )
        if covered[n]:
            (before, after), width = means[:, n].tolist(), float(widths[n])
            row = replace(
                row, baseline_kw=before, measured_kw=after, status=SavingsStatus.NO_BOUNDS
            )
            row = replace(row, demand_savings_kw=(saved := before - after))
            if np.isfinite(width):
                status = SavingsStatus.LOW_COVERAGE if coverage < LOW_COVERAGE else SavingsStatus.OK
                bounds = {
                    "demand_savings_lower": saved - width,
                    "demand_savings_upper": saved + width,
                }
                row = replace(row, status=status, **bounds)
        results.append(row)
    return results
