"""When a change began: at a step, or at the foot of a ramp."""

from typing import NamedTuple

import numpy as np

from meterline.schemas.readings import Floats

_WEEK = 7
_LONGEST_DATING = 365


class Onset(NamedTuple):
    row: int
    is_gradual: bool


def onset_of(change: Floats, size: Floats, first: int, stop: int) -> Onset:
    """Of the change that the rows from `first` up to `stop` show. NaN is a day that is not known.

    A step that is fitted to a fade falls halfway up it, so ramps from twice as far back are tried.
    """
    step = _step(change, size, first, stop)
    rows = np.arange(max(2 * step - stop - 2 * _WEEK, 0), stop)
    weight = np.where(np.isfinite(change[rows]), size[rows], 0)
    if not weight[rows < step].any():
        return Onset(step, False)
    feet = rows[rows <= step]
    shapes = np.vstack([rows >= step, np.maximum(rows - feet[:, None] + 1.0, 0)])
    # The level before it is left free, as a reference may be a little off.
    shapes -= (shapes @ weight / weight.sum())[:, None]
    fit = shapes @ np.nan_to_num(change[rows]) / np.sqrt(shapes**2 @ weight + 1e-12)
    best = int(fit.argmax())
    return Onset(int(feet[best - 1]), True) if best else Onset(step, False)


def _step(change: Floats, size: Floats, first: int, stop: int) -> int:
    """The row from which each day's change has, on the whole, been over half of its latest size."""
    lately = slice(max(first, stop - 2 * _WEEK), stop)
    share = max(
        change[rows].sum() / (size[rows].sum() or 1) for rows in (lately, slice(first, stop))
    )
    backward = np.nan_to_num(change - share / 2 * size)[:stop][::-1][:_LONGEST_DATING]
    total = np.cumsum(backward)[_WEEK - 1 :]
    # Three sound weeks part it from any earlier trouble.
    is_parted = (
        np.maximum.accumulate(total) - total > share / 2 * size[first:stop].mean() * 3 * _WEEK
    )
    return stop - _WEEK - int(total[: np.append(is_parted, True).argmax() or None].argmax())
