"""The demo, with some awkward meters beside its own, run once for all the tests of the report."""

import json
import os
from datetime import date

import pandas as pd
import pytest
from support.projects import Folder
from support.report import HOSTILE

from meterline.feeds.commands.demo import LAST_DAY, write_demo
from meterline.tasks.commands.close import close_months

_PROJECT = "baseline = [2024-01-01, 2024-12-31]\nreporting_start = 2025-02-01"
_PROGRAMME = '\nprogramme = { name = "<i>Utility</i>", max_cv_rmse = 0.001 }'
_ADJUSTMENTS = """
[meters."<script>".tenant]
kind = "add_load"
start = 2025-06-01
per_day = 100
unit = "kWh"
reason = "<img src=x onerror=alert(1)> moved in"
"""
_TARIFF = """
[tariffs.flat]
fuel = "electricity"
currency = "USD"
unit = "kWh"
prices = [{ start = 2024-01-01, price = 0.1 }]
"""


def _meter(meter_id, file, project=_PROJECT, extra=""):
    name = json.dumps(meter_id)
    return f"""
[meters.{name}]
site = "synthetic-campus"
fuel = "electricity"
source = {{ path = "data/{file}.csv", column = "use", unit = "kWh" }}
{extra}
[meters.{name}.project]
{project}
"""


def write_project(path):
    write_demo(path)
    data = path / "data"
    office = pd.read_csv(data / "office.csv", index_col=0, parse_dates=True)["use"]
    daily = office.tz_convert("America/Chicago").resample("D").sum().tz_localize(None)
    daily.to_csv(data / "daily.csv", index_label="date")
    daily["2024-12-10":].to_csv(data / "new.csv", index_label="date")
    daily[:"2024-02-15"].to_csv(data / "young.csv", index_label="date")
    bills = daily.resample("MS").sum()
    ends = bills.index + pd.offsets.MonthBegin()
    pd.DataFrame({"start": bills.index, "end": ends, "use": bills}).to_csv(
        data / "bills.csv", index=False
    )
    script, formula, traversal, quoted = HOSTILE
    with (path / "meterline.toml").open("a", encoding="utf-8") as settings:
        settings.write(
            _TARIFF
            + _meter(script, "daily", _PROJECT + _PROGRAMME, 'tariff = "flat"')
            + _meter(formula, "bills")
            + _meter(traversal, "new")
            + _meter(quoted, "young")
        )
    (path / "adjustments.toml").write_text(_ADJUSTMENTS, encoding="utf-8")


@pytest.fixture(scope="session")
def _demo_run(tmp_path_factory, fresh_database, prefect_server):
    folder = Folder(tmp_path_factory.mktemp("demo"))
    write_project(folder.path)
    with fresh_database() as url:
        folder.advance(LAST_DAY)
        close_months(folder.path, date(2025, 2, 1), date(2025, 10, 31), ["workshop"], "<b>Q3</b>")
        folder.advance(LAST_DAY)
        del os.environ["METERLINE_DATABASE_URL"]  # other tests must not find it
        yield folder, url


@pytest.fixture
def demo(_demo_run, monkeypatch):
    """A `Folder`, whose warehouse a test must leave as it found it."""
    folder, url = _demo_run
    monkeypatch.setenv("METERLINE_DATABASE_URL", url)
    return folder


@pytest.fixture
def page(browser):
    """Fails the test if a page logs an error, opens a dialog, or asks for anything but a file."""
    page = browser.new_page(viewport={"width": 1280, "height": 800}, offline=True)
    faults = []
    page.on("console", lambda line: line.type in ("error", "warning") and faults.append(line.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    page.on("request", lambda asked: asked.url.startswith("file:") or faults.append(asked.url))
    yield page
    page.close()
    assert faults == []
