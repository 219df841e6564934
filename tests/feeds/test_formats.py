"""Green Button, NEM12, weather files, workbooks and archives, and the limits on them."""

import bz2
import gzip
import io
import itertools
import json
import re
import zipfile
from datetime import datetime, time

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from support.feeds import Store, inspect, instant, read

from meterline.feeds import limits
from meterline.feeds.formats.epw_tmy3 import read_typical_year
from meterline.schemas.errors import FeedError
from meterline.schemas.readings import Flag
from meterline.schemas.units import conversion_factor
from meterline.schemas.vocabulary import Quantity


def green_button(*series):
    entries = ""
    for n, (kind, readings) in enumerate(series):
        block = "".join(
            f"<e:IntervalReading>{quality}<e:timePeriod><e:duration>900</e:duration>"
            f"<e:start>{1710720000 + 900 * at}</e:start></e:timePeriod>"
            f"<e:value>{value}</e:value></e:IntervalReading>"
            for at, (value, quality) in enumerate(readings)
        )
        fields = "".join(f"<e:{key}>{value}</e:{key}>" for key, value in kind.items())
        entries += f"""
        <entry><link rel="self" href="UsagePoint/1/MeterReading/{n}"/>
          <link rel="related" href="ReadingType/{n}"/><content><e:MeterReading/></content></entry>
        <entry><link rel="self" href="ReadingType/{n}"/>
          <content><e:ReadingType>{fields}</e:ReadingType></content></entry>
        <entry><link rel="self" href="UsagePoint/1/MeterReading/{n}/IntervalBlock/1"/>
          <content><e:IntervalBlock>{block}</e:IntervalBlock></content></entry>"""
    return f'<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">{entries}</feed>'


def test_green_button_multipliers_directions_and_quality(tmp_path):
    estimate = "<e:ReadingQuality><e:quality>8</e:quality></e:ReadingQuality>"
    content = green_button(
        ({"uom": 72, "powerOfTenMultiplier": 2, "flowDirection": 1}, [(15, ""), (20, estimate)]),
        ({"uom": 38, "powerOfTenMultiplier": -1, "flowDirection": 19}, [(40000, ""), (0, "")]),
    )
    taken = read(tmp_path, content, column="import").readings
    assert (taken.value.tolist(), taken.flags.tolist()) == ([1.5, 2], [0, Flag.ESTIMATED])
    assert read(tmp_path, content, column="export").readings.value.tolist() == [1, 0]
    with pytest.raises(FeedError, match="'import', 'export'"):
        read(tmp_path, content)
    with pytest.raises(FeedError, match="leave `unit` out"):
        read(tmp_path, content, column="import", unit="kW")


def nem12(last="900"):
    day = ",".join(["500"] * 48)
    return (
        f"100,NEM12,202410070000,A,B\n200,NMI1,E1B1,1,E1,N1,M1,Wh,30,\n300,20241006,{day},V,,,,\n"
        f"400,1,46,A,,\n400,47,47,S14,,\n400,48,48,N,,\n"
        f"200,NMI1,E1B1,2,B1,N1,M1,kWh,30,\n300,20241006,{day},E52,,,,\n{last}\n"
    )


def test_nem12_keeps_market_time_and_its_quality_flags(tmp_path):
    readings = read(tmp_path, nem12(), "Australia/Sydney", column="E1").readings
    assert (readings.start[0], readings.value.sum()) == (instant("2024-10-06T00:00+10:00"), 24)
    assert readings.flags[-3:].tolist() == [0, Flag.ESTIMATED, Flag.FAULTED]
    assert read(tmp_path, nem12(), column="export").readings.has(Flag.ESTIMATED).all()
    with pytest.raises(FeedError, match="cut short"):
        read(tmp_path, nem12(last=""))
    with pytest.raises(FeedError, match=r"line 3: .* 48 values"):
        read(tmp_path, nem12().replace("500,", "", 1))


