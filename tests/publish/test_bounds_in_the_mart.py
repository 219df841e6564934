"""Methods side by side, totals, scores and the two commands, through the real pipeline."""

import json
from datetime import date

import numpy as np
import pandas as pd
import pytest
from support.projects import SITE, Folder, meter_table, retrofitted, weather
from typer.testing import CliRunner

from meterline.analysis.uncertainty.shared_errors import total_half_width
from meterline.cli.main import app
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.calibration_file import shipped_calibration
from meterline.schemas.loading.project_folder import load_portfolio

OUTDOORS = weather(date(2021, 7, 1), date(2022, 4, 10))
PROJECT = "baseline = [2021-07-01, 2021-12-31]\nreporting_start = 2022-02-01"
ANNEX = SITE.replace("campus", "annex")
LINES = 'model = "3p_cooling"\nuncertainty = { method = "ashrae" }'
METERS = {
    "office": meter_table("office", PROJECT + "\nexpected_savings = 0.2"),
    "shop": meter_table("shop", PROJECT),
    "depot": meter_table("depot", PROJECT).replace("campus", "annex"),
    "boiler": meter_table("boiler", PROJECT, LINES, fuel="gas"),
    "both": f"""
[meters.both]
site = "campus"
fuel = "electricity"
derived = {{ add = ["office", "shop"] }}
[meters.both.project]
{PROJECT}
""",
}


def project(path, *meters):
    folder = Folder(path)
    folder.configure("[report]\nnightly = false", SITE, ANNEX, *(METERS[name] for name in meters))
    folder.write("weather", OUTDOORS)
    for seed, name in enumerate(meters):
        use = retrofitted(OUTDOORS, seed=seed)
        folder.write(name, use * np.where(use.index >= "2021-12-01 06:00Z", 1 + 0.4 * seed, 1))
    return folder


@pytest.fixture(scope="module")
def loaded(tmp_path_factory, module_database_url, prefect_server):
    folder = project(tmp_path_factory.mktemp("bounds"), *METERS)
    folder.advance()
    return folder


def invoke(folder, *arguments):
    command = [*arguments, "--project", str(folder.path)]
    return CliRunner().invoke(app, command, catch_exceptions=False)


def half_widths(rows):
    return ((rows["savings_upper"] - rows["savings_lower"]) / 2).to_numpy()


def test_methods_stand_side_by_side_and_agree_with_the_published_total(loaded):
    rows = loaded.query("SELECT * FROM mart.uncertainty").set_index(["meter_id", "method"])
    common = {"calibrated", "cross_validation", "ashrae", "sun_baltazar", "ols"}
    assert set(rows.loc["office"].index) == common | {"relative_precision"}
    assert set(rows.loc["boiler"].index) == common | {"relative_precision", "loanstar"}
    for meter_id, method in (("office", "calibrated"), ("boiler", "ashrae")):
        total, own = loaded.to_date(meter_id), rows.loc[meter_id, method]
        assert total["method"] == method
        assert rows.loc[meter_id, "is_selected"].sum() == own["is_selected"] == 1
        assert own["savings_lower"] == pytest.approx(total["savings_lower"])
    ashrae, label = rows.loc["office", "ashrae"], rows.loc["office", "relative_precision"]
    assert ashrae["is_ashrae_pass"]
    assert ashrae["fractional_uncertainty_68"] == ashrae["half_width_68"] / ashrae["savings"]
    assert label["status"] == "not_a_bound"
    assert np.isnan(label["half_width"])
    assert 0 < label["savings_after_deduction"] < label["savings"]
    total = loaded.to_date("office")
    assert total["savings_lower"] < total["savings_certain"] < total["savings"]


@pytest.mark.parametrize("period", ["to_date", "monthly"])
def test_totals_allow_for_shared_errors_and_count_no_meter_twice(loaded, period):
    last = "period_end = '2022-04-10' AND fuel = 'electricity'"
    parts = loaded.query(
        f"SELECT s.*, site_id FROM mart.savings_{period} s JOIN mart.meters USING (meter_id) "
        f"WHERE {last} AND meter_id <> 'both'"
    )
    calibration = shipped_calibration()
    shared = calibration.site_correlation, calibration.portfolio_correlation
    for view, members in (
        (f"portfolio_{period} WHERE {last}", parts),
        (f"site_{period} WHERE {last} AND site_id = 'campus'", parts[parts.site_id == "campus"]),
    ):
        total, widths = loaded.query(f"SELECT * FROM mart.{view}"), half_widths(members)
        assert total["meter_count"].item() == len(members)
        assert total["savings"].item() == pytest.approx(members["savings"].sum())
        assert half_widths(total) == pytest.approx(
            total_half_width(widths, members["site_id"], *shared)
        )
        assert np.sqrt(widths @ widths) < half_widths(total).item() < widths.sum()


