"""Readings far above anything that the meter shows in the weeks around them."""

import numpy as np

from meterline.analysis.quality.neighbours import (
    AHEAD,
    between,
    duration,
    median,
    quantile,
    rates,
    spans,
    windows,
)
from meterline.analysis.quality.outages import Outages
from meterline.analysis.quality.wall_clock import WallClock
from meterline.analysis.series.clock import DAY, HOUR
from meterline.analysis.series.intervals import places
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.readings import Flag, Floats, Readings

_MIN_DAYS = 3
_LUMP_OVER_NEIGHBOURS = 1.7


def usual_peaks(readings: Readings, wall: WallClock) -> Floats:
    """For each reading, the rate that high days reach: before it, just after it, or weekly."""
    day = places(wall.day_edges, readings.start, "right") - 1
    peak = np.zeros(wall.day_count)
    np.maximum.at(peak, day, np.abs(rates(readings)))
    peak[peak == 0] = np.nan
    before, after = windows(peak, -28, -1), windows(peak, 1, 5)
    weekly = windows(peak, -14, 7)[:, [0, 7, 21]]
    usual = np.fmax(quantile(before, 0.8), quantile(after, 0.5))
    usual = np.fmax(usual, np.sort(np.nan_to_num(weekly))[:, 1])
    usual[np.isfinite(before).sum(axis=1) + np.isfinite(after).sum(axis=1) < _MIN_DAYS] = np.nan
    peaks: Floats = usual[day]
    return peaks


def spikes(readings: Readings, usual: Floats, factor: float, lasting: float) -> list[Finding]:
    """Brief readings over `factor` times the usual peak, and any over `lasting` times it."""
    rate = np.abs(rates(readings))
    found = []
    for start, end, rows in spans(readings, rate > factor * usual):
        early = between(readings.start, start, min(end, start + DAY))
        height, peak = rate[early].max(), usual[rows.start]
        beside = [row for row in (rows.start - 1, rows.stop) if 0 <= row < len(rate)]
        is_brief = end - start <= HOUR or rows.stop - rows.start == 1
        is_sharp = is_brief and all(rate[row] < height / 3 for row in beside)
        if not is_sharp and height <= lasting * peak:
            continue
        if _settles_zeros(readings, rows, peak):
            continue
        detail = f"{height / peak:.1f} times the usual peak, for {duration(end - start)}."
        found.append(Finding(FindingKind.SPIKE, start, end, True, detail))
    return found


def _settles_zeros(readings: Readings, rows: slice, peak: float) -> bool:
    """Whether this may be the use of the zeros before it, which would be a saving without it."""
    start = readings.start[rows.start]
    before = between(readings.start, start - AHEAD, start)
    live = np.flatnonzero(readings.value[before])
    quiet = start - (readings.end[before][live[-1]] if len(live) else start - AHEAD)
    is_after_zero = before.stop > before.start and readings.value[rows.start - 1] == 0
    return bool(is_after_zero and 0 < readings.value[rows.start] <= peak * quiet / HOUR)


def catch_ups(readings: Readings, usual: Floats, known: Outages) -> list[Finding]:
    """The lump in which a meter delivers, when it comes back, what it missed while it was out."""
    rate = rates(readings)
    found = []
    for end, start in known.items():
        row = int(readings.start.searchsorted(end))
        if row == len(rate) or readings.start[row] != end or readings.flags[row] & Flag.SPANS_GAP:
            continue
        interval = int(readings.end[row]) - end
        reach = max(DAY, 5 * interval)
        before = rate[between(readings.start, start - reach, start)][-2:]
        after = rate[between(readings.start, end, end + reach)][:5]
        # The lump may straddle two readings, or follow the part of one in which the meter woke.
        for size in (2, 1):
            level = np.fmax(median(before), median(after[size:]))
            if len(after) < size or not level > 0:
                continue
            last = row + size - 1
            is_clear = rate[last] > 2 * usual[last]
            missed = min(level, *before, *after[size:]) * (end - start) / interval
            fits = np.sum(after[:size] - level) > 0.4 * missed
            # After a short gap the second reading is as likely to be an ordinary peak.
            if rate[last] > _LUMP_OVER_NEIGHBOURS * level and (is_clear or (fits and size == 1)):
                detail = (
                    f"{readings.value[row : last + 1].sum():.6g} {readings.unit} arrived at once "
                    f"after {duration(end - start)} without sound readings."
                )
                stop = int(readings.end[last])
                found.append(Finding(FindingKind.CATCH_UP, end, stop, True, detail))
                break
    return found
