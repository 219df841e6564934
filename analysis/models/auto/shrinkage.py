"""Ridge regression around drift and outliers, with penalties learnt from the data.

It is a Gaussian process over periods. Each group's scale moves to raise the marginal likelihood
(MacKay's fixed point), and a period that the others predict badly has its noise raised, as under
Student's t.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy

from meterline.analysis.models.auto.priors import GROUPS, Prior, group_of
from meterline.schemas.readings import Floats, Ints

_SEASON, _NOISE = GROUPS.index("season"), GROUPS.index("noise")
_PRIOR_STRENGTH = 2.0  # in degrees of freedom: a group with less evidence stays near its prior
_TAIL_FREEDOM = 4.0
_INTERCEPT_VARIANCE = 10.0
_SCALE_LIMITS = (1e-6, 1e3)
# Errors come in spells, so days are worth less than independent ones.
_SPELL_ALLOWANCE = 2.0


@dataclass(frozen=True, eq=False)
class Periods:
    """The periods that are fitted on."""

    columns: Floats
    term: Sequence[str]
    day: Ints
    is_working: Ints
    noise: Floats  # relative; higher where part of the period is missing


@dataclass(frozen=True, eq=False)
class Solution:
    coefficients: Floats  # a row for each column of the design, a column for each target
    scales: Floats  # of each group
    freedom: Floats  # the effective parameters of each group, for one target
    weights: Floats  # of each period: 1 for an ordinary one, less for an outlier


class ShrunkRegression:
    """Several targets of about unit variance, which share their scales and their outliers."""

    def __init__(self, periods: Periods, prior: Prior, targets: Floats) -> None:
        self._periods, self._prior, self._targets = periods, prior, targets
        self._used, self._variance, self._columns = _in_use(periods, prior.terms)
        self._group = np.array([GROUPS.index(group_of(periods.term[i])) for i in self._used], int)
        self._drift = _fading(prior.drift, periods.day)
        if prior.working_drift:
            is_working = periods.is_working.astype(np.float64)
            working = _fading(prior.working_drift, periods.day)
            working *= is_working
            working *= is_working[:, None]
            self._drift += working
        self._spells = _fading(prior.spells, periods.day) if prior.spells else None
        # Reused by every round: fresh memory of this size costs as much as the arithmetic.
        self._work, self._inverse = np.empty((2, *self._drift.shape))

    def solve(self, scales: Floats | None = None) -> Solution:
        """With the groups' scales as given, or learnt."""
        is_learning = scales is None
        scales = np.ones(len(GROUPS)) if scales is None else scales
        noise = self._periods.noise
        for _ in range(self._prior.rounds if is_learning else 1):
            precision = self._precision(scales, noise)
            dual = precision @ self._targets
            freedom = self._freedom(scales, precision)
            step = self._step(scales, noise, precision, dual, freedom) if is_learning else None
            noise = self._raise_outliers(noise, precision, dual)
            if step is None:
                break
            scales = np.clip(scales * step, *_SCALE_LIMITS)
            if np.ptp(np.log(step)) < self._prior.tolerance:
                break
        dual = scipy.linalg.cho_solve(
            (self._factor(scales, noise), True), self._targets, check_finite=False
        )
        weights = self._periods.noise / noise
        return Solution(self._coefficients(scales, dual), scales, freedom, weights)

    def left_out(self, scales: Floats, weights: Floats, blocks: Sequence[Ints]) -> Iterator[Floats]:
        """The coefficients without each block of periods in turn, from one inversion."""
        precision = self._precision(scales, self._periods.noise / weights)
        dual = precision @ self._targets
        for block in blocks:
            rows = precision[block]
            removed = np.linalg.solve(rows[:, block], dual[block])
            yield self._coefficients(scales, dual - rows.T @ removed)

    def _factor(self, scales: Floats, noise: Floats) -> Floats:
        """The lower Cholesky factor of the periods' covariance."""
        covariance = np.multiply(scales[_SEASON], self._drift, out=self._work)
        covariance += _INTERCEPT_VARIANCE
        if self._spells is not None:
            scipy.linalg.blas.daxpy(self._spells.ravel(), covariance.ravel(), a=scales[_NOISE])
        if len(self._used):
            scaled = self._columns * np.sqrt(self._variance * scales[self._group])
            covariance = scipy.linalg.blas.dsyrk(
                1.0, scaled, 1.0, covariance.T, lower=True, overwrite_c=True
            )
        diagonal = np.einsum("ii->i", covariance)
        diagonal += scales[_NOISE] * self._prior.white_noise * noise + 1e-11 * diagonal.max()
        factor: Floats = scipy.linalg.lapack.dpotrf(covariance, lower=True, overwrite_a=True)[0]
        return factor

    def _precision(self, scales: Floats, noise: Floats) -> Floats:
        lower = scipy.linalg.lapack.dpotri(
            self._factor(scales, noise), lower=True, overwrite_c=True
        )[0]
        precision: Floats = np.add(lower.T, lower, out=self._inverse)
        np.einsum("ii->i", precision)[:] /= 2
        return precision

    def _freedom(self, scales: Floats, precision: Floats) -> Floats:
        leverage = np.einsum("ij,ij->i", self._columns.T, self._columns.T @ precision)
        return self._by_group(scales, leverage)

    def _by_group(self, scales: Floats, values: Floats) -> Floats:
        totals: Floats = scales * np.bincount(self._group, self._variance * values, len(GROUPS))
        return totals

    def _step(
        self, scales: Floats, noise: Floats, precision: Floats, dual: Floats, freedom: Floats
    ) -> Floats:
        """For each group, the squared size that it took up over the size expected of it."""
        taken = self._by_group(scales, np.square(self._columns.T @ dual).sum(axis=1))
        expected = freedom.copy()
        for group, covariance in ((_SEASON, self._drift), (_NOISE, self._spells)):
            if covariance is not None:
                taken[group] += scales[group] * np.vdot(dual, covariance @ dual)
                expected[group] += scales[group] * np.vdot(covariance, precision)
        white = scales[_NOISE] * self._prior.white_noise * noise
        taken[_NOISE] += white @ np.square(dual).sum(axis=1)
        expected[_NOISE] += white @ precision.diagonal()
        expected *= dual.shape[1]
        # With little evidence, a group keeps its ratio to the noise.
        pull = _PRIOR_STRENGTH * max(taken[_NOISE] / expected[_NOISE], _SCALE_LIMITS[0])
        step: Floats = (taken + pull) / (expected + _PRIOR_STRENGTH)
        return step

    def _raise_outliers(self, noise: Floats, precision: Floats, dual: Floats) -> Floats:
        surprise = np.square(dual).mean(axis=1) / precision.diagonal()
        usual = np.minimum(surprise, 9 * np.median(surprise)).mean()
        surprise = np.minimum(surprise / max(usual, 1e-6), 1e4)
        raised = np.sqrt(noise) * (_TAIL_FREEDOM + surprise) / (_TAIL_FREEDOM + 1)
        floored: Floats = np.maximum(self._periods.noise, raised)
        return floored

    def _coefficients(self, scales: Floats, dual: Floats) -> Floats:
        coefficients = np.zeros((len(self._periods.term), dual.shape[1]))
        variance = self._variance * scales[self._group]
        coefficients[self._used] = variance[:, None] * (self._columns.T @ dual)
        return coefficients


