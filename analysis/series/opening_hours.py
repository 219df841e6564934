"""The hours of the week in which a building is open: as given, or as its load shows them."""

from itertools import groupby

import numpy as np

from meterline.analysis.series import clock
from meterline.analysis.series.intervals import runs
from meterline.analysis.series.timetable import hour_count
from meterline.schemas.config.hours import WeeklyHours
from meterline.schemas.config.models import WEEKDAYS
from meterline.schemas.readings import Days, Floats, Ints, Mask

WEEK_HOURS, YEAR_WEEKS = 168, 52
DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
# An hour is busy this far from the week's quiet level to its busy level. Those are quantiles that
# a few hours of plant left running do not move.
_BUSY, _QUIET_LEVEL, _BUSY_LEVEL = 0.45, 0.15, 0.85
# A building closes if its open hours use this much more than the rest, as a share of the mean use.
_LEAST_CONTRAST = 0.15
_SHORTEST_DAY = 3
# Few, so that the slopes are those of the season, and of the building as it now is.
_SLOPE_WEEKS = 4


def by_week(day: Days, hour: Ints, values: Floats) -> Floats:
    """Hourly values in time order, by (week, hour of the week from Monday). NaN where unknown."""
    place = ((day - day[0]).astype(np.int64) + clock.weekdays(day[:1])) * 24 + hour
    size, is_known = (place[-1] // WEEK_HOURS + 1) * WEEK_HOURS, np.isfinite(values)
    count = np.bincount(place[is_known], minlength=size)
    total = np.bincount(place[is_known], values[is_known], size)
    return (total / np.where(count > 0, count, np.nan)).reshape(-1, WEEK_HOURS)


def trailing_sums(values: Floats, weeks: int = YEAR_WEEKS) -> Floats:
    """For each week, the sum of it and those before it, up to so many."""
    sums = np.cumsum(values, axis=0)
    sums[weeks:] -= sums[:-weeks].copy()
    return sums


def given_hours(hours: WeeklyHours) -> Mask:
    """For each hour of the week. A span such as [18, 2] runs into the next day."""
    is_open = np.zeros(WEEK_HOURS, bool)
    for span in (hours, *hours.also):
        days = np.array([WEEKDAYS.index(day) for day in span.days or WEEKDAYS])
        starts = 24 * days[:, None] + (span.hours[0] if span.hours else 0)
        is_open[(starts + np.arange(hour_count(span.hours))) % WEEK_HOURS] = True
    return is_open


def found_hours(rate: Floats, temperature: Floats) -> Mask:
    """The hours that were busy in most of the year up to each week; all, if it never closes.

    All three are by (week, hour of the week). Holidays and unknown hours are NaN.
    """
    load = _without_weather(rate, temperature)
    is_known = np.isfinite(load)
    count, ordered = is_known.sum(axis=1, keepdims=True), np.sort(load, axis=1)
    quiet, busy = (
        np.take_along_axis(ordered, (share * count).astype(np.int64), 1)
        for share in (_QUIET_LEVEL, _BUSY_LEVEL)
    )
    # A week counts by its swing, so a boiler's summer counts for nothing.
    swing = np.where(count > WEEK_HOURS / 2, busy - quiet, 0)
    votes = np.where(load > quiet + _BUSY * swing, swing, -swing) * is_known
    is_open = _smoothed(_with_like_weekdays(trailing_sums(votes)))
    read = trailing_sums(is_known * 1.0)
    usual = trailing_sums(np.where(is_known, load, 0)) / np.maximum(read, 1)

    def mean(values: Floats, within: Mask) -> Floats:
        found: Floats = (values * within).sum(axis=1) / np.maximum(within.sum(axis=1), 1)
        return found

    size = trailing_sums(np.nansum(np.abs(rate), axis=1)) / np.maximum(read.sum(axis=1), 1)
    contrast = mean(usual, is_open) - mean(usual, ~is_open & (read > 0))
    closes = is_open.any(axis=1) & (contrast > _LEAST_CONTRAST * size)
    found: Mask = is_open | ~closes[:, None]
    return found


def _without_weather(rate: Floats, temperature: Floats) -> Floats:
    """Less what follows the day's swing of temperature: a warm afternoon is not an open one."""
    celsius = temperature.reshape(-1, 7, 24)
    load = np.stack([rate.reshape(-1, 7, 24), np.minimum(celsius, 15), np.maximum(celsius, 15)])
    swings = load - load.mean(axis=3, keepdims=True)
    swings = swings.reshape(3, -1, WEEK_HOURS).transpose(1, 0, 2)
    changes = np.diff(swings, axis=0, prepend=swings[:1])
    changes = np.where(np.isfinite(changes.sum(axis=1, keepdims=True)), changes, 0)
    products = trailing_sums(changes[:, 1:] @ changes.mT, _SLOPE_WEEKS)
    slopes = np.linalg.solve(products[..., 1:] + 30 * np.eye(2), products[..., :1])
    effect = (slopes.mT @ swings[:, 1:])[:, 0]
    corrected: Floats = rate - np.where(np.isfinite(effect), effect, 0)
    return corrected


def _with_like_weekdays(votes: Floats) -> Mask:
    """Days from Monday to Friday that differ by an hour or two are given the same hours."""
    days = votes.reshape(-1, 7, 24)
    own, shared = days > 0, days[:, :5].sum(axis=1, keepdims=True) > 0
    is_like = ((own != shared).sum(axis=2, keepdims=True) <= 2) & (np.arange(7) < 5)[:, None]
    return np.where(is_like, shared, own).reshape(-1, WEEK_HOURS)


def _smoothed(is_open: Mask) -> Mask:
    """Gaps of up to two hours, such as lunch, are filled, and stretches as short are dropped."""

    def at(mask: Mask, hours: int) -> Mask:
        return np.roll(mask, hours, axis=1)

    near = is_open | at(is_open, 1) | at(is_open, 2)
    filled = near & at(near, -1) & at(near, -2)
    ends = np.logical_and.reduce([at(filled, n) for n in range(_SHORTEST_DAY)])
    kept: Mask = np.logical_or.reduce([at(ends, -n) for n in range(_SHORTEST_DAY)])
    return kept


def in_words(is_within: Mask) -> str:
    """Some hours of the week, such as `Monday to Friday 07:00 to 19:00`."""
    if is_within.all():
        return "round the clock"
    spans = (zip(*runs(day), strict=True) for day in is_within.reshape(7, 24))
    hours = [" and ".join(f"{a:02}:00 to {b:02}:00" for a, b in day) for day in spans]
    parts = []
    for words, group in groupby(range(7), hours.__getitem__):
        first, *others = (DAY_NAMES[day] for day in group)
        joint = " and " if len(others) == 1 else " to "
        days = "every day" if len(others) == 6 else joint.join([first, *others[-1:]])
        parts += [f"{days} {words.replace('00:00 to 24:00', 'all day')}"] * bool(words)
    return ", ".join(parts)
