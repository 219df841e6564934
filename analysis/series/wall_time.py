"""Wall-clock stamps to instants and back, across clock changes in any zone. All in seconds."""

from bisect import bisect_left
from datetime import datetime
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from meterline.analysis.series.clock import DAY
from meterline.schemas.readings import Ints

_ERA = 360 * DAY  # clock changes are looked up, and cached, this much at a time


def _offset(instant: int, zone: ZoneInfo) -> int:
    offset = datetime.fromtimestamp(instant, zone).utcoffset()
    return int(offset.total_seconds()) if offset else 0


@lru_cache(maxsize=2048)
def _changes_in(era: int, timezone: str) -> tuple[tuple[int, int], ...]:
    zone = ZoneInfo(timezone)
    changes = []
    for start in range(era * _ERA, (era + 1) * _ERA, 3 * DAY):
        after = _offset(start + 3 * DAY, zone)
        if after != _offset(start, zone):
            seconds = range(start, start + 3 * DAY + 1)
            index = bisect_left(seconds, True, key=lambda t, a=after: _offset(t, zone) == a)  # type: ignore[misc]
            changes.append((seconds[index], after))
    return tuple(changes)


def _changes(seconds: Ints, timezone: str) -> tuple[Ints, Ints]:
    """The clock changes around `seconds`, and the offsets before, between and after them."""
    low, high = (int(seconds.min()), int(seconds.max())) if len(seconds) else (0, 0)
    return _changes_over(range((low - 2 * DAY) // _ERA, (high + 2 * DAY) // _ERA + 1), timezone)


@lru_cache(maxsize=256)
def _changes_over(eras: range, timezone: str) -> tuple[Ints, Ints]:
    changes = [change for era in eras for change in _changes_in(era, timezone)]
    offsets = [_offset(eras[0] * _ERA, ZoneInfo(timezone)), *(after for _, after in changes)]
    return np.array([at for at, _ in changes], np.int64), np.array(offsets, np.int64)


def to_wall(instants: Ints, timezone: str) -> Ints:
    at, offsets = _changes(instants, timezone)
    return instants + offsets[np.searchsorted(at, instants, side="right")]


def both_instants(wall: Ints, timezone: str) -> tuple[Ints, Ints]:
    """Each stamp by the clock as it ran before a nearby change, and as it ran after.

    The second is later for a repeated time, earlier for a skipped one, and otherwise the same.
    """
    return to_instants(wall, timezone), to_instants(wall, timezone, np.minimum)


def to_instants(wall: Ints, timezone: str, pick: np.ufunc = np.maximum) -> Ints:
    """`pick` chooses, of a change's two offsets, that by which the change itself is timed."""
    at, offsets = _changes(wall, timezone)
    return wall - offsets[np.searchsorted(at + pick(offsets[:-1], offsets[1:]), wall, side="right")]


def standard_offset(wall: int, timezone: str) -> int:
    """The zone's offset from UTC in the winter of the year around `wall`."""
    zone = ZoneInfo(timezone)
    return min(_offset(wall + days * DAY, zone) for days in (-120, 0, 120))
