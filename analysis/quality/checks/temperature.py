"""Checks that only make sense for an air temperature, in degrees C."""

from dataclasses import dataclass

import numpy as np

from meterline.analysis.quality.neighbours import between, duration, median, quantile, spans
from meterline.analysis.quality.outages import Outages
from meterline.analysis.series.clock import DAY, HOUR
from meterline.analysis.series.intervals import is_gap_after, runs
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.readings import Floats, Readings

_ZERO_FAHRENHEIT = -160 / 9
_DROPOUT_JUMP = 5.0
# Weather all but never moves this far between two readings and then stays there.
_UNIT_JUMP = 15.0
# In degrees C. No inhabited place is above the first for half of a season, or the second for 2%.
_HOTTEST_USUAL, _HOTTEST_FOR_LONG = 42, 51
_HOTTER_THAN_ANY_DAY = 48.0


@dataclass(frozen=True)
class _Scale:
    name: str
    factor: float
    offset: float

    def true(self, shown: float) -> float:
        return (shown - self.offset) / self.factor


_FAHRENHEIT = _Scale("degrees F given as degrees C", 1.8, 32)
_SCALES = (
    _FAHRENHEIT,
    _Scale("degrees C given as degrees F", 1 / 1.8, _ZERO_FAHRENHEIT),
    _Scale("tenths of a degree", 10, 0),
    _Scale("a tenth of the temperature", 0.1, 0),
)


def zero_dropouts(readings: Readings) -> list[Finding]:
    """Exactly zero, in either scale, reached or left by a jump."""
    value = readings.value
    is_zero = (value == 0) | (np.abs(value - _ZERO_FAHRENHEIT) < 1e-6)
    found = []
    for first, stop in zip(*runs(is_zero, is_gap_after(readings, DAY)), strict=True):
        start, end = int(readings.start[first]), int(readings.end[stop - 1])
        before = value[between(readings.end, start - 3 * HOUR, start + 1)][-1:]
        after = value[between(readings.start, end, min(end + 3 * HOUR, start + DAY))][:1]
        jumps = np.abs(np.concatenate([before, after]) - value[first])
        is_daily = readings.end[first] - start > 3 * HOUR
        if len(jumps) and jumps.min() >= _DROPOUT_JUMP * (3 if is_daily else 1):
            detail = f"The sensor dropped to zero for {duration(end - start)}."
            found.append(Finding(FindingKind.ZERO_DROPOUT, start, end, True, detail))
    return found


def spikes(readings: Readings, degrees: float) -> list[Finding]:
    """Up to three readings that lie far from the median of the seven around them."""
    rows = np.arange(len(readings))[:, None] + np.arange(-3, 4)
    near = np.clip(rows, 0, len(readings) - 1)
    is_near = (rows == near) & (np.abs(readings.start[near] - readings.start[:, None]) <= 4 * HOUR)
    distance = np.abs(
        readings.value - quantile(np.where(is_near, readings.value[near], np.nan), 0.5)
    )
    return [
        Finding(
            FindingKind.SPIKE,
            start,
            end,
            True,
            f"{distance[run].max():.0f} degrees C from the readings around it.",
        )
        for start, end, run in spans(readings, (distance > degrees) & (is_near.sum(axis=1) >= 4))
    ]


def scale_changes(
    readings: Readings, known: Outages, shift_degrees: float, feed_end: int
) -> list[Finding]:
    """Excludes from a change of scale until it is undone, and flags other lasting jumps."""
    if not len(readings):
        return []
    value, start = readings.value, readings.start
    is_jump = np.abs(np.diff(value, prepend=value[0])) >= min(shift_degrees, 8)
    is_hot = value > _HOTTER_THAN_ANY_DAY
    is_hot[1:] &= ~is_hot[:-1]
    is_resumed = start - np.append(start[0], readings.end[:-1]) > 3 * HOUR
    found = []
    wrong: tuple[int, _Scale, bool] | None = None
    for row in np.flatnonzero(is_jump | is_hot | is_resumed):
        instant = int(start[row])
        anchor = known.get(instant, instant)
        interval = int(readings.end[row]) - instant
        reach = max(DAY, 3 * interval) if interval <= 2 * DAY else interval
        earlier = value[between(readings.end, anchor - reach + 1, anchor + 1)]
        later = value[between(start, instant, instant + reach)]
        before, after = median(earlier), median(later)
        hours = (instant - readings.end[row - 1]) / HOUR if row else np.inf
        is_seamless = hours <= 3 and interval <= 3 * HOUR
        edges = (value[row - 1], value[row]) if is_seamless else (before, after)
        if wrong is not None:
            truth, last = wrong[1].true(before), wrong[1].true(edges[0])
            # The sensor is back if its readings continue the true course better than the wrong.
            is_back = abs(edges[1] - last) < abs(wrong[1].true(edges[1]) - last) - 2
            if is_back and abs(after - truth) < abs(after - before) and after < 45:
                found.append(_wrong_scale(instant, *wrong))
                wrong = None
            continue
        scale = None
        if abs(edges[1] - edges[0]) >= _UNIT_JUMP + (0 if is_seamless else 9) and hours <= 72:
            best = min(_SCALES, key=lambda s: abs(s.true(edges[1]) - edges[0]) + 2 * (s.factor > 2))
            fits = abs(best.true(edges[1]) - edges[0]) * min(best.factor, 1) <= (
                3 if is_seamless else 7
            )
            holds = abs(best.true(after) - before) * min(best.factor, 1) <= 8
            if fits and holds and abs(after - before) >= 12 and len(set(later)) > 2:
                scale = best
        # Readings that only creep past any real temperature may have been wrong from the first.
        is_dated = scale is not None or bool(row and hours > 72)
        if scale is None and min(after, value[row]) > _HOTTER_THAN_ANY_DAY and after < 125:
            scale = _FAHRENHEIT if len(set(later)) > 2 else None
        if scale is not None:
            wrong = (instant, scale, is_dated)
        elif is_seamless and _lasting_jump(edges[1] - edges[0], after - before) >= shift_degrees:
            detail = f"The temperature jumped by {edges[1] - edges[0]:+.0f} degrees C and stayed."
            found.append(
                Finding(FindingKind.ABRUPT_STEP, instant, instant + interval, False, detail)
            )
    if wrong is not None:
        found.append(_wrong_scale(feed_end, *wrong))
    return found


def _lasting_jump(jump: float, shift: float) -> float:
    return abs(jump) if shift / (jump or 1) >= 0.6 else 0.0


def _wrong_scale(end: int, start: int, scale: _Scale, is_dated: bool) -> Finding:
    factor, offset = 1 / scale.factor, 0 - scale.offset / scale.factor
    detail = (
        f"The readings look like {scale.name}. They are left out until the source's `unit` is "
        f"put right, or a correction is recorded with factor {factor:.6g} and offset "
        f"{offset:.6g}."
    )
    correction = (factor, offset) if is_dated else ()
    return Finding(FindingKind.SENSOR_DISCONTINUITY, start, end, True, detail, *correction)


def likely_unit(degrees_c: Floats) -> str | None:
    """The unit that a whole series is probably in, if it is too hot to be in degrees C."""
    plain = degrees_c[np.abs(degrees_c) < 400]  # beyond that, error codes
    usual, high = np.quantile(plain, [0.5, 0.98]) if len(plain) else (0, 0)
    if usual > 200:
        return "K"
    return "degF" if usual > _HOTTEST_USUAL or high > _HOTTEST_FOR_LONG else None
