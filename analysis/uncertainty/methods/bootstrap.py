"""Koran's four bootstraps. The model's error and the period's noise are drawn separately."""

from typing import Self

import numpy as np

from meterline.analysis.models.curves import FORMS, curve_columns, fit_curve
from meterline.analysis.models.fitted import Numbers, Record
from meterline.analysis.models.week import WEEKEND
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.uncertainty.band import StoredBand
from meterline.analysis.uncertainty.points import Points, day_types
from meterline.schemas.readings import Floats, Ints

# By the number of change points, which every refit searches for again.
_REFITS = {0: 2000, 1: 1000, 2: 400}
_TOTALS = 8000  # each refit is paired with several draws of noise
_REFIT_SEED, _NOISE_SEED = 14, 2017
_BLOCK_LENGTHS = (1, 2, 3, 5, 7, 10, 14, 21, 28, 42, 56)
_FEWEST_BLOCKS = 6
_LEAST_GROWTH = 1.02
_PERIODS_AT_ONCE = 256


def block_length(residuals: Floats) -> int:
    """The length at which the spread of a long total stops growing."""
    lengths = [n for n in _BLOCK_LENGTHS if n == 1 or n * _FEWEST_BLOCKS <= len(residuals)]
    running = np.cumsum(np.concatenate([[0], residuals, residuals]))
    starts = np.arange(len(residuals))
    spreads = [np.std(running[starts + n] - running[starts]) / np.sqrt(n) for n in lengths]
    for length, spread, longer in zip(lengths, spreads, spreads[1:], strict=False):
        if longer <= _LEAST_GROWTH * spread:
            return length
    return lengths[-1]


def _draw_noise(
    method: str, residuals: Floats, block: int, count: int, draws: int, seed: int
) -> Floats:
    """By (point, draw). A point's noise is the same however many follow it."""
    rng = np.random.default_rng(seed)
    if method == "bootstrap_normal":
        return rng.normal(0, residuals.std(), (count, draws))
    starts = (rng.random((-(-count // block), draws)) * len(residuals)).astype(np.int64)
    point = np.arange(count)
    return residuals[(starts[point // block] + (point % block)[:, None]) % len(residuals)]


class Refits(Record):
    """One type of day's curve in each draw."""

    form: str
    intercepts: Numbers
    coefficients: Numbers
    change_points: Numbers

    @classmethod
    def of(cls, name: str, temperature: Floats, rate: Floats, weights: Floats) -> Self:
        """Each array is by (draw, point)."""
        form, draws = FORMS[name], len(rate)
        if form.change_points:
            curves = [
                fit_curve(name, *each) for each in zip(temperature, rate, weights, strict=True)
            ]
            return cls(
                form=name,
                intercepts=np.array([curve.intercept for curve in curves]),
                coefficients=np.array([curve.coefficients for curve in curves]),
                change_points=np.array([curve.change_points for curve in curves]),
            )
        # With nothing to search for, all draws are solved at once.
        columns = curve_columns(form, temperature.ravel(), np.empty(0))
        design = np.vstack([np.ones(rate.size), columns]).reshape(-1, *rate.shape).swapaxes(0, 1)
        weighted = design * weights[:, None]
        inverse = np.linalg.pinv(weighted @ design.swapaxes(1, 2), 1e-12, hermitian=True)
        solved = (inverse @ (weighted @ rate[..., None]))[..., 0]
        return cls(
            form=name,
            intercepts=solved[:, 0],
            coefficients=solved[:, 1:],
            change_points=np.empty((draws, 0)),
        )

    def at(self, temperature: Floats) -> Floats:
        """Use per hour, by (temperature, draw)."""
        form = FORMS[self.form]
        rates = np.tile(self.intercepts, (len(temperature), 1))
        for term, (_, point) in enumerate(form.terms):
            turn = self.change_points[:, point] if form.change_points else np.zeros(1)
            shifted = temperature[:, None] - turn
            column = curve_columns(form, shifted.ravel(), np.zeros(form.change_points))[term]
            rates += self.coefficients[:, term] * column.reshape(shifted.shape)
        return rates


class BootstrapBand(StoredBand):
    point_hours: float
    block_length: int
    residuals: Numbers  # per hour, centred, and enlarged for the freedom that the fit used
    weekend: tuple[int, ...] = WEEKEND
    refits: tuple[Refits, ...]

    @classmethod
    def from_points(cls, method: str, points: Points) -> Self:
        residuals = points.residuals * np.sqrt(points.weights * len(points) / points.freedom)
        residuals -= residuals.mean()
        block = block_length(residuals) if method == "bootstrap_block" else 1
        draws = _REFITS[len(points.curves[0].change_points)]
        noise = _draw_noise(method, residuals, block, len(points), draws, _REFIT_SEED)
        rng = np.random.default_rng(_REFIT_SEED)
        refits = []
        for curve, is_own in zip(points.curves, points.day_types, strict=True):
            temperature, weights = points.temperature[is_own], points.weights[is_own]
            fitted = curve.at(temperature)
            if method == "bootstrap_pairs":
                rows = rng.integers(len(fitted), size=(draws, len(fitted)))
                rate = (fitted + points.residuals[is_own])[rows]
            else:
                rows = np.tile(np.arange(len(fitted)), (draws, 1))
                rate = fitted + noise[is_own].T / np.sqrt(weights)
            refits.append(Refits.of(curve.form, temperature[rows], rate, weights[rows]))
        return cls(
            method=method,
            point_hours=points.hours,
            block_length=block,
            residuals=residuals,
            refits=tuple(refits),
            weekend=points.weekend,
        )

    def half_widths(self, days: DailyTotals, first: Ints, stop: Ints, confidence: float) -> Floats:
        if not len(first):
            return np.empty(0)
        draws = len(self.refits[0].intercepts)
        modelled = np.zeros((len(days) + 1, draws))
        kinds = day_types(days.day, len(self.refits), self.weekend)
        for refits, is_own in zip(self.refits, kinds, strict=True):
            rates = refits.at(np.nan_to_num(days.temperature[is_own]))
            modelled[1:][is_own] = rates * days.covered_hours[is_own, None]
        modelled = modelled.cumsum(axis=0)

        points = period_sums(days.covered_hours, first, stop) / self.point_hours
        whole = np.maximum(points.round().astype(np.int64), 1)
        noise = _draw_noise(
            self.method, self.residuals, self.block_length, int(whole.max()), _TOTALS, _NOISE_SEED
        ).cumsum(axis=0)
        scale = self.point_hours * np.sqrt(points / whole)

        half_width = np.empty(len(first))
        for start in range(0, len(first), _PERIODS_AT_ONCE):
            some = slice(start, start + _PERIODS_AT_ONCE)
            totals = np.tile(modelled[stop[some]] - modelled[first[some]], _TOTALS // draws)
            totals += noise[whole[some] - 1] * scale[some, None]
            low, high = np.quantile(totals, [(1 - confidence) / 2, (1 + confidence) / 2], axis=1)
            half_width[some] = (high - low) / 2
        return half_width
