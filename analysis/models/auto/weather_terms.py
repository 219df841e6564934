"""What the weather says about a day: degrees below and above a ladder of base temperatures.

Stored coefficients follow the order of these columns, so changing them needs a new model family.
"""

import math

import numpy as np

from meterline.analysis.series.observations import LEAD_IN_DAYS
from meterline.schemas.readings import Floats, Ints, Mask

# Degrees C. Heating terms vanish in warm weather and cooling terms in cold, so a slope learnt in
# one season is not carried into the opposite one.
_HEATING_BASES = np.arange(2.0, 21.0, 3.0)
_COOLING_BASES = np.arange(10.0, 32.0, 3.0)
_HOURLY_HEATING_BASES = np.array([8.0, 14.0, 20.0])
_HOURLY_COOLING_BASES = np.array([12.0, 18.0, 24.0])
# How long a building remembers the weather.
_FABRIC_DAYS = 1.5
_HABIT_DAYS = 6.0
_AIR_HOURS = 3.0

WEATHER_TERMS = tuple(
    f"{side}{variant}"
    for side, bases in (("heating", _HEATING_BASES), ("cooling", _COOLING_BASES))
    for variant in ("", "_prompt", "_lagged", "_working")
    for _ in bases
)
HOURLY_WEATHER_TERMS = 2 * (len(_HOURLY_HEATING_BASES) + len(_HOURLY_COOLING_BASES))


def temperature_by_day(day: Ints, temperature: Floats, first: int, last: int) -> Floats:
    """A row of 24 hours for each day from `LEAD_IN_DAYS` before `first`; NaN where unknown."""
    origin = first - LEAD_IN_DAYS
    low, high = np.searchsorted(day, [origin, last + 1])
    day = day[low:high] - origin
    counts = np.bincount(day)
    hour = np.arange(len(day)) - (np.cumsum(counts) - counts)[day]
    # Clocks change in the small hours.
    shift = np.where(np.abs(counts - 24) == 1, 24 - counts, 0)[day]
    hour = np.minimum(np.where(hour >= 2, hour + shift, hour), 23)
    table = np.full((last - origin + 1, 24), np.nan)
    table[day, hour] = temperature[low:high]
    return table


def known_mean(values: Floats) -> Floats:
    """The mean along the last axis, of what is finite; NaN where nothing is."""
    mean: Floats = values.sum(axis=-1) / values.shape[-1]
    is_partial = np.isnan(mean)
    if is_partial.any():
        count = np.isfinite(values[is_partial]).sum(axis=-1)
        mean[is_partial] = np.nansum(values[is_partial], -1) / np.where(count > 0, count, np.nan)
    return mean


def _remembered(values: Floats, memory: float, reach: int, start: int) -> Floats:
    """From `start` on, the fading mean of each value and the `reach - 1` before it."""
    known = np.isfinite(values)
    pairs = np.array([np.where(known, values, 0), known])
    sums = np.zeros((2, len(values) - start))
    for age in range(reach):
        sums += math.exp(-age / memory) * pairs[:, start - age : len(values) - age]
    mean: Floats = sums[0] / np.where(sums[1] > 0, sums[1], np.nan)
    return mean


def _degrees(temperature: Floats, heating: Floats, cooling: Floats) -> Floats:
    """A leading axis of bases, heating first."""
    shape = (-1,) + (1,) * temperature.ndim
    degrees = temperature - np.concatenate([heating, cooling]).reshape(shape)
    degrees[: len(heating)] *= -1
    return np.maximum(degrees, 0, out=degrees)


def daily_weather_columns(table: Floats, is_working: Mask) -> Floats:
    """A row for each day after the lead-in, in tens of degrees; NaN for a day with no weather."""
    bases = _HEATING_BASES, _COOLING_BASES
    daily = known_mean(table)
    today = known_mean(_degrees(table[LEAD_IN_DAYS:], *bases))
    fabric = _degrees(_remembered(daily, _FABRIC_DAYS, LEAD_IN_DAYS, LEAD_IN_DAYS), *bases)
    habit = _degrees(_remembered(daily, _HABIT_DAYS, LEAD_IN_DAYS, LEAD_IN_DAYS), *bases)
    return _variants(today, fabric, habit, is_working)


def steady_weather_columns(temperature: Floats, is_working: Mask) -> Floats:
    """The same, for days that have each had one temperature for weeks."""
    degrees = _degrees(temperature, _HEATING_BASES, _COOLING_BASES)
    return _variants(degrees, degrees, degrees, is_working)


def _variants(today: Floats, fabric: Floats, habit: Floats, is_working: Mask) -> Floats:
    felt = (today + fabric) / 2
    variants = (felt, today - fabric, habit - fabric, felt * (is_working - 5 / 7))
    sides = slice(len(_HEATING_BASES)), slice(len(_HEATING_BASES), None)
    return np.concatenate([variant[side] for side in sides for variant in variants]).T / 10


def hourly_weather_columns(table: Floats) -> Floats:
    """(term, day, hour): how far each hour's degrees stand from its day's mean; 0 if unknown."""
    lagged = _remembered(table.ravel(), _AIR_HOURS, 12, LEAD_IN_DAYS * 24).reshape(-1, 24)
    degrees = np.concatenate(
        [
            _degrees(temperature, _HOURLY_HEATING_BASES, _HOURLY_COOLING_BASES)
            for temperature in (table[LEAD_IN_DAYS:], lagged)
        ]
    )
    degrees -= known_mean(degrees)[..., None]
    degrees[np.isnan(degrees)] = 0
    return degrees
