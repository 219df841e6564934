"""Hourly series as the loads that weeks and waste are worked out from."""

from datetime import date

import numpy as np
import pandas as pd

from meterline.analysis.inputs import MeterInputs
from meterline.analysis.operation.load_days import LoadDays
from meterline.analysis.operation.loads import Load
from meterline.analysis.savings.rates import Rates
from meterline.analysis.series.opening_hours import given_hours
from meterline.analysis.studies import synthetic
from meterline.schemas.config.hours import WeeklyHours
from meterline.schemas.config.prices import Tariff

ZONE, FIRST, LAST = "America/Chicago", date(2022, 1, 3), date(2023, 10, 1)
HOURS = synthetic.hours_between(FIRST, LAST, ZONE)
OUTDOORS = synthetic.temperature(HOURS, 0)
OFFICE = synthetic.Building().use(OUTDOORS, 1)
IS_WEEKDAY = HOURS.day_of_week < 5
IS_OPEN = IS_WEEKDAY & (HOURS.hour >= 7) & (HOURS.hour < 19)
# 0.10 a kWh, and 0.30 from noon to six.
PRICE = np.where((HOURS.hour >= 12) & (HOURS.hour < 18), 0.3, 0.1)
TARIFF = Tariff.model_validate(
    {
        **{"fuel": "electricity", "currency": "USD", "unit": "kWh"},
        "prices": [
            {"start": FIRST, "price": 0.1, "time_of_use": [{"price": 0.3, "hours": [12, 18]}]}
        ],
    }
)
RATES = Rates("office", "kWh", TARIFF, None, None)


def load_of(use, outdoors=OUTDOORS, last=LAST, holidays=(), hours=None, is_billed=False):
    inputs = MeterInputs.from_series(use.dropna(), outdoors, timezone=ZONE)
    days = LoadDays.of(inputs, RATES, FIRST, last)
    given = hours and given_hours(WeeklyHours.model_validate(hours))
    return Load(days, np.array(holidays, "datetime64[D]"), given, is_billed=is_billed)


def between(first, stop="2030-01-01"):
    return (pd.Timestamp(first, tz=ZONE) <= HOURS) & (pd.Timestamp(stop, tz=ZONE) > HOURS)


def weekly(values):
    """Sums of an hourly series by local week."""
    mondays = HOURS.tz_localize(None).to_period("W").start_time
    return pd.Series(np.asarray(values, float)).groupby(mondays).sum().to_numpy()
