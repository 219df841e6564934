"""Which row stands, where several speak of the same time.

An actual reading beats a typed bill, that an estimate, and that a faulted one. Of equals the later
input wins, and within an input the line that its order of time puts later. Where a format gives
versions, the later version wins before that, and a substitute ranks with an actual reading.
If that would drop much of what one input holds, `repeats` must say what its rows mean.
"""

from bisect import bisect_right

import numpy as np

from meterline.analysis.series.clock import DAY, HOUR
from meterline.analysis.series.repeats import are_material
from meterline.feeds.samples import NO_END, Mark, Rows, Samples, marked
from meterline.feeds.series.codes import fault_suspects
from meterline.feeds.series.measure import Reader
from meterline.schemas.errors import FeedError
from meterline.schemas.readings import Flag, Ints
from meterline.schemas.vocabulary import Quantity

# An input may revise so much of another throughout. Beyond that it is another meter's.
_LONGEST_REVISION = 92 * DAY
_ROUNDING = 0.005


def _trust(rows: Rows) -> Ints:
    is_faulted = rows["flags"] & int(Flag.FAULTED) != 0
    is_estimate = rows["flags"] & int(Flag.ESTIMATED) != 0
    is_estimate &= ~marked(rows, Mark.SUBSTITUTE)
    is_typed = rows["flags"] & int(Flag.TYPED) != 0
    return np.select([np.isnan(rows["value"]), is_faulted, is_estimate, is_typed], range(4), 4)


def _precedence(rows: Rows) -> tuple[Rows, ...]:
    """Keys for np.lexsort that put the row that stands last."""
    return rows["part"], ~marked(rows, Mark.SUBSTITUTE), rows["version"], _trust(rows)


def without_repeats(rows: Rows, parts: list[Samples], reader: Reader, is_amount: bool) -> Rows:
    """One row a stamp, in time order. A row whose stamp does not exist keeps its own place."""
    is_in_order = (np.diff(rows["stamp"]) > 0).all()
    if not is_in_order:
        rows = rows[np.argsort(rows["stamp"], kind="stable")]
    fault_suspects(rows)
    if is_in_order:
        return rows
    # A zero beside a reading is a place holder, as at the end of each day's block.
    is_given = (rows["value"] != 0) | (not is_amount)
    is_skipped = marked(rows, Mark.NONEXISTENT)
    order = np.lexsort((is_given, *_precedence(rows), ~is_skipped, rows["stamp"]))
    rows, is_given, is_skipped = rows[order], is_given[order], is_skipped[order]
    is_last = np.append((np.diff(rows["stamp"]) != 0) | np.diff(is_skipped), True)
    winner, trust = np.flatnonzero(is_last)[np.cumsum(is_last) - is_last], _trust(rows)
    is_equal = (trust == trust[winner]) & (trust > 1) & (rows["version"] == rows["version"][winner])
    is_rival, is_own = is_equal & ~is_last, rows["part"] == rows["part"][winner]
    is_rival &= is_given | ~is_own
    if is_amount:
        # The old meter and the new each have their part of the period of a swap.
        is_swap = (rows["serial"] != rows["serial"][winner]) & (rows["serial"] > 0)
        is_added = is_rival & is_own & (is_swap | (reader.source.repeats == "add"))
        np.add.at(rows["value"], winner[is_added], rows["value"][is_added])
        np.maximum.at(rows["end"], winner[is_added], rows["end"][is_added])
        is_rival &= ~is_added
    apart = np.abs(rows["value"] - rows["value"][winner])
    rows["marks"][winner[is_rival & (apart > 1e-9 * np.abs(rows["value"]))]] |= Mark.CONFLICT
    if reader.source.repeats is None:
        differs = apart > _ROUNDING * np.abs(rows["value"])
        step = float(np.median(np.diff(rows["stamp"][is_last]))) if is_last.sum() > 1 else DAY
        own = np.flatnonzero(is_rival & is_own & differs)
        if are_material(rows["stamp"][own], len(rows), step, is_amount):
            raise two_rows(rows[own[0]], rows[winner[own[0]]], parts, reader, is_amount)
        others = np.flatnonzero(is_rival & ~is_own & differs)
        is_throughout = len(others) >= 0.8 * (is_rival & ~is_own).sum()
        if len(others) * step > _LONGEST_REVISION and is_throughout:
            one, other = (parts[rows["part"][row]].label for row in (others[0], winner[others[0]]))
            raise FeedError(
                f"{one} and {other} give different readings for the same months; narrow `path` in "
                f'{reader.key} to the files of one meter, or set repeats = "last" if the later '
                "file revises the earlier"
            )
    return rows.compress(is_last)


def two_rows(one: Rows, other: Rows, parts: list[Samples], reader: Reader, adds: bool) -> FeedError:
    first, second = sorted((int(one["line"]), int(other["line"])))
    where = parts[one["part"]].label + f", lines {first} and {second}" * bool(first)
    both = 'repeats = "add" if both count, or ' * (adds and reader.quantity == Quantity.USE)
    return FeedError(
        f"{where}: give the same time more than once, with different values; in {reader.key} set "
        f'{both}repeats = "last" if the later corrects the earlier. If they are of two meters, '
        "head the column that tells them apart 'meter'; if of a 12-hour clock, give AM and PM"
    )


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


def without_overlaps(rows: Rows, parts: list[Samples], reader: Reader) -> Rows:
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
            dropped, kept = rows[row], rows[taken[place]]
            is_long = end[row] - start[row] >= DAY - HOUR and reader.quantity == Quantity.USE
            if is_long and dropped["part"] == kept["part"] and reader.source.repeats != "last":
                raise two_rows(dropped, kept, parts, reader, adds=False)
            rows["marks"][taken[place]] |= Mark.CONFLICT
    is_kept[taken] = True
    return rows.compress(is_kept)
