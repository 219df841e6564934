"""What a project has been saving, and how that moves with the load and the weather.

A saving may be a fraction of the use, a fixed amount, or a part of heating or of cooling. Each is a
Bayesian regression with its own prior, and they are averaged by how well they explain the days.
Differences between the days of one fortnight show the weather's part, whatever the level does.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from meterline.analysis.alerts.reporting_period import ReportingPeriod
from meterline.schemas.readings import Floats, Ints, Mask

_SHORTEST_BLOCK = 14
# Rows: a fraction, a fixed amount, heating, cooling. Columns: the terms of `saving_terms`.
_PRIOR_SPREADS = np.array(
    [
        [0.30, 0.03, 0.02, 0.01, 0.01],
        [0.08, 0.30, 0.02, 0.01, 0.01],
        [0.08, 0.03, 0.20, 0.01, 0.01],
        [0.15, 0.03, 0.02, 0.15, 0.15],
    ]
)
_PRIOR_ODDS = np.array([0.55, 0.15, 0.15, 0.15])
_LOAD_TERMS, _WEATHER_TERMS = slice(2), slice(2, 5)
_DAYS_AN_OBSERVATION = 2  # as neighbouring days err alike
_USUAL_DAY_ERROR, _USUAL_BLOCK_ERROR = 0.06, 0.05
_HALF_LIFE_DAYS = 120
# The weather's part is carried no further than this many times the most that a block has shown.
_REACH = 3


def saving_terms(reporting: ReportingPeriod) -> Floats:
    """A row a day, in the meter's unit: the baseline, a fixed amount, heating and two coolings."""
    days = reporting.days
    usual = reporting.usual_use * days.covered_hours / 24
    celsius = np.nan_to_num(days.temperature)
    degrees = np.maximum([(15 - celsius) / 10, (celsius - 14) / 5, (celsius - 18) / 5], 0)
    return np.column_stack([days.baseline, usual, *(usual * degrees)])


@dataclass(frozen=True, eq=False)
class Blocks:
    """The days in fortnights, or in bills. The figures are the terms, and last the savings."""

    first: Ints
    stop: Ints
    is_telling: Mask
    mean: Floats  # as fractions of the size
    scatter: Floats  # the sums of products of the days' differences from it
    day_count: Floats

    @classmethod
    def of(cls, reporting: ReportingPeriod, savings: Floats, stop: Ints, is_billed: bool) -> Self:
        """One after another from the first row."""
        first = np.append(0, stop)[:-1]
        size = np.where(reporting.days.covered_hours >= 12, reporting.size, 0)
        figures = np.column_stack([saving_terms(reporting), savings])
        figures /= np.where(size > 0, size, np.inf)[:, None]
        # By (block, day of it). The days past a block's end have no size.
        rows = first[:, None] + np.arange((stop - first).max(initial=1))
        is_within = (rows < stop[:, None]) & reporting.is_telling(first, stop)[:, None]
        rows = np.where(is_within, rows, 0)
        size, figures = size[rows] * is_within, figures[rows]
        day_count = np.count_nonzero(size, axis=1) * (0.0 if is_billed else 1.0)
        mean = np.einsum("bd,bdf->bf", _shares(size), figures)
        scatter = day_count[:, None, None] * _scatter(figures, size)
        return cls(first, stop, size.any(axis=1), mean, scatter, day_count)


def block_stops(cuts: Ints) -> Ints:
    """`cuts` are the rows at which a block may end."""
    rows, stops = cuts.tolist(), [0]
    while (place := bisect_left(rows, stops[-1] + _SHORTEST_BLOCK)) < len(rows):
        stops.append(rows[place])
    return np.array(stops[1:], np.int64)


def _shares(weight: Floats) -> Floats:
    """Of each row's sum."""
    shares: Floats = weight / np.maximum(weight.sum(axis=1, keepdims=True), 1e-300)
    return shares


