"""What the adjustments do to readings and to predictions.

A model is fitted on use net of the recorded loads, and they are put back into what it predicts.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from meterline.analysis.inputs import MeterInputs
from meterline.analysis.series import clock
from meterline.analysis.series.clock import HOUR
from meterline.analysis.series.observations import Observations
from meterline.analysis.series.timetable import accrued, hour_count, hours_around, in_timetable
from meterline.schemas.config.adjustments import (
    ADJUSTMENTS_FILE,
    Adjustment,
    AdjustmentKind,
    SiteAdjustment,
    span_of,
)
from meterline.schemas.readings import Floats, Ints, Mask, Readings
from meterline.schemas.units import per_meter_unit
from meterline.schemas.vocabulary import Grain

_OF_READINGS = (AdjustmentKind.EXCLUDE, AdjustmentKind.CORRECT_SENSOR)


def share_within(adjustment: Adjustment, start: Ints, end: Ints, timezone: str) -> Floats:
    """The share of each interval that the adjustment covers."""
    low, high = span_of(adjustment, timezone)
    share: Floats = np.maximum(np.minimum(end, high) - np.maximum(start, low), 0) / (end - start)
    return share


def _of_kind(adjustments: Sequence[Adjustment], kind: AdjustmentKind) -> list[Adjustment]:
    return [adjustment for adjustment in adjustments if adjustment.kind == kind]


def corrected(readings: Readings, adjustments: Sequence[Adjustment], timezone: str) -> Readings:
    """A copy with the sensor corrections applied."""
    value = readings.value
    for adjustment in _of_kind(adjustments, AdjustmentKind.CORRECT_SENSOR):
        share = share_within(adjustment, readings.start, readings.end, timezone)
        if isinstance(adjustment, SiteAdjustment):
            value = np.where(share >= 0.5, value * adjustment.factor + adjustment.offset, value)
        elif adjustment.factor < 0:
            value = np.where(share >= 0.5, value * adjustment.factor, value)
        else:
            # A reading that the change fell within holds some use on each scale.
            value = value / (1 - share + share / adjustment.factor)
    return replace(readings, value=value)


def is_left_out(adjustments: Sequence[Adjustment], start: Ints, end: Ints, timezone: str) -> Mask:
    touched = np.zeros(len(start), bool)
    for adjustment in _of_kind(adjustments, AdjustmentKind.EXCLUDE):
        touched |= share_within(adjustment, start, end, timezone) > 0
    return touched


def adjusted_readings(
    readings: Readings, adjustments: Sequence[Adjustment], timezone: str
) -> Readings:
    """Corrected, and without the readings that share any time with an excluded period."""
    if not adjustments:
        return readings
    is_kept = ~is_left_out(adjustments, readings.start, readings.end, timezone)
    return corrected(readings, adjustments, timezone).take(is_kept)


def added_load(adjustment: Adjustment, start: Ints, end: Ints, timezone: str, unit: str) -> Floats:
    """What an `add_load` uses in each interval, in the meter's unit."""
    per_day = adjustment.per_day / per_meter_unit(
        unit, adjustment.unit or unit, f"{ADJUSTMENTS_FILE}: the load added from {adjustment.start}"
    )
    low, high = span_of(adjustment, timezone)
    start, end = np.clip(start, low, high), np.clip(end, low, high)
    load, is_within = np.zeros(len(start)), end > start
    if is_within.any():
        start, end = start[is_within], end[is_within]
        grid = hours_around(start, end, timezone)
        is_on = in_timetable(grid, adjustment.days, adjustment.hours)
        per_hour = is_on.astype(np.float64) * (per_day / hour_count(adjustment.hours))
        load[is_within] = accrued(per_hour, grid, start, end)
    return load


@dataclass(frozen=True)
class Loads:
    """The loads that were added to a building, or scaled. An added load is never scaled."""

    adjustments: Sequence[Adjustment]
    unit: str
    gain: float = 1.0

    def terms(self, start: Ints, end: Ints, timezone: str) -> tuple[Floats, Floats]:
        """For each interval: what the baseline is multiplied by, and what is then added."""
        scale, added = np.full(len(start), self.gain), np.zeros(len(start))
        for adjustment in _of_kind(self.adjustments, AdjustmentKind.SCALE_LOAD):
            scale *= 1 + (adjustment.factor - 1) * share_within(adjustment, start, end, timezone)
        for adjustment in _of_kind(self.adjustments, AdjustmentKind.ADD_LOAD):
            added += added_load(adjustment, start, end, timezone, self.unit)
        return scale, added

    def put_into(self, rows: Observations, predicted: Floats) -> Floats:
        scale, added = self.terms(rows.start, rows.end, rows.timezone)
        return predicted * scale + added

    def taken_from(self, use: Readings, timezone: str) -> Readings:
        if not len(use):
            return use
        scale, added = self.terms(use.start, use.end, timezone)
        return replace(use, value=(use.value - added) / scale)


