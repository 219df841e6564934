"""The highest demand that was metered in each hour."""

import numpy as np

from meterline.analysis.series.clock import HOUR, HourGrid
from meterline.analysis.series.intervals import cut, near
from meterline.schemas.config.prices import DEMAND_MINUTES
from meterline.schemas.readings import Flag, Floats, Readings

# Loggers drift, so a reading may be this much longer than the interval that it stands for.
_SLACK = 1.25
_WHOLE = 0.95
_MOST_OF_THE_TIME = 0.8


def finest_interval(use: Readings, wanted_minutes: int) -> int:
    """The wanted interval, or the shortest longer one that most of the readings allow."""
    seconds = use.end - use.start
    for minutes in DEMAND_MINUTES:
        allowed = seconds[seconds <= _SLACK * 60 * minutes].sum()
        if minutes >= wanted_minutes and allowed >= _MOST_OF_THE_TIME * seconds.sum():
            return minutes
    return DEMAND_MINUTES[-1]


def hourly_peaks(use: Readings, grid: HourGrid, minutes: int) -> Floats:
    """The highest use per hour among each hour's intervals, which start on the hour.

    NaN where one of them is not metered whole by actual readings that are short enough.
    """
    length, use = 60 * minutes, near(use, grid.start[0], grid.end[-1])
    use = use.take((use.end - use.start <= _SLACK * length) & ~use.has(Flag.ESTIMATED))
    starts = np.minimum(grid.start[:, None] + np.arange(0, HOUR, length), grid.end[:, None])
    edges = np.append(starts, grid.end[-1])
    pieces = cut(use.start, use.end, edges)
    share = pieces.seconds / (use.end - use.start)[pieces.interval]
    seconds, amount = pieces.total(pieces.seconds), pieces.total(use.value[pieces.interval] * share)
    demand = np.where(seconds >= _WHOLE * length, amount * HOUR / np.maximum(seconds, 1), np.nan)
    peaks: Floats = demand.reshape(starts.shape).max(axis=1)
    return peaks
