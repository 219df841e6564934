"""Use that steps out of the tracking baseline's band and stays out.

Leaving the band is not enough: use must also have moved from the weeks before. So a baseline that
is merely a little off raises nothing, and nor does one refitted in the middle of a change.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from meterline.analysis.alerts import wording
from meterline.analysis.alerts.cadence import Cadence
from meterline.analysis.alerts.life_cycle import Alert, AlertKey, Current, Signal, has_lasted
from meterline.analysis.alerts.wording import AlertedMeter, percent
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.uncertainty.band import Band
from meterline.schemas.alert_kinds import AlertKind, Direction
from meterline.schemas.config.alerts import AlertRules
from meterline.schemas.readings import Days, Floats, Ints
from meterline.schemas.vocabulary import Grain

# Of one window's band. Several windows running must leave it, which is far rarer.
_CONFIDENCE = 0.8
_WINDOW_DAYS = 3
# Windows running. No one day is in four of them, and a fall must outlast a week's holiday.
_TO_OPEN = {Direction.RISE: 4, Direction.FALL: 9}
_TO_RESOLVE = 7
_EARLIER_DAYS = 28
_NARROWEST_BAND = 0.75  # as a share of `min_shift`
# Where the baseline is below this share of the usual use, a shift is measured against that share.
_LEAST_SIZE = 0.5


@dataclass(frozen=True, eq=False)
class Tracked:
    """A meter's days against its tracking baselines, each of which has a number."""

    days: DailyTotals
    baseline: Ints  # for each day
    usual_use: Floats  # of each baseline: a day, over its window
    band_of: Callable[[int], Band | None]
    grain: Grain = Grain.HOURLY  # of the latest


