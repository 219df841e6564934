"""At what times, or in what weather, use has changed: hours after an alert began against before."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple, Self

import numpy as np

from meterline.analysis.alerts.cadence import Cadence
from meterline.analysis.alerts.life_cycle import Alert, Diagnosis
from meterline.analysis.alerts.wording import AlertedMeter, ByHours
from meterline.analysis.comparison import Comparison, daily_totals
from meterline.analysis.series.day_tables import DayTable
from meterline.analysis.series.observations import Observations
from meterline.analysis.series.opening_hours import WEEK_HOURS, in_words
from meterline.schemas.alert_kinds import Pattern
from meterline.schemas.readings import Floats, Ints, Mask
from meterline.schemas.vocabulary import Grain

_BEFORE = timedelta(days=56)
_AFTER = timedelta(days=27)
# An alert resolves about this long after use is back, and those days would dilute the picture.
_RESOLVING = timedelta(days=9)
_FEWEST_HOURS_BEFORE, _FEWEST_HOURS_AFTER = 12 * 24, 3 * 24
_NIGHTS = ((0, 6), (22, 6), (20, 6), (19, 7), (18, 8))
_WORKING_DAYS = ((8, 18), (9, 17), (7, 19))
_HEATING_BELOW, _COOLING_ABOVE = (5, 10, 13, 16, 19), (12, 15, 18, 21, 25)
# A building's level wanders, and its days more than its hours, so those count for less in a fit.
_LEVEL_WEIGHT, _DAY_WEIGHT = 0.3, 0.7
# The weather has many shapes to try, so it must fit this much better than a time of the week.
_WEATHER_HANDICAP = 1.05
_CLEAR_SHARE = 0.4  # of the change, in four-hour means, that a pattern must explain
# A change follows the load only where the busier half of the hours has this many times the rest's.
_UNEVEN = 1.5
_WEATHER = (Pattern.COLD_WEATHER, Pattern.HOT_WEATHER)


class Spans(NamedTuple):
    """Each is a first and a last day."""

    before: tuple[date, date]
    opening: tuple[date, date]  # what was known when the alert opened
    latest: tuple[date, date]  # the same, grown to four weeks at most
    final_on: date  # the day of the data with which it stops growing


def diagnosed_spans(alert: Alert, cadence: Cadence) -> Spans:
    settling = timedelta(days=cadence.settling_days)
    known, judged = alert.opened_on - settling, cadence.today - settling
    first = max(alert.started_on, known - _AFTER)
    if alert.resolved_on is not None:
        judged = alert.resolved_on - settling - _RESOLVING
    before = alert.started_on - _BEFORE, alert.started_on - timedelta(days=1)
    latest = first, max(known, min(first + _AFTER, judged))
    return Spans(before, (first, known), latest, first + _AFTER + settling)


@dataclass(frozen=True, eq=False)
class Hours(DayTable):
    """Hours that were read in their own right, beside a baseline that is older than the change."""

    hour_of_week: Ints
    predicted: Floats
    measured: Floats
    temperature: Floats
    price: Floats  # of one of the meter's unit; NaN where there is none

    @classmethod
    def of(cls, rows: Observations, comparison: Comparison, price: Floats) -> Self:
        """`rows` are hours. A baseline of days or bills is spread evenly over them."""
        predicted = np.full(len(rows), np.nan)
        if comparison.observations.grain == Grain.HOURLY:
            predicted[rows.is_usable] = comparison.predicted / rows.coverage[rows.is_usable]
        elif len(rows):
            days = daily_totals(comparison, rows.day[0].item(), rows.day[-1].item())
            rate = days.baseline / np.where(days.covered_hours > 0, days.covered_hours, np.nan)
            predicted = rate[(rows.day - rows.day[0]).astype(np.int64)]
        is_kept = np.isfinite(predicted + rows.rate + rows.temperature) & (rows.long_reading < 0)
        is_kept &= ~np.isin(rows.day, rows.holidays)
        hour_of_week = rows.weekday * 24 + rows.hour
        return cls(rows.day, hour_of_week, predicted, rows.rate, rows.temperature, price).take(
            is_kept
        )


def diagnose(
    meter: AlertedMeter,
    alert: Alert,
    before: Hours,
    after: Hours,
    excess_rates: dict[date, float] | None = None,
    is_open: Mask | None = None,
) -> Diagnosis | None:
    """None with too few hours, or if they do not show the change.

    `excess_rates` give each day's excess an hour, where the alert knows it better than the weeks
    before can: a heating measure that fails in summer shows only against the winter before.
    `is_open` marks the building's opening hours, for each hour of the week.
    """
    if len(before) < _FEWEST_HOURS_BEFORE or len(after) < _FEWEST_HOURS_AFTER:
        return None
    expected, slot = _as_before(before, after), after.hour_of_week
    days, day = np.unique(after.day, return_inverse=True)
    if excess_rates is not None:
        known = np.array([excess_rates.get(each, np.nan) for each in days.tolist()])
        error = np.nan_to_num(_means(after.measured - expected, day) - known[day])
        expected = expected + error * np.abs(expected) / (_means(np.abs(expected), day) + 1e-12)
    excess = after.measured - expected
    if alert.change_in_use * excess.sum() <= 0:
        return None
    pattern, is_within = _best_pattern(after, expected, alert.change_in_use * excess, day)
    energy, cost = (_per_week(values, after) for values in (excess, excess * after.price))
    found = meter.diagnosis(
        pattern,
        (days[0].item(), days[-1].item()),
        float(excess[is_within].mean()),
        (energy, cost if np.isfinite(cost) else None),
        None if is_open is None else _by_hours(_profile(excess, slot), is_open),
    )
    use_before, use_after = (
        [None if np.isnan(mean) else round(mean, 9) for mean in _profile(use, slot).tolist()]
        for use in (expected, after.measured)
    )
    return replace(found, use_before=use_before, use_after=use_after)


def _by_hours(excess: Floats, is_open: Mask) -> ByHours | None:
    """None unless hours of both kinds were read."""
    within, without = (excess[each & np.isfinite(excess)] for each in (is_open, ~is_open))
    if not len(within) or not len(without):
        return None
    return ByHours(in_words(is_open), float(within.mean()), float(without.mean()))


def _as_before(before: Hours, after: Hours) -> Floats:
    """The use that the later hours would have had, were the building as in the earlier ones."""
    size = np.abs(before.predicted).sum() + 1e-12
    scale = np.clip(1 + (before.measured - before.predicted).sum() / size, 0.2, 2)
    offsets = _profile(before.measured - scale * before.predicted, before.hour_of_week)
    expected: Floats = scale * after.predicted + np.nan_to_num(offsets)[after.hour_of_week]
    return expected


def _shapes(hours: Hours, expected: Floats, day: Ints) -> Iterator[tuple[Pattern, Floats | Mask]]:
    hour, is_weekend = hours.hour_of_week % 24, hours.hour_of_week >= 5 * 24

    def during(start: int, end: int) -> Mask:
        return (hour - start) % 24 < (end - start) % 24

    yield Pattern.ROUND_THE_CLOCK, np.ones(len(hour))
    load = np.abs(expected)
    quiet, busy = (half.mean() for half in np.array_split(np.sort(load), 2))
    yield Pattern.WITH_THE_LOAD if busy > _UNEVEN * quiet else Pattern.ROUND_THE_CLOCK, load
    yield Pattern.WEEKEND, is_weekend
    for night in _NIGHTS:
        yield Pattern.NIGHT, during(*night)
        yield Pattern.NIGHT, during(*night) & ~is_weekend
    for working_day in _WORKING_DAYS:
        is_open = during(*working_day)
        yield Pattern.WEEKEND, is_open & is_weekend
        yield Pattern.OCCUPIED_HOURS, is_open & ~is_weekend
        yield Pattern.OCCUPIED_HOURS, is_open
        yield Pattern.NIGHTS_AND_WEEKENDS, ~is_open | is_weekend
    for celsius in (hours.temperature, _means(hours.temperature, day)):
        for base in _HEATING_BELOW:
            yield Pattern.COLD_WEATHER, np.maximum(base - celsius, 0)
        for base in _COOLING_ABOVE:
            yield Pattern.HOT_WEATHER, np.maximum(celsius - base, 0)


def _best_pattern(hours: Hours, expected: Floats, rise: Floats, day: Ints) -> tuple[Pattern, Mask]:
    """The pattern of which a multiple fits best, and the hours in which it applies."""

    def weighted(values: Floats) -> Floats:
        level, daily = float(values.mean()), _means(values, day)
        return values - daily + _DAY_WEIGHT * (daily - level) + _LEVEL_WEIGHT * level

    target = weighted(rise)

    def misfit(candidate: tuple[Pattern, Floats]) -> float:
        left = 1 - _explained(weighted(candidate[1]), target)
        return left * (_WEATHER_HANDICAP if candidate[0] in _WEATHER else 1)

    shapes = [(name, shape.astype(float)) for name, shape in _shapes(hours, expected, day)]
    pattern, shape = min(shapes, key=misfit)
    _, period = np.unique(day * 6 + hours.hour_of_week % 24 // 4, return_inverse=True)
    if _explained(_means(shape, period), _means(rise, period)) < _CLEAR_SHARE:
        return Pattern.UNCLEAR, np.ones(len(rise), bool)
    return pattern, (shape > 0) | (pattern in (Pattern.ROUND_THE_CLOCK, Pattern.WITH_THE_LOAD))


def _explained(shape: Floats, values: Floats) -> float:
    """The share of the sum of squares that a positive multiple of the shape accounts for."""
    return float(max(float(shape @ values), 0) ** 2 / ((shape @ shape) * (values @ values) + 1e-30))


def _means(values: Floats, group: Ints) -> Floats:
    """Each value replaced by the mean of its group."""
    means: Floats = (np.bincount(group, values) / np.bincount(group))[group]
    return means


def _profile(values: Floats, hour_of_week: Ints) -> Floats:
    count = np.bincount(hour_of_week, minlength=WEEK_HOURS)
    return np.bincount(hour_of_week, values, WEEK_HOURS) / np.where(count > 0, count, np.nan)


def _per_week(values: Floats, hours: Hours) -> float:
    """Each hour of the week counts once, however many weekends the days happen to hold."""
    seen = np.unique(hours.hour_of_week)
    return float(_profile(values, hours.hour_of_week)[seen].mean() * WEEK_HOURS)
