"""Synthetic buildings whose true use is known."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from meterline.analysis.inputs import MeterInputs
from meterline.analysis.models import model_grain
from meterline.schemas.vocabulary import Grain

ZONE = "America/New_York"
HOURS = pd.date_range("2020-12-01", "2023-01-01", freq="h", tz=ZONE, inclusive="left")
BASELINE = date(2021, 1, 1), date(2021, 12, 31)
NEXT_YEAR = date(2022, 1, 1), date(2022, 12, 31)
IS_OPEN = np.asarray((HOURS.day_of_week < 5) & (HOURS.hour >= 8) & (HOURS.hour < 18))


@cache
def weather(seed=0):
    shocks = np.random.default_rng(seed).normal(0, 0.55, len(HOURS))
    season = 12 - 12 * np.cos(2 * np.pi * (HOURS.day_of_year - 20) / 365)
    day = -4 * np.cos(2 * np.pi * (HOURS.hour - 3) / 24)
    return np.asarray(season + day + lfilter([1], [1, -0.985], shocks))


def daily_mean(values):
    return pd.Series(values, HOURS).groupby(HOURS.normalize()).transform("mean").to_numpy()


def office(temperature):
    cooling, heating = np.maximum(temperature - 17, 0), np.maximum(9 - temperature, 0)
    return 50 + 60 * IS_OPEN + (1.5 + 1.5 * IS_OPEN) * cooling + heating


def boiler(temperature):
    return (4 + 3 * IS_OPEN) * np.maximum(13 - daily_mean(temperature), 0)


def noisy(use, spread=0.05, seed=1):
    return use * (1 + np.random.default_rng(seed).normal(0, spread, len(use)))


def meter(use, temperature=None, **settings):
    temperature = weather() if temperature is None else temperature
    return MeterInputs.from_series(
        pd.Series(use, HOURS, dtype=float), pd.Series(temperature, HOURS), timezone=ZONE, **settings
    )


def billed(inputs, seed=2):
    """The same meter, read every 26 to 35 days."""
    steps = np.cumsum(np.random.default_rng(seed).integers(26, 36, 30))
    days = pd.Timestamp(BASELINE[0]) + pd.to_timedelta(np.append(0, steps[steps <= 730]), "D")
    edges = days.tz_localize(ZONE).as_unit("s").asi8
    total = np.append(0, np.cumsum(inputs.use.value))[np.searchsorted(inputs.use.start, edges)]
    bills = replace(
        inputs.use,
        start=edges[:-1],
        end=edges[1:],
        value=np.diff(total),
        flags=np.zeros(len(edges) - 1, np.int16),
    )
    return replace(inputs, use=bills)


def rows_for(name, inputs, period=BASELINE, grain=Grain.HOURLY):
    return inputs.observations(model_grain(name, grain), *period)


def errors(model, truth, period=NEXT_YEAR):
    """The bias and the CV(RMSE) against a meter that holds the true use."""
    rows = truth.observations(model.grain, *period)
    rows = rows.take(rows.is_usable)
    error = model.predict(rows) * rows.coverage - rows.use
    return error.sum() / rows.use.sum(), np.sqrt(np.mean(error**2)) / rows.use.mean()
