"""The demo's planted stories, as alerts."""

from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest
from support.projects import Folder

from meterline.analysis.alerts.expectation import ReportingPeriod
from meterline.feeds.commands.demo import (
    LAST_DAY,
    LOST_PHASE,
    METERS,
    REPORTING_START,
    SENSOR_FAULT,
    write_demo,
)
from meterline.schemas.loading.portfolio import load_portfolio
from meterline.sql.core.savings import load_project_days
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.loading.project_baselines import project_band


@pytest.fixture(scope="module")
def demo(tmp_path_factory, module_database_url, prefect_server):
    folder = Folder(tmp_path_factory.mktemp("demo"))
    write_demo(folder.path)
    folder.advance(LAST_DAY)
    return folder


def test_only_the_planted_troubles_raise_alerts(demo):
    alerts = demo.query("SELECT meter_id, kind, status FROM mart.alerts ORDER BY 1, 2")
    assert alerts.to_numpy().tolist() == [
        ["clinic", "data_quality", "open"],
        ["school", "savings_below_band", "open"],
        ["workshop", "consumption_shift", "resolved"],
        ["workshop", "savings_above_band", "open"],
    ]


def test_only_the_lost_phase_is_held_as_the_manual_shows(demo):
    hold = demo.row("SELECT * FROM mart.holds")
    assert (hold["meter_id"], hold["period_start"]) == ("workshop", LOST_PHASE)
    manual = (Path(__file__).parents[2] / "docs" / "payments.md").read_text("utf-8")
    assert demo.command("holds").stdout in manual


def test_the_fade_alerts_within_30_days_of_leaving_the_band(demo):
    with open_warehouse(demo.path) as engine, engine.begin() as connection:
        band = project_band(connection, load_portfolio(demo.path), "school")
        days = load_project_days(connection, "school").between(REPORTING_START, LAST_DAY)
    stop = np.arange(28, len(days) + 1)
    width = ReportingPeriod(days, band, 0.9, 0).half_widths(stop - 28, stop)
    planted = METERS["school"].savings
    knots = np.array(list(planted), "datetime64[D]").astype(int)
    truth = np.interp(days.day[stop - 1].astype(int), knots, list(planted.values()))
    left_on = days.day[stop - 1][truth < planted[REPORTING_START] - width][0].item()

    alert = demo.row("SELECT * FROM mart.alerts WHERE meter_id = 'school'")
    assert left_on <= alert["opened_on"] <= left_on + timedelta(days=30)
    assert alert["observed_fraction"] < alert["band_lower"] < 0.25 < alert["band_upper"]


def test_the_sensor_alert_says_what_and_since_when(demo):
    alert = demo.row("SELECT * FROM mart.alerts WHERE meter_id = 'clinic'")
    assert alert["started_on"] == SENSOR_FAULT
    assert alert["opened_on"] == SENSOR_FAULT + timedelta(days=2)
    assert f"sensor_discontinuity, since {SENSOR_FAULT}" in alert["message"]
