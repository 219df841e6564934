"""A building's days, over the time that all its meters measured.

Were one fuel's gap left out alone, a rise in it would go unseen while another's fall was counted.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from functools import cached_property

import numpy as np

from meterline.analysis.buildings.members import Member
from meterline.analysis.series import clock
from meterline.schemas.readings import Days, Floats, Mask


@dataclass(frozen=True, eq=False)
class CommonDays:
    """Tables are by (member, day)."""

    members: Sequence[Member]

    @cached_property
    def day(self) -> Days:
        """From the first that any project counts, to the last that all the others have reached."""
        read, waiting = [], []
        for each in self.members:
            last = each.counted_from - timedelta(days=1)
            if len(each.days):
                read.append(last := max(last, each.days.day[-1].item()))
            waiting += [last] * (last < each.counted_until)
        if not read:
            return np.empty(0, "datetime64[D]")
        first = min(each.counted_from for each in self.members)
        return clock.day_range(first, min([max(read), *waiting]))

    def table(self, columns: Sequence[Floats]) -> Floats:
        """From a column of each member's own days; 0 on the days that it does not count."""
        laid = [
            each.days.on(self.day, own) for each, own in zip(self.members, columns, strict=True)
        ]
        return np.where(self.is_counting, laid, 0)

    @cached_property
    def is_counting(self) -> Mask:
        spans = [[each.counted_from, each.counted_until] for each in self.members]
        first, last = np.array(spans, "datetime64[D]").T[:, :, None]
        is_counting: Mask = (self.day >= first) & (self.day <= last)
        return is_counting

    @cached_property
    def _lies_in(self) -> Mask:
        """By (member, other member)."""
        return np.array(
            [[one.meter_id in other.inner for other in self.members] for one in self.members]
        )

    @cached_property
    def is_outermost(self) -> Mask:
        """A project within another is measured by that one too, with its gaps and its error."""
        is_outermost: Mask = self.is_counting & ~(self._lies_in @ self.is_counting)
        return is_outermost

    def shared(self, hours: Floats) -> Floats:
        """From each member's hours, how many they all have on each day."""
        shared = np.where(self.is_outermost, hours, np.inf).min(axis=0)
        return np.where(np.isfinite(shared), shared, 0)

    def weights(self, hours: Floats) -> Floats:
        """The share of each member's day that counts."""
        around = (self._lies_in[:, :, None] * hours).max(axis=1)
        weights: Floats = self.shared(hours) / np.maximum(np.maximum(hours, around), 1e-9)
        return weights * (hours > 0)
