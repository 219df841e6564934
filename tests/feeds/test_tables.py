"""Small tables in the layouts of real exports, each with its right reading written out."""

# ruff: noqa: E501

import pytest
from support.feeds import inspect, instant, read

from meterline.feeds.tables.words import unit_in
from meterline.schemas.errors import FeedError
from meterline.schemas.findings import FindingKind
from meterline.schemas.readings import Flag
from meterline.schemas.vocabulary import Fuel, Quantity

BERLIN, NEW_YORK = "Europe/Berlin", "America/New_York"

# Each holds 1.5, 2 and 3 kWh in the quarter hours from midnight on 18 March 2024, in Berlin.
SAME_READINGS = {
    "iso": "t,kWh\n2024-03-18T00:00,1.5\n2024-03-18T00:15,2\n2024-03-18T00:30,3",
    "no heading": "2024-03-18 00:00,1.5 kWh\n2024-03-18 00:15,2 kWh\n2024-03-18 00:30,3 kWh",
    "twelve hours": "Time,kWh\n3/18/2024 12:00 AM,1.5\n3/18/2024 12:15 AM,2\n3/18/2024 12:30 AM,3",
    "bare midnight": "Time,kWh\n3/18/2024,1.5\n3/18/2024 0:15,2\n3/18/2024 0:30,3",
    "words": 'When,kWh\n"Monday, March 18th, 2024 at 0:00",1.5\n"Mon, 18 Mar 2024 00:15:00 +0100",2\n'
    "Mon Mar 18 00:30:00 CET 2024,3",
    "french": "Horodate;Valeur (Wh)\n18 mars 2024 00h00;1 500\n18 mars 2024 00h15;2 000\n"
    "18 mars 2024 00h30;3 000",
    "japanese": "日時,電力量(kWh)\n2024年3月18日 0:00,1.5\n2024年3月18日 0:15,2\n2024年3月18日 0:30,3",
    "compact": "timestamp,kWh\n202403180000,1.5\n202403180015,2\n202403180030,3",
    "compact apart": "date,time,kWh\n20240318,0000,1.5\n20240318,0015,2\n20240318,0030,3",
    "unix": "ts,kWh\n1710716400,1.5\n1710717300,2\n1710718200,3",
    "unix ms": "time,kWh\n1710716400000,1.5\n1710717300000,2\n1710718200000,3",
    "serial": "Date,kWh\n45369,1.5\n45369.01042,2\n45369.02083,3",
    "parts": "Year,Month,Day,Hour,Minute,kWh\n2024,3,18,0,0,1.5\n2024,3,18,0,15,2\n2024,3,18,0,30,3",
    "utc heading": "time_utc,kWh\n2024-03-17 23:00,1.5\n2024-03-17 23:15,2\n2024-03-17 23:30,3",
    "logger": '"Plot Title: 1"\n"#","Date Time, GMT-05:00","Energy, kWh (LGR S/N: 1)","Stopped"\n'
    "1,03/17/24 06:00:00 PM,1.5,\n2,03/17/24 06:15:00 PM,2,\n3,03/17/24 06:30:00 PM,3,Logged",
    "zone column": "Time,Time zone,kWh\n2024-03-17 19:00,EDT,1.5\n2024-03-17 19:15,EDT,2\n"
    "2024-03-17 19:30,EDT,3",
    "end heading": "Interval End,kW\n2024-03-18 00:15,6\n2024-03-18 00:30,8\n2024-03-18 00:45,12",
    "end time": "Date,End Time,kWh\n18/03/2024,00:15,1.5\n18/03/2024,00:30,2\n18/03/2024,00:45,3",
    "start and end": "Consumption (kWh), Start, End\n1.5, 2024-03-17T23:00:00Z, 2024-03-17T23:15:00Z\n"
    "2, 2024-03-17T23:15:00Z, 2024-03-17T23:30:00Z\n3, 2024-03-17T23:30:00Z, 2024-03-17T23:45:00Z",
    "last second": "From,To,kWh\n18/03/2024 00:00:00,18/03/2024 00:14:59,1.5\n"
    "18/03/2024 00:15:00,18/03/2024 00:29:59,2\n18/03/2024 00:30:00,18/03/2024 00:44:59,3",
    "von bis": "Datum;von;bis;Verbrauch kWh\n18.03.24;00:00;00:15;1,5\n18.03.24;00:15;00:30;2\n"
    "18.03.24;00:30;00:45;3",
    "range": "Period,kWh\n2024-03-18 00:00:00 to 2024-03-18 00:15:00,1.5\n"
    "2024-03-18 00:15:00 to 2024-03-18 00:30:00,2\n2024-03-18 00:30:00 to 2024-03-18 00:45:00,3",
    "clock range": "Date,Time,kWh\n18/03/2024,00:00-00:15,1.5\n18/03/2024,00:15-00:30,2\n"
    "18/03/2024,00:30-00:45,3",
    "stamp to clock": "Period,kWh\n18/03/2024 00:00 - 00:15,1.5\n18/03/2024 00:15 - 00:30,2\n"
    "18/03/2024 00:30 - 00:45,3",
    "date once": "Date,Time,kWh\n18/03/2024,00:00,1.5\n,00:15,2\n,00:30,3",
    "padded": "Date,Time,kWh\n2024-03-18 00:00:00,1899-12-30 00:00:00,1.5\n"
    "2024-03-18 00:00:00,1899-12-30 00:15:00,2\n2024-03-18 00:00:00,1899-12-30 00:30:00,3",
    "jitter": "t,kW\n2024-03-18 00:00:02,6\n2024-03-18 00:14:58.5,8\n2024-03-18 00:30:01,12",
    "units row": '"TOA5","Site","CR1000"\n"TIMESTAMP","RECORD","Main"\n"TS","RN","kW"\n"","","Avg"\n'
    '"2024-03-18 00:00:00",0,6\n"2024-03-18 00:15:00",1,8\n"2024-03-18 00:30:00",2,12',
    "unit above": "Meter,123\nUnit,kWh\nFrom,2024-03-18\n\nTime,Value\n2024-03-18 00:00,1.5\n"
    "2024-03-18 00:15,2\n2024-03-18 00:30,3\nTotal,6.5\n\nPrinted by the portal, page 1, of 1",
    "summary above": "Meter Number,0123\nReading Start,3/18/2024 00:00\nTotal Usage,6.5\nUOM,kWh\n"
    "Meter Number,Date,Start Time,Duration,Consumption\n0123,3/18/2024,12:00 AM,15,1.5\n"
    "0123,3/18/2024,12:15 AM,15,2\n0123,3/18/2024,12:30 AM,15,3",
    "repeated heading": "t,kWh\n2024-03-18 00:00,1.5\nt,kWh\n2024-03-18 00:15,2\n2024-03-18 00:30,3",
    "scaled cells": "t,Power\n2024-03-18 00:00,6000 W\n2024-03-18 00:15,8 kW\n2024-03-18 00:30,12 kW",
    "energy and demand": "t,kWh,Demand kW,Cost\n2024-03-18 00:00,1.5,9,1\n2024-03-18 00:15,2,9,1\n"
    "2024-03-18 00:30,3,19,1",
    "revised on": "ESIID,USAGE_DATE,REVISION_DATE,USAGE_START_TIME,USAGE_END_TIME,USAGE_KWH,"
    "ESTIMATED_ACTUAL\n'1044,03/18/2024,03/19/2024 07:30:11,00:00,00:15,1.5,A\n"
    "'1044,03/18/2024,03/19/2024 07:30:11,00:15,00:30,2,A\n"
    "'1044,03/18/2024,03/19/2024 07:30:11,00:30,00:45,3,A",
    "tariff labels": "t,Rate,kWh\n2024-03-18 00:00,Night,1.5\n2024-03-18 00:15,Day,2\n"
    "2024-03-18 00:30,Day,3",
    "haystack": "ts,v0\n2024-03-17T19:00:00-04:00 New_York,1.5kWh\n"
    "2024-03-17T19:15:00-04:00 New_York,2kWh\n2024-03-17T19:30:00-04:00 New_York,3kWh",
    "dotted clock": "Datum;Zeit;kWh\n18.03.2024;00.00;1,5\n18.03.2024;00.15;2\n18.03.2024;00.30;3",
    "day to a column": "kWh,18/03/2024,19/03/2024,20/03/2024\n00:00,1.5,,\n00:15,2,,\n00:30,3,,\nTotal,6.5,,",
    "six digits": "DATE,TIME,kWh\n031824,0000,1.5\n031824,0015,2\n031824,0030,3",
    "sep line": "sep=;\nt;kWh\n2024-03-18 00:00;1,5\n2024-03-18 00:15;2\n2024-03-18 00:30;3",
    "lined up": "Time              kWh\n2024-03-18 00:00  1.5\n2024-03-18 00:15    2\n"
    "2024-03-18 00:30    3",
    "json": '{"unit": "Wh", "data": [{"time": "2024-03-17T23:00Z", "value": 1500}, '
    '{"time": "2024-03-17T23:15Z", "value": 2000}, {"time": "2024-03-17T23:30Z", "value": 3000}]}',
    "register": "t,Zählerstand kWh\n2024-03-18 00:00,100\n2024-03-18 00:15,101.5\n"
    "2024-03-18 00:30,103.5\n2024-03-18 00:45,106.5",
}


