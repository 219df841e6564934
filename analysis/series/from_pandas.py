"""Readings from a pandas series, by the rules for clocks and intervals that files are read by."""

import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from meterline.analysis.series.clock import DAY, local_day
from meterline.analysis.series.interval_lengths import intervals_of, without_jitter
from meterline.analysis.series.intervals import runs
from meterline.analysis.series.repeats import are_material
from meterline.analysis.series.wall_time import both_instants, to_instants
from meterline.schemas.errors import ArgumentError
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.readings import Ints, Readings

_ODDITIES = {
    FindingKind.NONEXISTENT_TIME: "in the hour that the clocks skip, put with the hour after",
    FindingKind.AMBIGUOUS_TIME: "given once in an hour that comes twice, taken as the first",
    FindingKind.CONFLICTING_DUPLICATE: "given more than once, with different values; the last kept",
    FindingKind.UNREADABLE_VALUE: "left out: not a number",
}


def read_series(
    series: "pd.Series[float]",
    name: str,
    timezone: str,
    *,
    is_level: bool = False,
    is_rate: bool = False,
) -> tuple[Readings, list[Finding]]:
    """The readings, with no unit, and what was odd about them. `name` is for messages.

    The index holds each interval's start, or half-open intervals, in any order. A level, such as
    a temperature, holds during its interval; an amount, or a rate of use, adds up.
    """
    index = time_index(series, name)
    value = pd.to_numeric(series, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    value = np.where(np.isfinite(value), value, np.nan)
    is_unreadable = np.isnan(value) & series.notna().to_numpy()
    # Leaving out "1,200" and keeping "900" would drop the days of highest use.
    if numbers := [cell for cell in series[is_unreadable] if re.search(r"\d", str(cell))]:
        raise ArgumentError(
            f"{name} holds text such as {numbers[0]!r}; convert it to numbers, as with "
            "`thousands` or `decimal` in `pd.read_csv`"
        )
    rows = pd.DataFrame({"value": value} | dict.fromkeys(map(str, _ODDITIES), False))
    rows[FindingKind.UNREADABLE_VALUE.value] = is_unreadable
    if isinstance(index, pd.IntervalIndex):
        rows["start"], rows["end"] = (
            _instants(side, timezone) for side in (index.left, index.right)
        )
    elif index.tz is None:
        rows = _on_the_local_clock(rows, _seconds(index), timezone)
    else:
        rows["start"] = _seconds(index)
    rows = _one_row_a_stamp(rows, name, is_level)

    start = rows["start"].to_numpy(np.int64, copy=True)
    if "end" in rows:
        end = rows["end"].to_numpy(np.int64)
    elif len(rows) < 2:
        raise ArgumentError(f"{name} needs at least two stamps to show its interval")
    else:
        start, end = intervals_of(without_jitter(start), False, is_level or is_rate, timezone)
    if len(faulty := np.flatnonzero((end <= start) | np.append(end[:-1] > start[1:], False))):
        day = local_day(start[faulty[0]], timezone)
        raise ArgumentError(f"{name}: the interval from {day} is empty, or overlaps the next")

    value = rows["value"].to_numpy(np.float64)
    readings = Readings(start, end, value, np.zeros(len(start), np.int16), "")
    findings = [
        Finding(
            kind, int(start[first]), int(end[stop - 1]), False, f"{stop - first} reading(s) {what}."
        )
        for kind, what in _ODDITIES.items()
        for first, stop in zip(*runs(rows[kind.value].to_numpy(bool)), strict=True)
    ]
    return readings.take(np.isfinite(value)), findings


def time_index(series: "pd.Series[float]", name: str) -> "pd.DatetimeIndex | pd.IntervalIndex[Any]":
    """A series' index as stamps or intervals, from those, periods, dates or ISO 8601 text."""
    if not isinstance(series, pd.Series):
        raise ArgumentError(
            f"{name} must be a pandas Series, such as one column of a DataFrame, "
            f"not a {type(series).__name__}"
        )
    if series.empty:
        raise ArgumentError(f"{name} is empty")
    index = series.index
    if isinstance(index, pd.MultiIndex):
        raise ArgumentError(f"{name} has an index of several levels; keep the one with the times")
    if index.hasnans:
        raise ArgumentError(f"{name} has rows with no time; drop them, or mend their stamps")
    if isinstance(index, pd.PeriodIndex):
        start, end = index.start_time, (index + 1).start_time
        is_timed = end[0] - start[0] < pd.Timedelta(days=1)
        return start if is_timed else pd.IntervalIndex.from_arrays(start, end, closed="left")
    if isinstance(index, pd.IntervalIndex):
        _stamps(index.left, name)
        return index
    return _stamps(index, name)


def _stamps(index: "pd.Index[Any]", name: str) -> pd.DatetimeIndex:
    if isinstance(index, pd.DatetimeIndex):
        return index
    if not pd.api.types.is_numeric_dtype(index):
        with suppress(ValueError, TypeError):
            # Offsets that change with the season go into one index only as UTC.
            is_aware = pd.Timestamp(index[0]).tz is not None
            return pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601", utc=is_aware))
    raise ArgumentError(
        f"{name} must be indexed by time, and its index begins with {index[:1].tolist()[0]!r}; "
        "convert the stamps with `pd.to_datetime`, and make them the index"
    )


def _seconds(stamps: pd.DatetimeIndex) -> Ints:
    return stamps.as_unit("s").to_numpy("datetime64[s]").astype(np.int64)


def _instants(index: "pd.Index[Any]", timezone: str) -> Ints:
    stamps = pd.DatetimeIndex(index)
    return _seconds(stamps) if stamps.tz else to_instants(_seconds(stamps), timezone)


def _on_the_local_clock(rows: pd.DataFrame, wall: Ints, timezone: str) -> pd.DataFrame:
    """A stamp's second coming, in an hour that the clocks repeat, is that hour's second pass."""
    steps = np.diff(wall)
    if (steps < 0).sum() > (steps > 0).sum():  # newest first
        rows, wall = rows.iloc[::-1].reset_index(drop=True), wall[::-1]
    before, after = both_instants(wall, timezone)
    rows["start"] = before
    if (wall % DAY).any():  # a day's stamp is its start, whatever the clocks do at midnight
        same_stamp = rows.groupby(wall)["start"]
        is_second = (after > before) & (same_stamp.cumcount().to_numpy() % 2 == 1)
        is_alone = (after > before) & (same_stamp.transform("size").to_numpy() == 1)
        is_read = rows["value"].notna().to_numpy()
        rows["start"] = np.where(is_second, after, before)
        rows[FindingKind.AMBIGUOUS_TIME.value] = is_alone & is_read
        rows[FindingKind.NONEXISTENT_TIME.value] = (after < before) & is_read
    return rows


def _one_row_a_stamp(rows: pd.DataFrame, name: str, is_level: bool) -> pd.DataFrame:
    """In time order. The use of a skipped hour joins that of the hour after."""
    if rows["start"].is_unique:
        return rows.sort_values("start")
    skipped, conflict = FindingKind.NONEXISTENT_TIME.value, FindingKind.CONFLICTING_DUPLICATE.value
    repeats = rows.groupby([name for name in ("start", "end", skipped) if name in rows])
    rows = repeats.last().assign(**{conflict: repeats["value"].nunique() > 1}).reset_index()
    starts = rows["start"].to_numpy(np.int64)
    step = float(np.median(np.diff(starts))) if len(rows) > 1 else DAY
    if are_material(starts[rows[conflict].to_numpy(bool)], len(rows), step, not is_level):
        raise ArgumentError(
            f"{name} has stamps that are repeated with different values; give one meter at a "
            "time, with the time of day, or settle them with `.groupby(level=0).sum()` or `.last()`"
        )
    if "end" in rows:
        return rows
    same_instant = rows.groupby("start")
    value = same_instant["value"].first() if is_level else same_instant["value"].sum(min_count=1)
    return same_instant.max().assign(value=value).reset_index()
