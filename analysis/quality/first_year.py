"""Mistakes that run through a whole feed, so that no check for a change can see them.

They are judged on the feed's first year alone, which a night's readings seldom touch.
"""

from collections.abc import Iterable

import numpy as np

from meterline.analysis.quality.checks.temperature import likely_unit
from meterline.analysis.quality.neighbours import rates
from meterline.analysis.quality.screening import MeterScreening, WeatherScreening
from meterline.analysis.quality.wall_clock import WallClock
from meterline.analysis.series import clock
from meterline.analysis.series.clock import DAY, HOUR
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.readings import Flag, Readings
from meterline.schemas.units import Unit, parse_unit
from meterline.schemas.vocabulary import Fuel

FIRST_YEAR_DAYS = 366

# No inhabited place stays below this, in degrees C, for 98% of a year.
_COLDEST_SUMMER = 6.0
_HOTTEST_FAHRENHEIT, _COLDEST_KELVIN, _WIDEST_RANGE = 125, 240, 150
_NEARLY_A_YEAR = 300 * DAY
_DAILY_WAVE = np.exp(2j * np.pi * (np.arange(24) + 0.5) / 24) / 12
_LEAST_AGREEMENT = 10  # by chance, once in 20,000
# A working week shows where weekends use this much less, and by a daily swing as large.
_LEAST_CONTRAST = 0.02
_MIDDLE_OF_WORK = 14.0
# Heating starts before people come.
_USUAL_MIDDLES = {Fuel.ELECTRICITY: (10.0, 17.0)}
_OTHER_MIDDLES = (6.0, 17.0)


def first_year_findings(
    screening: MeterScreening | WeatherScreening, unit: str | None = None
) -> list[Finding]:
    """The screening's readings begin with the feed's first. `unit` is its source's."""
    year = _first_year(screening.readings)
    if isinstance(screening, WeatherScreening):
        wrong = wrong_temperature_unit(year, parse_unit(unit or ""))
        return _finding(FindingKind.UNIT_CONFLICT, year, wrong) if wrong else []
    least_hours = screening.thresholds.clock_shift_hours
    return _odd_working_hours(year, screening.timezone, screening.fuel, least_hours)


def _first_year(readings: Readings) -> Readings:
    is_early = readings.start < readings.start[:1] + (FIRST_YEAR_DAYS - 1) * DAY
    return readings.take(is_early & ~readings.has(Flag.FAULTED))


def _finding(kind: FindingKind, year: Readings, detail: str) -> list[Finding]:
    return [Finding(kind, int(year.start[0]), int(year.start[0]) + DAY, False, detail)]


def wrong_temperature_unit(readings: Readings, stated: Unit | None) -> str | None:
    """Why a feed's first year, read in the `stated` unit, cannot be of temperatures."""
    year = _first_year(readings)
    plain = year.value[np.abs(year.value) < 600]  # beyond that, error codes
    if not len(plain):
        return None
    low, usual, high = np.quantile(plain, [0.02, 0.5, 0.98])
    seen = f"as they are read, their median is {usual:.0f} degrees C and they reach {high:.0f}"
    if likely := likely_unit(plain):
        looks, mend = "Fahrenheit" if likely == "degF" else "kelvin", f'unit = "{likely}"'
        is_in_tenths = high - low > _WIDEST_RANGE or _HOTTEST_FAHRENHEIT < high < _COLDEST_KELVIN
        if is_in_tenths or (stated and stated.name == likely):
            looks, mend = "tenths of a degree", 'unit = "degC" and multiplier = 0.1'
    elif high < _COLDEST_SUMMER and (year.end - year.start).sum() >= _NEARLY_A_YEAR:
        looks, mend = "Celsius", 'unit = "degC"'
        seen = f"as they are read, a whole year stays below {high:.0f} degrees C"
    else:
        return None
    return f"The temperatures look like {looks}: {seen}. They need {mend}."


def _odd_working_hours(
    year: Readings, timezone: str, fuel: Fuel, least_hours: int
) -> list[Finding]:
    """Where weekdays' use, and what it has above weekends', are centred outside a working day.

    Street lights and storage heaters run at night on every day alike, and so are not flagged.
    """
    year = year.take((year.end - year.start <= HOUR) & ~year.has(Flag.SPANS_GAP))
    if not len(year):
        return []
    table = WallClock.covering(year, timezone).table(year, rates(year))
    table = table[-clock.local_day(year.start[0], timezone).weekday() % 7 :]
    weeks = table[: len(table) // 7 * 7].reshape(-1, 7, 24)
    weeks = weeks[np.isfinite(weeks).all(axis=(1, 2))]
    if len(weeks) < _LEAST_AGREEMENT:
        return []
    midweek = weeks[:, 1:4].mean(axis=1)
    extra = midweek - weeks[:, 5:].mean(axis=1)
    usual, usual_extra = np.median(midweek, axis=0), np.median(extra, axis=0)
    swing, least = usual_extra @ _DAILY_WAVE, _LEAST_CONTRAST * usual.mean()
    if not (usual.min() >= 0 and 0 < least <= usual_extra.mean() and abs(swing) >= least):
        return []
    # Rayleigh's test: passing weather also makes weekends differ, but each week in its own way.
    if abs(np.exp(1j * np.angle(extra @ _DAILY_WAVE)).sum()) ** 2 < _LEAST_AGREEMENT * len(weeks):
        return []
    middle, busiest = (np.angle([swing, usual @ _DAILY_WAVE]) * 12 / np.pi % 24).tolist()
    earliest, latest = _USUAL_MIDDLES.get(fuel, _OTHER_MIDDLES)
    hours_out = abs((middle - _MIDDLE_OF_WORK + 12) % 24 - 12)
    if any(earliest <= hour <= latest for hour in (middle, busiest)) or hours_out < least_hours:
        return []
    detail = (
        f"What weekdays use above weekends is centred on {round(middle) % 24:02d}:00, where a "
        "working day has it in the early afternoon."
    )
    return _finding(FindingKind.CLOCK_SHIFT, year, detail)


def is_change_of_scale(found: Iterable[Finding]) -> bool:
    """Where a thermometer's scale is seen to change, its unit was right until then."""
    changes = (each for each in found if each.kind == FindingKind.SENSOR_DISCONTINUITY)
    first = min(changes, key=lambda each: each.start, default=None)
    return first is not None and first.correction_factor not in (None, 1)
