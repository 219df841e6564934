"""Columns are chosen on evidence, and what is assumed or set aside is said."""

# ruff: noqa: E501

import time

import pandas as pd
import pytest
from support.feeds import Store, instant, read

from meterline.schemas.errors import FeedError
from meterline.schemas.readings import Flag
from meterline.schemas.vocabulary import Fuel, Quantity

ELECTRICITY, WEATHER = {"fuel": Fuel.ELECTRICITY}, {"quantity": Quantity.TEMPERATURE}


def columns(heading):
    """Each column's first value is its place, from 1."""
    places = range(1, heading.count(",") + 2)
    rows = (f"2024-03-18 0{h}:00," + ",".join(str(n + h % 2) for n in places) for h in range(4))
    return "\n".join([f"time,{heading}", *rows])


def hours(first, count, value=lambda n: 10 + n % 7, freq="h"):
    stamps = pd.date_range(first, periods=count, freq=freq).strftime("%Y-%m-%d %H:%M")
    return "".join(f"{stamp},{value(n)}\n" for n, stamp in enumerate(stamps))


def kinds(notes):
    return [note.kind for note in notes]


@pytest.mark.parametrize(
    ("heading", "keys", "place", "is_noted"),
    [
        ("Gas (m3),Peak tariff (kWh),Tariff (p/kWh)", ELECTRICITY, 2, False),
        ("Gas (kWh),Electricity (kWh)", ELECTRICITY, 2, False),
        ("Gas (kWh),Electricity (kWh)", {"fuel": Fuel.GAS}, 1, False),
        ("Humidity,Main kW", ELECTRICITY | {"unit": "kW"}, 2, False),
        ("Load (kW),Battery charge (kWh)", ELECTRICITY, 1, False),
        ("Use last year (kWh),Use (kWh),Similar homes (kWh)", ELECTRICITY, 2, False),
        ("Agreed capacity (kW),Load (kW),Unit rate (per kWh)", ELECTRICITY, 2, False),
        ("Humidex (degC),HDD (degC),Air (degC)", WEATHER, 3, False),
        ("Avg kWh/day,kWh", ELECTRICITY, 2, False),
        ("Temp mini,Moy,Maxi", WEATHER | {"unit": "degC"}, 2, False),
        ("OAT,Hall", ELECTRICITY | {"unit": "kWh"}, 2, True),
        ("tmin,tmax,tavg", WEATHER | {"unit": "degC"}, 3, False),
        ("Min temp (degC),Temp (degC),Dew point (degC)", WEATHER, 2, False),
        ("Room (degC),Outdoor temp (degC) 15 min", WEATHER, 2, False),
        ("mintemp,avgtemp", WEATHER | {"unit": "degC", "column": "mintemp"}, 1, True),
    ],
)
def test_a_column_is_chosen_by_what_it_says(tmp_path, heading, keys, place, is_noted):
    update = read(tmp_path, columns(heading), **keys)
    assert (update.readings.value[0], bool(update.notes)) == (place, is_noted)


@pytest.mark.parametrize(
    ("heading", "keys"),
    [
        ("Hall,Export (kWh)", ELECTRICITY),
        ("Demand (kW),Lieferung (kWh)", ELECTRICITY),
        ("EV charger (kWh),House", ELECTRICITY),
        ("Solar export (kWh)", ELECTRICITY),
        ("Import (kWh),Export (kWh)", ELECTRICITY),
        ("Hall (kWh),Last year (kWh)", ELECTRICITY),
        ("To grid (kWh),From grid", ELECTRICITY),
        ("Hall,1-1:2.29.0 (kWh)", ELECTRICITY),
        ("Hall (kWh),Gas (kWh)", ELECTRICITY),
        ("Voltage,Humidity", ELECTRICITY | {"unit": "kWh"}),
        ("Min temp (degC),Max temp (degC)", WEATHER),
        ("Dew point (degC),Wind", WEATHER),
        ("Min temp (degC),Ylin (degC)", WEATHER),
    ],
)
def test_no_column_is_chosen_for_being_the_last_one_left(tmp_path, heading, keys):
    with pytest.raises(FeedError, match="set `column`"):
        read(tmp_path, columns(heading), **keys)


