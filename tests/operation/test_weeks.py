from datetime import date

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from support.operation import (
    HOURS,
    IS_OPEN,
    OFFICE,
    OUTDOORS,
    PRICE,
    between,
    load_of,
    weekly,
)

from meterline.analysis.operation.weeks import normalised_use, opening_of, weeks_of
from meterline.analysis.studies import synthetic
from meterline.analysis.studies.synthetic import Building
from meterline.schemas.config import buildings


def test_local_weeks_hold_all_the_use_and_cost_through_both_changes_of_the_clock():
    weeks = weeks_of(load_of(OFFICE), None)
    assert {day.weekday() for day in weeks.day.tolist()} == {0}
    assert weeks.measured == pytest.approx(weekly(OFFICE))
    assert weeks.cost == pytest.approx(weekly(OFFICE * PRICE))
    assert np.isnan(weeks.excess).all()


def test_use_while_closed_is_priced_by_its_own_hours_and_takes_in_holidays():
    is_closed = ~IS_OPEN | between("2023-07-04", "2023-07-05")
    weeks = weeks_of(load_of(OFFICE, holidays=["2023-07-04"]), None)
    share, cost = weekly(OFFICE * is_closed) / weekly(OFFICE), weekly(OFFICE * PRICE * is_closed)
    assert weeks.out_of_hours_fraction[4:] == pytest.approx(share[4:], rel=0.01)
    assert weeks.out_of_hours_cost[4:] == pytest.approx(cost[4:], rel=0.01)
    assert np.median(weeks.baseload[18:38]) == pytest.approx(40, rel=0.05)


@pytest.mark.parametrize(
    ("building", "status", "words"),
    [
        (Building(), "found", "Monday to Friday 07:00 to 19:00"),
        (Building(opens=9, closes=22, days_open=7), "found", "every day 09:00 to 22:00"),
        (
            Building(base=0, occupied=0, cooling=0, heating=1),
            "found",
            "Monday to Friday 07:00 to 19:00",
        ),
        # Its afternoons are busier only because they are warmer.
        (
            Building(occupied=0, cooling=8, opens=0, closes=24, days_open=7),
            "never_closes",
            "round the clock",
        ),
    ],
)
def test_opening_hours_are_found_from_the_load(building, status, words):
    load = load_of(building.use(OUTDOORS, 3))
    assert opening_of(load, load.is_open[-1]) == (status, words)
    assert (weeks_of(load, None).out_of_hours_fraction[-30] == 0) == (status == "never_closes")


def test_given_hours_win_and_may_run_past_midnight():
    load = load_of(OFFICE, hours={"days": ["sun"], "hours": [18, 2], "also": [{"days": ["wed"]}]})
    words = "Monday 00:00 to 02:00, Wednesday all day, Sunday 18:00 to 24:00"
    assert opening_of(load, load.is_open[-1]) == ("given", words)


def test_a_gap_is_no_fall_in_use():
    use = OFFICE.mask(
        between("2023-03-06", "2023-03-10") | between("2023-04-04 12:00", "2023-04-05")
    )
    weeks = weeks_of(load_of(use), None)
    thin, dented = (weeks.position(date(2023, *monday)) for monday in ((3, 6), (4, 3)))
    assert weeks.status(thin) == "low_coverage"
    assert np.isnan([getattr(weeks, n)[thin] for n in ("measured", "cost", "baseload")]).all()
    assert weeks.data_coverage[dented] == pytest.approx(13 / 14)
    assert abs(weeks.change_on_year[dented]) < 0.05 * weeks.measured[dented]


def test_the_year_before_is_moved_to_this_years_weather():
    outdoors = OUTDOORS - 5 * between("2023-01-02")
    untouched = Building(base=5, occupied=5, cooling=0, heating=3).use(outdoors, 2)
    weeks = weeks_of(load_of(untouched * np.where(between("2023-01-02"), 0.9, 1), outdoors), None)
    winter = slice(52, 66)
    assert weeks.measured[winter].sum() > 1.1 * weeks.measured[:14].sum()
    before = weeks.measured - weeks.change_on_year
    assert weeks.change_on_year[winter].sum() / before[winter].sum() == pytest.approx(
        -0.1, abs=0.03
    )
    assert np.isnan(weeks.change_on_year[:52]).all()


def test_a_year_is_normalised_to_typical_weather_and_needs_a_year():
    building = Building(base=5, occupied=5, cooling=0, heating=3)
    year = synthetic.hours_between(date(2022, 1, 1), date(2022, 12, 31), "UTC")
    typical = synthetic.temperature(year, 7, mean=9)
    use = building.use(OUTDOORS, 2)
    truth = building.use(typical, 2).sum()
    assert truth > 1.2 * use[-len(year) :].sum()
    assert normalised_use(load_of(use), typical.to_numpy()) == pytest.approx(truth, rel=0.05)
    assert normalised_use(load_of(use, last=date(2022, 10, 2)), None) is None


@pytest.mark.parametrize(("days", "status"), [(1, "ok"), (28, "prorated")])
def test_days_and_bills_give_weeks_with_no_figures_by_the_hour(days, status):
    day = (HOURS.tz_localize(None).normalize() - HOURS[0].tz_localize(None)).days // days
    totals = OFFICE.groupby(day).sum()
    starts = pd.Series(HOURS).groupby(day).first()
    load = load_of(totals.set_axis(pd.DatetimeIndex(starts)), is_billed=days > 1)
    weeks = weeks_of(load, None)
    assert weeks.measured[:84].sum() == pytest.approx(weekly(OFFICE)[:84].sum())
    assert {weeks.status(n) for n in range(84)} == {status}
    assert np.isnan(weeks.baseload).all() and np.isnan(weeks.out_of_hours_fraction).all()
    assert opening_of(load, load.is_open[-1]) == (None, None)


@pytest.mark.parametrize(
    ("written", "area"),
    [("4200 m2", 4200), ("4,200 m²", 4200), ("4 200.5 sq m", 4200.5), ("10,000 sq. ft.", 929.03)],
)
def test_a_floor_area_is_read_as_people_write_it(written, area):
    assert buildings.Building(floor_area=written).floor_area == pytest.approx(area, abs=0.01)


@pytest.mark.parametrize("written", [4200, "4200", "4.200 m2", "42,5 m2", "0 m2", "3 acres"])
def test_a_floor_area_that_is_ambiguous_is_refused(written):
    with pytest.raises(ValidationError, match="is not an area"):
        buildings.Building(floor_area=written)


def test_a_meter_that_exports_more_than_it_uses_while_closed_has_no_share():
    weeks = weeks_of(load_of(OFFICE - 55), None)
    assert (weeks.measured > 0).any() and np.isnan(weeks.out_of_hours_fraction[18:22]).all()
    assert not (weeks.out_of_hours_fraction < 0).any()
