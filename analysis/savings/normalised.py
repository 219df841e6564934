"""Normalised annual savings: the models of before and after, both under a typical year."""

from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum

import numpy as np

from meterline.analysis.inputs import MeterInputs
from meterline.analysis.savings.corrected import Correction
from meterline.analysis.savings.project import ProjectBaseline
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.savings.reporting_model import ReportingModel, ReportingYear
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.observations import Observations
from meterline.analysis.series.typical_year import typical_observations
from meterline.analysis.uncertainty.band import Band
from meterline.schemas.readings import Floats, Ints

# Nine months see both ends of a year's temperatures; fewer need not.
FEWEST_USABLE_DAYS = 270


class NormalisedStatus(StrEnum):
    """The first of these that applies."""

    NO_TYPICAL_YEAR = "no_typical_year"
    TOO_FEW_DAYS = "too_few_days"
    NO_BOUNDS = "no_bounds"
    PROVISIONAL = "provisional"
    OK = "ok"


@dataclass(frozen=True)
class Normalised:
    period_start: date
    period_end: date
    window_start: date | None
    window_end: date | None
    status: NormalisedStatus
    baseline_id: int
    baseline: float | None = None
    reporting: float | None = None
    savings: float | None = None
    savings_fraction: float | None = None
    savings_lower: float | None = None
    savings_upper: float | None = None
    extrapolated_fraction: float | None = None
    savings_corrected: float | None = None
    savings_corrected_lower: float | None = None
    savings_corrected_upper: float | None = None


def without_figures(
    year: ReportingYear, baseline: ProjectBaseline, status: NormalisedStatus
) -> Normalised:
    window = (year.window_start, year.window_end)
    start, end = window if window[0] <= window[1] else (None, None)
    return Normalised(year.period_start, year.period_end, start, end, status, baseline.baseline_id)


def normalise(
    year: ReportingYear,
    baseline: ProjectBaseline,
    reporting: ReportingModel,
    inputs: MeterInputs,
    typical: Floats,
    days: ProjectDays,
    band: Band | None,
    confidence: float,
    correction: Correction | None = None,
) -> Normalised:
    """`inputs` cover the year's window, and `days` are all of the project's.

    The baseline is taken to err by the same fraction as over that window. The reporting model's
    monthly errors average out over the months that it saw, and add up over those it did not.
    """
    if reporting.usable_days < FEWEST_USABLE_DAYS:
        return without_figures(year, baseline, NormalisedStatus.TOO_FEW_DAYS)
    grain = baseline.model.grain
    rows, counted = typical_observations(
        typical, inputs, grain, baseline.window.window_end.year + 1
    )
    if inputs.variables or inputs.calendar:
        seen = inputs.observations(grain, year.window_start, year.window_end)
        rows = replace(rows, variables=_usual_variables(seen, rows))
    predicted = float(baseline.model.predict(rows) @ counted) * baseline.gain
    use = reporting.model.predict(rows)
    savings, hours = predicted - float(use @ counted), rows.hours * counted

    unseen = max(0.0, 1 - reporting.usable_days / 365)
    use_width = reporting.quantile(confidence) * reporting.monthly_error
    use_width *= reporting.size(use * counted, hours).sum()
    use_width *= np.hypot((1 - unseen) / np.sqrt(reporting.fold_count), unseen)
    width = float(np.hypot(_relative_width(year, days, band, confidence) * predicted, use_width))
    has_bounds = bool(np.isfinite(width))

    ranges = np.array([baseline.model.temperature_range, reporting.model.temperature_range])
    is_outside = (rows.temperature < ranges[:, 0].max()) | (rows.temperature > ranges[:, 1].min())
    status = NormalisedStatus.OK if has_bounds else NormalisedStatus.NO_BOUNDS
    if has_bounds and year.window_end < year.period_end:
        status = NormalisedStatus.PROVISIONAL
    figures = without_figures(year, baseline, status)
    if correction is not None:
        of_group = correction.days(days)
        after, before = (d.between(year.window_start, year.window_end) for d in (of_group, days))
        if (uncorrected := before.baseline @ (after.covered_hours > 0)) > 1e-9:
            scaled = predicted * float(after.baseline.sum() / uncorrected)
            share = _relative_width(year, of_group, correction.band(band), confidence)
            middle, reach = savings + scaled - predicted, float(np.hypot(share * scaled, use_width))
            figures = replace(
                figures,
                savings_corrected=middle,
                savings_corrected_lower=middle - reach if np.isfinite(reach) else None,
                savings_corrected_upper=middle + reach if np.isfinite(reach) else None,
            )
    return replace(
        figures,
        baseline=predicted,
        reporting=predicted - savings,
        savings=savings,
        savings_fraction=savings / predicted if predicted > 1e-9 else None,
        savings_lower=savings - width if has_bounds else None,
        savings_upper=savings + width if has_bounds else None,
        extrapolated_fraction=float(hours @ is_outside / hours.sum()),
    )


def _relative_width(
    year: ReportingYear, days: DailyTotals, band: Band | None, confidence: float
) -> float:
    first, stop = days.position(year.window_start), days.position(year.window_end, "right")
    if band is None or not (size := float(np.abs(days.baseline[first:stop]).sum())):
        return float("nan")
    return float(band.half_widths(days, np.array([first]), np.array([stop]), confidence)[0]) / size


def _usual_variables(seen: Observations, rows: Observations) -> dict[str, Floats]:
    """Each variable at its mean, over the reporting window, for each time of the week."""

    def slot(observations: Observations) -> Ints:
        is_timed = observations.day == observations.last_day
        return np.where(is_timed, 24 * observations.weekday + observations.hour, 0)

    usual = {}
    for name, values in seen.variables.items():
        known = seen.take(np.isfinite(values))
        amounts = known.variables[name] * known.hours
        total, hours = (np.bincount(slot(known), each, 168) for each in (amounts, known.hours))
        overall = total.sum() / hours.sum()
        usual[name] = np.where(hours > 0, total / np.maximum(hours, 1e-9), overall)[slot(rows)]
    return usual
