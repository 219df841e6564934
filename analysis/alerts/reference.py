"""What a project has been saving, and how that moves with the load and the weather.

A saving may be a fraction of the use, a fixed amount, or a part of heating or of cooling. Each is a
Bayesian regression with its own prior, and they are averaged by how well they explain the days.
Differences between the days of one fortnight show the weather's part, whatever the level does.
"""

from bisect import bisect_left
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
_FIGURES = _PRIOR_SPREADS.shape[1] + 1
BLOCK_WIDTH = 2 + _FIGURES + _FIGURES**2  # of `Blocks.table`
REFERENCE_WIDTH = 2 + (_FIGURES + 2) * (_FIGURES - 1)  # of `Reference.row`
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
        count = figures.shape[1]
        mean, scatter = np.zeros((len(first), count)), np.zeros((len(first), count, count))
        day_count = np.zeros(len(first))
        is_telling = reporting.is_telling(first, stop)
        for n in np.flatnonzero(is_telling).tolist():
            rows = first[n] + np.flatnonzero(size[first[n] : stop[n]])
            if not len(rows):
                is_telling[n] = False
                continue
            mean[n] = size[rows] @ figures[rows] / size[rows].sum()
            if not is_billed:
                scatter[n], day_count[n] = _scatter(figures[rows], size[rows]), len(rows)
        return cls(first, stop, is_telling, mean, scatter, day_count)

    def table(self) -> Floats:
        """A row for each block."""
        scatter = self.scatter.reshape(-1, _FIGURES**2)
        return np.column_stack([self.is_telling, self.day_count, self.mean, scatter])

    @classmethod
    def from_table(cls, table: Floats, stop: Ints) -> Self:
        mean, scatter = np.hsplit(table[:, 2:], [_FIGURES])
        scatter = scatter.reshape(-1, _FIGURES, _FIGURES)
        return cls(np.append(0, stop)[:-1], stop, table[:, 0] > 0, mean, scatter, table[:, 1])


def block_stops(cuts: Ints) -> Ints:
    """`cuts` are the rows at which a block may end."""
    rows, stops = cuts.tolist(), [0]
    while (place := bisect_left(rows, stops[-1] + _SHORTEST_BLOCK)) < len(rows):
        stops.append(rows[place])
    return np.array(stops[1:], np.int64)


def _scatter(figures: Floats, size: Floats) -> Floats:
    """An odd day, such as a closure that the baseline does not know, counts for little."""
    distance = np.abs(figures[:, -1] - np.median(figures[:, -1])) + 1e-9
    weight = size * np.minimum(3 * (np.median(distance) + 1e-3) / distance, 1) ** 2
    weight /= weight.sum()
    differences = figures - weight @ figures
    scatter: Floats = len(size) * (differences.T * weight) @ differences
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

    def saved_by_weather(self, terms: Floats) -> Floats:
        return self.saved(terms) - terms[:, _LOAD_TERMS] @ self.coefficients[_LOAD_TERMS]

    @property
    def level(self) -> float:
        return float(self.usual_terms @ self.coefficients)

    def row(self) -> Floats:
        terms = self.coefficients, self.usual_terms, self.most_terms, self.covariance.ravel()
        return np.concatenate([[self.stop, self.block_error], *terms])

    @classmethod
    def from_row(cls, row: Floats) -> Self:
        terms = row[2:].reshape(-1, _FIGURES - 1)
        return cls(int(row[0]), terms[0], terms[3:], terms[1], terms[2], float(row[1]))


def unseen_saving(terms: Floats, reference: Reference | None) -> Floats:
    """What a measure may yet turn out to save, in weather beyond any block of the reference."""
    beyond = np.maximum(terms - (reference.most_terms if reference else 0), 0)
    saving: Floats = beyond[:, _WEATHER_TERMS] @ (1.5 * _PRIOR_SPREADS.max(axis=0)[_WEATHER_TERMS])
    return saving


def fit_reference(blocks: Blocks, chosen: Ints) -> Reference:
    """Later blocks count for more, and one far from the rest for less."""
    mean, within = blocks.mean[chosen], blocks.scatter[chosen].sum(axis=0)
    day_error = _day_error(within, blocks.day_count[chosen].sum())
    block_variance = _USUAL_BLOCK_ERROR**2 * (
        0.3 + 0.7 * min((day_error / _USUAL_DAY_ERROR) ** 2, 3)
    )
    stop = blocks.stop[chosen]
    weight = recency = 0.5 ** ((stop[-1] - stop) / _HALF_LIFE_DAYS)
    for _ in range(3):
        products = within / (_DAYS_AN_OBSERVATION * day_error**2)
        products += (mean.T * weight) @ mean / block_variance
        coefficients, covariance = _averaged_regression(products)
        error = np.abs(mean[:, -1] - mean[:, :-1] @ coefficients)
        weight = recency * np.minimum(np.sqrt(block_variance) / (error + 1e-9), 1)
    most = np.full(len(coefficients), np.inf)
    most[_WEATHER_TERMS] = mean[:, _WEATHER_TERMS].max(axis=0)
    block_error = 1.25 * error.mean() * np.sqrt(len(error) / max(len(error) - 1, 1))
    usual = mean[:, :-1].mean(axis=0)
    return Reference(int(stop[-1]), coefficients, covariance, usual, most, block_error)


def _day_error(within: Floats, day_count: float) -> float:
    if not day_count:
        return _USUAL_DAY_ERROR
    ridge = within[:-1, :-1] + 1e-3 * np.eye(len(within) - 1)
    left = within[-1, -1] - within[-1, :-1] @ np.linalg.solve(ridge, within[:-1, -1])
    return float(np.sqrt(max(left / day_count, 0.01**2)))


def _averaged_regression(products: Floats) -> tuple[Floats, Floats]:
    """The posterior mean and covariance, from sums of products in units of the errors."""
    priors = np.eye(len(products) - 1) / _PRIOR_SPREADS[:, None] ** 2
    covariances = np.linalg.inv(products[:-1, :-1] + priors)
    means = covariances @ products[:-1, -1]
    evidence = (means @ products[:-1, -1] + np.linalg.slogdet(covariances)[1]) / 2
    evidence -= np.log(_PRIOR_SPREADS).sum(axis=1)
    odds = _PRIOR_ODDS * np.exp(evidence - evidence.max())
    odds /= odds.sum()
    mean = odds @ means
    return mean, (covariances.T @ odds).T + ((means - mean).T * odds) @ (means - mean)
