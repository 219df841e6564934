"""Each month's peak demand, against what it would have been."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from meterline.analysis.demand.running_peaks import LIKELY_IN_GAP, HourlyPeaks
from meterline.analysis.hourly.demand_errors import DemandErrors
from meterline.analysis.savings.periods import Period, project_spans
from meterline.analysis.series.day_tables import DailyTotals
from meterline.schemas.statuses import DemandStatus
from meterline.schemas.vocabulary import Phase


@dataclass(frozen=True)
class DemandMonth:
    period_start: date
    period_end: date
    phase: Phase
    status: DemandStatus
    confidence: float
    data_coverage: float
    gap_probability: float | None = None
    baseline_peak_kw: float | None = None
    measured_peak_kw: float | None = None
    demand_savings_kw: float | None = None
    demand_savings_lower: float | None = None
    demand_savings_upper: float | None = None
    interval_minutes: float | None = None
    measured_peak_start: int | None = None  # of its hour, in seconds since 1970


def demand_months(
    peaks: HourlyPeaks, days: DailyTotals, reporting_start: date, since: date, errors: DemandErrors
) -> list[DemandMonth]:
    """Those that hold a day from `since` on. The peaks must reach back to that month's start."""
    spans, changed = project_spans(days, reporting_start, date.max), days.position(since)
    if not (spans := [s for s in spans if s.period == Period.MONTH and s.stop > changed]):
        return []
    grid = peaks.grid
    first, stop = np.array([(span.first, span.stop) for span in spans]).T
    shift = int((days.day[0] - grid.day[0]).astype(np.int64))
    running, last = peaks.running(first + shift), stop + shift - 1
    widths = errors.of_peaks(days, first, stop, running.baseline[last]).round(9).tolist()
    edges, months = np.append(grid.day_starts, len(grid.day)), []
    for span, day, width in zip(spans, last.tolist(), widths, strict=True):
        own = slice(edges[span.first + shift], edges[day + 1])
        is_usable, chance = peaks.is_usable[own], float(running.gap_probability[day])
        heading = days.day[span.first].item(), days.day[span.stop - 1].item(), span.phase
        if not is_usable.any():
            months.append(DemandMonth(*heading, DemandStatus.NO_DATA, errors.confidence, 0.0))
            continue
        baseline, measured = float(running.baseline[day]), float(running.measured[day])
        saved, has_bounds = baseline - measured, bool(np.isfinite(width))
        status = DemandStatus.OK if has_bounds else DemandStatus.NO_BOUNDS
        highest = np.argmax(np.where(is_usable, peaks.measured[own], -np.inf))
        months.append(
            DemandMonth(
                *heading,
                DemandStatus.PEAK_IN_GAP if chance >= LIKELY_IN_GAP else status,
                errors.confidence,
                float(is_usable.sum() / peaks.is_elapsed[own].sum()),
                chance,
                baseline,
                measured,
                saved,
                saved - width if has_bounds else None,
                saved + width if has_bounds else None,
                float(np.quantile(peaks.minutes[own][is_usable], 0.9, method="higher")),
                int(grid.start[own][highest]),
            )
        )
    return months
