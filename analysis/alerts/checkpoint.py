"""Where the persistence band stood at the end of a block, so that a night can go on from there."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xxhash

from meterline.analysis.alerts.reference import BLOCK_WIDTH, REFERENCE_WIDTH
from meterline.analysis.alerts.reporting_period import ReportingPeriod
from meterline.schemas.readings import Floats, Ints

# The columns of each table.
WIDTHS = {"blocks": 2 + BLOCK_WIDTH, "days": 6, "anchors": REFERENCE_WIDTH}


@dataclass(frozen=True, eq=False)
class Checkpoint:
    """It holds only while the days behind it are unchanged, which `digest` tells."""

    digest: str
    is_below: bool
    blocks: Floats  # whether each is admitted, its surprise, and then as in `Blocks.table`
    days: Floats  # the band on each day of those blocks
    anchors: Floats  # as in `Reference.row`, followed by the latest reference

    @classmethod
    def at_the_start(cls) -> Self:
        return cls("", False, *(np.empty((0, width)) for width in WIDTHS.values()))


def digest_of(reporting: ReportingPeriod, stops: Ints, settings: str) -> str:
    """Of all that the band has read by the end of these blocks."""
    days, rows = reporting.days, slice(stops[-1] if len(stops) else 0)
    checksum = xxhash.xxh3_128(f"{settings} {reporting.usual_use!r} {days.day[:1]}".encode())
    held = np.empty(0) if reporting.savings_held is None else reporting.savings_held
    for column in (days.baseline, days.measured, days.covered_hours, days.temperature, held):
        checksum.update(column[rows].tobytes())
    checksum.update(stops.tobytes())
    return checksum.hexdigest()
