"""From a laid-out baseline to the fitted numbers."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from meterline.analysis.models.auto.design import WorkingWeek
from meterline.analysis.models.auto.priors import DETAIL_TERMS, SHAPE
from meterline.analysis.models.auto.shrinkage import ShrunkRegression, Solution, plain_ridge
from meterline.analysis.models.auto.surface import Shape, ShapePart, Surface
from meterline.analysis.models.auto.training import Training
from meterline.analysis.series.memo import remembered
from meterline.schemas.readings import Floats, Ints

_MAIN_PATTERNS = 3
_PATTERN_SPREAD = 0.6  # the standard deviation that the shape's priors are written for
_HOURLY_WEATHER_RIDGE = 1000.0  # in squared degree-hours: a few days of ordinary swings
_NEGLIGIBLE = 1e-9


@dataclass(frozen=True, eq=False)
class Estimate:
    surface: Surface
    scales: dict[str, Floats]  # of the groups, in each regression
    level: Solution
    parameter_count: float


def level_regression(training: Training) -> tuple[ShrunkRegression, float]:
    """The regression of each period's mean, and the unit of its target."""
    level = training.rates.mean(axis=1)
    spread = float(level.std())
    if spread <= _NEGLIGIBLE * np.abs(training.rates).max():
        target, spread = np.zeros(len(level)), 0.0
    else:
        target = (level - level.mean()) / spread
    return ShrunkRegression(training.periods, training.level_prior, target[:, None]), spread


def intercepts_of(training: Training, coefficients: Floats, weights: Floats) -> Floats:
    """One for each column of the coefficients and of the weights.

    Drift is averaged over the whole baseline, so that its last weeks are not favoured.
    """
    residuals = training.rates.mean(axis=1, keepdims=True) - training.periods.columns @ coefficients
    weights = weights * training.weight[:, None]
    intercepts: Floats = (residuals * weights).sum(axis=0) / weights.sum(axis=0)
    return intercepts


def estimate(
    training: Training, week: WorkingWeek, is_never_negative: bool, scales: Mapping[str, Floats]
) -> Estimate:
    """Scales that are given are kept, and the others are learnt."""
    regression, spread = level_regression(training)
    solution = regression.solve(scales.get("level"))
    level = solution.coefficients[:, 0] * spread
    learnt = {"level": solution.scales}
    parameter_count = 1.0 + (solution.freedom.sum() if spread else 0) + len(training.hourly_slopes)
    width = training.design.columns.shape[1]
    by_slot, shape = level[width:, None], None
    if training.design.slots > 1:
        shape, variable_shapes, shape_scales, freedom = _fit_shape(training, scales)
        by_slot = by_slot + variable_shapes
        learnt |= shape_scales
        parameter_count += freedom
    surface = Surface(
        week=week,
        intercept=float(intercepts_of(training, level[:, None], solution.weights[:, None])[0]),
        level=level[:width],
        shape=shape,
        variables=training.variable_effects(by_slot),
        is_never_negative=is_never_negative,
    )
    return Estimate(surface, learnt, solution, float(parameter_count))


