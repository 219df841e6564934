"""The checks of one feed, in the order in which they build on each other.

Only faults that show in a single reading are taken out before the later checks. What is found over
a stretch of time is handed on as outages, so that no check comes to depend on distant readings.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Generic, TypeVar

import numpy as np

from meterline.analysis.quality.checks import bills, clock_shifts, spikes, temperature, values
from meterline.analysis.quality.checks.discontinuities import step_findings
from meterline.analysis.quality.checks.flatlines import flatlines
from meterline.analysis.quality.checks.gaps import gaps
from meterline.analysis.quality.checks.load_levels import LoadLevels
from meterline.analysis.quality.checks.steps import StepFinder
from meterline.analysis.quality.checks.thermometer_steps import thermometer_steps
from meterline.analysis.quality.checks.zeros import zero_dropouts
from meterline.analysis.quality.neighbours import rates
from meterline.analysis.quality.outages import Outages, is_unusable, outages
from meterline.analysis.quality.wall_clock import WallClock
from meterline.analysis.series.clock import HOUR, day_start
from meterline.schemas.config.meterline_toml import Project
from meterline.schemas.config.quality import MeterQuality, WeatherQuality
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.readings import Flag, Floats, Mask, Readings
from meterline.schemas.vocabulary import Fuel

Thresholds = TypeVar("Thresholds", MeterQuality, WeatherQuality)


@dataclass(frozen=True, eq=False)
class Screening(ABC, Generic[Thresholds]):
    """The findings of each check on at least one reading, computed when first asked for.

    With `since`, the readings before it serve only as history.
    """

    # Each is a property that gives findings. The pipeline and the library both run this list.
    CHECKS: ClassVar[tuple[str, ...]] = (
        "gaps",
        "error_codes",
        "impossible_values",
        "zero_dropouts",
        "flatlines",
        "steps",
        "spikes",
        "clock_shifts",
    )

    readings: Readings
    timezone: str
    thresholds: Thresholds
    since: int | None = None

    def findings_of(self, check: str) -> list[Finding]:
        found: list[Finding] = getattr(self, check)
        return found

    def findings(self) -> list[Finding]:
        """Of every check, in time order."""
        found = [finding for check in self.CHECKS for finding in self.findings_of(check)]
        return sorted(found, key=lambda finding: (finding.start, finding.kind))

    @cached_property
    def gaps(self) -> list[Finding]:
        return self._new(gaps(self.readings, self.thresholds.gap_hours))

    @cached_property
    def error_codes(self) -> list[Finding]:
        return self._new(values.error_codes(self.readings, self._is_marked, self._is_suspect))

    @property
    @abstractmethod
    def impossible_values(self) -> list[Finding]: ...

    @property
    @abstractmethod
    def zero_dropouts(self) -> list[Finding]: ...

    @property
    @abstractmethod
    def flatlines(self) -> list[Finding]: ...

    @property
    @abstractmethod
    def steps(self) -> list[Finding]:
        """Sensor discontinuities and abrupt steps."""

    @property
    @abstractmethod
    def spikes(self) -> list[Finding]: ...

    @property
    @abstractmethod
    def clock_shifts(self) -> list[Finding]: ...

    @cached_property
    def _is_marked(self) -> Mask:
        return values.marked_bad(self.readings, self.thresholds.error_codes)

    @cached_property
    def _is_suspect(self) -> Mask:
        return values.common_codes(self.readings)

    @cached_property
    def _wall(self) -> WallClock:
        return WallClock.covering(self.readings, self.timezone)

    def _outages(self, *more: list[Finding]) -> Outages:
        return outages(f for found in (self.gaps, self.error_codes, *more) for f in found)

    def _new(self, found: Iterable[Finding], *earlier: list[Finding]) -> list[Finding]:
        """Those that start from `since`, and that no earlier check has excluded already."""
        excluded = outages(finding for findings in earlier for finding in findings)
        ends, starts = np.array(list(excluded), np.int64), list(excluded.values())

        def is_told(finding: Finding) -> bool:
            index = int(ends.searchsorted(finding.end))
            return index < len(starts) and starts[index] <= finding.start

        new = [
            finding
            for finding in found
            if (self.since is None or finding.start >= self.since) and not is_told(finding)
        ]
        # A fault that lasts through a blip is told once, from its start.
        reached: dict[FindingKind, tuple[int, int]] = {}
        told = []
        for finding in new:
            start, end = reached.get(finding.kind, (0, 0))
            if not (start < finding.start and finding.end <= end):
                reached[finding.kind] = finding.start, finding.end
                told.append(finding)
        return told


@dataclass(frozen=True, eq=False)
class MeterScreening(Screening[MeterQuality]):
    CHECKS = (*Screening.CHECKS, "catch_ups")

    fuel: Fuel = Fuel.ELECTRICITY
    construction: tuple[int, int] | None = None
    contradictions: Sequence[Finding] = ()  # among the feeds that the readings are the sum of

    @cached_property
    def _is_too_high(self) -> Mask:
        return np.abs(rates(self.readings)) > (self.thresholds.max_per_hour or np.inf)

    @cached_property
    def _is_backward(self) -> Mask:
        exports = self.thresholds.exports
        may_export = self.fuel == Fuel.ELECTRICITY if exports is None else exports
        return (self.readings.value < 0) & (not may_export)

    @cached_property
    def _sound(self) -> Readings:
        return self.readings.take(~(self._is_marked | self._is_too_high | self._is_backward))

    @cached_property
    def _bills(self) -> Readings:
        return self._sound.take(bills.is_bill(self._sound))

    @cached_property
    def _intervals(self) -> Readings:
        return self._sound.take(~bills.is_bill(self._sound))

    @cached_property
    def impossible_values(self) -> list[Finding]:
        readings, is_read = self.readings, ~self._is_marked
        found = values.impossible(readings, self._is_too_high & is_read, "is over `max_per_hour`.")
        is_backward = self._is_backward & is_read & ~self._is_too_high
        found += values.impossible(readings, is_backward, "is below zero.")
        if self.thresholds.exports is None:
            found += values.unexplained_negatives(self._sound, self.timezone, self._outages())
        return self._new([*found, *self.contradictions], self.error_codes)

    @cached_property
    def zero_dropouts(self) -> list[Finding]:
        if self.thresholds.zero_is_normal:
            return []
        known = self._outages(self.impossible_values)
        found = zero_dropouts(self._intervals, self.timezone, self.fuel, known, self.construction)
        return self._new(found + bills.zero_bills(self._bills, self.timezone, self.fuel))

    @cached_property
    def flatlines(self) -> list[Finding]:
        if self.thresholds.constant_is_normal:
            return []
        hours = self.thresholds.flatline_hours
        known = self._outages(self.impossible_values, self.zero_dropouts)
        found = flatlines(self._intervals, hours, known)
        found += flatlines(self._bills, hours, known, pace=30)
        return self._new(found, self.error_codes, self.impossible_values)

    @cached_property
    def _usual_peaks(self) -> Floats:
        is_bill = bills.is_bill(self._sound)
        peaks = np.empty(len(is_bill))
        peaks[~is_bill] = spikes.usual_peaks(self._intervals, self._wall)
        if is_bill.any():
            peaks[is_bill] = bills.usual_bill_peaks(self._bills)
        return peaks

    @cached_property
    def _lumps(self) -> list[Finding]:
        known = self._outages(self.impossible_values, self.zero_dropouts, self.flatlines)
        return self._new(spikes.catch_ups(self._sound, self._usual_peaks, known))

    @cached_property
    def catch_ups(self) -> list[Finding]:
        return self._new(self._lumps, self.steps)

    @cached_property
    def steps(self) -> list[Finding]:
        factor = self.thresholds.level_shift_factor
        finder = StepFinder(LoadLevels(self._sound, self._wall), self.timezone, self.fuel, factor)
        steps = finder.steps(
            self._outages(self.impossible_values, self.zero_dropouts, self.flatlines)
        )
        steps += bills.bill_steps(self._bills, self.timezone, self.fuel, factor)
        steps = [step for step in steps if self.since is None or step.instant >= self.since]
        steps.sort(key=lambda step: step.instant)
        end = int(self.readings.end[-1])
        if self.thresholds.tenfold_is_normal:
            return step_findings(steps, end, (int(self.readings.start[0]), end))
        return step_findings(steps, end, self.construction)

    @cached_property
    def spikes(self) -> list[Finding]:
        factor = self.thresholds.spike_factor
        lasting = 2 * factor
        # Plant that has idled for weeks may fire at many times anything seen lately.
        if self.fuel != Fuel.ELECTRICITY:
            factor, lasting = 2 * factor, 20 * factor
        found = spikes.spikes(self._sound, self._usual_peaks, factor, lasting)
        earlier = (self.error_codes, self.impossible_values, self.flatlines, self._lumps)
        return self._new(found, *earlier, self.steps)

    @cached_property
    def clock_shifts(self) -> list[Finding]:
        sound = self._sound
        fine = sound.take((sound.end - sound.start <= HOUR) & ~sound.has(Flag.SPANS_GAP))
        table = self._wall.table(fine, rates(fine))
        hours = self.thresholds.clock_shift_hours
        return self._new(clock_shifts.moved_patterns(table, self._wall, hours))


@dataclass(frozen=True, eq=False)
class WeatherScreening(Screening[WeatherQuality]):
    """Of a whole feed, since its seasons are judged by those of its other years."""

    @cached_property
    def _is_out_of_range(self) -> Mask:
        low, high = self.thresholds.min_degrees_c, self.thresholds.max_degrees_c
        return (self.readings.value < low) | (self.readings.value > high)

    @cached_property
    def _is_suspect(self) -> Mask:
        # Every common code lies outside the range of temperatures, and is caught by it.
        return np.zeros(len(self.readings), bool)

    @cached_property
    def _sound(self) -> Readings:
        return self.readings.take(~self._is_marked & ~self._is_out_of_range)

    @cached_property
    def impossible_values(self) -> list[Finding]:
        mask = self._is_out_of_range & ~self._is_marked
        found = values.impossible(self.readings, mask, "is not an air temperature.")
        return self._new(found, self.steps)

    @cached_property
    def zero_dropouts(self) -> list[Finding]:
        return self._new(temperature.zero_dropouts(self._sound))

    @cached_property
    def flatlines(self) -> list[Finding]:
        hours = self.thresholds.flatline_hours
        found = flatlines(self._sound, hours, self._outages(), is_use=False)
        return self._new(found, self.zero_dropouts)

    @cached_property
    def steps(self) -> list[Finding]:
        shown = self.readings.take(~self._is_marked & (np.abs(self.readings.value) < 600))
        degrees, end = self.thresholds.level_shift_degrees_c, int(self.readings.end[-1])
        found = temperature.scale_changes(shown, self._outages(), degrees, end)
        faults = self._outages(found, self.zero_dropouts, self.flatlines)
        sound = self._sound.take(~is_unusable(self._sound, [(a, b) for b, a in faults.items()]))
        offsets = thermometer_steps(sound, self.timezone, 0.3 * degrees, end)
        return self._new(found, self.zero_dropouts, offsets) + offsets

    @cached_property
    def spikes(self) -> list[Finding]:
        if not len(self._sound):
            return []
        found = temperature.spikes(self._sound, self.thresholds.spike_degrees_c)
        return self._new(found, self.zero_dropouts, self.steps)

    @cached_property
    def clock_shifts(self) -> list[Finding]:
        fine = self._sound.take(self._sound.end - self._sound.start <= 3 * HOUR)
        return self._new(clock_shifts.warm_nights(self._wall.table(fine, fine.value), self._wall))


def construction_span(project: Project | None, timezone: str) -> tuple[int, int] | None:
    """The time between a project's baseline and its reporting period, in seconds since 1970."""
    if project is None:
        return None
    return day_start(project.construction_start, timezone), day_start(
        project.reporting_start, timezone
    )