@pytest.mark.parametrize(
    ("station", "cells"), [("72551014939", ["50", "68s"]), ("USW00014939", ["10.0", "20.0s"])]
)
def test_lcd_is_in_standard_time_and_the_unit_of_its_version(tmp_path, station, cells):
    content = (
        "STATION,DATE,REPORT_TYPE,HourlyDewPointTemperature,HourlyDryBulbTemperature\n"
        f"{station},2024-07-01T00:54:00,FM-15,3,{cells[0]}\n{station},2024-07-01T01:10:00,FM-16,3,{cells[1]}\n"
        f"{station},2024-07-01T23:59:00,SOD,,\n"
    )
    readings = read(tmp_path, content, "America/Chicago", quantity=Quantity.TEMPERATURE).readings
    assert readings.start[0] == instant("2024-07-01T06:54")
    assert (readings.end - readings.start).tolist() == [960, 3600]
    assert (readings.value.tolist(), readings.flags.tolist()) == ([10, 20], [0, Flag.FAULTED])


def test_open_meteo_files_keep_one_offset(tmp_path):
    hourly = {"time": ["2025-01-10T00:00", "2025-01-10T01:00"], "temperature_2m": [50, 68]}
    units = {"temperature_2m": "°F"}
    as_json = json.dumps({"utc_offset_seconds": 34200, "hourly_units": units, "hourly": hourly})
    as_csv = (
        "latitude,longitude,elevation,utc_offset_seconds,timezone\n-34.7,138.6,12,34200,Australia/Adelaide\n\n"
        "time,temperature_2m (°F)\n2025-01-10T00:00,50\n2025-01-10T01:00,68\n"
    )
    for content in (as_json, as_csv):
        readings = read(
            tmp_path, content, "Australia/Adelaide", quantity=Quantity.TEMPERATURE
        ).readings
        assert (readings.start[0], readings.value.tolist()) == (
            instant("2025-01-09T14:30"),
            [10, 20],
        )


def test_public_weather_and_trend_files(shared_data):
    folder = shared_data / "formats"
    (lcd,) = inspect(folder / "weather/LCD_USW00014939_2020.csv", "--timezone", "America/Chicago")
    assert (lcd["start"], lcd["unit"]) == ("2023-01-01T06:00:00Z", "degC")
    assert -5 < lcd["mean"] < 2
    trends = {
        row["name"]: row["unit"] for row in inspect(folder / "bms/UserGuide_WholeBuilding.csv")
    }
    assert (trends["WholeBuildingPower [kW]"], trends["Boiler Gas [kBtu/hr]"]) == ("kWh", "kBtu")
    assert read_typical_year(folder / "weather/723170TYA.CSV").iloc[0] == 10.0
    assert len(read_typical_year(folder / "weather/tmy_45.000_8.000_2005_2023.epw")) == 8760


def test_a_typical_year_is_indexed_by_hour_starts(tmp_path):
    hours = pd.date_range("2020-01-01", "2020-12-31 23:00", freq="h")
    lines = [f"2020,{t.month},{t.day},{t.hour + 1},60,?,{t.month + t.hour / 100}" for t in hours]
    lines[5] = "2020,1,1,6,60,?,99.9"
    path = tmp_path / "year.epw"
    path.write_text("\n".join(["LOCATION,Town", *["-"] * 7, *lines]))
    year = read_typical_year(path)
    assert year.to_numpy() == pytest.approx(year.index.month + year.index.hour / 100)
    assert (len(year), str(year.index[0])) == (8760, "2001-01-01 00:00:00")
    path.write_text("\n".join(["LOCATION,Town", *["-"] * 7, *lines[:4000]]))
    with pytest.raises(FeedError, match="give a whole year"):
        read_typical_year(path)


