"""On which days a meter is judged, and over which days."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Self

import numpy as np

from meterline.analysis.series import clock
from meterline.analysis.series.day_tables import DailyTotals
from meterline.schemas.readings import Days, Ints, Mask
from meterline.schemas.vocabulary import Grain

# The quality checks need this much more data to recognise a tenfold drop or a stuck meter.
SETTLING_DAYS = {Grain.HOURLY: 2, Grain.DAILY: 3, Grain.BILLED: 0}


@dataclass(frozen=True, eq=False)
class Cadence:
    grain: Grain  # of the readings
    today: date  # the last local day that the readings cover to its end
    bill_ends: Days | None = None  # each bill's last day, oldest first

    def under(self, model_grain: Grain, first: date) -> Self:
        """A model of bills on finer readings is judged by the month, from that of `first`."""
        if model_grain != Grain.BILLED or self.is_billed:
            return self
        months = np.arange(np.datetime64(first, "M"), np.datetime64(self.today, "M") + 1) + 1
        return replace(self, bill_ends=months.astype("datetime64[D]") - 1)

    @property
    def is_billed(self) -> bool:
        return self.bill_ends is not None

    @property
    def settling_days(self) -> int:
        return SETTLING_DAYS[self.grain]

    def stops(self, day: Days) -> Ints:
        """The row after each day that is judged."""
        is_judged = day <= np.datetime64(self.today - timedelta(days=self.settling_days))
        if self.bill_ends is not None:
            is_judged &= np.isin(day, self.bill_ends)
        return np.flatnonzero(is_judged) + 1

    def firsts(self, day: Days, stop: Ints, length: int) -> Ints:
        """The first row of the `length` days before each stop; negative if there are too few.

        A window holds whole bills, and may fall three days short, as February's bill does.
        """
        if self.bill_ends is None or not len(day):
            return stop - length
        starts = np.append(0, (self.bill_ends - day[0]).astype(np.int64) + 1)
        starts = np.unique(starts[starts >= 0])
        index = np.searchsorted(starts, stop - max(length - 3, 1), side="right") - 1
        return np.where(index >= 0, starts[index], -1)

    def verdict_days(self, day: Days, stop: Ints) -> Days:
        return day[stop - 1] + self.settling_days

    def was_read(self, days: DailyTotals, stop: Ints) -> Mask:
        """Whether the last day of each window had readings of its own."""
        covered = days.covered_hours[stop - 1]
        if self.grain == Grain.HOURLY and not self.is_billed:
            covered = covered - days.prorated_hours[stop - 1]
        is_read: Mask = covered >= 12
        return is_read


def last_whole_day(last_end: int, timezone: str) -> date:
    return clock.local_day(last_end, timezone) - timedelta(days=1)
