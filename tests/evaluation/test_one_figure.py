"""A payable amount has one value, whoever is paid, and only a saving can be held."""

from datetime import date

import pandas as pd
import pytest
from support.payable import BOILER, HOURS, OFFICE, PROJECT, WORKS, Books, meter, saving, scaled
from support.projects import meter_table
from support.publishing import SHORT_TRACKING

from meterline.report.words import Scale

TARIFFS = """
[tariffs.peak]
fuel = "electricity"
currency = "USD"
unit = "kWh"
prices = [{ start = 2022-01-01, price = 0.05, time_of_use = [{ price = 0.4, hours = [16, 22] }] }]
[tariffs.rising]
fuel = "electricity"
currency = "USD"
unit = "kWh"
prices = [{ start = 2022-01-01, price = 0.1 }, { start = 2023-05-01, price = 0.3 }]
[tariffs.gas]
fuel = "gas"
currency = "USD"
unit = "therm"
prices = [{ start = 2022-01-01, price = 1.1 }]
"""
AT_THE_PEAK = OFFICE.where((HOURS < WORKS) | (HOURS.hour < 16) | (HOURS.hour >= 22), OFFICE * 0.6)
HOURLY = {"sound": AT_THE_PEAK, "faulty": scaled(AT_THE_PEAK, 0.6, "2023-09-11")}
# Use rose by a tenth, and then a phase was lost.
FALLEN = scaled(scaled(OFFICE, 1.1, WORKS), 0.6, "2023-05-08")
DAILY = {
    "hidden_loss": FALLEN,
    "two_falls": scaled(FALLEN, 0.04, "2023-09-11", "2023-09-22"),
    "using_more": scaled(scaled(OFFICE, 1.6, WORKS), 0.4, "2023-12-04"),
}


def plain(name, extra, project=PROJECT, fuel="electricity", unit="kWh"):
    table = meter_table(name, project, SHORT_TRACKING + extra, fuel, unit)
    return table.replace(f"{name}*.csv", f"{name}.csv")


@pytest.fixture(scope="module")
def books(tmp_path_factory, module_database_url, prefect_server):
    books, tables = Books(tmp_path_factory.mktemp("books"), reuses_readings=True), []
    for name, use in HOURLY.items():
        for own, extra in ((name, ""), (f"{name}_member", f'building = "{name}_hall"')):
            books.write(own, use)
            tables.append(plain(own, f'tariff = "peak"\n{extra}'))
    for name, use in DAILY.items():
        books.write_days(name, use)
        tables.append(meter(name))
    books.write_days("dearer_later", FALLEN)
    tables.append(plain("dearer_later", 'tariff = "rising"'))
    books.write_days("boiler", saving(BOILER, 0.7))
    books.write_days("pump", scaled(OFFICE, 1.2, WORKS))
    tables.append(plain("boiler", 'tariff = "gas"\nbuilding = "half"', fuel="gas", unit="therm"))
    tables.append(plain("pump", 'tariff = "peak"\nbuilding = "half"', project=None))
    for name, unit, size in (("small", "Btu", 1e5), ("large", "kBtu", 1e2)):
        books.write_days(name, saving(BOILER, 0.3) * size)
        tables.append(plain(name, "", fuel="steam", unit=unit))
    books.set_up(TARIFFS, *tables)
    books.publish()
    return books


@pytest.mark.parametrize("name", HOURLY)
def test_a_meter_under_time_of_use_is_paid_the_same_alone_and_as_a_building(books, name):
    figures = ["savings_held", "savings_payable", "cost_savings_held", "cost_savings_payable"]
    whole = books.results("building_savings", f"building_id = '{name}_hall'")
    for period, view in (("to_date", "to_date"), ("year", "yearly"), ("month", "monthly")):
        alone = books.results(f"savings_{view}", f"meter_id = '{name}' AND is_counted")
        together = whole[whole.period == period].reset_index()
        pd.testing.assert_frame_equal(together[figures], alone[figures], atol=1e-4, rtol=1e-7)
    total = books.to_date(name)
    assert (total["savings_held"] > 0) == (name == "faulty")
    assert (
        total["cost_savings_payable"] > total["cost_savings_lower"] - total["cost_savings_held"] > 0
    )


