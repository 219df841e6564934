"""Typical meteorological years from EPW and TMY3 files, and real years from EPW files."""

import re
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from meterline.analysis.series.clock import HOUR
from meterline.feeds import limits
from meterline.feeds.samples import Samples, make_rows
from meterline.schemas.errors import FeedError

if TYPE_CHECKING:
    import pandas as pd

_SAYS_TYPICAL = re.compile(r"(?i)\b(TMY\w*|IWEC\d?|CWEC\w*|WYEC\d?|TRY|RMY|typical(?!/))\b")
_TMY3_COLUMN = "Dry-bulb (C)"
_LONGEST_FILLED_GAP = 6


def read_typical_year(path: Path | str) -> "pd.Series[float]":
    """8,760 dry-bulb temperatures in degrees C, indexed by hour starts in 2001.

    The index is naive local standard time. Both formats number an hour by its end (1 to 24,
    or 00:00 for 24); a file that begins with hour 0 numbers them by their starts.
    29 February is left out, records within an hour are averaged, and up to six missing hours
    in a row are interpolated.
    """
    import pandas as pd  # a run that only reads files is spared it

    path = Path(path)
    try:
        limits.check_size(str(path), path.stat().st_size)
        text = path.read_bytes().decode("utf-8-sig", errors="replace")
    except OSError as error:
        raise FeedError(f"{path}: cannot be read ({error.strerror}); correct the path") from None
    rows = [line.split(",") for line in text.splitlines()]
    is_epw = bool(rows) and rows[0][0].strip().upper() == "LOCATION"
    if not is_epw and (len(rows) < 2 or _TMY3_COLUMN not in rows[1]):
        raise FeedError(f"{path}: is not a typical year; give an EPW file or a TMY3 CSV file")
    header_lines, column = (8, 6) if is_epw else (2, rows[1].index(_TMY3_COLUMN))
    hours, values = [], []
    before, first_hour = None, 1
    for line, row in enumerate(rows[header_lines:], header_lines + 1):
        if not any(row):
            continue
        try:
            when = row[1:4] if is_epw else [*row[0].split("/")[:2], row[1].split(":")[0]]
            month, day, hour = map(int, when)
            if before is None:
                first_hour = min(hour, 1)
            elif hour == 0 and first_hour:
                month, day, hour = *before, 24  # whichever day's date this midnight bears
            before = month, day
            if (month, day) != (2, 29):
                hours.append(_hour_of_year(month, day, hour + 1 - first_hour))
                values.append(float(row[column]))
        except (ValueError, IndexError):
            raise FeedError(
                f"{path}, line {line}: has no readable date, hour and temperature; "
                "download the file again"
            ) from None
    recorded = pd.Series(values, index=hours, dtype=float)
    # EPW writes a missing temperature as 99.9, and TMY3 as -9900.
    year = recorded[recorded.between(-90, 70)].groupby(level=0).mean().reindex(range(8760))
    known = np.flatnonzero(year.notna())
    if np.diff(known, prepend=-1, append=8760).max() > _LONGEST_FILLED_GAP + 1:
        raise FeedError(
            f"{path}: has a temperature for {len(known):,} of 8,760 hours; give a whole year"
        )
    filled = np.interp(np.arange(8760), known, year.to_numpy()[known])
    return pd.Series(
        filled, pd.date_range("2001-01-01", periods=8760, freq="h"), name="temperature"
    )


def _hour_of_year(month: int, day: int, hour_ending: int) -> int:
    if not 1 <= hour_ending <= 24:
        raise ValueError(hour_ending)
    return (date(2001, month, day) - date(2001, 1, 1)).days * 24 + hour_ending - 1


def recorded_weather(text: str, label: str) -> list[Samples]:
    """An EPW file's temperatures and irradiance; none if it holds a typical year."""
    lines = [line.split(",") for line in text.splitlines() if line.strip(", ")]
    try:
        offset = round(float(lines[0][8]) * HOUR)
        days = np.array([date(*map(int, row[:3])) for row in lines[8:]], "datetime64[s]")
        hours, degrees = (np.array([row[n] for row in lines[8:]], float) for n in (3, 6))
        sun = np.array([row[13] if row[13:] else "nan" for row in lines[8:]], float)
    except (ValueError, IndexError):
        raise FeedError(f"{label}: is not a whole EPW file; download it again") from None
    # It keeps standard time, and numbers an hour by its end.
    start = days.astype(np.int64) + (hours - hours.min(initial=1)).astype(np.int64) * HOUR - offset
    # A typical year takes each month from another year, or at least has no 29 February.
    has_leap_day = any((int(row[1]), int(row[2])) == (2, 29) for row in lines[8:])
    header = " ".join(cell for row in lines[:8] for cell in row)
    is_typical = _SAYS_TYPICAL.search(header) and not has_leap_day and "AMY" not in header
    if is_typical or not len(start) or np.abs(np.diff(start)).max(initial=0) > 48 * HOUR:
        return []
    series = (("Dry bulb temperature", degrees, 99.9, "degC"), ("Irradiance", sun, 9999, None))
    return [
        Samples(
            label, name, make_rows(start, values, end=start + HOUR)[values < missing], unit, True
        )
        for name, values, missing, unit in series
    ]
