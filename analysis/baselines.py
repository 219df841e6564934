"""Which baselines a meter should have, and the fitting of one."""

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from meterline.analysis import clock
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.metrics import FitMetrics, fit_metrics
from meterline.analysis.models import Model, fit_model, model_grain
from meterline.analysis.models.base import FitWarning
from meterline.analysis.observations import Observations
from meterline.analysis.sufficiency import check_sufficiency, screen_fit
from meterline.schemas.adjustments import Adjustment
from meterline.schemas.config import Meter
from meterline.schemas.errors import FitRefused
from meterline.schemas.vocabulary import BaselineKind, Grain

TRACKING_WAIT_MONTHS = 3
_ONE_DAY = timedelta(days=1)


@dataclass(frozen=True)
class BaselineWindow:
    """The local days that a baseline is fitted on, and those that it is the baseline for."""

    kind: BaselineKind
    window_start: date
    window_end: date
    applies_from: date
    applies_until: date | None


def due_windows(
    meter: Meter, first_day: date, last_day: date, entries: Sequence[Adjustment] = ()
) -> list[BaselineWindow]:
    """The baselines called for by readings from `first_day` to `last_day`."""
    project = meter.project
    if project is None:
        return _tracking_windows(meter, first_day, last_day, None)
    start, end = project.baseline
    # No tracking during the works, nor across them: it would report the retrofit as a change.
    windows = _tracking_windows(meter, first_day, min(last_day, end), end)
    windows += _tracking_windows(meter, max(first_day, project.reporting_start), last_day, None)
    if last_day >= end:
        windows.append(BaselineWindow(BaselineKind.PROJECT, start, end, end + _ONE_DAY, None))
        windows += [
            BaselineWindow(BaselineKind.PROJECT, *entry.baseline, entry.start, None)
            for entry in entries
            if entry.baseline and last_day >= entry.baseline[1]
        ]
    return windows


def _tracking_windows(
    meter: Meter, earliest: date, last_day: date, until: date | None
) -> list[BaselineWindow]:
    ready = clock.add_months(earliest, TRACKING_WAIT_MONTHS)
    month = clock.month_start(ready - _ONE_DAY, 1)
    windows = []
    while month <= last_day:
        following = clock.month_start(month, 1)
        start = max(clock.month_start(month, -meter.tracking.window_months), earliest)
        applies_until = min(following - _ONE_DAY, until or date.max)
        windows.append(
            BaselineWindow(BaselineKind.TRACKING, start, month - _ONE_DAY, month, applies_until)
        )
        month = following
    return windows


def window_observations(inputs: MeterInputs, meter: Meter, window: BaselineWindow) -> Observations:
    """The window's rows, at the model's grain, or else at the data's own."""
    grain = inputs.grain(window.window_start, window.window_end)
    with suppress(FitRefused):  # `fit_baseline` meets the same refusal, and records it
        grain = model_grain(meter.model, grain)
    return inputs.observations(grain, window.window_start, window.window_end)


def fingerprint(meter: Meter, observations: Observations) -> str:
    """Changes only with what the fit depends on, so that a baseline otherwise stays frozen."""
    rows = observations.take(observations.is_fittable)
    settings = meter.model_options.model_dump_json(exclude_defaults=True)
    heading = (meter.model, settings, rows.grain, rows.fuel, rows.timezone, *sorted(rows.variables))
    hasher = hashlib.sha256("\0".join(heading).encode())
    days = observations.weather.day
    holidays = rows.holidays[(rows.holidays >= days[0]) & (rows.holidays <= days[-1])]
    for array in (
        rows.start,
        rows.end,
        rows.rate,
        np.nan_to_num(rows.weather.temperature, nan=-999.0),
        holidays.astype(np.int64),
        *(rows.variables[name] for name in sorted(rows.variables)),
    ):
        hasher.update(np.ascontiguousarray(array).data)
    return hasher.hexdigest()[:32]


@dataclass(frozen=True)
class BaselineFit:
    """A model with its metrics, or the refusal to fit one."""

    grain: Grain
    model: Model | None
    metrics: FitMetrics | None
    warnings: tuple[FitWarning, ...] = ()
    refusal: FitWarning | None = None
    # The published model, kept beside `auto` so that their savings can be compared.
    towt: Model | None = None
    # As it would be with no adjustment recorded, where one lies in the window.
    unadjusted: Model | None = None


def fit_baseline(meter: Meter, observations: Observations, kind: BaselineKind) -> BaselineFit:
    try:
        model_grain(meter.model, observations.grain)
        warnings = check_sufficiency(observations, meter.model, meter.model_options)
        model = fit_model(meter.model, observations, meter.model_options, kind)
    except FitRefused as refusal:
        reason = FitWarning(refusal.reason, refusal.message)
        return BaselineFit(observations.grain, None, None, refusal=reason)
    metrics = fit_metrics(model, observations)
    is_compared = str(meter.model) == "auto" and kind is BaselineKind.PROJECT
    return BaselineFit(
        observations.grain,
        model,
        metrics,
        (*warnings, *screen_fit(metrics, observations.grain)),
        towt=_towt(observations, meter) if is_compared else None,
    )


def fit_unadjusted(meter: Meter, metered: Observations) -> Model | None:
    try:
        check_sufficiency(metered, meter.model, meter.model_options)
        return fit_model(meter.model, metered, meter.model_options)
    except FitRefused:
        return None


def _towt(observations: Observations, meter: Meter) -> Model | None:
    try:
        if model_grain("towt", observations.grain) is observations.grain:
            return fit_model("towt", observations, meter.model_options)
    except FitRefused:
        pass
    return None