@pytest.mark.parametrize("layout", SAME_READINGS)
def test_layouts_give_the_same_readings(tmp_path, layout):
    update = read(tmp_path, SAME_READINGS[layout], BERLIN)
    midnight = instant("2024-03-17T23:00")
    assert (update.readings.start - midnight).tolist() == [0, 900, 1800]
    assert (update.readings.end - midnight).tolist() == [900, 1800, 2700]
    assert update.readings.value.tolist() == pytest.approx([1.5, 2, 3])
    assert (update.readings.unit, update.readings.flags.any(), update.findings) == (
        "kWh",
        False,
        (),
    )


BILLS = {
    "end included": "Start,End,therms\n2024-01-01,2024-01-31,5\n2024-02-01,2024-02-29,6\n"
    "2024-03-01,2024-03-31,7",
    "shared dates": "From,To,therms\n1 Jan 24,1 Feb 24,5\n1 Feb 24,1 Mar 24,6\n1 Mar 24,1 Apr 24,7",
    "one cell": "Billing period,therms\nJan 1 2024 - Jan 31 2024,5\nFeb 1 2024 - Feb 29 2024,6\n"
    "Mar 1 2024 - Mar 31 2024,7",
    "first days": "date,therms\n2024-01-01,5\n2024-02-01,6\n2024-03-01,7",
    "last days": "date,therms\n2024-03-31,7\n2024-02-29,6\n2024-01-31,5",
    "months": "Month,therms\nJan-24,5\nFeb-24,6\nMar-24,7",
    "year and month": "Year,Month,therms\n2024,January,5\n2024,February,6\n2024,March,7",
    "days": "Bill Date,Read Date,Days,therms,Amount Due\n2024-02-05,2024-01-31,31,5,$9\n"
    "2024-03-05,2024-02-29,29,6,$9\n2024-04-05,2024-03-31,31,7,$9",
    "padded": "start,end,therms\n2024-01-01 00:00:00,2024-01-31 00:00:00,5\n"
    "2024-02-01 00:00:00,2024-02-29 00:00:00,6\n2024-03-01 00:00:00,2024-03-31 00:00:00,7",
    "across": "Meter,Unit,Jan-24,Feb-24,Mar-24,Total\nHall,therms,5,6,7,18",
    "month numbers": "Month,therms\n202401,5\n202402,6\n202403,7",
    "settled by another date": "From,To,therms,Last Modified Date\n1/1/2024,2/1/2024,5,3/15/2025\n"
    "2/1/2024,3/1/2024,6,3/15/2025\n3/1/2024,4/1/2024,7,3/15/2025",
    "with dials": "From,To,Previous Reading,Current Reading,Usage,Units\n"
    "2024-01-01,2024-01-31,100,105,5,therms\n2024-02-01,2024-02-29,105,111,6,therms\n"
    "2024-03-01,2024-03-31,111,118,7,therms",
}


