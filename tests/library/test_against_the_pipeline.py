"""`measure_savings` gives the rows that a run publishes from the same readings."""

import shutil

import pandas as pd
import pytest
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


def assert_same_rows(frame, rows):
    """Every column of the frame is one of the view's, with the same values."""
    assert len(frame) == len(rows)
    for name in frame if len(frame) else ():
        found, stored = frame[name].reset_index(drop=True), rows[name]
        if name.endswith(("_start", "_end")):
            found, stored = (pd.to_datetime(each, utc=True) for each in (found, stored))
        elif found.dtype == float:
            stored = stored.astype(float)
        # The warehouse keeps temperatures in single precision.
        closeness = {"rtol": 1e-6 if name == "temperature_c" else 1e-9, "atol": 1e-7}
        pd.testing.assert_series_equal(found, stored, check_dtype=False, obj=name, **closeness)


def assert_agrees(result, folder, meter_id):
    own = f"meter_id = '{meter_id}'"
    for view, frame in {
        "savings_to_date": result.total.to_frame().T.infer_objects(),
        "savings_yearly": result.yearly,
        "savings_monthly": result.monthly,
        "savings_daily": result.daily,
    }.items():
        assert_same_rows(frame, folder.results(view, f"{own} AND phase = 'reporting'"))
    cumulative = folder.query(
        f"SELECT * FROM mart.savings_cumulative WHERE {own} ORDER BY period_end"
    )
    assert_same_rows(result.cumulative, cumulative)
    predictions = folder.results("predictions", f"{own} AND kind = 'project'")
    assert_same_rows(result.predictions.drop(columns=["phase", "interval_end"]), predictions)
    keys = ["interval_start", "kind", "interval_end"]
    # An assumption is about the file, which the library lacks.
    findings = folder.query(
        f"SELECT * FROM mart.quality_findings WHERE ({own} OR meter_id IS NULL) "
        f"AND kind NOT IN ('stale_feed', 'assumption') ORDER BY {', '.join(keys)}"
    )
    assert_same_rows(result.findings[[*keys, "is_excluded"]].sort_values(keys), findings)


def test_faulty_hours_days_and_bills(tmp_path, database_url, prefect_server):
    folder, outdoors = Folder(tmp_path), weather()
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
