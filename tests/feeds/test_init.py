"""`init` writes a configuration that reads the files it was given."""

import re
import tomllib

import pytest

from meterline.cli.init import init
from meterline.feeds.fetch import fetch
from meterline.schemas.config.meterline_toml import Config
from meterline.schemas.errors import ConfigError
from meterline.schemas.feeds import FeedRequest
from meterline.schemas.vocabulary import Fuel, Quantity


def written(folder):
    return (folder / "meterline.toml").read_text("utf-8")


def test_files_that_follow_on_share_a_source(tmp_path):
    paths = [tmp_path / f"hall_{year}.csv" for year in (2023, 2024)]
    for path in paths:
        rows = "".join(f"{path.stem[-4:]}-01-01 0{hour}:00,50,4,2\n" for hour in range(3))
        path.write_text('Time,OAT (°F),"Main ""A"" \\ kW",Boiler (therms)\n' + rows, "utf-8")
    init(paths, "Europe/Paris", tmp_path)
    config = Config(**tomllib.loads(written(tmp_path)))
    assert config.sites["main"].weather[0].column == "OAT (°F)"
    found = {}
    for meter in config.meters.values():
        request = FeedRequest(tmp_path, "key", "Europe/Paris", Quantity.USE, meter.fuel)
        found[meter.fuel] = meter.source.path, fetch(meter.source, request).readings.value.sum()
    assert found == {Fuel.ELECTRICITY: ("hall_*.csv", 24), Fuel.GAS: ("hall_*.csv", 12)}
    with pytest.raises(ConfigError, match="exists already"):
        init(paths, None, tmp_path)


def test_files_side_by_side_are_meters_and_what_is_open_is_said(tmp_path, capsys):
    for name, day in (("gym", "2024-04-03"), ("pool", "2024-04-03")):
        (tmp_path / f"{name}.csv").write_text(f"time,kWh\n{day} 00:00,1\n{day} 01:00,2\n")
    (tmp_path / "shop.csv").write_text("time,use\n03/04/2024 00:00,1\n03/04/2024 01:00,2\n")
    init(sorted(tmp_path.iterdir()), "UTC", tmp_path)
    assert list(tomllib.loads(written(tmp_path))["meters"]) == ["gym", "pool", "shop"]
    said = capsys.readouterr().err
    assert "day_first" in said and "add unit" in said and "`weather`" in said


def test_the_examples_of_a_bare_template_are_valid(tmp_path):
    init(None, None, tmp_path)
    text = written(tmp_path).replace("# weather = { path", "weather = { path")
    for key in ("country", "[meters.", "baseline", "reporting_start", "expected_savings"):
        text = text.replace(f"\n# {key}", f"\n{key}")
    assert Config(**tomllib.loads(text)).meters["office"].project.expected_savings == 0.2


def test_the_commented_rates_are_valid_and_in_each_meter_s_unit(tmp_path):
    rows = "".join(f"2024-01-01 0{hour}:00,50,4,2\n" for hour in range(3))
    (tmp_path / "hall.csv").write_text("Time,OAT (°F),Main kW,Boiler (therms)\n" + rows, "utf-8")
    init([tmp_path / "hall.csv"], "UTC", tmp_path)
    text = re.sub(r"(?m)^# (?=\[|\w+ = )", "", written(tmp_path))
    config = Config(**tomllib.loads(text))
    units = {
        m.fuel: (config.tariffs[m.tariff].unit, config.emissions[m.emissions].unit)
        for m in config.meters.values()
    }
    assert units == {Fuel.ELECTRICITY: ("kWh", "kWh"), Fuel.GAS: ("therm", "therm")}


@pytest.mark.parametrize("heading", ["Heating oil (gal)", "Propane (L)", "Tank (gal)"])
def test_a_fuel_is_not_guessed_from_a_volume(tmp_path, capsys, heading):
    rows = "".join(f"2024-0{month}-01,{100 + month % 3}\n" for month in range(1, 7))
    (tmp_path / "hall.csv").write_text(f"Month,{heading}\n{rows}")
    init([tmp_path / "hall.csv"], "UTC", tmp_path)
    (meter,) = tomllib.loads(written(tmp_path))["meters"].values()
    assert "fuel" not in meter and "fuel" in capsys.readouterr().err
