"""Readings laid on a model's grid keep their energy, in any zone."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from meterline.analysis.inputs import MeterInputs
from meterline.schemas.vocabulary import Grain

ZONES = ["UTC", "America/Santiago", "Asia/Kathmandu", "Australia/Lord_Howe", "Europe/London"]
YEAR = (date(2024, 1, 1), date(2024, 12, 31))


def year_of(step, zone):
    index = pd.date_range("2024-01-01", "2025-01-01", freq=step, tz=zone, inclusive="left")
    return pd.Series(np.random.default_rng(0).uniform(1, 2, len(index)), index)


@pytest.mark.parametrize("grain", Grain)
@pytest.mark.parametrize("zone", ZONES)
def test_no_energy_and_no_time_is_lost(zone, grain):
    use = year_of("15min", zone)
    rows = MeterInputs.from_series(use, use, timezone=zone).observations(grain, *YEAR)
    assert rows.use.sum() == pytest.approx(use.sum())
    assert rows.hours.sum() == 366 * 24 and rows.is_fittable.all()


def test_a_part_hour_counts_as_the_part_that_it_is():
    use = year_of("15min", "UTC")
    inputs = MeterInputs.from_series(use.drop(use.index[1:3]), use, timezone="UTC")
    rows = inputs.observations(Grain.HOURLY, *YEAR)
    assert (rows.coverage[0], rows.is_fittable[0]) == (0.5, False)
    assert rows.use[0] == use.iloc[0] + use.iloc[3]


def test_a_gas_day_is_one_day():
    days = pd.Series([5.0, 7.0, 9.0], pd.date_range("2024-01-01 06:00", periods=3, tz="UTC"))
    inputs = MeterInputs.from_series(days, year_of("h", "UTC"), timezone="UTC")
    assert inputs.grain(*YEAR) is Grain.DAILY
    rows = inputs.observations(Grain.DAILY, date(2024, 1, 1), date(2024, 1, 3))
    assert list(rows.use) == [5, 7, 9] and rows.is_fittable.all()


def test_a_bill_that_runs_past_the_window_is_not_fitted():
    edges = pd.DatetimeIndex(["2023-12-20", "2024-01-18", "2024-02-20", "2024-03-19"], tz="UTC")
    bills = pd.Series([1.0, 2.0, 3.0], pd.IntervalIndex.from_breaks(edges, closed="left"))
    inputs = MeterInputs.from_series(bills, year_of("h", "UTC"), timezone="UTC")
    rows = inputs.observations(Grain.BILLED, date(2024, 1, 1), date(2024, 2, 29))
    assert list(rows.use[rows.is_fittable]) == [2]


def test_a_calendar_period_is_a_share_of_each_row():
    use = year_of("h", "UTC")
    closure = {"closed": [(date(2024, 4, 1), date(2024, 4, 15))]}
    inputs = MeterInputs.from_series(use, use, timezone="UTC", calendar=closure)
    assert list(inputs.observations(Grain.BILLED, *YEAR).variables["closed"][2:5]) == [0, 0.5, 0]


def test_a_model_can_be_given_weather_with_no_use_at_all():
    outdoors = pd.Series(10.0, pd.date_range("2022-01-01", periods=48, freq="h"))
    meter = MeterInputs.from_series(outdoors * np.nan, outdoors, timezone="UTC")
    rows = meter.observations("daily", "2022-01-01", "2022-01-02")
    assert (list(rows.temperature), rows.is_usable.any()) == (pytest.approx([10, 10]), False)