@pytest.mark.parametrize("layout", BILLS)
def test_bills_cover_their_months(tmp_path, layout):
    readings = read(tmp_path, BILLS[layout], NEW_YORK).readings
    edges = [
        instant(f"2024-{when}:00") for when in ("01-01T05", "02-01T05", "03-01T05", "04-01T04")
    ]
    assert (readings.start.tolist(), readings.end.tolist()) == (edges[:-1], edges[1:])
    assert (readings.value.tolist(), readings.unit) == ([5, 6, 7], "therm")


def hourly(cells, heading="kWh", separator=","):
    rows = [
        f"2024-03-{18 + n // 24} {n % 24:02}:00{separator}{cell}" for n, cell in enumerate(cells)
    ]
    return "\n".join([f"time{separator}{heading}", *rows]) + "\n"


@pytest.mark.parametrize(
    ("cells", "separator", "values"),
    [
        (['"1,412"', "988"], ",", [1412, 988]),
        (['"1,5"', '"1,412"'], ",", [1.5, 1.412]),
        (["1.234,5", "1.412"], ";", [1234.5, 1412]),
        (["1'234.5", "(2.5)", "3.5-", "\u22124", "1e3"], ";", [1234.5, -2.5, -3.5, -4, 1000]),
        (['"1,23,456.5"', '="7"'], ",", [123456.5, 7]),
    ],
)
def test_numbers(tmp_path, cells, separator, values):
    assert read(tmp_path, hourly(cells, "kWh", separator)).readings.value.tolist() == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (hourly(["1.412", "988"], "kWh", ";"), r"line 2: '1.412' could be .* set decimal"),
        (hourly([1, 2], "Value"), "no known unit for 'Value'; set `unit`"),
        (hourly([1, 2], "MBtu"), "set `unit`"),
        (hourly(["1,2", "3,4"], "A kWh,B kWh"), "set `column` .* 'A kWh', 'B kWh'"),
        (hourly([1, "1,412", 3]), "line 3: has 3 cells"),
        (hourly([1, '"2', 3, 4, 5]), "line 3: opens a quote"),
        (
            hourly([1, 2, 3]).replace("03-18 01", "03-38 01"),
            "line 3: '2024-03-38 01:00' is not a date",
        ),
        (hourly([1, 2, 3]).replace("2024-03-18 00:00", "oops"), "line 2: 'oops' is not a date"),
        (hourly([1, 2, 3]) + "oops,4\n", "line 5: 'oops' is not a date"),
        (hourly([5000 + n * n for n in range(14)]), 'kind = "register"'),
        (hourly(["a", "b"]), "line 2: 'a' is not a number"),
        (hourly(["1 kWh", "2 kW"], "Value"), "line 3: is in kW"),
        (hourly([1, 2] * 12) + hourly([3, 4] * 12), "'table 1 / kWh', 'table 2 / kWh'"),
        ("date,kWh\n2024-01-17,5\n2024-02-15,6\n2024-03-18,4\n", 'stamp = "end"'),
        ("date,kWh\n13/01/2024,5\n01/14/2024,6\n15/01/2024,4\n", "line 3: .* day first"),
        ("date,kWh\n01/01/2024,5\n01/02/2024,6\n01/03/2024,4\n", "day_first"),
        ("start,end,kWh\n2024-02-01,2024-01-01,5\n", "line 2: the end"),
        ("name,kWh\nhall,5\n", "no rows with a date"),
        ("<!DOCTYPE html><html>Sign in</html>", "web page"),
        (bytes(range(256)), "not text"),
        ("time,kWh\n", "holds no readings"),
        ("", "holds no readings"),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused(tmp_path, content, message):
    with pytest.raises(FeedError, match=message) as refusal:
        read(tmp_path, content)
    assert "data.csv" in str(refusal.value)