def test_an_epw_file_of_one_real_year_is_weather(tmp_path):
    hours = pd.date_range("2020-01-01", "2020-12-31 23:00", freq="h")
    heading = ["LOCATION,Town,,,AMY,1,45,8,-5.0,10", *["-"] * 6, "DATA PERIODS,1,1"]
    lines = [f"2020,{t.month},{t.day},{t.hour + 1},60,?,{t.hour}" for t in hours]
    keys = {"name": "year.epw", "quantity": Quantity.TEMPERATURE}
    readings = read(tmp_path, "\n".join([*heading, *lines]), "America/New_York", **keys).readings
    assert (readings.start[0], len(readings)) == (instant("2020-01-01T05:00"), 8784)
    assert readings.value.tolist() == hours.hour.tolist()
    mixed = [f"{2004 + 4 * (t.month % 3)}{line[4:]}" for t, line in zip(hours, lines, strict=True)]
    with pytest.raises(FeedError, match="typical year"):
        read(tmp_path, "\n".join([*heading, *mixed]), **keys)


@pytest.mark.parametrize(
    ("quantity", "wanted", "other"),
    [
        (Quantity.TEMPERATURE, "temperature_2m", "temperature_2m_spread"),
        (Quantity.IRRADIANCE, "shortwave_radiation", "shortwave_radiation_clear_sky"),
    ],
)
@pytest.mark.parametrize("model", ["", "_era5"])
def test_open_meteos_other_series_are_not_the_weather(tmp_path, quantity, wanted, other, model):
    hourly = {"time": ["2025-01-10T12:00", "2025-01-10T13:00"], other + model: [9, 9]}
    document = {"utc_offset_seconds": 0, "hourly": hourly | {wanted + model: [20, 21]}}
    readings = read(tmp_path, json.dumps(document), quantity=quantity).readings
    assert readings.value.tolist() == [20, 21]


def workbook(sheets):
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        dated, timed = (book.add_format({"num_format": f}) for f in ("dd/mm/yyyy", "hh:mm"))
        for name, day in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, ["Date", "Time", "kWh"])
            for hour in range(24):
                sheet.write_datetime(hour + 1, 0, datetime(2024, 3, day), dated)
                sheet.write_datetime(hour + 1, 1, time(hour), timed)
                sheet.write(hour + 1, 2, 1.125)
    return buffer.getvalue()


def test_sheets_that_follow_on_are_one_series_and_others_are_meters(tmp_path):
    readings = read(tmp_path, workbook({"Sun": 3, "Mon": 4})).readings
    assert (readings.start[0], readings.value.sum()) == (instant("2024-03-03"), 54)
    with pytest.raises(FeedError, match="'Hall / kWh', 'Gym / kWh'"):
        read(tmp_path, workbook({"Hall": 3, "Gym": 3}))
    assert read(tmp_path, workbook({"Hall": 3, "Gym": 3}), column="Gym").readings.value.sum() == 27


def test_parquet_with_a_zoned_index(tmp_path):
    index = pd.date_range("2024-11-03", periods=4, freq="h", tz="America/New_York")
    readings = read(
        tmp_path, pd.DataFrame({"kWh": [1.125, 2, None, 4]}, index).to_parquet()
    ).readings
    assert ((readings.start - instant("2024-11-03T04:00")) // 3600).tolist() == [0, 1, 3]
    assert readings.value.tolist() == [1.125, 2, 4]


def zipped(content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", content)
    return buffer.getvalue()


def far_corner():
    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer) as book:
        sheet = book.add_worksheet()
        sheet.write(0, 0, 1)
        sheet.write(1_000_000, 16_000, 1)
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: gzip.compress(bytes(40 << 20)), "unpacks to more than"),
        (lambda: zipped(bytes(40 << 20)), "unpacks to more than"),
        (lambda: zipped(zipped(zipped(zipped(b"x")))), "packed more than"),
        (lambda: gzip.compress(b"time,kWh\n" * 99)[:-9], "damaged"),
        (lambda: zipped(b"time,kWh\n")[:-9], "damaged"),
        (lambda: b"PAR1 and no more", "damaged"),
        (lambda: '<!DOCTYPE f [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><feed>&b;</feed>', "entities"),
        (lambda: "<feed><entry>", "not complete XML"),
        (lambda: '{"data": [{"time": 1', "not complete JSON"),
        (lambda: '{"next": "page2", "results": []}', "one page of several"),
        (far_corner, "cells"),
    ],
)
def test_oversized_and_damaged_files_are_refused(tmp_path, make, message):
    with pytest.raises(FeedError, match=message):
        read(tmp_path, make())


