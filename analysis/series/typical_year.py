"""A typical year: 8,760 hourly temperatures in local standard time, with no 29 February."""

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from meterline.analysis.inputs import MeterInputs
from meterline.analysis.series import clock
from meterline.analysis.series.clock import DAY, HOUR
from meterline.analysis.series.intervals import mean_level
from meterline.analysis.series.observations import LEAD_IN_DAYS, Observations
from meterline.schemas.readings import Floats, Ints, Readings
from meterline.schemas.vocabulary import Grain

_MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
_FEBRUARY_ENDS = 59 * 24
_FULL_MONTH = 0.9
_FEWEST_CANDIDATES = 2


def _standard_midnight(day: date, timezone: str) -> int:
    """A zone's standard time is the earlier of its January and July clocks."""
    zone = ZoneInfo(timezone)
    offset = min(zone.utcoffset(datetime(day.year, month, 1)) or timedelta() for month in (1, 7))
    return int((datetime(day.year, day.month, day.day, tzinfo=UTC) - offset).timestamp())


def from_record(temperature: Readings, years: tuple[int, int], timezone: str) -> Floats | None:
    """Each month from the year whose days are spread most like all years' (Finkelstein-Schafer).

    Real months keep the extremes that an average of years would lose. None unless every month is
    nine tenths complete in two years.
    """
    months = []
    for month, length in enumerate(_MONTH_DAYS, 1):
        candidates = []
        for year in range(years[0], years[1] + 1):
            start = _standard_midnight(date(year, month, 1), timezone)
            hours = mean_level(temperature, start + HOUR * np.arange(24 * length + 1), 0.5)
            if np.isfinite(hours).mean() >= _FULL_MONTH and (filled := _filled(hours)) is not None:
                candidates.append(filled)
        if len(candidates) < _FEWEST_CANDIDATES:
            return None
        means = np.array(candidates).mean(axis=2)
        pooled = np.sort(means.ravel())
        usual = np.searchsorted(pooled, np.sort(means), side="right") / len(pooled)
        distance = np.abs(usual - np.arange(1, length + 1) / length).mean(axis=1)
        months.append(candidates[int(distance.argmin())].ravel())
    return np.concatenate(months)


def _filled(hours: Floats) -> Floats | None:
    """By day and hour. A missing hour lies between the same hour of the days around it."""
    table, days = hours.reshape(-1, 24).copy(), np.arange(len(hours) // 24)
    for column in table.T:
        if not (is_known := np.isfinite(column)).any():
            return None
        column[:] = np.interp(days, days[is_known], column[is_known])
    return table


def typical_observations(
    typical: Floats, like: MeterInputs, grain: Grain, year: int
) -> tuple[Observations, Floats]:
    """The typical year on the calendar of `year`, and the share of each row that counts.

    29 February does not count; it repeats the 28th, so that the days after it have a past.
    """
    is_leap = (date(year + 1, 1, 1) - date(year, 1, 1)).days == 366
    hours = typical
    if is_leap:
        hours = np.insert(typical, _FEBRUARY_ENDS, typical[_FEBRUARY_ENDS - 24 : _FEBRUARY_ENDS])
    margin = 24 * (LEAD_IN_DAYS + 2)
    steps: Ints = np.arange(-margin, len(hours) + 48)
    start = _standard_midnight(date(year, 1, 1), like.timezone) + HOUR * steps
    flags = np.zeros(len(start), np.int16)
    temperature = Readings(start, start + HOUR, hours[steps % len(hours)], flags, "degC")
    blank = replace(like, use=Readings.empty(), temperature=temperature, irradiance=None)
    blank = replace(blank, variables={}, calendar={})
    rows = blank.observations(grain, date(year, 1, 1), date(year, 12, 31))
    counted = np.ones(len(rows))
    if is_leap:
        low = clock.day_start(date(year, 2, 29), like.timezone)
        leap_day = np.maximum(np.minimum(rows.end, low + DAY) - np.maximum(rows.start, low), 0)
        counted -= leap_day / (rows.end - rows.start)
    return rows, counted
