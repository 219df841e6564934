"""Sixty nights, one at a time, against one load of the same readings."""

from datetime import date, timedelta

import pandas as pd
import pytest
from support.projects import SITE, ZONE, Folder, meter_table, retrofitted, weather

from meterline.analysis.studies.synthetic import Building

FIRST_NIGHT, LAST_NIGHT = date(2022, 6, 2), date(2022, 7, 31)
SAVING_LOST, RISE, SENSOR_FAULT = date(2022, 6, 10), date(2022, 6, 22), date(2022, 7, 20)
PROJECT = """baseline = [2021-03-01, 2022-01-31]
reporting_start = 2022-02-01
expected_savings = 0.3"""
TARIFF = """
[tariffs.flat]
fuel = "electricity"
currency = "USD"
unit = "kWh"
prices = [{ start = 2021-01-01, price = 0.1 }]
"""
PRICED, NIGHTS = 'tariff = "flat"', "opening_hours = { hours = [0, 6] }"
VIEWS = [
    "readings",
    "quality_findings",
    "baselines",
    "predictions",
    "savings_daily",
    "savings_monthly",
    "savings_yearly",
    "savings_to_date",
    "alerts",
    "alert_profiles",
    "persistence_daily",
]


def at(day):
    return pd.Timestamp(day, tz=ZONE)


def plant(folder):
    outdoors = weather(first=date(2021, 3, 1))
    hours = outdoors.index
    saving = retrofitted(outdoors, 0.3, date(2022, 2, 1))
    faulty = saving.copy()
    faulty[at("2022-06-28 15:00") : at("2022-07-01 09:00")] = 41.0
    faulty[at(SENSOR_FAULT) + pd.Timedelta(hours=14) :] /= 10
    faulty = faulty.drop(faulty[at("2022-06-08 05:00") : at("2022-06-13 11:00")].index)
    daily = Building().use(outdoors, 2).resample("D").sum()

    folder.write("weather", outdoors)
    folder.write("lapsed", saving.where(hours < at(SAVING_LOST), saving / 0.7))
    folder.write("faulty", faulty)
    folder.write("daily", daily.where(daily.index < at(RISE), daily * 1.6))
    folder.configure(
        SITE,
        TARIFF,
        "[report]\nnightly = false",
        meter_table("lapsed", PROJECT, PRICED),
        meter_table("faulty", PROJECT),
        meter_table("daily", None),
    )


def results(folder):
    where = {"baselines": "superseded_at IS NULL", "alerts": "kind <> 'feed_stale'"}
    where |= dict.fromkeys(["readings", "predictions"], "interval_start >= '2022-05-01'")
    found = {view: folder.results(view, where.get(view, "true")) for view in VIEWS}
    tracking = folder.query("SELECT * FROM core.tracking_days ORDER BY meter_id, day")
    return found | {"tracking": tracking.drop(columns="baseline_id")}


@pytest.fixture(scope="module")
def loads(tmp_path_factory, fresh_database, prefect_server):
    with fresh_database():
        folder = Folder(tmp_path_factory.mktemp("once"))
        plant(folder)
        folder.advance(LAST_NIGHT)
        once = results(folder)
        settings = folder.path / "meterline.toml"
        settings.write_text(settings.read_text().replace(PRICED, f"{PRICED}\n{NIGHTS}"))
        folder.advance(LAST_NIGHT)
        once["with_hours_given"] = folder.results("alerts", "meter_id = 'lapsed'")
    with fresh_database():
        folder = Folder(tmp_path_factory.mktemp("nightly"))
        plant(folder)
        first_seen = {}
        for night in pd.date_range(FIRST_NIGHT, LAST_NIGHT).date:
            folder.advance(night)
            for alert in folder.query("SELECT * FROM mart.alerts").itertuples():
                first_seen.setdefault(alert.alert_id, (night, alert))
        stale = folder.query("SELECT * FROM mart.alerts WHERE kind = 'feed_stale'")
        return once, results(folder), first_seen, stale


@pytest.mark.parametrize("view", [*VIEWS, "tracking"])
def test_night_by_night_equals_one_load(loads, view):
    once, nightly, *_ = loads
    assert len(once[view])
    pd.testing.assert_frame_equal(nightly[view], once[view], rtol=1e-9)


def test_each_alert_appears_on_the_night_that_it_is_dated(loads):
    assert all(night == alert.opened_on for night, alert in loads[2].values())


def test_bad_data_raises_data_alerts_alone(loads):
    alerts = loads[0]["alerts"].query("meter_id == 'faulty'").sort_values("opened_on")
    assert set(alerts["kind"]) == {"data_quality"}
    assert list(alerts["started_on"]) == [date(2022, 6, 8), date(2022, 6, 28), SENSOR_FAULT]
    assert list(alerts["status"]) == ["resolved", "resolved", "open"]


def test_the_feed_is_stale_during_its_gap(loads):
    (alert,) = loads[3].itertuples()
    assert (alert.meter_id, alert.opened_on) == ("faulty", date(2022, 6, 11))
    assert alert.resolved_on == date(2022, 6, 13)


def test_a_lost_saving_is_told_once_with_energy_and_money(loads):
    alerts = loads[0]["alerts"].query("meter_id == 'lapsed'").set_index("kind")
    assert sorted(alerts.index) == ["consumption_shift", "savings_below_band"]
    below = alerts.loc["savings_below_band"]
    assert SAVING_LOST < below["opened_on"] < SAVING_LOST + timedelta(days=28)
    assert below["status"] == "open"
    assert below["excess_cost"] == pytest.approx(0.1 * below["excess_energy"])
    words = f"{below['excess_energy']:,.0f} kWh ({below['excess_cost']:,.0f} USD) more"
    assert words in below["message"]
    assert below["message"].startswith("Meter lapsed at campus")
    assert below["started_on"] == SAVING_LOST
    assert below["grouped_with"] == alerts.loc["consumption_shift", "alert_id"]
    assert below["excess_cost_per_week"] == pytest.approx(0.1 * below["excess_energy_per_week"])


def test_opening_hours_are_found_until_they_are_given(loads):
    found = loads[0]["alerts"].query("meter_id == 'lapsed'")
    given = loads[0]["with_hours_given"]
    assert all(found["opening_hours"].str.startswith("Monday to Friday"))
    assert all(found["excess_kw_in_hours"] > found["excess_kw_out_of_hours"])
    assert list(given["opening_hours"]) == ["every day 00:00 to 06:00"] * 2
    assert all(given["excess_kw_in_hours"] < given["excess_kw_out_of_hours"])


def test_a_refit_neither_repeats_a_shift_nor_calls_it_over(loads):
    (alert,) = loads[0]["alerts"].query("meter_id == 'daily'").itertuples()
    assert (alert.kind, alert.direction, alert.started_on) == ("consumption_shift", "rise", RISE)
    assert alert.observed_fraction == pytest.approx(0.6, abs=0.08)
    assert alert.status == "open" or "refitted" in alert.resolution
