"""The range and the ticks of a chart's axis."""

import math
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from meterline.report import words
from meterline.schemas.readings import Floats


class Tick(NamedTuple):
    value: float
    label: str
    is_minor: bool = False  # left out on a narrow screen
    is_heading: bool = False  # names a span, in a row under the others


class Axis(NamedTuple):
    low: float
    high: float
    ticks: tuple[Tick, ...]
    title: str = ""

    def fraction(self, values: ArrayLike) -> Floats:
        along: Floats = (np.asarray(values, float) - self.low) / (self.high - self.low)
        return along

    def percent(self, value: float) -> float:
        return round(100 * (value - self.low) / (self.high - self.low), 2)


def value_axis(title: str, *series: ArrayLike, holds_zero: bool = True) -> Axis:
    """Round steps that take in every finite value."""
    values = np.concatenate([*series, [0.0] * holds_zero], axis=None)
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    if high - low < 1e-6:
        high = low + 1
    power = 10.0 ** math.floor(math.log10((high - low) / 5))
    step = next(size * power for size in (1, 2, 5, 10) if (high - low) / (size * power) <= 6)
    first, last = math.floor(low / step + 1e-9), math.ceil(high / step - 1e-9)
    # A value just past one step does not earn the whole of the next.
    low = first * step if low < (first + 0.6) * step else low - 0.05 * step
    high = last * step if high > (last - 0.6) * step else high + 0.05 * step
    steps = [n * step for n in range(first, last + 1) if low <= n * step <= high]
    return Axis(low, high, tuple(Tick(value, _label(value, step)) for value in steps), title)


def _label(value: float, step: float) -> str:
    for size, suffix in ((1e9, "bn"), (1e6, "m"), (1e3, "k")):
        if value and step >= size / 10 and step >= 10_000:
            return words.number(value / size, int(step < size)) + suffix
    return words.number(value, max(0, -math.floor(math.log10(step) + 1e-9)))


@lru_cache(maxsize=64)
def month_axis(first: date, last: date) -> Axis:
    """Whole months, each named at its middle, for charts with a bar to a month."""
    months = range(12 * first.year + first.month - 1, 12 * last.year + last.month + 1)
    *starts, end = (date(n // 12, n % 12 + 1, 1) for n in months)
    step = next(n for n in (1, 2, 3, 6, 12, 24, 600) if len(starts) / n <= 5)
    named = starts[::step]
    ticks = [
        Tick(start.toordinal() + 15, words.month(start), len(named) > 3 and n % 2 > 0)
        for n, start in enumerate(named)
    ]
    return Axis(starts[0].toordinal(), end.toordinal(), tuple(ticks))


@lru_cache(maxsize=64)
def time_axis(first: date, last: date, most_ticks: int = 7) -> Axis:
    """From the start of one local day to the end of another, in day ordinals."""
    low, high = first.toordinal(), last.toordinal() + 1
    if high - low <= 14 * most_ticks:
        step = next(n for n in (1, 2, 7, 14) if (high - low) / n <= most_ticks)
        marks = [date.fromordinal(n) for n in range(low, high, step)]
        labels = [f"{mark.day} {words.MONTHS[mark.month - 1]}" for mark in marks]
    else:
        months = range(
            12 * first.year + first.month - (first.day == 1), 12 * last.year + last.month
        )
        step = next(n for n in (1, 2, 3, 6, 12, 24, 60, 600) if len(months) / n <= most_ticks)
        marks = [date(n // 12, n % 12 + 1, 1) for n in months if n % step == 0]
        labels = [str(mark.year) if step >= 12 else words.month(mark) for mark in marks]
    is_crowded = len(marks) > 4
    every = 3 if len(marks) > 8 else 2
    ticks = [
        Tick(mark.toordinal(), label, is_crowded and n % every > 0)
        for n, (mark, label) in enumerate(zip(marks, labels, strict=True))
    ]
    return Axis(low, high, tuple(ticks))
