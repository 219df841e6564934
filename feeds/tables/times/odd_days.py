"""Tables that count straight through the days on which the clocks change."""

import numpy as np

from meterline.analysis.series.clock import DAY
from meterline.analysis.series.intervals import distinct
from meterline.analysis.series.wall_time import to_instants
from meterline.schemas.readings import Ints, Mask


def day_lengths(days: Ints, timezone: str) -> Ints:
    """Of the days that start at these wall-clock midnights."""
    return to_instants(days + DAY, timezone) - to_instants(days, timezone)


def is_elapsed_time(days: Ints, clocks: Ints, timezone: str) -> Mask:
    """The rows whose time of day is the time since midnight, as a day's 25th hour shows."""
    dates = distinct(days)
    lengths = day_lengths(dates, timezone)
    has_hour_24 = (clocks >= DAY).any()
    is_elapsed = np.zeros(len(days), bool)
    for day, length in zip(dates[lengths != DAY], lengths[lengths != DAY], strict=True):
        on_day = days == day
        times = distinct(clocks[on_day])
        steps = np.diff(times)
        is_full = len(steps) > 0 and np.ptp(steps) == 0 and len(times) * steps[0] == length
        runs_over = times[-1] > DAY or (times[-1] == DAY and times[0] == 0)
        is_elapsed[on_day] = (is_full and times[0] <= steps[0] * has_hour_24) or (
            length > DAY and runs_over
        )
    return is_elapsed
