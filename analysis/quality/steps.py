"""Abrupt steps in interval and daily readings, and whether they are a change of scale.

Sizes are in powers of ten: 0.3 is a factor of 2, 0.6 a factor of 4, and 1 a factor of 10.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from meterline.analysis.clock import DAY
from meterline.analysis.quality import seasons
from meterline.analysis.quality.discontinuities import Step
from meterline.analysis.quality.load_levels import BASE, MEAN, PEAK, Comparison, LoadLevels
from meterline.analysis.quality.outages import Outages
from meterline.analysis.quality.runs import AHEAD, median, windows
from meterline.schemas.vocabulary import Fuel

# Beyond this, the level before an outage is found by skipping the outage.
_LONG_OUTAGE = 14 * DAY
_SUDDEN = 0.45
_MIN_DAYS_SCALED = 2
_MIN_DAYS_SHIFTED = 5


@dataclass(frozen=True)
class StepFinder:
    levels: LoadLevels
    timezone: str
    fuel: Fuel
    min_factor: float

    def steps(self, known: Outages) -> list[Step]:
        readings = self.levels.readings
        seen = [step for row in sorted(set(self._candidates())) if (step := self._judge(row))]
        found = [step for step in seen if not any(_outranks(other, step) for other in seen)]
        for end, start in known.items():
            row = int(readings.start.searchsorted(end))
            is_resumed = 0 < row < len(readings) and readings.start[row] == end
            is_long = is_resumed and end - start > _LONG_OUTAGE
            if is_long and (step := self._judge(row, (end - start) // (7 * DAY), start)):
                found.append(step)
        return sorted(found, key=lambda step: step.instant)

    def _candidates(self) -> Iterator[int]:
        """The rows at which a step may begin: near a sudden day, or where two weeks differ most."""
        days, edges = self.levels.days, self.levels.wall.day_edges
        level = (days[BASE] + days[PEAK]) / 2
        earlier = windows(level, -15, -1)[:, ::-1]
        previous = earlier[np.arange(len(level)), np.isfinite(earlier).argmax(axis=1)]
        following = windows(level, 1, 1)[:, 0]
        sudden = np.where(np.isnan(following), level, following) - previous
        is_sudden = np.abs(sudden) >= _SUDDEN

        def mean(first: int, last: int) -> np.ndarray:
            week = windows(days[MEAN], first, last)
            count = np.isfinite(week).sum(axis=1)
            return np.where(count > 0, np.nansum(week, axis=1) / np.maximum(count, 1), np.nan)

        before = mean(-7, -1)
        weekly = mean(0, 6) - np.where(np.isnan(before), mean(-15, -8), before)
        height = np.nan_to_num(np.abs(weekly)).round(9)
        is_crest = height >= np.nan_to_num(windows(height, -1, 1)).max(axis=1)
        is_crest &= height >= 0.8 * np.log10(self.min_factor)
        for day in np.flatnonzero((is_sudden & np.isfinite(level)) | is_crest):
            size = weekly[day] if is_crest[day] and not is_sudden[day] else sudden[day]
            span = int(edges[max(day - 1, 0)]), int(edges[min(day + 2, len(level))])
            if row := self.levels.locate(*span, size):
                yield row

    def _judge(self, row: int, weeks_skipped: int = 0, since: int | None = None) -> Step | None:
        readings = self.levels.readings
        instant, last_seen = int(readings.start[row]), int(readings.end[row - 1])
        if readings.end[row] - instant > 2 * DAY:
            return None
        if (instant - last_seen > _LONG_OUTAGE) != (since is not None):
            return None
        change = self.levels.compare(row, weeks_skipped)
        if change is None:
            return None
        days = _days_held(change)
        if not days:
            return None
        held = np.count_nonzero(np.isfinite(change.after[MEAN, :days]))
        sizes = change.sizes(days)
        size = median(np.append(sizes, change.jump))
        hidden_since = last_seen if instant - last_seen > DAY else None
        exponent = round(size)
        is_certain = bool(exponent) and self._count_scaled(row, days, exponent, size)
        if exponent and (held >= _MIN_DAYS_SCALED or days < 7):
            is_scaled = is_certain or self._load_scaled(change, days, instant, last_seen)
            returns_at = self._return(instant, days, exponent) if is_scaled and days < 7 else None
            if is_scaled and (days == 7 or returns_at):
                return Step(instant, size, exponent, returns_at, hidden_since, is_certain)
        if days == 7 and held >= _MIN_DAYS_SHIFTED and self._is_shift(change, sizes[MEAN]):
            return Step(instant, float(sizes[MEAN]), hidden_since=hidden_since)
        return None

    def _return(self, instant: int, days: int, exponent: int) -> int | None:
        start = max(instant + 1, instant + (days - 1) * DAY)
        row = self.levels.locate(start, instant + (days + 1) * DAY, -exponent, exponent)
        return None if row is None else int(self.levels.readings.start[row])

    def _count_scaled(self, row: int, days: int, exponent: int, size: float) -> bool:
        """A real change leaves the size of one count as it was; a new multiplier scales it too."""
        readings = self.levels.readings
        instant, last_seen = int(readings.start[row]), int(readings.end[row - 1])
        before = self.levels.count_size(last_seen - AHEAD, last_seen - DAY // 4)
        after = self.levels.count_size(instant + DAY // 4, instant + (days * 4 - 3) * DAY // 4)
        return abs(after - before - exponent) < 0.005 and abs(size - exponent) < 0.3

    def _load_scaled(self, change: Comparison, days: int, instant: int, last_seen: int) -> bool:
        """Whether base and peak moved by the same power of ten, and nothing real explains it."""
        sizes = change.sizes(days)
        size = median(np.append(sizes, change.jump))
        exponent = round(size)
        misses = np.abs(np.append(sizes, change.jump) - exponent)
        unlike = abs(sizes[BASE] - sizes[PEAK])
        is_seasonal = self.fuel in seasons.SEASONAL_FUELS
        if abs(exponent) > 1:
            return abs(size - exponent) <= 0.3 and unlike <= (0.3 if exponent > 0 else 0.2)
        if is_seasonal and (
            instant - last_seen > _LONG_OUTAGE
            or (
                seasons.could_be_switched(instant, self.timezone, self.fuel, on=exponent > 0)
                and (change.is_coarse or np.nanmax(misses) > 0.05)
            )
        ):
            return False
        if np.nanmax(misses) <= 0.06:
            return True
        level = median(change.after[MEAN, :days])
        is_familiar = np.count_nonzero(np.abs(change.before[MEAN] - level) < 0.2) >= 3
        is_close = abs(size - exponent) <= 0.13 and np.nanmax(misses) <= 0.22 and unlike <= 0.2
        return is_close and not is_familiar

    def _is_shift(self, change: Comparison, size: float) -> bool:
        """Whether the level moved at once, and by more than it does from one week to the next."""
        least = np.log10(self.min_factor)
        weekly = np.abs(change.before[MEAN, 7:] - change.before[MEAN, :-7])
        noise = min(4 * np.nan_to_num(median(weekly)), 0.5)
        return bool(abs(size) >= max(least, noise) and change.next_to[MEAN] / size >= 0.5)


def _days_held(change: Comparison) -> int:
    """For how many days, up to seven, the new level holds before the old one is back."""
    moved = [(change.after - usual)[[BASE, PEAK]].mean(axis=0) for usual in change.by_weekday]
    size = (change.next_to[BASE] + change.next_to[PEAK]) / 2
    if abs(size) < 0.05:
        return 0
    share = np.fmax(moved[0] / size, moved[1] / size)
    if abs(size) < 0.7:
        return 7 if np.count_nonzero(share < 0.4) <= 2 else 0
    # One odd day is no return: the old level must stay for the rest of the week.
    is_held = share >= 0.4
    if not is_held.any():
        return 0
    days = int(np.flatnonzero(is_held)[-1]) + 1
    if np.count_nonzero(share[:days] < 0.4) > days // 3:
        return int(np.argmax(share < 0.4))
    return days if np.any(share[days:] < 0.4) else 7


def _outranks(one: Step, other: Step) -> bool:
    """Of two accounts of one step, the unit-like one stands, then the larger, then the earlier."""
    is_same = abs(one.instant - other.instant) <= 2 * DAY and one.size * other.size > 0
    ranks = [(bool(s.exponent), round(abs(s.size), 6), -s.instant) for s in (one, other)]
    return is_same and ranks[0] > ranks[1]
