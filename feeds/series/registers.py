"""Use from a cumulative register: rollovers, dropouts and replaced meters."""

import math

import numpy as np

from meterline.analysis.series.clock import DAY, HOUR
from meterline.analysis.series.interval_lengths import nominal_steps
from meterline.analysis.series.wall_time import to_wall
from meterline.feeds.samples import Rows, is_sound, make_rows
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.readings import Flag, Floats, Ints, Mask

LOOK = 24  # samples within which a register must come back for its excursion to be a dropout
_WRAP_RATE = {True: 20, False: 3}  # times the recent peak, with `rollover` stated and without
_NEW_METER_RATE = 1000
UNKNOWN_USE = "so the use in between is unknown"


def differences(
    rows: Rows, rollover: float | None, stated_step: int | None, timezone: str
) -> tuple[Rows, list[Finding]]:
    """The use between each sound reading of a register and the next."""
    is_kept = is_sound(rows)
    rows, is_lost = rows.copy(), np.zeros(len(rows), bool)
    rows["value"][is_kept], is_lost[is_kept] = _without_daily_resets(rows[is_kept], timezone)
    is_kept[is_kept] = ~_dropouts(rows["value"][is_kept])
    kept = np.flatnonzero(is_kept)
    stamps, values = rows["stamp"][kept], rows["value"][kept]
    findings = _dropout_findings(rows, kept)
    if len(kept) < 2:
        return rows[:0], findings
    use, seconds = np.diff(values), np.diff(stamps)
    rates = use / seconds
    is_known = ~is_lost[kept[1:]]
    detail = "the counter was back at zero for the new day, so the use just before is unknown"
    findings += [
        Finding(FindingKind.REGISTER_RESET, int(stamps[row]), int(stamps[row + 1]), True, detail)
        for row in np.flatnonzero(~is_known)
    ]
    is_leap = rates[1:] > _NEW_METER_RATE * np.maximum(rates[:-1], 0)
    for row in np.flatnonzero(
        (use < 0) | np.append(False, is_leap & (use[1:] > values[1:-1] / 100))
    ):
        recent = rates[max(row - LOOK, 0) : row]
        peak = recent.max(initial=0) * seconds[row]
        before, after = values[row], values[row + 1]
        if use[row] > 0 and not (np.sum(recent > 0) >= 3 and use[row] > _NEW_METER_RATE * peak):
            continue
        dial = rollover or 10.0 ** math.ceil(math.log10(max(before, 1)))
        wrapped = use[row] + dial
        bound = _WRAP_RATE[rollover is not None] * peak or (dial / 10 if rollover else 0)
        is_wrap = use[row] < 0 <= wrapped <= min(bound, dial / (2 if rollover else 10))
        # A new meter that starts near zero, in place of one that was nearly full, is no rollover.
        is_wrap &= bool(rollover) or wrapped >= recent[-3:].min(initial=np.inf) * seconds[row] / 2
        detail = f"the register went from {before:.12g} to {after:.12g}"
        if is_wrap:
            use[row] = wrapped
            detail += f"; read as a rollover at {dial:.12g}, which `rollover` can confirm"
        else:
            is_known[row] = False
            detail += f"; read as a new or reset meter, {UNKNOWN_USE}"
        if not (is_wrap and rollover):
            span = int(stamps[row]), int(stamps[row + 1])
            findings.append(Finding(FindingKind.REGISTER_RESET, *span, not is_wrap, detail))
    spans_gap = ~nominal_steps(stamps, True, stated_step)[1][:-1] | (np.diff(kept) > 1)
    flags = rows["flags"][kept]
    flags = flags[:-1] | flags[1:] | np.where(spans_gap, int(Flag.SPANS_GAP), 0)
    # Rounding takes off what subtracting two large numbers leaves behind.
    intervals = make_rows(stamps[:-1], np.round(use, 7), end=stamps[1:], flags=flags)
    intervals["multiplier"] = rows["multiplier"][kept[1:]]
    return intervals[is_known], findings


