"""Generated buildings whose true savings are known. Nothing here was measured."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from meterline.schemas.readings import Floats


def hours_between(first: date, last: date, timezone: str) -> pd.DatetimeIndex:
    """The start of every hour of these local days, both included."""
    end = pd.Timestamp(last) + pd.Timedelta(days=1)
    return pd.date_range(first, end, freq="h", tz=timezone, inclusive="left")


def _wander(rng: np.random.Generator, count: int, memory: float, spread: float) -> Floats:
    """Noise that keeps `memory` of its last value, with a standard deviation of `spread`."""
    shocks = rng.normal(0, spread * np.sqrt(1 - memory**2), count)
    return np.asarray(lfilter([1.0], [1.0, -memory], shocks))


def temperature(hours: pd.DatetimeIndex, seed: int, mean: float = 12.0) -> "pd.Series[float]":
    """Degrees C in a northern continental climate: seasons, days and passing weather."""
    season = -11 * np.cos(2 * np.pi * (hours.day_of_year.to_numpy() - 20) / 365.25)
    day = -4.5 * np.cos(2 * np.pi * (hours.hour.to_numpy() - 4) / 24)
    weather = _wander(np.random.default_rng(seed), len(hours), 0.985, 3.5)
    return pd.Series((mean + season + day + weather).round(1), hours)


def irradiance(hours: pd.DatetimeIndex, seed: int, latitude: float = 42.0) -> "pd.Series[float]":
    """W/m2 on level ground, with passing cloud. The sun is highest at noon of standard time."""
    offset = min(
        hours[0].replace(month=month, day=1).utcoffset() or timedelta() for month in (1, 7)
    )
    clock = hours.tz_convert("UTC") + offset
    tilt = np.radians(-23.44) * np.cos(2 * np.pi * (clock.day_of_year.to_numpy() + 10) / 365.25)
    turn, north = np.radians(15 * (clock.hour.to_numpy() + 0.5 - 12)), np.radians(latitude)
    height = np.sin(north) * np.sin(tilt) + np.cos(north) * np.cos(tilt) * np.cos(turn)
    clearness = np.clip(0.7 + _wander(np.random.default_rng(seed), len(hours), 0.95, 0.3), 0.15, 1)
    return pd.Series((1000 * np.maximum(height, 0) ** 1.15 * clearness).round(1), hours)


@dataclass(frozen=True)
class Building:
    """Use per hour: a base, more while open, and so much for each degree of cooling or heating."""

    base: float = 40.0
    occupied: float = 50.0
    cooling: float = 3.0
    heating: float = 0.8
    opens: int = 7
    closes: int = 19
    days_open: int = 5
    noise: float = 0.04  # hour to hour, as a fraction

    def use(self, outdoors: "pd.Series[float]", seed: int) -> "pd.Series[float]":
        """What the building uses with no retrofit."""
        hours, degrees = pd.DatetimeIndex(outdoors.index), outdoors.to_numpy()
        is_open = (hours.day_of_week < self.days_open) & (hours.hour >= self.opens)
        is_open &= hours.hour < self.closes
        plant = self.cooling * np.maximum(degrees - 17, 0) + self.heating * np.maximum(
            13 - degrees, 0
        )
        load = self.base + self.occupied * is_open + plant * np.where(is_open, 1.0, 0.55)
        rng = np.random.default_rng(seed)
        variation = _wander(rng, len(hours), 0.6, self.noise)
        variation += _wander(rng, len(hours), 0.99, self.noise / 2)
        return pd.Series(load * np.exp(variation), hours)


def savings_path(hours: pd.DatetimeIndex, points: dict[date, float]) -> Floats:
    """The share saved in each hour: none before the first point, then straight lines between."""
    days = hours.tz_localize(None).to_numpy("datetime64[D]").astype(np.int64)
    knots = np.array(list(points), "datetime64[D]").astype(np.int64)
    share: Floats = np.interp(days, knots, list(points.values()), left=0.0)
    return share