def _fit_shape(
    training: Training, scales: Mapping[str, Floats]
) -> tuple[Shape, Floats, dict[str, Floats], float]:
    """Also each variable column's shape, the scales learnt, and the effective parameters.

    The departures are turned into their principal patterns, so that what one hour learns is
    shared with the hours that move with it.
    """
    departures = training.rates - training.rates.mean(axis=1, keepdims=True)
    activity = _activity(training)
    slopes, explained = _fit_hourly_weather(training, departures, activity)
    departures -= explained
    profile = np.average(departures, axis=0, weights=training.weight)
    departures -= profile
    variances, patterns = np.linalg.eigh(departures.T @ departures / len(departures))
    floor = max(1e-10 * variances[-1], (_NEGLIGIBLE * np.abs(training.rates).max()) ** 2)
    ranked = np.flatnonzero(variances > floor)[::-1]

    width = training.design.columns.shape[1]
    column_means = training.usual_columns
    variable_shapes = np.zeros((len(column_means) - width, 24))
    unit = np.sqrt(variances[ranked]) / _PATTERN_SPREAD
    targets = departures @ patterns[:, ranked] / unit
    hours = (patterns[:, ranked] * unit).T
    main, rest = slice(_MAIN_PATTERNS), slice(_MAIN_PATTERNS, None)
    fits, learnt, freedom = [], {}, 23.0
    if len(ranked):
        regression = ShrunkRegression(training.periods, SHAPE, targets[:, main])
        solution = regression.solve(scales.get("shape"))
        fits.append((solution.coefficients, hours[main]))
        learnt["shape"] = solution.scales
        freedom += len(hours[main]) * float(solution.freedom.sum())
    if len(ranked) > _MAIN_PATTERNS:
        detail, count = plain_ridge(
            training.periods, DETAIL_TERMS, targets[:, rest], solution.weights
        )
        fits.append((detail, hours[rest]))
        freedom += count
    parts = []
    for exact, exact_hours in fits:
        # Rounded, the stored model is half the size.
        coefficients, pattern = exact.round(6), _significant(exact_hours)
        profile = profile - column_means @ coefficients @ pattern
        variable_shapes += coefficients[width:] @ pattern
        used = tuple(np.flatnonzero(coefficients[:width].any(axis=1)).tolist())
        if used:
            parts.append(
                ShapePart(columns=used, coefficients=coefficients[used, :], patterns=pattern)
            )
    shape = Shape(
        profile=profile,
        parts=tuple(parts),
        activity=activity,
        weather_slopes=slopes,
        usual_swing=explained.mean(axis=0),
    )
    return shape, variable_shapes, learnt, freedom + np.count_nonzero(slopes) / 2


def _significant(values: Floats) -> Floats:
    return values.round(6 - int(np.floor(np.log10(np.abs(values).max()))))


def _activity(training: Training) -> Floats:
    kinds = [training.rates[training.periods.is_working == kind] for kind in (0, 1)]
    usual = np.array([(days if len(days) else training.rates).mean(axis=0) for days in kinds])
    if np.ptp(usual) <= _NEGLIGIBLE * np.abs(usual).max():
        return np.zeros_like(usual)
    activity: Floats = ((usual - usual.min()) / np.ptp(usual) - 0.5).round(3)
    return activity


def _fit_hourly_weather(
    training: Training, departures: Floats, activity: Floats
) -> tuple[Floats, Floats]:
    """The slopes and what they explain, learnt from how like days of one month differ."""
    periods = training.periods
    plain = training.design.hourly_columns
    if len(training.fitted) < len(training.design):
        plain = plain.take(training.fitted, axis=1)
    contrasts, products = _contrasts(plain, periods.day, periods.is_working)
    busy = activity[periods.is_working]
    # The terms enter alone, and times the activity less each day's mean of that product. Like days
    # are all of one kind, so their activity passes through the contrast.
    square, mixed, active = np.tensordot([activity**n for n in range(3)], products, 2)
    means = (contrasts @ activity.T)[:, np.arange(len(busy)), periods.is_working] / 24
    gram = np.vstack(
        [np.hstack([square, mixed]), np.hstack([mixed, active - 24 * means @ means.T])]
    )
    columns = contrasts.reshape(len(plain), -1)
    moment = np.append(columns @ departures.ravel(), columns @ (busy * departures).ravel())
    slopes = np.linalg.solve(gram + _HOURLY_WEATHER_RIDGE * np.eye(len(gram)), moment)
    slopes = slopes.reshape(2, -1)
    alone, active = np.tensordot(slopes, plain, 1)
    explained = alone + active * busy
    return slopes, explained - explained.mean(axis=1, keepdims=True)


@remembered
def _contrasts(columns: Floats, day: Ints, is_working: Ints) -> tuple[Floats, Floats]:
    """Each hour's terms, less those of the rest of its day and of like days.

    Also the sums of their products, by (rest or working day, hour, term, term).
    """
    _, like = np.unique((day - day[0]) // 30 * 2 + is_working, return_inverse=True)
    members = np.eye(like.max() + 1)[like]
    contrasts: Floats = columns - ((members / members.sum(axis=0)).T @ columns)[:, like]
    contrasts -= np.einsum("tdh->td", contrasts)[..., None] / 24
    kinds = (contrasts[:, is_working == kind].transpose(2, 0, 1).copy() for kind in (0, 1))
    return np.ascontiguousarray(contrasts), np.array([each @ each.mT for each in kinds])
