"""Stretches in which a feed told nothing true, so that a check can look past them."""

from collections.abc import Collection, Iterable

import numpy as np

from meterline.schemas.findings import Finding
from meterline.schemas.readings import Flag, Mask, Readings

# The start of each outage, by its end.
Outages = dict[int, int]


def outages(findings: Iterable[Finding]) -> Outages:
    """The excluded spans, joined where they touch."""
    joined: list[list[int]] = []
    for start, end in sorted((f.start, f.end) for f in findings if f.is_excluded):
        if joined and start <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], end)
        else:
            joined.append([start, end])
    return {end: start for start, end in joined}


def is_unusable(readings: Readings, excluded: Collection[tuple[int, int]]) -> Mask:
    """The readings that are faulted, or that share any time with an excluded span."""
    start, end = np.array(list(excluded), np.int64).reshape(-1, 2).T
    return readings.overlaps(start, end) | readings.has(Flag.FAULTED)


def usable_readings(readings: Readings, findings: Iterable[Finding]) -> Readings:
    excluded = [(each.start, each.end) for each in findings if each.is_excluded]
    return readings.take(~is_unusable(readings, excluded))
