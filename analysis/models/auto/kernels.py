"""The covariance between periods, as a sum of parts that each have a scale.

A symmetric matrix is held as one vector, in LAPACK's rectangular full packed form.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from meterline.analysis.models.auto.priors import GROUPS, Prior, group_of
from meterline.analysis.series.memo import remembered
from meterline.schemas.readings import Floats, Ints

SEASON, NOISE = GROUPS.index("season"), GROUPS.index("noise")
_INTERCEPT_VARIANCE = 10.0


@dataclass(frozen=True, eq=False)
class Periods:
    """The periods that are fitted on."""

    columns: Floats
    term: Sequence[str]
    day: Ints
    is_working: Ints
    noise: Floats  # relative; higher where part of the period is missing


@dataclass(frozen=True, eq=False)
class Kernels:
    """It depends on no use, so meters with the same days and weather share it."""

    # Of the design's columns that are in use.
    used: Ints
    columns: Floats
    variance: Floats
    group: Ints
    # A row for each group that has columns, and then for drift and spells.
    parts: Floats
    part_group: Ints
    regressed: int  # the number of rows that come from columns
    diagonal: Ints  # its places in a packed matrix
    white_noise: float

    def factor(self, scales: Floats, noise: Floats) -> Floats:
        """The Cholesky factor of the covariance."""
        covariance = scales[self.part_group] @ self.parts
        covariance += _INTERCEPT_VARIANCE
        jitter = 1e-11 * covariance[self.diagonal].max()
        covariance[self.diagonal] += scales[NOISE] * self.white_noise * noise + jitter
        factor: Floats = lapack.dpftrf(len(noise), covariance, uplo="L", overwrite_a=True)[0]
        return factor

    def inverted(self, scales: Floats, noise: Floats) -> "Inverted":
        factor = self.factor(scales, noise)
        precision = lapack.dpftri(len(noise), factor, uplo="L")[0]
        return Inverted(factor, self._traces(self.parts, precision), precision[self.diagonal])

    def squares(self, dual: Floats) -> Floats:
        """The trace of each part times `dual @ dual.T`."""
        by_column = self.variance * np.square(self.columns.T @ dual).sum(axis=1)
        regressed = np.bincount(self.group, by_column)[self.part_group[: self.regressed]]
        return np.append(regressed, self._traces(self.parts[self.regressed :], packed_square(dual)))

    def _traces(self, parts: Floats, matrix: Floats) -> Floats:
        """Of each part times a packed matrix."""
        return 2 * (parts @ matrix) - parts[:, self.diagonal] @ matrix[self.diagonal]


class Inverted(NamedTuple):
    """What a round of learning needs of the covariance."""

    factor: Floats
    traces: Floats  # of each part times the precision
    diagonal: Floats  # of the precision


@remembered
def kernels_of(periods: Periods, prior: Prior) -> tuple[Kernels, Inverted]:
    """With the covariance from which learning starts."""
    used, variance, columns = in_use(periods, prior.terms)
    group = np.array([GROUPS.index(group_of(periods.term[i])) for i in used], np.int64)
    regressed, count = np.unique(group).tolist(), len(periods.day)
    part_group = [*regressed, SEASON, *[NOISE] * bool(prior.spells)]
    parts = np.empty((len(part_group), count * (count + 1) // 2))
    for part, each in zip(parts, regressed, strict=False):
        packed_square(columns[:, group == each] * np.sqrt(variance[group == each]), part)
    one, other, diagonal = _layout(count)
    day, works = periods.day.astype(np.int32), periods.is_working.astype(bool)
    lag, lags = np.abs(day.take(one) - day.take(other)), int(np.ptp(day)) + 1
    if prior.spells:
        _fading(prior.spells, lags).take(lag, out=parts[-1], mode="clip")
    # Between two working days, it is read from the second half.
    drift = _fading(prior.drift, lags)
    drift = np.append(drift, drift + _fading(prior.working_drift, lags))
    lag += np.int32(lags) * (works.take(one) & works.take(other))
    drift.take(lag, out=parts[len(regressed)], mode="clip")
    about = np.array(part_group), len(regressed), diagonal, prior.white_noise
    kernels = Kernels(used, columns, variance, group, parts, *about)
    return kernels, kernels.inverted(np.ones(len(GROUPS)), periods.noise)


def packed_square(columns: Floats, out: Floats | None = None) -> Floats:
    """`columns @ columns.T`"""
    count, width = columns.shape
    out = np.empty(count * (count + 1) // 2) if out is None else out
    out[:] = lapack.dsfrk(count, width, 1.0, columns, 0.0, out, uplo="L", overwrite_c=True)
    return out


@lru_cache(maxsize=32)
def _layout(count: int) -> tuple[Ints, Ints, Ints]:
    """The row and the column of each place in a packed matrix, and the places of its diagonal."""
    numbers = np.arange(count**2, dtype=np.float64).reshape(count, count)
    one, other = np.divmod(lapack.dtrttf(numbers.T, uplo="L")[0].astype(np.int64), count)
    places = np.flatnonzero(one == other)
    return one, other, places[np.argsort(one[places])]


def in_use(periods: Periods, terms: Mapping[str, float]) -> tuple[Ints, Floats, Floats]:
    """The columns that have a prior and vary: their places, variances and centred values."""
    variance = np.array([terms.get(name, 0.0) for name in periods.term])
    used = np.flatnonzero((variance > 0) & (periods.columns != periods.columns[0]).any(axis=0))
    columns = np.asfortranarray(periods.columns[:, used])
    columns -= columns.mean(axis=0)
    return used, variance[used], columns


def _fading(variances: Mapping[float, float], lags: int) -> Floats:
    """The covariance, by days apart, of processes that each forget at their own pace."""
    by_lag = np.zeros(lags)
    for memory, variance in variances.items():
        by_lag += variance * np.exp(-np.arange(lags) / memory)
    # Vanishing values would slow the factorisation down as subnormal numbers.
    by_lag[by_lag < 1e-12] = 0
    return by_lag
