"""Readings of zero from a meter that was not measuring, told from plant that was off."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meterline.analysis.clock import DAY, HOUR
from meterline.analysis.quality import seasons
from meterline.analysis.quality.outages import Outages
from meterline.analysis.quality.runs import AHEAD, HISTORY, between, duration, median, rates, runs
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.readings import Floats, Ints, Mask, Readings
from meterline.schemas.vocabulary import Fuel

# A longer run is no part of a weekly routine, so it is no evidence that zeros are usual.
_LONGEST_REST = 4 * DAY
# A meter that idles may always do so for this long, or for twice as long as it usually does.
_ALWAYS_ALLOWED = 12 * HOUR
_FREQUENT_RESTS = 16
_SHUTDOWN = 3 * DAY
_REMEDY = "If the use was really nil, set `zero_is_normal = true` in the meter's quality table."


def dropout(start: int, end: int) -> Finding:
    detail = f"Zero for {duration(end - start)}, which is unlike this meter. {_REMEDY}"
    return Finding(FindingKind.ZERO_DROPOUT, start, end, True, detail)


def zero_dropouts(
    readings: Readings,
    timezone: str,
    fuel: Fuel,
    known: Outages,
    construction: tuple[int, int] | None = None,
) -> list[Finding]:
    """Runs of zero from a meter that never idles, or far longer than it ever does.

    Heating or cooling that stops outside its season is plant switched off. If it stops during
    construction, or is still off at the height of its season, it may have been replaced: that is
    flagged and stays in.
    """
    first, last = runs(readings, readings.value == 0, np.inf)
    if not len(first):
        return []
    zeros = _ZeroRuns(readings, first, last)
    is_brief_habit = zeros.is_habit & (zeros.seconds <= _ALWAYS_ALLOWED)
    found = []
    for run in np.flatnonzero(~is_brief_habit).tolist():
        start, end = int(zeros.start[run]), int(zeros.end[run])
        anchor = known.get(start, start)
        if fuel not in seasons.SEASONAL_FUELS:
            is_fault = zeros.is_unusual(run, anchor)
        elif not seasons.is_in_season(start, timezone, fuel):
            is_fault = zeros.is_interruption(run, anchor)
        else:
            is_fault = zeros.is_unusual(run, anchor) and not zeros.has_faded(run, anchor)
        if not is_fault:
            if fuel in seasons.SEASONAL_FUELS and end - start > 2 * AHEAD:
                found += _idle_seasons(start, end, timezone, fuel)
        elif (
            fuel in seasons.SEASONAL_FUELS
            and construction
            and construction[0] <= start < construction[1]
            and end - start > AHEAD
        ):
            found.append(_stopped(start, end, "since a day during construction"))
        else:
            found.append(dropout(start, end))
    return found


def _stopped(start: int, end: int, when: str) -> Finding:
    detail = f"No use {when}. This counts as saved: check that the meter still works."
    return Finding(FindingKind.LEVEL_SHIFT, start, end, False, detail)


def _idle_seasons(start: int, end: int, timezone: str, fuel: Fuel) -> list[Finding]:
    """A flag for each season that is well under way while the meter still shows nothing."""
    return [
        _stopped(noon, noon + AHEAD, "although its season has begun")
        for noon in range((start + AHEAD) // DAY * DAY + DAY // 2, end - AHEAD, DAY)
        if seasons.days_from_peak(noon, timezone, fuel) == -45
    ]


@dataclass(frozen=True, eq=False)
class _ZeroRuns:
    readings: Readings
    first: Ints
    last: Ints

    @cached_property
    def start(self) -> Ints:
        return self.readings.start[self.first]

    @cached_property
    def end(self) -> Ints:
        return self.readings.end[self.last]

    @cached_property
    def seconds(self) -> Ints:
        return self.end - self.start

    @cached_property
    def rate(self) -> Floats:
        return rates(self.readings)

    @cached_property
    def is_habit(self) -> Mask:
        """Whether the meter idles around each run: to a schedule, or just very often."""
        is_rest = self.seconds <= _LONGEST_REST
        if not is_rest.any():
            return is_rest
        start, end = self.start[is_rest], self.end[is_rest]

        def rest_at(instants: Ints) -> tuple[Ints, Mask]:
            rest = np.maximum(start.searchsorted(instants, side="right") - 1, 0)
            return rest, (start[rest] <= instants) & (instants < end[rest])

        middle = ((self.start + self.end) // 2)[:, None]
        _, is_resting = rest_at(middle + DAY * np.array([n for n in range(-5, 6) if n]))
        is_daily = (self.seconds < DAY - HOUR) & (is_resting.sum(axis=1) >= 4)
        weeks = 7 * DAY * np.array([-2, -1, 1])
        rest, is_resting = rest_at(np.minimum(middle, self.start[:, None] + DAY) + weeks)
        drift = np.maximum(
            np.abs(start[rest] - weeks - self.start[:, None]),
            np.abs(end[rest] - weeks - self.end[:, None]),
        )
        is_weekly = (is_resting & (drift <= 3 * HOUR)).sum(axis=1) >= 2
        is_scheduled: Mask = is_rest & (is_daily | is_weekly)

        def count(starts: Ints, before: int, after: int) -> Ints:
            return starts.searchsorted(self.start + after) - starts.searchsorted(
                self.start - before
            )

        return (
            is_scheduled
            | (count(self.start[is_scheduled], 21 * DAY, -2 * DAY) >= 2)
            | (count(start, HISTORY, AHEAD) >= _FREQUENT_RESTS)
        )

    def _around(self, run: int, anchor: int) -> Floats:
        """The rates other than zero in the weeks around a run."""
        rate = self.rate[between(self.readings.start, anchor - HISTORY, self.start[run] + AHEAD)]
        live: Floats = rate[rate != 0]
        return live

    def _idles(self, run: int, anchor: int) -> bool:
        """Whether zero is within the meter's ordinary range."""
        if self.is_habit[run]:
            return True
        live = np.sort(self._around(run, anchor))
        if len(live) < 4:
            return False
        low, high = live[len(live) // 50], live[-1 - len(live) // 10]
        steps = np.diff(live)
        steps = steps[steps > 1e-6 * abs(high)]
        # It exports, runs down to almost nothing, or often counts just one pulse.
        if low < 0.02 * high or (len(steps) and low < 1.5 * steps.min()):
            return True
        edges = self.rate[[max(self.first[run] - 1, 0), (self.last[run] + 1) % len(self.rate)]]
        is_enclosed = self.first[run] > 0 and self.last[run] + 1 < len(self.rate)
        return bool(is_enclosed and edges.max() < 0.15 * median(live))

    def _others(self, run: int) -> Ints:
        """The lengths of the other runs in the weeks around this one, shortest first."""
        near = between(self.start, self.start[run] - HISTORY, self.start[run] + AHEAD)
        return np.sort(np.delete(self.seconds[near], run - near.start))

    def is_unusual(self, run: int, anchor: int) -> bool:
        others = self._others(run)
        rests = others[others <= _LONGEST_REST]
        usual = int(rests[-2]) if len(rests) > 1 else 0
        is_too_long = self.seconds[run] > max(2 * usual, _ALWAYS_ALLOWED)
        return bool(is_too_long or not self._idles(run, anchor))

    def is_interruption(self, run: int, anchor: int) -> bool:
        """Out of season, only a short break in use that otherwise never stops is a fault."""
        row = self.first[run]
        is_daily = self.readings.end[row] - self.start[run] > _ALWAYS_ALLOWED
        is_over = self.last[run] + 1 < len(self.readings)
        if is_daily or not is_over or self.seconds[run] > _SHUTDOWN:
            return False
        # Use that was off for long, or has only just begun, is plant that comes and goes.
        before = self.rate[between(self.readings.start, anchor - HISTORY, anchor)]
        if not len(before) or np.mean(before == 0) > 0.15:
            return False
        return self.is_unusual(run, anchor) and not self.has_faded(run, anchor)

    def has_faded(self, run: int, anchor: int) -> bool:
        """Whether use had run down before it stopped, as it does when the weather turns mild."""
        earlier = self.rate[between(self.readings.start, anchor - AHEAD, anchor)]
        last_day = self.rate[between(self.readings.start, anchor - DAY - HOUR, anchor)]
        return bool(len(last_day) and last_day.mean() < 0.4 * earlier.mean())
