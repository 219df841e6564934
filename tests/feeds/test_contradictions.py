"""Where a file and its keys disagree, the meter is refused with the line that would settle it."""

import pandas as pd
import pytest
from support.feeds import read

from meterline.schemas.errors import FeedError
from meterline.schemas.vocabulary import Fuel, Quantity

ELECTRICITY = {"fuel": Fuel.ELECTRICITY}


def table(heading, cell=lambda n: 10 + n % 3, count=40, freq="15min"):
    stamps = pd.date_range("2024-01-01", periods=count, freq=freq).strftime("%Y-%m-%d %H:%M")
    return f"{heading}\n" + "".join(f"{stamp},{cell(n)}\n" for n, stamp in enumerate(stamps))


@pytest.mark.parametrize(
    ("heading", "keys", "line"),
    [
        ("Main Wh", {"unit": "kWh"}, 'set unit = "Wh"'),
        ("Main (MWh)", {"unit": "kWh"}, 'set unit = "MWh"'),
        ("Main kW", {"unit": "kWh"}, 'set unit = "kW"'),
        ("Main kWh", {"unit": "kW"}, 'set unit = "kWh"'),
        ("Gas (ccf)", {"unit": "Mcf"}, 'set unit = "ccf"'),
        ("Gas (m3)", {"unit": "kWh"}, 'set unit = "m3"'),
        ("Main kWh x10", {"unit": "kWh"}, "set `multiplier`"),
        ("OAT degF", {"unit": "degC", "quantity": Quantity.TEMPERATURE}, 'set unit = "degF"'),
    ],
)
def test_a_unit_that_contradicts_the_heading_is_refused(tmp_path, heading, keys, line):
    with pytest.raises(FeedError, match=line):
        read(tmp_path, table(f"time,{heading}"), **keys)


@pytest.mark.parametrize(
    ("heading", "keys", "freq", "first"),
    [
        ("Main kW", {"unit": "kilowatts"}, "15min", 2.5),
        ("Main kW", {"unit": "kWh"}, "h", 10),
        ("Main Wh", {"unit": "Wh"}, "h", 0.01),
        ("Main Wh", {"unit": "kWh", "multiplier": 0.001}, "h", 0.01),
        ("Gas m3", {"unit": "kWh", "multiplier": 11.2}, "h", 112),
        ("Main kWh x10", {"unit": "kWh", "multiplier": 10}, "h", 100),
    ],
)
def test_keys_that_come_to_the_same_are_no_contradiction(tmp_path, heading, keys, freq, first):
    update = read(tmp_path, table(f"time,{heading}", freq=freq), **keys)
    assert (update.readings.value[0], update.notes) == (pytest.approx(first), ())


def test_a_daily_figure_beside_a_bill_must_be_said_to_be_one(tmp_path):
    content = "End date,Days,Usage per day (kWh)\n2024-02-15,29,10\n2024-03-17,31,20\n"
    with pytest.raises(FeedError, match='unit = "kWh/day"'):
        read(tmp_path, content)


DIAL = "Time,Meter reading (kWh),Multiplier"


@pytest.mark.parametrize(
    ("top", "cell"),
    [
        ("Multiplier:,40\nTime,Use (kWh)", lambda n: 10),
        ("CT ratio: 200/5\nTime,Use (kWh)", lambda n: 10),
        ("Time,Use (kWh),Multiplier", lambda n: "10,40"),
        (DIAL, lambda n: f"{500 + 10 * n},40"),
    ],
)
def test_a_stated_multiplier_must_be_confirmed(tmp_path, top, cell):
    for keys in ({}, {"multiplier": 20}):
        with pytest.raises(FeedError, match="set multiplier = 40"):
            read(tmp_path, table(top, cell), **ELECTRICITY, **keys)
    for multiplier in (40, 1):
        readings = read(tmp_path, table(top, cell), **ELECTRICITY, multiplier=multiplier).readings
        assert set(readings.value) == {10 * multiplier}


def test_a_multiplier_that_changes_is_followed(tmp_path):
    """400 kWh a day throughout: the dial turns more slowly behind the larger transformer."""
    content = table(
        DIAL, lambda n: f"{10 * n},40" if n < 20 else f"{200 + (n - 20) * 20 / 3},60", freq="D"
    )
    update = read(tmp_path, content, **ELECTRICITY, multiplier=40)
    assert update.readings.value == pytest.approx([400] * 38)
    assert [finding.kind for finding in update.findings] == ["register_reset"]


def test_a_multiplier_is_not_applied_twice(tmp_path):
    rows = "".join(
        f"2024-0{n}-01,2024-0{n + 1}-01,{100 * n},{100 * n + 100},40,4000\n" for n in range(1, 7)
    )
    content = "Start,End,Previous reading,Present reading,Multiplier,Usage (kWh)\n" + rows
    assert set(read(tmp_path, content, **ELECTRICITY).readings.value) == {4000}
    with pytest.raises(FeedError, match="remove `multiplier`"):
        read(tmp_path, content, **ELECTRICITY, multiplier=40)


def test_points_that_may_mark_thousands_are_refused_until_decimal_says(tmp_path):
    content = table("date,kWh", lambda n: ("987", "1.417", "1.102", "954")[n % 4], freq="D")
    with pytest.raises(FeedError, match="decimal"):
        read(tmp_path, content)
    assert read(tmp_path, content, decimal=",").readings.value[:2].tolist() == [987, 1417]


@pytest.mark.parametrize("heading", ["Peak demand (kW)", "Max kW", "Billed kW", "Demand (kW)"])
def test_a_peak_is_never_use(tmp_path, heading):
    content = f"Start,End,{heading}\n" + "".join(
        f"2024-0{n}-01,2024-0{n + 1}-01,{30 + n % 3}\n" for n in range(1, 7)
    )
    for keys in ({}, {"unit": "kW"}, {"column": heading, "unit": "kWh"}):
        with pytest.raises(FeedError, match="peak"):
            read(tmp_path, content, **ELECTRICITY, **keys)


@pytest.mark.parametrize(
    "name", ["Tax office", "Row House", "Carbon Lab", "Cost centre 4", "Low Tariff", "Price Hall"]
)
def test_no_column_is_passed_over_for_one_word(tmp_path, name):
    content = table(f"time,{name} (kWh),Gym (kWh)", lambda n: f"{1 + n % 2},{5 + n % 3}")
    with pytest.raises(FeedError, match="holds several series"):
        read(tmp_path, content, **ELECTRICITY)
    assert read(tmp_path, content, column=name).readings.value[0] == 1