def shift_signals(
    meter: AlertedMeter,
    tracked: Tracked,
    cadence: Cadence,
    rules: AlertRules,
    held_falls: Sequence[tuple[date, date]] = (),
    slipping: Days | None = None,
) -> dict[AlertKey, Signal]:
    """The verdicts for a rise and for a fall.

    The tracking baseline takes in the days of a held fall, so its end is not taken for a rise.
    A rise does not resolve on a day in `slipping`, on which a savings alert may be about to open.
    """
    if not len(tracked.days):
        return {}
    # Empty days go in front, so that the first days are judged too.
    padding = 0 if cadence.is_billed else _WINDOW_DAYS + _EARLIER_DAYS
    days, baseline_number = _unbroken(tracked, padding)
    stop = cadence.stops(days.day)
    first = cadence.firsts(days.day, stop, _WINDOW_DAYS)
    first, stop = first[first >= 0], stop[first >= 0]
    if not len(stop):
        return {}
    usual_use = tracked.usual_use[baseline_number]
    size = np.maximum(np.abs(days.baseline), _LEAST_SIZE * usual_use * days.covered_hours / 24)
    excess = days.measured - days.baseline

    def shift_over(first: Ints, stop: Ints) -> Floats:
        """As a fraction; NaN unless half of the time was read in weather that the model knows."""
        known_hours = period_sums(days.covered_hours - days.extrapolated_hours, first, stop)
        sizes = period_sums(size, first, stop)
        is_known = (stop > first) & (known_hours >= 12 * (stop - first)) & (sizes > 0)
        return period_sums(excess, first, stop) / np.where(is_known, sizes, np.nan)

    shift, verdict_day = shift_over(first, stop), cadence.verdict_days(days.day, stop)
    window_size, window_baseline = period_sums(size, first, stop), baseline_number[stop - 1]
    window_size = np.where((window_size > 0) & (window_baseline >= 0), window_size, np.nan)
    width = _NARROWEST_BAND * rules.min_shift + 0 * window_size
    # A baseline's own band decides only where use has left the narrowest, and on the last day.
    for number in {*window_baseline[np.abs(shift) > width].tolist(), window_baseline[-1]} - {-1}:
        own, band = window_baseline == number, tracked.band_of(number)
        wider = band.half_widths(days, first[own], stop[own], _CONFIDENCE) if band else np.nan
        width[own] = np.maximum(wider / window_size[own], width[own])
    was_read = cadence.was_read(days, stop)
    held = np.zeros(len(days))
    for held_from, held_until in held_falls:
        held[days.position(held_from) : days.position(held_until, "right")] = 1
    held = np.append(0, np.cumsum(held))

    def current(n: int) -> Current:
        rows = slice(first[n] if cadence.is_billed else stop[n] - _TO_RESOLVE, stop[n])
        lately = days.take(rows)
        if not lately.covered_hours.any() or not np.isfinite(width[n]):
            return wording.unjudged(lately)
        expected, limit = lately.baseline.sum(), width[n] * size[rows].sum()
        words = f"From {lately.day[0]} to {lately.day[-1]}, against the tracking baseline"
        return meter.current(lately, excess[rows], _shares(excess[rows], expected, limit), words)

    def signal(direction: Direction, sign: int) -> Signal:
        running = 1 if cadence.is_billed else _TO_OPEN[direction]
        began = first[np.maximum(np.arange(len(stop)) - running + 1, 0)]
        earlier = np.maximum(cadence.firsts(days.day, began, _EARLIER_DAYS), 0)
        # With too little known of the weeks before, they count as on the baseline.
        is_step = sign * (shift - np.nan_to_num(shift_over(earlier, began))) > rules.min_shift
        if direction == Direction.RISE:
            # A fall that lasts through the window is not over, and a rise within it is real.
            is_step &= (held[began] == held[earlier]) | (held[stop] - held[began] == stop - began)
        is_amiss = sign * shift > width

        def opening(n: int) -> Alert:
            rows = slice(began[n], stop[n])
            if not cadence.is_billed:
                # The first window may begin before the step did.
                is_out = sign * excess[rows] > width[n] * size[rows]
                rows = slice(began[n] + int(is_out[:_WINDOW_DAYS].argmax()), stop[n])
            stretch = days.take(rows)
            expected, limit = stretch.baseline.sum(), width[n] * size[rows].sum()
            fractions = _shares(excess[rows], expected, limit)
            figures = meter.figures(stretch, excess[rows], fractions)
            message = (
                f"{meter.title}: use has {'risen' if sign > 0 else 'fallen'} since "
                f"{stretch.day[0]}. Up to {stretch.day[-1]} it was "
                f"{meter.excess(figures.excess_energy, figures.excess_cost)} than "
                f"the tracking baseline's {wording.amount(expected, meter.unit)}"
                f"{f', or {percent(abs(fractions[0]))}' if fractions else ''}; the "
                f"{_CONFIDENCE:.0%} band allows {wording.amount(limit, meter.unit)}."
            )
            started_on, opened_on = stretch.day[0].item(), verdict_day[n].item()
            kind = AlertKind.CONSUMPTION_SHIFT
            found = meter.diagnosis_by_day(stretch, excess[rows])
            return Alert(kind, started_on, opened_on, message, direction, figures, diagnosis=found)

        def resolution(n: int, alert: Alert) -> str:
            place = "above" if sign > 0 else "below"
            text = f"{meter.title}: use is no longer {place} the tracking baseline's band."
            if days.day[stop[n] - 1].item().replace(day=1) > alert.started_on:
                text += (
                    " The baseline has been refitted since the shift, and may have taken in the "
                    "new level: this does not show that use is back to what it was."
                )
            return text

        has_settled = has_lasted(sign * shift <= width, 1 if cadence.is_billed else _TO_RESOLVE)
        opens = has_lasted(is_amiss, running) & is_step & was_read
        clears = has_settled & was_read
        if direction == Direction.RISE and slipping is not None:
            clears &= ~np.isin(days.day[stop - 1], slipping)
        return Signal(verdict_day, opens, clears, opening, resolution, current)

    return {
        (AlertKind.CONSUMPTION_SHIFT, direction): signal(direction, sign)
        for direction, sign in ((Direction.RISE, 1), (Direction.FALL, -1))
    }


def _shares(excess: Floats, expected: float, limit: float) -> wording.Fractions | None:
    """None where so little was expected that a share of it would mislead."""
    if expected <= limit:
        return None
    return excess.sum() / expected, -limit / expected, limit / expected


def _unbroken(tracked: Tracked, padding: int) -> tuple[DailyTotals, Ints]:
    """Every day from the first to the last, and which baseline each has; -1 for none."""
    known = tracked.days
    day = np.arange(known.day[0] - padding, known.day[-1] + 1)
    rows = (known.day - day[0]).astype(np.int64)
    columns = {}
    for name in DailyTotals.figures():
        columns[name] = np.full(len(day), np.nan if name == "temperature" else 0.0)
        columns[name][rows] = getattr(known, name)
    number = np.full(len(day), -1)
    number[rows] = tracked.baseline
    return DailyTotals(day, **columns), number
