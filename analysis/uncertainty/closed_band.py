"""Keeps a closed period's bounds as they were, when the band has changed since."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.uncertainty.band import Band
from meterline.schemas.band_status import BandLimits
from meterline.schemas.readings import Floats, Ints


@dataclass(frozen=True, eq=False)
class ClosedBand(Band):
    """`earlier` for the periods that end by `closed_through`, and `current` for the others."""

    earlier: Band
    closed_through: date
    current: Band

    @property
    def method(self) -> str:
        return self.current.method

    def half_widths(self, days: DailyTotals, first: Ints, stop: Ints, confidence: float) -> Floats:
        widths = [
            b.half_widths(days, first, stop, confidence) for b in (self.earlier, self.current)
        ]
        return np.where(stop <= days.position(self.closed_through, "right"), widths[0], widths[1])

    def limits(self, days: DailyTotals, first: Ints, stop: Ints) -> list[BandLimits]:
        closed = days.position(self.closed_through, "right")
        was, now = (band.limits(days, first, stop) for band in (self.earlier, self.current))
        return [a if end <= closed else b for a, b, end in zip(was, now, stop, strict=True)]

    def blind(self) -> Band:
        return replace(self, earlier=self.earlier.blind(), current=self.current.blind())

    def to_json(self) -> str:
        raise TypeError("a band with closed periods is put together from stored parts")
