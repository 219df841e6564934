"""Which baselines a meter should have, and the days that each is fitted on and applies to."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from meterline.analysis.series import clock
from meterline.schemas.config.adjustments import Adjustment
from meterline.schemas.config.meterline_toml import Meter, Project
from meterline.schemas.vocabulary import BaselineKind

TRACKING_WAIT_MONTHS = 3
_ONE_DAY = timedelta(days=1)


@dataclass(frozen=True)
class BaselineWindow:
    """The local days that a baseline is fitted on, and those that it is the baseline for."""

    kind: BaselineKind
    window_start: date
    window_end: date
    applies_from: date
    applies_until: date | None


def project_window(project: Project) -> BaselineWindow:
    return BaselineWindow(BaselineKind.PROJECT, *project.baseline, project.construction_start, None)


def due_windows(
    meter: Meter, first_day: date, last_day: date, adjustments: Sequence[Adjustment] = ()
) -> list[BaselineWindow]:
    """The baselines called for by readings from `first_day` to `last_day`."""
    project = meter.project
    if project is None:
        return _tracking_windows(meter, first_day, last_day, None)
    end = project.baseline[1]
    # No tracking during the works, nor across them: it would report the retrofit as a change.
    windows = _tracking_windows(meter, first_day, min(last_day, end), end)
    windows += _tracking_windows(meter, max(first_day, project.reporting_start), last_day, None)
    if last_day >= end:
        windows.append(project_window(project))
        windows += [
            BaselineWindow(BaselineKind.PROJECT, *adjustment.baseline, adjustment.start, None)
            for adjustment in adjustments
            if adjustment.baseline and last_day >= adjustment.baseline[1]
        ]
    return windows


def _tracking_windows(
    meter: Meter, earliest: date, last_day: date, until: date | None
) -> list[BaselineWindow]:
    if meter.same_as is not None:
        return []  # the meter that it names is tracked
    ready = clock.add_months(earliest, TRACKING_WAIT_MONTHS)
    month = clock.month_start(ready - _ONE_DAY, 1)
    windows = []
    while month <= last_day:
        following = clock.month_start(month, 1)
        start = max(clock.month_start(month, -meter.tracking.window_months), earliest)
        applies_until = min(following - _ONE_DAY, until or date.max)
        windows.append(
            BaselineWindow(BaselineKind.TRACKING, start, month - _ONE_DAY, month, applies_until)
        )
        month = following
    return windows
