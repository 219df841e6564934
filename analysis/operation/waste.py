"""Waste that a meter's weeks show: since when, in which hours, and what it comes to in a year."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from meterline.analysis.operation.loads import Load
from meterline.analysis.operation.parts import WARM_DAY, Overlap, Watched, parts_of
from meterline.analysis.operation.rises import Against, Rise, find_rises
from meterline.analysis.operation.weather import means
from meterline.analysis.series.opening_hours import WEEK_HOURS, YEAR_WEEKS, in_words
from meterline.schemas.attention import WasteKind
from meterline.schemas.readings import Floats, Mask
from meterline.schemas.statuses import WasteStatus
from meterline.schemas.vocabulary import Fuel

_YEAR_HOURS = 365.25 * 24
# In a week that uses less than this share of the usual, the plant is off and wastes nothing.
_IDLE = 0.1
# Hours that rose by less than this share of the most are no part of the waste.
_PART_OF_IT = 0.3
_ALL_DAY = (WasteKind.HEATING_AND_COOLING, WasteKind.BASELOAD, WasteKind.WARM_WEATHER_HEATING)
_DAYS_IN_WORDS = {
    WasteKind.HOLIDAYS: "on holidays",
    WasteKind.WARM_WEATHER_HEATING: "on warm days",
    WasteKind.HEATING_AND_COOLING: "whenever both run",
}


@dataclass(frozen=True)
class Waste:
    """A lead. Amounts are in the meter's unit, and at the rate of its latest weeks."""

    kind: WasteKind
    against: Against
    started_on: date
    found_on: date
    ended_on: date | None  # the Sunday that showed it to be over
    status: WasteStatus
    hours: str
    excess_per_hour: float  # in those hours
    energy_per_year: float
    cost_per_year: float | None


def find_waste(
    load: Load, fuel: Fuel, overlap: Overlap | None = None, since: date = date.min
) -> list[Waste]:
    """Oldest first. Nothing before `since` is judged, or judged by."""
    found: list[Waste] = []
    first_week = -(-load.days.position(since) // 7)
    for watched in parts_of(load, fuel, overlap):
        for rise in find_rises(watched.part, first_week):
            waste = _priced(load, watched, rise, overlap)
            if _is_any(waste) and not any(_explains(each, waste) for each in found):
                found.append(waste)
    return sorted(found, key=lambda each: each.found_on)


def _is_any(waste: Waste) -> bool:
    return min(waste.excess_per_hour, waste.energy_per_year) > 0


def _explains(cause: Waste, other: Waste) -> bool:
    return (
        cause.kind != other.kind
        and {cause.kind, other.kind} <= set(_ALL_DAY)
        and max(cause.started_on, other.started_on) <= min(cause.found_on, other.found_on)
        and cause.excess_per_hour > other.excess_per_hour / 2
    )


def _priced(load: Load, watched: Watched, rise: Rise, overlap: Overlap | None) -> Waste:
    kind, weeks, size = watched.kind, rise.latest_weeks, max(rise.size, 0)
    year = slice(max(rise.last_week + 1 - YEAR_WEEKS, 0), rise.last_week + 1)
    if watched.hours is None:
        sides = [load]
        if overlap and kind == WasteKind.HEATING_AND_COOLING:
            sides = [overlap.heating, overlap.cooling]
        prices = np.array([means(each.days.price.reshape(-1, 7)[weeks].ravel()) for each in sides])
        words, share = _DAYS_IN_WORDS[kind], _share_of_days(load, kind, year)
        price = float(prices.mean())
    else:
        own = watched.hours[[rise.found_week, *rise.reference_weeks][-1]]
        if own.all():
            hours = _baseload_hours(load, rise) if kind == WasteKind.BASELOAD else own
        else:
            hours = _edge_hours(load, rise, own)
            size *= own.sum() / hours.sum()
        weekly = means(np.abs(load.daily[year]))
        is_running = weekly[np.isfinite(weekly)] > _IDLE * load.usual[rise.last_week]
        words, share = in_words(hours), float(hours.mean() * means(is_running * 1.0))
        price = float(
            means(load.days.hourly_price.reshape(-1, WEEK_HOURS)[weeks][:, hours].ravel())
        )
    energy = float(size * share * _YEAR_HOURS)
    status = WasteStatus.LAPSED if rise.has_lapsed else WasteStatus.STOPPED
    return Waste(
        kind,
        rise.against,
        _day(load, rise.first_day),
        _day(load, 7 * rise.found_week + 6),
        None if rise.ended_week is None else _day(load, 7 * rise.ended_week + 6),
        WasteStatus.LASTING if rise.ended_week is None else status,
        words,
        round(float(size), 9),
        round(energy, 6),
        None if np.isnan(price) else round(energy * price, 6),
    )


def _day(load: Load, place: int) -> date:
    day: date = load.days.day[place].item()
    return day


def _share_of_days(load: Load, kind: WasteKind, year: slice) -> float:
    """On which that kind of waste can happen."""
    if kind == WasteKind.HOLIDAYS:
        last = load.days.day[7 * year.stop - 1]
        opens = load.is_open[year.stop - 1].reshape(7, 24).any(axis=1)
        is_holiday = np.isin(np.arange(last - 363, last + 1), load.holidays).reshape(-1, 7)
        is_holiday[year.start - year.stop :] |= load.is_holiday[year]
        return float((is_holiday & opens).mean())
    if kind == WasteKind.WARM_WEATHER_HEATING:
        warm = (load.days.temperature.reshape(-1, 7)[year] >= WARM_DAY).sum()
        return float(warm / 7 / YEAR_WEEKS)
    return 1.0


def _gain(load: Load, rise: Rise) -> Floats:
    """For each hour of the week, over and above that of the baseload."""
    above = load.ordinary_hours - load.baseload[:, None]
    earlier = rise.reference_weeks[rise.reference_weeks < rise.first_day // 7]
    before = means(above[earlier], 0) if len(earlier) else 0
    return means(above[rise.latest_weeks], 0) - before


def _baseload_hours(load: Load, rise: Rise) -> Mask:
    """All of them, less the open hours or the closed days if those did not rise with the nights."""
    is_open, hours = load.is_open[rise.found_week], np.ones(WEEK_HOURS, bool)
    if not is_open.all():
        gain, closed_days = _gain(load, rise), ~is_open.reshape(7, 24).any(axis=1).repeat(24)
        for own in (is_open, closed_days):
            if means(np.append(np.nan, gain[own])) < (_PART_OF_IT - 1) * rise.size:
                hours &= ~own
    return hours


def _edge_hours(load: Load, rise: Rise, watched: Mask) -> Mask:
    """Of those that were watched, the days and the hours of the day that gained."""
    gain = np.where(watched, _gain(load, rise), np.nan).reshape(7, 24)
    by_hour = np.nan_to_num(means(gain, 0))
    is_own = by_hour > _PART_OF_IT * by_hour.max()
    by_day = np.nan_to_num(means(np.where(is_own, gain, np.nan)))
    hours: Mask = watched & np.outer(by_day > _PART_OF_IT * by_day.max(), is_own).ravel()
    # Hours that hold only a little of it were picked by chance.
    holds_it = np.nansum(gain.ravel()[hours]) > rise.size * watched.sum() / 2
    return hours if hours.any() and holds_it else watched