DAY_ROW = (
    "Date,Unit,Total,"
    + ",".join(f"{h:02}:00" for h in range(24))
    + "\n2024-03-18,kWh,{}"
    + ",2" * 24
)


@pytest.mark.parametrize(
    ("layout", "right"),
    [
        (DAY_ROW, 48),
        ("time,kWh\n" + hours("2024-03-18", 4) + "Total,{}\nAverage,11.5\n", 46),
        ("time,kW\n" + hours("2024-03-18", 4, freq="15min") + "Total kWh,{}\n", 11.5),
        ("Total usage,{}\n\ntime,kWh\n" + hours("2024-03-18", 4), 46),
        (
            "time,kWh\n"
            + hours("2024-03-18 22:00", 2)
            + "Subtotal,21\n"
            + hours("2024-03-19", 3)
            + "Subtotal,{}\nTotal,54\n",
            33,
        ),
    ],
)
def test_a_files_own_totals_check_the_reading(tmp_path, layout, right):
    assert read(tmp_path, layout.format(right), kind="interval").notes == ()
    with pytest.raises(FeedError, match=f"total of {right * 1.5:g}"):
        read(tmp_path, layout.format(f"{right * 1.5:g}"), kind="interval")


@pytest.mark.parametrize("length", ["Duration", "Interval length (min)"])
@pytest.mark.parametrize("side", ["Start", "End"])
def test_each_row_lasts_as_long_as_it_says(tmp_path, length, side):
    spans = [(0, 15), (15, 30), (30, 45), (45, 60), (60, 120), (180, 195), (195, 210)]
    rows = [(span[side == "End"], span[1] - span[0]) for span in spans]
    content = f"{side},{length},kW\n" + "".join(
        f"2024-03-18 {m // 60}:{m % 60:02},{n},4\n" for m, n in rows
    )
    readings = read(tmp_path, content).readings
    assert ((readings.start - instant("2024-03-18")) // 60).tolist() == [a for a, _ in spans]
    assert readings.value.tolist() == [1, 1, 1, 1, 4, 1, 1]


def test_a_bills_days_show_which_end_its_date_is(tmp_path):
    content = "Date,Billing days,kWh\n2024-01-17,33,50\n2024-02-15,29,30\n2024-04-17,62,90\n2024-05-17,,40\n"
    readings = read(tmp_path, content).readings
    assert readings.start[0] == instant("2023-12-16")
    assert ((readings.end - readings.start) // 86400).tolist() == [33, 29, 62, 30]


@pytest.mark.parametrize(
    ("name", "unit", "amounts"),
    [
        ("Average daily use", None, [290, 620, 150]),
        ("Avg use per day", None, [290, 620, 150]),
        ("Usage per day", "kWh/day", [290, 620, 150]),
        ("Usage per day", "kWh", [10, 20, 5]),
    ],
)
def test_a_daily_figure_beside_a_bill(tmp_path, name, unit, amounts):
    content = f"End date,Days,{name} (kWh)\n2024-02-15,29,10\n2024-03-17,31,20\n2024-04-16,30,5\n"
    update = read(tmp_path, content, "America/Chicago", unit=unit)
    assert (update.readings.value.tolist(), update.notes) == (amounts, ())


@pytest.mark.parametrize("first_hour", [0, 1])
@pytest.mark.parametrize("first_day", ["2024-03-09", "2024-11-02"])
def test_an_hour_may_be_split_into_numbered_intervals(tmp_path, first_hour, first_day):
    zone = "America/Chicago"
    starts = pd.date_range(first_day, periods=280, freq="15min", tz=zone)
    rows = (
        f"{at:%Y-%m-%d},{at.hour + first_hour},{at.minute // 15 + 1},{n % 7}\n"
        for n, at in enumerate(starts)
    )
    readings = read(tmp_path, "Date,Hour,Interval,kWh\n" + "".join(rows), zone).readings
    assert readings.start.tolist() == [at.timestamp() for at in starts]
    assert readings.value.tolist() == [n % 7 for n in range(280)]


@pytest.mark.parametrize(
    ("title", "heading", "hour_in_utc"),
    [
        ("All times are UTC", "Time", 9),
        ("Time zone:,UTC", "Time", 9),
        ("Timestamps are given in GMT+01:00", "Time", 8),
        ("Time zone:,UTC", "Local time", 13),
        ("Time zone:,(UTC-05:00) Eastern Time", "Time", 13),
        ("Exported at 10:00 UTC", "Time", 13),
    ],
)
def test_a_title_may_state_the_time_zone(tmp_path, title, heading, hour_in_utc):
    content = f"{title}\n{heading},kWh\n" + hours("2024-07-15 09:00", 30)
    readings = read(tmp_path, content, "America/New_York").readings
    assert readings.start[0] == instant(f"2024-07-15 {hour_in_utc:02}:00")


@pytest.mark.parametrize("heading", ["Total kWh", "kWh per day", "Day (kWh)", "Verbrauch"])
@pytest.mark.parametrize("totals", ["48,48,48", "n/a,48,48", "48,#REF!,about 48", ",,"])
def test_a_days_figure_is_never_taken_for_each_of_its_hours(tmp_path, heading, totals):
    slots = ",".join(f"{hour:02}:00" for hour in range(24))
    rows = [f"2024-01-1{n},{total}" + ",1,3" * 12 for n, total in enumerate(totals.split(","))]
    content = "\n".join([f"Date,{heading},{slots}", *rows])
    assert read(tmp_path, content, unit="kWh", **ELECTRICITY).readings.value.tolist() == [1, 3] * 36


def test_an_id_with_a_gap_is_no_channel(tmp_path):
    cells = hours("2024-07-15", 30, lambda n: f"{643000000000000001 if n else 'n/a'},{n % 7}")
    update = read(tmp_path, "Aika,Tunnus,Lukema\n" + cells, unit="kWh", **ELECTRICITY)
    assert update.readings.value.tolist() == [n % 7 for n in range(30)]


def test_many_readings_on_each_of_a_few_stamps_are_refused(tmp_path):
    rows = "".join(f"2024-07-1{day},{n}\n" for day in range(3) for n in range(24))
    with pytest.raises(FeedError, match="give the same time more than once"):
        read(tmp_path, "Date,kWh\n" + rows)


BILLS = "Start,End,Type,kWh\n2024-01-10,2024-02-09,Bill,500\n{}2024-03-11,2024-04-10,Bill,400\n"
FEBRUARY = "2024-02-09,2024-03-11,"


@pytest.mark.parametrize(
    ("rows", "amounts", "found"),
    [
        (["Bill,900", "Reversal,-900", "Rebill,450"], [500, 450, 400], ["reissued_bill"]),
        (["Bill,450", "Bill,-450", "Bill,450"], [500, 450, 400], ["reissued_bill"]),
        (["Bill,900", "Bill,-900"], [500, 400], ["reissued_bill"]),
        (["Bill,450", "Cancelled,900"], [500, 450, 400], []),
        (["Bill,480", "Bill,-30"], [500, 450, 400], ["reissued_bill"]),
        (["Bill,-30"], [500, -30, 400], []),
    ],
)
def test_odd_bills(tmp_path, rows, amounts, found):
    update = read(tmp_path, BILLS.format("".join(f"{FEBRUARY}{row}\n" for row in rows)))
    assert (update.readings.value.tolist(), kinds(update.findings)) == (amounts, found)


def test_n_is_null_data_only_among_letter_codes(tmp_path):
    for cells, faulted in (("AN", [False, True]), ("YN", [False, False])):
        content = "time,kWh,Quality\n" + hours(
            "2024-03-18", 2, lambda n, cells=cells: f"1,{cells[n]}"
        )
        assert read(tmp_path, content).readings.has(Flag.FAULTED).tolist() == faulted


@pytest.mark.parametrize("year", ["0024", "1970", "2014", "2099", "9999"])
def test_a_mistyped_year_is_set_aside_until_it_is_corrected(tmp_path, year):
    path, store = tmp_path / "a.csv", Store(tmp_path, path="a.csv")
    sound = "time,kWh\n" + hours("2024-01-01", 960)
    path.write_text(sound.replace("2024-01-20 05", f"{year}-01-20 05"))
    for day in (10, 11):
        store.run()
        assert kinds(store.notes) == ["rows_set_aside"] and "line 463" in store.notes[0].detail
        store.assert_same_as_loading_at_once()
        with path.open("a") as file:
            file.write(hours(f"2024-02-{day}", 24))
    assert (store.readings.start[0], len(store.readings)) == (instant("2024-01-01"), 983)
    path.write_text(path.read_text().replace(f"{year}-01-20 05", "2024-01-20 05"))
    store.run()
    assert (len(store.readings), store.notes) == (1008, ())


@pytest.mark.parametrize(
    "bill", ["2024-02-09,2099-03-11", "2014-02-09,2024-03-11", "2099-02-09,2024-03-11"]
)
def test_a_mistyped_bill_displaces_no_other(tmp_path, bill):
    update = read(tmp_path, BILLS.format(f"{bill},Bill,450\n"))
    assert (update.readings.value.tolist(), kinds(update.notes)) == ([500, 400], ["rows_set_aside"])


def test_the_future_is_set_aside_unless_it_is_being_replayed(tmp_path):
    today = pd.Timestamp(time.time(), unit="s").floor("D")
    (tmp_path / "a.csv").write_text(
        "time,kWh\n" + hours(today - pd.Timedelta(days=9), 40, freq="D")
    )
    store = Store(tmp_path, path="a.csv")
    assert 10 <= len(store.run().readings) <= 12 and "future" in store.notes[0].detail
    assert (
        len(Store(tmp_path, path="a.csv").run(until=int(time.time()) + 50 * 86400).readings) == 40
    )


def test_a_bill_that_comes_early_is_loaded_when_its_period_has_passed(tmp_path, monkeypatch):
    (tmp_path / "a.csv").write_text(BILLS.format(f"{FEBRUARY}Bill,450\n"))
    store = Store(tmp_path, path="a.csv")
    with monkeypatch.context() as patch:
        patch.setattr(time, "time", lambda: instant("2024-04-05"))
        assert len(store.run().readings) == 2
        assert store.run().inputs == ()
    store.run()
    assert (len(store.readings), store.notes) == (3, ())


def test_a_feed_that_resumes_after_months_loses_nothing(tmp_path):
    store = Store(tmp_path, path="*.csv")
    for day, count in (("2024-01-01", 500), ("2024-08-01", 24), ("2024-08-02", 24)):
        (tmp_path / f"{day}.csv").write_text("time,kWh\n" + hours(day, count))
        store.run()
        store.assert_same_as_loading_at_once()
    assert (len(store.readings), store.notes) == (548, ())


def test_yearly_readings_are_not_strays(tmp_path):
    dates = ["2020-01-01", "2021-01-01", "2022-01-01", "2023-01-01", "2023-02-01", "2023-03-01"]
    content = "date,Register kWh\n" + "".join(
        f"{day},{1000 + 50 * n}\n" for n, day in enumerate(dates)
    )
    assert read(tmp_path, content).readings.value.sum() == 250


def test_a_file_that_grows_keeps_its_end_stamps(tmp_path):
    path, store = tmp_path / "a.csv", Store(tmp_path, path="a.csv")
    for count in (960, 965, 984):
        path.write_text("time,kWh\n" + hours("2024-01-01 01:00", count))
        store.run()
        assert (store.readings.start[0], len(store.readings)) == (instant("2024-01-01"), count)
    store.assert_same_as_loading_at_once()
    assert Store(tmp_path, path="a.csv", stamp="end").run().notes == ()


def test_a_rolling_file_that_closes_its_days_by_chance_stays_as_it_was(tmp_path):
    store = Store(tmp_path, path="a.csv")
    for first in ("2024-01-01 05:00", "2024-01-02 01:00", "2024-01-03 01:00"):
        (tmp_path / "a.csv").write_text("time,kWh\n" + hours(first, 48))
        assert store.run().readings.start[0] == instant(first)


def test_a_daily_counter_that_is_zero_at_midnight_says_what_is_lost(tmp_path):
    update = read(
        tmp_path, "time,kWh\n" + hours("2024-01-01", 72, lambda n: 5 * (n % 24)), kind="register"
    )
    assert update.readings.value.tolist() == [5] * 69
    assert kinds(update.findings) == ["register_reset"] * 2


def test_a_dropout_at_midnight_is_no_daily_reset(tmp_path):
    content = "time,kWh\n" + hours("2024-01-01", 72, lambda n: 0 if n in (25, 49) else 900 + 5 * n)
    assert read(tmp_path, content, kind="register").readings.value.sum() == 5 * 71


STACKED = "Meter:,{}\ntime,kWh\n" + "{}" + "Total,{}\n\n"


def test_stacked_tables_are_meters_unless_they_follow_on(tmp_path):
    hall = STACKED.format("Hall", hours("2024-01-01", 24, lambda n: 1), 24)
    content = hall + STACKED.format("Gym", hours("2024-01-01 00:10", 24, lambda n: 2), 48)
    assert read(tmp_path, content, column="Gym").readings.value.sum() == 48
    with pytest.raises(FeedError, match="'Hall / kWh', 'Gym / kWh'"):
        read(tmp_path, content)
    update = read(tmp_path, hall + STACKED.format("New", hours("2024-01-02", 24, lambda n: 2), 48))
    assert (update.readings.value.sum(), kinds(update.notes)) == (72, ["assumption"])


@pytest.mark.parametrize("title", ["", "Hall export\n"])
@pytest.mark.parametrize(
    "remark", ["Meter replaced", "# logger restarted", "Page 2", "Note,new CT"]
)
def test_a_remark_among_the_rows_starts_no_table(tmp_path, title, remark):
    content = f"{title}time,kWh\n{hours('2024-01-01', 9)}{remark}\n{hours('2024-01-01 09:00', 9)}"
    update = read(tmp_path, content)
    assert (len(update.readings), update.notes) == (18, ())


def test_each_day_may_have_its_date_and_a_heading_above_it(tmp_path):
    times = "".join(f"{hour:02}:00,{hour % 3}\n" for hour in range(24))
    content = "".join(f"2024-07-{day}\nTime,kWh\n{times}" for day in (15, 16))
    readings = read(tmp_path, content).readings
    assert (readings.start[0], len(readings)) == (instant("2024-07-15"), 48)


def test_a_running_time_is_not_a_rows_length(tmp_path):
    content = "time,kW,Runtime (minutes)\n" + hours(
        "2024-01-01", 24, lambda n: f"2,{60 - 40 * (n < 5)}"
    )
    assert read(tmp_path, content).readings.value.sum() == 48


def test_stacked_tables_may_differ_in_their_columns(tmp_path):
    content = "time,Main kWh\n" + hours("2024-01-01", 24, lambda n: 1)
    content += "\ntime,Gas m3,OAT degC\n" + hours("2024-01-01", 24, lambda n: "2,3")
    assert read(tmp_path, content, **ELECTRICITY).readings.value.sum() == 24
    assert read(tmp_path, content, **WEATHER).readings.value.tolist() == [3] * 24


def test_a_total_of_all_the_stacked_tables_stops_none(tmp_path):
    tables = (f"Meter:,{n}\ntime,kWh\n{hours('2024-01-01', 24, lambda _: 2)}" for n in ("A", "B"))
    assert read(tmp_path, "".join(tables) + "Total,96\n", column="B").readings.value.sum() == 48
