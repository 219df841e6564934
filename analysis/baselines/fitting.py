"""The fitting of one baseline."""

import hashlib
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from meterline.analysis.baselines.sufficiency import check_sufficiency, screen_fit
from meterline.analysis.baselines.windows import BaselineWindow
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.metrics import FitMetrics, fit_metrics
from meterline.analysis.models import fit_model, model_grain
from meterline.analysis.models.base import FitWarning, Model
from meterline.analysis.series.observations import Observations
from meterline.schemas.config.models import Modelled
from meterline.schemas.errors import FitRefused
from meterline.schemas.vocabulary import BaselineKind, Grain


def window_observations(
    inputs: MeterInputs, meter: Modelled, window: BaselineWindow
) -> Observations:
    """The window's rows, at the model's grain, or else at the data's own."""
    grain = inputs.grain(window.window_start, window.window_end)
    with suppress(FitRefused):  # `fit_baseline` meets the same refusal, and records it
        grain = model_grain(meter.model, grain)
    return inputs.observations(grain, window.window_start, window.window_end)


def fingerprint(meter: Modelled, observations: Observations) -> str:
    """Changes only with what the fit depends on, so that a baseline otherwise stays frozen."""
    rows = observations.where(observations.is_fittable)
    settings = meter.model_options.model_dump_json(exclude_defaults=True)
    heading = (meter.model, settings, rows.grain, rows.fuel, rows.timezone, *sorted(rows.variables))
    hasher = hashlib.sha256("\0".join(heading).encode())
    days = observations.weather.day
    holidays = rows.holidays[(rows.holidays >= days[0]) & (rows.holidays <= days[-1])]
    for array in (
        rows.start,
        rows.end,
        rows.rate,
        np.where(np.isnan(rows.weather.temperature), -999.0, rows.weather.temperature),
        holidays.astype(np.int64),
        *(rows.variables[name] for name in sorted(rows.variables)),
    ):
        hasher.update(np.ascontiguousarray(array).data)
    if meter.model == "auto" and rows.weather.irradiance is not None:
        hasher.update(np.nan_to_num(rows.weather.irradiance, nan=-999.0).data)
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


def fit_baseline(meter: Modelled, observations: Observations, kind: BaselineKind) -> BaselineFit:
    try:
        model_grain(meter.model, observations.grain)
        warnings = check_sufficiency(observations, meter.model, meter.model_options)
        model = fit_model(meter.model, observations, meter.model_options, kind)
    except FitRefused as refusal:
        reason = FitWarning(refusal.reason, refusal.message)
        return BaselineFit(observations.grain, None, None, refusal=reason)
    metrics = fit_metrics(model, observations)
    is_compared = str(meter.model) == "auto" and kind == BaselineKind.PROJECT
    return BaselineFit(
        observations.grain,
        model,
        metrics,
        (*warnings, *screen_fit(metrics, observations.grain)),
        towt=_towt(observations, meter) if is_compared else None,
    )


def fit_unadjusted(meter: Modelled, metered: Observations) -> Model | None:
    try:
        check_sufficiency(metered, meter.model, meter.model_options)
        return fit_model(meter.model, metered, meter.model_options)
    except FitRefused:
        return None


def _towt(observations: Observations, meter: Modelled) -> Model | None:
    try:
        if model_grain("towt", observations.grain) == observations.grain:
            return fit_model("towt", observations, meter.model_options)
    except FitRefused:
        pass
    return None
