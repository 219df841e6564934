"""How newly read readings meet the stored ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from meterline.schemas.readings import Flag, Ints, Mask, Readings
from meterline.schemas.units import conversion_factor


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
    for trust in (1, 2):
        better = kept.take(_trust(kept) >= trust)
        new = new.take((_trust(new) >= trust) | ~new.overlaps(better.start, better.end))
    merged = Readings.joined([kept.take(~kept.overlaps(new.start, new.end)), new])
    return Merge(
        merged, merged.take(~is_among(merged, stored)), stored.take(~is_among(stored, merged))
    )


def _trust(readings: Readings) -> Ints:
    """Faulted 0, estimated 1, actual 2."""
    return np.where(readings.has(Flag.FAULTED), 0, np.where(readings.has(Flag.ESTIMATED), 1, 2))


def in_unit(readings: Readings, unit: str) -> Readings:
    """Empty if they cannot be converted."""
    factor = conversion_factor(readings.unit, unit)
    if factor is None:
        return Readings.empty(unit)
    return replace(readings, value=readings.value * factor, unit=unit)


def is_same_series(stored: Readings, new: Readings) -> bool | None:
    """Whether two sources agree on most of the time that both cover; None if they share none."""
    stored = stored.take(stored.overlaps(new.start, new.end))
    new = new.take(new.overlaps(stored.start, stored.end))
    factor = conversion_factor(new.unit, stored.unit)
    if not len(stored) or factor is None:
        return None if factor else False
    match = new.take(np.minimum(np.searchsorted(new.start, stored.start), len(new) - 1))
    # Any two meters may both stand at zero.
    is_paired = (match.start == stored.start) & (match.end == stored.end) & (stored.value != 0)
    if is_paired.any():
        is_equal = np.isclose(match.value * factor, stored.value, rtol=1e-3)
        return bool(is_equal[is_paired].mean() > 0.5)
    rates = [each.value.sum() / (each.end - each.start).sum() for each in (stored, new)]
    return bool(np.isclose(rates[0], rates[1] * factor, rtol=0.02))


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
