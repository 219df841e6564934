"""A site's irradiance as further variables: light and panels by the hour, and warmth by the day."""

from dataclasses import replace

import numpy as np

from meterline.analysis.models.regression import group_means
from meterline.analysis.series.clock import HOUR
from meterline.analysis.series.observations import HourlyWeather, Observations
from meterline.analysis.series.timetable import month_numbers
from meterline.schemas.readings import Floats, Ints
from meterline.schemas.vocabulary import Grain

# Of the baseline's hours, so many must have an irradiance.
_KNOWN_SHARE = 0.8
# Degrees C: the sun counts fully toward heating under the first, and not at all over the second.
_COLD, _MILD = 10.0, 18.0


def _month_and_hour(weather: HourlyWeather) -> Ints:
    """The hour is of UTC, since the sun keeps no summer time."""
    return 24 * (month_numbers(weather.day) - 1) + weather.start // HOUR % 24


def usual_irradiance(rows: Observations) -> Floats | None:
    """By month and hour; None where there is too little of it, or bills are too few to tell."""
    weather = rows.weather
    if weather.irradiance is None or rows.grain == Grain.BILLED:
        return None
    is_own = np.isin(weather.day, rows.day)
    is_known = is_own & np.isfinite(weather.irradiance)
    if is_known.sum() < _KNOWN_SHARE * is_own.sum():
        return None
    cell, values = _month_and_hour(weather)[is_known], weather.irradiance[is_known]
    usual = group_means(cell, values, 12 * 24).reshape(12, 24)
    any_month = np.nan_to_num(group_means(cell % 24, values, 24))
    return np.where(np.isfinite(usual), usual, any_month).round(1)


def with_sunshine(rows: Observations, usual: Floats | None) -> Observations:
    """An hour with no irradiance gets the usual one, so that it stays usable."""
    if usual is None:
        return rows
    weather = rows.weather
    hourly = usual.ravel()[_month_and_hour(weather)]
    if weather.irradiance is not None:
        hourly = np.where(np.isfinite(weather.irradiance), weather.irradiance, hourly)
    days, day = np.unique(weather.day, return_inverse=True)
    is_known = np.isfinite(weather.temperature)
    temperature = group_means(day[is_known], weather.temperature[is_known], len(days))
    coldness = np.nan_to_num(np.clip((_MILD - temperature) / (_MILD - _COLD), 0, 1))
    daily, own_day = group_means(day, hourly, len(days)), np.searchsorted(days, rows.day)
    added = {
        "irradiance of the day": daily[own_day],
        "irradiance of a cold day": (daily * coldness)[own_day],
    }
    if rows.grain == Grain.HOURLY:
        added["irradiance of the hour"] = hourly[np.searchsorted(weather.start, rows.start)]
    return replace(rows, variables={**rows.variables, **added})
