"""Falls in use that a project does not explain: steps down, and savings too large to believe.

A level is the logarithm of measured use over the baseline, so -0.1 is about 10% saved. A verdict
looks a limited way ahead, so that an old one does not change as readings arrive.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from meterline.analysis.quality.neighbours import median
from meterline.schemas.readings import Floats, Ints

# A step is held from this size on a steady meter, and from the next on any meter.
_SMALLEST_STEP = 0.12
_SURE_STEP = 0.27
_WEEKLY_NOISE_MULTIPLE = 7.0
_STANDARD_ERRORS = 3.5
# A fall that is over within two weeks must be this many times as deep.
_BRIEF_MULTIPLE = 2.0
_ABRUPT_SHARE = 0.6
_LIKE_WEATHER_SHARE = 0.8
# With under three days before it, a step must be this large.
_SURE_AT_ONCE = 0.33
# Works that show this saving have had their effect, so a step as reporting starts is another's.
_WORKS_DONE = 0.04
# Use is taken as at least this share of the baseline, so that its logarithm stays steady.
FLOOR = 0.05
_RECOVERED_MARGIN = 0.15
_FADED_SHARE = 0.2
# How far use may sink below an accepted level that had none before it.
_ROOM_BELOW_ACCEPTED = 0.55
_FEWEST_DAYS = 3
_YEAR = 364
_MAD_TO_SD = 1.48


@dataclass(frozen=True)
class Reach:
    """Lengths in days. A bill's days all have one level, so bills need longer ones."""

    week: int
    month: int


DAYS, BILLS = Reach(week=7, month=28), Reach(week=31, month=91)


@dataclass(frozen=True)
class Fall:
    """The rows from `first` up to `stop`."""

    first: int
    stop: int
    earlier_rows: Ints  # the sound days that it is judged by; none if it has no earlier level
    is_step: bool
    # If a person has accepted it, the row up to which that accounts for the level.
    explained_until: int | None = None


@dataclass(frozen=True, eq=False)
class Levels:
    """The days on which the baseline expects enough use for a level to mean something."""

    level: Floats
    rate: Floats  # the baseline's use per hour
    weekday: Ints
    reach: Reach
    # The rows before this one lie in the works, where use is meant to fall.
    settled: int = 0
    planned: float = 0.0  # the lowest that the works are stated to reach
    start: int = 0  # the rows before this one are not counted, and are only there to judge by


def find_falls(
    levels: Levels, lowest: float, is_accepted: Callable[[Fall], bool]
) -> Iterator[Fall]:
    """Oldest first, with those that a person has accepted. A level below `lowest` is doubted."""
    count = len(levels.level)
    sound = np.empty(0, np.int64)  # the rows before `position` that later ones are judged by
    position = levels.start
    while position < count:
        rows = np.append(sound[-_YEAR:], np.arange(position, count))
        step = _step_after_the_works(levels) if position == levels.start else None
        step = step or _first_step(levels, rows[rows >= levels.settled], position)
        fall = _earlier(step, _first_too_low(levels, rows, position, lowest), levels.reach)
        if fall is None:
            return
        if is_accepted(fall):
            levels, until = _without(fall, levels, lowest)
            yield replace(fall, explained_until=until)
            # The first days are taken on trust, so that the search moves on.
            stop = min(fall.first + _FEWEST_DAYS, fall.stop)
            sound, position = np.append(sound, np.arange(position, stop)), stop
        else:
            yield fall
            sound, position = np.append(sound, np.arange(position, fall.first)), fall.stop


def _without(fall: Fall, levels: Levels, lowest: float) -> tuple[Levels, int]:
    """The levels as if an accepted fall had not happened, and the row at which it is over.

    What is left of the use is taken as a share of the baseline plus a fixed amount, such as hot
    water where a boiler has gone. The same fall then explains the next winter too.
    """
    level, reach, first = levels.level, levels.reach, fall.first
    ratio, inverse = np.exp(level), 1 / levels.rate

    def unexplained(stop: int) -> Floats:
        rows = slice(first, min(stop, first + _YEAR))
        slope = _slope([inverse[rows]], [ratio[rows]])
        share = median(ratio[rows] - slope * inverse[rows])
        left: Floats = np.log((ratio + FLOOR) / (np.maximum(share + slope * inverse, 0) + FLOOR))
        return left

    left, until = unexplained(max(fall.stop, first + 3 * DAYS.month)), len(level)
    if fall.stop < until:
        last_days = left[max(fall.stop - reach.month, first) : fall.stop]
        if median(left[fall.stop :][: reach.month]) - median(last_days) > _RECOVERED_MARGIN:
            left, until = unexplained(fall.stop), fall.stop
    earlier = level[
        fall.earlier_rows if len(fall.earlier_rows) else slice(until, until + reach.month)
    ]
    usual = median(earlier) if len(earlier) else lowest + _ROOM_BELOW_ACCEPTED
    mended = np.concatenate([level[:first], usual + left[first:until], level[until:]])
    return replace(levels, level=mended), until


