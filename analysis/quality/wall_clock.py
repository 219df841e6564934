"""A feed laid out as local days of 24 wall-clock hours, so that days and weeks line up."""

from dataclasses import dataclass, replace

import numpy as np

from meterline.analysis.series import clock
from meterline.analysis.series.intervals import mean_level, places
from meterline.schemas.readings import Floats, Ints, Readings


@dataclass(frozen=True, eq=False)
class WallClock:
    """Slot 24 d + h is hour h of day d, counted from the feed's first day."""

    edges: Ints  # of each real hour
    slots: Ints  # of each real hour
    day_edges: Ints

    @classmethod
    def covering(cls, readings: Readings, timezone: str) -> "WallClock":
        first = clock.local_day(readings.start[0], timezone)
        last = clock.local_day(readings.end[-1] - 1, timezone)
        grid = clock.hour_grid(first, last, timezone)
        days = (grid.day - np.datetime64(first, "D")).astype(np.int64)
        edges = grid.edges
        return cls(edges, 24 * days + grid.hour, clock.day_edges(first, last, timezone))

    @property
    def day_count(self) -> int:
        return len(self.day_edges) - 1

    def slot(self, instants: Ints) -> Ints:
        return self.slots[places(self.edges, instants, "right") - 1]

    def table(self, readings: Readings, levels: Floats) -> Floats:
        """The mean of a level given for each reading: a row a day, NaN where there is none."""
        table = np.full(24 * self.day_count, np.nan)
        table[self.slots] = mean_level(replace(readings, value=levels), self.edges, 0.0)
        return table.reshape(-1, 24)
