"""The band on savings whose baseline a comparison group has corrected."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri, stdtrit

from meterline.analysis.groups.group import Group
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.uncertainty.band import Band
from meterline.schemas.band_status import BandLimits
from meterline.schemas.readings import Floats, Ints

# A correction up to this share of the members' scatter is their ordinary drift, and no shock.
_ORDINARY = 0.5
_UNREAD_SHARE = 0.25  # of the variance of the group's own figure


@dataclass(frozen=True, eq=False)
class CorrectedBand(Band):
    """It is given the corrected days, which are those of the group."""

    own: Band
    group: Group

    @property
    def method(self) -> str:
        return self.own.method

    def _errors(
        self, days: DailyTotals, first: Ints, stop: Ints, confidence: float
    ) -> tuple[Floats, Floats]:
        ratio = np.nan_to_num(self.group.ratio, nan=1.0)
        size = np.abs(days.baseline) / np.maximum(ratio, 1e-9)
        spread, count = self.group.scatter(size, first, stop)
        scatter = spread * period_sums(size, first, stop)
        correction = np.abs(period_sums(size * (ratio - 1), first, stop))
        level = (1 + confidence) / 2
        shared = stdtrit(np.maximum(count - 1, 2), level) * scatter / np.sqrt(count)
        # A shock hits buildings unequally, and this one's part in it may have come unseen.
        shock = np.clip(correction - _ORDINARY * scatter, 0, scatter)
        return shared, ndtri(level) * shock

    def shared_widths(
        self, days: DailyTotals, first: Ints, stop: Ints, confidence: float
    ) -> Floats:
        """The error of the group's own figure, which every project that uses the group has."""
        return self._errors(days, first, stop, confidence)[0]

    def half_widths(self, days: DailyTotals, first: Ints, stop: Ints, confidence: float) -> Floats:
        shared, shock = self._errors(days, first, stop, confidence)
        own = self.own.half_widths(days, first, stop, confidence)
        # The group's error is mostly in `own` already, which has read the corrected days.
        square = own**2 + shock**2 + _UNREAD_SHARE * shared**2
        width: Floats = np.maximum(np.sqrt(square), shared)
        return width

    def limits(self, days: DailyTotals, first: Ints, stop: Ints) -> list[BandLimits]:
        return self.own.limits(days, first, stop)

    def to_json(self) -> str:
        raise TypeError("a corrected band is put together from stored parts, and is not stored")
