"""A series of readings, as every layer passes it on."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntFlag
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]
# Local calendar days, as datetime64[D].
Days = NDArray[np.datetime64]

# The bits of a site temperature's flags from here up hold its source's place in the fallback order.
SOURCE_SHIFT = 8


class Flag(IntFlag):
    """What is known about one reading. The numbers are stored, so they never change."""

    ESTIMATED = 1  # gives way to an actual reading
    FAULTED = 2  # marked bad by its source, or an error code: never usable
    SPANS_GAP = 4  # use known only in total across a register's gap: counted, never fitted
    INTERPOLATED = 8  # a temperature filled in between its neighbours
    UNMAPPED = 16  # a fallback temperature that could not be mapped onto the first source
    TYPED = 32  # a bill that a person typed in: it beats an estimate, and gives way to the source


@dataclass(frozen=True, eq=False)
class Readings:
    """Half-open intervals in time order that never overlap, with a finite value each.

    `start` and `end` are seconds since 1970 in UTC. Use is the amount over the interval, in
    `unit`; a temperature (degrees C) or a variable is the level during it. A missing reading is
    an absent row.
    """

    start: Ints
    end: Ints
    value: Floats
    flags: NDArray[np.int16]
    unit: str

    def __len__(self) -> int:
        return len(self.start)

    @classmethod
    def empty(cls, unit: str = "") -> Self:
        instants = np.empty(0, np.int64)
        return cls(instants, instants, np.empty(0), np.empty(0, np.int16), unit)

    @classmethod
    def joined(cls, parts: Sequence["Readings"]) -> Self:
        """One series from parts that share a unit and do not overlap."""
        start = np.concatenate([part.start for part in parts])
        return cls(
            start,
            np.concatenate([part.end for part in parts]),
            np.concatenate([part.value for part in parts]),
            np.concatenate([part.flags for part in parts]),
            parts[-1].unit,
        ).take(np.argsort(start, kind="stable"))

    def take(self, rows: NDArray[Any] | slice) -> Self:
        """Like a slice, a mask that keeps every row copies nothing."""
        if not isinstance(rows, slice) and rows.dtype == bool and rows.all():
            return self
        return type(self)(
            self.start[rows], self.end[rows], self.value[rows], self.flags[rows], self.unit
        )

    def has(self, flag: Flag) -> Mask:
        flagged: Mask = (self.flags & int(flag)) != 0
        return flagged

    def overlaps(self, start: Ints, end: Ints) -> Mask:
        """Which readings share any time with any of the given intervals."""
        opened = np.searchsorted(self.end, start, side="right")
        closed = np.maximum(np.searchsorted(self.start, end, side="left"), opened)
        size = len(self) + 1
        depth = np.bincount(opened, minlength=size) - np.bincount(closed, minlength=size)
        return np.cumsum(depth)[:-1] > 0