def test_fuels_stay_apart_and_months_add_up_to_the_total(loaded):
    totals = loaded.query("SELECT * FROM mart.portfolio_to_date").set_index("fuel")
    months = loaded.query("SELECT * FROM mart.portfolio_monthly").groupby("fuel")["savings"].sum()
    assert totals["band_status"].to_dict() == {
        "electricity": "short_baseline",
        "gas": "not_calibrated",
    }
    assert months.to_dict() == pytest.approx(totals["savings"].to_dict())


def test_finished_months_are_scored_and_a_jump_is_a_miss(loaded):
    scores = loaded.results("band_coverage", "meter_id IN ('office', 'depot')")
    assert [str(day) for day in scores["period_start"].unique()] == [
        "2021-10-01",
        "2021-11-01",
        "2021-12-01",
    ]
    covered = scores.groupby("meter_id")["is_covered"].agg(list)
    assert covered.to_dict() == {"office": [True, True, True], "depot": [True, True, False]}
    tracked = loaded.row(
        "SELECT sum(predicted) AS predicted, count(*) AS day_count, count(*) FILTER "
        "(WHERE measured BETWEEN predicted_lower AND predicted_upper) AS days_covered "
        "FROM mart.tracking_daily WHERE meter_id = 'office' AND period_start >= '2021-12-01'"
    )
    assert scores.iloc[-1][list(tracked)].to_dict() == pytest.approx(tracked)


def test_plan(loaded):
    rows = json.loads(invoke(loaded, "plan", "office", "--format", "json").stdout)
    assert {row["table"] for row in rows} == {"summary", "training", "reporting"}
    assert (rows[0]["baseline_end"], rows[0]["months_needed"]) == ("2021-12-31", 1)
    assert "would not be shown" in invoke(loaded, "plan", "office", "--savings", "0.01").stderr
    with pytest.raises(ConfigError, match="write a fraction"):
        invoke(loaded, "plan", "office", "--savings", "10")


def test_calibrate_writes_a_file_and_overwrites_none(loaded):
    result = invoke(loaded, "calibrate")
    assert "unvalidated_fuel" in result.stderr
    written = json.loads((loaded.path / "calibration.json").read_text())
    assert written["scope"]["buildings"] == 4  # the derived meter is left out
    with pytest.raises(ConfigError, match="--overwrite"):
        invoke(loaded, "calibrate")


def test_nights_revisions_a_new_calibration_and_retirement(
    tmp_path, loaded, fresh_database, prefect_server
):
    views = ("band_coverage", "uncertainty")
    at_once = [loaded.results(view, "meter_id = 'office'") for view in views]
    with fresh_database():
        folder = project(tmp_path, "office")
        settings = tmp_path / "meterline.toml"
        settings.write_text('calibration = "own.json"\n' + settings.read_text())
        (tmp_path / "own.json").write_text(shipped_calibration().to_json())
        use = retrofitted(OUTDOORS, seed=0)
        folder.write("office", use * np.where(use.index.month == 10, 1.5, 1))
        folder.advance(date(2021, 11, 29))
        assert folder.results("band_coverage")["is_covered"].tolist() == [False]
        folder.write("office", use)
        for night in (date(2021, 11, 30), None):
            folder.advance(night)
        for view, expected in zip(views, at_once, strict=True):
            pd.testing.assert_frame_equal(folder.results(view), expected, check_dtype=False)

        shipped = folder.to_date("office")
        own = shipped_calibration().model_dump(mode="json")
        own["reading"]["drift"] *= 3
        (tmp_path / "own.json").write_text(json.dumps(own))
        folder.advance()
        total = folder.query("SELECT * FROM mart.portfolio_to_date")
        assert half_widths(total) > 0.7 * (shipped["savings_upper"] - shipped["savings_lower"])

        folder.configure(SITE)
        folder.advance()
        assert folder.query("SELECT * FROM mart.portfolio_to_date").empty


@pytest.mark.parametrize(
    ("content", "message"),
    [(None, "calibration: own.json"), ("{", "not JSON"), ('{"format": 1}', "source: is missing")],
)
def test_a_bad_calibration_file_is_named(tmp_path, content, message):
    Folder(tmp_path).configure('calibration = "own.json"', SITE)
    if content is not None:
        (tmp_path / "own.json").write_text(content)
    with pytest.raises(ConfigError, match=message):
        load_portfolio(tmp_path)


def test_a_method_that_does_not_suit_the_model_is_refused(tmp_path):
    Folder(tmp_path).configure(SITE, meter_table("a", extra='uncertainty = {method = "loanstar"}'))
    assert "does not apply to the model 'auto'" in load_portfolio(tmp_path).meter_errors["a"]
