"""Least squares with many group levels, absorbed by demeaning in place of a dummy matrix."""

import numpy as np

from meterline.schemas.readings import Floats, Ints, Mask

_OUTLIER = 4  # times the error of the other rows
_LONE_SHARE = 0.8
_OTHER_WEATHER = 2.5  # degrees C beyond the baseline's

# Directions with less than this share of the largest variance are taken as not identified.
_RANK_TOLERANCE = 1e-10


def group_means(group: Ints, values: Floats, size: int) -> Floats:
    """NaN for a group with no rows."""
    counts = np.bincount(group, minlength=size)
    means: Floats = np.bincount(group, values, size) / np.where(counts > 0, counts, np.nan)
    return means


def solve_normal_equations(gram: Floats, moment: Floats, floor: float = 0.0) -> tuple[Floats, int]:
    """The smallest solution and the rank. A variance under `floor` is rounding noise."""
    if not len(moment):
        return np.empty(0), 0
    variances, directions = np.linalg.eigh(gram)
    kept = variances > max(variances[-1] * _RANK_TOLERANCE, floor)
    basis = directions[:, kept]
    return basis @ (basis.T @ moment / variances[kept]), int(kept.sum())


def fit_levels_and_slopes(
    group: Ints, size: int, columns: Floats, target: Floats
) -> tuple[Floats, Floats, int]:
    """`target ~ level[group] + slopes @ columns`: the levels, the slopes and the rank.

    `columns` has a row for each regressor. A group with no rows gets a NaN level.
    """
    centred = np.empty_like(columns)
    for row, column in enumerate(columns):
        centred[row] = column - group_means(group, column, size)[group]
    floor = 1e-18 * float(np.square(columns).sum())
    slopes, rank = solve_normal_equations(centred @ centred.T, centred @ target, floor)
    levels = group_means(group, target - slopes @ columns, size)
    return levels, slopes, rank + int(np.isfinite(levels).sum())


def temperature_components(temperature: Floats, knots: Floats) -> Floats:
    """Split each temperature among the pieces between `knots`, a row for each piece.

    The first piece is measured from the first knot, and the two outer pieces have no outer limit.
    """
    widths = np.diff(knots)
    low, high = np.zeros(len(widths)), widths.copy()
    low[0], high[-1] = -np.inf, np.inf
    components: Floats = np.clip(temperature - knots[:-1, None], low[:, None], high[:, None])
    return components


def fit_weighted(columns: Floats, target: Floats, weights: Floats) -> tuple[float, Floats, int]:
    """`target ~ intercept + slopes @ columns`: the intercept, the slopes and the rank."""
    means = columns @ weights / weights.sum()
    centred = columns - means[:, None]
    weighted = centred * weights
    floor = 1e-18 * float((np.square(columns) @ weights).sum())
    slopes, rank = solve_normal_equations(weighted @ centred.T, weighted @ target, floor)
    return float(np.average(target, weights=weights) - means @ slopes), slopes, rank + 1


def explained_by_subsets(
    centred: Floats, target: Floats, weights: Floats, subsets: Ints
) -> tuple[Floats, Floats]:
    """For each row of `subsets`, the sum of squares that those columns explain, and their slopes.

    The columns already have their (weighted) means or group means taken out.
    """
    weighted = centred * weights
    gram = (weighted @ centred.T)[subsets[:, :, None], subsets[:, None, :]]
    moment = (weighted @ target)[subsets]
    ridge = 1e-12 * np.trace(gram, axis1=1, axis2=2) + 1e-12
    gram += ridge[:, None, None] * np.eye(subsets.shape[1])
    slopes = np.linalg.solve(gram, moment[..., None])[..., 0].astype(np.float64)
    return (slopes * moment).sum(axis=1), slopes


def fit_without_lone_support(
    columns: Floats, target: Floats, weights: Floats, is_kept: Mask
) -> tuple[float, Floats, int]:
    """As `fit_weighted`, with slopes from the kept rows alone. All rows count toward the level."""
    _, slopes, rank = fit_weighted(columns[:, is_kept], target[is_kept], weights[is_kept])
    return float(np.average(target - slopes @ columns, weights=weights)), slopes, rank


def is_fit_for_slopes(
    columns: Floats, target: Floats, weights: Floats, temperature: Floats
) -> Mask:
    """All rows but a coldest or a warmest one on which a slope hangs.

    Such a row makes half of the slope, and is an outlier; or it is nearly all that the slope has
    to go on, and a warmer or colder year would carry that far.
    """
    is_kept = np.ones(len(target), bool)
    if not len(columns) or len(target) < len(columns) + 4:
        return is_kept
    slopes = fit_weighted(columns, target, weights)[1]
    for row in (temperature.argmin(), temperature.argmax()):
        others = np.arange(len(target)) != row
        level, own, rank = fit_weighted(columns[:, others], target[others], weights[others])
        errors = target - level - own @ columns
        spread = np.sqrt(weights[others] @ errors[others] ** 2 / (others.sum() - rank))
        is_outlier = abs(errors[row]) > _OUTLIER * spread + 1e-6 * np.abs(target).mean()
        is_alone = columns[:, row] ** 2 > _LONE_SHARE * np.square(columns).sum(axis=1)
        is_alone &= np.abs(own - slopes) * _OTHER_WEATHER > _OUTLIER * spread
        hangs = (np.abs(own - slopes) > np.abs(slopes) / 2) & (columns[:, row] != 0)
        is_kept[row] = not (hangs & (is_alone | is_outlier)).any()
    return is_kept
