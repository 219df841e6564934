"""Abrupt steps in interval and daily readings, and whether they are a change of scale.

Sizes are in powers of ten: 0.3 is a factor of 2, 0.6 a factor of 4, and 1 a factor of 10.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from meterline.analysis.quality import seasons
from meterline.analysis.quality.checks.discontinuities import Step
from meterline.analysis.quality.checks.load_levels import BASE, MEAN, PEAK, Comparison, LoadLevels
from meterline.analysis.quality.neighbours import AHEAD, HISTORY, between, median, windows
from meterline.analysis.quality.outages import Outages
from meterline.analysis.series.clock import DAY
from meterline.schemas.readings import Floats
from meterline.schemas.vocabulary import Fuel

# Beyond this, the level before an outage is found by skipping the outage.
_LONG_OUTAGE = 14 * DAY
_SUDDEN = 0.45
_SHARP = 0.75
_EXACT = 0.06
_STANDS_OUT = 3.0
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

        def mean(first: int, last: int) -> Floats:
            week = windows(days[MEAN], first, last)
            count = np.isfinite(week).sum(axis=1)
            return np.where(count > 0, np.nansum(week, axis=1) / np.maximum(count, 1), np.nan)

        before = mean(-7, -1)
        weekly = mean(0, 6) - np.where(np.isnan(before), mean(-15, -8), before)
        height = np.nan_to_num(np.abs(weekly)).round(9)
        is_crest = height >= np.nan_to_num(windows(height, -1, 1)).max(axis=1)
        is_crest &= height >= 0.8 * np.log10(self.min_factor)
        for day in np.flatnonzero((is_sudden & np.isfinite(level)) | is_crest).tolist():
            size = weekly[day] if is_crest[day] and not is_sudden[day] else sudden[day]
            span = int(edges[max(day - 1, 0)]), int(edges[min(day + 2, len(level))])
            if row := self.levels.locate(*span, size):
                yield row
        # An unusual week before can mislead the search, so the sharpest edges are tried as well.
        edge = np.diff(self.levels.log, prepend=np.nan)
        day_of = self.levels.slot // 24
        for day in np.flatnonzero(is_sudden).tolist():
            rows = between(day_of, day, day + 1)
            rise = np.nan_to_num(edge[rows] * np.sign(sudden[day]))
            if len(rise) and rise.max() >= _SHARP:
                yield rows.start + int(rise.argmax())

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
        if np.isnan(sizes).any():
            return None
        jump = None if np.isnan(change.jump) else change.jump
        hidden_since = last_seen if instant - last_seen > DAY else None
        exponent = round(size)
        count_change = self._count_change(row, days) if abs(size) > 0.5 else np.nan
        # A real change leaves the size of one count as it was; a new multiplier scales it too.
        is_certain = abs(count_change - exponent) < 0.005 and abs(size - exponent) < 0.3
        step = Step(instant, size, 0, None, hidden_since, jump, count_change)
        if exponent and (held >= _MIN_DAYS_SCALED or days < 7):
            is_scaled = is_certain or self._load_scaled(change, days, instant, last_seen)
            returns_at = self._return(instant, days, exponent) if is_scaled and days < 7 else None
            if is_scaled and (days == 7 or returns_at):
                return replace(step, exponent=exponent, returns_at=returns_at)
        if days == 7 and held >= _MIN_DAYS_SHIFTED and self._is_shift(change, sizes[MEAN]):
            size = float(sizes[MEAN])
            return replace(step, size=size, stands_out=self._stands_out(change, row, size))
        return None

    def _stands_out(self, change: Comparison, row: int, size: float) -> bool:
        """Whether it is far more than this meter moves by itself, in a week or in an hour.

        A warm spell halves a heating load, and a cold one multiplies a summer's trickle.
        """
        if abs(size) >= _STANDS_OUT * change.swing(size):
            return True
        edge, usual = self.levels.edge(row)
        return edge / size >= 0.7 and abs(edge) >= _STANDS_OUT * usual

    def _return(self, instant: int, days: int, exponent: int) -> int | None:
        start = max(instant + 1, instant + (days - 1) * DAY)
        row = self.levels.locate(start, instant + (days + 1) * DAY, -exponent)
        return None if row is None else int(self.levels.readings.start[row])

    def _count_change(self, row: int, days: int) -> float:
        readings = self.levels.readings
        instant, last_seen = int(readings.start[row]), int(readings.end[row - 1])
        before = self.levels.count_size(last_seen - AHEAD, last_seen - DAY // 4)
        after = self.levels.count_size(instant + DAY // 4, instant + (days * 4 - 3) * DAY // 4)
        return after - before

    def _load_scaled(self, change: Comparison, days: int, instant: int, last_seen: int) -> bool:
        """Whether base and peak moved by the same power of ten, and nothing real explains it."""
        estimates = np.append(change.sizes(days), change.jump)
        size = median(estimates)
        exponent = round(size)
        miss, worst = abs(size - exponent), np.nanmax(np.abs(estimates - exponent))
        unlike = abs(estimates[BASE] - estimates[PEAK])
        is_exact = np.abs(estimates[:3] - exponent).max() <= _EXACT
        if change.is_coarse and not self._is_steady(change, days, instant, exponent):
            return False
        if abs(exponent) <= 2:
            is_long_after = instant - last_seen > _LONG_OUTAGE and abs(exponent) == 1
            if self.fuel in seasons.SEASONAL_FUELS and is_long_after:
                return False
            if seasons.could_be_switched(instant, self.timezone, self.fuel, on=exponent > 0):
                return bool(worst <= _EXACT and not change.is_coarse)
        if np.min(change.next_to / exponent) < 0.5:
            return False  # base and peak did not move together
        # Either the weeks show the factor exactly, or the day and the hour on each side do.
        if is_exact or np.abs(np.append(change.next_to, change.jump) - exponent).max() <= 0.09:
            return True
        level = median(change.after[MEAN, :days])
        if np.count_nonzero(np.abs(change.before[MEAN] - level) < 0.2) >= 3:
            return False  # the meter has been at this level lately
        if abs(exponent) > 2:
            return bool(unlike <= 0.6)
        if abs(exponent) == 2:
            return bool(miss <= 0.3 and unlike <= 0.25)
        if change.is_coarse or np.isnan(change.jump):
            if exponent < 0 and self.fuel in seasons.SEASONAL_FUELS:
                return False
            return bool(miss <= (0.15 if exponent > 0 else 0.1) and unlike <= 0.15)
        if exponent > 0 and days < 7:
            return bool(miss <= 0.3 and change.jump > _SHARP)  # and gone again within the week
        is_sharp = change.jump / exponent > 0.77
        return bool(miss <= 0.15 and worst <= 0.3 and unlike <= 0.3 and is_sharp)

    def _is_steady(self, change: Comparison, days: int, instant: int, exponent: int) -> bool:
        """Daily totals near zero, as in mild weather or with export, jump tenfold by themselves."""
        readings = self.levels.readings
        near = readings.value[between(readings.start, instant - HISTORY, instant + AHEAD)]
        moved = (change.after - change.by_weekday[1])[MEAN, :days]
        is_even = median(np.abs(moved - median(moved))) <= 0.12
        is_one_sign = near.min() * near.max() > 0
        return days > 1 and is_even and is_one_sign and change.noise <= 0.12 * abs(exponent)

    def _is_shift(self, change: Comparison, size: float) -> bool:
        """Whether the level moved within hours, or in a day by more than weeks differ."""
        least = np.log10(self.min_factor)
        if abs(size) < least or change.next_to[MEAN] / size < 0.5:
            return False
        is_sharp = change.jump / size >= 0.7 and change.next_to[MEAN] / size >= 0.7
        return bool(is_sharp or abs(size) >= min(4 * change.noise, 0.5))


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
    """Of two accounts of one step, the unit-like one stands, then the sharper, then the first."""
    is_same = abs(one.instant - other.instant) <= 2 * DAY and one.size * other.size > 0
    ranks = [
        (bool(s.exponent), round((s.jump or s.size) * np.sign(s.size), 6), -s.instant)
        for s in (one, other)
    ]
    return is_same and ranks[0] > ranks[1]