def plain_ridge(
    periods: Periods, terms: Mapping[str, float], targets: Floats, weights: Floats
) -> tuple[Floats, float]:
    """Coefficients and effective parameters with no drift, each target with its own noise."""
    used, variance, columns = _in_use(periods, terms)
    weights = weights / periods.noise
    root = np.sqrt(weights)[:, None]
    columns = (columns - weights @ columns / weights.sum()) * root * np.sqrt(variance)
    targets = (targets - weights @ targets / weights.sum()) * root
    left, singular, right = _singular_directions(columns)
    along = left.T @ targets
    noise = np.square(targets).mean(axis=0) + 1e-12
    for _ in range(3):
        kept = singular**2 / (singular**2 + noise)
        error = np.square(targets - left @ (kept * along)).sum(axis=0)
        noise = _SPELL_ALLOWANCE * error / np.maximum(len(targets) - kept.sum(axis=0), 1) + 1e-12
    coefficients = np.zeros((len(periods.term), targets.shape[1]))
    coefficients[used] = np.sqrt(variance)[:, None] * (right @ (kept / singular * along))
    return coefficients, float(kept.sum())


def _singular_directions(columns: Floats) -> tuple[Floats, Floats, Floats]:
    squares, right = np.linalg.eigh(columns.T @ columns)
    right, singular = right[:, squares > 1e-9], np.sqrt(squares[squares > 1e-9])
    return columns @ right / singular, singular[:, None], right


def _in_use(periods: Periods, terms: Mapping[str, float]) -> tuple[Ints, Floats, Floats]:
    """The columns that have a prior and vary: their places, variances and centred values."""
    variance = np.array([terms.get(name, 0.0) for name in periods.term])
    used = np.flatnonzero((variance > 0) & (periods.columns != periods.columns[0]).any(axis=0))
    columns = np.asfortranarray(periods.columns[:, used])
    columns -= columns.mean(axis=0)
    return used, variance[used], columns


def _fading(variances: Mapping[float, float], day: Ints) -> Floats:
    """The covariance between these days of processes that each forget at their own pace."""
    span = int(day[-1] - day[0]) + 1
    lag = np.abs(np.arange(1 - span, span))
    by_lag = np.zeros(len(lag))
    for memory, variance in variances.items():
        by_lag += variance * np.exp(-lag / memory)
    # Vanishing values would slow the factorisation down as subnormal numbers.
    by_lag[by_lag < 1e-12] = 0
    every_day: Floats = np.lib.stride_tricks.sliding_window_view(by_lag, span)[::-1]
    if len(day) == span:
        return every_day.copy()
    place = day - day[0]
    read_days: Floats = every_day[place].take(place, axis=1)
    return read_days