def test_a_file_over_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(FeedError, match="limit of 256 MiB"):
        inspect(tmp_path / "huge.csv")


def test_conversion_factors():
    assert conversion_factor("therms", "kWh") == pytest.approx(29.3071, abs=1e-4)
    assert conversion_factor("ton-hour", "kBtu") == pytest.approx(12)
    assert conversion_factor("CCF", "m³") == pytest.approx(2.83168, abs=1e-5)
    assert [conversion_factor(unit, "kWh") for unit in ("m3", "kW", "kvarh", "?")] == [None] * 4


USE = {"uom": 72, "dataQualifier": 12}, [(1500, ""), (2000, "")]
PEAK = {"uom": 38, "dataQualifier": 8}, [(90000, ""), (95000, "")]
DEMAND = {"uom": 38, "dataQualifier": 2}, [(6400, ""), (8400, "")]


@pytest.mark.parametrize("column", [None, "import"])
@pytest.mark.parametrize("order", [(USE, PEAK), (PEAK, USE)])
def test_green_button_never_takes_a_peak_for_use(tmp_path, order, column):
    assert read(tmp_path, green_button(*order), column=column).readings.value.tolist() == [1.5, 2]
    with pytest.raises(FeedError, match="peak or the lowest"):
        read(tmp_path, green_button(PEAK), unit="kW")


def test_green_button_names_do_not_depend_on_order(tmp_path):
    for order in itertools.permutations((USE, PEAK, DEMAND)):
        (tmp_path / "a.xml").write_text(green_button(*order))
        assert {
            row["name"]: row["unit"] and row["total"] for row in inspect(tmp_path / "a.xml")
        } == {
            "import": 3.5,
            "import (maximum, W, 15 min)": None,
            "import (W, 15 min)": 3.7,
        }


@pytest.mark.parametrize(
    ("code", "unit", "amount"),
    [(120, "ft3", 10), (130, "L", 45.4609), (166, "m3", 10), (167, "m3", 10)],
)
def test_green_button_volumes(tmp_path, code, unit, amount):
    readings = read(tmp_path, green_button(({"uom": code}, [(10, "")]))).readings
    assert (readings.unit, readings.value[0]) == (unit, pytest.approx(amount))


def test_green_button_readings_of_one_kind_that_follow_on_are_one_series(tmp_path):
    first, second = green_button(USE, USE).rsplit("<e:IntervalBlock>", 1)
    later = second.replace("17107200", "17107218").replace("17107209", "17107227")
    assert len(read(tmp_path, f"{first}<e:IntervalBlock>{later}", column="import").readings) == 4


def test_green_button_readings_may_take_their_times_from_their_block(tmp_path):
    content = green_button(({"uom": 72, "intervalLength": 900}, [(1000, ""), ("", ""), (3000, "")]))
    content = re.sub("<e:timePeriod>.*?</e:timePeriod>", "", content).replace(
        "<e:IntervalBlock>",
        "<e:IntervalBlock><e:interval><e:start>1710720000</e:start></e:interval>",
    )
    readings = read(tmp_path, content).readings
    assert (readings.start - 1710720000).tolist() == [0, 1800]
    assert (readings.end - readings.start).tolist() == [900, 900]


@pytest.mark.parametrize(
    "periods",
    [
        [(0, 3600), (3600, 0), (7200, 3600), (10800, 3600)],
        [(0, 3600), (0, 0), (7200, 3600), (10800, 3600)],
        [(0, 7200), (3600, 3600), (7200, 3600), (10800, 3600)],
        [(0, 3600), (3600, 7200), (7200, 3600), (10800, 3600)],
    ],
)
def test_green_button_durations_around_a_change_of_clocks(tmp_path, periods):
    change = instant("2024-03-10T09:00")
    content = green_button(({"uom": 72}, [(1000 * n, "") for n in (1, 2, 3, 4)]))
    written = iter(periods)
    content = re.sub(
        "<e:duration>.*?</e:start>",
        lambda _: "<e:duration>{1}</e:duration><e:start>{0}</e:start>".format(
            *np.add(next(written), (change, 0))
        ),
        content,
    )
    readings = read(tmp_path, content, "America/Los_Angeles").readings
    assert readings.value.tolist() == [1, 2, 3, 4]
    assert (readings.end - change).tolist() == [3600, 7200, 10800, 14400]


