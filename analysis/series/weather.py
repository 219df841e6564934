"""One hourly temperature for a site, from its sources in order of fallback."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from meterline.analysis.series import clock
from meterline.analysis.series.intervals import mean_level, runs
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.readings import SOURCE_SHIFT, Flag, Floats, Ints, Mask, Readings

MAX_INTERPOLATED_HOURS = 6
# A station that is shut for up to this long, on so many nights in a row, is filled in as well.
MAX_SHUT_HOURS, NIGHTS_IN_A_ROW = 16, 3
# Hours of overlap: the least that gives an offset, that gives one for each hour of the day, that
# gives a slope too, and the most that is used.
_OFFSET_OVERLAP = 48
_HOURLY_OVERLAP = 30 * 24
_SLOPE_OVERLAP = 180 * 24
_MAX_OVERLAP = 365 * 24


def hourly_temperature(
    sources: Sequence[Readings], timezone: str, baseline: tuple[date, date] | None = None
) -> Readings:
    """Each hour from the first source that has it, on the scale of the baseline's source.

    The baseline's source is the one that supplies most of `baseline` (by default the first year).
    Gaps of up to six hours are interpolated, and so are the nights of a station that shuts. The
    flags tell each hour's source.
    """
    present = [source for source in sources if len(source)]
    if not present:
        return Readings.empty("degC")
    grid = clock.hour_grid(
        clock.local_day(min(source.start[0] for source in present), timezone),
        clock.local_day(max(source.end[-1] for source in present) - 1, timezone),
        timezone,
    )
    edges = grid.edges
    levels = np.array([mean_level(source, edges, 0.0) for source in sources])
    origin = np.isfinite(levels).argmax(axis=0)
    flags = (origin << SOURCE_SHIFT).astype(np.int16)
    if len(present) > 1:
        for unmapped in _map_onto_reference(levels, origin, grid, baseline):
            flags[origin == unmapped] |= Flag.UNMAPPED
    temperature = levels[origin, np.arange(len(origin))]

    is_known = np.isfinite(temperature)
    flags[~is_known] = Flag.INTERPOLATED
    firsts, stops = runs(~is_known)
    is_short = (stops - firsts <= MAX_INTERPOLATED_HOURS) | _comes_nightly(
        firsts, stops, len(grid.start)
    )
    for first, stop in zip(firsts[is_short], stops[is_short], strict=True):
        if first > 0 and stop < len(temperature):
            line = np.linspace(temperature[first - 1], temperature[stop], stop - first + 2)
            temperature[first:stop] = line[1:-1]
    return Readings(grid.start, grid.end, temperature, flags, "degC").take(np.isfinite(temperature))


def _comes_nightly(firsts: Ints, stops: Ints, count: int) -> Mask:
    """Which gaps, given by their hours' places, lie at the same time on several days running."""
    is_brief = (stops - firsts <= MAX_SHUT_HOURS) & (firsts > 0) & (stops < count)
    reach = 24 * NIGHTS_IN_A_ROW
    is_shut = np.zeros(count + 2 * reach, bool)
    for first, stop in zip(firsts[is_brief], stops[is_brief], strict=True):
        is_shut[first + reach : stop + reach] = True
    nights = np.arange(1 - NIGHTS_IN_A_ROW, NIGHTS_IN_A_ROW)
    around = is_shut[((firsts + stops) // 2 + reach)[:, None] + 24 * nights]
    in_a_row = np.lib.stride_tricks.sliding_window_view(around, NIGHTS_IN_A_ROW, axis=1)
    return np.asarray(np.any(np.all(in_a_row, axis=2), axis=1))


def unmapped_findings(temperature: Readings) -> list[Finding]:
    """One finding for each stretch taken from a source that shares no time with the others."""
    return [
        Finding(
            FindingKind.UNMAPPED_FALLBACK,
            int(temperature.start[first]),
            int(temperature.end[stop - 1]),
            False,
            f"Weather source {(temperature.flags[first] >> SOURCE_SHIFT) + 1} is used as it is: it "
            f"shares under {_OFFSET_OVERLAP} hours with the baseline's source, so any offset "
            "between them shows as savings. Supply a period that both cover.",
        )
        for first, stop in zip(*runs(temperature.has(Flag.UNMAPPED)), strict=True)
    ]


def _map_onto_reference(
    levels: Floats, origin: Ints, grid: clock.HourGrid, baseline: tuple[date, date] | None
) -> list[int]:
    """Rescales each source's row in place, and returns the sources that could not be."""
    is_supplied = np.isfinite(levels).any(axis=0)
    in_window = is_supplied & (grid.day < grid.day[0] + 365)
    if baseline is not None:
        first, last = (np.datetime64(day) for day in baseline)
        in_baseline = is_supplied & (grid.day >= first) & (grid.day <= last)
        in_window = in_baseline if in_baseline.any() else in_window
    reference = int(np.bincount(origin[in_window]).argmax())
    known = levels[reference].copy()
    waiting = [source for source in range(len(levels)) if source != reference]
    # A source that never meets the reference may meet another that did.
    while ready := [n for n in waiting if np.isfinite(levels[n] + known).sum() >= _OFFSET_OVERLAP]:
        source = ready[0]
        waiting.remove(source)
        levels[source] = _mapped(levels[source], known, grid)
        known = np.where(np.isfinite(known), known, levels[source])
    return waiting


def _mapped(level: Floats, known: Floats, grid: clock.HourGrid) -> Floats:
    """Each month is mapped by the overlap before it, so later data do not restate it."""
    overlap = np.flatnonzero(np.isfinite(level + known))
    mapped = level.copy()
    _, firsts = np.unique(grid.day.astype("datetime64[M]"), return_index=True)
    for first, stop in zip(firsts, [*firsts[1:], len(level)], strict=True):
        count = max(int(np.searchsorted(overlap, first)), _HOURLY_OVERLAP)
        rows = overlap[:count][-_MAX_OVERLAP:]
        x, y, hour = level[rows], known[rows], grid.hour[rows]
        slope = 1.0
        if len(rows) >= _SLOPE_OVERLAP and x.std() > 0:
            slope = float(np.clip(np.mean((x - x.mean()) * (y - y.mean())) / x.var(), 0.7, 1.4))
        difference = y - slope * x
        offset = np.full(24, difference.mean())
        if len(rows) >= _HOURLY_OVERLAP:
            counts = np.bincount(hour, minlength=24)
            offset = np.where(
                counts >= 10, np.bincount(hour, difference, 24) / np.maximum(counts, 1), offset
            )
        mapped[first:stop] = slope * level[first:stop] + offset[grid.hour[first:stop]]
    return mapped
