"""Temperatures from NOAA's LCD and GHCNh files, and from Open-Meteo's replies."""

import re
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from meterline.analysis.series.clock import HOUR
from meterline.analysis.series.wall_time import standard_offset
from meterline.feeds.samples import Channel, Mark, Options, Rows, Samples, make_rows, marked
from meterline.feeds.tables.grid import Column, Grid
from meterline.feeds.tables.numbers import read_numbers
from meterline.feeds.tables.times.timeline import Timeline
from meterline.schemas.errors import FeedError
from meterline.schemas.readings import Flag, Mask
from meterline.schemas.vocabulary import Quantity

OPEN_METEO_NAMES = {
    Quantity.TEMPERATURE: "temperature_2m",
    Quantity.IRRADIANCE: "shortwave_radiation",
}
_ANOTHER_SERIES = re.compile(
    r"_(clear_sky|spread|instant|anomaly|member\d+|previous_day\d|max|min|sum|efi|sot\d+)(_|$)"
)
_LCD_COLUMNS = ("hourlydrybulbtemperature", "hourlydrybulbtempc")
# Of GHCNh's numeric quality codes, 2 and 3 are suspect and erroneous. The others that condemn a
# value depend on its source.
_SOURCES_THAT_REMOVE_AS_5 = {"220", "221", "222", "223", "347", "348"}


def noaa_samples(grid: Grid, options: Options) -> Samples | None:
    """The temperatures of a table, if it is one of LCD or GHCNh."""
    columns = {column.heading.lower(): column for column in grid.columns}
    station = columns.get("station") or columns.get("station_id")
    lcd = next((columns[name] for name in _LCD_COLUMNS if name in columns), None)
    if station is None:
        return None
    if lcd:
        return _lcd(grid, station, lcd, options)
    if {"temperature", "temperature_quality_code", "temperature_source_code"} <= columns.keys():
        return _ghcnh(grid, station, columns, options)
    return None


def _lcd(grid: Grid, station: Column, column: Column, options: Options) -> Samples:
    """Local Climatological Data keeps local standard time all year."""
    is_suspect = np.array([cell.endswith("s") for cell in column.distinct], bool)[column.codes]
    values = column.mapped(lambda cell: cell.rstrip("sV*"))
    rows = _observations(grid, station, values, is_suspect, options)
    shift = standard_offset(int(rows["stamp"].max(initial=0)), options.timezone)
    for edge in ("stamp", "end"):
        rows[edge] -= shift * marked(rows, Mark.LOCAL)
    rows["marks"] = 0
    # Version 2 is metric and names stations as GHCN does; version 1 numbers them, in Fahrenheit.
    is_metric = any(re.fullmatch(r"[A-Z]{2}\w{9}", cell) for cell in station.sample)
    unit = "degC" if is_metric or column.heading.lower().endswith("c") else "degF"
    return Samples(grid.label, "HourlyDryBulbTemperature", rows, unit, is_unit_settled=True)


def _ghcnh(grid: Grid, station: Column, columns: dict[str, Column], options: Options) -> Samples:
    """The Global Historical Climatology Network hourly: UTC, degrees C."""
    codes, origins = (
        columns[f"temperature_{n}_code"].cells.to_pylist() for n in ("quality", "source")
    )
    # A small letter names a check of NOAA's own that the value failed.
    is_bad = [
        code.islower()
        or code
        in (("2", "3", "5") if origin in _SOURCES_THAT_REMOVE_AS_5 else ("2", "3", "6", "7"))
        for code, origin in zip(codes, origins, strict=True)
    ]
    rows = _observations(grid, station, columns["temperature"], np.array(is_bad, bool), options)
    rows["marks"] = 0
    return Samples(grid.label, "temperature", rows, "degC", True)


