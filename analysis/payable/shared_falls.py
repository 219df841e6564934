"""Falls in use that most of the untreated meters around a project have too."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from meterline.analysis.groups.group import Group
from meterline.analysis.payable.unheld import Doubt, Unheld
from meterline.analysis.savings.project import ProjectBaseline
from meterline.analysis.series.day_tables import DayTable
from meterline.analysis.series.intervals import period_sums, runs
from meterline.analysis.uncertainty.steadiness import YEAR_DAYS
from meterline.schemas.attention import HoldCause
from meterline.schemas.config.meterline_toml import Project
from meterline.schemas.readings import Floats
from meterline.schemas.vocabulary import Fuel

_MONTH = 28
# Of the baseline, over a month. Buildings drift down together a little, so it grows each year.
_LEAST_FALL, _YEARLY_DRIFT = 0.08, 0.015
_OTHER_FUELS = 2  # times as much
_STANDARD_ERRORS = 1.5  # by which the group's figure must pass it
_TOLERANCE = 0.03  # by which a project's month may save more than before, and not be held


def shared_falls(group: Group, age: Floats, fuel: Fuel) -> list[tuple[int, int]]:
    """The first row and the stop of each. `age` is in days from the baseline's end."""
    is_known, fall = np.isfinite(group.ratio) * 1.0, np.nan_to_num(1 - group.ratio)
    stop = np.arange(len(age)) + 1
    first = np.maximum(stop - _MONTH, 0)
    known = period_sums(is_known, first, stop)
    lately = period_sums(fall, first, stop) / np.maximum(known, 1)
    spread, count = group.scatter(is_known, first, stop)
    times = 1 if fuel == Fuel.ELECTRICITY else _OTHER_FUELS
    least = times * (_LEAST_FALL + _YEARLY_DRIFT * age / YEAR_DAYS)
    lasting = least - times * _LEAST_FALL / 2
    is_sure = (lately > least + _STANDARD_ERRORS * spread / np.sqrt(count)) & (known >= _MONTH / 2)
    found: list[tuple[int, int]] = []
    # A fall that is once sure lasts for as long as it passes the drift by half as much.
    for low, high in zip(*runs(lately > lasting), strict=True):
        if not is_sure[low:high].any():
            continue
        # It is dated to the days over which the group lay furthest below that depth.
        begin, sure = (
            max(int(first[low]), found[-1][1] if found else 0),
            low + is_sure[low:high].argmax(),
        )
        depth = np.append(0, np.cumsum(((fall - lasting) * is_known)[begin:high]))
        start = int(depth[: sure - begin + 1].argmin())
        end = len(depth) - 1 - int(depth[start:][::-1].argmax())
        if start < end:
            found.append((begin + start, begin + end))
    return found


@dataclass(frozen=True, eq=False)
class Untreated:
    """Meters with no retrofit, over a project's days."""

    group: Group
    # Nothing up to this day is held: it was closed before shared falls were looked for.
    closed_through: date = date.min

    def falls(
        self, days: DayTable, fuel: Fuel, baselines: Sequence[ProjectBaseline]
    ) -> list[tuple[int, int]]:
        """Those that could be seen by the last of these days."""
        age = np.zeros(len(days))
        for window in (baseline.window for baseline in baselines):
            own = slice(days.position(window.applies_from), None)
            age[own] = np.abs(days.day[own] - np.datetime64(window.window_end)).astype(np.int64)
        return shared_falls(self.group, age, fuel)

    def hold(self, unheld: Unheld, falls: Sequence[tuple[int, int]], project: Project) -> None:
        days, row = unheld.days, np.arange(len(unheld.days))
        counted = max(
            days.position(project.counted_from), days.position(self.closed_through, "right")
        )
        is_ordinary = row >= days.position(project.reporting_start)
        for first, stop in falls:
            is_ordinary &= (row < first) | (row >= stop)
            if (start := max(first, counted)) < stop:
                saved = unheld.fraction_saved(is_ordinary & (row < first), _MONTH)
                credited = None if saved is None else max(saved, 0.0)
                self._hold(unheld, Doubt(HoldCause.SHARED_FALL, start, stop, credited, first))

    def _hold(self, unheld: Unheld, doubt: Doubt) -> None:
        if doubt.credited_fraction is not None:
            unheld.hold(doubt, _TOLERANCE)
            return
        # With no earlier level to go by, the group's own fall is held, as far as there are savings.
        rows = slice(doubt.first, doubt.stop)
        baseline, measured = unheld.baseline[rows], unheld.measured[rows]
        fall = np.nan_to_num(1 - self.group.ratio[rows]) * np.maximum(baseline, 0)
        share = np.clip((baseline - measured).sum() / max(fall.sum(), 1e-9), 0, 1)
        unheld.take_out(doubt, 0 * fall, -share * fall, 0 * fall)
