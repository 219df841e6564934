"""Values that no meter can have measured: error codes, and use below zero."""

from collections.abc import Sequence
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np

from meterline.analysis.quality.lasting import Continuity
from meterline.analysis.quality.neighbours import AHEAD, HISTORY, between, median, rates, spans
from meterline.analysis.quality.outages import Outages
from meterline.analysis.series.clock import DAY, HOUR
from meterline.analysis.series.intervals import runs
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.readings import Flag, Mask, Readings

# Rows of nines and full registers, as loggers write them for "no data".
_NINES = [10.0**digits - last for digits in range(3, 10) for last in (1, 0.1, 0.01)]
_FULL = [2.0**15 - 1, 2.0**15, 2.0**16 - 1, 2.0**31 - 1, 2.0**31, 2.0**32 - 1, (2**32 - 1) / 1000]
_COMMON_CODES = np.array(_NINES + _FULL)
_CODE_OVER_USUAL = 3
_EXPORTS_THAT_MAKE_A_HABIT = 4


def marked_bad(readings: Readings, codes: Sequence[float] = ()) -> Mask:
    """Readings that their source marks bad, or that equal one of the user's codes."""
    return readings.has(Flag.FAULTED) | np.isin(readings.value, codes)


def common_codes(readings: Readings) -> Mask:
    """Readings that would be a well-known code, as an amount or as a power."""
    sizes = np.abs([readings.value, rates(readings).round(3)])
    is_code: Mask = sizes >= _COMMON_CODES.min()
    is_code[is_code] = np.isin(sizes[is_code], _COMMON_CODES)
    return np.asarray(is_code.any(axis=0))


def error_codes(readings: Readings, is_marked: Mask, is_suspect: Mask) -> list[Finding]:
    """The marked readings, and the suspect ones that are far from the feed's usual values."""
    found = [
        Finding(FindingKind.ERROR_CODE, start, end, True, "Marked bad, or an error code.")
        for start, end, _ in spans(readings, is_marked)
    ]
    plain = readings.take(~is_marked & ~is_suspect)
    for start, end, rows in spans(readings, is_suspect & ~is_marked):
        code = readings.value[rows.start]
        reach = max(AHEAD, 6 * (readings.end[rows.start] - start))
        usual = plain.value[between(plain.start, start - reach, start + reach)]
        if len(usual) and (
            abs(code) > _CODE_OVER_USUAL * np.quantile(np.abs(usual), 0.95)
            or (code < 0 and usual.min() >= 0)
        ):
            detail = f"{code:.10g} is an error code, not a reading."
            found.append(Finding(FindingKind.ERROR_CODE, start, end, True, detail))
    return found


def impossible(readings: Readings, mask: Mask, reason: str) -> list[Finding]:
    return [
        Finding(
            FindingKind.IMPOSSIBLE_VALUE,
            start,
            end,
            True,
            f"{readings.value[rows.start]:.6g} {readings.unit} {reason}",
        )
        for start, end, rows in spans(readings, mask)
    ]


def unexplained_negatives(readings: Readings, timezone: str, known: Outages) -> list[Finding]:
    """Electricity below zero that does not look like export.

    Export recurs, or is reached by degrees and in daylight. A lone plunge does neither, and nor
    does a current transformer that was put back the wrong way round.
    """
    first, stop = runs(readings.value < 0)
    starts, rate = readings.start[first], rates(readings)
    continuity, found = Continuity(readings, known), []
    for row, last_row, start in zip(first, stop - 1, starts.tolist(), strict=True):
        end, interval = int(readings.end[last_row]), int(readings.end[row]) - start
        pace = max(1, interval // DAY)
        anchor = known.get(start, start)
        earlier = rate[between(readings.start, anchor - HISTORY * pace, anchor)]
        nearby = starts[between(starts, start - HISTORY * pace, start + AHEAD * pace)]
        is_unbroken = interval < DAY - HOUR and end - start > DAY
        if not len(earlier) or np.mean(earlier < 0) > 0.2:
            continue
        if not is_unbroken:
            if len(np.unique(nearby // DAY)) > _EXPORTS_THAT_MAKE_A_HABIT:
                continue
            hour = datetime.fromtimestamp(start, ZoneInfo(timezone)).hour
            if interval > 6 * HOUR:
                if -rate[row] < 0.5 * np.quantile(earlier, 0.9):
                    continue
            elif 6 <= hour < 18 and rate[row - 1] - rate[row] < median(np.abs(earlier)):
                continue
        is_reversed = readings.value[last_row + 1 :] < 0
        end = int(readings.end[continuity.stop(int(last_row) + 1, is_reversed, least=DAY) - 1])
        detail = (
            f"{readings.value[row]:.6g} {readings.unit} is below zero and does not look like "
            "export. If it is, set `exports = true` in the meter's quality table."
        )
        found.append(Finding(FindingKind.IMPOSSIBLE_VALUE, start, end, True, detail))
    return found
