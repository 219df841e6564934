"""Which row stands, where several speak of the same time.

An actual reading beats an estimate, and an estimate a faulted one. Between equals the later
input wins, and within an input the line that its order of time puts later. Where a format gives
versions, the later version wins before that, and a substitute ranks with an actual reading.
"""

from bisect import bisect_right

import numpy as np

from meterline.feeds.samples import NO_END, Mark, Rows, Samples, marked
from meterline.feeds.series.codes import fault_suspects
from meterline.schemas.errors import FeedError
from meterline.schemas.readings import Flag, Ints


def _trust(rows: Rows) -> Ints:
    is_faulted = rows["flags"] & int(Flag.FAULTED) != 0
    is_estimate = rows["flags"] & int(Flag.ESTIMATED) != 0
    is_estimate &= ~marked(rows, Mark.SUBSTITUTE)
    return np.select([np.isnan(rows["value"]), is_faulted, is_estimate], [0, 1, 2], 3)


def _precedence(rows: Rows) -> tuple[Rows, ...]:
    """Keys for np.lexsort that put the row that stands last."""
    return rows["part"], ~marked(rows, Mark.SUBSTITUTE), rows["version"], _trust(rows)


def without_repeats(rows: Rows, parts: list[Samples]) -> Rows:
    """One row a stamp, in time order. A row whose stamp does not exist keeps its own place."""
    is_in_order = (np.diff(rows["stamp"]) > 0).all()
    if not is_in_order:
        rows = rows[np.argsort(rows["stamp"], kind="stable")]
    fault_suspects(rows)
    if is_in_order:
        return rows
    trust, is_skipped = _trust(rows), marked(rows, Mark.NONEXISTENT)
    order = np.lexsort((*_precedence(rows), ~is_skipped, rows["stamp"]))
    rows, trust, is_skipped = rows[order], trust[order], is_skipped[order]
    is_last = np.append((np.diff(rows["stamp"]) != 0) | np.diff(is_skipped), True)
    winner = np.flatnonzero(is_last)[np.cumsum(is_last) - is_last]
    differs = ~np.isclose(rows["value"], rows["value"][winner], rtol=1e-9, atol=0, equal_nan=True)
    differs &= (trust == trust[winner]) & (trust > 1) & (rows["version"] == rows["version"][winner])
    rows["marks"][winner[differs]] |= Mark.CONFLICT
    overruled_by = winner[differs & (rows["part"] == rows["part"][winner])]
    within = np.unique(overruled_by)
    if len(overruled_by) >= 12 and len(within) >= 0.8 * is_last.sum():
        row = rows[within[0]]
        raise FeedError(
            f"{parts[row['part']].label}, line {row['line']}: nearly every stamp comes more than "
            "once, with different values; if it holds several meters, head the column that tells "
            "them apart 'meter'; if it keeps a 12-hour clock, export it with AM and PM"
        )
    return rows.compress(is_last)


def fold_skipped(rows: Rows, is_additive: bool) -> Rows:
    """Merge each row whose stamp does not exist into the row that has its instant."""
    skipped = np.flatnonzero(np.diff(rows["stamp"]) == 0)
    if not len(skipped):
        return rows
    trust = _trust(rows)
    for row in skipped:
        if trust[row + 1] <= 1 < trust[row]:
            rows[row + 1] = rows[row]
        elif is_additive and trust[row] > 1:
            rows["value"][row + 1] += rows["value"][row]
    rows["marks"][skipped + 1] |= Mark.NONEXISTENT
    return np.delete(rows, skipped)


def one_grid_at_a_time(rows: Rows) -> Rows:
    """Where inputs overlap at different intervals, keep one of them for the whole overlap."""
    order = np.lexsort((rows["stamp"], rows["part"]))
    order = order[rows["end"][order] == NO_END]
    groups = np.split(order, np.flatnonzero(np.diff(rows["part"][order])) + 1)
    groups = [group for group in groups if len(group) > 2]
    stamps = [rows["stamp"][group] for group in groups]
    first, last = (np.array([each[edge] for each in stamps]) for edge in (0, -1))
    is_kept, trust = np.ones(len(rows), bool), _trust(rows)
    for later in range(1, len(groups)):
        for earlier in np.flatnonzero(
            (first[:later] < last[later]) & (last[:later] > first[later])
        ):
            pair = [int(earlier), later]
            low, high = first[pair].max(), last[pair].min()
            inside = {n: slice(*np.searchsorted(stamps[n], (low, high + 1))) for n in pair}
            step = {n: _step_near(stamps[n], inside[n]) for n in pair}
            if max(step.values()) < 1.5 * min(step.values()):
                continue
            loser, winner = sorted(pair, key=lambda n: trust[groups[n][inside[n]]].max(initial=0))
            ahead = -1 if marked(rows[groups[winner][:1]], Mark.END)[0] else 1
            own, other = stamps[loser] * ahead, stamps[winner] * ahead
            covered = (own + step[loser] > other.min()) & (own < other.max() + step[winner])
            is_kept[groups[loser][covered]] = False
            rows["marks"][groups[winner][inside[winner]]] |= Mark.CONFLICT
    return rows if is_kept.all() else rows[is_kept]


def _step_near(stamps: Ints, inside: slice) -> float:
    return float(np.median(np.diff(stamps[max(inside.start - 2, 0) : inside.stop + 2])))


def _move_shared_edges(rows: Rows) -> None:
    """Two bills that overlap a little are both real, so the later starts as the earlier ends."""
    start, end = rows["stamp"], rows["end"]
    shared, length = end[:-1] - start[1:], end - start
    is_small = shared * 2 < np.minimum(length[:-1], length[1:])
    # Rows of another grid overlap their other neighbour by much.
    is_clear = np.concatenate([[True], is_small, [True]])
    is_moved = (shared > 0) & is_small & is_clear[:-2] & is_clear[2:]
    is_moved &= start[1:] >= np.append(start[0], np.maximum.accumulate(end)[:-2])
    later = np.flatnonzero(is_moved) + 1
    rows["stamp"][later] = end[later - 1]
    rows["marks"][later] |= Mark.OVERLAP


def without_overlaps(rows: Rows) -> Rows:
    """Intervals in time order, less those that overlap a better one."""
    if (rows["stamp"][1:] >= rows["end"][:-1]).all():
        return rows
    rows = rows[np.argsort(rows["stamp"], kind="stable")]
    _move_shared_edges(rows)
    overlaps = rows["stamp"][1:] < np.maximum.accumulate(rows["end"])[:-1]
    is_contested = np.append(overlaps, False) | np.append(False, overlaps)
    is_kept, trust = ~is_contested, _trust(rows)
    ranking = np.lexsort((rows["line"], *_precedence(rows)))[::-1]
    start, end = rows["stamp"].tolist(), rows["end"].tolist()
    taken: list[int] = []
    for row in ranking[is_contested[ranking]].tolist():
        place = bisect_right(taken, start[row], key=end.__getitem__)
        if place == len(taken) or start[taken[place]] >= end[row]:
            taken.insert(place, row)
        elif trust[row] == trust[taken[place]]:
            rows["marks"][taken[place]] |= Mark.CONFLICT
    is_kept[taken] = True
    return rows.compress(is_kept)
