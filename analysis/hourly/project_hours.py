"""Baseline and measured use in each hour, whatever the grain of the model."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from meterline.analysis.demand.metered_peaks import hourly_peaks
from meterline.analysis.demand.peak_model import SIMILAR_DAYS
from meterline.analysis.demand.running_peaks import HourlyPeaks
from meterline.analysis.hourly.profiles import Profile, net_of
from meterline.analysis.savings.project import ProjectPeriod, Segment
from meterline.analysis.series import clock
from meterline.analysis.series.adjustments import adjusted_readings
from meterline.analysis.series.clock import HOUR, HourGrid
from meterline.analysis.series.observations import Observations
from meterline.analysis.series.timetable import spread
from meterline.schemas.config.adjustments import Adjustment
from meterline.schemas.readings import Days, Floats, Ints, Mask, Readings
from meterline.schemas.vocabulary import Grain


@dataclass(frozen=True, eq=False)
class Sides:
    """Over the usable part of each hour; 0 where there is none, and before the project."""

    baseline: Floats
    measured: Floats
    covered_hours: Floats
    is_timed: Mask  # both sides are the hour's own, and no share of something longer


@dataclass(frozen=True, eq=False)
class ProjectHours:
    """The hours from `first`, which may lie before the project, to the period's last day."""

    period: ProjectPeriod
    segments: Sequence[Segment]
    adjustments: Sequence[Adjustment]
    profiles: Mapping[int, Profile]  # by baseline
    first: date
    # Of panels that the baseline had too. The bills on both sides are net of it.
    generation: Readings | None = None
    supplied: Readings | None = None  # by the grid, beside those panels

    @cached_property
    def grid(self) -> HourGrid:
        return clock.hour_grid(
            self.first, self.period.last_day, self.period.inputs.metered.timezone
        )

    @cached_property
    def rows(self) -> Observations:
        days = self.first, self.period.last_day
        return self.period.inputs.observations(self.adjustments, Grain.HOURLY, *days)

    @property
    def holidays(self) -> Days:
        return np.unique(np.concatenate([segment.rows.holidays for segment in self.segments]))

    @cached_property
    def elapsed_hours(self) -> Floats:
        return np.diff(np.minimum(self.grid.edges, self.period.metered_until)) / HOUR

    @cached_property
    def _use(self) -> Readings:
        metered = self.period.inputs.metered
        return adjusted_readings(metered.use, self.adjustments, metered.timezone)

    @cached_property
    def _net(self) -> tuple[Readings, Floats]:
        return net_of(self._use, self.generation, self.grid)

    def generated(self, sides: Sides) -> Floats:
        """What takes their measured use to what the grid supplied.

        That may be known by the hour where generation, and so use, is known only by the day.
        """
        if self.supplied is None:
            return self._net[1]
        fine = self.supplied.take(self.supplied.end - self.supplied.start <= HOUR)
        supplied, hours = (
            spread(fine.start, fine.end, each, self.grid)
            for each in (fine.value, (fine.end - fine.start) / HOUR)
        )
        is_known = np.minimum(hours, sides.covered_hours) > self.elapsed_hours - 1e-6
        return np.where(is_known, sides.measured - supplied, self._net[1])

    @property
    def metered(self) -> Floats:
        """All the use that was read, whether or not it has a baseline."""
        return spread(self._use.start, self._use.end, self._use.value, self.grid)

    def parts(self) -> Iterator[tuple[Segment, Profile, slice]]:
        """The hours under each baseline."""
        for segment in self.segments:
            if len(day := segment.totals.day):
                low, high = np.searchsorted(self.grid.day, [day[0], day[-1] + 1]).tolist()
                yield (
                    segment,
                    self.profiles.get(segment.baseline.baseline_id, Profile()),
                    slice(low, high),
                )

    @cached_property
    def even(self) -> Sides:
        """Each row of the model is shared evenly among its hours."""
        sides, is_timed = np.zeros((3, len(self.grid.day))), np.zeros(len(self.grid.day), bool)
        for segment, _, own in self.parts():
            compared, rows = segment.comparison, segment.comparison.observations
            amounts = (compared.predicted, compared.measured, rows.coverage * rows.hours)
            for side, amount in zip(sides, amounts, strict=True):
                side[own] = spread(rows.start, rows.end, amount, self.grid)[own]
            if rows.grain == Grain.HOURLY:
                is_timed[own] = np.isin(self.grid.start[own], rows.start[rows.long_reading < 0])
        return Sides(sides[0], sides[1], sides[2], is_timed)

    @cached_property
    def shaped(self) -> Sides:
        """A day or a bill is shared as its profile predicts, and as its hours were read."""
        sides = Sides(**{name: values.copy() for name, values in vars(self.even).items()})
        for segment, profile, own in self.parts():
            whole = segment.comparison.observations
            if profile.model is None or not len(whole):
                continue
            rows = self.rows.take(own)
            loads = self.period.inputs.loads(self.adjustments, segment.baseline.gain)
            is_known = rows.is_usable & (sides.covered_hours[own] > 0)
            predicted = loads.put_into(rows, profile.model.predict(rows)) * rows.coverage
            read = np.where(rows.long_reading < 0, rows.use, predicted)
            row = np.searchsorted(whole.start, rows.start, side="right")
            for side, shape in ((sides.baseline, predicted), (sides.measured, read)):
                side[own] = _balanced(np.where(is_known, shape, 0), side[own], row)
            sides.is_timed[own] = is_known & (rows.long_reading < 0)
            sides.covered_hours[own] = np.where(
                is_known, rows.coverage * rows.hours, sides.covered_hours[own]
            )
        return sides

    @cached_property
    def peaks(self) -> HourlyPeaks | None:
        """Before the project, both sides have what was metered. None with no model of peaks."""
        parts = [(segment, each, own) for segment, each, own in self.parts() if each.peaks]
        if not parts:
            return None
        (net, generated), grid = self._net, self.grid
        by_the_hour, minutes = hourly_peaks(net, grid, 60), np.full(len(grid.day), 60.0)
        draws, measured = np.full((len(grid.day), SIMILAR_DAYS), np.nan), by_the_hour.copy()
        is_before = grid.day < np.datetime64(self.period.baselines[0].window.applies_from)
        for segment, profile, own in parts:
            model, rows = profile.peaks, self.rows.take(own)
            assert model is not None
            fine = by_the_hour if model.minutes == 60 else hourly_peaks(net, grid, model.minutes)
            is_fine = np.isfinite(fine)
            for hours in (own, is_before)[: 1 + (segment is parts[0][0])]:
                measured[hours] = np.where(is_fine, fine, by_the_hour)[hours]
            minutes[own] = np.where(is_fine[own], model.minutes, 60)
            predicted = (profile.model or segment.baseline.model).predict(rows) / rows.hours
            own_grid = HourGrid(rows.start, rows.end, rows.day, rows.hour)
            loads = self.period.inputs.loads(self.adjustments, segment.baseline.gain)
            scale, added = loads.terms(rows.start, rows.end, rows.timezone)
            # An hour in a gap is drawn at the finer interval too.
            drawn = model.draws(own_grid, predicted, is_fine[own] | np.isnan(measured[own]))
            draws[own] = drawn * scale[:, None] + (added / rows.hours - generated[own])[:, None]
            measured[own] = np.where(np.isfinite(predicted), measured[own], np.nan)
        draws[is_before] = measured[is_before, None]
        return HourlyPeaks(grid, draws, measured, minutes, (self.elapsed_hours >= 0.5) & ~is_before)


def _balanced(shape: Floats, even: Floats, row: Ints) -> Floats:
    """The shape, stretched so that each row's hours add up as the even ones do."""
    size = np.bincount(row, np.abs(shape))[row]
    lacking = np.bincount(row, even - shape)[row]
    return np.where(size > 0, shape + lacking * np.abs(shape) / np.where(size > 0, size, 1), even)
