"""A model of peaks: a baseline's hourly means, with what similar days added to them.

A regression predicts each hour's mean, and a month's peak is the hour that most exceeded it. So
each day borrows the errors of the baseline's days that are most like it. docs/demand.md says more.
"""

import io
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from meterline.analysis.demand.running_peaks import Draws
from meterline.analysis.series.clock import HourGrid, is_weekend
from meterline.analysis.uncertainty.steadiness import YEAR_DAYS
from meterline.schemas.readings import Days, Floats, Ints, Mask

SIMILAR_DAYS = 20
# So many days apart in the year count as much as a standard deviation in predicted use.
_SEASON_DAYS = 60
# A day may lack this many hours, as at a clock change, and still be used.
_MOST_MISSING = 2
_FEWEST_TEST_DAYS = 20


@dataclass(frozen=True, eq=False)
class PeakModel:
    """The tables are of use per hour, by baseline day and hour."""

    minutes: int  # the demand interval
    day: Days
    predicted: Floats
    peaks: Floats  # the highest interval of each hour
    means: Floats
    # The mean size of its errors on the baseline's own monthly peaks, as a share; and how many.
    peak_error: float = 0.0
    months: int = 0

    @classmethod
    def fit(
        cls, grid: HourGrid, predicted: Floats, peaks: Floats, means: Floats, minutes: int
    ) -> Self | None:
        """From figures for each hour, NaN where unknown. None if too few days are whole."""
        tables = np.array([_by_day(grid, each) for each in (predicted, peaks, means)])
        is_known = np.isfinite(tables).all(axis=0)
        is_whole = (~is_known).sum(axis=1) <= _MOST_MISSING
        if is_whole.sum() < SIMILAR_DAYS:
            return None
        tables, is_known = tables[:, is_whole], is_known[is_whole]
        lowest = np.where(is_known, tables, np.inf).min(axis=2, keepdims=True)
        # Single precision is what is stored, so a fresh model is the same as a loaded one.
        tables = np.where(is_known, tables, lowest).astype(np.float32).astype(np.float64)
        return cls(minutes, np.unique(grid.day)[is_whole], *tables)._tested()

    def _tested(self) -> Self:
        """Each month's peak, from the errors of other months' days alone."""
        month = self.day.astype("datetime64[M]")
        similar = self._similar(self.day, self.predicted, month[:, None] == month)
        draws = (self.predicted[:, None] + (self.peaks - self.predicted)[similar]).max(axis=2)
        usual, errors = np.abs(self.peaks).mean() + 1e-12, []
        for each in np.unique(month):
            is_own = month == each
            if is_own.sum() >= _FEWEST_TEST_DAYS and (~is_own).sum() >= SIMILAR_DAYS:
                peak = Draws(draws[is_own]).running_median()[-1]
                errors.append(abs(peak - self.peaks[is_own].max()) / max(peak, usual))
        return replace(self, peak_error=round(float(np.mean(errors or 0)), 9), months=len(errors))

    @property
    def usual_peak(self) -> float:
        """The mean size of a day's peak."""
        return float(np.abs(self.peaks).max(axis=1).mean())

    def _similar(self, day: Days, predicted: Floats, is_barred: Mask | None = None) -> Ints:
        """A day with no prediction is matched by the season and the day of the week alone."""
        lag = np.abs(day.astype(np.int64)[:, None] - self.day.astype(np.int64))
        apart = np.arange(lag.max(initial=0) + 1) % YEAR_DAYS
        distance = ((np.minimum(apart, YEAR_DAYS - apart) / _SEASON_DAYS) ** 2).take(lag)
        count = np.isfinite(predicted).sum(axis=1)
        is_known = (count >= 24 - _MOST_MISSING)[:, None]
        for own, theirs in (
            (np.nansum(predicted, axis=1) / np.maximum(count, 1), self.predicted.mean(axis=1)),
            (np.fmax.reduce(predicted, axis=1), self.predicted.max(axis=1)),
        ):
            spread = max(theirs.std(), 1e-3 * np.abs(theirs).mean(), 1e-12)
            distance += np.where(is_known, ((own[:, None] - theirs) / spread) ** 2, 0)
        distance += ~is_known * (is_weekend(day)[:, None] != is_weekend(self.day)) * 10.0
        if is_barred is not None:
            distance[is_barred] = np.inf
        return np.argsort(distance.round(6), axis=1, kind="stable")[:, :SIMILAR_DAYS]

    def draws(self, grid: HourGrid, predicted: Floats, is_fine: Mask) -> Floats:
        """Each hour's peak, were it like each of its similar days. They depend on no other day.

        An hour that is not `is_fine` is metered only as a whole, and so is its baseline taken.
        """
        days, place = np.unique(grid.day, return_inverse=True)
        cell = self._similar(days, _by_day(grid, predicted))[place], grid.hour[:, None]
        peaks = np.where(is_fine[:, None], self.peaks[cell], self.means[cell])
        draws: Floats = peaks + np.nan_to_num(predicted[:, None] - self.predicted[cell])
        return draws

    def to_bytes(self) -> bytes:
        tables = np.array([self.predicted, self.peaks, self.means], np.float32)
        figures = np.array([self.minutes, self.peak_error, self.months])
        np.savez(stream := io.BytesIO(), day=self.day, tables=tables, figures=figures)
        return stream.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> Self:
        stored = np.load(io.BytesIO(content))
        minutes, peak_error, months = stored["figures"].tolist()
        predicted, peaks, means = stored["tables"].astype(np.float64)
        return cls(int(minutes), stored["day"], predicted, peaks, means, peak_error, int(months))


def _by_day(grid: HourGrid, values: Floats) -> Floats:
    days, place = np.unique(grid.day, return_inverse=True)
    table = np.full((len(days), 24), np.nan)
    table[place, grid.hour] = values
    return table
