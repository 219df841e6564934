"""Green Button, NEM12, weather files, workbooks and archives, and the limits on them."""

import gzip
import io
import json
import zipfile
from datetime import datetime, time

import pandas as pd
import pytest
import xlsxwriter
from support.feeds import inspect, instant, read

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
