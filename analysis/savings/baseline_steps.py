"""Which steps in use split a baseline period into two levels.

Half of all real years have some step, so one counts only where it lasts and stands far out. The
model has learnt part of such a step as a season, so its size is taken from a plain regression.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from meterline.analysis.baselines.windows import BaselineWindow
from meterline.analysis.savings.events import Compared, Event

_SMALLEST = 0.1  # in levels
# Multiples of a week's scatter. A fall may be the retrofit, or be paid as if it were.
_CLEAR_FALL, _CLEAR_RISE = 5.0, 12.0


def with_baseline_splits(
    events: Sequence[Event], series: Compared, windows: Sequence[BaselineWindow]
) -> list[Event]:
    spans = [series.between(each.window_start, each.window_end) for each in windows]
    return [
        replace(event, splits_baseline=any(_splits(event, own) for own in spans))
        for event in events
    ]


def _splits(event: Event, series: Compared) -> bool:
    series = series.take((series.days >= 0.5) & np.isfinite(series.temperature))
    if not 0 < (row := series.position(event.period_start)) < len(series):
        return False
    warmth, is_billed = series.temperature, series.is_bill.mean() > 0.5
    knots = np.quantile(warmth, [0.5] if is_billed else [0.25, 0.5, 0.75])
    weekday = series.day.astype(np.int64) % (week := 1 if is_billed else 7)
    columns = [np.arange(len(series)) >= row, warmth, *(np.maximum(warmth - k, 0) for k in knots)]
    design = np.column_stack([*columns, *(weekday == day for day in range(week))])
    if (freedom := len(series) - design.shape[1]) < 4 * week:
        return False
    level = np.log(np.maximum(series.measured + series.floor, series.floor / 2))
    fitted = np.linalg.lstsq(design, level, rcond=None)[0]
    weekly = np.convolve(level - design @ fitted, np.ones(week) / week, "valid")
    scatter = weekly.std() * np.sqrt(len(series) / freedom)
    is_rise = event.shift_per_day > 0
    size = fitted[0] if is_rise else -fitted[0]
    return bool(size > max(_SMALLEST, scatter * (_CLEAR_RISE if is_rise else _CLEAR_FALL)))
