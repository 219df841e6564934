"""The pure parts, on numbers small enough to check by eye, and on planted series."""

from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest
from support.projects import ZONE, retrofitted, weather

from meterline.analysis.baselines.windows import BaselineWindow
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.models import fit_model
from meterline.analysis.savings.adjustment_effects import meter_effects
from meterline.analysis.savings.events import Compared, find_events, weather_adjusted
from meterline.analysis.savings.project import ProjectBaseline, ProjectPeriod
from meterline.analysis.savings.rates import Rates
from meterline.analysis.savings.reporting_model import reporting_years
from meterline.analysis.series import clock
from meterline.analysis.series.adjustments import Adjustable, added_load, corrected, fitting_inputs
from meterline.analysis.series.derived import combine
from meterline.analysis.studies import synthetic
from meterline.analysis.tariffs.prices import hourly_prices
from meterline.schemas.config.adjustments import Adjustment
from meterline.schemas.config.prices import Tariff
from meterline.schemas.readings import Flag, Readings
from meterline.schemas.vocabulary import BaselineKind, Grain

DAYS = clock.day_range(date(2021, 1, 1), date(2022, 12, 31))


def readings(*rows):
    start, end, value, *flags = np.array(rows).T
    flags = flags[0] if flags else 0 * start
    return Readings(start.astype(int), end.astype(int), value * 1.0, flags.astype(np.int16), "kWh")


def adjustment(kind, **keys):
    return Adjustment(kind=kind, reason="Planted", **keys)


def test_parts_are_combined_on_the_intervals_that_all_meter_whole():
    whole = readings((0, 60, 10, 0), (60, 120, 11, 0), (120, 240, 30, Flag.SPANS_GAP))
    part = readings((0, 30, 1), (30, 60, 2), (60, 90, 3), (120, 180, 4), (180, 240, 5))
    rest = combine([whole, part], [1, -1], "kWh")
    assert [*zip(rest.start, rest.end, rest.value, strict=True)] == [(0, 60, 7), (120, 240, 21)]
    assert list(rest.has(Flag.SPANS_GAP)) == [False, True]


def test_a_reading_that_a_sensor_was_changed_within_is_corrected_in_part():
    midnight = clock.day_start(date(2022, 3, 1), ZONE)
    edges = midnight + 86400 * np.arange(-1, 3)
    days = readings(*zip(edges[:-1], edges[1:], [100, 25 + 7.5, 10], strict=True))
    change = adjustment("correct_sensor", start=datetime(2022, 3, 1, 6), factor=10)
    assert list(corrected(days, [change], ZONE).value) == pytest.approx([100] * 3)


def test_an_added_load_keeps_its_timetable_and_its_dates():
    timetable = {"days": ["fri", "sat"], "hours": [22, 2], "per_day": 0.008, "unit": "MWh"}
    load = adjustment("add_load", start=date(2022, 3, 4), end=date(2022, 3, 11), **timetable)
    grid = clock.hour_grid(date(2022, 2, 25), date(2022, 3, 13), ZONE)
    amounts = added_load(load, grid.start, grid.end, ZONE, "kWh")
    assert set(grid.hour[amounts > 0]) == {22, 23, 0, 1} and amounts.max() == pytest.approx(2)
    assert amounts.sum() == pytest.approx(3 * 8)