def _slope(inverses: Sequence[Floats], ratios: Sequence[Floats]) -> float:
    """Of measured over baseline use on one over the baseline, within each of some stretches."""
    x, y = (np.concatenate([part - part.mean() for part in each]) for each in (inverses, ratios))
    spread = float(x @ x)
    return float(x @ y) / spread if spread > 1e-6 * float(inverses[0].mean()) ** 2 * len(x) else 0.0


def falls_overnight(level: Floats, size: float) -> bool:
    """Whether, in days that follow the baseline's own, one week is this far below the last."""
    level = np.append(np.zeros(DAYS.week), level)
    if np.ptp(level) <= size:
        return False
    falls = _behind(level, DAYS.week) - _ahead(level, DAYS.week)
    return bool((falls[: len(level) - _FEWEST_DAYS + 1] > size).any())


def _earlier(step: Fall | None, low: Fall | None, reach: Reach) -> Fall | None:
    if step is None or low is None:
        return step or low
    return step if step.first <= low.first + reach.week else low


def _behind(level: Floats, length: int) -> Floats:
    """The median of up to `length` rows before each; NaN for the first."""
    return np.append(np.nan, _running_median(level, length)[:-1])


def _ahead(level: Floats, length: int) -> Floats:
    """The median of up to `length` rows from each on."""
    return _running_median(level[::-1], length)[::-1]


