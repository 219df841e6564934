"""One meter's readings from the sum and difference of others'."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from meterline.schemas.readings import Flag, Readings

_CARRIED = (Flag.ESTIMATED, Flag.SPANS_GAP, Flag.FAULTED)


def combine(parts: Sequence[Readings], factors: Sequence[float], unit: str) -> Readings:
    """The shortest intervals that every part meters whole, so that no reading is ever split.

    A gap in any part is a gap.
    """
    edges = reduce(np.intersect1d, (np.union1d(part.start, part.end) for part in parts))
    count = len(edges) - 1
    if count < 1:
        return Readings.empty(unit)
    value, flags, is_whole = np.zeros(count), np.zeros(count, np.int16), np.ones(count, bool)
    for whole, factor in zip(parts, factors, strict=True):
        part = whole.take((whole.start >= edges[0]) & (whole.end <= edges[-1]))
        row = np.searchsorted(edges, part.start, side="right") - 1
        is_whole &= np.bincount(row, part.end - part.start, count) == np.diff(edges)
        value += factor * np.bincount(row, part.value, count)
        for flag in _CARRIED:
            flags[row[part.has(flag)]] |= int(flag)
    return Readings(edges[:-1], edges[1:], value.round(9) + 0.0, flags, unit).take(is_whole)


def share_any_time(parts: Sequence[Readings]) -> bool:
    return all(part.overlaps(parts[0].start, parts[0].end).any() for part in parts)
