"""Base, peak and mean load either side of an instant, in powers of ten."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meterline.analysis.quality.checks.flatlines import constant_runs
from meterline.analysis.quality.neighbours import between, median, quantile, rates
from meterline.analysis.quality.wall_clock import WallClock
from meterline.analysis.series.clock import DAY, HOUR
from meterline.schemas.readings import Floats, Ints, Mask, Readings

BASE, PEAK, MEAN = range(3)
WEEKS_BEFORE = 5
_MIN_HOURS = 6
_PAD = 24 * 7 * (WEEKS_BEFORE + 1)


def day_levels(hours: Floats) -> Floats:
    """Base, peak and mean (the rows) of each day of hourly logarithms; NaN for a scant day."""
    count = np.isfinite(hours).sum(axis=1)
    total = np.nansum(10**hours, axis=1)
    mean = np.log10(np.where(count >= _MIN_HOURS, total, np.nan) / np.maximum(count, 1))
    levels = np.stack([quantile(hours, 0.1), quantile(hours, 0.9), mean])
    return np.where(count >= _MIN_HOURS, levels, np.nan)


def _telling(readings: Readings) -> Mask:
    """Readings that say something about the scale: not zero, and not stuck."""
    first, stop = constant_runs(readings)
    start, value = readings.start[first], np.abs(readings.value[first])
    is_flat = (readings.end[stop - 1] - start >= DAY) & (stop - first >= 4) & (value > 0)
    is_telling: Mask = np.repeat(~is_flat & (value > 0), stop - first)
    # A constant load that moves by an exact power of ten has changed scale.
    for run in np.flatnonzero(is_flat[1:] & is_flat[:-1]) + 1:
        size = np.log10(value[run] / value[run - 1])
        if round(size) and abs(size - round(size)) < 0.005:
            rows = between(readings.start, start[run] - 3 * DAY, start[run] + 3 * DAY)
            is_telling[rows] = readings.value[rows] != 0
    return is_telling


@dataclass(frozen=True, eq=False)
class Comparison:
    """The week from an instant against the weeks before it. Days are counted from the instant."""

    before: Floats  # base, peak and mean of each earlier day
    after: Floats
    jump: float  # between the hours either side, less what is usual at that time of day
    is_coarse: bool  # one side has no readings within the day

    @cached_property
    def by_weekday(self) -> tuple[Floats, Floats]:
        """What each day after is expected to show: by the latest week, and by the last three."""
        weeks = self.before.reshape(3, WEEKS_BEFORE, 7).transpose(0, 2, 1)[:, :, ::-1]
        latest_first = np.take_along_axis(weeks, np.argsort(np.isnan(weeks), 2, kind="stable"), 2)
        typical = quantile(self.before, 0.5)[:, None]
        latest, recent = latest_first[:, :, 0], quantile(latest_first[:, :, :3], 0.5)
        return np.where(np.isnan(latest), typical, latest), np.where(
            np.isnan(recent), typical, recent
        )

    @cached_property
    def next_to(self) -> Floats:
        """The first day after against the last day before, less the usual change between them."""
        last = np.flatnonzero(np.isfinite(self.before[MEAN]))[-1]
        first = np.flatnonzero(np.isfinite(self.after[MEAN]))[0]
        change: Floats = self.after[:, first] - self.before[:, last]
        earlier = [
            self.before[:, first - 7 * week] - self.before[:, last - 7 * week]
            for week in (1, 2, 3)
            if last >= 7 * week
        ]
        usual = quantile(np.transpose(earlier), 0.5) if earlier else np.zeros(3)
        # A holiday breaks the weekly rhythm, so the rhythm is allowed for only where it is strong.
        return change - np.where(np.abs(usual) > 0.1, usual, 0)

    @cached_property
    def noise(self) -> float:
        """How much a day's mean usually differs from that of the week before."""
        return float(np.nan_to_num(median(np.abs(self.before[MEAN, 7:] - self.before[MEAN, :-7]))))

    def swing(self, size: float) -> float:
        """How far a day's mean often lies from that of the week before, a step of `size` aside."""
        days = np.append(self.before[MEAN], self.after[MEAN] - size)
        moves = np.abs(days[7:] - days[:-7])
        return float(np.fmax(quantile(moves, 0.75), quantile(moves[-7:], 0.75)))

    def sizes(self, days: int) -> Floats:
        """The change in base, peak and mean over the first days: the middle of three estimates."""
        latest, recent = ((self.after - usual)[:, :days] for usual in self.by_weekday)
        estimates = [quantile(latest, 0.5), quantile(recent, 0.5), self.next_to]
        sizes: Floats = np.sort(estimates, axis=0)[1]
        if self.is_coarse:
            # The week's quietest and busiest days stand in for base and peak.
            is_known = np.isfinite(recent[MEAN])
            order = np.argsort(self.by_weekday[1][MEAN, :days][is_known], kind="stable")
            change = np.sort([latest[MEAN], recent[MEAN], np.full(days, sizes[MEAN])], axis=0)[1]
            ranked = change[is_known][order]
            return np.array([median(ranked[:2]), median(ranked[-3:]), sizes[MEAN]])
        return sizes


