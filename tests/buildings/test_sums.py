"""A building's figures from written-out days, and mistakes in its settings."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from support.projects import PROJECT, SITE, meter_table
from support.whole_bills import RATES

from meterline.analysis.buildings.members import Member, memberships
from meterline.analysis.buildings.totals import Terms, building_savings
from meterline.analysis.problems.buildings import building_problems
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.savings.rates import Rates
from meterline.analysis.series import clock
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.uncertainty.band import Band
from meterline.schemas.config.buildings import site_energy_factor
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.project_folder import load_portfolio

FIRST, DAYS = date(2024, 1, 1), clock.day_range(date(2024, 1, 1), date(2024, 1, 10))
INCENTIVE = 'incentive = { rate = 1, currency = "USD", unit = "kWh" }'


class Share(Band):
    """So much of the baseline, at any confidence."""

    def __init__(self, share):
        self.share = share

    def half_widths(self, days, first, stop, confidence):
        return self.share * period_sums(days.baseline, first, stop)

    def limits(self, days, first, stop):
        return [()] * len(first)


def member(name, baseline, measured, share, **columns):
    figures = dict.fromkeys(ProjectDays.figures(), 0) | {"covered_hours": 24, "elapsed_hours": 24}
    figures |= {"baseline": baseline, "measured": measured, "price": 1} | columns
    figures["cost_savings"] = np.subtract(baseline, measured)
    days = ProjectDays(
        DAYS, **{n: np.broadcast_to(v, 10).astype(float) for n, v in figures.items()}
    )
    return Member(name, days, Share(share), FIRST, date.max, 1.0, "USD")


def total(*members):
    rows = building_savings(members, Terms(0.9, 0.9, 0.0)).periods
    return next(row for row in rows if row["period"] == "to_date")


GAS, POWER = member("gas", 100, 40, 0.03), member("power", 100, 120, 0.04)


def test_errors_add_in_squares_where_savings_cancel():
    row = total(GAS, POWER)
    assert (row["savings"], row["savings_lower"], row["savings_payable"]) == (400, 350, 350)


def test_a_dead_meter_does_not_hide_the_rise_that_it_should_have_shown():
    is_dead = np.arange(10) >= 5
    dead = member(
        "power", 100, 120 * ~is_dead, 0, savings_held=100 * is_dead, unbelieved_share=is_dead
    )
    row = total(replace(GAS, band=Share(0)), dead)
    assert (row["savings"], row["savings_payable"], row["is_held"]) == (1000, 200, True)


def test_a_project_within_another_is_counted_once_and_adds_no_error():
    lights = member("lights", 30, 20, 0.5)
    shared = {"baseline_shared": 30, "savings_shared": 10, "savings_shared_priced": 10}
    main = replace(member("main", 100, 85, 0.04, **shared), inner=("lights",))
    row = total(main, lights)
    assert [row[n] for n in ("baseline", "savings", "savings_lower", "cost_savings")] == [
        1000,
        150,
        110,
        150,
    ]


def test_currencies_are_never_added():
    row = total(GAS, replace(POWER, currency="EUR"))
    assert (row["cost_savings"], row["cost_status"], row["savings"]) == (
        None,
        "mixed_currencies",
        400,
    )


def test_heat_content():
    assert site_energy_factor("ccf", "10.5 kWh/m3") == pytest.approx(10.5 * 2.8316846592)
    assert site_energy_factor("klb", "1194 Btu per lb") == pytest.approx(349.927, abs=1e-3)
    assert site_energy_factor("kg", "10.5 kWh/m3") is None


def loaded(folder, *tables):
    (folder / "meterline.toml").write_text("\n".join([SITE, *tables]))
    return load_portfolio(folder)


def test_which_meters_are_counted(tmp_path):
    hall = 'building = "hall"'
    portfolio = loaded(
        tmp_path,
        meter_table("main", extra=hall),
        meter_table("lights", None, 'part_of = "main"'),
        meter_table("boiler", None, hall, "gas", "therm"),
        meter_table("taps", PROJECT, hall, "water", "m3"),
    )
    assert memberships(portfolio, "hall", {}) == {
        "main": "counted",
        "lights": "within_another",
        "boiler": "no_project",
        "taps": "not_energy",
    }


@pytest.mark.parametrize(
    ("table", "extra", "project", "message"),
    [
        ("[buildings.hal]", "", PROJECT, "no meter has building = 'hal'; did you mean 'hall'"),
        (f"[buildings.hall]\n{INCENTIVE}", "", f"{PROJECT}\n{INCENTIVE}", "would be paid twice"),
        (f"[buildings.hall]\n{INCENTIVE.replace('kWh', 'm3')}", "", PROJECT, "paid on site energy"),
        ("", 'heat_content = "10,5 kWh/m3"', PROJECT, "is not a heat content"),
        ("", 'heat_content = "29 kWh/therm"', PROJECT, "not a volume or a mass"),
    ],
)
def test_mistakes_are_named(tmp_path, table, extra, project, message):
    portfolio = loaded(tmp_path, table, meter_table("m", project, f'building = "hall"\n{extra}'))
    assert message in portfolio.errors[0]
    assert "hal]" in table or portfolio.buildings["hall"].error == portfolio.errors[0]


@pytest.mark.parametrize(
    ("fuel", "heat_content", "is_possible"),
    [
        ("gas", "39.2 MJ/m3", True),
        ("gas", "2516 Btu/cf", True),
        ("gas", "91452 Btu/gal", True),
        ("steam", "1194 Btu/lb", True),
        ("gas", "39.2 kWh/m3", False),
        ("gas", "10.9 MJ/m3", False),
        ("gas", "10.9 MWh/m3", False),
        ("steam", "1194 kBtu/lb", False),
    ],
)
def test_a_heat_content_must_be_one_that_its_fuel_can_have(
    tmp_path, fuel, heat_content, is_possible
):
    table = meter_table("m", PROJECT, f'heat_content = "{heat_content}"', fuel, "m3")
    errors = loaded(tmp_path, table).errors
    assert ["check its unit" in each for each in errors] == [True] * (not is_possible)


def test_a_heat_content_lets_a_volume_be_priced_as_energy(tmp_path):
    def rates(extra):
        table = meter_table("m", PROJECT, f'tariff = "gas"\n{extra}', "gas", "m3")
        return Rates.of(loaded(tmp_path, RATES, table), "m", "m3")

    assert rates('heat_content = "1.04 therm/ccf"').tariff_factor == pytest.approx(1.04 / 2.8316847)
    with pytest.raises(ConfigError, match="or give the meter a `heat_content`"):
        rates("").require_units()


def test_a_month_of_shared_out_bills_says_so():
    rows = building_savings(
        [member("gas", 100, 40, 0.03, prorated_hours=24), POWER], Terms(0.9, 0.9, 0)
    ).periods
    statuses = {row["period"]: row["status"] for row in rows}
    assert (statuses["month"], statuses["to_date"]) == ("prorated", "ok")


@pytest.mark.parametrize(
    ("named", "found"),
    [
        ('building = "hall-1"', []),
        ('building = "Hal 1"', [("main", "It is alone")]),
        ('building = "hall-2"', [("boiler", "Its buildin")]),
        ("", [("boiler", "Its buildin")]),
    ],
)
def test_a_building_that_is_paid_without_its_electricity_is_a_problem(tmp_path, named, found):
    portfolio = loaded(
        tmp_path,
        f"[buildings.hall-1]\n{INCENTIVE}",
        meter_table("boiler", PROJECT, 'building = "hall-1"', "gas", "therm"),
        meter_table("main", PROJECT, named),
    )
    problems = building_problems(portfolio, "hall-1", {})
    assert [(name, problem.message[:11]) for name, problem in problems] == found
