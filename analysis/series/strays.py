"""Stamps that can only be mistakes: those in the future, and those far from all the others."""

import numpy as np

from meterline.analysis.series.clock import DAY
from meterline.analysis.series.interval_lengths import SHORTEST_BILL
from meterline.analysis.series.intervals import distinct
from meterline.schemas.readings import Ints, Mask, Readings

FAR_DAYS = 90
_FAR_STEPS = 6  # of the nearest readings, so that yearly ones are not far apart
_HANDFUL = 5
_ALWAYS_FAR = 400 * DAY
_LEEWAY = 2 * DAY  # for a wrong zone, and for a day that is still going


def horizon(*moments: int | None) -> int:
    """What lies past this is in the future, given the time now and that of any replay."""
    return max(moment for moment in moments if moment is not None) + _LEEWAY


def is_far(stamps: Ints) -> Mask:
    """Stamps within one day that lie months from all others, in a series that has longer runs."""
    moments = distinct(stamps)
    steps = np.diff(moments)
    gaps = np.flatnonzero(steps > FAR_DAYS * DAY)
    if not len(gaps):
        return np.zeros(len(stamps), bool)
    first, last = np.append(0, gaps + 1), np.append(gaps, len(moments) - 1)
    beyond = np.concatenate([[_ALWAYS_FAR], steps, [_ALWAYS_FAR]])
    enough = np.minimum(beyond * _FAR_STEPS, _ALWAYS_FAR)
    is_lone = moments[last] - moments[first] < DAY
    if is_lone.all():  # then the fullest days are the series
        is_lone = (last - first + 1) * 3 < (last - first + 1).max()
    # A handful may share a mistyped year.
    is_few = (last - first < _HANDFUL) & (len(moments) >= 6 * _HANDFUL)
    least = np.where(is_lone, 0, 300 * DAY)
    if np.median(steps) >= SHORTEST_BILL:  # a meter that is read by hand may well skip a year
        is_few[:], least[:] = False, _ALWAYS_FAR
    is_lone |= is_few
    is_lone[1:] &= steps[gaps] > np.maximum(enough[gaps], least[1:])
    is_lone[:-1] &= steps[gaps] > np.maximum(enough[gaps + 2], least[:-1])
    found: Mask = is_lone[np.searchsorted(moments[first], stamps, side="right") - 1]
    return found


def is_stray(readings: Readings, future: int) -> Mask:
    """Among stored readings. A bill may have had two dates that vouch for each other."""
    is_short = readings.end - readings.start < 2 * DAY
    return (readings.end > future) | (is_far(readings.start) & is_short)
