"""A change of scale is excluded until it is undone; a step that could be real stays in."""

import numpy as np
import pytest
from support.quality import (
    at,
    boiler,
    changed,
    check_meter,
    excluded,
    flagged,
    office,
    scaled,
    series,
    summed,
    without,
)

from meterline.analysis.series.clock import DAY, HOUR
from meterline.schemas.readings import Readings
from meterline.schemas.vocabulary import Fuel

SCALE = "sensor_discontinuity"
MONTH = 730 * HOUR


def bills(fuel=Fuel.ELECTRICITY):
    use = office(1095).value if fuel == Fuel.ELECTRICITY else boiler(1095).value + 3
    return summed(series(use), 730)


@pytest.mark.parametrize("factor", [10, 100, 1000, 0.1, 0.01, 0.001])
@pytest.mark.parametrize(("interval", "hour"), [(900, 13.25), (HOUR, 8), (DAY, 0)])
def test_a_unit_like_step_is_excluded_from_its_first_reading(factor, interval, hour):
    sound = summed(office(), 24) if interval == DAY else office(interval=interval)
    found = check_meter(scaled(sound, factor, at(50, hour)))
    assert excluded(found) == [(SCALE, at(50, hour), at(120))]
    assert f"factor of {1 / factor:g} " in found[0].detail


@pytest.mark.parametrize("factor", [10, 0.1, 1000])
@pytest.mark.parametrize("days", [2, 5, 8, 20, 90])
def test_a_step_that_reverts_is_excluded_only_until_then(factor, days):
    span = at(44, 10), at(44 + days, 15)
    assert excluded(check_meter(scaled(office(160), factor, *span))) == [(SCALE, *span)]


def test_a_second_episode_and_a_further_step_are_each_found():
    readings = scaled(scaled(scaled(office(200), 10, at(40), at(60)), 10, at(75)), 10, at(130))
    assert excluded(check_meter(readings)) == [
        (SCALE, at(40), at(60)),
        (SCALE, at(75), at(130)),
        (SCALE, at(130), at(200)),
    ]


@pytest.mark.parametrize("days", [1, 10, 70])
@pytest.mark.parametrize("factor", [0.1, 10])
@pytest.mark.parametrize("kind", ["gap", "zero_dropout"])
def test_a_step_hidden_behind_an_outage_is_found(days, factor, kind):
    span = at(40), at(40 + days)
    readings = scaled(office(150), factor, span[1])
    readings = without(readings, *span) if kind == "gap" else changed(readings, *span, 0)
    assert excluded(check_meter(readings)) == [(kind, *span), (SCALE, span[1], at(150))]


def test_a_tenfold_drop_is_known_after_two_days():
    readings = scaled(office(52), 0.1, at(50))
    assert excluded(check_meter(readings)) == [(SCALE, at(50), at(52))]


def test_a_constant_load_can_change_scale():
    readings = scaled(series(np.full(2400, 3.2)), 1000, at(50))
    assert excluded(check_meter(readings)) == [(SCALE, at(50), at(100))]


def test_a_new_pulse_weight_shows_on_a_weather_driven_meter():
    readings = scaled(series((boiler(120).value + 5).round()), 0.1, at(75, 4))
    assert excluded(check_meter(readings, Fuel.GAS)) == [(SCALE, at(75, 4), at(120))]


@pytest.mark.parametrize("factor", [0.25, 0.5, 2, 4])
@pytest.mark.parametrize("hours", [1, 24])
def test_a_step_that_could_be_real_is_flagged_and_stays(factor, hours):
    found = check_meter(scaled(summed(office(), hours), factor, at(50)))
    assert (excluded(found), flagged(found)) == ([], [("level_shift", at(50))])


@pytest.mark.parametrize("fuel", [Fuel.ELECTRICITY, Fuel.GAS])
@pytest.mark.parametrize("seed", range(3))
def test_spells_of_weather_are_no_step_in_a_heating_load_and_a_true_step_is(fuel, seed):
    heating = series(boiler(120, seed).value + 8)
    assert check_meter(heating, fuel) == []
    assert flagged(check_meter(scaled(heating, 0.4, at(40, 6)), fuel)) == [
        ("level_shift", at(40, 6))
    ]


@pytest.mark.parametrize("factor", [0.7, 0.8])
def test_an_ordinary_saving_is_not_even_flagged(factor):
    readings = scaled(office(), factor, at(50))
    assert check_meter(readings) == []
    assert flagged(check_meter(readings, level_shift_factor=1.2)) == [("level_shift", at(50))]


@pytest.mark.parametrize("days", [4, 14, 80])
def test_a_closure_and_the_reopening_stay_in(days):
    def standby(values):
        return np.random.default_rng(0).normal(6, 0.3, len(values))

    assert excluded(check_meter(changed(office(160), at(49), at(49 + days), standby))) == []


@pytest.mark.parametrize("factor", [0.1, 10])
def test_a_step_during_construction_and_its_undoing_stay_in(factor):
    readings = scaled(office(200), factor, at(50), at(150))
    found = check_meter(readings, construction=(at(40), at(60)))
    assert (excluded(found), flagged(found)[0]) == ([], ("level_shift", at(50)))
    assert excluded(check_meter(readings, construction=(at(50), at(50)))) != []
    assert excluded(check_meter(readings, tenfold_is_normal=True)) == []


@pytest.mark.parametrize("fuel", [Fuel.ELECTRICITY, Fuel.GAS])
@pytest.mark.parametrize("factor", [10, 0.1, 1000])
def test_bills_can_change_scale(fuel, factor):
    readings = scaled(bills(fuel), factor, at(0) + 13 * MONTH)
    assert excluded(check_meter(readings, fuel)) == [(SCALE, at(0) + 13 * MONTH, at(1095))]


@pytest.mark.parametrize("fuel", [Fuel.ELECTRICITY, Fuel.GAS])
@pytest.mark.parametrize("month", [5, 12, 16, 21])
def test_a_deep_saving_in_bills_stays_in(fuel, month):
    assert excluded(check_meter(scaled(bills(fuel), 0.25, at(0) + month * MONTH), fuel)) == []


def test_one_bill_with_a_slipped_decimal_point_is_excluded():
    span = at(0) + 15 * MONTH, at(0) + 16 * MONTH
    assert excluded(check_meter(scaled(bills(), 10, *span))) == [(SCALE, *span)]


def test_a_bill_of_zero_and_the_double_bill_after_it_are_excluded():
    first, second, third = (at(0) + month * MONTH for month in (15, 16, 17))
    readings = scaled(changed(bills(), first, second, 0), 2, second, third)
    assert excluded(check_meter(readings)) == [
        ("zero_dropout", first, second),
        ("catch_up", second, third),
    ]


@pytest.mark.parametrize(("factor", "kinds"), [(1, []), (1000, [SCALE])])
def test_a_new_interval_meter_is_compared_with_the_bills_before_it(factor, kinds):
    hours, switch = office(500), at(0) + 14 * MONTH
    parts = [summed(hours, 730).take(slice(0, 14)), without(scaled(hours, factor, 0), 0, switch)]
    assert excluded(check_meter(Readings.joined(parts))) == [(k, switch, at(500)) for k in kinds]