def _running_median(level: Floats, length: int) -> Floats:
    """Of each row and up to `length - 1` before it."""
    if not len(level):
        return level
    padded = np.append(np.full(length - 1, np.inf), level)
    ordered = np.sort(np.lib.stride_tricks.sliding_window_view(padded, length))
    row = np.arange(len(level))
    count = np.minimum(row + 1, length)
    medians: Floats = (ordered[row, (count - 1) // 2] + ordered[row, count // 2]) / 2
    return medians


def _split(level: Floats, before: float, after: float) -> int:
    """The number of rows that are best taken as being at the level `before`."""
    cost = np.cumsum(np.abs(level - before) - np.abs(level - after))
    return int(np.append(0, cost).round(9).argmin())


def _first_step(levels: Levels, rows: Ints, position: int) -> Fall | None:
    level, reach = levels.level[rows], levels.reach
    known = int(np.searchsorted(rows, position))
    if len(level) <= _FEWEST_DAYS or np.ptp(level) < _SMALLEST_STEP:
        return None
    before = _behind(level, reach.month)
    best: tuple[int, float] | None = None
    for length, multiple in ((reach.month, 1.0), (reach.week, _BRIEF_MULTIPLE)):
        after, tried = _ahead(level, length), set()
        for row in np.flatnonzero(before - after >= multiple * _SMALLEST_STEP).tolist():
            if best is not None and row > best[0] + reach.month:
                break
            low = max(row - reach.week, known)
            if row < known or level[row] > (before[row] + after[row]) / 2:
                continue
            row = low + _split(level[low : row + length], before[row], after[row])
            if row not in tried and _is_step(levels, rows, row, length, multiple):
                found = row, median(level[row : row + length])
                best = min(best or found, found)
                break
            tried.add(row)
    if best is None:
        return None
    row, after_step = best
    earlier = rows[max(row - reach.month, 0) : row]
    stop = _step_end(levels.level, int(rows[row]), median(levels.level[earlier]), after_step, reach)
    return Fall(int(rows[row]), stop, earlier, is_step=True)


def _step_after_the_works(levels: Levels) -> Fall | None:
    """In the first days of reporting, which have too few others before them to be judged by."""
    level, reach, start = levels.level, levels.reach, levels.settled
    earlier = np.arange(max(start - 2 * reach.week, 0), start)
    if len(earlier) < reach.week or len(level) < start + _FEWEST_DAYS:
        return None
    before, later = median(level[earlier]), level[start : start + reach.month]
    row = start + _split(later, before, median(later[-reach.week :]))
    if before > -_WORKS_DONE or row > min(start + reach.week, len(level) - _FEWEST_DAYS):
        return None
    after = median(level[row : row + reach.month])
    is_deep = after <= min(before - _SURE_AT_ONCE, levels.planned)
    if not (is_deep and _is_step(levels, np.arange(len(level)), row, reach.month, 1.0)):
        return None
    return Fall(row, _step_end(level, row, before, after, reach), earlier, is_step=True)


def _is_step(levels: Levels, rows: Ints, row: int, length: int, multiple: float) -> bool:
    level, reach = levels.level[rows], levels.reach
    start = max(row - reach.month, 0)
    before, after = level[start:row], level[row : row + length]
    if not len(before) or len(after) < _FEWEST_DAYS:
        return False
    size = median(before) - median(after)
    scatter = np.abs(np.append(before - median(before), after - median(after)))
    error = _MAD_TO_SD * median(scatter) * np.sqrt(1 / len(before) + 1 / len(after))
    usual = _WEEKLY_NOISE_MULTIPLE * _weekly_noise(level[max(row - _YEAR, 0) : row], after, reach)
    least = max(min(max(usual, _SMALLEST_STEP), _SURE_STEP), _STANDARD_ERRORS * error)
    least = multiple * max(least, _SURE_AT_ONCE * (len(before) < _FEWEST_DAYS))
    if size < least:
        return False
    # A measure that saves heating alone, or a fixed amount, has a level that follows the baseline.
    inverse = 1 / levels.rate[rows]
    sides = (inverse[start:row], inverse[row : row + length])
    slope = _slope(sides, (np.exp(before), np.exp(after)))
    in_like_weather = median(np.exp(before) + slope * (median(sides[1]) - sides[0]))
    if np.log(max(in_like_weather, FLOOR)) - median(after) < _LIKE_WEATHER_SHARE * least:
        return False
    if median(before[-reach.week :]) - median(after[: reach.week]) < _ABRUPT_SHARE * size:
        return False
    # The end of a spell of high use is no fall.
    if median(level[max(row - _YEAR, 0) : row]) - median(after) < size / 3:
        return False
    # A few days may be a weekend, on which many measures save the most.
    weekday = levels.weekday[rows]
    earlier, later = weekday[start:row], weekday[row : row + length]
    return min(len(before), len(after)) >= 7 or all(
        median(before[earlier == day]) - median(after[later == day]) >= size / 2
        for day in np.intersect1d(earlier, later).tolist()
    )


def _weekly_noise(before: Floats, after: Floats, reach: Reach) -> float:
    """The scatter of a week's mean from one week to the next, on each side of a step."""
    week = reach.week
    means = (np.convolve(side, np.ones(week) / week, "valid") for side in (before, after))
    moves = np.concatenate([np.abs(each[week:] - each[:-week]) for each in means])
    return float(np.quantile(moves, 0.68)) / 2**0.5 if len(moves) >= week else np.inf


def _step_end(level: Floats, first: int, before: float, after: float, reach: Reach) -> int:
    """Where use steps back up, or has been back for good. Solar panels fade only for the winter."""
    size, later = before - after, level[first:]
    ahead, behind = _ahead(later, reach.week), _behind(later, reach.week)
    is_back = _ahead(later, reach.month) >= before - size / 2
    is_back &= (ahead >= before - size / 2) & (ahead - behind >= size / 2)
    is_back |= _ahead(later, _YEAR // 2) >= before - _FADED_SHARE * size
    is_back &= (later >= before - size / 2) & (np.arange(len(later)) >= _FEWEST_DAYS)
    if not is_back.any():
        return len(level)
    row = int(is_back.argmax())
    low = max(row - reach.week, _FEWEST_DAYS)
    return first + low + _split(later[low : row + reach.week], after, before)


def _first_too_low(levels: Levels, rows: Ints, position: int, lowest: float) -> Fall | None:
    level, reach = levels.level[position:], levels.reach
    if level.min() >= lowest:
        return None
    ahead = _ahead(level, reach.month)
    is_low = (ahead < lowest) & (_ahead(level, _FEWEST_DAYS) < lowest) & (level < lowest)
    # At the end of the readings, wait for more than a long weekend.
    is_low[max(len(level) - reach.week + 1, int(position == levels.start)) :] = False
    if not is_low.any():
        return None
    first = int(is_low.argmax())
    if position == levels.start and first < reach.week:
        first = 0
    recovered = lowest + _RECOVERED_MARGIN
    is_back = (ahead > recovered) & (_ahead(level, reach.week) > recovered) & (level > recovered)
    is_back[: first + 1] = False
    is_back[max(len(level) - reach.week + 1, 0) :] = False
    stop = int(is_back.argmax()) if is_back.any() else len(level)
    earlier = rows[(rows >= levels.settled) & (rows < position + first)][-_YEAR:]
    if len(earlier) < reach.month or median(levels.level[earlier]) <= recovered:
        earlier = earlier[:0]
    return Fall(position + first, position + stop, earlier, is_step=False)
