"""The one interface of every method of putting bounds on savings."""

import json
from abc import abstractmethod
from typing import Protocol

from scipy.special import stdtrit

from meterline.analysis.models.fitted import Record
from meterline.analysis.series.day_tables import DailyTotals
from meterline.schemas.band_status import BandLimits, BandStatus, first_limit
from meterline.schemas.readings import Floats, Ints

FORMAT_VERSION = 1


class Band(Protocol):
    """A baseline's error, learned from its own window alone. It is immutable.

    Period `k` is the days `first[k]` up to, and not including, `stop[k]`. A period's result
    depends on its own days and on no others, and never on their measured use.
    """

    @property
    def method(self) -> str: ...

    def half_widths(self, days: DailyTotals, first: Ints, stop: Ints, confidence: float) -> Floats:
        """The two-sided half-width on each period's savings; NaN where there is none."""

    def limits(self, days: DailyTotals, first: Ints, stop: Ints) -> list[BandLimits]:
        """For each period, every way in which it lies outside what the band was tested on."""

    def statuses(self, days: DailyTotals, first: Ints, stop: Ints) -> list[BandStatus]:
        """For each period, the first of its limits."""
        return [first_limit(limits) for limits in self.limits(days, first, stop)]

    def to_json(self) -> str:
        """Text from which `load_band` restores the band exactly."""


class StoredBand(Record):
    """The base of every implementation of `Band`."""

    method: str

    @abstractmethod
    def half_widths(
        self, days: DailyTotals, first: Ints, stop: Ints, confidence: float
    ) -> Floats: ...

    def limits(self, days: DailyTotals, first: Ints, stop: Ints) -> list[BandLimits]:
        return [(BandStatus.NOT_CALIBRATED,)] * len(first)

    def statuses(self, days: DailyTotals, first: Ints, stop: Ints) -> list[BandStatus]:
        return [first_limit(limits) for limits in self.limits(days, first, stop)]

    def to_json(self) -> str:
        terms = self.model_dump(mode="json", exclude={"method"})
        stored = {"format": FORMAT_VERSION, "method": self.method, "terms": terms}
        return json.dumps(stored, allow_nan=False, separators=(",", ":"))


def t_quantile(freedom: float, confidence: float) -> float:
    """Student's two-sided quantile."""
    return float(stdtrit(freedom, (1 + confidence) / 2))
