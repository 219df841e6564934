"""Validating only what is new gives exactly the findings of validating everything."""

from dataclasses import replace

import numpy as np
import pytest
from support.quality import (
    ZONE,
    at,
    boiler,
    changed,
    check_meter,
    office,
    scaled,
    without,
)

from meterline.analysis.series.clock import DAY, HOUR, day_start, local_day
from meterline.expectations.subjects import LOOK_BACK_DAYS, SETTLE_DAYS
from meterline.schemas.readings import Flag
from meterline.schemas.vocabulary import Fuel

DAYS = 240


def with_faults(readings, rng):
    """Faults of every kind and length, often back to back or on top of each other."""
    end = at(10)
    for _ in range(rng.integers(4, 14)):
        start = end if rng.random() < 0.35 else at(rng.integers(5, DAYS), rng.integers(24))
        end = start + HOUR * int(rng.choice([1, 5, 20, 60, 150, 400, 1200]))
        rows = (readings.start >= start) & (readings.start < end)
        match rng.integers(9):
            case 0:
                readings = without(readings, start, end)
            case 1:
                readings = changed(readings, start, end, 0)
            case 2:
                readings = changed(readings, start, end, lambda values: values[:1])
            case 3:
                readings = changed(readings, start, end, rng.choice([-9999, 9999, -30]))
            case 4:
                flags = np.where(rows, Flag.FAULTED, readings.flags).astype(np.int16)
                readings = replace(readings, flags=flags)
            case 5:
                readings = changed(readings, start, end, lambda values: np.roll(values, 7))
            case 6:  # a fault that is broken by a blip
                value = rng.choice([0, 55.5, -30])
                readings = changed(readings, start, end + 300 * HOUR, value)
                readings = changed(readings, end, end + HOUR * int(rng.choice([1, 2, 30])), 111)
            case _:
                factor = rng.choice([0.001, 0.1, 0.15, 0.25, 0.5, 2, 10, 1000])
                readings = scaled(readings, factor, start, end if rng.random() < 0.8 else None)
    return readings


def feed(seed, rng):
    fuel = Fuel.GAS if seed % 4 == 1 else Fuel.ELECTRICITY
    readings = boiler(DAYS, seed) if fuel == Fuel.GAS else office(DAYS, seed=seed)
    if seed % 8 < 3:
        readings = replace(readings, value=(readings.value / 20).round())

    def check(readings, since=None):
        return check_meter(readings, fuel, (at(100), at(130)), since)

    return with_faults(readings, rng), check


def renewed(stored, readings, unchanged_until, check):
    """What the nightly run does with the readings that follow those it has checked."""
    cut = day_start(local_day(unchanged_until - 1 - SETTLE_DAYS * DAY, ZONE), ZONE)
    while reaching := [f.start for f in stored if f.start < cut <= f.end]:
        cut = min(reaching)
    first = max(int(readings.start.searchsorted(cut - LOOK_BACK_DAYS * DAY)) - 1, 0)
    return [f for f in stored if f.start < cut] + check(readings.take(slice(first, None)), cut)


@pytest.mark.parametrize("seed", range(16))
def test_night_by_night_equals_one_load(seed):
    rng = np.random.default_rng(seed)
    readings, check = feed(seed, rng)
    known = readings.take(readings.end <= at(20))
    stored, day = check(known), 20
    while day < DAYS:
        day += int(rng.choice([1, 4, 9, 25]))
        unchanged_until, known = int(known.end[-1]), readings.take(readings.end <= at(day))
        stored = renewed(stored, known, unchanged_until, check)
    assert stored
    assert stored == check(readings)
