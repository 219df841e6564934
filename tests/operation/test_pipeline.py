"""Weeks and waste from files to the mart, the record of attention and the pages."""

from datetime import date

import pandas as pd
import pytest
from support.operation import HOURS, IS_WEEKDAY, OFFICE, OUTDOORS, between
from support.projects import SITE, Folder, meter_table
from support.publishing import SHORT_TRACKING

from meterline.analysis.studies.synthetic import Building

LAST_NIGHT = date(2023, 4, 11)
TABLES = """
[tariffs.power]
fuel = "electricity"
currency = "USD"
unit = "kWh"
prices = [{ start = 2022-01-01, price = 0.1 }]
[buildings.hall]
floor_area = "5000 m2"
opening_hours = { days = ["mon", "tue", "wed", "thu", "fri"], hours = [7, 19] }
[buildings.plant]
floor_area = "10,000 sq ft"
"""
LATE = 60 * (IS_WEEKDAY & (HOURS.hour >= 19) & (HOURS.hour < 22) & between("2023-02-15"))
FIGHT = 4 * between("2023-02-15")
USES = {
    "office": OFFICE + LATE,
    "lights": OFFICE * 0.3,
    "heat": Building(base=0, occupied=0, cooling=0, heating=4).use(OUTDOORS, 4) + FIGHT,
    "chill": Building(base=0, occupied=0, cooling=4, heating=0).use(OUTDOORS, 5) + FIGHT,
}
VIEWS = ("meter_weeks", "waste", "out_of_hours", "energy_intensity", "site_weeks")


def set_up(path):
    folder, priced = Folder(path, reuses_readings=True), f'{SHORT_TRACKING}tariff = "power"\n'
    folder.configure(
        SITE + TABLES,
        meter_table("office", None, priced + 'building = "hall"'),
        meter_table("lights", None, priced + 'part_of = "office"'),
        meter_table("heat", None, SHORT_TRACKING + 'building = "plant"', "hot_water"),
        meter_table("chill", None, SHORT_TRACKING + 'building = "plant"', "chilled_water"),
    )
    for name, series in (USES | {"weather": OUTDOORS}).items():
        folder.write(name, series[~between("2023-04-12")])
    return folder


@pytest.fixture(scope="module")
def folder(tmp_path_factory, module_database_url, prefect_server):
    folder = set_up(tmp_path_factory.mktemp("weeks"))
    folder.advance(LAST_NIGHT)
    return folder


def test_a_meter_with_no_project_has_its_week_and_a_submeter_is_not_added_to_it(folder):
    week = folder.row("SELECT * FROM mart.meter_weeks WHERE meter_id = 'office' AND is_latest")
    used = USES["office"][between("2023-04-03", "2023-04-10")].sum()
    assert (week["period_start"], week["opening_status"]) == (date(2023, 4, 3), "given")
    assert (week["measured"], week["cost"]) == pytest.approx((used, used / 10), rel=1e-5)
    assert week["baseline"] == pytest.approx(used, rel=0.06)
    site = folder.row(
        "SELECT * FROM mart.site_weeks WHERE fuel = 'electricity' AND period_start = '2023-04-03'"
    )
    assert site["measured"] == week["measured"]
    profile = folder.query("SELECT * FROM mart.week_profiles WHERE meter_id = 'office'")
    assert profile["measured"].sum() == pytest.approx(used, rel=1e-5)
    assert profile["baseline"].sum() == pytest.approx(week["baseline"], rel=1e-5)


def test_each_waste_is_one_item_of_attention_at_the_same_cost(folder):
    waste = folder.query("SELECT * FROM mart.waste WHERE ended_on IS NULL ORDER BY meter_id")
    assert waste[["meter_id", "kind"]].to_numpy().tolist() == [
        ["heat", "heating_and_cooling"],
        ["office", "late_stop"],
    ]
    cost = waste["cost_per_year"].iloc[-1]
    assert cost == pytest.approx(60 * 15 * 52.18 * 0.1, rel=0.1)
    item = folder.row("SELECT * FROM mart.attention_items WHERE meter_id = 'office'")
    assert (item["kind"], item["cost_per_week"]) == ("late_stop", pytest.approx(cost / 52.18, 1e-3))


def test_buildings_are_ranked_by_use_for_their_area(folder):
    plant, hall = folder.query("SELECT * FROM mart.energy_intensity ORDER BY intensity_rank").iloc
    year = {name: use[between("2022-04-11", "2023-04-11")].sum() for name, use in USES.items()}
    assert hall["kwh_per_m2"] == pytest.approx(year["office"] / 5000, rel=0.01)
    assert plant["kwh_per_m2"] == pytest.approx((year["heat"] + year["chill"]) / 929, rel=0.01)


def test_the_pages_lead_with_the_week_and_call_nothing_missing(folder):
    index, office, hall = (
        (folder.path / "reports" / f"{name}.html").read_text("utf-8")
        for name in ("index", "meters/office", "buildings/hall")
    )
    for page in (index, office):
        assert "The week to 9 Apr 2023" in page and "Monday to Friday 19:00 to 22:00" in page
    assert "No savings to show" not in index
    assert "as given in the settings" in office and 'class="cells"' in office
    assert "number 2 of 2 buildings" in hall and "left out" not in hall


def test_nights_with_a_late_correction_give_what_one_load_does(
    folder, tmp_path, fresh_database, migrated
):
    once = {view: folder.results(view) for view in VIEWS}
    with fresh_database(migrated):
        nightly = set_up(tmp_path)
        nightly.write("chill", (USES["chill"] - FIGHT)[~between("2023-04-12")])
        nightly.advance(date(2023, 4, 1))
        nightly.advance(date(2023, 4, 9))
        nightly.write("chill", USES["chill"][~between("2023-04-12")])
        nightly.advance(LAST_NIGHT)
        for view, rows in once.items():
            pd.testing.assert_frame_equal(nightly.results(view), rows, obj=view)


def test_the_lines_that_an_item_gives_accept_the_use_and_move_no_figure(folder):
    weeks = folder.results("meter_weeks")
    item = folder.row("SELECT * FROM mart.attention_items WHERE meter_id = 'office'")
    (folder.path / "adjustments.toml").write_text(item["lines_to_paste"], "utf-8")
    folder.advance(LAST_NIGHT)
    assert folder.row("SELECT status FROM mart.waste WHERE meter_id = 'office'") == {
        "status": "accepted"
    }
    assert folder.query("SELECT * FROM mart.attention_items WHERE meter_id = 'office'").empty
    pd.testing.assert_frame_equal(folder.results("meter_weeks"), weeks)