@pytest.mark.parametrize(
    ("kind", "keys", "larger"),
    [
        ("add_load", {"per_day": 500, "unit": "kWh"}, {"per_day": 525}),
        ("scale_load", {"factor": 1.2}, {"factor": 1.21}),
        ("correct_sensor", {"factor": 1.1}, {"factor": 1.155}),
    ],
)
@pytest.mark.parametrize("start", [date(2021, 7, 1), date(2022, 4, 1)])
def test_an_entrys_error_is_what_a_larger_entry_would_do_refit_and_all(kind, keys, larger, start):
    outdoors, year = weather(last=date(2022, 12, 31)), (date(2021, 1, 1), date(2021, 12, 31))
    inputs = MeterInputs.from_series(retrofitted(outdoors), outdoors, timezone=ZONE)
    inputs = replace(inputs, use=replace(inputs.use, unit="kWh"))
    window = BaselineWindow(BaselineKind.PROJECT, *year, date(2022, 1, 1), None)

    def under(change):
        model = fit_model(
            "towt", fitting_inputs(inputs, [change]).observations(Grain.HOURLY, *year)
        )
        span = (date(2022, 1, 1), year[0], date(2022, 12, 31), int(inputs.use.end[-1]))
        period = ProjectPeriod(Adjustable(inputs), [ProjectBaseline(1, window, model, None)], *span)
        days = period.totals([change])
        return (days.baseline - days.measured).sum(), meter_effects(period, [change], days)[0]

    savings, effect = under(adjustment(kind, start=start, uncertainty=0.05, **keys))
    moved = under(adjustment(kind, start=start, **keys | larger))[0] - savings
    assert effect.error.sum() == pytest.approx(moved, rel=0.2)


def test_prices_follow_dates_seasons_holidays_and_the_local_clock():
    peak = {"price": 3, "months": [7], "hours": [12, 18], "except_holidays": True}
    dated = {"start": "2022-01-01", "end": "2022-07-05", "price": 1}
    prices = [dated | {"time_of_use": [peak, {"price": 2, "hours": [8, 20]}]}]
    tariff = Tariff(fuel="gas", currency="USD", unit="therm", prices=prices)
    grid = clock.hour_grid(date(2022, 6, 30), date(2022, 7, 6), ZONE)
    table = hourly_prices(tariff, grid, np.array(["2022-07-04"], "datetime64[D]")).reshape(7, 24)
    assert list(table[1, [7, 8, 12, 17, 18, 20]]) == [1, 2, 3, 3, 2, 1]
    assert list(table[:6, 12]) == [2, 3, 3, 3, 2, 3] and np.isnan(table[6]).all()
    days = np.array(["2021-06-30", "2022-06-30"], "datetime64[D]")
    unknown, known = Rates("gas", "Dth", tariff, None, None).prices_on(days)
    assert np.isnan(unknown) and known == pytest.approx(15)


def test_a_reporting_model_never_reaches_across_a_new_baseline():
    years = reporting_years(date(2021, 2, 15), [date(2022, 6, 1)], date(2022, 9, 10))
    assert [tuple(map(str, vars(year).values())) for year in years] == [
        ("2021-02-15", "2022-02-14", "2021-02-15", "2022-02-14"),
        ("2022-02-15", "2022-05-31", "2021-06-01", "2022-05-31"),
        ("2022-06-01", "2023-02-14", "2022-06-01", "2022-08-31"),
    ]


def shifts(gain, days=DAYS, length=1.0, seed=0):
    expected = 100 + 20 * np.sin(np.arange(len(days)) * length / 58)
    measured = expected * gain * np.random.default_rng(seed).normal(1, 0.02, len(days))
    return find_events(Compared(days, np.full(len(days), length), expected, measured, 0 * measured))


def during(first, last="2030"):
    return (np.datetime64(first) <= DAYS) & (np.datetime64(last) > DAYS)


@pytest.mark.parametrize("size", [0.1, -0.2, 0.3])
def test_a_planted_shift_is_dated_and_sized(size):
    (shift,) = shifts(1 + size * during("2022-05-17"))
    assert abs((shift.period_start - date(2022, 5, 17)).days) <= 1
    assert shift.shift_fraction == pytest.approx(size, abs=0.02)


@pytest.mark.parametrize(
    "gain",
    [np.ones(730), np.linspace(1, 1.4, 730), 1 - 0.5 * during("2022-03-01", "2022-03-08")],
    ids=["steady", "drifting", "a week's closure"],
)
def test_what_is_not_an_abrupt_and_lasting_step_is_no_event(gain):
    assert all(shifts(gain, seed=seed) == [] for seed in range(5))


def test_a_step_that_comes_back_each_year_is_reported_once():
    summers = during("2021-06-10", "2021-09-01") | during("2022-06-09", "2022-08-31")
    assert {shift.period_start.year for shift in shifts(1 - 0.3 * summers)} == {2021}
    twice = (1 + 0.2 * during("2021-06-10")) * (1 + 0.2 * during("2022-06-09"))
    assert len(shifts(twice)) == 2


