"""What a baseline's own window tells of its errors, and how a later period stands to it."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from meterline.analysis.baselines.folds import CrossValidation
from meterline.analysis.comparison import compare, daily_totals
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.models.base import Model
from meterline.analysis.models.fitted import Record, is_fitted
from meterline.analysis.series import clock
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.series.observations import Observations
from meterline.analysis.uncertainty.steadiness import MONTH_DAYS, YEAR_DAYS, steadiness_of
from meterline.schemas.readings import Days, Floats, Ints
from meterline.schemas.vocabulary import BaselineKind, Fuel, Grain

# How far back from a project's baseline its band looks, where there are readings.
_EARLIER_MONTHS = 24
# Errors are in proportion to a blend of the baseline and the meter's usual use, so that a summer
# of no gas, or a day on which export cancels import, still has a band.
_USUAL_SHARE = 0.4
_RECENT_DAYS = 60.0
_SEASONS = 52
# A baseline is short if some week of the year is further than this from any that it holds.
_WIDEST_SEASON_GAP = 6


class Evidence(Record):
    """Errors are those of months left out of the fit, as fractions of their size."""

    fuel: Fuel
    grain: Grain
    window_end: int  # in days from 1970
    last_day: int  # that was fitted
    usual_rate: float  # the mean size of use per hour
    months: float  # that were tested
    monthly_error: float
    daily_error: float  # about the month's own error
    recent_error: float  # the size of the mean error toward the window's end
    coldest: float  # of the days or bills
    warmest: float
    # For each week of the year, how many weeks away is the nearest that the window holds.
    season_gaps: tuple[int, ...]
    recent_bias: float = 0.0  # `recent_error` with its sign: above zero where the model is high
    # As in `Steadiness`, of the months before the window.
    earlier_months: float = 0.0
    earlier_surprise: float = 0.0

    @property
    def is_short(self) -> bool:
        return max(self.season_gaps) > _WIDEST_SEASON_GAP

    def weeks_from_seen(self, day: Days) -> Ints:
        return np.array(self.season_gaps, np.int64)[_season(day)]


def is_following(model: Model, kind: BaselineKind) -> bool:
    """Whether a baseline carries its last weeks' level into the month after."""
    is_asked = model.options.follow_recent_level is not False
    return kind == BaselineKind.TRACKING and model.name == "auto" and is_asked


def error_size(baseline: Floats, hours: Floats, usual_rate: float | Floats) -> Floats:
    """The amount of use of which an error is taken as a fraction."""
    size: Floats = (1 - _USUAL_SHARE) * np.abs(baseline) + _USUAL_SHARE * usual_rate * hours
    return size


def earlier_start(window_start: date) -> date:
    return clock.add_months(window_start, -_EARLIER_MONTHS)


def earlier_observations(inputs: MeterInputs, grain: Grain, window_start: date) -> Observations:
    """The history before a project's baseline, as far back as its band looks."""
    last = window_start - timedelta(days=1)
    return inputs.observations(grain, earlier_start(window_start), last)


def gather_evidence(
    model: Model,
    observations: Observations,
    validation: CrossValidation,
    earlier: Observations | None = None,
) -> Evidence:
    rows = observations.where(is_fitted(observations, model.options))
    hours = rows.coverage * rows.hours
    usual_rate = float(np.abs(rows.use).sum() / hours.sum())
    day = np.append(0, np.cumsum(rows.day[1:] != rows.day[:-1]))
    day_hours = np.bincount(day, hours)
    temperature = np.bincount(day, rows.temperature * hours) / day_hours
    months, monthly, daily, recent = _fold_errors(validation, observations, usual_rate)
    earlier_months, earlier_surprise = _earlier_steadiness(model, earlier, rows.day[0], usual_rate)
    return Evidence(
        fuel=rows.fuel,
        grain=rows.grain,
        window_end=int(observations.last_day[-1].astype(np.int64)),
        last_day=int(rows.last_day[-1].astype(np.int64)),
        usual_rate=usual_rate,
        months=months,
        monthly_error=monthly,
        daily_error=daily,
        recent_error=abs(recent),
        coldest=temperature.min(),
        warmest=temperature.max(),
        season_gaps=_season_gaps(rows),
        recent_bias=recent,
        earlier_months=earlier_months,
        earlier_surprise=earlier_surprise,
    )


