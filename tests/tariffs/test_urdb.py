"""Rates from the Utility Rate Database: applied as written, or refused by name."""

import json
import re
from datetime import date

import numpy as np
import pytest
from support.projects import SITE, meter_table

from meterline.analysis.series import clock
from meterline.analysis.series.timetable import in_hours, month_numbers
from meterline.analysis.tariffs.prices import hourly_prices
from meterline.schemas.config.prices import Block, Ratchet
from meterline.schemas.loading.project_folder import load_portfolio

GRID = clock.hour_grid(date(2024, 1, 1), date(2024, 12, 31), "UTC")
NO_HOLIDAYS = np.empty(0, "datetime64[D]")
FLAT = {
    "label": "0123",
    "name": "General service",
    "fixedchargefirstmeter": 30,
    "energyratestructure": [[{"rate": 0.1, "adj": 0.01, "unit": "kWh"}]],
    "energyweekdayschedule": [[0] * 24] * 12,
    "energyweekendschedule": [[0] * 24] * 12,
}
DEMAND = {
    "flatdemandstructure": [[{"rate": 8}], [{"rate": 12}]],
    "flatdemandmonths": [0] * 9 + [1] * 3,
}
PEAK_HOURS = [[0] * 12 + [1] * 6 + [0] * 6] * 12
TIMED = {
    "demandratestructure": [[{"rate": 0}], [{"rate": 5}]],
    "demandweekdayschedule": PEAK_HOURS,
    "demandweekendschedule": [[0] * 24] * 12,
}


def loaded(folder, document, entry="", meter="", keys=""):
    (folder / "rate.json").write_text(
        document if isinstance(document, str) else json.dumps(document)
    )
    table = '[tariffs.t]\nfuel = "electricity"\ncurrency = "USD"\nunit = "kWh"\n'
    table += f'{keys}\nprices = [{{ start = 2024-01-01, urdb = "rate.json"{entry} }}]'
    (folder / "meterline.toml").write_text(
        SITE + table + meter_table("m", extra=f'tariff = "t"\n{meter}')
    )
    return load_portfolio(folder)


def test_any_schedule_gives_each_hour_its_own_period(tmp_path):
    schedules = np.random.default_rng(0).integers(0, 3, (2, 2, 12, 24))
    rate = {"fueladjustmentsmonthly": [0.005] * 6 + [0] * 6, "demandwindow": 30}
    for charge, (weekday, weekend) in zip(("energy", "demand"), schedules.tolist(), strict=True):
        rate[f"{charge}ratestructure"] = [[{"rate": each}] for each in (0.1, 0.2, 0.3)]
        rate |= {f"{charge}weekdayschedule": weekday, f"{charge}weekendschedule": weekend}
    tariff = loaded(tmp_path, {"items": [rate]}).tariff_of("m")
    month, is_weekend = month_numbers(GRID.day), ~np.is_busday(GRID.day)
    energy, demand = schedules[:, is_weekend * 1, month - 1, GRID.hour]
    assert hourly_prices(tariff, GRID) == pytest.approx(0.1 * (energy + 1) + 0.005 * (month <= 6))
    charged = sum(each.price * in_hours(GRID, each, NO_HOLIDAYS) for each in tariff.demand_charges)
    assert charged == pytest.approx(0.1 * (demand + 1))
    assert (len(tariff.demand_charges), tariff.demand_minutes) == (3, 30)


def test_tiers_and_a_ratchet(tmp_path):
    tiers = [{"rate": 0.1, "max": 500, "unit": "kWh daily"}, {"rate": 0.07}]
    ratchet = {"lookbackPercent": 0.8, "lookbackMonths": [False] * 5 + [True] * 2 + [False] * 5}
    rate = FLAT | DEMAND | ratchet | {"energyratestructure": [tiers], "mincharge": 30}
    (entry,) = loaded(tmp_path, rate).tariff_of("m").prices
    assert (entry.price, entry.blocks) == (0.1, (Block(above=500, price=0.07, per="day"),))
    assert [(each.price, each.months[0]) for each in entry.demand] == [(8, 1), (12, 10)]
    assert {each.ratchet for each in entry.demand} == {Ratchet(share=0.8, set_in=(6, 7))}


def test_the_bulk_downloads_spelling(tmp_path):
    rate = {"energyRateStrux": [{"energyRateTiers": [{"rate": 0.1, "sell": 0.03}]}]}
    rate |= dict.fromkeys(("energyWeekdaySched", "energyWeekendSched"), [[0] * 24] * 12)
    (entry,) = loaded(tmp_path, [rate | {"dgRules": "Net Billing Hourly"}]).tariff_of("m").prices
    assert (entry.price, entry.export_price) == (0.1, 0.03)


