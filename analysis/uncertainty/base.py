"""The one interface of every method of putting bounds on savings."""

from enum import StrEnum
from typing import Protocol

from meterline.analysis.comparison import DailyTotals
from meterline.schemas.readings import Floats, Ints


class BandStatus(StrEnum):
    """How far a band's stated confidence has been tested."""

    NOT_CALIBRATED = "not_calibrated"


class Band(Protocol):
    """A baseline's error, learned from its own window alone. It is immutable.

    Period `k` is the days `first[k]` up to, and not including, `stop[k]`. A period's result
    depends on its own days and on no others, and never on their measured use.
    """

    @property
    def method(self) -> str: ...

    def half_widths(self, days: DailyTotals, first: Ints, stop: Ints, confidence: float) -> Floats:
        """The two-sided half-width on each period's savings; NaN where there is none."""

    def statuses(self, days: DailyTotals, first: Ints, stop: Ints) -> list[BandStatus]: ...

    def to_json(self) -> str:
        """Text from which `load_band` restores the band exactly."""