def _earlier_steadiness(
    model: Model, earlier: Observations | None, start: np.datetime64, usual_rate: float
) -> tuple[float, float]:
    if earlier is None or not len(rows := earlier.take(earlier.is_usable & (earlier.day < start))):
        return 0.0, 0.0
    days = daily_totals(compare(model, rows), rows.day[0].item(), rows.last_day[-1].item())
    whole = np.array([0]), np.array([len(days)])
    found = steadiness_of(days, *whole, usual_rate, int(start.astype(np.int64)))
    return round(float(found.months_read[0]), 9), round(float(found.surprise[0]), 9)


def _fold_errors(
    validation: CrossValidation, rows: Observations, usual_rate: float
) -> tuple[float, float, float, float]:
    folds = validation.folds
    if not folds or not usual_rate:
        return 0.0, 0.0, 0.0, 0.0
    if rows.grain == Grain.BILLED:
        day = np.array([fold.test_start for fold in folds], "datetime64[D]")
        predicted = np.array([fold.predicted for fold in folds])
        error = predicted - [fold.measured for fold in folds]
        fold = np.arange(len(folds))
    else:
        day = np.concatenate([fold.days for fold in folds])
        predicted = np.concatenate([fold.daily_predicted for fold in folds])
        error = predicted - np.concatenate([fold.daily_measured for fold in folds])
        fold = np.repeat(np.arange(len(folds)), [len(fold.days) for fold in folds])
    position = (day - rows.day[0]).astype(np.int64)
    hours = np.bincount((rows.day - rows.day[0]).astype(np.int64), rows.coverage * rows.hours)
    hours = hours[position]
    size = error_size(predicted, hours, usual_rate)
    monthly = np.bincount(fold, error) / np.bincount(fold, size)
    nearness = np.exp((position - position[-1]) / _RECENT_DAYS)
    return (
        min(float(hours.sum()) / 24 / MONTH_DAYS, len(folds)),
        float(np.average(np.abs(monthly), weights=np.bincount(fold, hours))),
        float(np.average(np.abs(error / size - monthly[fold]), weights=hours)),
        float(nearness @ error / (nearness @ size)),
    )


def _season(day: Days) -> Ints:
    week: Ints = (day.astype(np.int64) % YEAR_DAYS * (_SEASONS / YEAR_DAYS)).astype(np.int64)
    return week


def _season_gaps(rows: Observations) -> tuple[int, ...]:
    days = rows.day[np.append(True, rows.day[1:] != rows.day[:-1])]
    if rows.grain == Grain.BILLED:
        spans = zip(rows.day, rows.last_day, strict=True)
        days = np.concatenate([np.arange(first, last + 1) for first, last in spans])
    apart = np.abs(np.arange(_SEASONS)[:, None] - np.unique(_season(days)))
    return tuple(np.minimum(apart, _SEASONS - apart).min(axis=1).tolist())


@dataclass(frozen=True, eq=False)
class Exposure:
    """For each of some periods, all that its error depends on. Measured use is no part of it."""

    size: Floats
    days: Floats  # covered
    years: Floats  # over which a drift that began with the baseline's end has acted on the total
    unseen_season: Floats  # the mean distance to a season that the baseline saw, in years
    extrapolation: Floats  # the mean degrees C beyond the baseline's days


def exposure_of(evidence: Evidence, days: DailyTotals, first: Ints, stop: Ints) -> Exposure:
    hours = days.covered_hours
    size = error_size(days.baseline, hours, evidence.usual_rate)
    age = np.abs(days.day.astype(np.int64) - evidence.last_day)
    beyond = np.maximum(evidence.coldest - days.temperature, days.temperature - evidence.warmest)
    gap = evidence.weeks_from_seen(days.day) / _SEASONS
    total = period_sums(size, first, stop)
    divisor = np.where(total > 0, total, 1.0)

    def mean(values: Floats | Ints) -> Floats:
        return period_sums(size * values, first, stop) / divisor

    mean_age = mean(age)
    length = np.sqrt(12 * np.maximum(mean(age**2) - mean_age**2, 0))
    return Exposure(
        size=total,
        days=np.maximum(period_sums(hours, first, stop) / 24, 1 / 24),
        # A random walk's mean over a span varies as its value a third of the way along does.
        years=np.maximum(mean_age - length / 6, mean_age / 2) / YEAR_DAYS,
        unseen_season=mean(gap),
        extrapolation=mean(np.fmax(beyond, 0)),
    )
