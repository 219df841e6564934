"""No energy is dropped or invented: repeated rows, credits, new meters and half-written rows."""

import numpy as np
import pandas as pd
import pytest
from support.feeds import Store, read

from meterline.analysis.quality.outages import is_unusable
from meterline.schemas.errors import FeedError
from meterline.schemas.vocabulary import Fuel

DAYS = pd.date_range("2023-01-01", periods=120).strftime("%Y-%m-%d")
MONTHS = pd.date_range("2022-01-01", periods=25, freq="MS").strftime("%Y-%m-%d")


def usable(update):
    excluded = [(each.start, each.end) for each in update.findings if each.is_excluded]
    return update.readings.take(~is_unusable(update.readings, excluded))


def test_two_rows_for_a_day_are_refused_until_it_is_said_what_they_mean(tmp_path):
    rows = (f"{day},100\n" if n < 60 else f"{day},70\n{day},30\n" for n, day in enumerate(DAYS))
    content = "date,kWh\n" + "".join(rows)
    with pytest.raises(FeedError, match=r'lines 62 and 63.*repeats = "add"'):
        read(tmp_path, content)
    assert set(read(tmp_path, content, repeats="add").readings.value) == {100}
    assert set(read(tmp_path, content, repeats="last").readings.value) == {100, 30}


def test_a_row_that_is_repeated_as_it_is_counts_once(tmp_path):
    content = "date,kWh\n" + "".join(
        f"{day},{100 + n % 7}\n" * (1 + n % 2) for n, day in enumerate(DAYS)
    )
    assert read(tmp_path, content).readings.value.tolist() == [100 + n % 7 for n in range(120)]


def test_a_day_within_a_bill_is_not_dropped_in_silence(tmp_path):
    content = (
        "Start,End,kWh\n2024-01-10,2024-02-09,500\n2024-02-09,2024-03-11,450\n"
        "2024-02-20,2024-02-20,7\n2024-03-11,2024-04-10,400\n"
    )
    with pytest.raises(FeedError, match="lines 3 and 4"):
        read(tmp_path, content)
    assert read(tmp_path, content, repeats="add").readings.value.tolist() == [500, 457, 400]


def test_a_delivery_among_a_meters_bills_is_refused(tmp_path):
    content = (
        "Start date,End date,Delivery date,Usage (gal)\n2024-01-10,2024-02-09,,500\n"
        "Not Available,Not Available,2024-02-20,99\n2024-02-09,2024-03-11,,450\n"
    )
    with pytest.raises(FeedError, match="line 3: has a reading of this meter, but no period"):
        read(tmp_path, content)


def test_a_credit_is_set_against_the_estimate_that_it_corrects(tmp_path):
    therms = [100.0] * 24
    therms[5] += 200
    therms[6] -= 200
    rows = (f"{a},{b},{value}\n" for a, b, value in zip(MONTHS, MONTHS[1:], therms, strict=False))
    readings = usable(read(tmp_path, "Start,End,therms\n" + "".join(rows), fuel=Fuel.GAS))
    assert readings.value.tolist() == [100] * 5 + [200] + [100] * 17
    assert (readings.start[1:] == readings.end[:-1]).all()


def test_a_summer_of_net_export_is_no_credit(tmp_path):
    net = [round(200 + 400 * np.cos(2 * np.pi * n / 12)) for n in range(24)]
    rows = (f"{a},{b},{value}\n" for a, b, value in zip(MONTHS, MONTHS[1:], net, strict=False))
    update = read(tmp_path, "Start,End,kWh\n" + "".join(rows), fuel=Fuel.ELECTRICITY)
    assert update.readings.value.tolist() == net


@pytest.mark.parametrize("leap", [2500, 90_000, -1500, -20_000])
@pytest.mark.parametrize("swap", [3, 12, 23])
def test_a_new_meter_may_start_at_any_reading(tmp_path, leap, swap):
    use = 1000 + 150 * np.cos(2 * np.pi * np.arange(24) / 12)
    dial = 30_000 + np.append(0, use.cumsum()) + leap * (np.arange(25) > swap)
    rows = (f"{day},{value:.0f}\n" for day, value in zip(MONTHS, dial, strict=True))
    readings = usable(read(tmp_path, "Date,Meter reading (kWh)\n" + "".join(rows)))
    assert readings.value == pytest.approx(np.delete(use, swap), abs=1)


@pytest.mark.parametrize("opening", [0, 12, 33_050, 90_000])
@pytest.mark.parametrize("is_newest_first", [False, True])
def test_a_closing_and_an_opening_reading_lose_nothing(tmp_path, opening, is_newest_first):
    rows = [f"{day},{30_000 + 1000 * n}\n" for n, day in enumerate(MONTHS[:11])]
    rows += [f"{day},{opening + 1000 * n}\n" for n, day in enumerate(MONTHS[10:])]
    content = "Date,Meter reading (kWh)\n" + "".join(rows[:: -1 if is_newest_first else 1])
    assert usable(read(tmp_path, content, kind="register")).value.tolist() == [1000] * 24


def days_from(first, stop):
    return "date,kWh\n" + "".join(f"{DAYS[n]},{3300 + 13 * (n % 8)}\n" for n in range(first, stop))


@pytest.mark.parametrize("lost", range(2, 17))
def test_a_half_written_row_is_never_a_reading(tmp_path, lost):
    (tmp_path / "a.csv").write_text(days_from(0, 40)[:-lost])
    store = Store(tmp_path, path="a.csv")
    store.run()
    (tmp_path / "a.csv").write_text(days_from(40, 50))
    store.run()
    assert store.readings.value.tolist() == [3300 + 13 * (n % 8) for n in range(50) if n != 39]


def test_a_whole_row_needs_no_line_end(tmp_path):
    update = read(tmp_path, days_from(0, 40).rstrip())
    assert (len(update.readings), update.notes) == (40, ())


def test_a_quiet_sunday_needs_no_line_end(tmp_path):
    rows = (f"{day},{3300 if n % 7 else 310}" for n, day in enumerate(DAYS[:43]))
    readings = read(tmp_path, "date,kWh\n" + "\n".join(rows)).readings
    assert (len(readings), readings.value[-1]) == (43, 310)


def test_a_space_of_another_kind_starts_no_other_meter(tmp_path):
    names = ("Main hall", "Main\u00a0hall", "Main  hall")
    rows = (f"{day},{names[n % 3]},{5 + n % 2}\n{day},Gym,1\n" for n, day in enumerate(DAYS))
    update = read(tmp_path, "date,meter,kWh\n" + "".join(rows), column="Main hall")
    assert len(update.readings) == len(DAYS)
