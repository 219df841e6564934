"""Where a register's meter was replaced, so that two of its readings cannot be subtracted."""

from itertools import pairwise

import numpy as np

from meterline.analysis.series.clock import DAY, HOUR
from meterline.feeds.samples import Rows, is_sound
from meterline.feeds.series.registers import LOOK, UNKNOWN_USE
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.readings import Flag, Ints

# Use that is so many times the highest around it is taken for the leap to another meter's dial.
_LEAP = 1.75
_AROUND = 62 * DAY
_YEAR = 365 * DAY
# A heat content that is stated as a multiplier drifts by less, and a new transformer by more.
_NEW_MULTIPLIER = 0.1


def by_meter(rows: Rows) -> tuple[list[Rows], list[Finding]]:
    """The readings of each meter in turn, and the times between them, whose use is unknown."""
    if not (np.diff(rows["stamp"]) >= 0).all():
        rows = rows[np.argsort(rows["stamp"], kind="stable")]
    starts, is_kept = set(), np.ones(len(rows), bool)
    for row in _lone_pairs(rows):
        verdict = _settle_pair(rows, row)
        if verdict == "unclear":
            is_kept[row : row + 2] = False
        if verdict != "correction":
            starts.add(row + 1)
    sound = np.flatnonzero(is_sound(rows))
    named = sound[rows["serial"][sound] > 0]
    starts.update(named[1:][rows["serial"][named[1:]] != rows["serial"][named[:-1]]].tolist())
    scaled = sound[rows["multiplier"][sound] > 0]
    change = np.abs(np.diff(np.log(rows["multiplier"][scaled])))
    starts.update(scaled[1:][change > _NEW_MULTIPLIER].tolist())
    pieces = (rows[a:b][is_kept[a:b]] for a, b in pairwise([0, *sorted(starts), len(rows)]))
    meters = [each for each in pieces if len(each)]
    detail = f"the meter or its multiplier changed, {UNKNOWN_USE}"
    spans = ((int(old["stamp"][-1]), int(new["stamp"][0])) for old, new in pairwise(meters))
    return meters, [
        Finding(FindingKind.REGISTER_RESET, a, b, True, detail) for a, b in spans if a < b
    ]


def _lone_pairs(rows: Rows) -> list[int]:
    """The first of each two readings that share a stamp and differ, among others that do not."""
    is_shared, sound = np.diff(rows["stamp"]) == 0, is_sound(rows)
    is_pair = is_shared & (np.diff(rows["value"]) != 0) & sound[1:] & sound[:-1]
    pairs: Ints = np.flatnonzero(is_pair)
    is_lone = np.diff(pairs, prepend=-9) > 2
    is_lone &= np.diff(pairs, append=len(rows) + 9) > 2
    return [row for row in pairs[is_lone].tolist() if row and not is_shared[row - 1]]


def _settle_pair(rows: Rows, row: int) -> str:
    """Whether they are a "swap", a "correction" or "unclear". A swap's are put in order."""
    stamps, values, serials = rows["stamp"], rows["value"], rows["serial"]
    pair, turned = [row, row + 1], [row + 1, row]
    if 0 < serials[row] != serials[row + 1] > 0:
        if serials[row + 1] == serials[row - 1]:
            rows[pair] = rows[turned]
        return "swap"
    sides = rows[max(row - 5, 0) : row], rows[row + 2 : row + 7]
    rates = [np.diff(each["value"]) / np.diff(each["stamp"]).clip(1) for each in sides]
    most = _LEAP * np.nanmax(np.concatenate([[0], *rates]))

    def follows(earlier: int, later: int) -> bool:
        if later == len(rows):
            return True
        return bool(
            0 <= values[later] - values[earlier] <= most * (stamps[later] - stamps[earlier])
        )

    for old, new in (pair, turned):
        if not (follows(row - 1, old) and follows(new, row + 2)):
            continue
        is_last = row + 2 == len(rows)
        if not follows(row - 1, new) and (is_last or not follows(old, row + 2)):
            rows[pair] = rows[[old, new]]
            return "swap"
        step = stamps[row] - stamps[row - 1]
        if not is_last and step >= DAY - HOUR and abs(values[old] - values[new]) > most * step / 10:
            return "unclear"
    return "correction"


def leaps(use: Rows) -> list[Finding]:
    """Days or longer with far more use than those around, or than the same time of another year.

    Shorter ones are left to the check for spikes.
    """
    start, end, found = use["stamp"], use["end"], []
    rate = use["value"] / (end - start)
    is_high = rate[1:] > _LEAP * rate[:-1]
    for row in (np.flatnonzero(is_high & (end - start >= DAY - HOUR)[1:]) + 1).tolist():
        rows = np.delete(
            np.arange(max(row - LOOK, 0), min(row + LOOK + 1, len(use))), min(row, LOOK)
        )
        apart = np.maximum(start[rows] - end[row], start[row] - end[rows])
        off_year = np.abs((start[rows] - start[row] + _YEAR // 2) % _YEAR - _YEAR // 2)
        is_alike = (apart < _AROUND) | (off_year < _AROUND * 2 // 3) | (row + 1 == len(use))
        # A dial that was stuck, or estimated too low, catches up.
        is_owed = bool(use["flags"][row] & int(Flag.ESTIMATED))
        is_owed |= rate[row - 1] <= rate[rows][is_alike].mean() / 3 if is_alike.any() else False
        ceiling = max(_LEAP * rate[rows][is_alike].max(initial=0), rate[rows].mean() / 2)
        if is_alike.sum() >= 3 and rate[row] > ceiling and not is_owed:
            detail = (
                f"the register rose by {use['value'][row]:.6g}, far more than before or after; "
                f"read as a new meter, {UNKNOWN_USE}"
            )
            span = int(start[row]), int(end[row])
            found.append(Finding(FindingKind.REGISTER_RESET, *span, True, detail))
    return found