def fitting_inputs(metered: MeterInputs, adjustments: Sequence[Adjustment]) -> MeterInputs:
    """The use that a model learns from."""
    if not adjustments:
        return metered
    use = adjusted_readings(metered.use, adjustments, metered.timezone)
    return replace(metered, use=Loads(adjustments, use.unit).taken_from(use, metered.timezone))


@dataclass(frozen=True)
class Adjustable:
    """Use as it was metered, laid out under any choice of adjustments, each layout once."""

    metered: MeterInputs
    _laid_out: dict[object, Observations] = field(default_factory=dict)

    def observations(
        self, adjustments: Sequence[Adjustment], grain: Grain, first: date, last: date
    ) -> Observations:
        """Corrected and with exclusions, and with the recorded loads still in."""
        own = tuple(adjustment for adjustment in adjustments if adjustment.kind in _OF_READINGS)
        key = (own, grain, first, last)
        if key not in self._laid_out:
            use = adjusted_readings(self.metered.use, own, self.metered.timezone)
            self._laid_out[key] = replace(self.metered, use=use).observations(grain, first, last)
        return self._laid_out[key]

    def loads(self, adjustments: Sequence[Adjustment], gain: float = 1.0) -> Loads:
        return Loads(adjustments, self.metered.use.unit, gain)

    def mean_added(self, adjustment: Adjustment, start: int, end: int) -> float:
        """An `add_load`'s use per hour, averaged over a span."""
        zone, unit = self.metered.timezone, self.metered.use.unit
        total = added_load(adjustment, np.array([start]), np.array([end]), zone, unit)
        return float(total[0]) * HOUR / (end - start)


def describe(adjustment: Adjustment) -> str:
    """What an adjustment does, in words."""
    if adjustment.kind == AdjustmentKind.CORRECT_SENSOR:
        if isinstance(adjustment, SiteAdjustment):
            change = f"{adjustment.factor:g} x reading {adjustment.offset:+g} degrees C"
            return f"Weather source {adjustment.source} is taken as {change}."
        return f"Readings are multiplied by {adjustment.factor:g}."
    if adjustment.kind == AdjustmentKind.EXCLUDE:
        if isinstance(adjustment, SiteAdjustment):
            return f"Weather source {adjustment.source} is not used."
        return "The period is left out of fits and savings."
    if adjustment.kind == AdjustmentKind.SCALE_LOAD:
        return f"The baseline is multiplied by {adjustment.factor:g}."
    if adjustment.kind == AdjustmentKind.ADD_LOAD:
        days = f" on {', '.join(adjustment.days)}" if adjustment.days else ""
        span = adjustment.hours
        hours = f" from {span[0]}:00 to {span[1]}:00" if span else ""
        verb = "added to" if adjustment.per_day >= 0 else "taken from"
        load = f"{abs(adjustment.per_day):,g} {adjustment.unit}"
        return f"{load} a day is {verb} the baseline{days}{hours}."
    if adjustment.baseline is not None:
        carried = f", carrying savings of {adjustment.carry_savings:.1%}" * bool(
            adjustment.carry_savings
        )
        first, last = adjustment.baseline
        return f"The baseline is fitted on {first} to {last}{carried}."
    if adjustment.kind == AdjustmentKind.NEEDED_USE:
        return "Use that rose then is needed, and is not waste."
    return "Reviewed; no figure is changed."


def local_days_of(adjustment: Adjustment, timezone: str) -> tuple[date, date | None]:
    """The first and last local day that it touches; the last is None if it has no end."""
    start, end = span_of(adjustment, timezone)
    last = None if adjustment.end is None else clock.local_day(end - 1, timezone)
    return clock.local_day(start, timezone), last


def acceptances(adjustments: Sequence[Adjustment], timezone: str) -> list[tuple[date, date | None]]:
    """The days of each `no_change`."""
    reviews = _of_kind(adjustments, AdjustmentKind.NO_CHANGE)
    return [local_days_of(adjustment, timezone) for adjustment in reviews]