def test_blanks_are_absent_and_words_are_reported(tmp_path):
    update = read(tmp_path, hourly([1, 1, "", "N/A", "#REF!", 2, 2]))
    assert update.readings.value.tolist() == [1, 1, 2, 2]
    assert set(update.readings.end - update.readings.start) == {3600}
    (finding,) = update.findings
    assert (finding.kind, finding.start) == (
        FindingKind.UNREADABLE_VALUE,
        instant("2024-03-18T04:00"),
    )
    assert "line 6" in finding.detail and "#REF!" in finding.detail


def test_a_possible_code_is_judged_by_its_neighbours(tmp_path):
    small = read(tmp_path, hourly([12, 9999, 11, 65535, -999, 13], "Wh")).readings
    assert small.has(Flag.FAULTED).tolist() == [False, True, False, True, True, False]
    assert not read(tmp_path, hourly([9500, 9999, 8000, 9100], "Wh")).readings.flags.any()


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        ("Status", ["OK", "Estimated", "Bad"]),
        ("Quality", ["192", "64", "0"]),
        ("QualityMethod", ["A", "S14", "N"]),
        ("Read Type", ["Actual", "Estimate", "Missing"]),
        ("Status", ["No Fault", "uncertain", "{down,stale}"]),
    ],
)
def test_status_columns(tmp_path, heading, cells):
    readings = read(tmp_path, hourly([f'1,"{cell}"' for cell in cells], f"kWh,{heading}")).readings
    assert readings.flags.tolist() == [0, Flag.ESTIMATED, Flag.FAULTED]


