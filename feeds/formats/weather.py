"""Temperatures from NOAA's LCD and GHCNh files, and from Open-Meteo's replies."""

import csv
import io
import re
from datetime import UTC, datetime
from typing import Any

import numpy as np

from meterline.feeds.samples import HOUR, Options, Rows, Samples, make_rows
from meterline.feeds.series.zones import standard_offset
from meterline.schemas.errors import FeedError
from meterline.schemas.readings import Flag

_LCD_COLUMNS = ("hourlydrybulbtemperature", "hourlydrybulbtempc")
# Of GHCNh's numeric quality codes, 2 and 3 are suspect and erroneous for most sources. The
# others that condemn a value depend on its source.
_REMOVED_IS_5 = {"220", "221", "222", "223", "347", "348"}


def is_lcd(heading: bytes) -> bool:
    return b"report" in heading.lower() and any(c.encode() in heading.lower() for c in _LCD_COLUMNS)


def is_ghcnh(heading: bytes) -> bool:
    return b"temperature_quality_code" in heading.lower() and b"station" in heading.lower()


def _records(data: bytes, label: str) -> list[tuple[int, dict[str, str]]]:
    text = data.decode()
    is_piped = "|" in text[:200]
    quoting = csv.QUOTE_NONE if is_piped else csv.QUOTE_MINIMAL
    reader = csv.reader(io.StringIO(text), delimiter="|" if is_piped else ",", quoting=quoting)  # type: ignore[arg-type,unused-ignore]
    try:
        heading = [name.strip().lower() for name in next(reader)]
        wanted = re.compile(
            r"station(_id)?$|date|year|month|day|hour$|minute|temperature|hourlydry"
        )
        places = {name: n for n, name in enumerate(heading) if wanted.match(name)}
        needed = max(n for name, n in places.items() if "temp" in name)
        records = []
        for row in reader:
            if not any(row) or row[0].strip().lower() == heading[0]:
                continue
            if len(row) <= needed:
                raise csv.Error
            cells = {name: row[n].strip() for name, n in places.items() if n < len(row)}
            records.append((reader.line_num, cells))
    except csv.Error:
        raise FeedError(f"{label}, line {reader.line_num}: is cut short; fetch it again") from None
    if len({record.get("station") or record.get("station_id") for _, record in records}) > 1:
        raise FeedError(f"{label}: holds more than one station; download one station to a file")
    return records


def _seconds(text: str) -> int:
    moment = datetime.fromisoformat(text)
    return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())


def _observations(found: list[tuple[int, float, int, int]]) -> Rows:
    """Irregular observations, each lasting until the next but for no more than an hour."""
    stamps, values, flags, lines = np.array(found, float).reshape(-1, 4).T
    rows = make_rows(stamps, values, flags=flags, line=lines)
    # Several kinds of report may share a minute; a sound one is preferred.
    rows = rows[np.lexsort((rows["flags"], rows["stamp"]))]
    rows = rows[np.unique(rows["stamp"], return_index=True)[1]]
    rows["end"] = rows["stamp"] + HOUR
    rows["end"][:-1] = np.minimum(rows["end"][:-1], rows["stamp"][1:])
    return rows


def _unreadable(label: str, line: int) -> FeedError:
    return FeedError(
        f"{label}, line {line}: has no readable date and temperature; use the file as NOAA gives it"
    )


def lcd_samples(data: bytes, label: str, options: Options) -> Samples:
    """Local Climatological Data keeps local standard time all year."""
    records = _records(data, label)
    found = []
    for line, record in records:
        cell = next(record[name] for name in _LCD_COLUMNS if name in record)
        if match := re.fullmatch(r"(-?\d*\.?\d+)(\D*)", cell):
            try:
                wall = _seconds(record["date"])
            except (ValueError, KeyError):
                raise _unreadable(label, line) from None
            instant = wall - standard_offset(wall, options.timezone)
            found.append((instant, float(match[1]), Flag.FAULTED * ("s" in match[2]), line))
    # Version 2 is metric and names stations as GHCN does; version 1 numbers them, in Fahrenheit.
    first = records[0][1] if records else {}
    is_metric = first.get("station", "")[:2].isalpha() and ":" not in first.get("station", "")
    unit = "degC" if is_metric or _LCD_COLUMNS[1] in first else "degF"
    return Samples(label, "HourlyDryBulbTemperature", _observations(found), unit)


def ghcnh_samples(data: bytes, label: str) -> Samples:
    """The Global Historical Climatology Network hourly: UTC, degrees C."""
    found = []
    for line, record in _records(data, label):
        if record.get("temperature", "").lower() in ("", "null"):
            continue
        try:
            if "date" in record:
                instant = _seconds(record["date"])
            else:
                year, month, day, hour, minute = (
                    int(record[part]) for part in ("year", "month", "day", "hour", "minute")
                )
                instant = int(datetime(year, month, day, hour, minute, tzinfo=UTC).timestamp())
            value = float(record["temperature"])
        except (ValueError, KeyError):
            raise _unreadable(label, line) from None
        code, origin = (record.get(f"temperature_{n}_code", "") for n in ("quality", "source"))
        condemned = ("2", "3", "5") if origin in _REMOVED_IS_5 else ("2", "3", "6", "7")
        # A small letter names a check of NOAA's own that the value failed.
        is_bad = code in condemned or code.islower()
        found.append((instant, value, Flag.FAULTED * is_bad, line))
    return Samples(label, "temperature", _observations(found), "degC", True)


def is_open_meteo(document: Any) -> bool:
    return isinstance(document, dict) and "utc_offset_seconds" in document and "hourly" in document


def open_meteo_samples(document: Any, label: str) -> Samples:
    """Open-Meteo applies one offset from UTC to a whole reply, whatever the season."""
    try:
        hourly = document["hourly"]
        name = next(key for key in hourly if re.fullmatch(r"temperature_2m(_\w+)?", key))
        offset = int(document.get("utc_offset_seconds", 0))
        stamps = [t if isinstance(t, int) else _seconds(t) - offset for t in hourly["time"]]
        values = np.array(hourly[name], float)
        start = np.array(stamps[: len(values)], np.int64)
        rows = make_rows(start, values, end=start + HOUR)
        unit = document.get("hourly_units", {}).get(name, "degC")
    except (KeyError, StopIteration, TypeError, ValueError, AttributeError):
        raise FeedError(
            f"{label}: has no hourly `temperature_2m` in Open-Meteo's form; ask for that variable"
        ) from None
    unit = "degF" if "F" in unit else "degC"
    return Samples(label, "temperature_2m", rows[np.isfinite(values)], unit, True)


def open_meteo_table(data: bytes) -> bytes | None:
    """Open-Meteo's CSV as a plain table, with its one offset written into the heading."""
    match = re.match(
        rb"latitude,longitude,elevation,utc_offset_seconds.*\n(?:[^,]*,){3}(-?\d+).*\n\s*time", data
    )
    if not match:
        return None
    hours, minutes = divmod(abs(int(match[1])) // 60, 60)
    heading = f"\n\n\ntime UTC{'-' if int(match[1]) < 0 else '+'}{hours:02}:{minutes:02}"
    return heading.encode() + data[match.end() :].split(b"\n\n")[0]
