"""The same building, after the same retrofit, in a hot and in a mild reporting year."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from support.projects import SITE, ZONE, Folder, meter_table, weather
from support.publishing import SHORT_TRACKING, publish

from meterline.analysis.inputs import MeterInputs
from meterline.analysis.series.from_pandas import read_series
from meterline.analysis.series.typical_year import from_record, typical_observations
from meterline.analysis.studies import synthetic
from meterline.schemas.readings import Readings
from meterline.schemas.vocabulary import Grain

PROJECT = "baseline = [2021-01-01, 2021-12-31]\nreporting_start = 2022-01-01"
BEFORE = synthetic.Building(cooling=6, noise=0.02)
AFTER = synthetic.Building(cooling=2, base=36, noise=0.02)
TYPICAL = synthetic.temperature(pd.date_range("2022", periods=8760, freq="h", tz="Etc/GMT+6"), 9)


def write_epw(path, temperatures):
    rows = [f"2001,{at.month},{at.day},{at.hour + 1},0,?,{t}" for at, t in temperatures.items()]
    path.write_text("\n".join(["LOCATION,Nowhere", *["header"] * 7, *rows]), encoding="utf-8")


def true_savings(typical):
    local = typical.tz_convert(ZONE)
    return (BEFORE.use(local, 0) - AFTER.use(local, 0)).sum()


@pytest.fixture(scope="module")
def folder(tmp_path_factory, module_database_url, prefect_server):
    folder, tables = Folder(tmp_path_factory.mktemp("normalised")), []
    for name, warmer in (("hot", 3), ("mild", -2)):
        outdoors = weather(last=date(2022, 12, 31))
        is_after = outdoors.index >= "2022-01-01"
        outdoors += warmer * is_after
        folder.write(f"outside-{name}", outdoors)
        folder.write(name, AFTER.use(outdoors, 1).where(is_after, BEFORE.use(outdoors, 1)))
        site = SITE.replace("weather*", f"outside-{name}") + 'typical_year.path = "typical.epw"'
        tables.append((site + meter_table(name, PROJECT, SHORT_TRACKING)).replace("campus", name))
    write_epw(folder.path / "typical.epw", TYPICAL)
    folder.configure(*tables)
    assert publish(folder, date(2022, 11, 15)) == {}
    folder.provisional = folder.results("savings_normalised")
    assert publish(folder) == {}
    folder.final = folder.results("savings_normalised")
    return folder


def test_a_hot_and_a_mild_year_give_the_same_normalised_savings(folder):
    assert folder.to_date("hot")["savings"] > 1.5 * folder.to_date("mild")["savings"]
    truth, years = true_savings(TYPICAL), folder.final
    assert list(years.savings) == pytest.approx([truth] * 2, rel=0.04)
    assert years.savings[0] == pytest.approx(years.savings[1], rel=0.03)
    assert ((years.savings_lower < truth) & (truth < years.savings_upper)).all()
    assert set(years.status) == {"ok"}


def test_an_unfinished_year_is_provisional_and_ends_with_a_whole_month(folder):
    assert set(folder.provisional.status) == {"provisional"}
    assert set(folder.provisional.window_end) == {date(2022, 10, 31)}
    assert folder.results("restatements").empty


def test_an_edited_typical_year_is_picked_up_and_restated(folder):
    write_epw(folder.path / "typical.epw", TYPICAL + 1)
    assert publish(folder) == {}
    change = folder.row("SELECT * FROM mart.restatements WHERE meter_id = 'hot'")
    assert change["reason"] == "typical_year_changed"
    assert change["savings_normalised_before"] == folder.final.savings[0]
    assert change["savings_normalised_after"] == pytest.approx(true_savings(TYPICAL + 1), rel=0.04)


@pytest.mark.parametrize("grain", list(Grain))
@pytest.mark.parametrize("zone", [ZONE, "Australia/Sydney", "Europe/Dublin"])
def test_a_typical_year_has_365_days_in_a_leap_year_too(grain, zone):
    like = MeterInputs(Readings.empty(), Readings.empty(), zone)
    typical = np.repeat(np.arange(365.0), 24)
    rows, counted = typical_observations(typical, like, grain, 2024)
    assert rows.hours @ counted == pytest.approx(8760)
    assert np.average(rows.temperature, weights=rows.hours * counted) == pytest.approx(182, abs=0.1)
    if grain is Grain.HOURLY:
        noons = rows.take(rows.hour == 12)
        assert noons.temperature[noons.day == np.datetime64("2024-03-01")] == 59


def test_a_sites_own_record_gives_its_most_usual_months():
    hours = pd.date_range("2020", "2023", freq="h", tz="Etc/GMT+6", inclusive="left")
    usual = pd.Series(10 + 5 * np.sin(hours.day) + 0.1 * hours.hour, hours)
    # 2021 is the middle year until June, and 2022 from July.
    offsets = np.select(
        [hours.year == 2020, (hours.year == 2021) == (hours.month <= 6)], [-3, 0], 3
    )
    record = (usual + offsets).drop(usual["2021-03-05 10:00":"2021-03-05 20:00"].index)
    typical = from_record(read_series(record, "record", ZONE)[0], (2020, 2022), ZONE)
    assert (~np.isclose(typical, usual["2021"])).sum() == 11
    assert (
        from_record(read_series(record[:"2021-05"], "record", ZONE)[0], (2020, 2022), ZONE) is None
    )