def test_a_shift_in_bills_is_dated_to_its_bill():
    (shift,) = shifts(1 + 0.25 * (np.arange(25) >= 16), DAYS[::30], 30.0)
    assert shift.period_start == DAYS[::30][16]


def with_heat_pump(gain, length, start):
    """From the start a load follows the cold, which comes and goes within days."""
    rng = np.random.default_rng(0)
    is_mild = during("2021-04-10", "2021-10-20") | during("2022-04-05", "2022-10-28")
    warmth = np.where(is_mild, 18, 4) + rng.normal(0, 3, 730) + 3 * np.sin(np.arange(730) / 20)
    use = (100 + 2.5 * np.maximum(15 - warmth, 0) * during(start)) * rng.normal(gain, 0.02, 730)
    use, warmth = (each[:720].reshape(-1, length).mean(axis=1) for each in (use, warmth))
    ones = np.ones(len(use))
    series = Compared(DAYS[:720:length], length * ones, 100 * ones, use, warmth)
    return [
        [
            each.period_start
            for each in found
            if each.period_start > start.replace(month=start.month + 1)
        ]
        for found in (find_events(series), find_events(series, start))
    ]


@pytest.mark.parametrize("length", [1, 30], ids=["days", "bills"])
def test_a_load_that_the_project_adds_in_the_cold_is_no_event(length):
    against_the_baseline, found = with_heat_pump(1, length, date(2021, 6, 1))
    assert against_the_baseline and found == []


@pytest.mark.parametrize(
    ("day", "size"), [("2022-07-15", 0.2), ("2022-07-15", -0.2), ("2022-10-28", 0.15)]
)
def test_a_true_step_under_a_heat_pump_is_found_even_as_the_cold_sets_in(day, size):
    _, (found,) = with_heat_pump(1 + size * during(day), 1, date(2022, 1, 1))
    assert abs((found - date.fromisoformat(day)).days) <= 3


def test_with_no_baseline_the_weather_is_not_taken_for_a_shift():
    outdoors = weather(last=date(2022, 12, 31))
    use = retrofitted(outdoors, -0.15, date(2022, 6, 1))
    inputs = MeterInputs.from_series(use, outdoors, timezone=ZONE)
    (shift,) = find_events(weather_adjusted(inputs, date(2021, 1, 1), date(2022, 12, 31)))
    assert abs((shift.period_start - date(2022, 6, 1)).days) <= 3
    assert shift.shift_fraction == pytest.approx(0.15, abs=0.04)


@pytest.mark.parametrize(("added", "count"), [(5, 0), (40, 1)])
def test_a_step_in_a_summer_s_trickle_counts_by_the_energy_at_stake(added, count):
    expected = 5 + 300 * np.maximum(np.cos(2 * np.pi * np.arange(730) / 365), 0)
    measured = expected * np.random.default_rng(0).normal(1, 0.02, 730)
    measured += added * during("2022-06-15")
    found = find_events(Compared(DAYS, np.ones(730), expected, measured, 0 * measured))
    assert [each.period_start for each in found] == [date(2022, 6, 15)] * count


@pytest.mark.parametrize(
    ("heating", "cooling", "day"), [(3, 0, "2022-01-20"), (0, 6, "2022-07-10")]
)
def test_with_no_baseline_plant_that_follows_the_weather_shows_only_its_true_step(
    heating, cooling, day
):
    first, last = date(2021, 1, 1), date(2022, 12, 31)
    outdoors = synthetic.temperature(synthetic.hours_between(first, last, ZONE), seed=3)
    use = synthetic.Building(1, 2, cooling, heating).use(outdoors, 3)
    use[day:] *= 1.3
    inputs = MeterInputs.from_series(use, outdoors, timezone=ZONE)
    (shift,) = find_events(weather_adjusted(inputs, first, last))
    assert abs((shift.period_start - date.fromisoformat(day)).days) <= 3
