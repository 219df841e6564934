"""Typical meteorological years, from EPW and TMY3 files."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from meterline.feeds import limits
from meterline.schemas.errors import FeedError

_HOURS = pd.date_range("2001-01-01", periods=8760, freq="h")
_TMY3_COLUMN = "Dry-bulb (C)"
_LONGEST_FILLED_GAP = 6


def read_typical_year(path: Path | str) -> "pd.Series[float]":
    """8,760 dry-bulb temperatures in degrees C, indexed by hour starts in 2001.

    The index is naive local standard time. Both formats number an hour by its end (1 to 24,
    or 00:00 for 24); a file that begins with hour 0 numbers them by their starts.
    29 February is left out, records within an hour are averaged, and up to six missing hours
    in a row are interpolated.
    """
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
    return pd.Series(filled, index=_HOURS, name="temperature")


def _hour_of_year(month: int, day: int, hour_ending: int) -> int:
    if not 1 <= hour_ending <= 24:
        raise ValueError(hour_ending)
    return (date(2001, month, day) - date(2001, 1, 1)).days * 24 + hour_ending - 1
