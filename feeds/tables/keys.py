"""The columns that tell a table's meters apart, and each meter's rows."""

import numpy as np
import pyarrow.compute as pc

from meterline.feeds.tables import roles, words
from meterline.feeds.tables.grid import Column, Grid
from meterline.feeds.tables.stated.meter import names_serial
from meterline.feeds.tables.times.timeline import Timeline
from meterline.schemas.readings import Ints

_CLOCK_CHANGE = {"dst", "daylight", "timezone", "tz", "summer"}


def key_columns(grid: Grid, labels: list[Column], timeline: Timeline, valid: Ints) -> list[Column]:
    """The columns that tell apart rows with the same stamp."""
    candidates = [column for column in labels if len(valid) and np.ptp(column.codes[valid])]
    if not candidates:
        return []
    identity = np.unique(timeline.identity()[valid], return_inverse=True)[1]
    keys = []
    # Of columns that say the same, the first that is named like an identifier is used.
    for column in sorted(candidates, key=lambda c: not roles.names_identity(c)):
        refined = np.unique(
            identity * len(column.distinct) + column.codes[valid], return_inverse=True
        )[1]
        gain = refined.max() - identity.max()
        is_row_number = len(column.distinct) > max(len(valid) / 2, identity.max() + 1)
        needed = 1 if roles.names_identity(column) else max(len(valid) // 50, 1)
        if names_serial(column) and _follow_on(column.codes[valid], identity):
            continue
        if gain >= needed and not is_row_number and not words.words(column.heading) & _CLOCK_CHANGE:
            keys.append(column)
            identity = refined
    return sorted(keys, key=grid.columns.index)


def _follow_on(meters: Ints, moments: Ints) -> bool:
    """Whether each meter takes over from another, sharing no more than the stamp of the swap."""
    pairs = np.unique(np.column_stack([moments, meters]), axis=0)
    shared = len(pairs) - len(np.unique(moments))
    swaps = len(np.unique(meters)) - 1
    return bool(shared <= swaps < len(np.unique(moments)) / 2)


def keyed_rows(keys: list[Column], valid: Ints) -> list[tuple[list[str], Ints]]:
    """The rows that share each combination of keys, in the order of their first appearance."""
    if not keys:
        return [([], valid)]
    # "Main hall" is one meter, whatever kind of space a row has in it.
    spaces = r"[\s\x00\x{a0}\x{202f}]+"
    keys = [Column.of("", pc.replace_substring_regex(key.cells, spaces, " ")) for key in keys]
    order = valid[np.lexsort([key.codes[valid] for key in keys])]
    changes = np.flatnonzero(sum(np.diff(key.codes[order]) != 0 for key in keys)) + 1
    groups = sorted(np.split(order, changes), key=lambda rows: int(rows[0]))
    return [([key.cell(rows[0]) or "(blank)" for key in keys], rows) for rows in groups]
