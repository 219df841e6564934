"""Readings of zero from a meter that was not measuring, told from plant that was off."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meterline.analysis.quality import seasons
from meterline.analysis.quality.lasting import Continuity
from meterline.analysis.quality.neighbours import AHEAD, HISTORY, between, duration, rates
from meterline.analysis.quality.outages import Outages
from meterline.analysis.series.clock import DAY, HOUR
from meterline.analysis.series.intervals import runs
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.readings import Floats, Ints, Mask, Readings
from meterline.schemas.vocabulary import Fuel

# A longer run is no part of a weekly routine, so it is no evidence that zeros are usual.
_LONGEST_REST = 4 * DAY
# A meter that idles may always do so for this long, or for twice as long as it usually does.
_ALWAYS_ALLOWED = 12 * HOUR
_FREQUENT_RESTS = 16
_SHUTDOWN = 7 * DAY
_NEVER = -(2**62)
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
    flagged and stays in. So does a stop after construction, for as long as use does not resume.
    """
    first, stop = runs(readings.value == 0)
    if not len(first):
        return []
    zeros = _ZeroRuns(readings, first, stop, fuel in seasons.SEASONAL_FUELS)
    is_brief_habit = zeros.is_habit & (zeros.seconds <= _ALWAYS_ALLOWED)
    continuity, found = Continuity(readings, known), []
    # Plant that fires briefly each day is at work.
    least = 2 * DAY if zeros.follows_weather else _ALWAYS_ALLOWED
    for run in np.flatnonzero(~is_brief_habit).tolist():
        start, end = int(zeros.start[run]), int(zeros.end[run])
        anchor = known.get(start, start)
        is_fault, is_lasting = zeros.is_unusual(run, anchor), end - start > _SHUTDOWN
        last = int(stop[run])
        if is_fault:
            last = continuity.stop(last, readings.value[last:] == 0, least=least, blips_only=True)
        until = int(readings.end[last - 1])
        if fuel in seasons.SEASONAL_FUELS:
            is_fault = is_fault and not zeros.has_faded(run, anchor)
            if not seasons.is_in_season(start, timezone, fuel):
                is_fault = is_fault and zeros.never_stops(anchor)
                if not seasons.could_be_switched(start, timezone, fuel, on=True):
                    if is_fault and is_lasting:
                        found.append(_stopped(start, start + DAY, "from here, out of season"))
                    is_fault = is_fault and not is_lasting and zeros.is_break(run)
            if is_fault and is_lasting and construction and start in range(*construction):
                found.append(_stopped(start, until, "since a day during construction"))
                continue
            is_final = until - start > _SHUTDOWN and last == len(readings)
            if is_fault and is_final and construction and start >= construction[1]:
                found.append(_never_resumed(start, until))
                continue
            if is_lasting and not is_fault:
                found += _idle_seasons(start, end, timezone, fuel)
        if is_fault:
            found.append(dropout(start, until))
    return found


def _stopped(start: int, end: int, when: str) -> Finding:
    detail = f"No use {when}. This stays in the sums: check that the meter still works."
    return Finding(FindingKind.ABRUPT_STEP, start, end, False, detail)


