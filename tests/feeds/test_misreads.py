"""Exports that are easily misread: each gives its figure, or is refused until one key is set."""

import csv
import shlex
from pathlib import Path

import pandas as pd
import pytest
from support.feeds import Store, inspect

from meterline.schemas.errors import FeedError
from meterline.schemas.vocabulary import Fuel, Quantity

FOLDER = Path(__file__).parent / "misreads"
with (FOLDER / "expected.csv").open() as listing:
    ROWS = {row["file"]: row for row in csv.DictReader(listing)}
# What the refusal says, and the option that it leads to.
REFUSED = {
    "two_bills_one_month.csv": ('repeats = "add"', ["--repeats", "add"]),
    "ghcn_daily_tenths.csv": ("multiplier = 0.1", ["--multiplier", "0.1"]),
}
COLUMNS = {"dsmr_tariff_columns.csv": "Electricity 1 (Low Tariff)", "smarthub_blocks.csv": "import"}


@pytest.mark.parametrize("name", ROWS)
def test_inspect(tmp_path, name):
    row = ROWS[name]
    (tmp_path / "meterline.toml").write_text(f'[sites.a]\ntimezone = "{row["timezone"]}"')
    arguments = [FOLDER / name, "--project", tmp_path, *shlex.split(row["options"])]
    cause, option = REFUSED.get(name, (None, []))
    if cause:
        with pytest.raises(FeedError, match=cause):
            inspect(*arguments)
    first = next(each for each in inspect(*arguments, *option) if each["unit"])
    assert first["unit"] == row["unit"].split()[0]
    figure = first["mean" if "mean" in row["unit"] else "total"]
    assert figure == pytest.approx(float(row["figure"]), rel=1e-5)
    assert pd.Timestamp(first["start"]) == pd.Timestamp(row["start"])


@pytest.mark.parametrize("name", ROWS)
def test_run(name):
    row = ROWS[name]
    words = [*shlex.split(row["options"]), *REFUSED.get(name, (None, []))[1]]
    keys = {key[2:]: value for key, value in zip(words[::2], words[1::2], strict=True)}
    keys |= {"multiplier": float(keys["multiplier"])} if "multiplier" in keys else {}
    is_weather = "mean" in row["unit"]
    fuel = Fuel.ELECTRICITY if row["unit"] == "kWh" else Fuel.GAS
    keys |= {"quantity": Quantity.TEMPERATURE} if is_weather else {"fuel": fuel}
    if name in COLUMNS:
        with pytest.raises(FeedError, match="holds several series"):
            Store(FOLDER, row["timezone"], path=name, **keys).run()
    store = Store(
        FOLDER, row["timezone"], path=name, column=keys.pop("column", COLUMNS.get(name)), **keys
    )
    values = store.run().readings.value
    assert (values.mean() if is_weather else values.sum()) == pytest.approx(
        float(row["figure"]), rel=1e-5
    )
    assert store.readings.start[0] == pd.Timestamp(row["start"]).timestamp()