@pytest.mark.parametrize(
    ("fields", "name"),
    [
        ({"demandreactivepowercharge": 0.4}, "demandreactivepowercharge"),
        ({"coincidentratestructure": [[{"rate": 3}]]}, "coincidentratestructure"),
        ({"demandratchetpercentage": [0.5] * 12}, "demandratchetpercentage"),
        ({"mincharge": 500, "minchargeunits": "$/month"}, "mincharge"),
        (DEMAND | {"flatdemandunit": "kVA"}, "flatdemandunit"),
        ({"lookbackpercent": 0.8, "lookbackrange": 11}, "lookbackpercent"),
        (DEMAND | TIMED | {"lookbackpercent": 0.8, "lookbackrange": 11}, "lookbackpercent"),
        ({"demandwindow": 7}, "demandwindow"),
        ({"somethingnew": 1}, "somethingnew"),
    ],
)
def test_what_is_not_applied_is_refused_by_name_until_it_is_ignored(tmp_path, fields, name):
    error = loaded(tmp_path, FLAT | fields).meter_errors["m"]
    assert f"`{name}`" in error
    assert f'ignore = ["{name}"]' in error
    assert (
        loaded(tmp_path, FLAT | fields, f', ignore = ["{name}"]').tariff_of("m").prices[0].price
        == 0.11
    )


def test_a_rule_of_export_is_refused_only_to_a_meter_that_exports(tmp_path):
    rate = FLAT | {"dgrules": "Buy All Sell All"}
    assert not loaded(tmp_path, rate).errors
    assert "`dgrules`" in loaded(tmp_path, rate, meter="quality.exports = true").meter_errors["m"]


@pytest.mark.parametrize(
    ("document", "message"),
    [
        ("<html>", "is not JSON"),
        ({"items": [FLAT, FLAT]}, "exactly one rate"),
        ({"label": "0123"}, "detail=full"),
        (FLAT | {"energyweekdayschedule": [[1] * 24] * 12}, "`energyweekdayschedule` is not as"),
        (FLAT | {"energyratestructure": [[{"rate": "cheap"}]]}, "`energyratestructure` is not as"),
        (FLAT | {"energyratestructure": [[{"max": 9, "unit": "kWh/kW"}, {}]]}, "month's demand"),
    ],
)
def test_a_bad_file_is_named(tmp_path, document, message):
    assert message in loaded(tmp_path, document).meter_errors["m"]


def test_a_changed_file_changes_the_meters_settings(tmp_path):
    before = loaded(tmp_path, FLAT).meter_digest("m")
    assert loaded(tmp_path, FLAT | {"name": "Renamed"}).meter_digest("m") == before
    assert loaded(tmp_path, FLAT | DEMAND).meter_digest("m") != before


@pytest.mark.parametrize("entry", ["", ', ignore = ["flatdemandunit"]'])
def test_a_daily_demand_price_is_due_each_day(tmp_path, entry):
    rate = FLAT | DEMAND | TIMED | {"flatdemandunit": "kW daily", "demandrateunit": "kW"}
    charges = loaded(tmp_path, rate, entry).tariff_of("m").demand_charges
    assert [(each.price, each.per) for each in charges] == [(8, "day"), (12, "day"), (5, "month")]


@pytest.mark.parametrize(
    ("service", "lacks"), [("Delivery", "energy itself"), ("Energy", "delivery")]
)
def test_part_of_a_bill_is_not_taken_for_the_whole(tmp_path, service, lacks):
    rate = FLAT | {"servicetype": service}
    assert lacks in loaded(tmp_path, rate).meter_errors["m"]
    assert loaded(tmp_path, rate, ", price = 0.08").tariff_of("m").prices[0].price == 0.19


@pytest.mark.parametrize("service", ["Bundled", "Delivery with Standard Offer"])
def test_a_whole_bill_takes_no_further_price(tmp_path, service):
    rate = FLAT | {"servicetype": service, "serviceMin": 20, "serviceMax": 500}
    assert not loaded(tmp_path, rate).errors
    assert "remove `price`" in loaded(tmp_path, rate, ", price = 0.08").meter_errors["m"]


def test_the_price_of_energy_cannot_be_ignored(tmp_path):
    rate = FLAT | {"energyratestructure": [[{"max": 200, "unit": "kWh/kW", "rate": 0.2}, {}]]}
    error = loaded(tmp_path, rate, ', ignore = ["energyratestructure"]').meter_errors["m"]
    assert "tiers in kwh/kw" in error and "ignore" not in error


def test_the_tariffs_holidays_are_priced_as_weekends(tmp_path):
    rate = FLAT | {"energyratestructure": [[{"rate": 0.1}], [{"rate": 0.3}]]}
    for weekday, weekend, price in (
        (PEAK_HOURS, [[0] * 24] * 12, 0.1),
        ([[0] * 24] * 12, PEAK_HOURS, 0.3),
    ):
        rate |= {"energyweekdayschedule": weekday, "energyweekendschedule": weekend}
        tariff = loaded(tmp_path, rate, keys="holidays = [2024-07-04]").tariff_of("m")
        at_two = hourly_prices(tariff, GRID)[GRID.hour == 14]
        assert at_two[184:188] == pytest.approx([0.4 - price, price, 0.4 - price, price])


def test_holidays_that_nothing_lists_are_refused(tmp_path):
    table = (
        '[tariffs.t]\nfuel = "electricity"\ncurrency = "USD"\nunit = "kWh"\nprices = [{ start = '
    )
    table += "2024-01-01, price = 1, time_of_use = [{ price = 2, except_holidays = true }] }]"
    site = re.sub("country.*", "", SITE)
    (tmp_path / "meterline.toml").write_text(site + table + meter_table("m", extra='tariff = "t"'))
    assert "list them in its `holidays`" in load_portfolio(tmp_path).meter_errors["m"]
