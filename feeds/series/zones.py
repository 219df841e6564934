"""Wall-clock stamps as instants, across clock changes in any zone."""

from bisect import bisect_left
from datetime import datetime
from functools import lru_cache
from zoneinfo import ZoneInfo

import numpy as np

from meterline.feeds.samples import DAY, NO_END, Mark, Rows, marked
from meterline.schemas.readings import Ints, Mask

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
    eras = range((low - 2 * DAY) // _ERA, (high + 2 * DAY) // _ERA + 1)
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
    at, offsets = _changes(wall, timezone)
    old, new = (
        wall - offsets[np.searchsorted(at + pick(offsets[:-1], offsets[1:]), wall, side="right")]
        for pick in (np.maximum, np.minimum)
    )
    return old, new


def to_instants(wall: Ints, timezone: str) -> Ints:
    return both_instants(wall, timezone)[0]


def standard_offset(wall: int, timezone: str) -> int:
    """The zone's offset from UTC in the winter of the year around `wall`."""
    zone = ZoneInfo(timezone)
    return min(_offset(wall + days * DAY, zone) for days in (-120, 0, 120))


def rough_instants(rows: Rows, timezone: str) -> Ints:
    """The stamps as instants, right except in the second pass of a repeated hour."""
    return np.where(marked(rows, Mark.LOCAL), to_instants(rows["stamp"], timezone), rows["stamp"])


def localise(rows: Rows, timezone: str) -> None:
    """Turn the wall-clock stamps of rows, given oldest first, into instants."""
    index = np.flatnonzero(marked(rows, Mark.LOCAL))
    if not len(index):
        return
    wall, end, marks = rows["stamp"][index], rows["end"][index], rows["marks"][index]
    is_timed, is_end = (marks & Mark.DATED) == 0, (marks & Mark.END) != 0
    old, new = both_instants(wall, timezone)
    if is_end.any():
        _allow_old_clock_ends(wall, is_end, old, new, timezone)
    marks[(new < old) & is_timed] |= Mark.NONEXISTENT
    instants = old.copy()
    repeated = np.flatnonzero((new > old) & is_timed)
    breaks = (np.diff(repeated) > 1) | (np.abs(np.diff(wall[repeated])) > DAY)
    for run in np.split(repeated, np.flatnonzero(breaks) + 1) if len(repeated) else ():
        is_second = _second_pass(wall[run])
        instants[run[is_second]] = new[run[is_second]]
        if not is_second.any():
            marks[run] |= Mark.AMBIGUOUS
    has_end = end != NO_END
    if has_end.any():
        start, written = instants[has_end], end[has_end]
        first, second = both_instants(written, timezone)
        as_long_as_written = start + written - wall[has_end]
        end[has_end] = np.select(
            [first > start, second > start], [first, second], as_long_as_written
        )
    rows["stamp"][index], rows["end"][index] = instants, end
    rows["marks"][index] = marks & ~Mark.LOCAL


def _allow_old_clock_ends(wall: Ints, is_end: Mask, old: Ints, new: Ints, timezone: str) -> None:
    """Let the interval that ends as the clocks change be stamped by the clock it ran on."""
    old_before, new_before = (side + 1 for side in both_instants(wall - 1, timezone))
    ends_at_skip = is_end & (new < old) & (new_before == old_before)
    new[ends_at_skip] = old[ends_at_skip]
    closes_repeat = is_end & (new == old) & (new_before > old_before)
    for row in np.flatnonzero(closes_repeat[:-1] & (np.diff(wall) <= 0)):
        near = is_end & (np.abs(wall - wall[row]) < DAY)
        old[near], new[near] = old_before[near], new_before[near]


def _second_pass(wall: Ints) -> Mask:
    """Which of a run of stamps in a repeated hour belong to its second pass."""
    steps_back = np.flatnonzero(np.diff(wall) < 0)
    if len(steps_back):
        return np.asarray(np.arange(len(wall)) > steps_back[0])
    first, after = np.searchsorted(wall, wall), np.searchsorted(wall, wall, side="right")
    is_second: Mask = np.arange(len(wall)) - first >= (after - first + 1) // 2
    return is_second