def _never_resumed(start: int, end: int) -> Finding:
    detail = (
        f"Zero for {duration(end - start)}, and still so. The plant may have been removed, so "
        "this stays in the sums, and its savings are held: see `meterline holds`."
    )
    return Finding(FindingKind.ZERO_DROPOUT, start, end, False, detail)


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
    stop: Ints
    follows_weather: bool

    @cached_property
    def start(self) -> Ints:
        return self.readings.start[self.first]

    @cached_property
    def end(self) -> Ints:
        return self.readings.end[self.stop - 1]

    @cached_property
    def seconds(self) -> Ints:
        return self.end - self.start

    @cached_property
    def rate(self) -> Floats:
        return rates(self.readings)

    @cached_property
    def _rests(self) -> tuple[Ints, Ints]:
        is_rest = self.seconds <= _LONGEST_REST
        # The first, long past, stands before any instant that is looked up.
        return np.append(_NEVER, self.start[is_rest]), np.append(_NEVER, self.end[is_rest])

    def _rest_at(self, instants: Ints) -> tuple[Ints, Ints, Mask]:
        """The start and end of the last rest begun by each instant, and whether it still lasts."""
        start, end = self._rests
        rest = start.searchsorted(instants, side="right") - 1
        return start[rest], end[rest], instants < end[rest]

    @cached_property
    def _weekly_twins(self) -> Ints:
        """In how many of the weeks next to it each run has one like it."""
        weeks = 7 * DAY * np.array([-2, -1, 1])
        own_start, own_end = self.start[:, None] + weeks, self.end[:, None] + weeks
        start, end, is_resting = self._rest_at(
            np.minimum((own_start + own_end) // 2, own_start + DAY)
        )
        drift = np.maximum(np.abs(start - own_start), np.abs(end - own_end))
        twins: Ints = (is_resting & (drift <= 3 * HOUR)).sum(axis=1)
        return twins

    @cached_property
    def is_habit(self) -> Mask:
        """Whether the meter idles around each run: to a schedule, or just very often."""
        middle = ((self.start + self.end) // 2)[:, None]
        *_, is_resting = self._rest_at(middle + DAY * np.array([n for n in range(-5, 6) if n]))
        is_daily = (self.seconds < DAY - HOUR) & (is_resting.sum(axis=1) >= 4)
        is_scheduled = is_daily | (self._weekly_twins >= 2)

        def count(among: Mask, first: int, last: int) -> Ints:
            starts = self.start[among]
            return starts.searchsorted(self.start + last) - starts.searchsorted(self.start + first)

        on_schedule = count(is_scheduled, -21 * DAY, -2 * DAY)
        off_schedule = count(~is_scheduled, -21 * DAY, -2 * DAY)
        is_frequent = count(self.seconds < 20 * HOUR, -HISTORY, AHEAD) >= _FREQUENT_RESTS
        is_habit: Mask = is_scheduled | is_frequent | (on_schedule >= np.maximum(off_schedule, 2))
        return is_habit

    def _idles(self, run: int, anchor: int) -> bool:
        """Whether zero is within the meter's ordinary range."""
        if self.is_habit[run]:
            return True
        rows = between(self.readings.start, anchor - HISTORY, self.start[run] + AHEAD)
        is_live = self.rate[rows] != 0
        live, days = self.rate[rows][is_live], self.readings.start[rows][is_live] // DAY
        if len(live) < 4:
            return False
        high = np.quantile(np.abs(live), 0.9)
        steps = np.diff(np.sort(live))
        steps = steps[steps > 1e-6 * high]
        # On many days it exports, runs down to almost nothing, or counts just one pulse.
        is_low = live < max(0.02 * high, 1.5 * np.quantile(steps, 0.1) if len(steps) else 0)
        if len(np.unique(days[is_low])) > 0.2 * len(np.unique(days)):
            return True
        # Or it slides down to zero, or up from it, through unusually low readings.
        first, stop = self.first[run], self.stop[run]
        sides = self.rate[max(first - 2, 0) : first], self.rate[stop : stop + 2]
        if stop + 1 < len(self.rate) and self.readings.end[stop + 1] > self.start[run] + AHEAD:
            sides = sides[0], sides[0]
        low = max(0.8 * np.quantile(live, 0.1), 0.25 * np.median(live))
        if self.follows_weather and any(len(side) and side.min() < low for side in sides):
            return True
        return any(len(side) == 2 and side.max() < low for side in sides)

    def _others(self, run: int) -> Ints:
        """The lengths of the other runs in the weeks around this one, shortest first."""
        near = between(self.start, self.start[run] - HISTORY, self.start[run] + AHEAD)
        return np.sort(np.delete(self.seconds[near], run - near.start))

    def is_unusual(self, run: int, anchor: int) -> bool:
        if self.is_habit[run] and self._weekly_twins[run]:
            return False
        others = self._others(run)
        rests = others[others <= _LONGEST_REST]
        usual = int(rests[-2]) if len(rests) > 1 else 0
        is_too_long = self.seconds[run] > max(2 * usual, _ALWAYS_ALLOWED)
        return bool(is_too_long or not self._idles(run, anchor))

    def never_stops(self, anchor: int) -> bool:
        """Use that was off for long, or has only just begun, is plant that comes and goes."""
        before = self.rate[between(self.readings.start, anchor - HISTORY, anchor)]
        return bool(len(before) and np.mean(before == 0) <= 0.15)

    def is_break(self, run: int) -> bool:
        """Whether use is seen to stop and resume. A daily reading cannot show how it stopped."""
        is_daily = self.readings.end[self.first[run]] - self.start[run] > _ALWAYS_ALLOWED
        return bool(not is_daily and self.stop[run] < len(self.readings))

    def has_faded(self, run: int, anchor: int) -> bool:
        """Whether use had run down before it stopped, as it does when the weather turns mild."""
        earlier = self.rate[between(self.readings.start, anchor - AHEAD, anchor)]
        last_day = self.rate[between(self.readings.start, anchor - DAY - HOUR, anchor)]
        return bool(len(last_day) and last_day.mean() < 0.4 * earlier.mean())