def test_a_status_belongs_to_its_own_column(tmp_path):
    content = hourly(
        ["1,Bad,2,Good,Fault", "1,Good,2,Bad,On"], "A kWh,Status,B kWh,Status,Fan status"
    )
    assert read(tmp_path, content, column="B kWh").readings.flags.tolist() == [0, Flag.FAULTED]


LONG = "meter_id,direction,time,value,unit\n" + "".join(
    f"{meter},{direction},2024-03-18 0{hour}:00,{value + hour},{unit}\n"
    for hour in range(2)
    for meter, direction, value, unit in (
        (101, "Import", 10, "kWh"),
        (101, "Export", 20, "kWh"),
        (102, "Import", 30, "m3"),
    )
)


def test_many_meters_in_one_file_are_kept_apart(tmp_path):
    assert read(tmp_path, LONG, column="101 / export").readings.value.tolist() == [20, 21]
    assert read(tmp_path, LONG, column="102").readings.unit == "m3"
    assert [(row["name"], row["total"]) for row in inspect(tmp_path / "data.csv")] == [
        ("101 / Import", 21),
        ("101 / Export", 41),
        ("102 / Import", 61),
    ]
    with pytest.raises(FeedError, match="'101 / Import', '101 / Export'"):
        read(tmp_path, LONG, column="101")


def test_a_meter_can_be_picked_from_rows_that_never_overlap(tmp_path):
    content = hourly(["A,1", "A,2", "B,3", "B,4"], "Meter,kWh")
    assert read(tmp_path, content).readings.value.tolist() == [1, 2, 3, 4]
    assert read(tmp_path, content, column="B").readings.value.tolist() == [3, 4]


def test_units_are_converted_by_fuel(tmp_path):
    content = hourly(["3.6,50,1", "7.2,68,0"], "Heat (MJ),OAT °F,Open")
    assert read(tmp_path, content, fuel=Fuel.GAS).readings.unit == "MJ"
    assert read(tmp_path, content, fuel=Fuel.ELECTRICITY).readings.value == pytest.approx([1, 2])
    assert read(tmp_path, content, quantity=Quantity.TEMPERATURE).readings.value == pytest.approx(
        [10, 20]
    )
    assert read(
        tmp_path, content, quantity=Quantity.VARIABLE, column="open"
    ).readings.value.tolist() == [1, 0]
    with pytest.raises(FeedError, match="does not measure water"):
        read(tmp_path, content, fuel=Fuel.WATER, column="Heat")


