"""A daily pattern that moves by whole hours, as it does when a logger's clock is wrong."""

import numpy as np

from meterline.analysis.quality.neighbours import windows
from meterline.analysis.quality.wall_clock import WallClock
from meterline.analysis.series import intervals
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.readings import Floats, Mask

_MIN_DAYS = 5
_MIN_CORRELATION = 0.97
# Moving the pattern back must remove all but this share of the mismatch.
_MISMATCH_LEFT = 0.2
_WARMEST_HOURS = (10.5, 19.5)
_REMEDY = "Check the clock of the source, and its `timezone`."


def _pattern(table: Floats, first: int, last: int) -> tuple[Floats, Mask]:
    """For each day, the shape of the whole days from `first` to `last` days after it."""
    shape = table - table.mean(axis=1, keepdims=True)
    is_whole = np.isfinite(shape).all(axis=1) & (np.ptp(table, axis=1) > 0)
    pad = max(abs(first), abs(last))
    padded = np.pad(np.where(is_whole[:, None], shape, 0.0), ((pad, pad), (0, 0)))
    total = np.zeros_like(table)
    for offset in range(pad + first, pad + last + 1):
        total += padded[offset : offset + len(table)]
    size = np.sqrt((total**2).sum(axis=1, keepdims=True))
    count = np.nansum(windows(is_whole.astype(float), first, last), axis=1)
    return total / np.where(size > 0, size, 1), count >= _MIN_DAYS


def moved_patterns(table: Floats, wall: WallClock, min_hours: int) -> list[Finding]:
    """Days from which the week's load has the shape of the weeks before, only earlier or later."""
    (before, has_before), (after, has_after) = _pattern(table, -14, -1), _pattern(table, 0, 6)
    lags = np.arange(-11, 13)
    match = np.einsum("dlh,dh->dl", before.take((np.arange(24) - lags[:, None]) % 24, 1), after)
    best, lag = match.max(axis=1), lags[match.argmax(axis=1)]
    unmoved = match[:, 11]
    is_moved = has_before & has_after & (np.abs(lag) >= min_hours) & (best >= _MIN_CORRELATION)
    is_moved &= 1 - best < _MISMATCH_LEFT * (1 - unmoved)
    gain = np.where(is_moved, (best - unmoved).round(9), 0.0)
    if not is_moved.any():
        return []
    is_first_best = (gain > np.nan_to_num(windows(gain, -10, -1)).max(axis=1)) & (
        gain >= np.nan_to_num(windows(gain, 1, 4)).max(axis=1)
    )
    return [
        Finding(
            FindingKind.CLOCK_SHIFT,
            int(wall.day_edges[day]),
            int(wall.day_edges[day + 1]),
            False,
            f"From about this day the daily pattern is {abs(lag[day])} h "
            f"{'later' if lag[day] > 0 else 'earlier'}. {_REMEDY}",
            correction_offset=float(-lag[day]),
        )
        for day in np.flatnonzero(is_first_best)
    ]


def warm_nights(table: Floats, wall: WallClock) -> list[Finding]:
    """Stretches in which the temperature regularly peaks far from the afternoon."""
    # Differences, so that a warm or cold spell passing through does not pass for a daily cycle.
    change = np.diff(table.ravel(), prepend=np.nan).reshape(-1, 24)
    pattern, is_known = _pattern(np.clip(change, -3, 3), -7, 7)
    angle = 2 * np.pi * np.arange(24) / 24
    sine, cosine = (pattern * np.sin(angle)).sum(axis=1), (pattern * np.cos(angle)).sum(axis=1)
    # The temperature peaks a quarter of a day after it rises fastest.
    warmest = (np.arctan2(sine, cosine) * 24 / (2 * np.pi) + 6) % 24
    is_daily = (sine**2 + cosine**2) / 12 > 0.5
    is_odd = is_known & is_daily & ((warmest < _WARMEST_HOURS[0]) | (warmest > _WARMEST_HOURS[1]))
    return [
        Finding(
            FindingKind.CLOCK_SHIFT,
            int(wall.day_edges[first]),
            int(wall.day_edges[stop]),
            False,
            f"The day is warmest at about {round(warmest[(first + stop) // 2]) % 24:02d}:00. "
            f"{_REMEDY}",
        )
        for first, stop in zip(*intervals.runs(is_odd), strict=True)
        if stop - first >= 4
    ]
