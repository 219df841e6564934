"""How well a model fits. Ratios are fractions; a figure that is not defined is None."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from meterline.analysis.models.base import Model
from meterline.analysis.models.fitted import is_fitted, row_weights
from meterline.analysis.models.regression import group_means
from meterline.analysis.models.week import time_of_week
from meterline.analysis.series.observations import Observations
from meterline.schemas.readings import Floats, Ints
from meterline.schemas.vocabulary import Grain

# The confidence at which relative precision is taken in South Africa (Robbertse).
PRECISION_CONFIDENCE = 0.80
# A spread under this share of the values' size is rounding noise.
_NOISE = 1e-10


@dataclass(frozen=True)
class FitMetrics:
    r2: float | None = None
    cv_rmse: float | None = None  # with n - p
    nmbe: float | None = None  # ASHRAE's: measured less predicted, with n - p
    percent_bias: float | None = None  # Granderson's: positive when the model is high
    monthly_mape: float | None = None
    median_relative_error: float | None = None
    relative_precision: float | None = None  # t x standard error / mean, at 80%
    autocorrelation: float | None = None  # of the residuals, one row apart
    durbin_watson: float | None = None
    load_variability: float | None = None  # RMS distance from the mean week, over the mean
    weighted_monthly_mape: float | None = None  # with each month weighted by its use


def ratio(numerator: float, denominator: float) -> float | None:
    if not denominator > 0:
        return None
    value = float(numerator) / float(denominator)
    return value if math.isfinite(value) else None


def fit_metrics(model: Model, observations: Observations) -> FitMetrics:
    """How well a model fits the observations that it was fitted on.

    Every figure is a fraction or a pure number, and None where it is not defined. `cv_rmse` and
    `nmbe` follow ASHRAE Guideline 14, `percent_bias` and `monthly_mape` Granderson et al., and
    `relative_precision` Robbertse. docs/models.md defines them all.
    """
    rows = observations.where(is_fitted(observations, model.options))
    if not len(rows):
        return FitMetrics()
    measured, predicted = rows.rate, model.predict(rows) / rows.hours
    residuals = measured - predicted
    weights = row_weights(rows)
    mean = float(np.average(measured, weights=weights))
    noise = len(rows) * (_NOISE * float(np.abs(measured).max())) ** 2
    error, spread = float(weights @ residuals**2), float(weights @ (measured - mean) ** 2)
    freedom = len(rows) - model.parameter_count
    cv_rmse = ratio(math.sqrt(error / freedom), abs(mean)) if freedom >= 1 else None
    quantile = float(stdtrit(max(freedom, 1), (1 + PRECISION_CONFIDENCE) / 2))
    covered = rows.coverage * rows.hours
    nonzero = measured != 0
    relative = np.abs(residuals[nonzero] / measured[nonzero])
    autocorrelation, durbin_watson = (
        _serial_correlation(rows, residuals) if error > noise else (None, None)
    )
    return FitMetrics(
        r2=1 - error / spread if spread > noise else None,
        cv_rmse=cv_rmse,
        nmbe=ratio(float(weights @ residuals), freedom * abs(mean)) if freedom >= 1 else None,
        percent_bias=ratio(float(-residuals @ covered), abs(rows.use.sum())),
        monthly_mape=monthly_mape(rows, predicted * covered),
        median_relative_error=float(np.median(relative)) if len(relative) else None,
        relative_precision=None if cv_rmse is None else quantile * cv_rmse,
        autocorrelation=autocorrelation,
        durbin_watson=durbin_watson,
        load_variability=_load_variability(rows),
        weighted_monthly_mape=_weighted_monthly_mape(rows, predicted * covered),
    )


def month_of(rows: Observations) -> Ints:
    """Each row's calendar month, counted from the first; every bill is a month of its own."""
    if rows.grain == Grain.BILLED:
        return np.arange(len(rows))
    counted: Ints = rows.month - rows.month[0]
    return counted


def monthly_mape(rows: Observations, predicted: Floats) -> float | None:
    """The mean error of calendar months (or bills), over those with any use.

    `rows` are all usable, and `predicted` covers the same time as their `use`.
    """
    month = month_of(rows)
    totals, errors = np.bincount(month, rows.use), np.bincount(month, predicted - rows.use)
    used = totals != 0
    return float(np.abs(errors[used] / totals[used]).mean()) if used.any() else None


def _weighted_monthly_mape(rows: Observations, predicted: Floats) -> float | None:
    month = month_of(rows)
    totals, errors = np.bincount(month, rows.use), np.bincount(month, predicted - rows.use)
    return ratio(np.abs(errors).sum(), np.abs(totals).sum())


def _serial_correlation(rows: Observations, residuals: Floats) -> tuple[float | None, float | None]:
    """Lag-1 autocorrelation and Durbin-Watson, never pairing rows across a gap."""
    adjacent = rows.end[:-1] == rows.start[1:]
    if adjacent.sum() < 2:
        return None, None
    to_all_pairs = (len(rows) - 1) / adjacent.sum()
    centred = residuals - residuals.mean()
    products = (centred[:-1] * centred[1:])[adjacent].sum() * to_all_pairs
    steps = np.square(np.diff(residuals))[adjacent].sum() * to_all_pairs
    correlation = ratio(products, centred @ centred)
    return (
        None if correlation is None else max(-1.0, min(1.0, correlation)),
        ratio(steps, float(residuals @ residuals)),
    )


def _load_variability(rows: Observations) -> float | None:
    if rows.grain == Grain.BILLED:
        return None
    slot, rate = time_of_week(rows), rows.rate
    distance = rate - group_means(slot, rate, 168)[slot]
    return ratio(math.sqrt(np.square(distance).mean()), abs(rate.mean()))
