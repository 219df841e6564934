"""`measure_savings` gives the rows that a run publishes from the same readings."""

import shutil
import tomllib
from datetime import date

import numpy as np
import pandas as pd
import pytest
from support.library import assert_agrees
from support.projects import SITE, ZONE, Folder, meter_table, retrofitted, weather
from support.publishing import SHORT_TRACKING, publish

from meterline.analysis import measure_savings

RICHLAND = f"""
[sites.richland]
timezone = "America/Los_Angeles"
country = "US"
weather = {{ path = "data/building6*.csv", column = "OAT", unit = "degF" }}

[meters.office]
site = "richland"
fuel = "electricity"
source = {{ path = "data/building6*.csv", column = "Building 6 kW", unit = "kW" }}
{SHORT_TRACKING}
project = {{ baseline = [2009-01-01, 2009-12-31], reporting_start = 2011-01-01 }}
"""


def test_faulty_hours_days_and_bills(tmp_path, database_url, prefect_server):
    folder, outdoors = Folder(tmp_path, reuses_readings=True), weather()
    hours = retrofitted(outdoors).round(3)
    meters = {
        "days": hours.resample("D").sum().round(3),
        "bills": hours.resample("MS").sum().round(3),
    }
    hours["2021-03-02":"2021-03-04"] = 55.5
    hours["2022-04-05":"2022-04-07"] = 0.0
    hours["2022-07-01":] /= 10
    meters["hours"] = hours.round(3).drop(hours["2022-02-10":"2022-02-12"].index)
    outdoors["2022-03-08":"2022-03-09"] = 3.3
    for name, series in {"weather": outdoors, **meters}.items():
        folder.write(name, series)
    folder.configure(SITE, *(meter_table(name, extra=SHORT_TRACKING) for name in meters))
    assert publish(folder) == {}

    dates = {"baseline": ("2021-01-01", "2021-12-31"), "reporting_start": "2022-02-01"}
    for name in ("days", "bills"):
        assert_agrees(measure_savings(meters[name], outdoors, timezone=ZONE, **dates), folder, name)
    with (
        pytest.warns(UserWarning, match="left out 6% of use"),
        pytest.warns(UserWarning, match="78% of the reporting period"),
    ):
        result = measure_savings(meters["hours"], outdoors, timezone=ZONE, **dates)
    assert {"flatline", "gap", "zero_dropout", "sensor_discontinuity"} <= {*result.findings["kind"]}
    assert_agrees(result, folder, "hours")


def test_richland(tmp_path, shared_data, database_url, prefect_server):
    folder = Folder(tmp_path)
    shutil.copytree(shared_data / "retrofits" / "richland", tmp_path / "data")
    folder.configure(RICHLAND)
    assert publish(folder) == {}

    files = sorted((tmp_path / "data").glob("building6*.csv"))
    table = pd.concat(pd.read_csv(file, index_col="Date", parse_dates=True) for file in files)
    result = measure_savings(
        table["Building 6 kW"],
        table["OAT"],
        unit="kW",
        temperature_unit="degF",
        timezone="America/Los_Angeles",
        country="US",
        baseline=("2009-01-01", "2009-12-31"),
        reporting_start="2011-01-01",
    )
    assert result.total["savings_fraction"] == pytest.approx(0.23, abs=0.01)
    assert_agrees(result, folder, "office")


def test_variables_adjustments_and_a_tariff_with_demand(tmp_path, database_url, prefect_server):
    folder, outdoors = Folder(tmp_path), weather(last=date(2022, 9, 30))
    days = outdoors.resample("D").mean()
    visitors = (days * 0 + np.random.default_rng(0).uniform(0, 100, len(days))).round(3)
    use = retrofitted(outdoors) + 0.2 * visitors.reindex(outdoors.index, method="ffill")
    use["2022-08-15":] *= 0.6
    for name, series in {"weather": outdoors, "office": use, "visitors": visitors}.items():
        folder.write(name, series)
    tariff = """
currency = "USD"
unit = "kWh"
[[prices]]
start = 2021-01-01
price = 0.1
time_of_use = [{ price = 0.3, hours = [12, 18] }]
demand = [{ price = 12 }]
"""
    adjustments = """
[meters.office.tenant]
kind = "add_load"
start = 2021-11-01
per_day = 40
unit = "kWh"
uncertainty = 0.3
reason = "A tenant."
[meters.office.wing]
kind = "new_baseline"
start = 2022-07-01
baseline = [2022-02-01, 2022-06-30]
carry_savings = 0.15
reason = "A new wing."
"""
    extra = 'tariff = "t"\nvariables.visitors = { path = "visitors.csv", column = "value" }\n'
    folder.configure(
        SITE,
        '[tariffs.t]\nfuel = "electricity"' + tariff.replace("[[", "[[tariffs.t."),
        meter_table("office", extra=extra + SHORT_TRACKING),
    )
    (tmp_path / "adjustments.toml").write_text(adjustments)
    assert publish(folder) == {}
    with pytest.warns(UserWarning, match="are held, and are not payable"):
        result = measure_savings(
            use.round(3),
            outdoors.round(3),
            timezone=ZONE,
            baseline=("2021-01-01", "2021-12-31"),
            reporting_start="2022-02-01",
            variables={"visitors": visitors},
            adjustments=tomllib.loads(adjustments)["meters"]["office"],
            tariff=tomllib.loads(tariff),
        )
    assert result.total["cost_savings_payable"] > 0 < result.total["cost_savings_held"]
    assert_agrees(result, folder, "office")
