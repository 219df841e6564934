"""A feed that usually varies and now repeats one value."""

import numpy as np

from meterline.analysis.quality.lasting import Continuity
from meterline.analysis.quality.neighbours import AHEAD, HISTORY, between, duration
from meterline.analysis.quality.outages import Outages
from meterline.analysis.series.clock import DAY, HOUR
from meterline.analysis.series.intervals import is_gap_after, runs
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.readings import Floats, Ints, Mask, Readings

_MIN_READINGS = 4
_MIN_COMPARISONS = 6
# A run is stuck if the feed's own habit of repeating gives it less than this chance.
_CHANCE = 1e-4
# Repeats come in bursts, so a quiet night or Sunday needs stronger evidence.
_CHANCE_WITHIN_A_DAY = 1e-7
_RUNS_THAT_MAKE_A_STATE = 3
_LONGER_THAN_A_HOLIDAY = 5 * DAY


def same(one: Floats, other: Floats | float) -> Mask:
    """Equal but for the rounding that taking differences of a register leaves."""
    is_same: Mask = np.abs(one - other) <= 1e-7 * np.abs(one)
    return is_same


def constant_runs(readings: Readings) -> tuple[Ints, Ints]:
    """As `runs`, for each run of one value; a lone reading is a run too."""
    is_apart = ~same(readings.value[1:], readings.value[:-1]) | is_gap_after(readings, DAY)
    return runs(np.ones(len(readings), bool), is_apart)


def flatlines(
    readings: Readings,
    min_hours: float,
    known: Outages,
    *,
    is_use: bool = True,
    pace: int = 1,
) -> list[Finding]:
    """Runs of one value that last `min_hours` and that the weeks around them cannot explain.

    A constant load explains them by never varying, a timed circuit by resting at that value again
    and again, and a coarse meter by repeating itself often. Runs of zero use are left to the check
    for dropouts. `pace` stretches the weeks, for bills.
    """
    first, stop = constant_runs(readings)
    start, end, value = readings.start[first], readings.end[stop - 1], readings.value[first]
    counts = stop - first
    is_long = (end - start >= min_hours * HOUR) & (counts >= _MIN_READINGS)
    is_live = (value != 0) | (not is_use)
    is_dead = np.repeat(is_long & (end - start >= _LONGER_THAN_A_HOLIDAY * pace), counts)
    continuity, found = Continuity(readings, known), []
    for run in np.flatnonzero(is_long & is_live):
        begins, ends = int(start[run]), int(end[run])
        follows_blip = run and counts[run - 1] == 1 and int(start[run - 1]) in known
        opens = int(start[run - 1]) if follows_blip else begins
        # Runs that begin in the last days ahead have not yet shown how long they are.
        near = between(start, known.get(opens, opens) - HISTORY * pace, begins + AHEAD * pace)
        seconds = np.minimum(end[near], begins + (AHEAD + 3 * DAY) * pace) - start[near]
        rests = same(value[near], value[run]) & (seconds >= min(ends - begins, DAY) / 3)
        ahead = readings.value[stop[run] : stop[near.stop - 1]]
        own = continuity.stop(int(stop[run]), same(ahead, value[run]), blips_only=True)
        is_other = (first[near] <= first[run]) | (first[near] >= own)
        if np.count_nonzero(rests & is_other & (counts[near] > 1)) > _RUNS_THAT_MAKE_A_STATE:
            continue
        ordinary = ~is_long[near] & is_live[near] & is_other
        if np.count_nonzero(ordinary) < _MIN_COMPARISONS:
            continue
        spread = 0.25 * abs(value[run]) if is_use else 3.0
        alike = np.abs(value[near][ordinary] - value[run]) <= spread
        seen = between(readings.start, begins, min(ends, begins + AHEAD * pace))
        limit = _CHANCE if ends - begins >= DAY else _CHANCE_WITHIN_A_DAY
        if _repeat_chance(counts[near][ordinary], alike) ** (seen.stop - seen.start - 1) < limit:
            is_stuck = same(readings.value[stop[run] :], value[run]) | is_dead[stop[run] :]
            ends = int(readings.end[continuity.stop(int(stop[run]), is_stuck) - 1])
            detail = f"Stuck at {value[run]:.6g} {readings.unit} for {duration(ends - opens)}."
            found.append(Finding(FindingKind.FLATLINE, opens, ends, True, detail))
    return found


def _repeat_chance(counts: Ints, is_alike: Mask) -> float:
    """How often a reading repeats the last at this level, drawn toward how often at any level."""
    overall = (np.sum(counts - 1) + 0.1) / (np.sum(counts) + 1)
    return float((np.sum(counts[is_alike] - 1) + 5 * overall) / (np.sum(counts[is_alike]) + 5))
