"""How a daily figure moves with the weather, as the year up to each week shows it."""

from typing import NamedTuple

import numpy as np

from meterline.analysis.series.opening_hours import YEAR_WEEKS, trailing_sums
from meterline.schemas.readings import Floats, Mask

_HEATING_BELOW, _COOLING_ABOVE = np.array([16.0, 11.0]), np.array([16.0, 21.0])
# Days are set against the weeks around them, so that a lasting change is not read as weather.
_LEVEL_WEEKS = 6
# In squared degrees: a slope that has seen less than this stays near zero.
_RIDGE = 15.0
_IS_WEEKEND = np.arange(7) >= 5


class Series(NamedTuple):
    values: Floats  # by (week, day); NaN on the days to which it does not apply
    terms: Floats  # of the weather, by (week, day, term)

    def without(self, is_left_out: Mask) -> "Series":
        return Series(np.where(is_left_out, np.nan, self.values), self.terms)


def degrees(celsius: Floats) -> Floats:
    """Of heating and of cooling, along a new first axis."""
    below, above = (
        np.subtract.outer(_HEATING_BELOW, celsius),
        np.add.outer(-_COOLING_ABOVE, celsius),
    )
    found: Floats = np.maximum(np.concatenate([below, above]), 0)
    return found


def weather_terms(temperature: Floats) -> Floats:
    """By (week, day, term), from each day's mean and the day before's. The last is the weekend."""
    before = np.append(temperature[:1], temperature[:-1])
    felt = np.where(np.isnan(before), temperature, 0.7 * temperature + 0.3 * before).reshape(-1, 7)
    return np.stack([*degrees(felt), np.broadcast_to(_IS_WEEKEND, felt.shape)], 2)


class Fit(NamedTuple):
    slopes: Floats  # by (week, term)
    # By (week, term, term): of a change in the terms, the part that the slopes cannot yet answer.
    unlearned: Floats


def weather_fit(values: Floats, terms: Floats, level_weeks: int = _LEVEL_WEEKS) -> Fit:
    """For values by (week, day). No week's rests on a later week."""
    columns = np.concatenate([terms, values[..., None]], 2)
    is_known = np.isfinite(columns.sum(axis=2, keepdims=True))
    columns = np.where(is_known, columns, 0)
    count = trailing_sums(is_known.sum(axis=1, dtype=float), level_weeks)
    level = trailing_sums(columns.sum(axis=1), level_weeks) / np.maximum(count, 1)
    apart = np.where(is_known, columns - level[:, None], 0.0)
    products = trailing_sums(apart[..., :-1].mT @ apart)
    ridge = np.diag([_RIDGE] * (terms.shape[2] - 1) + [1.0])
    inverse = np.linalg.inv(products[..., :-1] + ridge)
    return Fit((inverse @ products[..., -1:])[..., 0], inverse @ ridge)


def weather_part(terms: Floats, slopes: Floats) -> Floats:
    """By (week, day), with each week's own slopes."""
    return (terms @ slopes[..., None])[..., 0]


def medians(values: Floats, share: float = 0.5) -> Floats:
    """Or another quantile, along the last axis, of what is known. Faster than np.nanquantile."""
    ordered = np.sort(values, axis=-1)
    place = share * np.maximum(np.isfinite(values).sum(axis=-1, keepdims=True) - 1, 0)
    both = np.concatenate([np.floor(place), np.ceil(place)], -1).astype(np.int64)
    found: Floats = np.take_along_axis(ordered, both, -1).mean(axis=-1)
    return found


def means(values: Floats, axis: int = -1) -> Floats:
    """Of what is known; NaN where nothing is."""
    is_known = np.isfinite(values)
    count = is_known.sum(axis=axis)
    found: Floats = np.where(is_known, values, 0).sum(axis=axis) / np.where(count, count, np.nan)
    return found


def trailing_means(values: Floats, weeks: int = YEAR_WEEKS) -> Floats:
    """For each week, the mean of what is known in its row and those before it."""
    count = trailing_sums(np.isfinite(values).sum(axis=1) * 1.0, weeks)
    return trailing_sums(np.nansum(values, axis=1), weeks) / np.where(count > 0, count, np.nan)
