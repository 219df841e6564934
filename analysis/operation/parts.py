"""For each kind of waste, the part of a meter's load that shows it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from meterline.analysis.operation.loads import Load, edges_of
from meterline.analysis.operation.rises import Need, Part
from meterline.analysis.operation.weather import Series, means, trailing_means
from meterline.analysis.series.opening_hours import WEEK_HOURS, trailing_sums
from meterline.schemas.attention import WasteKind
from meterline.schemas.readings import Mask
from meterline.schemas.vocabulary import HEATING_FUELS, Fuel

# The least waste that is told, as a share of the usual use.
_LEAST = 0.035
WARM_DAY, _COLD_DAY = 16, 8  # the mean, in degrees C
_FEWEST_COLD_DAYS = 14
# Hot water and cooking may take this share of what a cold day uses.
_SUMMER_NEED = 0.3
# As shares of what being open adds: two hours' warming up and one of cleaning, in six.
_EDGE_NEEDS = {WasteKind.EARLY_START: 2 / 6, WasteKind.LATE_STOP: 1 / 6, WasteKind.CLOSED_DAYS: 0.0}
_EDGE_RUNNING, _HOLIDAY_RUNNING = 1 / 3, 0.6
_LEAST_ON_A_HOLIDAY = 0.15
_LEAST_OF_SEASON = 0.2
_LEAST_OF_OPEN = 0.2  # or a busier day would seem to run over its hours


@dataclass(frozen=True, eq=False)
class Overlap:
    """A building's heating and its cooling, in the unit of the meter that is judged."""

    heating: Load
    cooling: Load


class Watched(NamedTuple):
    kind: WasteKind
    part: Part
    hours: Mask | None = None  # by (week, hour of the week); None for whole days


def parts_of(load: Load, fuel: Fuel, overlap: Overlap | None) -> Iterator[Watched]:
    """Those that explain others come first."""
    if overlap is not None:
        yield Watched(WasteKind.HEATING_AND_COOLING, _overlap(overlap))
    is_warm = (load.days.temperature >= WARM_DAY).reshape(-1, 7) & (fuel in HEATING_FUELS)
    if load.is_hourly:
        yield _baseload(load, fuel, is_warm)
    if is_warm.any():
        yield Watched(WasteKind.WARM_WEATHER_HEATING, _warm_days(load, is_warm))
    if load.is_hourly and not load.is_open.all():
        yield from _edges(load, fuel)
        if load.is_holiday.any():
            yield Watched(WasteKind.HOLIDAYS, _holidays(load))


def _baseload(load: Load, fuel: Fuel, is_warm: Mask) -> Watched:
    least = _LEAST * load.usual
    is_used_all_night = load.given_hours is not None and load.given_hours.all()
    need = Need(0 * least, least) if fuel == Fuel.WATER and not is_used_all_night else None
    # The end of a vacation is no rise, so the weeks in which a building rests are left out.
    is_left_out = is_warm | (load.is_vacation & (fuel == Fuel.ELECTRICITY))[:, None]
    series = load.quietest().without(is_left_out)
    part = Part(series, least, need, may_creep=True, follows_weather=_follows_weather(fuel))
    kind = WasteKind.NIGHT_FLOW if fuel == Fuel.WATER else WasteKind.BASELOAD
    return Watched(kind, part, np.ones(load.is_open.shape, bool))


def _edges(load: Load, fuel: Fuel) -> Iterator[Watched]:
    for (kind, share), hours in zip(_EDGE_NEEDS.items(), edges_of(load.is_open), strict=True):
        count = hours.sum(axis=1)
        least, need = _LEAST * load.usual * WEEK_HOURS / np.where(count, count, np.nan), None
        least = np.maximum(least, _LEAST_OF_OPEN * load.open_load)
        if _follows_weather(fuel):
            least = np.fmax(least, _LEAST_OF_SEASON * trailing_means(np.abs(load.daily), 2))
        # Hours that were found from the load hold whatever it has always done.
        if load.given_hours is not None:
            need = Need(share * load.open_load, np.maximum(least, _EDGE_RUNNING * load.open_load))

        def as_of(week: int, hours: Mask = hours) -> Series:
            return load.above_baseload(hours[week])

        series = load.above_baseload(hours)
        part = Part(series, least, need, follows_weather=_follows_weather(fuel), as_of=as_of)
        yield Watched(kind, part, hours)


def _follows_weather(fuel: Fuel) -> bool:
    return fuel not in (Fuel.ELECTRICITY, Fuel.WATER)


def _holidays(load: Load) -> Part:
    """Against the closed hours of their week, or of that and the one before if those used more."""
    opens = load.is_open.reshape(-1, 7, 24).any(axis=2)
    closed = np.where(load.is_open, np.nan, load.ordinary_hours)
    is_ordinary = opens & ~load.is_holiday
    idle, working = (
        trailing_means(each, 2) for each in (closed, np.where(is_ordinary, load.daily, np.nan))
    )
    least = np.maximum(_HOLIDAY_RUNNING * (working - idle), _LEAST_ON_A_HOLIDAY * load.usual)
    values = np.where(opens & load.is_holiday, load.daily, np.nan)
    return Part(
        Series(values, load.terms), None, Need(np.fmax(idle, means(closed)), least, weeks=1)
    )


def _warm_days(load: Load, is_warm: Mask) -> Part:
    daily = np.where(load.days.is_prorated.reshape(-1, 7), np.nan, load.daily)
    is_cold = (load.days.temperature < _COLD_DAY).reshape(-1, 7) & np.isfinite(daily)
    cold_use = trailing_means(np.where(is_cold, daily, np.nan))
    cold_use[trailing_sums(is_cold.sum(axis=1) * 1.0) < _FEWEST_COLD_DAYS] = np.nan
    least = _LEAST * load.usual
    need = Need(_SUMMER_NEED * cold_use, 2 * least)
    return Part(Series(daily, load.terms).without(~is_warm), least, need, may_creep=True)


def _overlap(overlap: Overlap) -> Part:
    """The heat and the cooling that cancel each other: twice the lesser of the two."""
    heating, cooling = overlap.heating, overlap.cooling
    both = 2 * np.minimum(heating.daily, cooling.daily)
    both[(heating.days.is_prorated | cooling.days.is_prorated).reshape(-1, 7)] = np.nan
    if heating.is_hourly and cooling.is_hourly:
        hourly = np.minimum(heating.days.hourly_use, cooling.days.hourly_use)
        both = np.where(np.isnan(both), np.nan, 2 * means(hourly).reshape(-1, 7))
    least = _LEAST * (heating.usual + cooling.usual)
    return Part(Series(both, heating.terms), least, Need(0 * least, 2 * least))
