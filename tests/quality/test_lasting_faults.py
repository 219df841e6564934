"""A fault lasts until the readings are sound again: through a clock change, a blip or a gap."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.quality import (
    ZONE,
    at,
    boiler,
    changed,
    check_meter,
    check_weather,
    excluded,
    office,
    series,
    summed,
    weather,
    without,
)

from meterline.analysis import measure_savings
from meterline.analysis.quality.outages import is_unusable
from meterline.analysis.series.clock import DAY, HOUR
from meterline.schemas.vocabulary import Fuel

FIRST, LAST = 60, 240


def usable_days(readings, findings):
    spans = [(start, end) for _, start, end in excluded(findings)]
    return set((readings.start[~is_unusable(readings, spans)] - at(0)) // DAY)


def interrupted(readings, sound, how):
    step, middle = int(readings.end[0] - readings.start[0]), at(170)
    match how:
        case "clock change":
            return changed(
                readings, middle, middle + max(step, HOUR), lambda values: 2 * values + 9
            )
        case "blips":
            for day in range(FIRST + 20, LAST - 10, 19):
                readings = changed(readings, at(day), at(day) + step, 77.7)
            return readings
        case "gap":
            return without(readings, middle, middle + 9 * DAY)
        case "gap and blip":
            return without(changed(readings, middle, middle + step, 77.7), middle + step, at(179))
    is_back = (readings.start >= middle) & (readings.start < middle + DAY)
    return replace(readings, value=np.where(is_back, sound.value, readings.value))


@pytest.mark.parametrize("how", ["clock change", "blips", "gap", "gap and blip", "a sound day"])
@pytest.mark.parametrize("value", [41.5, 0, -50])
@pytest.mark.parametrize("interval", [900, HOUR, DAY])
def test_no_interruption_ends_a_fault(how, value, interval):
    sound = summed(office(300), 24) if interval == DAY else office(300, interval)
    value *= interval / HOUR * (3 if interval == DAY and value < 0 else 1)
    fault = value if value >= 0 else lambda values: -values
    readings = interrupted(changed(sound, at(FIRST), at(LAST), fault), sound, how)
    days = usable_days(readings, check_meter(readings))
    assert days - {170} == {*range(FIRST), *range(LAST, max(days) + 1)} and max(days) >= 298


def test_a_meter_that_sticks_at_another_value_is_still_stuck():
    readings = changed(changed(office(300), at(FIRST), at(150), 41.5), at(150), at(LAST), 12)
    assert excluded(check_meter(readings)) == [("flatline", at(FIRST), at(LAST))]


def test_a_meter_that_wakes_from_zero_to_one_value_is_not_sound():
    readings = changed(changed(office(300), at(FIRST), at(150), 0), at(150), at(LAST), 12)
    readings = changed(readings, at(150), at(150, 1), 30)
    assert not usable_days(readings, check_meter(readings)) & set(range(FIRST, LAST))


def test_a_daily_blip_does_not_make_a_stuck_value_a_habit():
    readings = changed(office(300), at(FIRST), at(LAST), 41.5)
    for day in range(FIRST + 1, LAST):
        readings = changed(readings, at(day), at(day, 1), 83)
    assert excluded(check_meter(readings)) == [("flatline", at(FIRST), at(LAST))]


def test_a_dead_gas_meter_stays_dead_through_a_blip():
    readings = changed(changed(boiler(120), at(10), at(100), 0), at(50), at(50, 1), 3)
    assert excluded(check_meter(readings, Fuel.GAS))[0][:2] == ("zero_dropout", at(10))
    assert not usable_days(readings, check_meter(readings, Fuel.GAS)) & set(range(10, 100))


def test_weeks_of_sound_readings_between_two_faults_count():
    readings = changed(changed(office(300), at(FIRST), at(100), 41.5), at(114), at(LAST), 41.5)
    assert set(range(100, 114)) <= usable_days(readings, check_meter(readings))


def daily_weather(days, seed):
    return series(weather(days, seed).value[: (days - 1) * 24].reshape(-1, 24).mean(axis=1), DAY)


def as_pandas(readings):
    return pd.Series(readings.value, pd.to_datetime(readings.start, unit="s", utc=True))


def test_a_meter_stuck_through_the_spring_clock_change_saves_nothing():
    """Its file has 24 rows on every day, so the hour that the clocks skip doubles the next."""
    sound = office(700)
    use = pd.Series(sound.value, pd.date_range("2023-01-02", periods=len(sound), freq="h"))
    use["2024-01-20":"2024-06-30"] = 30.0
    dates = {"baseline": ("2023-01-02", "2023-12-31"), "reporting_start": "2024-01-01"}
    with pytest.warns(UserWarning):
        result = measure_savings(use, as_pandas(weather(700)), timezone=ZONE, model="towt", **dates)
    assert result.total["savings_fraction"] == pytest.approx(0, abs=0.005)


@pytest.mark.parametrize("is_daily", [True, False])
@pytest.mark.parametrize("degrees", [-12, 8])
@pytest.mark.parametrize(("first", "stop"), [(395, None), (500, 640), (200, None)])
def test_a_thermometer_that_steps_is_left_out_with_its_offset(is_daily, degrees, first, stop):
    readings = daily_weather(730, first) if is_daily else weather(730, first)
    readings = changed(readings, at(first), stop and at(stop), lambda values: values + degrees)
    (step,) = (each for each in check_weather(readings) if each.is_excluded)
    assert step.start == pytest.approx(at(first), abs=5 * DAY)
    assert step.end == pytest.approx(at(stop) if stop else readings.end[-1], abs=5 * DAY)
    assert (step.correction_factor, step.correction_offset) == (1, pytest.approx(-degrees, abs=1.5))


@pytest.mark.parametrize("seed", range(5))
def test_a_hard_month_is_weather(seed):
    readings = changed(daily_weather(730, seed), at(400), at(430), lambda values: values - 4)
    assert check_weather(readings) == []
