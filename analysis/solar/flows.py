"""A building's use, from what it imports, exports and generates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from meterline.analysis.series import clock
from meterline.analysis.series.adjustments import corrected
from meterline.analysis.series.clock import DAY, HOUR
from meterline.analysis.series.derived import combine
from meterline.analysis.series.intervals import cut, near
from meterline.schemas.config.adjustments import Adjustment
from meterline.schemas.readings import Flag, Ints, Mask, Readings

# A night follows a reading under this share of the day's highest, and lies between these hours.
_DUSK, _EARLIEST_DUSK, _LATEST_DAWN = 0.5, 14, 11


@dataclass(frozen=True, eq=False)
class Flow:
    """Some of the readings of generation or of export, and when the first of all began."""

    readings: Readings
    began: int | None

    @classmethod
    def of(cls, whole: Readings) -> Self:
        return cls(whole, int(whole.start[0]) if len(whole) else None)

    def with_zeros(self, imported: Readings, is_zero: Mask) -> Readings:
        """Unless it was read, it is zero in these intervals of import and before it began."""
        known = self.readings.take(~self.readings.has(Flag.FAULTED))
        is_zero = is_zero | (imported.end <= (np.inf if self.began is None else self.began))
        zeros = imported.take(is_zero & ~imported.overlaps(known.start, known.end))
        blank = replace(zeros, value=np.zeros(len(zeros)), flags=np.zeros_like(zeros.flags))
        return Readings.joined([known, blank])


@dataclass(frozen=True, eq=False)
class SolarFlows:
    imported: Readings  # less the export, where that has no readings of its own
    generation: Readings
    export: Readings | None

    @classmethod
    def of(cls, imported: Readings, generation: Flow, export: Flow | None, timezone: str) -> Self:
        """Inverters write nothing at night, and nothing is exported while nothing is generated."""
        made = generation.with_zeros(imported, imported.overlaps(*_nights(generation, timezone)))
        if export is None:
            return cls(imported, made, None)
        idle = made.take(made.value <= 0)
        pieces = cut(idle.start, idle.end, np.union1d(imported.start, imported.end))
        place = np.searchsorted(np.union1d(imported.start, imported.end), imported.start)
        is_idle = pieces.total(pieces.seconds)[place] == imported.end - imported.start
        return cls(imported, made, export.with_zeros(imported, is_idle))

    def use(self, adjustments: Sequence[Adjustment], timezone: str) -> Readings:
        """As it was metered. A correction to the meter is not one to the generation's own."""
        ones = replace(self.generation, value=np.ones(len(self.generation)))
        made = replace(
            ones, value=self.generation.value / corrected(ones, adjustments, timezone).value
        )
        return combine([self.supplied, made], [1, 1], self.imported.unit)

    def corrected(self, adjustments: Sequence[Adjustment], timezone: str) -> Self:
        imported = corrected(self.imported, adjustments, timezone)
        export = None if self.export is None else corrected(self.export, adjustments, timezone)
        return replace(self, imported=imported, export=export)

    @property
    def supplied(self) -> Readings:
        """Import less export."""
        if self.export is None:
            return self.imported
        return combine([self.imported, self.export], [1, -1], self.imported.unit)

    @property
    def both_ways(self) -> tuple[Readings, Readings]:
        """Import and export."""
        if self.export is not None:
            return self.imported, self.export
        net = self.imported
        bought, sent = (replace(net, value=np.maximum(each, 0)) for each in (net.value, -net.value))
        return bought, sent

    def aligned(self) -> list[Readings]:
        """Generation, import and export, over the intervals in which all three are known."""
        parts = [self.generation, *self.both_ways]
        return [combine(parts, list(factors), self.imported.unit) for factors in np.eye(3)]


def _nights(generation: Flow, timezone: str) -> tuple[Ints, Ints]:
    """The start and the end of each gap that begins at dusk.

    It is night until the next morning's reading or, while there is none, until midnight.
    """
    readings, nights = generation.readings, []
    resumed = np.append(readings.start[1:], np.iinfo(np.int64).max)[: len(readings)]
    for place in np.flatnonzero(resumed > readings.end).tolist():
        start, end = int(readings.end[place]), int(resumed[place])
        midnight = clock.day_end(clock.local_day(start - 1, timezone), timezone)
        highest = max(near(readings, start - DAY, start).value.max(), 0)
        is_dusk = start >= midnight - (24 - _EARLIEST_DUSK) * HOUR
        if is_dusk and readings.value[place] <= _DUSK * highest and end > midnight:
            nights.append((start, end if end <= midnight + _LATEST_DAWN * HOUR else midnight))
    starts, ends = np.array(nights, np.int64).reshape(-1, 2).T
    return starts, ends
