"""What the readings since the works show of a building's drift, whatever the size of its saving.

Each month's level, the logarithm of measured over baseline use, is taken as the sum of the saving
and the building's own departure from its baseline. The saving is any constant, plus a course that
repeats each year or follows the temperature. The departure is a random walk from the baseline's
end, plus noise. All are Gaussian, so the departure given the levels so far has a closed form.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from scipy.linalg import solve_triangular, toeplitz

from meterline.analysis.series.day_tables import DailyTotals
from meterline.schemas.readings import Days, Floats, Ints
from meterline.schemas.statuses import DATING_DAYS

YEAR_DAYS = 365.25
MONTH_DAYS = YEAR_DAYS / 12

# Variances, as multiples of what a year adds to the random walk's.
_MONTHLY_NOISE = 0.1
_ANY_SIZE = 1e3
_YEARLY_WAVE, _YEARLY_SHAPE, _FOR_TEN_DEGREES = 5.0, 0.6, 3.0
_UNREAD = 1e12
_SHAPE_SMOOTHNESS = 0.5
_HEATING_BELOW = 15.0
# A level is kept within these multiples of the one so far, so that a dead meter has one.
_LOWEST, _HIGHEST = 0.05, 20.0
_LARGEST_GROWTH = np.log(10)


@dataclass(frozen=True, eq=False)
class Steadiness:
    """For each period, from the days up to its last and no later ones."""

    shift: Floats  # the error that the readings point to, as a fraction of the baseline
    unexplained_years: Floats  # of drift, that the readings leave open
    months_read: Floats  # not counting what went to learn the saving
    surprise: Floats  # the sum, over those months, of how far each lay from what was expected


@dataclass(frozen=True, eq=False)
class _Levels:
    """Months, each up to one of its days."""

    month: Ints  # counted from the first
    level: Floats
    noise: Floats  # beyond `_MONTHLY_NOISE`
    weather: Floats  # two columns, in tens of degrees


def steadiness_of(
    days: DailyTotals,
    first: Ints,
    stop: Ints,
    usual_rate: float,
    baseline_end: int,
    since: date | None = None,
    explained_steps: Sequence[date] = (),
) -> Steadiness:
    """Days before `since`, and those whose measured use is NaN, are not read.

    `baseline_end` is in days from 1970. The saving may change at each of `explained_steps`.
    """
    days = days.take(slice(stop.max()))
    months, starts, month = np.unique(
        days.day.astype("datetime64[M]"), return_index=True, return_inverse=True
    )
    ends = np.append(starts[1:], len(days))
    steps = np.array(explained_steps, "datetime64[D]")
    whole, latest = _levels(days, month, starts, usual_rate, since, steps, ends, stop)
    middle = months.astype("datetime64[D]").astype(np.int64) + MONTH_DAYS / 2
    departure, saving = _covariances((middle - baseline_end) / YEAR_DAYS)
    for step in steps:
        early, late = (step + np.array([-DATING_DAYS, DATING_DAYS])).astype("datetime64[M]")
        for jump in np.arange(early, late + 2):
            saving += _ANY_SIZE * np.outer(months >= jump, months >= jump)

    def covariance(levels: _Levels) -> Floats:
        of_weather = _FOR_TEN_DEGREES * levels.weather @ whole.weather.T
        found: Floats = (departure + saving)[levels.month] + of_weather
        return found

    # Each row of `whitening` gives a month's surprise from that month and those before it.
    root = np.linalg.cholesky(covariance(whole) + np.diag(whole.noise))
    whitening = solve_triangular(root, np.eye(len(months)), lower=True)
    surprises, gains = whitening @ whole.level, whitening @ departure
    # The part of each surprise that the building, and not an unknown saving, would account for.
    telling = (gains * whitening).sum(axis=1)

    # A period's last month is read only as far as the period goes.
    own = latest.month
    is_earlier = np.arange(len(months)) < own[:, None]
    overlap = covariance(latest) @ whitening.T * is_earlier
    variance = np.diag(departure + saving)[own] + _FOR_TEN_DEGREES * (latest.weather**2).sum(axis=1)
    spread = np.sqrt(variance + latest.noise - (overlap**2).sum(axis=1))
    last_whitening = (np.eye(len(months))[own] - overlap @ whitening) / spread[:, None]
    last_surprise = (latest.level - overlap @ surprises) / spread
    last_gain = last_whitening @ departure
    last_telling = (last_gain * last_whitening).sum(axis=1)

    weight = _month_weights(days, starts, ends, first, stop, usual_rate)
    expected = (is_earlier * surprises) @ gains + last_surprise[:, None] * last_gain
    explained = ((weight @ gains.T * is_earlier) ** 2).sum(axis=1)
    explained += (weight * last_gain).sum(axis=1) ** 2
    return Steadiness(
        shift=-(weight * np.expm1(np.minimum(expected, _LARGEST_GROWTH))).sum(axis=1),
        unexplained_years=np.maximum((weight @ departure * weight).sum(axis=1) - explained, 0),
        months_read=is_earlier @ telling + last_telling,
        surprise=is_earlier @ (np.abs(surprises) * np.sqrt(telling))
        + np.abs(last_surprise) * np.sqrt(last_telling),
    )


def first_export(days: DailyTotals, usual_rate: float, since: date | None) -> int:
    """The row of the first day of net export, after which a ratio to the baseline says nothing."""
    is_export = days.measured < -_LOWEST * usual_rate * days.covered_hours
    is_export[: days.position(since or date.min)] = False
    return int(np.append(is_export, True).argmax())


def _covariances(years: Floats) -> tuple[Floats, Floats]:
    """Between months, so many years from the baseline's end: of the departure and of the saving."""
    distance = np.abs(years)
    walk = np.minimum.outer(distance, distance) * (np.outer(years, years) > 0)
    angle = np.pi * np.arange(len(years)) / 12
    shape = np.exp(-2 * (np.sin(angle) / _SHAPE_SMOOTHNESS) ** 2)
    saving = toeplitz(_ANY_SIZE + _YEARLY_WAVE * np.cos(2 * angle) + _YEARLY_SHAPE * shape)
    return walk + _MONTHLY_NOISE * np.eye(len(years)), saving