def _without_daily_resets(rows: Rows, timezone: str) -> tuple[Floats, Mask]:
    """A counter that starts again each day as one that runs on, and the readings at which the
    end of the day before was lost.
    """
    stamps, values = rows["stamp"], rows["value"]
    carried, is_lost = np.zeros(len(rows)), np.zeros(len(rows), bool)
    falls = np.flatnonzero((np.diff(values) < 0) & (np.diff(stamps) <= 6 * HOUR))
    fell_at = stamps[falls]
    for row in falls.tolist():
        before, after = to_wall(stamps[row : row + 2], timezone)
        is_at_midnight = (before - 300) // DAY != after // DAY
        comes_daily = (np.abs(np.abs(fell_at - stamps[row]) - DAY) <= HOUR).any()
        day = slice(int(np.searchsorted(stamps, stamps[row] - DAY + 2 * HOUR)), row + 1)
        if stamps[row] - stamps[day.start] < 6 * HOUR:
            # Little of that day is known, so the next must show that this is no dropout.
            later = values[row + 1 : row + 1 + LOOK]
            is_counted_up = 0 < later[later > 0][:1].sum() < values[row] / 2
            is_counted_up &= values[row] <= 4 * later.max() * DAY / (
                len(later) * (after - before or 1)
            )
        else:
            is_counted_up = (
                values[day.start] < values[row] / 2 and (np.diff(values[day]) >= 0).all()
            )
            is_counted_up &= np.diff(values[day]).max() < 0.9 * values[row] or comes_daily
        if (is_at_midnight or comes_daily) and is_counted_up:
            carried[row + 1] = values[row]
            last_use = values[row] - values[max(row - 1, 0)]
            is_lost[row + 1] = before % DAY > 300 and values[row + 1] < last_use / 10
    return values + np.cumsum(carried), is_lost


def _dropouts(values: Floats) -> Mask:
    """Readings that leave the register's course, which it then takes up again."""
    dropped = np.zeros(len(values), bool)
    live = np.flatnonzero(values != 0)
    if not len(live):
        return dropped
    course = values[live]
    for fall in np.flatnonzero(np.diff(course) < 0):
        if dropped[live[fall]] or dropped[live[fall + 1]]:
            continue
        dropped[live[_excursion(course, int(fall))]] = True
    is_zero = values == 0
    good = np.flatnonzero(~is_zero & ~dropped)
    dropped |= is_zero
    # A zero is true where the register counts up from it: on a new meter, or at a wrap.
    restarts = good[1:][np.diff(values[good]) < 0]
    dropped[restarts[is_zero[restarts - 1]] - 1] = False
    if len(good) and good[0]:
        rises = np.diff(values[good[: LOOK + 1]])
        if len(rises) == 0 or values[good[0]] <= _WRAP_RATE[True] * rises.max():
            dropped[: good[0]] = False
    return dropped


def _excursion(course: Floats, fall: int) -> slice:
    """The false readings on one side of a fall; none if the register starts afresh there."""
    high, low = course[fall], course[fall + 1]
    # A new meter that starts a little lower passes the old reading too, but by an ordinary step.
    steps = np.diff(course[max(fall - 3, 0) : fall + 5])
    usual = np.median(steps[steps >= 0]) if (steps >= 0).sum() > 2 else 0
    leap = usual + (high - low + usual) / 2
    options = []
    back = np.flatnonzero(course[fall + 1 : fall + 1 + LOOK] >= high)
    if len(back):
        stop = fall + 1 + int(back[0])
        if course[stop] - course[stop - 1] >= leap:
            options.append(slice(fall + 1, stop))
    oldest = max(fall - LOOK, 0)
    below = np.flatnonzero(course[oldest:fall] <= low)
    if len(below):
        start = oldest + int(below[-1]) + 1
        if course[start] - course[start - 1] >= leap:
            options.append(slice(start, fall + 1))
    return min(options, key=lambda side: side.stop - side.start, default=slice(0))


def _dropout_findings(rows: Rows, kept: Ints) -> list[Finding]:
    findings = []
    edges = np.append(kept, len(rows))
    for at in np.flatnonzero(np.diff(edges) > 1):
        first, after = edges[at], edges[at + 1]
        outcome = "counted as one interval" if after < len(rows) else "not known yet"
        findings.append(
            Finding(
                FindingKind.REGISTER_DROPOUT,
                int(rows["stamp"][first]),
                int(rows["stamp"][min(after, len(rows) - 1)]),
                False,
                f"{after - first - 1} false register reading(s) after {rows['value'][first]:.12g}, "
                f"starting with {rows['value'][first + 1]:.12g}; the use across them is {outcome}",
            )
        )
    return findings
