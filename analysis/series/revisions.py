"""How newly read readings meet the stored ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from meterline.analysis.series.clock import DAY
from meterline.analysis.series.intervals import mean_level
from meterline.schemas.readings import Flag, Ints, Mask, Readings
from meterline.schemas.units import conversion_factor

# A supplier may revise its last weeks throughout, as when actual readings replace estimates.
_REVISED = 14 * DAY


@dataclass(frozen=True, eq=False)
class Merge:
    readings: Readings
    added: Readings  # new, or the new values of revised readings
    removed: Readings  # revised or withdrawn


def merge(stored: Readings, new: Readings, withdrawn: Sequence[tuple[int, int]] = ()) -> Merge:
    """New readings replace those that they overlap, unless they are of a worse standing.

    Stored readings within the `withdrawn` spans go whatever replaces them, if anything does.
    """
    kept = stored
    if withdrawn:
        spans = np.array(withdrawn, np.int64)
        kept = stored.take(~stored.overlaps(spans[:, 0], spans[:, 1]))
    for trust in (1, 2, 3):
        better = kept.take(_trust(kept) >= trust)
        new = new.take((_trust(new) >= trust) | ~new.overlaps(better.start, better.end))
    merged = Readings.joined([kept.take(~kept.overlaps(new.start, new.end)), new])
    return Merge(
        merged, merged.take(~is_among(merged, stored)), stored.take(~is_among(stored, merged))
    )


def _trust(readings: Readings) -> Ints:
    """Faulted 0, estimated 1, typed in 2, actual 3."""
    lesser = [readings.has(flag) for flag in (Flag.FAULTED, Flag.ESTIMATED, Flag.TYPED)]
    return np.select(lesser, [0, 1, 2], 3)


def in_unit(readings: Readings, unit: str) -> Readings:
    """Empty if they cannot be converted."""
    factor = conversion_factor(readings.unit, unit)
    if factor is None:
        return Readings.empty(unit)
    return replace(readings, value=readings.value * factor, unit=unit)


def is_same_series(stored: Readings, new: Readings, tolerance: float = 0.005) -> bool | None:
    """Whether two sources agree on most of the days that both cover.

    None if they share no time, or differ over so little that one may just revise the other.
    """
    factor = conversion_factor(new.unit, stored.unit)
    if factor is None:
        return False
    stored = stored.take(stored.overlaps(new.start, new.end))
    new = new.take(new.overlaps(stored.start, stored.end))
    if not len(stored):
        return None
    longest = max(float(np.median(each.end - each.start)) for each in (stored, new))
    first, last = max(stored.start[0], new.start[0]), min(stored.end[-1], new.end[-1])
    edges = max((stored, new), key=lambda each: np.median(each.end - each.start)).start
    edges = edges[(edges >= first) & (edges < last)][:: max(round(DAY / longest), 1)]
    was, now = (mean_level(each, np.append(edges, last), 0.9) for each in _as_rates(stored, new))
    # Any two meters may both stand at zero.
    is_told = np.isfinite(was + now) & ((was != 0) | (now != 0))
    if not is_told.any():
        return None
    if np.isclose(now * factor, was, rtol=tolerance)[is_told].mean() > 0.5:
        return True
    return False if last - first > max(_REVISED, 2.5 * longest) else None


def _as_rates(*series: Readings) -> list[Readings]:
    """A temperature is a level already."""
    return [
        each if each.unit == "degC" else replace(each, value=each.value / (each.end - each.start))
        for each in series
    ]


def linear_relation(stored: Readings, new: Readings) -> tuple[float, float] | None:
    """The factor and offset by which a new unit or multiplier changed the same readings."""
    _, old_rows, new_rows = np.intersect1d(stored.start, new.start, return_indices=True)
    is_sound = ~(stored.has(Flag.FAULTED)[old_rows] | new.has(Flag.FAULTED)[new_rows])
    was, now = stored.value[old_rows][is_sound], new.value[new_rows][is_sound]
    is_step = np.diff(was) != 0
    if not is_step.any():
        return None
    factor = np.median(np.diff(now)[is_step] / np.diff(was)[is_step])
    offset = np.median(now - factor * was) * (new.unit == "degC")
    relation = float(f"{factor:.12g}"), round(float(offset), 9)
    is_exact = np.isclose(np.polyval(relation, was), now, rtol=1e-6).mean() > 0.9
    return relation if is_exact and relation != (1, 0) else None


def is_among(readings: Readings, others: Readings) -> Mask:
    if not len(others):
        return np.zeros(len(readings), bool)
    match = others.take(np.minimum(np.searchsorted(others.start, readings.start), len(others) - 1))
    is_same: Mask = (
        (match.start == readings.start)
        & (match.end == readings.end)
        & (match.value == readings.value)
        & (match.flags == readings.flags)
    )
    return is_same