def _levels(
    days: DailyTotals,
    month: Ints,
    starts: Ints,
    usual_rate: float,
    since: date | None,
    steps: Days,
    *stops: Ints,
) -> list[_Levels]:
    """For each array of stops, the level of each stop's month up to it."""
    is_read = np.isfinite(days.measured) & (days.covered_hours > 0)
    is_read[: days.position(since or date.min)] = False
    columns = (days.baseline, days.measured, days.covered_hours)
    sums = np.where(is_read, [*columns, days.temperature * days.covered_hours], 0).cumsum(axis=1)
    baseline, measured, hours, warmth = sums - np.insert(sums, 0, 0, axis=1)[:, starts[month]]
    is_known = (hours > 0) & (baseline > 1e-3 * usual_rate * hours)
    # A meter that has shown nothing since the works, or since an explained step, cannot drift.
    row = np.arange(len(days))
    is_live = is_read & (days.measured > _LOWEST * days.baseline)
    settled = np.append(0, np.sort(np.searchsorted(days.day, steps + DATING_DAYS)))
    last_live = np.maximum.accumulate(np.where(is_live, row, -1))
    is_known &= last_live >= settled[np.searchsorted(settled, row, side="right") - 1]
    baseline, hours = np.where(is_known, [baseline, hours], 1)
    so_far = np.maximum(sums[1] / np.where(sums[0] > 0, sums[0], np.inf), _LOWEST)
    level = np.log(np.clip(measured / baseline, _LOWEST * so_far, _HIGHEST * so_far))
    # Measuring from the first month's level makes the saving's size drop out exactly.
    ends = np.append(starts[1:], len(days)) - 1
    origin = ends[is_known[ends].argmax()] if is_known[ends].any() else len(days) - 1
    level = np.where(is_known & (row > origin), level - level[origin], 0)
    # A few days say less than a month does, and a boiler in summer less than one in winter.
    idleness = np.maximum(usual_rate * hours / baseline, 1)
    noise = _MONTHLY_NOISE * (np.maximum(24 * MONTH_DAYS / hours, 1) * idleness**2 - 1)
    cold = np.where(is_known, _HEATING_BELOW - np.nan_to_num(warmth) / hours, 0) / 10
    weather = np.column_stack([cold, np.maximum(cold, 0)])
    noise = np.where(is_known, noise, _UNREAD)
    return [_Levels(month[s - 1], level[s - 1], noise[s - 1], weather[s - 1]) for s in stops]


def _month_weights(
    days: DailyTotals, starts: Ints, ends: Ints, first: Ints, stop: Ints, usual_rate: float
) -> Floats:
    """A row for each period: the share of its baseline that lies in each month."""
    total = np.append(0, np.cumsum(np.abs(days.baseline) + 1e-6 * usual_rate * days.covered_hours))
    low, high = (np.clip(edge[:, None], starts, ends) for edge in (first, stop))
    parts = total[high] - total[low]
    weight: Floats = parts / np.maximum(parts.sum(axis=1, keepdims=True), 1e-300)
    return weight