def _observations(
    grid: Grid, station: Column, values: Column, is_bad: Mask, options: Options
) -> Rows:
    """Irregular observations, each lasting until the next but for no more than an hour."""
    names = ("date", "year", "month", "day", "hour", "minute")
    stamps = [column for column in grid.columns if column.heading.lower() in names]
    stamps = [column for column in stamps if column.heading.lower() == "date"] or stamps
    grid.check_width()
    timeline = Timeline(replace(grid, columns=stamps), replace(options, time_column=None))
    timed = timeline.timed({})
    rows = timed.rows.copy()
    rows["value"] = read_numbers(values, may_use_comma=False).with_point
    rows["flags"] = is_bad * int(Flag.FAULTED)
    is_given = np.isfinite(rows["value"]) & ~timed.is_impossible
    if (is_undated := is_given & ~timeline.is_valid).any():
        raise FeedError(
            f"{grid.label}, line {grid.lines[is_undated.argmax()]}: has no readable date; "
            "use the file as NOAA gives it"
        )
    if len(np.unique(station.codes[is_given])) > 1:
        raise FeedError(f"{grid.label}: holds more than one station; download one to a file")
    # Several kinds of report may share a minute; a sound one is preferred.
    rows = rows.compress(is_given)
    rows = rows.take(np.lexsort((rows["flags"], rows["stamp"])))
    rows = rows.take(np.unique(rows["stamp"], return_index=True)[1])
    rows["end"] = rows["stamp"] + HOUR
    rows["end"][:-1] = np.minimum(rows["end"][:-1], rows["stamp"][1:])
    return rows


def _seconds(text: str) -> int:
    moment = datetime.fromisoformat(text)
    return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())


def is_open_meteo(document: Any) -> bool:
    return isinstance(document, dict) and "utc_offset_seconds" in document and "hourly" in document


def open_meteo_series(document: Any, label: str) -> list[Samples]:
    """Those of a saved reply that Meterline has a use for."""
    found = [
        replace(open_meteo_samples(document, label, quantity, key), name=key if keys[1:] else name)
        for quantity, name in OPEN_METEO_NAMES.items()
        for keys in [_keys_of(name, document["hourly"])]
        for key in keys
    ]
    return found or [open_meteo_samples(document, label)]


def _keys_of(variable: str, hourly: Any) -> list[str]:
    """Its own, or else those that add a weather model's name to it."""
    keys = [key for key in hourly if isinstance(key, str) and key.startswith(f"{variable}_")]
    return [variable] if variable in hourly else [k for k in keys if not _ANOTHER_SERIES.search(k)]


def open_meteo_samples(
    document: Any, label: str, quantity: Quantity = Quantity.TEMPERATURE, key: str | None = None
) -> Samples:
    """Open-Meteo applies one offset from UTC to a whole reply, whatever the season."""
    wanted, is_temperature = OPEN_METEO_NAMES[quantity], quantity == Quantity.TEMPERATURE
    try:
        hourly = document["hourly"]
        name = key or _keys_of(wanted, hourly)[0]
        offset = int(document.get("utc_offset_seconds", 0))
        stamps = [t if isinstance(t, int) else _seconds(t) - offset for t in hourly["time"]]
        values = np.array(hourly[name], float)
        # Irradiance is the mean of the hour before its stamp.
        start = np.array(stamps[: len(values)], np.int64) - HOUR * (not is_temperature)
        rows = make_rows(start, values, end=start + HOUR)
        unit = document.get("hourly_units", {}).get(name, "degC")
    except (LookupError, TypeError, ValueError, AttributeError):
        raise FeedError(
            f"{label}: has no hourly `{wanted}` in Open-Meteo's form; ask for that variable"
        ) from None
    unit = ("degF" if "F" in unit else "degC") if is_temperature else None
    return Samples(label, wanted, rows[np.isfinite(values)], unit, True)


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


def with_radiation_ending_its_hour(channel: Channel) -> Channel:
    """In Open-Meteo's CSV too, it is the mean of the hour before its stamp."""

    def stamped_at_end(samples: Samples) -> Samples:
        samples.rows["marks"] |= np.where(marked(samples.rows, Mark.START), 0, Mark.END)
        return samples

    is_mean = re.search("radiation|irradiance", channel.name) and "instant" not in channel.name
    return channel.changed(stamped_at_end) if is_mean else channel
