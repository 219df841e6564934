"""Made-up feeds with a known truth, and the findings that the checks give for them."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from meterline.analysis.quality.screening import MeterScreening, WeatherScreening
from meterline.analysis.series.clock import DAY, HOUR, day_start
from meterline.schemas.config.quality import MeterQuality, WeatherQuality
from meterline.schemas.readings import Readings
from meterline.schemas.vocabulary import Fuel

ZONE = "America/Chicago"
START = day_start(date(2023, 1, 2), ZONE)  # a Monday


def at(day, hour=0):
    return int(START + day * DAY + hour * HOUR)


def series(values, interval=HOUR, start=START, unit="kWh"):
    starts = start + interval * np.arange(len(values))
    return Readings(
        starts, starts + interval, np.array(values, float), np.zeros(len(values), np.int16), unit
    )


def local_times(days, interval=HOUR):
    stamps = pd.to_datetime(np.arange(START, at(days), interval), unit="s", utc=True)
    return stamps.tz_convert(ZONE)


def office(days=120, interval=HOUR, seed=0):
    """40 kW at night and 100 kW on weekdays from 8 to 18, with noise."""
    times = local_times(days, interval)
    is_open = (times.day_of_week < 5) & (times.hour >= 8) & (times.hour < 18)
    noise = np.random.default_rng(seed).lognormal(0, 0.05, len(times))
    return series(np.where(is_open, 100.0, 40.0) * noise * interval / HOUR, interval)


def weather(days=120, seed=0):
    times, rng = local_times(days), np.random.default_rng(seed)
    spells = np.interp(np.arange(len(times)) / 72, np.arange(days), rng.normal(0, 3, days))
    year = 12 - 12 * np.cos(2 * np.pi * (times.day_of_year.to_numpy() - 15) / 365)
    day = 4 * np.cos(2 * np.pi * (times.hour.to_numpy() - 15) / 24)
    return series((year + day + spells + rng.normal(0, 0.3, len(times))).round(1), unit="degC")


def boiler(days=365, seed=0):
    """Heating alone, so nothing at all in summer."""
    return series(5 * np.maximum(14 - weather(days, seed).value, 0))


def summed(readings, count):
    """Longer intervals, each the sum of `count` readings."""
    values = readings.value[: len(readings) // count * count].reshape(-1, count).sum(axis=1)
    return series(values, count * int(readings.end[0] - readings.start[0]))


def changed(readings, start, end, change):
    """With the values from `start` to `end` (None: the last) set to a number, or transformed."""
    rows = (readings.start >= start) & (readings.start < (end or np.inf))
    value = readings.value.copy()
    value[rows] = change(value[rows]) if callable(change) else change
    return replace(readings, value=value)


def scaled(readings, factor, start, end=None):
    return changed(readings, start, end, lambda values: values * factor)


def without(readings, start, end):
    return readings.take((readings.start < start) | (readings.start >= end))


def check_meter(readings, fuel=Fuel.ELECTRICITY, construction=None, since=None, zone=ZONE, **keys):
    screening = MeterScreening(readings, zone, MeterQuality(**keys), since, fuel, construction)
    return screening.findings()


def check_weather(readings, **keys):
    return WeatherScreening(readings, ZONE, WeatherQuality(**keys)).findings()


def excluded(findings):
    return [(f.kind.value, f.start, f.end) for f in findings if f.is_excluded]


def flagged(findings):
    return [(f.kind.value, f.start) for f in findings if not f.is_excluded]
