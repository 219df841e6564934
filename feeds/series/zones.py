"""A file's wall-clock stamps as instants, and which pass of a repeated hour each belongs to."""

import numpy as np

from meterline.analysis.series.clock import DAY
from meterline.analysis.series.wall_time import both_instants, to_instants
from meterline.feeds.samples import NO_END, Mark, Rows, marked
from meterline.schemas.readings import Ints, Mask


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
    has_end = (end != NO_END) & (marks & Mark.LENGTH == 0)
    _allow_old_clock_starts(wall, np.flatnonzero(has_end & is_timed & (end <= wall)), timezone)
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
    if has_end.any():
        start, written = instants[has_end], end[has_end]
        first, second = both_instants(written, timezone)
        as_long_as_written = start + written - wall[has_end]
        end[has_end] = np.select(
            [first > start, second > start], [first, second], as_long_as_written
        )
    rows["stamp"][index], rows["end"][index] = instants, end
    rows["marks"][index] = marks & ~Mark.LOCAL


def _allow_old_clock_starts(wall: Ints, backwards: Ints, timezone: str) -> None:
    """Let the interval that opens a repeated hour start by the old clock: 02:00 to 01:15."""
    old, new = both_instants(wall[backwards], timezone)
    old_before, new_before = both_instants(wall[backwards] - 1, timezone)
    wall[backwards] -= (new_before - old_before).clip(0) * (old == new)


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
