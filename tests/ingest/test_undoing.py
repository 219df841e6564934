"""A mistake in what was stored can be undone, and its history is kept."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from support.projects import SITE, Folder, meter_table, retrofitted, weather
from support.web import web_servers

from meterline.analysis.series.revisions import merge
from meterline.flows.stages import ingest
from meterline.schemas.errors import ConfigError
from meterline.schemas.pipeline import BEGINNING, Owner
from meterline.schemas.readings import Readings
from meterline.sql.core import progress, readings
from meterline.sql.core.feeds import feeds_of
from meterline.sql.rows import execute
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.commands.close import close_months
from meterline.tasks.commands.withdraw import withdraw_days
from meterline.tasks.engine.runs import ask_for_reloads, pipeline_run
from meterline.tasks.ingest.storing import store_merge

OUTDOORS = weather(date(2021, 10, 1), date(2022, 3, 31))
USE = retrofitted(OUTDOORS).round(3)
PROJECT = "baseline = [2021-10-01, 2021-12-31]\nreporting_start = 2022-02-01"
NO_PAGES = "[report]\nnightly = false"
WEEK = date(2022, 2, 7), date(2022, 2, 13)


@pytest.fixture
def folder(tmp_path, database_url, prefect_server):
    folder = Folder(tmp_path, reuses_readings=True)
    folder.write("weather", OUTDOORS)
    return folder


def stored(folder, meter_id):
    rows = folder.results("readings", f"meter_id = '{meter_id}'")
    return rows.value.tolist()


def reload(folder, *meter_ids):
    with pipeline_run(folder.path, None, "nightly") as run:
        ask_for_reloads(run, [(Owner.METER, name) for name in meter_ids])
        folder.advance()


def as_an_earlier_release_stored(folder, meter_id, change):
    with open_warehouse(folder.path) as engine, engine.begin() as connection:
        feed = feeds_of(connection, Owner.METER, meter_id)["use"]
        before = readings.load_readings(connection, feed)
        store_merge(connection, feed, merge(before, change(before)), run_id=1)
        progress.mark_pending(connection, Owner.METER, [meter_id], BEGINNING)


def upgrade(folder):
    with open_warehouse(folder.path) as engine, engine.begin() as connection:
        execute(connection, "UPDATE core.feeds SET reader_version = 1, may_hold_strays = true")


def test_withdrawn_readings_stay_out_until_corrected_or_reloaded(folder):
    names = ["repeated", "corrected", "reloaded", "undone"]
    for name in names:
        folder.write(name, USE[:"2022-03-15"])
    folder.configure(SITE, NO_PAGES, *(meter_table(name, PROJECT) for name in names))
    folder.advance()
    days = "--from", str(WEEK[0]), "--to", str(WEEK[1])
    done = folder.command("withdraw", "repeated", *days, "--note", "test mode")
    assert done.returncode == 0 and "Withdrew 168 readings" in done.stderr
    for name in names[1:]:
        withdraw_days(folder.path, name, WEEK, None, is_undo=False)
    with pytest.raises(ConfigError, match="readings run from 2021-10-01 to 2022-03-15"):
        withdraw_days(folder.path, "repeated", WEEK, None, is_undo=False)

    week = USE["2022-02-07":"2022-02-13"]
    corrected = USE.mask(USE.index.isin(week.index), USE + 1).round(3)
    folder.write("repeated", USE[5:])
    folder.write("corrected", corrected)
    folder.write("undone", USE["2022-03-01":])
    folder.advance()
    assert stored(folder, "repeated") == USE.drop(week.index).tolist()
    assert stored(folder, "corrected") == corrected.tolist()
    history = folder.results("reading_revisions", "meter_id = 'repeated'")
    assert history.value_before.tolist() == week.tolist() and history.value.isna().all()
    assert set(folder.results("restatements", "meter_id = 'repeated'").reason) == {
        "readings_revised"
    }
    finding = folder.results("quality_findings", "meter_id = 'repeated' AND kind = 'withdrawn'")
    assert "test mode" in finding.detail[0] and finding.is_left_out[0]

    withdraw_days(folder.path, "undone", WEEK, None, is_undo=True)
    folder.write("reloaded", USE["2022-02-01":])
    reload(folder, "reloaded")
    assert stored(folder, "undone") == stored(folder, "reloaded") == USE.tolist()
    assert folder.to_date("undone")["data_coverage"] == 1
    still = folder.results("quality_findings", "kind = 'withdrawn'").meter_id
    assert list(still) == ["corrected", "repeated"]


def test_a_service_is_reloaded_and_a_new_address_is_a_new_series(folder, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    held = {"101": USE.copy(), "202": (USE["2022-01-01":] * 2).round(3)}

    def answer(request):
        use = held[request.query["meter"]][request.query["from"] :]
        return use.rename_axis("time").rename("kWh").to_csv().encode()

    with web_servers() as start:
        url = start(answer)[0]

        def configure(query):
            source = f'{{ url = "{url}/m?{query}&from={{start}}", lookback_days = 3 }}'
            table = f'[meters.m]\nsite = "campus"\nfuel = "electricity"\nsource = {source}'
            folder.configure(SITE, NO_PAGES, table, f"[meters.m.project]\n{PROJECT}")

        configure("meter=101&key=a")
        folder.advance()
        held["101"]["2021-11-05"] = 7.5
        folder.advance()
        assert stored(folder, "m") == USE.tolist()
        done = folder.command("run", "--reload", "m")
        assert done.returncode == 0, done.stderr
        whole = held["101"].tolist()
        assert stored(folder, "m") == whole

        held["101"] = held["101"]["2022-03-01":]
        for query in ("meter=101&key=b", "meter=101&format=csv"):
            configure(query)
            folder.advance()
            assert stored(folder, "m") == whole
        configure("meter=202")
        folder.advance()
        assert stored(folder, "m") == held["202"].tolist()
        assert len(folder.results("quality_findings", "kind = 'withdrawn'")) == 1
        configure("meter=101")
        folder.advance()
        assert stored(folder, "m") == whole


def ingested(folder, *reloaded):
    with pipeline_run(folder.path, None, "ingest") as run:
        ask_for_reloads(run, [(Owner.METER, name) for name in reloaded])
        ingest.fn(str(folder.path))


def test_reading_again_loses_nothing_that_a_file_has_rolled_past(folder):
    folder.configure(SITE, meter_table("fixed", None), meter_table("mistyped", None))
    folder.write("fixed_corrections", pd.concat([USE["2021-10-05"], USE["2022-03-20"]]))
    for days in (slice("2022-02-28"), slice("2022-02-20", "2022-03-30")):
        folder.write("fixed", USE[days])
        folder.write("mistyped", USE[days])
        ingested(folder)
    folder.write("mistyped", pd.concat([USE["2021-12-15"][:1], USE["2022-02-22":]]))
    folder.write("fixed", USE["2022-02-22":])
    ingested(folder)
    upgrade(folder)
    ingested(folder)
    ingested(folder, "fixed", "mistyped")
    assert stored(folder, "fixed") == stored(folder, "mistyped") == USE.tolist()


def test_a_withdrawal_outlasts_a_new_key_and_a_reload_that_cannot_refill_it(folder):
    folder.write("m", USE)
    folder.configure(SITE, meter_table("m", None))
    ingested(folder)
    withdraw_days(folder.path, "m", WEEK, None, is_undo=False)
    folder.configure(SITE, meter_table("m", None).replace('"kWh"', '"kWh", multiplier = 2'))
    ingested(folder)
    assert len(stored(folder, "m")) == len(USE) - 168
    folder.write("m", USE["2022-03-01":])
    ingested(folder, "m")
    withdraw_days(folder.path, "m", WEEK, None, is_undo=True)
    assert stored(folder, "m") == (USE * 2).tolist()


def test_an_upgrade_heals_strays_and_restates_what_it_reads_differently(folder, monkeypatch):
    names = ["stray", "misread", "rolling", "sound"]
    for name in names:
        folder.write(name, USE[:"2022-03-15"])
    folder.configure(SITE, NO_PAGES, *(meter_table(name, PROJECT) for name in names))
    folder.advance(date(2022, 3, 15))
    far = np.array([pd.Timestamp("2023-03-01", tz="UTC").timestamp()], np.int64)
    stray = Readings(far, far + 3600, np.ones(1), np.zeros(1, np.int16), "kWh")
    as_an_earlier_release_stored(folder, "stray", lambda _: stray)
    as_an_earlier_release_stored(
        folder, "misread", lambda old: replace(old, value=old.value / 8).take(slice(-48, None))
    )
    folder.advance()
    assert len(folder.results("savings_monthly", "meter_id = 'stray'")) == 14
    last_run = folder.row("SELECT max(run_id) FROM mart.runs")["max"]

    upgrade(folder)
    folder.write("rolling", USE["2022-03-01":"2022-03-15"])
    folder.advance(date(2022, 3, 31))
    for view in ("readings", "savings_monthly", "savings_to_date"):
        rows = folder.results(view).set_index("meter_id")
        for name in names[:-1]:
            pd.testing.assert_frame_equal(
                *(rows.loc[[each]].reset_index(drop=True) for each in (name, "sound")), rtol=1e-9
            )
    restated = folder.results("restatements", f"run_id > {last_run}")
    assert set(restated.meter_id) == {"stray", "misread"}
    assert all("product_upgraded" in reason for reason in restated.reason)
    assert not any("readings_revised" in reason for reason in restated.reason)
    found = folder.results("quality_findings", "kind IN ('read_differently', 'rows_set_aside')")
    assert list(found.meter_id) == ["misread", "stray"]
    assert "stray" in set(folder.results("alerts", "kind = 'feed_stale'").meter_id)


def pointed_at(folder, *paths, keys=""):
    """The readings after a run with each of these paths."""
    for path in paths:
        table = meter_table("m", None).replace('"m*.csv"', f'"{path}"')
        folder.configure(SITE, table.replace('"kWh"', f'"kWh"{keys}'))
        ingested(folder)
    return stored(folder, "m")


@pytest.mark.parametrize(
    "wrong_days",
    [slice(None), slice("2022-03-01", None), slice("2021-10-20"), slice("2022-02-20", None)],
    ids=["around", "later", "earlier", "overlapping"],
)
def test_readings_from_the_wrong_file_leave_with_it(folder, wrong_days):
    right = USE["2021-11-01":"2022-02-28"]
    folder.write("right", right)
    folder.write("other", (USE * 2)[wrong_days])
    pointed_at(folder, "right.csv")
    folder.write("right", right["2021-12-01":])
    assert pointed_at(folder, "right.csv", "other.csv", "right.csv") == right.tolist()
    inputs = folder.results("inputs", "meter_id = 'm' AND superseded_at IS NULL")
    assert list(inputs.input_name) == ["right.csv"]


def test_a_wrong_first_file_leaves_no_trace(folder):
    folder.write("other", USE * 2)
    folder.write("right", USE["2021-11-01":"2022-02-28"])
    assert pointed_at(folder, "other.csv", "right.csv") == USE["2021-11-01":"2022-02-28"].tolist()


def test_a_narrower_glob_leaves_out_the_files_that_it_no_longer_names(folder):
    folder.write("hall", USE["2021-11-01":])
    folder.write("hall_annex", USE[:"2021-10-31"] * 2)
    assert pointed_at(folder, "hall*.csv", "hall.csv") == USE["2021-11-01":].tolist()


def test_a_file_that_held_another_building_for_a_night_takes_its_last_days_with_it(folder):
    for use in (USE[:"2022-01-31"], USE * 2, USE[:"2022-02-01"]):
        folder.write("right", use)
        found = pointed_at(folder, "right.csv")
    assert found == USE[:"2022-02-01"].tolist()


@pytest.mark.parametrize(
    ("first", "digits"), [("2022-02-01", 3), ("2022-01-29", 3), ("2021-12-01", 0)]
)
def test_a_suppliers_new_file_name_keeps_the_history(folder, first, digits):
    folder.write("old", USE[:"2022-01-31"])
    folder.write("new", USE[first:].round(digits))
    pointed_at(folder, "old.csv", "new.csv", "new*.csv")
    found = pointed_at(folder, "new*.csv", keys=', kind = "interval"')
    assert found == pytest.approx(USE.tolist(), abs=0.5)


def test_a_mended_multiplier_reaches_the_days_that_the_file_has_rolled_past(folder):
    folder.write("right", USE[:"2022-02-28"])
    pointed_at(folder, "right.csv", keys=", multiplier = 40")
    folder.write("right", USE["2022-02-01":])
    assert pointed_at(folder, "right.csv") == pytest.approx(USE.tolist())


def test_a_contradiction_keeps_the_stored_results_and_closes_nothing(folder):
    USE.rename_axis("time").rename("value (kWh)").to_csv(folder.path / "m.csv")
    folder.configure(SITE, NO_PAGES, meter_table("m", PROJECT))
    folder.advance()
    before = folder.to_date("m")["savings"]
    folder.configure(SITE, NO_PAGES, meter_table("m", PROJECT, unit="MWh"))
    assert 'set unit = "kWh"' in folder.run(fails=True).message
    assert folder.to_date("m")["savings"] == pytest.approx(before)
    closing = close_months(folder.path, date(2022, 2, 1), date(2022, 2, 28), ["m"], None)
    assert not closing.closed and "cannot be read as it is now set" in closing.refusals[0]
