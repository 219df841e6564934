"""One project, night after night: what a run says, and what the pages say after it."""

import logging
from datetime import date

import pytest
from prefect import get_client
from support.projects import SITE, Folder, meter_table, retrofitted, weather
from support.report import command

from meterline.flows.nightly import nightly
from meterline.report import summary
from meterline.schemas.errors import ConfigError

TARIFF = """
[tariffs.flat]
fuel = "electricity"
currency = "EUR"
unit = "kWh"
prices = [{ start = 2021-01-01, price = 0.2 }]
"""
TABLES = (TARIFF, SITE, meter_table("hall", extra='model = "towt"\ntariff = "flat"'))
LAST_DAY = date(2022, 5, 31)


@pytest.fixture(scope="module")
def folder(tmp_path_factory, module_database_url, prefect_server):
    """From 10 April the meter reads 4% of the truth."""
    folder, outdoors = Folder(tmp_path_factory.mktemp("nights")), weather(last=LAST_DAY)
    use = retrofitted(outdoors)
    folder.write("weather", outdoors)
    folder.write("hall", use.mask(use.index >= "2022-04-10", use * 0.04))
    folder.configure(*TABLES)
    folder.advance(date(2022, 3, 31))
    return folder


def index(folder):
    return (folder.path / "reports" / "index.html").read_text("utf-8")


def test_a_run_ends_with_what_changed_and_leaves_it_as_an_artifact(folder):
    before = folder.to_date("hall")["savings"]
    done = command(folder, "run", "--as-of", LAST_DAY)
    total, hold = folder.to_date("hall"), folder.row("SELECT * FROM mart.holds")
    alerts = folder.query("SELECT * FROM mart.alerts WHERE resolved_on IS NULL")
    assert done.exit_code == 0 and len(alerts)
    assert done.stderr.endswith(f"Report: {folder.path / 'reports/index.html'}\n")
    with get_client(sync_client=True) as client:
        artifacts = [each for each in client.read_artifacts() if each.key == "meterline-summary"]
    (artifact,) = (
        each.data for each in artifacts if str(folder.path) in each.data.replace("\\", "")
    )
    for text in (done.stderr, artifact):
        assert f"hall: {total['savings']:,.0f} kWh (up {total['savings'] - before:,.0f})" in text
        assert f"worth {total['cost_savings']:,.0f} EUR" in text
        assert f"Alerts: {len(alerts)} opened, 0 resolved" in text
        assert all(f"Opened: {alert_id}" in text for alert_id in alerts.alert_id)
        assert f"New: hall, {hold['cause'].replace('_', ' ')} from {hold['period_start']}" in text
    assert "Quality findings" in artifact and "meter hall: 1 level_shift, kept" in artifact


def test_an_acknowledgement_reaches_the_page_at_once(folder):
    alert_id = folder.query("SELECT * FROM mart.alerts WHERE resolved_on IS NULL").alert_id[0]
    assert f"meterline alerts ack {alert_id}" in command(folder, "alerts").stderr
    command(folder, "alerts", "ack", alert_id, "--note", "The fitter comes on Monday.")
    assert f"meterline alerts ack {alert_id}" not in command(folder, "alerts").stderr
    assert "comes on Monday" in (folder.path / "reports/meters/hall.html").read_text("utf-8")


def test_a_killed_run_shows_at_once_and_no_page_shows_it_after_the_next(folder):
    folder.query(
        "INSERT INTO core.runs (flow, product_version) VALUES ('nightly', '1') RETURNING 1"
    )
    assert "A run was interrupted" in command(folder, "status").stderr
    command(folder, "report")
    assert "A run was interrupted" in index(folder)

    (folder.path / "adjustments.toml").write_text(
        folder.row("SELECT * FROM mart.holds")["lines_to_correct"]
    )
    said = command(folder, "run", "--as-of", LAST_DAY).stderr
    assert "Holds: 0 new, 1 ended" in said and "(down " in said and "Restated: " in said
    assert len(
        folder.query("SELECT 1 FROM mart.alerts WHERE kind = 'run_failed' AND status = 'resolved'")
    )
    for text in (index(folder), command(folder, "status").stderr):
        assert "A run failed" not in text and "interrupted" not in text


def test_a_kind_that_is_off_is_not_listed(folder):
    folder.advance(date(2022, 6, 30))
    assert "Readings are overdue" in index(folder)
    folder.configure('[alerts]\noff = ["feed_stale"]', *TABLES)
    folder.advance(date(2022, 6, 30))
    assert folder.row("SELECT is_stale FROM mart.meters")["is_stale"]
    assert "overdue" not in index(folder) + command(folder, "status").stderr


def test_settings_that_do_not_parse_fail_status_and_are_no_traceback_in_prefect(folder, caplog):
    folder.configure(*TABLES, "reporting_end = 1/1/2030")
    status = folder.command("status")
    assert status.returncode == 2 and "hall" in status.stdout and "2030-01-01" in status.stderr

    logging.getLogger("prefect.flow_runs").addHandler(caplog.handler)
    try:
        with pytest.raises(ConfigError):
            nightly(str(folder.path))
    finally:
        logging.getLogger("prefect.flow_runs").removeHandler(caplog.handler)
    assert "2030-01-01" in caplog.text and "Traceback" not in caplog.text


def test_a_name_stays_text_in_the_artifact():
    entry = summary.Entry("<img src=x> ![a](b) *c* _d_ low_coverage\n# e")
    assert summary.as_markdown([summary.Section(None, [entry])]) == (
        r"- \<img src=x\> !\[a\](b) \*c\* \_d\_ low_coverage # e"
    )
