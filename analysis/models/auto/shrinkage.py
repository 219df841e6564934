"""Ridge regression around drift and outliers, with penalties learnt from the data.

It is a Gaussian process over periods. Each group's scale moves to raise the marginal likelihood
(MacKay's fixed point), and a period that the others predict badly has its noise raised, as under
Student's t.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import blas, lapack

from meterline.analysis.models.auto.kernels import NOISE, Periods, in_use, kernels_of
from meterline.analysis.models.auto.priors import GROUPS, Prior
from meterline.schemas.readings import Floats, Ints

_PRIOR_STRENGTH = 2.0  # in degrees of freedom: a group with less evidence stays near its prior
_TAIL_FREEDOM = 4.0
_SCALE_LIMITS = (1e-6, 1e3)
# Errors come in spells, so days are worth less than independent ones.
_SPELL_ALLOWANCE = 2.0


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
        self._kernels, self._first = kernels_of(periods, prior)

    def solve(self, scales: Floats | None = None) -> Solution:
        """With the groups' scales as given, or learnt."""
        kernels, is_learning = self._kernels, scales is None
        scales = np.ones(len(GROUPS)) if scales is None else scales
        noise = self._periods.noise
        for round_number in range(self._prior.rounds if is_learning else 1):
            is_first = is_learning and not round_number
            factor, traces, diagonal = self._first if is_first else kernels.inverted(scales, noise)
            dual = lapack.dpftrs(len(noise), factor, self._targets, uplo="L")[0]
            freedom = self._by_group(scales, traces[: kernels.regressed])
            step = self._step(scales, noise, traces, diagonal, dual) if is_learning else None
            noise = self._raise_outliers(noise, diagonal, dual)
            if step is None:
                break
            scales = np.clip(scales * step, *_SCALE_LIMITS)
            if np.ptp(np.log(step)) < self._prior.tolerance:
                break
        dual = lapack.dpftrs(len(noise), kernels.factor(scales, noise), self._targets, uplo="L")[0]
        weights = self._periods.noise / noise
        return Solution(self._coefficients(scales, dual), scales, freedom, weights)

    def left_out(self, scales: Floats, weights: Floats, blocks: Sequence[Ints]) -> Floats:
        """The first target's coefficients, a column without each block, from one inversion."""
        count, factor = len(weights), self._kernels.factor(scales, self._periods.noise / weights)
        dual = lapack.dpftrs(count, factor, self._targets[:, :1], uplo="L")[0]
        packed = lapack.dpftri(count, factor, uplo="L", overwrite_a=True)[0]
        precision = lapack.dtfttr(count, packed, uplo="L")[0]  # its lower triangle
        removed = np.zeros((count, len(blocks)))
        for number, block in enumerate(blocks):
            if len(block):
                own = precision[block[:, None], block]
                removed[block, number] = lapack.dsysv(own, dual[block], lower=True)[2][:, 0]
        return self._coefficients(scales, dual - blas.dsymm(1.0, precision, removed, lower=True))

    def _by_group(self, scales: Floats, of_parts: Floats) -> Floats:
        group = self._kernels.part_group[: len(of_parts)]
        totals: Floats = scales * np.bincount(group, of_parts, len(GROUPS))
        return totals

    def _step(
        self, scales: Floats, noise: Floats, traces: Floats, diagonal: Floats, dual: Floats
    ) -> Floats:
        """For each group, the squared size that it took up over the size expected of it."""
        taken = self._by_group(scales, self._kernels.squares(dual))
        expected = self._by_group(scales, traces)
        white = scales[NOISE] * self._prior.white_noise * noise
        taken[NOISE] += white @ np.square(dual).sum(axis=1)
        expected[NOISE] += white @ diagonal
        expected *= dual.shape[1]
        # With little evidence, a group keeps its ratio to the noise.
        pull = _PRIOR_STRENGTH * max(taken[NOISE] / expected[NOISE], _SCALE_LIMITS[0])
        step: Floats = (taken + pull) / (expected + _PRIOR_STRENGTH)
        return step

    def _raise_outliers(self, noise: Floats, diagonal: Floats, dual: Floats) -> Floats:
        surprise = np.square(dual).mean(axis=1) / diagonal
        middle = np.sort(surprise)[(len(noise) - 1) // 2 : len(noise) // 2 + 1]
        usual = np.minimum(surprise, 9 * (middle[0] + middle[-1]) / 2).mean()
        surprise = np.minimum(surprise / max(usual, 1e-6), 1e4)
        raised = np.sqrt(noise) * (_TAIL_FREEDOM + surprise) / (_TAIL_FREEDOM + 1)
        floored: Floats = np.maximum(self._periods.noise, raised)
        return floored

    def _coefficients(self, scales: Floats, dual: Floats) -> Floats:
        coefficients = np.zeros((len(self._periods.term), dual.shape[1]))
        kernels = self._kernels
        variance = kernels.variance * scales[kernels.group]
        coefficients[kernels.used] = variance[:, None] * (kernels.columns.T @ dual)
        return coefficients


def plain_ridge(
    periods: Periods, terms: Mapping[str, float], targets: Floats, weights: Floats
) -> tuple[Floats, float]:
    """Coefficients and effective parameters with no drift, each target with its own noise."""
    used, variance, columns = in_use(periods, terms)
    weights = weights / periods.noise
    root = np.sqrt(weights)[:, None]
    columns = (columns - weights @ columns / weights.sum()) * root * np.sqrt(variance)
    targets = (targets - weights @ targets / weights.sum()) * root
    squares, right = np.linalg.eigh(columns.T @ columns)
    right, singular = right[:, squares > 1e-9], np.sqrt(squares[squares > 1e-9])[:, None]
    left = columns @ right / singular.T
    along = left.T @ targets
    noise = np.square(targets).mean(axis=0) + 1e-12
    for _ in range(3):
        kept = singular**2 / (singular**2 + noise)
        error = np.square(targets - left @ (kept * along)).sum(axis=0)
        noise = _SPELL_ALLOWANCE * error / np.maximum(len(targets) - kept.sum(axis=0), 1) + 1e-12
    coefficients = np.zeros((len(periods.term), targets.shape[1]))
    coefficients[used] = np.sqrt(variance)[:, None] * (right @ (kept / singular * along))
    return coefficients, float(kept.sum())
