"""Runs of neighbouring readings, and how their lengths are told to a person."""

from collections.abc import Iterator

import numpy as np

from meterline.analysis.clock import DAY, HOUR
from meterline.schemas.readings import Ints, Mask, Readings


def runs(readings: Readings, mask: Mask, bridge_seconds: int = 0) -> tuple[Ints, Ints]:
    """The first and last row of each run of marked readings. A longer gap ends a run."""
    rows = np.flatnonzero(mask)
    if not len(rows):
        return rows, rows
    apart = readings.start[rows[1:]] - readings.end[rows[:-1]]
    breaks = (np.diff(rows) > 1) | (apart > bridge_seconds)
    return rows[np.append(True, breaks)], rows[np.append(breaks, True)]


def spans(readings: Readings, mask: Mask) -> Iterator[tuple[int, int, slice]]:
    """The start, the end and the rows of each unbroken run of marked readings."""
    for first, last in zip(*runs(readings, mask), strict=True):
        yield int(readings.start[first]), int(readings.end[last]), slice(first, last + 1)


def duration(seconds: float) -> str:
    if seconds >= 2 * DAY:
        count, unit = seconds / DAY, "day"
    elif seconds >= HOUR:
        count, unit = seconds / HOUR, "hour"
    else:
        count, unit = seconds / 60, "minute"
    count = round(count, 1)
    return f"{count:g} {unit}{'' if count == 1 else 's'}"
