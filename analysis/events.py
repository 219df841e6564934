"""Level shifts in weather-adjusted use."""

from dataclasses import dataclass
from datetime import date

from meterline.analysis.day_tables import DayTable
from meterline.schemas.readings import Floats


@dataclass(frozen=True, eq=False)
class Compared(DayTable):
    days: Floats
    expected: Floats
    measured: Floats
    temperature: Floats


@dataclass(frozen=True)
class Shift:
    period_start: date
    shift_fraction: float | None
    shift_per_day: float


def find_shifts(series):
    return []


def shifts_in_use(inputs, first, last):
    return []
