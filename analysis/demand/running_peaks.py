"""The peak of a period so far, as it stands at the end of each of its days."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from meterline.analysis.series.clock import HourGrid
from meterline.schemas.readings import Floats, Ints, Mask

# From this chance that a period's peak fell in unusable time, it is said to have.
LIKELY_IN_GAP = 1 / 3


@dataclass(frozen=True, eq=False)
class Draws:
    """Equally likely peaks for each day of one period; minus infinity for a day with no hours."""

    peaks: Floats  # (day, draw)

    @cached_property
    def _levels(self) -> Floats:
        return np.unique(self.peaks)

    @cached_property
    def _own_chances(self) -> Floats:
        return self._chances_up_to(self._levels)

    def _chances_up_to(self, levels: Floats) -> Floats:
        """By (day, level): that no day so far has exceeded it, taking days as independent."""
        days, draws = self.peaks.shape
        cell = np.searchsorted(levels, self.peaks) + (len(levels) + 1) * np.arange(days)[:, None]
        counts = np.bincount(cell.ravel(), minlength=days * (len(levels) + 1)).reshape(days, -1)
        chances: Floats = np.cumprod(np.cumsum(counts[:, :-1], axis=1) / draws, axis=0)
        return chances

    def running_median(self) -> Floats:
        medians: Floats = self._levels[np.argmax(self._own_chances >= 0.5, axis=1)]
        return medians

    def running_chance_under(self, other: "Draws") -> Floats:
        """That the other's peak so far is the higher."""
        exactly = np.diff(self._own_chances, axis=1, prepend=0)
        chance: Floats = (exactly * (1 - other._chances_up_to(self._levels))).sum(axis=1).round(9)
        return chance


@dataclass(frozen=True, eq=False)
class RunningPeaks:
    """For each day, over the usable hours of its period so far. Peaks are NaN with no such hour."""

    baseline: Floats
    measured: Floats
    gap_probability: Floats


@dataclass(frozen=True, eq=False)
class HourlyPeaks:
    """Both sides' peaks in each hour of a grid, in use per hour."""

    grid: HourGrid
    draws: Floats  # (hour, draw) of the baseline; NaN where there is no model
    measured: Floats  # NaN where the hour is unusable
    minutes: Floats  # the interval of both
    is_elapsed: Mask  # an unusable hour counts as a gap

    @classmethod
    def as_metered(cls, grid: HourGrid, peaks: Floats) -> Self:
        """The same on both sides."""
        whole = np.ones(len(peaks), bool)
        return cls(grid, peaks[:, None], peaks, np.full(len(peaks), np.nan), whole)

    @classmethod
    def unknown(cls, grid: HourGrid) -> Self:
        return cls.as_metered(grid, np.full(len(grid.day), np.nan))

    @cached_property
    def is_usable(self) -> Mask:
        return np.isfinite(self.measured) & np.isfinite(self.draws[:, 0])

    def running(self, period_starts: Ints, is_chosen: Mask | bool = True) -> RunningPeaks:
        """Over the chosen hours. Periods start on these days of the grid, counted from 0."""
        usable = self.is_usable & is_chosen
        missing = ~self.is_usable & is_chosen & self.is_elapsed
        seen, measured = (
            self._daily(self.draws, usable),
            self._daily(self.measured[:, None], usable),
        )
        # An hour with no model could have had any peak.
        unseen = (
            self._daily(np.nan_to_num(self.draws, nan=np.inf), missing) if missing.any() else None
        )
        found = np.zeros((3, len(seen)))
        for first, stop in pairwise([*period_starts.tolist(), len(seen)]):
            draws = Draws(seen[first:stop])
            found[0, first:stop] = draws.running_median()
            found[1, first:stop] = np.maximum.accumulate(measured[first:stop, 0])
            if unseen is not None and (unseen[first:stop] > -np.inf).any():
                found[2, first:stop] = draws.running_chance_under(Draws(unseen[first:stop]))
        return RunningPeaks(*np.where(np.isfinite(found), found.round(9), np.nan))

    def _daily(self, values: Floats, is_counted: Mask) -> Floats:
        counted = np.where(is_counted[:, None], values, -np.inf)
        highest: Floats = np.maximum.reduceat(counted, self.grid.day_starts)
        return highest
