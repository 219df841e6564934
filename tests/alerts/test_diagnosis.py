"""Faults planted in hourly readings: named, sized, costed and told once."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
from support.projects import SITE, ZONE, Folder, meter_table, retrofitted, weather

from meterline.analysis.alerts.life_cycle import Alert
from meterline.analysis.alerts.notifying import group_of
from meterline.analysis.studies.synthetic import Building
from meterline.schemas.alert_kinds import AlertKind, Direction

PROJECT = "baseline = [2021-01-01, 2021-12-31]\nreporting_start = 2022-01-01"
TARIFF = """[tariffs.flat]
fuel = "electricity"
currency = "USD"
unit = "kWh"
prices = [{ start = 2021-01-01, price = 0.1 }]
"""
SUMMER, AUTUMN, LAST_DAY = date(2022, 6, 20), date(2022, 11, 7), date(2022, 12, 20)
OUTDOORS = weather(date(2021, 1, 1), LAST_DAY)
HOURS = OUTDOORS.index.tz_convert(ZONE)
IS_WEEKEND = HOURS.day_of_week >= 5
# The first day, the extra kW of each hour, and the pattern.
FAULTS = {
    "night": (SUMMER, 40.0 * ((HOURS.hour >= 21) | (HOURS.hour < 5)), "night"),
    "weekend": (SUMMER, 50.0 * IS_WEEKEND, "weekend"),
    "open": (
        SUMMER,
        45.0 * (~IS_WEEKEND & (HOURS.hour >= 8) & (HOURS.hour < 17)),
        "occupied_hours",
    ),
    "heating": (AUTUMN, 1.8 * np.maximum(14 - OUTDOORS.to_numpy(), 0), "cold_weather"),
    "cooling": (SUMMER, 3.0 * np.maximum(OUTDOORS.to_numpy() - 19, 0), "hot_weather"),
    "always": (SUMMER, np.full(len(HOURS), 15.0), "round_the_clock"),
    "odd": (SUMMER, 110.0 * (HOURS.day_of_week == 1), "unclear"),
}


def with_fault(use, name):
    day, extra, _ = FAULTS[name]
    return use + extra * (pd.Timestamp(day, tz=ZONE) <= HOURS)


@pytest.fixture(scope="module")
def faulty(tmp_path_factory, fresh_database, prefect_server):
    with fresh_database():
        folder, saving = Folder(tmp_path_factory.mktemp("faults")), saved_use()
        folder.write("weather", OUTDOORS)
        for name in FAULTS:
            folder.write(name, with_fault(saving, name))
        folder.write("tracked", with_fault(Building().use(OUTDOORS, 2), "night"))
        folder.write("daily", with_fault(saving, "always").tz_convert(ZONE).resample("D").sum())
        tables = [meter_table(name, PROJECT, 'tariff = "flat"') for name in (*FAULTS, "daily")]
        tracked = meter_table("tracked", None) + "\n[meters.tracked.alerts]\nmin_shift = 0.1"
        folder.configure(SITE, TARIFF, "[report]\nnightly = false", *tables, tracked)
        folder.advance(LAST_DAY)
        return folder.query("SELECT * FROM mart.alerts"), folder.query("TABLE mart.alert_profiles")


def saved_use():
    return retrofitted(OUTDOORS, 0.2, date(2022, 1, 1))


def with_loss():
    return saved_use() + 25 * ((HOURS.date >= SUMMER) & (HOURS.date < date(2022, 9, 1)))


def lost_saving(faulty, name):
    (alert,) = faulty[0].query("meter_id == @name and kind == 'savings_below_band'").itertuples()
    return alert


@pytest.mark.parametrize("name", FAULTS)
def test_a_fault_is_named_dated_and_costed(faulty, name):
    alert, (day, extra, pattern) = lost_saving(faulty, name), FAULTS[name]
    assert alert.pattern == pattern
    assert abs(alert.started_on - day) <= timedelta(days=6)
    is_diagnosed = (HOURS.date >= alert.diagnosed_from) & (HOURS.date <= alert.diagnosed_through)
    planted = extra[is_diagnosed]
    assert alert.excess_energy_per_week == pytest.approx(168 * planted.mean(), rel=0.15)
    assert alert.excess_cost_per_week == pytest.approx(0.1 * alert.excess_energy_per_week)
    if pattern == "unclear":
        assert "no clear pattern" in alert.message
    else:
        assert alert.excess_kw == pytest.approx(planted[planted > 0].mean(), rel=0.3)
        assert "A lead, not a finding" in alert.message


@pytest.mark.parametrize("meter_id", ["night", "tracked"])
def test_the_picture_differs_in_the_hours_of_the_fault_alone(faulty, meter_id):
    alerts, profiles = faulty
    alert = next(
        alerts.query("meter_id == @meter_id and opened_on > @SUMMER")
        .sort_values("opened_on")
        .itertuples()
    )
    assert alert.pattern == "night"
    week = profiles.query("alert_id == @alert.alert_id").set_index("hour_of_week").sort_index()
    assert list(week.index) == list(range(168))
    by_hour = (week["use_after"] - week["use_before"]).groupby(week.index % 24).mean()
    assert by_hour.to_numpy() == pytest.approx([40] * 5 + [0] * 16 + [40] * 3, abs=6)


def test_daily_readings_give_the_size_and_no_time_of_day(faulty):
    alert = lost_saving(faulty, "daily")
    assert (alert.pattern, alert.excess_kw) == ("too_few_hours", pytest.approx(15, rel=0.15))
    assert alert.alert_id not in set(faulty[1]["alert_id"])


@pytest.fixture
def lapsing(tmp_path, database_url, prefect_server, webhooks):
    """A saving that is lost late in June, just before a refit, and is back from September."""
    folder, hook = Folder(tmp_path), webhooks()
    folder.write("weather", OUTDOORS)
    folder.write("office", with_loss())

    def configure(*settings, kinds="", project=PROJECT):
        target = f'[alerts.targets.hook]\nurl = "json://{hook.address}"\n{kinds}'
        office = meter_table("office", project, 'tariff = "flat"')
        folder.configure(SITE, TARIFF, "[report]\nnightly = false", *settings, target, office)

    configure()
    return folder, hook, configure


def test_one_cause_sends_one_opening_and_one_resolution(lapsing):
    folder, hook, _ = lapsing
    for days in (7, 13, 19, 25, 60, 130):
        folder.advance(SUMMER + timedelta(days=days))
    # The repair is a change of its own: a fall.
    rises = "SELECT * FROM mart.alerts WHERE direction IS DISTINCT FROM 'fall' ORDER BY opened_on"
    shift, lost = folder.query(rises).itertuples()
    assert (shift.kind, lost.kind) == ("consumption_shift", "savings_below_band")
    assert lost.grouped_with == shift.alert_id
    assert shift.resolved_on < SUMMER + timedelta(days=60) < lost.resolved_on
    opened, resolved = hook.posts
    assert lost.resolution in resolved["message"]
    assert "The project saved -" in opened["message"]
    (fields,) = opened["alerts"]
    assert (fields["alert_id"], fields["started_on"]) == (shift.alert_id, str(SUMMER))
    assert (fields["pattern"], fields["currency"]) == ("round_the_clock", "USD")
    assert fields["excess_kw"] == pytest.approx(25, rel=0.15)


def told(hook):
    return [(each["kind"], each["event"]) for post in hook.posts for each in post["alerts"]]


def test_a_loss_found_after_its_shift_was_told_as_over_is_sent(lapsing):
    folder, hook, configure = lapsing
    configure('[alerts]\noff = ["savings_below_band"]')
    folder.advance(SUMMER + timedelta(days=10))
    folder.advance(date(2022, 8, 25))
    configure()
    folder.advance(date(2022, 8, 26))
    shift = [("consumption_shift", "opened"), ("consumption_shift", "resolved")]
    assert told(hook) == [*shift, ("savings_below_band", "opened")]


def test_a_target_of_shifts_alone_does_not_wait_for_the_savings_alert(lapsing):
    folder, hook, configure = lapsing
    configure(kinds='kinds = ["consumption_shift"]')
    folder.advance(SUMMER + timedelta(days=10))
    folder.advance(date(2022, 8, 25))
    assert told(hook) == [("consumption_shift", "opened"), ("consumption_shift", "resolved")]


def test_a_project_s_end_resolves_its_alert_once(lapsing):
    folder, hook, configure = lapsing
    configure(
        '[alerts]\noff = ["consumption_shift"]', project=f"{PROJECT}\nreporting_end = 2022-07-31"
    )
    for day in (date(2022, 7, 30), date(2022, 8, 1), date(2022, 8, 2), date(2022, 8, 3)):
        folder.advance(day)
    assert told(hook) == [("savings_below_band", "opened"), ("savings_below_band", "resolved")]


def test_a_change_that_begins_after_an_alert_opened_has_a_cause_of_its_own():
    opened = SUMMER + timedelta(days=20)
    lost = Alert(AlertKind.SAVINGS_BELOW_BAND, SUMMER, opened, "", alert_id="lost")

    def rise(began):
        day = opened + timedelta(days=9)
        return Alert(AlertKind.CONSUMPTION_SHIFT, began, day, "", Direction.RISE)

    assert group_of(rise(SUMMER), [lost]) == "lost"
    assert group_of(rise(opened + timedelta(days=3)), [lost]) is None


def test_nothing_is_sent_below_the_least_cost(lapsing):
    folder, hook, configure = lapsing
    configure("[alerts]\nmin_cost_per_week = 600")  # it costs 25 x 168 x 0.1 = 420
    folder.advance(date(2022, 7, 20))
    assert set(folder.query("SELECT * FROM mart.alerts")["unsent_reason"]) == {"below_min_cost"}
    is_read = (HOURS.date < date(2022, 7, 21)) | (HOURS.date > date(2022, 8, 8))
    whole = with_loss()
    folder.write("office", whole[is_read])
    folder.advance(date(2022, 8, 12))
    assert [post["alerts"][0]["kind"] for post in hook.posts] == ["data_quality"]
    hook.posts.clear()
    folder.write("office", whole)
    configure("[alerts]\nmin_cost_per_week = 300")
    folder.advance(date(2022, 8, 13))
    ((fields,),) = (post["alerts"] for post in hook.posts if post["type"] == "warning")
    assert fields["kind"] == "savings_below_band"
    assert fields["current_excess_cost_per_week"] == pytest.approx(420, rel=0.15)
