"""What the checks ask about a reading's neighbours: their spans, rates and quantiles."""

from collections.abc import Iterator

import numpy as np

from meterline.analysis.series.clock import DAY, HOUR
from meterline.analysis.series.intervals import is_gap_after, runs
from meterline.schemas.readings import Floats, Ints, Mask, Readings

# No check looks further from the start of a finding than this, margins for its inputs aside.
HISTORY = 28 * DAY
AHEAD = 7 * DAY


def spans(readings: Readings, mask: Mask) -> Iterator[tuple[int, int, slice]]:
    """The start, the end and the rows of each unbroken run of marked readings."""
    for first, stop in zip(*runs(mask, is_gap_after(readings)), strict=True):
        yield int(readings.start[first]), int(readings.end[stop - 1]), slice(first, stop)


def between(instants: Ints, start: float, end: float) -> slice:
    """The rows of sorted instants that lie in a half-open span."""
    return slice(int(instants.searchsorted(int(start))), int(instants.searchsorted(int(end))))


def rates(readings: Readings) -> Floats:
    """Use per hour, which compares across a change of interval."""
    per_hour: Floats = readings.value * (HOUR / (readings.end - readings.start))
    return per_hour


def quantile(values: Floats, share: float) -> Floats:
    """Along the last axis, ignoring NaN; many times faster than `np.nanquantile`."""
    ordered = np.sort(values, axis=-1).reshape(-1, values.shape[-1])
    place = share * np.maximum(np.count_nonzero(ordered == ordered, axis=1) - 1, 0)
    rows, below = np.arange(len(ordered)), place.astype(np.int64)
    low, high = ordered[rows, below], ordered[rows, np.ceil(place).astype(np.int64)]
    result: Floats = (low + (high - low) * (place - below)).reshape(values.shape[:-1])
    return result


def median(values: Floats) -> float:
    """Ignoring NaN; NaN if nothing is left."""
    known = np.sort(values[values == values])
    return float(known[len(known) // 2] + known[~(len(known) // 2)]) / 2 if len(known) else np.nan


def windows(values: Floats, first: int, last: int) -> Floats:
    """For each entry, those from `first` to `last` places after it; NaN beyond either end."""
    pad = max(abs(first), abs(last))
    padded = np.concatenate([np.full(pad, np.nan), values, np.full(pad, np.nan)])
    return np.take(padded, np.arange(len(values))[:, None] + np.arange(first, last + 1) + pad)


def duration(seconds: float) -> str:
    if seconds >= 2 * DAY:
        count, unit = seconds / DAY, "day"
    elif seconds >= HOUR:
        count, unit = seconds / HOUR, "hour"
    else:
        count, unit = seconds / 60, "minute"
    count = round(count, 1)
    return f"{count:g} {unit}{'' if count == 1 else 's'}"