def test_a_building_with_no_incentive_has_the_cost_and_its_meters_the_energy(books):
    payable = books.results("payable", "period = 'to_date'").set_index("payee_id")
    alone, member, hall = (payable.loc[n] for n in ("sound", "sound_member", "sound_hall"))
    assert member.savings_payable == pytest.approx(alone.savings_payable)
    assert hall.cost_savings_payable == pytest.approx(alone.cost_savings_payable)
    assert pd.isna(member.cost_savings_payable) and pd.isna(hall.savings_payable)


def test_a_building_that_leaves_a_meter_out_adds_nothing_to_what_is_payable(books):
    assert books.to_date("boiler")["cost_savings_lower"] > 1000
    payable = books.results("payable", "period = 'to_date'").set_index("payee_id")
    assert payable.cost_savings_payable["half"] == 0
    total = books.row(
        "SELECT * FROM mart.portfolio_money WHERE (period, currency) = ('to_date', 'USD')"
    )
    others = payable.cost_savings_payable.drop(["half", "boiler"])
    assert total["cost_savings_payable"] == pytest.approx(others.sum())


@pytest.mark.parametrize("name", DAILY)
def test_only_a_saving_is_held(books, name):
    holds = books.of("holds", name)
    assert len(holds)
    for view in ("monthly", "yearly", "to_date", "rolling_year", "cumulative"):
        rows = books.of(f"savings_{view}", name)
        assert (rows.savings_held <= rows.savings.clip(lower=0) + 1e-4).all()
        if "cost_savings" in rows:
            assert (rows.cost_savings_held <= rows.cost_savings.clip(lower=0) + 1e-4).all()
    days = books.of("savings_daily", name)
    for hold in holds.itertuples():
        saved = days.savings[days.period_start.between(hold.period_start, hold.period_end)]
        assert hold.savings_held <= saved.clip(lower=0).sum() + 1e-4


@pytest.mark.parametrize("name", [*DAILY, "faulty", "dearer_later"])
def test_the_holds_add_up_to_the_total_in_energy_and_in_money(books, name):
    holds, total = books.of("holds", name), books.to_date(name)
    for figure in ("savings_held", "cost_savings_held"):
        assert holds[figure].sum() == pytest.approx(total[figure])


def test_each_kwh_is_held_once_where_two_holds_overlap(books):
    holds, months = books.of("holds", "two_falls"), books.of("savings_monthly", "two_falls")
    total = books.to_date("two_falls")
    assert len(holds) > 1 and holds.period_start.max() < holds.period_end.min()
    assert holds.savings_held.sum() == pytest.approx(total["savings_held"]) == total["savings"]
    held = months[months.period_start >= date(2023, 6, 1)]
    assert list(held.savings_held) == pytest.approx(list(held.savings))


def test_a_loss_that_a_held_fall_hides_still_counts_against_what_is_payable(books):
    total = books.to_date("hidden_loss")
    assert total["savings_certain"] > 0 == total["savings_payable"]


def test_a_meter_that_saved_less_than_nothing_has_nothing_held_to_date(books):
    total = books.to_date("using_more")
    assert total["savings"] < 0
    assert [total[n] for n in ("savings_held", "cost_savings_held", "is_held")] == [0, 0, False]


def test_a_fuel_in_two_units_has_one_total_that_people_can_read(books):
    one = books.to_date("large")
    for view in ("portfolio_to_date", "site_to_date", "money_totals"):
        to_date = " AND period = 'to_date'" * (view == "money_totals")
        total = books.row(f"SELECT * FROM mart.{view} WHERE fuel = 'steam'{to_date}")
        assert (total["unit"], total["meter_count"]) == ("kBtu", 2)
        assert total["savings"] == pytest.approx(2 * one["savings"])
        assert total["savings_payable"] == pytest.approx(2 * one["savings_payable"], rel=1e-3)
    assert Scale.of("Btu", 2.5e10).amount(2.5e10) == "25,000 MMBtu"
