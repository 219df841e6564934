"""When rows for the same time are too many for one of them simply to stand."""

import numpy as np

from meterline.analysis.series.clock import DAY, HOUR
from meterline.schemas.readings import Ints

# A clock on the wrong rules of summer time repeats this much.
_ODD_CLOCK = 2 * HOUR


def are_material(dropped: Ints, count: int, step: float, is_amount: bool) -> bool:
    """`dropped` holds the stamps, in order, of those among `count` rows that would not count."""
    if not is_amount:  # one of several temperatures or dial readings says much the same
        return len(dropped) >= 12 and len(dropped) >= 0.2 * count
    if step >= DAY - HOUR:
        return bool(len(dropped))
    # Three or more within two days, and not all within the hours of one clock change.
    reach = dropped.searchsorted(dropped + 2 * DAY, "right")
    is_spread = reach > dropped.searchsorted(dropped + _ODD_CLOCK)
    return bool((is_spread & (reach - np.arange(len(dropped)) >= 3)).any())
