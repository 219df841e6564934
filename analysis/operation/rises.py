"""Finds the weeks in which some part of the load has stood above where it should.

Three references are tried: what the part needs (as water needs nothing at night), the weeks just
before, and the building's own best. No week's verdict rests on a later week.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import IntEnum, auto
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from meterline.analysis.operation.weather import (
    Series,
    means,
    medians,
    weather_fit,
    weather_part,
)
from meterline.analysis.series.opening_hours import YEAR_WEEKS
from meterline.schemas.readings import Floats, Ints

# A rise that has lasted this long is taken as the building's own level.
LONGEST_WEEKS = 2 * YEAR_WEEKS
_RECENT_WEEKS, _WEEKS_BEFORE, _WEEKS_TO_END = 2, 4, 3
_DAYS_BEFORE, _SIZE_WEEKS = 21, 8
# The building's best is this quantile of its weeks, so a few closed weeks do not set it.
_BEST = 0.15
# A creep has no date to vouch for it, so it must last longer and go further than a step.
_CREEP_WEEKS, _CREEP_SIZE, _FEWEST_FOR_CREEP = 4, 1.6, 17
# Where the weather drives the load, the allowance for it may be out by this share.
_WEATHER_ERROR = 0.2
# For each degree of weather that the slopes have not learned, as in a first summer, the least rise
# grows by the first share. For heating or cooling it is at least the second share of the level.
_PER_UNSEEN_DEGREE, _OF_LEVEL_PER_DEGREE = 0.4, 0.7


class Against(IntEnum):
    """Where a week shows a rise against several, the first of these measures it."""

    WEEKS_BEFORE = auto()
    NEED = auto()
    OWN_BEST = auto()


@dataclass(frozen=True, eq=False)
class Need:
    """For each week: what a part of the load needs, and the least excess that counts."""

    level: Floats
    least: Floats
    weeks: int = _RECENT_WEEKS  # that must show it


@dataclass(frozen=True, eq=False)
class Part:
    """A part of the load, in use an hour. Arrays have a row for each week."""

    series: Series
    least: Floats | None  # the least rise that counts; None to set it against its need alone
    need: Need | None = None
    may_creep: bool = False
    follows_weather: bool = False  # as heating and cooling do, with little else
    # The series with the opening hours as they stood in one week, where they depend on those.
    as_of: Callable[[int], Series] | None = None


@dataclass(frozen=True, eq=False)
class Rise:
    """Days and weeks are counted from the first of the part's."""

    against: Against
    first_day: int
    found_week: int
    last_week: int  # in which it stood, as far as is known
    ended_week: int | None  # the one that showed it to be over, or in which it lapsed
    has_lapsed: bool
    excess: Floats  # for each week; 0 outside the rise, and NaN where unknown
    reference_weeks: Ints  # none for a rise over a need

    @property
    def latest_weeks(self) -> Ints:
        """Those that give its size. The first is left out if the rise began within it."""
        weeks = np.arange(min(-(-self.first_day // 7), self.found_week), self.last_week + 1)
        return weeks[np.isfinite(self.excess[weeks])][-_SIZE_WEEKS:]

    @property
    def size(self) -> float:
        return float(medians(self.excess[self.latest_weeks]))


def find_rises(part: Part, first_week: int = 0) -> list[Rise]:
    """Oldest first. One that begins during another is counted on top of it."""
    values, daily_terms = part.series.values.copy(), part.series.terms
    values[:first_week] = np.nan
    slopes, unlearned = weather_fit(values, daily_terms)
    left = values - weather_part(daily_terms, slopes)
    if not len(weeks := np.flatnonzero(np.isfinite(left).any(axis=1))):
        return []
    terms = means(daily_terms + 0 * left[..., None], 1)[weeks]
    level = medians(left[weeks]) + (terms * slopes[weeks]).sum(axis=1)
    # As they stood before the recent weeks, whose rise they must not explain.
    then = weeks[np.maximum(np.arange(len(weeks)) - _RECENT_WEEKS - 1, 0)]
    search, rises = _Search(part, weeks, level, terms, slopes[then], unlearned[then]), list[Rise]()
    for n, against in sorted([*search.over_need(), *search.over_the_past()]):
        if rise := search.followed(n, against, rises):
            rises.append(rise)
    later = np.zeros(len(values))
    for place, rise in reversed(list(enumerate(rises))):
        own = np.where(rise.excess == 0, 0, rise.excess - later)
        rises[place], later = replace(rise, excess=own), later + np.fmax(own, 0)
    return rises


@dataclass(frozen=True, eq=False)
class _Start:
    daily_excess: Floats  # over its reference, by (week, day)
    least: float
    first_day: int
    reference_weeks: Ints


@dataclass(frozen=True, eq=False)
class _Search:
    """Its arrays have a row for each of the `weeks` to which the part applies."""

    part: Part
    weeks: Ints
    level: Floats
    terms: Floats
    slopes: Floats
    unlearned: Floats

    @cached_property
    def least(self) -> Floats:
        """More where the weather drives the load, or is beyond any that the slopes have seen."""
        assert self.part.least is not None
        degrees, compared = self.terms[:, :-1], _RECENT_WEEKS + _WEEKS_BEFORE
        effects = self.slopes[:, None, :-1] @ _looking_back(degrees, compared)
        of_weather = np.fmax.reduce(np.abs(effects[:, 0]), axis=1)
        past = _looking_back(self.terms, compared)
        change = means(past[..., :_RECENT_WEEKS]) - means(past[..., _RECENT_WEEKS:])
        unseen = np.abs(np.nan_to_num(change[:, None]) @ self.unlearned)[:, 0, :-1].max(axis=1)
        least = self.part.least[self.weeks] * (1 + _PER_UNSEEN_DEGREE * unseen)
        if self.part.follows_weather:
            least = np.maximum(least, _OF_LEVEL_PER_DEGREE * unseen * np.abs(self.level))
        found: Floats = np.maximum(least, _WEATHER_ERROR * of_weather)
        return found

    def over_need(self) -> list[tuple[int, Against]]:
        if (need := self.part.need) is None:
            return []
        over = self.level - (need.level + need.least)[self.weeks]
        is_over = _looking_back(over, need.weeks).min(axis=1) > 0
        return [(n, Against.NEED) for n in np.flatnonzero(is_over).tolist()]

    def over_the_past(self) -> list[tuple[int, Against]]:
        if self.part.least is None:
            return []
        least, span = self.least, LONGEST_WEEKS if self.part.may_creep else YEAR_WEEKS
        # By (week, weeks back), with all in the weather of the first.
        seen = _looking_back(self.level, span)
        effects = (self.slopes[:, None] @ _looking_back(self.terms, span))[:, 0]
        past = seen - effects + effects[:, :1]
        # A slope that was learned in winter must not take a reference below all that was seen.
        lowest = np.fmin.reduce(seen[:, _RECENT_WEEKS:], axis=1, keepdims=True)
        past[:, _RECENT_WEEKS:] = np.maximum(past[:, _RECENT_WEEKS:], lowest)
        before = past[:, _RECENT_WEEKS : _RECENT_WEEKS + _WEEKS_BEFORE]
        # The end of a quiet spell, such as a vacation, is no rise.
        reference = np.maximum(medians(before), medians(past[:, _RECENT_WEEKS:YEAR_WEEKS], _BEST))
        is_step = past[:, :_RECENT_WEEKS].min(axis=1) - reference > least
        is_step &= np.isfinite(before[:, -1])
        found = [(n, Against.WEEKS_BEFORE) for n in np.flatnonzero(is_step).tolist()]
        if self.part.may_creep:
            # Nor is a season, which the same weeks of the year before show.
            apart = _looking_back(self.weeks.astype(float), span) - self.weeks[:, None] + YEAR_WEEKS
            year_before = medians(np.where(np.abs(apart + 1.5) <= 3.5, past, np.nan))
            best = np.fmax(medians(past[:, _CREEP_WEEKS:], _BEST), year_before)
            is_creep = past[:, :_CREEP_WEEKS].min(axis=1) - best > _CREEP_SIZE * least
            is_creep &= np.isfinite(past[:, _FEWEST_FOR_CREEP])
            found += [(n, Against.OWN_BEST) for n in np.flatnonzero(is_creep).tolist()]
        return found

    def followed(self, n: int, against: Against, earlier: list[Rise]) -> Rise | None:
        """To its end. None if the rises that still last account for it."""
        week = int(self.weeks[n])
        lasting = [each for each in earlier if (each.ended_week or week + 1) > week]
        if lasting and against != Against.WEEKS_BEFORE:
            return None
        ended = (each.last_week + 1 for each in earlier if each not in lasting)
        earliest = min(max(week + 1 - LONGEST_WEEKS, int(self.weeks[0]), *ended), week)
        start: _Start | None
        if against == Against.NEED:
            start = self._over_need(week, earliest)
        elif not (start := self._over_reference(n, against, lasting, earliest)):
            return None
        excess = medians(start.daily_excess)
        later = self.weeks[(self.weeks >= week) & (self.weeks < week + LONGEST_WEEKS)]
        is_back = _looking_back(excess[later], _WEEKS_TO_END).max(axis=1) < start.least / 2
        is_back |= medians(_looking_back(excess[later], _SIZE_WEEKS)) < start.least / 2
        has_lapsed = not is_back.any() and len(excess) > week + LONGEST_WEEKS
        last_week, ended_week = int(later[-1]), week + LONGEST_WEEKS if has_lapsed else None
        if is_back.any():
            place = int(is_back.argmax())
            last_week, ended_week = int(later[max(place - _WEEKS_TO_END, 0)]), int(later[place])
        excess[: start.first_day // 7] = excess[last_week + 1 :] = 0
        weeks = week, last_week, ended_week
        return Rise(against, start.first_day, *weeks, has_lapsed, excess, start.reference_weeks)

    def _over_need(self, week: int, earliest: int) -> _Start:
        need = self.part.need
        assert need is not None
        daily, least = self.part.series.values - need.level[:, None], float(need.least[week])
        return _Start(daily, least, _first_day(daily[: week + 1], earliest, least), self.weeks[:0])

    def _over_reference(
        self, n: int, against: Against, lasting: list[Rise], earliest: int
    ) -> _Start | None:
        part, week, is_step = self.part, int(self.weeks[n]), against == Against.WEEKS_BEFORE
        since = max((each.first_day for each in lasting), default=7 * int(self.weeks[0]))
        past = self.weeks[: n + 1][-(YEAR_WEEKS if is_step else LONGEST_WEEKS) : -_RECENT_WEEKS]
        reference = past[past >= since / 7][-_WEEKS_BEFORE:] if is_step else past
        if len(reference) < _RECENT_WEEKS:
            return None
        values, terms = part.as_of(reference[-1]) if part.as_of else part.series
        daily, least = values - terms @ self.slopes[n], float(self.least[n])
        weekly = medians(daily[: week + 1])
        best = float(medians(weekly[past], _BEST))
        level = max(float(medians(weekly[reference])), best) if is_step else best
        if not (size := weekly[self.weeks[n + 1 - _RECENT_WEEKS : n + 1]].min() - level) > least:
            return None
        if not is_step:
            first_day = _first_day(daily[: week + 1] - level, earliest, least / 2)
            return _Start(daily - level, least, first_day, reference)
        first_day = _first_day(daily[: week + 1] - level, max(earliest, reference[-2]), size / 2)
        # A building's level wanders, so the nearest days tell the size best.
        before = daily.ravel()[since:first_day]
        nearest = medians(np.append(np.nan, before[np.isfinite(before)][-_DAYS_BEFORE:]))
        return _Start(daily - np.fmax(nearest, best), least, first_day, reference)


def _looking_back(values: Floats, count: int) -> Floats:
    """For each row, it and those before it along a new last axis; NaN before the first."""
    padded = np.concatenate([np.full((count - 1, *values.shape[1:]), np.nan), values])
    return sliding_window_view(padded, count, axis=0)[..., ::-1]


def _first_day(excess: Floats, earliest_week: int, edge: float) -> int:
    """The day from which the most days are over `edge`, and the fewest under it."""
    sides = np.nan_to_num(np.clip(excess[earliest_week:].ravel() / edge - 1, -1, 1))
    # Ties go to the earlier day, as when one of two closed days has it.
    return excess.size - 1 - int(np.cumsum((sides + 0.1 * (sides > 0))[::-1]).argmax())
