"""Files in the shapes of real exports, through `inspect`, `init` and `run`."""

import csv
import json
import shlex
import shutil
import tomllib
from datetime import date
from pathlib import Path

import pandas as pd
import pytest
from support.feeds import inspect
from support.projects import Folder

from meterline.cli.init import init
from meterline.report import summary
from meterline.schemas.errors import FeedError
from meterline.sql.mart.status import reading_notes
from meterline.sql.warehouse import open_warehouse

EXPORTS = Path(__file__).parent / "exports"
with (EXPORTS / "expected.csv").open() as listing:
    ROWS = {row["file"]: row for row in csv.DictReader(listing)}
ROWS["bom_from_1859.csv"]["figure"] = "24.0368"
SHUT_AT_NIGHT = ROWS.pop("weather_closed_at_night.csv")
DIAL = ROWS["five_dial_readings.csv"]
DIAL["options"] = "--kind register"
# What a run must say, where the reader has had to assume or leave out something.
SAID = {
    "bills_cancel_rebill_newest_first.csv": "reversal",
    "bills_overlap.csv": "both amounts count",
    "bom_from_1859.csv": "before 1900",
    "bom_quality_n.csv": "N has no fixed meaning",
    "enedis_courbe.csv": 'stamp = "end"',
    "excel_half_swapped_dates.xlsx": "swapped back",
    "n3rgy_end_stamps.csv": 'stamp = "end"',
    "pm_with_deliveries.csv": "deliveries",
    "utc_heading_with_timezone_option.csv": "overrules",
}


def keys_of(row):
    words = shlex.split(row["options"])
    keys = {name[2:]: value for name, value in zip(words[::2], words[1::2], strict=True)}
    return keys | ({"multiplier": float(keys["multiplier"])} if "multiplier" in keys else {})


def is_weather(row):
    return row["unit"].startswith("degC")


def assert_right(row, figure, start):
    assert figure == pytest.approx(float(row["figure"]), rel=1e-5), row["file"]
    assert not row["start"] or pd.Timestamp(start) == pd.Timestamp(row["start"]), row["file"]


@pytest.mark.parametrize("name", ROWS)
def test_inspect(tmp_path, name):
    row = ROWS[name]
    (tmp_path / "meterline.toml").write_text(f'[sites.a]\ntimezone = "{row["timezone"]}"')
    found = inspect(EXPORTS / name, "--project", tmp_path, *shlex.split(row["options"]))
    first = next(each for each in found if each["unit"])
    assert first["unit"] == row["unit"].split()[0]
    assert_right(row, first["mean" if is_weather(row) else "total"], first["start"])


def test_a_dial_that_is_not_named_as_one_is_refused():
    with pytest.raises(FeedError, match='kind = "register"'):
        inspect(EXPORTS / DIAL["file"])


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("fingrid_datahub.csv", ["Määrä"]),
        ("bom_quality_n.csv", ["Maximum temperature (Degree C)"]),
        ("siemens_stacked_points.csv", ["HALL.MAIN:KW", "HALL.101:ROOM TEMP"]),
    ],
)
def test_identifiers_and_flags_are_not_channels(name, columns):
    assert [row["name"] for row in inspect(EXPORTS / name)] == columns


def source_from_init(folder, row):
    """The first source that `init` proposes, with the keys that the file cannot show."""
    project = folder / "init" / row["file"]
    init([folder / row["file"]], row["timezone"], project)
    config = tomllib.loads((project / "meterline.toml").read_text("utf-8"))
    meter = next(iter(config["meters"].values()))
    if "column" in keys_of(row):
        return {"path": row["file"]} | keys_of(row), None
    if is_weather(row):
        assert list(config["meters"]) == ["office"], "a temperature was made a meter"
        return config["sites"]["main"]["weather"] | keys_of(row), None
    assert "weather" not in config["sites"]["main"]
    return meter["source"] | keys_of(row), meter["fuel"]


def inline(keys):
    return (
        "{" + ", ".join(f"{k} = {json.dumps(v, ensure_ascii=False)}" for k, v in keys.items()) + "}"
    )


@pytest.fixture(scope="module")
def loaded(tmp_path_factory, module_database_url, prefect_server):
    folder = Folder(tmp_path_factory.mktemp("exports"))
    shutil.copytree(EXPORTS, folder.path, dirs_exist_ok=True)
    shut = {"path": SHUT_AT_NIGHT["file"]}
    tables = ["[report]\nnightly = false"]
    for name, row in ROWS.items():
        source, fuel = source_from_init(folder.path, row)
        weather = inline(shut if fuel else source)
        tables.append(f'[sites."{name}"]\ntimezone = "{row["timezone"]}"\nweather = {weather}')
        if fuel:
            tables.append(f'[meters."{name}"]\nsite = "{name}"\nfuel = "{fuel}"')
            tables.append(f"source = {inline(source)}")
    tables.append(
        f'[sites.shut]\ntimezone = "America/New_York"\nweather = {inline(shut)}\n'
        '[meters.shut]\nsite = "shut"\nfuel = "electricity"\n'
        'source = { path = "weather_closed_at_night_meter.csv" }\n'
        "project = { baseline = [2024-01-01, 2024-03-31], reporting_start = 2024-04-10 }"
    )
    folder.configure(*tables)
    folder.advance(date(2024, 12, 31))
    return folder


def test_run_stores_what_init_proposes(loaded):
    for name, row in ROWS.items():
        stored = loaded.row(
            "SELECT sum(value), avg(value), min(interval_start), min(unit) AS unit "
            "FROM core.feeds JOIN core.readings USING (feed_id) "
            "WHERE owner_id = %(name)s AND channel = %(channel)s AND flags & 2 = 0",
            name=name,
            channel="weather:1" if is_weather(row) else "use",
        )
        assert stored["unit"] == row["unit"].split()[0]
        assert_right(row, stored["avg" if is_weather(row) else "sum"], stored["min"])


def test_what_was_assumed_reaches_the_findings_and_the_output(loaded):
    findings = loaded.query(
        "SELECT coalesce(meter_id, site_id) AS name, string_agg(detail, ' ') AS said "
        "FROM mart.quality_findings GROUP BY 1"
    ).set_index("name")
    with open_warehouse(loaded.path) as engine, engine.begin() as connection:
        output = [entry.text for entry in summary.reading_notes(reading_notes(connection, 1))]
    doubts = loaded.query("SELECT * FROM mart.problems WHERE kind ~ 'conflict|mismatch'")
    output += [f" {row.meter_id}: {row.message}" for row in doubts.itertuples()]
    for name in ROWS:
        lines = " ".join(line for line in output if f" {name}" in line)
        assert bool(lines) == (name in SAID), lines
        assert name not in SAID or (SAID[name] in lines and SAID[name] in findings.said[name])


def test_a_station_that_shuts_at_night_serves_a_daily_meter(loaded):
    total = loaded.to_date("shut")
    assert total["savings_fraction"] == pytest.approx(0.2, abs=0.02)
    assert total["data_coverage"] == 1


@pytest.mark.parametrize("encoding", ["ascii", "koi8-r"])
def test_a_name_is_printed_whatever_the_console_can_show(tmp_path, monkeypatch, encoding):
    monkeypatch.setenv("PYTHONIOENCODING", encoding)
    done = Folder(tmp_path).command("inspect", str(EXPORTS / "fingrid_datahub.csv"))
    assert done.returncode == 0
    assert ("Määrä" if encoding == "ascii" else r"M\xe4\xe4r\xe4") in done.stdout
