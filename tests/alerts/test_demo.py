"""The demo's planted stories, as alerts."""

import html
from datetime import timedelta
from pathlib import Path

import pandas as pd
import pytest
from support.projects import Folder

from meterline.feeds.commands.demo import (
    LAST_DAY,
    LOST_PHASE,
    METERS,
    REPORTING_START,
    SENSOR_FAULT,
    write_demo,
)
from meterline.report.needs import plainly
from meterline.tasks.report.digest import load_digest


@pytest.fixture(scope="module")
def demo(tmp_path_factory, module_database_url, prefect_server):
    folder = Folder(tmp_path_factory.mktemp("demo"))
    write_demo(folder.path)
    folder.advance(LAST_DAY)
    return folder


def test_only_the_planted_troubles_raise_alerts(demo):
    alerts = demo.query(
        "SELECT coalesce(meter_id, contract_id), kind, status FROM mart.alerts ORDER BY 1, 2"
    )
    assert alerts.to_numpy().tolist() == [
        ["borough", "guarantee_at_risk", "open"],
        ["clinic", "data_quality", "open"],
        ["leisure-centre", "savings_below_band", "open"],
        ["school", "savings_below_band", "open"],
        ["workshop", "consumption_shift", "resolved"],
        ["workshop", "savings_above_band", "open"],
        ["workshop", "savings_held", "open"],
    ]


@pytest.mark.parametrize(
    ("view", "troubled"),
    [
        ("attention_items", {"clinic", "leisure-centre", "school", "workshop"}),
        ("reviews", {"workshop"}),
        ("events WHERE status <> 'project'", {"workshop"}),
        ("quality_findings", {"clinic", "workshop"}),
        ("baselines WHERE kind = 'project' AND warnings <> '{}'", set()),
    ],
)
def test_the_sound_meters_raise_nothing(demo, view, troubled):
    assert set(demo.query(f"SELECT meter_id FROM mart.{view}").get("meter_id", ())) == troubled


def test_the_contract_is_planned_and_invoiced_as_the_manual_shows(demo):
    manual = (Path(__file__).parents[2] / "docs" / "contracts.md").read_text("utf-8")
    closing = demo.command("close", "2025-07", "--contract", "borough", "--dry-run").stdout
    assert "due now" in closing and closing.strip() in manual
    advice = demo.command("plan", "borough").stderr
    assert "guarantee = [" in advice and advice.strip() in manual


def test_only_the_lost_phase_is_held_as_the_manual_shows(demo):
    hold = demo.row("SELECT * FROM mart.holds")
    assert (hold["meter_id"], hold["period_start"]) == ("workshop", LOST_PHASE)
    manual = (Path(__file__).parents[2] / "docs" / "payments.md").read_text("utf-8")
    assert demo.command("holds").stdout in manual


def test_the_fade_is_caught_before_half_of_the_saving_has_gone(demo):
    alert = demo.row("SELECT * FROM mart.alerts WHERE meter_id = 'school'")
    planted = METERS["school"].savings
    _, _, began, gone = planted
    assert began < alert["opened_on"] < began + (gone - began) * 0.55
    assert alert["observed_fraction"] < alert["band_lower"] < 0.25 < alert["band_upper"]


def test_the_fade_is_told_with_its_start_its_hours_and_both_sums(demo):
    alert = demo.row("SELECT * FROM mart.alerts WHERE meter_id = 'school'")
    days = demo.query("SELECT * FROM mart.savings_daily WHERE meter_id = 'school'")
    day, (_, _, began, gone) = pd.to_datetime(days["period_start"]), METERS["school"].savings
    faded = ((day - pd.Timestamp(began)).dt.days / (gone - began).days).clip(0, 1)
    lost = 0.25 * faded * days["measured"] / (0.75 + 0.25 * faded)
    lost = lost[days["period_start"] <= alert["current_through"]]
    assert abs(alert["started_on"] - began) <= timedelta(days=7)
    assert alert["lost_energy"] == pytest.approx(lost.sum(), rel=0.05)
    assert alert["lost_cost"] == pytest.approx(0.12 * lost.sum(), rel=0.05)
    monthly = alert["current_excess_cost_per_month"]
    assert monthly == pytest.approx(
        0.12 * 30.4 * lost[day > day.max() - pd.Timedelta(days=30)].mean(), rel=0.1
    )
    within, without = alert["excess_kw_in_hours"], alert["excess_kw_out_of_hours"]
    assert within / without == pytest.approx(85 / 25, rel=0.2)
    mail = load_digest(demo.path, ["synthetic-campus"], None).text
    assert f"{within:.1f} kW higher in opening hours (Monday to Friday 07:00 to 16:00)" in mail
    assert f"{monthly:,.0f} USD a month" in mail
    assert f"({alert['lost_cost']:,.0f} USD) of savings has been lost since" in mail


def test_a_step_above_the_band_is_dated_to_its_day(demo):
    alert = demo.row("SELECT * FROM mart.alerts WHERE kind = 'savings_above_band'")
    assert (alert["started_on"], alert["lost_energy"]) == (LOST_PHASE, None)


def test_an_open_alert_shows_today_s_figures_and_its_note(demo):
    alert = demo.row("SELECT * FROM mart.alerts WHERE meter_id = 'school'")
    assert alert["current_through"] == LAST_DAY - timedelta(days=2)
    assert alert["current_fraction"] == pytest.approx(0, abs=0.03)
    assert alert["observed_fraction"] > 0.1
    demo.command("alerts", "ack", alert["alert_id"], "--note", "Timer <b>overridden</b>")
    listed = demo.command("alerts", "--meter", "school")
    demo.command("report", "--meter", "school")
    page = (demo.path / "reports" / "meters" / "school.html").read_text("utf-8")
    for text in (listed.stdout + listed.stderr, html.unescape(page)):
        assert alert["message"] in text and alert["current_message"] in text
        assert "Timer <b>overridden</b>" in text
    assert "<b>overridden" not in page
    assert plainly(alert["current_message"]) in page and plainly(alert["diagnosis"]) in page
    assert "Is it saving what it did?" in page and "the week before and after" in page


def test_the_persistence_band_holds_a_kept_saving_and_is_left_by_a_lost_one(demo):
    days = demo.query("SELECT * FROM mart.persistence_daily ORDER BY local_day")
    office, school = (days[days["meter_id"] == name] for name in ("office", "school"))
    assert list(office["local_day"]) == list(
        pd.date_range(REPORTING_START + timedelta(days=27), LAST_DAY - timedelta(days=2)).date
    )
    assert list(office["status"].unique()) == ["learning", "inside"]
    assert office["expected_fraction"].dropna().to_numpy() == pytest.approx(0.2, abs=0.03)
    assert school["status"].iloc[-1] == "below"
    assert school["expected_fraction"].iloc[-1] == pytest.approx(0.25, abs=0.04)
    assert "library" not in set(days["meter_id"])


def test_the_sensor_alert_says_what_and_since_when(demo):
    alert = demo.row("SELECT * FROM mart.alerts WHERE meter_id = 'clinic'")
    assert alert["started_on"] == SENSOR_FAULT
    assert alert["opened_on"] == SENSOR_FAULT + timedelta(days=2)
    assert f"sensor_discontinuity, since {SENSOR_FAULT}" in alert["message"]


def test_a_site_s_weekly_mail_has_its_own_contract_and_no_other(demo):
    campus, borough = (
        load_digest(demo.path, [f"synthetic-{name}"], None).text for name in ("campus", "borough")
    )
    assert "borough: A guarantee is at risk" in borough and "school" not in borough
    assert "school: Savings have fallen" in campus and "borough" not in campus