def _scatter(figures: Floats, size: Floats) -> Floats:
    """An odd day, such as a closure that the baseline does not know, counts for little."""
    count = np.count_nonzero(size, axis=1)[:, None]
    middle = np.maximum(np.hstack([(count - 1) // 2, count // 2]), 0)

    def medians(values: Floats) -> Floats:
        ordered = np.sort(np.where((size > 0) | (count == 0), values, np.inf))
        found: Floats = np.take_along_axis(ordered, middle, 1).mean(axis=1, keepdims=True)
        return found

    distance = np.abs(figures[..., -1] - medians(figures[..., -1])) + 1e-9
    weight = _shares(size * np.minimum(3 * (medians(distance) + 1e-3) / distance, 1) ** 2)
    differences = figures - weight[:, None] @ figures
    scatter: Floats = (differences.mT * weight[:, None]) @ differences
    return scatter


@dataclass(frozen=True, eq=False)
class Reference:
    stop: int  # the row after its last day
    coefficients: Floats
    covariance: Floats
    usual_terms: Floats  # the mean of its blocks
    most_terms: Floats  # infinite for those that are not of the weather
    block_error: float

    def saved(self, terms: Floats) -> Floats:
        """Terms and result are fractions of the size."""
        saved: Floats = np.minimum(terms, _REACH * self.most_terms) @ self.coefficients
        return saved

    def variance(self, terms: Floats) -> Floats:
        """From not knowing the kind of saving. Weather not yet seen could only add to it."""
        distance = np.minimum(terms, self.most_terms) - self.usual_terms
        variance: Floats = ((distance @ self.covariance) * distance).sum(axis=1)
        return variance

    def saved_by_load(self, terms: Floats) -> Floats:
        return terms[:, _LOAD_TERMS] @ self.coefficients[_LOAD_TERMS]

    @property
    def level(self) -> float:
        return float(self.usual_terms @ self.coefficients)


def unseen_saving(terms: Floats, reference: Reference | None) -> Floats:
    """What a measure may yet turn out to save, in weather beyond any block of the reference."""
    beyond = np.maximum(terms - (reference.most_terms if reference else 0), 0)
    saving: Floats = beyond[:, _WEATHER_TERMS] @ (1.5 * _PRIOR_SPREADS.max(axis=0)[_WEATHER_TERMS])
    return saving


def fit_references(blocks: Blocks, choices: Sequence[Ints]) -> list[Reference]:
    """One for each choice of blocks. Later ones count for more, and one far from the rest less."""
    # By (choice, place in it). A short choice is filled up with its last block, at no weight.
    count = np.array([len(each) for each in choices])
    place = np.arange(count.max())
    is_own = place < count[:, None]
    chosen = np.array([each.take(place, mode="clip") for each in choices])
    mean, stop = blocks.mean[chosen], blocks.stop[chosen]
    within = np.einsum("cb,cbfg->cfg", is_own * 1.0, blocks.scatter[chosen])
    day_error = _day_errors(within, (blocks.day_count[chosen] * is_own).sum(axis=1))[:, None, None]
    block_variance = _USUAL_BLOCK_ERROR**2 * (
        0.3 + 0.7 * np.minimum((day_error / _USUAL_DAY_ERROR) ** 2, 3)
    )
    weight = recency = is_own * 0.5 ** ((stop[:, -1:] - stop) / _HALF_LIFE_DAYS)
    for _ in range(3):
        products = within / (_DAYS_AN_OBSERVATION * day_error**2)
        products += (mean.mT * weight[:, None]) @ mean / block_variance
        coefficients, covariance = _averaged_regressions(products)
        error = np.abs(mean[..., -1] - np.einsum("cbf,cf->cb", mean[..., :-1], coefficients))
        weight = recency * np.minimum(np.sqrt(block_variance[:, 0]) / (error + 1e-9), 1)
    most = np.full(coefficients.shape, np.inf)
    most[:, _WEATHER_TERMS] = mean[..., _WEATHER_TERMS].max(axis=1)
    block_error = 1.25 * (error * is_own).sum(axis=1) / np.sqrt(count * np.maximum(count - 1, 1))
    usual = (mean[..., :-1] * is_own[..., None]).sum(axis=1) / count[:, None]
    figures = (stop[:, -1].tolist(), coefficients, covariance, usual, most, block_error.tolist())
    return list(map(Reference, *figures))


def _day_errors(within: Floats, day_count: Floats) -> Floats:
    ridge = within[:, :-1, :-1] + 1e-3 * np.eye(within.shape[1] - 1)
    left = within[:, -1:, -1:] - within[:, -1:, :-1] @ np.linalg.solve(ridge, within[:, :-1, -1:])
    error = np.sqrt(np.maximum(left[:, 0, 0] / np.maximum(day_count, 1), 0.01**2))
    return np.where(day_count > 0, error, _USUAL_DAY_ERROR)


def _averaged_regressions(products: Floats) -> tuple[Floats, Floats]:
    """The posterior means and covariances, from sums of products in units of the errors."""
    priors = np.eye(products.shape[1] - 1) / _PRIOR_SPREADS[:, None] ** 2
    # By (choice, prior).
    covariances = np.linalg.inv(products[:, None, :-1, :-1] + priors)
    with_savings = products[:, None, :-1, -1]
    means = (covariances @ with_savings[..., None])[..., 0]
    evidence = ((means * with_savings).sum(axis=2) + np.linalg.slogdet(covariances)[1]) / 2
    evidence -= np.log(_PRIOR_SPREADS).sum(axis=1)
    odds = _shares(_PRIOR_ODDS * np.exp(evidence - evidence.max(axis=1, keepdims=True)))
    mean = np.einsum("cp,cpf->cf", odds, means)
    apart = means - mean[:, None]
    return mean, np.einsum("cp,cpfg->cfg", odds, covariances) + (apart.mT * odds[:, None]) @ apart
