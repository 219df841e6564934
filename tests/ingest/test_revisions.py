"""Inputs change after savings were published. The result is that of one load, with a trail."""

from datetime import date

import pandas as pd
import pytest
from support.projects import SITE, Folder, meter_table, retrofitted, weather

OUTDOORS = weather(date(2021, 7, 1), date(2022, 3, 31))
USE = retrofitted(OUTDOORS)
PROJECT = "baseline = [2021-07-01, 2021-12-31]\nreporting_start = 2022-02-01"
METERS = ["revised", "refitted", "holed", "late", "rolling", "rescaled", "untouched"]


def scaled(series, day, factor):
    series = series.copy()
    series[day] *= factor
    return series


def configure(folder, rescaled_unit="kWh"):
    units = dict.fromkeys(METERS, "kWh") | {"rescaled": rescaled_unit}
    folder.configure(SITE, *(meter_table(name, PROJECT, unit=units[name]) for name in METERS))


def change(folder):
    folder.write("revised_2", scaled(USE, "2022-02-10", 1.25)["2022-02-10"])
    folder.write("refitted", scaled(USE, "2021-10-05", 1.25))
    folder.write("holed", USE.drop(USE["2022-02-07":"2022-02-20"].index))
    folder.write("late_2", USE["2022-03-01":"2022-03-05"])
    configure(folder, rescaled_unit="MWh")


def start(path):
    folder = Folder(path, reuses_readings=True)
    folder.write("weather", OUTDOORS)
    for name in METERS:
        folder.write(name, USE)
    folder.write("late", USE.drop(USE["2022-03-01":"2022-03-05"].index))
    configure(folder)
    return folder


VIEWS = ["readings", "predictions", "savings_daily", "savings_monthly", "savings_to_date"]


@pytest.fixture(scope="module")
def at_once(tmp_path_factory, fresh_database, prefect_server):
    with fresh_database() as url, pytest.MonkeyPatch.context() as patch:
        patch.setenv("METERLINE_DATABASE_URL", url)
        folder = start(tmp_path_factory.mktemp("at_once"))
        change(folder)
        folder.advance()
        return {view: folder.results(view) for view in VIEWS}


@pytest.fixture(scope="module")
def revised(tmp_path_factory, at_once, module_database_url):
    folder = start(tmp_path_factory.mktemp("revised"))
    folder.advance()
    before = {name: folder.to_date(name) for name in METERS}
    change(folder)
    folder.write("rolling", USE["2022-03-01":])
    folder.advance()
    return folder, before


@pytest.mark.parametrize("view", VIEWS)
def test_the_results_are_those_of_one_load(revised, at_once, view):
    pd.testing.assert_frame_equal(revised[0].results(view), at_once[view], rtol=1e-9)


def test_restatements_say_what_changed_and_why(revised):
    folder, before = revised
    changes = folder.results("restatements").groupby("meter_id")
    causes = {
        "revised": "readings_revised",
        "refitted": "baseline_refitted",
        "holed": "readings_revised",
        "late": "late_readings",
        "rescaled": "settings_changed",
    }
    assert set(changes.groups) == set(causes)
    for meter_id, rows in changes:
        assert all(causes[meter_id] in reason for reason in rows.reason)
        reporting = rows[rows.period_start >= date(2022, 2, 1)]
        moved = folder.to_date(meter_id)["savings"] - before[meter_id]["savings"]
        assert reporting.savings_change.sum() == pytest.approx(moved)
    (change,) = changes.get_group("revised").savings_change
    assert change == pytest.approx(-0.25 * USE["2022-02-10"].sum(), abs=0.05)


def test_the_earlier_values_are_kept(revised):
    earlier = revised[0].results("reading_revisions", "meter_id = 'revised'")
    assert list(earlier.value_before) == list(USE["2022-02-10"].round(3))
    withdrawn = revised[0].results("reading_revisions", "meter_id = 'holed'")
    assert len(withdrawn) == 14 * 24 and withdrawn.value.isna().all()


def test_a_project_baseline_is_refitted_only_when_its_own_inputs_change(revised):
    fits = revised[0].query(
        "SELECT meter_id, count(*), count(superseded_at) AS superseded FROM mart.baselines "
        "WHERE kind = 'project' GROUP BY 1 HAVING count(*) > 1 ORDER BY 1"
    )
    assert fits.to_numpy().tolist() == [["refitted", 2, 1], ["rescaled", 2, 1]]