class LoadLevels:
    def __init__(self, readings: Readings, wall: WallClock) -> None:
        self.wall = wall
        self.readings = readings.take(_telling(readings))
        rate = np.abs(rates(self.readings))
        self.log = np.log10(rate)
        self.slot = wall.slot(self.readings.start)
        table = np.log10(wall.table(self.readings, rate))
        self.days = day_levels(table)
        self._hours = np.pad(table.ravel(), _PAD, constant_values=np.nan)

    def hours(self, first: int, count: int) -> Floats:
        return self._hours[_PAD + first : _PAD + first + count]

    def _usual(self, slots: Ints) -> Floats:
        """The level at each slot's time of the week in earlier weeks, else its time of day."""
        weekly = quantile(self._hours[_PAD + slots[:, None] - 168 * np.arange(1, 4)], 0.5)
        if np.isnan(weekly).any():
            daily = quantile(self._hours[_PAD + slots[:, None] - 24 * np.arange(3, 21)], 0.5)
            return np.where(np.isnan(weekly), daily, weekly)
        return weekly

    def _excess(self, rows: slice) -> Floats:
        """How far each reading lies above the usual level of its time."""
        slots = self.slot[rows]
        if not len(slots):
            return np.empty(0)
        usual = self._usual(np.arange(slots.min(), slots.max() + 1))
        excess: Floats = self.log[rows] - usual[slots - slots.min()]
        return excess

    def locate(self, start: int, end: int, size: float) -> int | None:
        """The row, within a span, from which the load has most likely changed by `size`."""
        rows = between(self.readings.start, start, end)
        lead_in = int(self.readings.start.searchsorted(start - DAY))
        if rows.stop == rows.start:
            return None
        earlier_excess, excess = np.split(
            self._excess(slice(lead_in, rows.stop)), [rows.start - lead_in]
        )
        # The load may be off its usual level already, as it is when a fault is about to end.
        level = np.nan_to_num(median(earlier_excess))
        vote = np.nan_to_num(np.clip((excess - level) / size - 0.5, -0.5, 0.5))
        hours = np.minimum(self.readings.end[rows] - self.readings.start[rows], DAY) / HOUR
        score = np.cumsum((vote * hours)[::-1])[::-1]
        # Where the pattern leaves doubt, the sharpest change between two readings settles it.
        earlier = np.maximum(np.arange(rows.start, rows.stop) - 1, 0)
        is_adjacent = self.readings.start[rows] - self.readings.end[earlier] <= 14 * DAY
        edge = np.where(is_adjacent, (self.log[rows] - self.log[earlier]) / size, 1)
        return int(rows.start + np.argmax(score + 3 * np.clip(1 - np.abs(edge - 1), 0, 1)))

    def compare(self, row: int, weeks_skipped: int = 0) -> Comparison | None:
        """None if either side has too little to go by."""
        slot, instant = int(self.slot[row]), int(self.readings.start[row])
        history = 168 * WEEKS_BEFORE
        earlier = self.hours(slot - 168 * weeks_skipped - history, history)
        levels = day_levels(np.concatenate([earlier, self.hours(slot, 168)]).reshape(-1, 24))
        before, after = levels[:, :-7], levels[:, -7:]
        if np.isfinite(before[MEAN]).sum() < 3 or np.isnan(after[MEAN, :3]).all():
            return None
        seconds = self.readings.end[row - 1 : row + 1] - self.readings.start[row - 1 : row + 1]
        is_coarse = bool(seconds.max() > 6 * HOUR)
        jump = np.nan
        if not is_coarse and instant - self.readings.end[row - 1] <= 3 * HOUR:
            near = _PAD + slot + np.arange(-3, 3) - 24 * np.arange(8)[:, None]
            sides = quantile(self._hours[near].reshape(8, 2, 3), 0.5)
            changes = sides[:, 1] - sides[:, 0]
            usual = np.nan_to_num(median(changes[1:]))
            # Three readings of it: on a day with its own routine, the usual change misleads.
            edge = self.log[row] - self.log[row - 1]
            jump = median(np.array([changes[0] - usual, changes[0], edge]))
            if abs(usual) > 0.15:
                jump = changes[0] - usual
        return Comparison(before, after, float(jump), is_coarse)

    def edge(self, row: int) -> tuple[float, float]:
        """The change from the hour before a row, and what one hour in twenty nearby exceeds.

        Both are net of the usual change at that time of the week. NaN without hourly readings.
        """
        slot, instant = int(self.slot[row]), int(self.readings.start[row])
        if self.readings.end[row] - instant > 6 * HOUR:
            return np.nan, np.nan
        weeks = np.diff(self.hours(slot - 4 * 168 - 1, 5 * 168 + 1)).reshape(5, 168)
        usual = [np.nan_to_num(quantile(weeks[n - 3 : n].T, 0.5)) for n in (3, 4)]
        changes = (weeks[3:] - usual).ravel()
        # A step within an hour shows partly in that hour, and partly in the next.
        own = np.arange(168, 169 + (self.slot[row - 1] == slot))
        return float(changes[own].sum()), float(quantile(np.abs(np.delete(changes, own)), 0.95))

    def count_size(self, start: int, end: int) -> float:
        """log10 of the smallest count that the meter shows in a span; NaN if it shows none."""
        values = np.unique(np.abs(self.readings.value[between(self.readings.start, start, end)]))
        steps = np.diff(values)
        steps = steps[steps > 1e-7 * values[1:]]
        if len(steps) < 2 or np.mean(steps < 1.01 * steps.min()) < 0.3:
            return np.nan
        return float(np.log10(steps.min()))
