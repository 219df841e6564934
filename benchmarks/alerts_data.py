"""Each real case's second year against its baselines, as the pipeline would publish it."""

import zlib
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
from cases import Case

from meterline.analysis.alerts.consumption_shift import Tracked
from meterline.analysis.baselines.comparison import compare, daily_totals
from meterline.analysis.baselines.fitting import fit_baseline, window_observations
from meterline.analysis.baselines.windows import BaselineWindow, due_windows
from meterline.analysis.series import clock
from meterline.analysis.series.inputs import MeterInputs
from meterline.analysis.uncertainty.assessment import assess
from meterline.schemas.config.meterline_toml import Meter
from meterline.schemas.vocabulary import BaselineKind

RISE = 0.30
RISES_A_CASE = 6
CATCH_DAYS = 14


@dataclass(frozen=True)
class Prepared:
    case: Case
    project: Tracked | None
    # From the last months of the first year, which the first weeks of the second look back on.
    tracking: list[Tracked]
    # By the first day of a planted rise, the same months up to the one in which time runs out.
    risen: dict[date, list[Tracked]]


def prepare(case: Case, inputs: MeterInputs) -> Prepared:
    meter = Meter(site=case.site, fuel=case.fuel, source={"path": "use.csv"})
    first, last = case.reporting
    windows = due_windows(meter, case.baseline[0], last)
    windows = [w for w in windows if w.applies_from >= clock.month_start(first, -2)]
    fits = {window: _fit(meter, inputs, window) for window in windows}
    months = {window: _publish(inputs, window, fits[window], last) for window in windows}

    risen = {}
    for day in _rise_days(case):
        use = inputs.use
        is_risen = use.start >= clock.day_start(day, case.timezone)
        planted = replace(inputs, use=replace(use, value=use.value * (1 + RISE * is_risen)))
        risen[day] = []
        for window in windows:
            if window.applies_from > day + timedelta(days=CATCH_DAYS):
                break
            month = months[window]
            if window.applies_until >= day:
                fit = fits[window] if window.window_end < day else _fit(meter, planted, window)
                month = _publish(planted, window, fit, last)
            risen[day] += [month] if month else []

    frozen = BaselineWindow(BaselineKind.PROJECT, *case.baseline, first, None)
    project = _publish(inputs, frozen, _fit(meter, inputs, frozen), last)
    return Prepared(case, project, [month for month in months.values() if month], risen)


def _rise_days(case: Case) -> list[date]:
    """One day drawn from each equal part of the year."""
    rng = np.random.default_rng(zlib.crc32(case.name.encode()))
    shares = (np.arange(RISES_A_CASE) + rng.random(RISES_A_CASE)) / RISES_A_CASE
    return [case.reporting[0] + timedelta(days=int(s * (365 - CATCH_DAYS))) for s in shares]


def _fit(meter: Meter, inputs: MeterInputs, window: BaselineWindow):
    observations = window_observations(inputs, meter, window)
    fit = fit_baseline(meter, observations, window.kind)
    if fit.model is None:
        return None
    assessment = assess(fit.model, observations, meter.uncertainty, window.kind)
    if assessment.band is None:
        return None
    folds = assessment.validation.folds
    days = sum((fold.test_end - fold.test_start).days + 1 for fold in folds)
    return fit, assessment.band.blind(), sum(abs(fold.measured) for fold in folds) / days


def _publish(inputs: MeterInputs, window: BaselineWindow, fitted, last: date) -> Tracked | None:
    if fitted is None:
        return None
    fit, band, usual_use = fitted
    span = window.applies_from, window.applies_until or last
    comparison = compare(fit.model, inputs.observations(fit.grain, *span))
    return Tracked(daily_totals(comparison, *span), band, usual_use)
