"""Arithmetic on half-open intervals of time."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from meterline.schemas.readings import Floats, Ints, Mask, Readings


@dataclass(frozen=True, eq=False)
class Pieces:
    """Intervals cut along the edges of a grid: one entry for each overlap."""

    interval: Ints
    row: Ints
    seconds: Ints
    row_count: int

    def total(self, amounts: Floats | Ints) -> Floats:
        """The sum, for each row of the grid, of an amount given for each piece."""
        return np.bincount(self.row, amounts, self.row_count).astype(np.float64)


def cut(start: Ints, end: Ints, edges: Ints) -> Pieces:
    row_count = len(edges) - 1
    first = np.maximum(places(edges, start, "right") - 1, 0)
    counts = np.maximum(np.minimum(places(edges, end, "left"), row_count) - first, 0)
    if counts.max(initial=0) <= 1:
        row = first[interval := np.flatnonzero(counts > 0)]
    else:
        interval = np.repeat(np.arange(len(start)), counts)
        row = np.arange(len(interval)) + np.repeat(first - np.cumsum(counts) + counts, counts)
    seconds = np.minimum(end[interval], edges[row + 1]) - np.maximum(start[interval], edges[row])
    return Pieces(interval, row, seconds, row_count)


def places(edges: Ints, instants: Ints, side: Literal["left", "right"]) -> Ints:
    """As np.searchsorted, but it seeks the few among the many."""
    if len(instants) < 2 * len(edges) + 500 or (instants[1:] < instants[:-1]).any():
        return np.searchsorted(edges, instants, side)
    passed = np.searchsorted(instants, edges, "left" if side == "right" else "right")
    return np.arange(len(edges) + 1).repeat(np.diff(np.concatenate([[0], passed, [len(instants)]])))


def distinct(stamps: Ints) -> Ints:
    """As np.unique, but far faster on stamps that are nearly in order."""
    ordered = np.sort(stamps, kind="stable")
    return ordered[np.append(True, np.diff(ordered) > 0)] if len(ordered) else ordered


def near(readings: Readings, start: int, end: int) -> Readings:
    """The readings that share any time with one span."""
    first = int(np.searchsorted(readings.end, start, side="right"))
    return readings.take(slice(first, max(first, int(np.searchsorted(readings.start, end)))))


def mean_level(readings: Readings, edges: Ints, min_share: float) -> Floats:
    """The time-weighted mean in each row; NaN where less than `min_share` of it is known."""
    readings = near(readings, edges[0], edges[-1])
    pieces = cut(readings.start, readings.end, edges)
    known = pieces.total(pieces.seconds)
    # Weights, not products, so that a row with one reading gets that value to the last bit.
    mean = pieces.total(readings.value[pieces.interval] * (pieces.seconds / known[pieces.row]))
    return np.where((known > 0) & (known >= min_share * np.diff(edges)), mean, np.nan)


def period_sums(values: Floats, first: Ints, stop: Ints) -> Floats:
    """`values[first[k]:stop[k]].sum()` for each non-empty period, free of other rows' rounding."""
    if not len(first):
        return np.empty(0)
    sums: Floats = np.add.reduceat(np.append(values, 0.0), np.column_stack([first, stop]).ravel())
    return sums[::2]


def runs(mask: Mask, is_apart: Mask | None = None) -> tuple[Ints, Ints]:
    """The first row, and the row after the last, of each run of True.

    A run also ends between two neighbouring rows that `is_apart` marks.
    """
    if not mask.any():
        return np.empty(0, np.int64), np.empty(0, np.int64)
    continues = mask[:-1] & mask[1:]
    if is_apart is not None:
        continues &= ~is_apart
    first = np.flatnonzero(mask & ~np.append(False, continues))
    return first, np.flatnonzero(mask & ~np.append(continues, False)) + 1


def is_gap_after(readings: Readings, longer_than_seconds: float = 0) -> Mask:
    """For each reading but the last, whether a gap lies between it and the next."""
    is_gap: Mask = readings.start[1:] - readings.end[:-1] > longer_than_seconds
    return is_gap
