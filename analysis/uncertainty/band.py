"""The one interface of every method of putting bounds on savings."""

import json
from abc import abstractmethod
from collections.abc import Sequence
from datetime import date
from typing import Protocol

from scipy.special import stdtrit

from meterline.analysis.models.fitted import Record
from meterline.analysis.series.day_tables import DailyTotals
from meterline.schemas.band_status import BandLimits, BandStatus, first_limit
from meterline.schemas.readings import Floats, Ints

FORMAT_VERSION = 3


class Band(Protocol):
    """A baseline's error. It is immutable.

    Period `k` is the days `first[k]` up to, and not including, `stop[k]`. Its result depends on no
    later day. A project's `calibrated` band reads how steady measured use has been until then, and
    no band reads how much is saved.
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

    def reading_from(self, since: date, explained_steps: Sequence[date] = ()) -> "Band":
        """For days that begin before the works were over, or in which the saving has changed."""
        return self

    def blind(self) -> "Band":
        """The band as it is before any reading since the works is known."""
        return self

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

    def reading_from(self, since: date, explained_steps: Sequence[date] = ()) -> Band:
        return self

    def blind(self) -> Band:
        return self

    def to_json(self) -> str:
        terms = self.model_dump(mode="json", exclude={"method"})
        stored = {"format": FORMAT_VERSION, "method": self.method, "terms": terms}
        return json.dumps(stored, allow_nan=False, separators=(",", ":"))


def t_quantile(freedom: float, confidence: float) -> float:
    """Student's two-sided quantile."""
    return float(stdtrit(freedom, (1 + confidence) / 2))
