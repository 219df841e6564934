from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from support.operation import (
    HOURS,
    IS_OPEN,
    IS_WEEKDAY,
    OFFICE,
    OUTDOORS,
    PRICE,
    RATES,
    between,
    load_of,
)

from meterline.analysis.operation.leads import lead_of
from meterline.analysis.operation.parts import Overlap
from meterline.analysis.operation.waste import find_waste
from meterline.analysis.studies import synthetic
from meterline.analysis.studies.synthetic import Building
from meterline.schemas.vocabulary import Fuel

BEGAN = date(2023, 6, 7)
BOILER = Building(base=2, occupied=2, cooling=0, heating=4).use(OUTDOORS, 4)
VACANT = Building(base=28, occupied=8, cooling=1).use(OUTDOORS, 6)
IS_WARM = OUTDOORS.groupby(HOURS.date).transform("mean").to_numpy() >= 16


def during(first, stop):
    return (HOURS.hour >= first) & (HOURS.hour < stop)


def yearly_cost(extra):
    return (extra * PRICE)[-364 * 24 :].sum()


@pytest.mark.parametrize(
    ("kind", "fuel", "use", "is_wasted", "hours"),
    [
        ("baseload", "electricity", OFFICE, during(0, 24), "round the clock"),
        (
            "early_start",
            "electricity",
            OFFICE,
            IS_WEEKDAY & during(4, 7),
            "Monday to Friday 04:00 to 07:00",
        ),
        (
            "late_stop",
            "electricity",
            OFFICE,
            IS_WEEKDAY & during(19, 23),
            "Monday to Friday 19:00 to 23:00",
        ),
        (
            "closed_days",
            "electricity",
            OFFICE,
            (HOURS.day_of_week == 5) & during(8, 18),
            "Saturday 08:00 to 18:00",
        ),
        ("warm_weather_heating", "gas", BOILER, IS_WARM, "on warm days"),
        ("night_flow", "water", OFFICE * IS_OPEN, during(0, 24), "round the clock"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_tenth_more_is_named_dated_and_priced_within_three_weeks(
    kind, fuel, use, is_wasted, hours
):
    assert find_waste(load_of(use), Fuel(fuel)) == []
    extra = 0.1 * use.mean() * is_wasted / (1 if is_wasted is IS_WARM else is_wasted.mean())
    (waste,) = find_waste(load_of(use + extra * between(BEGAN)), Fuel(fuel))
    assert (waste.kind, waste.hours, waste.status) == (kind, hours, "lasting")
    assert abs((waste.started_on - BEGAN).days) <= 7
    assert waste.found_on - BEGAN <= timedelta(days=21)
    assert waste.cost_per_year == pytest.approx(yearly_cost(extra), rel=0.25)


def test_a_baseload_that_creeps_is_set_against_the_buildings_own_best():
    creep = np.interp(np.arange(len(HOURS)), [200 * 24, len(HOURS)], [0, 12])
    found = find_waste(load_of(OFFICE + creep), Fuel.ELECTRICITY)
    assert "higher than at its best" in lead_of(found[0], RATES, []).message
    assert sum(each.excess_per_hour for each in found) == pytest.approx(11.3, rel=0.25)


def test_plant_that_runs_on_holidays_is_found_and_a_holiday_that_is_kept_is_not():
    holidays = pd.date_range("2022-02-07", "2023-09-30", freq="8W-MON").date
    is_holiday = np.isin(HOURS.date, holidays)
    closed = Building(days_open=0).use(OUTDOORS, 1)
    kept = OFFICE.mask(is_holiday, closed)
    assert find_waste(load_of(kept, holidays=holidays), Fuel.ELECTRICITY) == []
    (waste,) = find_waste(load_of(OFFICE, holidays=holidays), Fuel.ELECTRICITY)
    assert waste.kind == "holidays"
    assert waste.energy_per_year == pytest.approx((OFFICE - kept)[-364 * 24 :].sum(), rel=0.25)


def test_heating_and_cooling_at_once_is_one_lead_for_both_halves():
    heat = Building(base=0, occupied=0, cooling=0, heating=4).use(OUTDOORS, 4)
    chill = Building(base=0, occupied=0, cooling=4, heating=0).use(OUTDOORS, 5)

    def found(extra):
        heating = load_of(heat + extra)
        return find_waste(heating, Fuel.HOT_WATER, Overlap(heating, load_of(chill + extra)))

    assert found(0) == []
    (waste,) = found(3.0 * between(BEGAN))
    assert waste.kind == "heating_and_cooling"
    assert waste.energy_per_year == pytest.approx(6 * 8766, rel=0.05)


def test_an_early_start_that_was_always_there_needs_the_hours_to_be_given():
    use = Building(opens=2).use(OUTDOORS, 1)
    assert find_waste(load_of(use), Fuel.ELECTRICITY) == []
    hours = {"days": ["mon", "tue", "wed", "thu", "fri"], "hours": [8, 19]}
    (waste,) = find_waste(load_of(use, hours=hours), Fuel.ELECTRICITY)
    assert (waste.kind, waste.hours) == ("early_start", "Monday to Friday 02:00 to 08:00")


def test_waste_that_stops_ends_and_no_verdict_rests_on_a_later_week():
    use = OFFICE + 10 * between("2023-03-08", "2023-06-01")
    (waste,) = find_waste(load_of(use), Fuel.ELECTRICITY)
    assert waste.status == "stopped" and date(2023, 6, 1) < waste.ended_on <= date(2023, 7, 2)
    (then,) = find_waste(load_of(use, last=waste.found_on), Fuel.ELECTRICITY)
    assert (then.started_on, then.found_on, then.status) == (
        waste.started_on,
        waste.found_on,
        "lasting",
    )
    assert find_waste(load_of(use, last=waste.found_on - timedelta(7)), Fuel.ELECTRICITY) == []


@pytest.mark.parametrize(
    "use",
    [
        OFFICE.mask(between("2023-07-03", "2023-08-21"), VACANT),
        OFFICE * np.where(between("2023-04-03"), 0.7, 1),
        OFFICE.mask(between("2023-02-01", "2023-07-01")),
        OFFICE + 40 * between("2023-04-04", "2023-04-07"),
        OFFICE * 0,
    ],
    ids=["the end of a vacation", "a saving", "a long gap", "three odd days", "no use"],
)
def test_what_is_no_waste_raises_nothing(use):
    assert find_waste(load_of(use), Fuel.ELECTRICITY) == []


@pytest.mark.parametrize(
    ("fuel", "plant"),
    [
        (Fuel.GAS, Building(base=0.1, occupied=0.2, cooling=0, heating=0.3)),
        (Fuel.CHILLED_WATER, Building(base=0, occupied=0, cooling=4, heating=0)),
    ],
)
def test_a_first_change_of_season_seldom_raises_anything(fuel, plant):
    climates = [synthetic.temperature(HOURS, seed) for seed in range(6)]
    loads = [load_of(plant.use(outdoors, 9), outdoors) for outdoors in climates]
    assert sum(len(find_waste(load, fuel, since=date(2023, 2, 1))) for load in loads) <= 1


def test_a_small_leak_is_told_to_two_figures():
    (waste,) = find_waste(load_of(0.03 * IS_OPEN + 0.0042 + 0 * OFFICE), Fuel.WATER)
    message = lead_of(waste, replace(RATES, unit="m3"), []).message
    assert "water has flowed at 0.0042 m3 an hour" in message
