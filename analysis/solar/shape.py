"""Savings that rise and fall with the sun, on working days and at weekends alike."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from meterline.analysis.hourly.project_hours import ProjectHours
from meterline.analysis.series import clock
from meterline.analysis.series.clock import HOUR, HourGrid
from meterline.analysis.series.day_tables import DayTable
from meterline.analysis.series.wall_time import standard_offset
from meterline.schemas.readings import Days, Floats, Mask

# In hours of standard time: the usual solar noon, and how far from it panels give anything.
_NOON, _REACH = 12.25, 7.5
_FEWEST_HOURS = 22
# Panels are recognised where, for so many days, four in five of the weekdays and of the weekend
# days save this share of a usual day's use in the sun's shape, and neither kind saves far more.
_WINDOW_DAYS, _LEAST_SHARE, _MOST_APART = 42, 0.03, 2.5
_FEWEST_DAYS = {True: 6, False: 15}  # at weekends, and not
# They are then followed back for as long as they gave this share, and on through a dark season.
_FAINT_SHARE, _DARK_DAYS = 0.01, 240


@dataclass(frozen=True, eq=False)
class SunShaped(DayTable):
    sun_shaped: Floats

    @classmethod
    def of(cls, hours: ProjectHours) -> "SunShaped":
        return cls(hours.grid.days, _sun_shaped(hours))


def noon_bell(grid: HourGrid, timezone: str) -> tuple[Floats, Floats]:
    """The usual shape of a sunny day, and a term that makes it lean."""
    offset = standard_offset(int(grid.start[-1]), timezone)
    from_noon = ((grid.start + offset) / HOUR + 0.5) % 24 - _NOON
    is_day = np.abs(from_noon) < _REACH
    bell = is_day * np.cos(np.pi / 2 * from_noon / _REACH) ** 2
    return bell, np.where(is_day, np.sin(np.pi * from_noon / _REACH), 0)


def _sun_shaped(hours: ProjectHours) -> Floats:
    """The part of each day's savings that is a bell around noon; NaN without enough hours.

    It is told from a constant saving, one in step with the baseline, and one that follows the
    temperature. A further term lets the bell lean, as it does far from a zone's meridian.
    """
    grid, sides, rows = hours.grid, hours.shaped, hours.rows
    bell, lean = noon_bell(grid, rows.timezone)
    is_known = sides.is_timed & (sides.covered_hours > 0.99) & np.isfinite(rows.temperature)
    columns = np.column_stack([bell, lean, np.ones(len(bell)), rows.temperature, sides.baseline])
    columns = np.where(is_known[:, None], columns, 0)
    gram = np.add.reduceat(columns[:, :, None] * columns[:, None, :], grid.day_starts)
    saved = (sides.baseline - sides.measured)[:, None]
    moment = np.add.reduceat(columns * saved, grid.day_starts)
    # A flat baseline, or a steady temperature, is the constant over again.
    ridge = np.einsum("dii->di", gram) * [0, 0, 0, 1e-6, 1e-6] + 1e-9
    height = np.linalg.solve(gram + ridge[:, :, None] * np.eye(5), moment[:, :, None])[:, 0, 0]
    is_whole = grid.by_day(is_known) >= _FEWEST_HOURS
    return np.where(is_whole, (height * grid.by_day(bell)).round(6), np.nan)


def sunny_spells(day: Days, share: Floats) -> Iterator[tuple[int, int]]:
    """The rows, first and stop, in which panels seem to be. `share` is of a usual day's use."""
    fewest = 0.8 * sum(_FEWEST_DAYS.values())
    is_weekend = clock.is_weekend(day)
    last = max(len(day) - _WINDOW_DAYS, 0)
    bright = np.append(0, np.cumsum(share >= _LEAST_SHARE)).tolist()
    starts = np.array(
        [
            first
            for first in dict.fromkeys([*range(0, last, 7), last])
            if bright[min(first + _WINDOW_DAYS, len(day))] - bright[first] >= fewest
            and _is_sunny(share[first:][:_WINDOW_DAYS], is_weekend[first:][:_WINDOW_DAYS])
        ],
        np.int64,
    )
    excess, reached = np.nan_to_num(share - _FAINT_SHARE), 0
    for spell in np.split(starts, np.flatnonzero(np.diff(starts) > _WINDOW_DAYS + _DARK_DAYS) + 1):
        if len(spell):
            seen = min(int(spell[0]) + _WINDOW_DAYS, len(day))
            first = seen - 1 - int(np.argmax(np.cumsum(excess[reached:seen][::-1])))
            reached = min(int(spell[-1]) + _WINDOW_DAYS + _DARK_DAYS, len(day))
            yield first, reached


def _is_sunny(share: Floats, is_weekend: Mask) -> bool:
    usual = []
    for kind, fewest in _FEWEST_DAYS.items():
        own = share[(is_weekend == kind) & np.isfinite(share)]
        if len(own) < fewest or np.sum(own >= _LEAST_SHARE) < 0.8 * len(own):
            return False
        usual.append(float(np.median(own)))
    return max(usual) < _MOST_APART * min(usual)