def nem12_day(value, quality, updated):
    day = ",".join([str(value)] * 48)
    opening = "100,NEM12,,A,B\n200,N,E1,1,E1,N1,M,kWh,30,\n"
    return f"{opening}300,20241006,{day},{quality},,,{updated},\n900\n"


@pytest.mark.parametrize("names", ["ab", "ba"])
@pytest.mark.parametrize(
    ("first", "second", "stands"),
    [
        (("A", 20241007010000), ("F14", 20241020010000), 2),
        (("A", 20241020010000), ("F14", 20241007010000), 1),
        (("A", 20241020010000), ("A", 20241007010000), 1),
        (("S14", 20241007010000), ("A", 20241020010000), 2),
        (("A", 20241007010000), ("E52", 20241020010000), 1),
        (("A", ""), ("F14", ""), 1),
    ],
)
def test_nem12s_update_time_is_its_version(tmp_path, names, first, second, stands):
    store = Store(tmp_path, path="*.csv")
    for name, value, record in zip(names, (1, 2), (first, second), strict=True):
        (tmp_path / f"{name}.csv").write_text(nem12_day(value, *record))
        store.run()
    assert (set(store.readings.value), store.findings) == ({stands}, [])
    store.assert_same_as_loading_at_once()


@pytest.mark.parametrize("midnight", ["24:00", "00:00 of that day", "00:00 of the next", "starts"])
def test_tmy3_midnights(tmp_path, midnight):
    lines = []
    for hour in pd.date_range("2001-01-01", periods=8760, freq="h"):
        end = hour + pd.Timedelta(hours=int(midnight != "starts"))
        day = end if midnight == "00:00 of the next" else hour
        clock = end.hour or 24 * (midnight == "24:00")
        lines.append(f"{day:%m/%d/%Y},{clock:02}:00,{hour.day + hour.hour / 100}")
    (tmp_path / "y.csv").write_text("\n".join(["1,Town", "Date,Time,Dry-bulb (C)", *lines]))
    year = read_typical_year(tmp_path / "y.csv")
    assert year.to_numpy() == pytest.approx(year.index.day + year.index.hour / 100)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("UNA:+.? 'UNB+UNOC:3+99:500+98:500+240318:0800+1'UNH+1+MSCONS:D:04B:UN:2.4b'", "MSCONS"),
        ("0185725300948462024010100004+41995-087934FM-12+020599999V0202701N0051", "ISD"),
        (
            '"STATION","DATE","WND","CIG","VIS","TMP"\n"7","2024-01-01T00:00:00","1","2","3","+0150,1"',
            "ISD",
        ),
        ("ISA*00*          *00*          *01*", "X12"),
        ("%PDF-1.7 2024-01-01 5", "PDF"),
        (bz2.compress(b"time,kWh"), "bzip2"),
    ],
)
def test_a_format_that_is_known_and_not_read_is_named(tmp_path, content, name):
    with pytest.raises(FeedError, match=f"{name}.*does not read"):
        read(tmp_path, content)


@pytest.mark.parametrize("limit", ["MAX_ROWS", "MAX_CELLS"])
def test_a_table_over_a_limit_is_refused(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 40)
    day_to_a_row = "Date," + ",".join(f"{h:02}:00" for h in range(24)) + "\n"
    day_to_a_row += "".join(f"2024-01-0{day}" + ",1" * 24 + "\n" for day in (1, 2))
    for content in ("time,kWh\n" + "2024-01-01,1\n" * 41, day_to_a_row):
        with pytest.raises(FeedError, match=r"limit of 40 .* split it"):
            read(tmp_path, content)