def test_use_per_day_is_multiplied_by_calendar_days(tmp_path):
    content = "end_date,usage\n2024-02-29,10\n2024-03-31,20\n2024-04-30,10\n"
    readings = read(tmp_path, content, NEW_YORK, unit="kWh/day", multiplier=2).readings
    assert readings.value == pytest.approx([580, 1240, 600])


def test_irregular_temperatures_last_until_the_next_or_an_hour(tmp_path):
    times = ["00:00", "00:07", "00:54", "01:20", "04:00", "04:31"]
    content = "time,temp_c\n" + "".join(f"2024-03-18 {time},5\n" for time in times)
    readings = read(tmp_path, content, quantity=Quantity.TEMPERATURE).readings
    assert ((readings.end - readings.start) // 60).tolist() == [7, 47, 26, 60, 31, 60]


def test_a_gap_does_not_stretch_the_reading_before_it(tmp_path):
    readings = read(tmp_path, hourly([2, 2, 2, "", 2, "", 2, "", "", 2, 2], "kW")).readings
    assert readings.value.tolist() == [2] * 7


def test_a_stamp_that_does_not_exist_keeps_its_energy(tmp_path):
    content = "t,kW,degC\n" + "".join(f"2024-03-10 0{h}:00,{h + 1},{h}\n" for h in range(5))
    update = read(tmp_path, content, NEW_YORK)
    assert update.readings.value.tolist() == [1, 2, 7, 5]
    assert [(f.kind, f.is_excluded) for f in update.findings] == [
        (FindingKind.NONEXISTENT_TIME, False)
    ]
    warmth = read(tmp_path, content, NEW_YORK, quantity=Quantity.TEMPERATURE).readings
    assert warmth.value.tolist() == [0, 1, 3, 4]


def test_a_lone_ambiguous_stamp_takes_the_first_hour(tmp_path):
    update = read(
        tmp_path, "t,kW\n" + "".join(f"2024-11-03 0{h}:00,1\n" for h in range(5)), NEW_YORK
    )
    assert ((update.readings.start - instant("2024-11-03T04:00")) // 3600).tolist() == [
        0,
        1,
        3,
        4,
        5,
    ]
    assert update.readings.value.sum() == 5
    assert [finding.kind for finding in update.findings] == [FindingKind.AMBIGUOUS_TIME]


def test_a_closing_midnight_may_bear_the_date_of_its_day(tmp_path):
    rows = "".join(
        f"{day}/03/2024,{hour % 24:02}:00,1\n" for day in (18, 19) for hour in range(1, 25)
    )
    readings = read(tmp_path, "Date,Time,kWh\n" + rows).readings
    assert (readings.start[0], readings.end[-1]) == (instant("2024-03-18"), instant("2024-03-20"))
    assert len(readings) == 48


@pytest.mark.parametrize(
    ("dial", "keys", "use", "kinds"),
    [
        ([900, 910, 0, 0, 940, 950], {}, [10, 30, 10], ["register_dropout"]),
        ([900, 910, 12, 930, 940], {}, [10, 20, 10], ["register_dropout"]),
        ([900, 910, 70000, 930, 940], {}, [10, 20, 10], ["register_dropout"]),
        ([500, 510, 520, 3, 13], {}, [10, 10, 10], ["register_reset"]),
        ([500, 510, 520, 0, 10], {"rollover": 1000}, [10, 10, 10], ["register_reset"]),
        ([1, 2, 3, 4, 50000, 50001], {}, [1, 1, 1, 1], ["register_reset"]),
        ([980, 990, 0, 10], {"rollover": 1000}, [10, 10, 10], []),
        ([975, 985, 995, 5, 15], {}, [10] * 4, ["register_reset"]),
        ([0, 0, 10, 20], {}, [0, 10, 10], []),
        ([0, 7000, 7010, 7020], {}, [10, 10], []),
    ],
)
def test_registers(tmp_path, dial, keys, use, kinds):
    update = read(tmp_path, hourly(dial), kind="register", **keys)
    assert update.readings.value.tolist() == use
    assert [finding.kind for finding in update.findings] == kinds
    is_long = update.readings.end - update.readings.start > 3600
    assert update.readings.has(Flag.SPANS_GAP).tolist() == is_long.tolist()


@pytest.mark.parametrize(
    ("heading", "unit"),
    [
        ("Building 6 kW", "kW"),
        ("Net K Wh", "kWh"),
        ("totalkWh", "kWh"),
        ("KWH/hh (per half hour)", "kWh"),
        ("kWh day", "kWh"),
        ("kWh (thousand Watt-hours)", "kWh"),
        ("Usage(Real energy in kilowatt-hours)", "kWh"),
        ("Boiler Gas [kBtu/hr]", "kBtu/hr"),
        ("flow_m3_h", "m3/h"),
        ("power_w", "W"),
        ("temp_f", "degF"),
        ("Energy (15 min) kWh", "kWh"),
        *(
            (heading, None)
            for heading in (
                "Block C",
                "Richmond VA",
                "kWh/m2",
                "Peak kW",
                "Gas (100 cubic feet)",
                "Thousand gallons",
                "kWh x10",
                "Gallons (UK)",
                "Power (mW)",
            )
        ),
    ],
)
def test_units_in_headings(heading, unit):
    assert unit_in(heading) == unit


def test_each_trend_may_have_its_own_stamps(tmp_path):
    content = "Time,A kWh,Time,B kWh\n" + "".join(
        f"2024-03-18 0{n}:00,1,2024-03-19 0{n}:30,2\n" for n in range(3)
    )
    readings = read(tmp_path, content + "2024-03-18 03:00,1,,\n", column="B kWh").readings
    assert (readings.start[0], readings.value.sum()) == (instant("2024-03-19T00:30"), 6)


def test_channels_can_be_added_and_subtracted(tmp_path):
    content = hourly(["5,1", "6,", "7,-9999", "8,2"], "Import kWh,Export kWh")
    readings = read(tmp_path, content, column="Import kWh - Export kWh").readings
    assert readings.value[~readings.has(Flag.FAULTED)].tolist() == [4, 6]
    in_turn = hourly(["5,", "6,", ",7", ",8"], "Night kWh,Day kWh")
    assert read(tmp_path, in_turn, column="Day kWh + Night kWh").readings.value.tolist() == [
        5,
        6,
        7,
        8,
    ]


def test_a_counter_that_restarts_each_day_is_not_taken_for_use(tmp_path):
    with pytest.raises(FeedError, match="register"):
        read(tmp_path, hourly([(n % 24) * 10 + n % 3 for n in range(72)]))


def test_a_day_to_a_row_with_ranges_totals_and_empty_rows(tmp_path):
    slots = ",".join(f"{hour:02}:00-{hour + 1:02}:00" for hour in range(24))
    ones = ",".join(["1"] * 24)
    content = (
        f"Meter,Date,Unit,{slots}\nA,2024-03-18,kW,{ones}\n\nA,2024-03-19,kW,{ones}\nTotal,,,{ones}"
    )
    readings = read(tmp_path, content).readings
    assert (readings.start[0], len(readings), readings.value.sum()) == (
        instant("2024-03-18"),
        48,
        48,
    )


def test_the_interval_may_grow_longer(tmp_path):
    minutes = [*range(0, 180, 15), *range(180, 600, 60)]
    content = "t,kW\n" + "".join(f"2024-03-18 {m // 60}:{m % 60:02},4\n" for m in minutes)
    assert read(tmp_path, content).readings.value.tolist() == [1] * 12 + [4] * 7


def test_a_stated_encoding_is_used_or_refused_if_the_file_belies_it(tmp_path):
    content = "time,Měřič (kWh)\n2024-01-01 00:00,1\n2024-01-01 01:00,2\n".encode("cp1250")
    update = read(tmp_path, content, encoding="cp1250", column="Měřič (kWh)")
    assert update.readings.value.tolist() == [1, 2]
    with pytest.raises(FeedError, match="is not valid utf-8; correct `encoding`"):
        read(tmp_path, content, encoding="utf-8")
