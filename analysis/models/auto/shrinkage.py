"""Ridge regression around drift and outliers, with penalties learnt from the data.

It is a Gaussian process over periods. Each group's scale moves to raise the marginal likelihood
(MacKay's fixed point), and a period that the others predict badly has its noise raised, as under
Student's t.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_solve, lapack

from meterline.analysis.models.auto.priors import GROUPS, Prior, group_of
from meterline.schemas.readings import Floats, Ints

_SEASON, _NOISE = GROUPS.index("season"), GROUPS.index("noise")
_PRIOR_STRENGTH = 2.0  # in degrees of freedom: a group with less evidence stays near its prior
_TAIL_FREEDOM = 4.0
_INTERCEPT_VARIANCE = 10.0
_SCALE_LIMITS = (1e-6, 1e3)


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
        names = dict.fromkeys(periods.term)
        groups = {name: GROUPS.index(group_of(name)) for name in names}
        variance = np.array([prior.terms.get(name, 0.0) for name in periods.term])
        self._used = np.flatnonzero((variance > 0) & (np.ptp(periods.columns, axis=0) > 0))
        self._variance = variance[self._used]
        self._group = np.array([groups[name] for name in periods.term])[self._used]
        self._columns = periods.columns[:, self._used]
        self._columns -= self._columns.mean(axis=0)
        lag = np.abs(periods.day[:, None] - periods.day)
        both_working = np.outer(periods.is_working, periods.is_working)
        self._drift = _fading(prior.drift, lag) + _fading(prior.working_drift, lag) * both_working
        self._spells = _fading(prior.spells, lag)

    def solve(self, scales: Floats | None = None) -> Solution:
        """With the groups' scales as given, or learnt."""
        is_learning = scales is None
        scales = np.ones(len(GROUPS)) if scales is None else scales
        noise = self._periods.noise
        for _ in range(self._prior.rounds if is_learning else 1):
            precision = self._precision(scales, noise)
            dual = precision @ self._targets
            fit, freedom = self._evidence(scales, noise, precision, dual)
            if is_learning:
                pull = _PRIOR_STRENGTH * fit[_NOISE] / freedom[_NOISE]
                step = (fit + pull) / (freedom + _PRIOR_STRENGTH)
                scales = np.clip(scales * step, *_SCALE_LIMITS)
            noise = self._raise_outliers(noise, precision, dual)
        dual = cho_solve((self._factor(scales, noise), True), self._targets, check_finite=False)
        return Solution(
            self._coefficients(scales, dual),
            scales,
            self._column_freedom,
            self._periods.noise / noise,
        )

    def left_out(self, scales: Floats, blocks: Sequence[Ints]) -> Iterator[Solution]:
        """The solution without each block of periods in turn, from one inversion."""
        precision = self._precision(scales, self._periods.noise)
        noise = self._raise_outliers(self._periods.noise, precision, precision @ self._targets)
        precision = self._precision(scales, noise)
        dual = precision @ self._targets
        for block in blocks:
            weights = self._periods.noise / noise
            weights[block] = 0
            removed = np.linalg.solve(precision[np.ix_(block, block)], dual[block])
            coefficients = self._coefficients(scales, dual - precision[:, block] @ removed)
            yield Solution(coefficients, scales, np.zeros(len(GROUPS)), weights)

    def _factor(self, scales: Floats, noise: Floats) -> Floats:
        scaled = self._columns * np.sqrt(self._variance * scales[self._group])
        covariance = scaled @ scaled.T + _INTERCEPT_VARIANCE
        covariance += scales[_SEASON] * self._drift
        covariance += scales[_NOISE] * self._spells
        diagonal = np.einsum("ii->i", covariance)
        diagonal += scales[_NOISE] * self._prior.white_noise * noise + 1e-11 * diagonal.max()
        factor: Floats = lapack.dpotrf(covariance.T, lower=True, overwrite_a=True)[0]
        return factor

    def _precision(self, scales: Floats, noise: Floats) -> Floats:
        lower = lapack.dpotri(self._factor(scales, noise), lower=True, overwrite_c=True)[0]
        precision: Floats = lower + lower.T
        np.einsum("ii->i", precision)[:] /= 2
        return precision

    def _evidence(
        self, scales: Floats, noise: Floats, precision: Floats, dual: Floats
    ) -> tuple[Floats, Floats]:
        """For each group, the squared size that it took up and the size expected of it."""
        variance, size = self._variance * scales[self._group], len(GROUPS)
        fit = np.zeros(size)
        fit += np.bincount(self._group, variance * np.square(self._columns.T @ dual).sum(1), size)
        leverage = np.einsum("ij,ij->j", self._columns, precision @ self._columns)
        self._column_freedom = np.zeros(size) + np.bincount(self._group, variance * leverage, size)
        freedom = self._column_freedom.copy()
        for group, covariance in ((_SEASON, self._drift), (_NOISE, self._spells)):
            fit[group] += scales[group] * np.vdot(dual, covariance @ dual)
            freedom[group] += scales[group] * np.vdot(covariance, precision)
        white = scales[_NOISE] * self._prior.white_noise * noise
        fit[_NOISE] += white @ np.square(dual).sum(axis=1)
        freedom[_NOISE] += white @ precision.diagonal()
        return fit, freedom * self._targets.shape[1]

    def _raise_outliers(self, noise: Floats, precision: Floats, dual: Floats) -> Floats:
        surprise = np.square(dual).mean(axis=1) / precision.diagonal()
        usual = np.minimum(surprise, 9 * np.median(surprise)).mean()
        surprise = np.minimum(surprise / max(usual, 1e-6), 1e4)
        raised = np.sqrt(noise) * (_TAIL_FREEDOM + surprise) / (_TAIL_FREEDOM + 1)
        return np.maximum(self._periods.noise, raised)

    def _coefficients(self, scales: Floats, dual: Floats) -> Floats:
        coefficients = np.zeros((len(self._periods.term), dual.shape[1]))
        variance = self._variance * scales[self._group]
        coefficients[self._used] = variance[:, None] * (self._columns.T @ dual)
        return coefficients


def _fading(variances: Mapping[float, float], lag: Ints) -> Floats:
    days = np.arange(lag.max() + 1)
    by_lag = np.zeros(len(days))
    for memory, variance in variances.items():
        by_lag += variance * np.exp(-days / memory)
    # Vanishing values would slow the factorisation down as subnormal numbers.
    return np.where(by_lag > 1e-12, by_lag, 0)[lag]
