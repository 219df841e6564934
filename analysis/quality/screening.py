"""The checks of one feed, in the order in which they build on each other."""

from dataclasses import dataclass

import numpy as np

from meterline.analysis.clock import HOUR
from meterline.analysis.quality.gaps import gaps
from meterline.analysis.quality.runs import runs, spans
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.quality import MeterQuality, WeatherQuality
from meterline.schemas.readings import Flag, Readings
from meterline.schemas.vocabulary import Fuel


@dataclass(frozen=True, eq=False)
class Screening:
    readings: Readings
    timezone: str
    thresholds: MeterQuality | WeatherQuality
    fuel: Fuel | None = None
    construction: tuple[int, int] | None = None
    since: int | None = None

    def gaps(self) -> list[Finding]:
        return gaps(self.readings, self.thresholds.gap_hours)

    def error_codes(self) -> list[Finding]:
        return [
            Finding(FindingKind.ERROR_CODE, start, end, True, "Marked bad by the source.")
            for start, end, _ in spans(self.readings, self.readings.has(Flag.FAULTED))
        ]

    def flatlines(self) -> list[Finding]:
        r = self.readings
        repeats = np.append(False, np.diff(r.value) == 0) & (r.value != 0)
        return [
            Finding(FindingKind.FLATLINE, int(r.start[a - 1]), int(r.end[b]), True, "Stuck.")
            for a, b in zip(*runs(r, repeats), strict=True)
            if b - a > 4 and r.end[b] - r.start[a - 1] >= 24 * HOUR
        ]
