"""One series of readings, and what was odd about it, from the samples of any number of inputs."""

import time
from dataclasses import dataclass, field

import numpy as np

from meterline.analysis.series import strays
from meterline.analysis.series.clock import DAY
from meterline.analysis.series.credits import with_credits_netted
from meterline.analysis.series.interval_lengths import next_day, rate_hours, without_jitter
from meterline.feeds.samples import (
    NO_END,
    Mark,
    Note,
    Rows,
    Samples,
    kept,
    make_rows,
    marked,
    oldest_first,
)
from meterline.feeds.series import bills, duplicates, intervals, registers, swaps
from meterline.feeds.series.contradictions import check_unit, followed_multiplier
from meterline.feeds.series.kinds import doubts_on_kind, kind_of_series
from meterline.feeds.series.measure import Reader, kept_unit, measured, scale
from meterline.feeds.series.notes import (
    IN_THE_FUTURE,
    InputNote,
    findings_on,
    notes_on_inputs,
    notes_on_strays,
    oddities,
)
from meterline.feeds.series.zones import localise
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.readings import Mask, Readings
from meterline.schemas.vocabulary import Fuel, Quantity

_LONGEST_BILL, _LONGEST_YEAR = 300 * DAY, 380 * DAY  # among much shorter bills


@dataclass(frozen=True)
class Series:
    readings: Readings
    findings: list[Finding]
    kind: str
    is_kind_certain: bool
    withheld_from: int | None = None  # the start of the first reading that ends after `until`
    notes: list[InputNote] = field(default_factory=list)
    substituted: tuple[tuple[int, int], ...] = ()  # where estimates replace even actual readings


def assemble(
    parts: list[Samples],
    reader: Reader,
    *,
    until: int | None = None,
    unit: str | None = None,
    kind: str | None = None,
) -> Series:
    """Merge parts, of which the later win. `unit` and `kind` are those of an earlier reading."""
    notes = [InputNote(part.label, note) for part in parts for note in part.notes]
    parts, zone = [part for part in parts if len(part.rows)], reader.timezone
    rows, future = make_rows([], []), strays.horizon(int(time.time()), until)
    if parts:
        oldest = min(parts, key=lambda part: part.rows["stamp"].min())
        unit = kept_unit(oldest, reader) if unit is None else unit
        rows = _in_time_order(parts, reader, unit)
        rows = _without_strays(rows, future, parts, zone, notes)
    if not len(rows):
        return Series(Readings.empty(unit or ""), [], kind or "interval", bool(kind), notes=notes)
    is_certain = True
    if kind is None:
        kind, is_certain = kind_of_series(rows, parts, reader)
    assumed: list[Note] = []
    if kind == "register":
        for part in parts:
            check_unit(part, reader, None)
        followed = followed_multiplier(parts, reader, None)
        is_use = reader.quantity == Quantity.USE
        factor = scale(oldest, reader, unit or "") if is_use else reader.source.multiplier
        rollover = reader.source.rollover and reader.source.rollover * factor
        rows, used, findings = _register_rows(rows, parts, reader, rollover)
    else:
        rows, findings = _interval_rows(rows, parts, reader, assumed)
        notes += notes_on_strays(rows[rows["end"] > future], IN_THE_FUTURE, parts, zone)
        rows = used = kept(rows, rows["end"] <= future)
        lengths = _usual_lengths(rows, len(parts))
        for number, seconds in lengths.items():
            check_unit(parts[number], reader, seconds)
        followed = followed_multiplier(parts, reader, max(lengths.values(), default=DAY))
    if followed:
        stated = used["multiplier"].astype(np.float64)
        used["value"] *= np.where(stated > 0, (stated / followed).round(6), 1)
    if kind == "register" or not is_certain:
        assumed += doubts_on_kind(rows, parts[-1], reader, kind)
    notes += notes_on_inputs(parts, reader, kind)
    notes += [InputNote(part.label, note) for part in parts for note in assumed]
    withheld_from = None
    if until is not None:
        late = used["stamp"][used["end"] > until]
        withheld_from = int(late[0]) if len(late) else None
        rows, used = (kept(each, each["end"] <= until) for each in (rows, used))
        findings = [finding for finding in findings if finding.end <= until]
    findings += oddities(rows, parts, zone)
    used = kept(used, np.isfinite(used["value"]))
    start, end, value, flags = (used[name].copy() for name in ("stamp", "end", "value", "flags"))
    substituted = tuple(used[marked(used, Mark.SUBSTITUTE)][["stamp", "end"]].tolist())
    readings = Readings(start, end, value, flags, unit or "")
    if reader.quantity == Quantity.USE:
        may_export = reader.fuel == Fuel.ELECTRICITY or (reader.fuel is None and unit == "kWh")
        readings, credits = with_credits_netted(readings, may_export)
        findings += credits
    findings.sort(key=lambda finding: (finding.start, finding.kind))
    return Series(readings, findings, kind, is_certain, withheld_from, notes, substituted)


def _without_strays(
    rows: Rows, future: int, parts: list[Samples], zone: str, notes: list[InputNote]
) -> Rows:
    def without(is_stray: Mask, why: str) -> Rows:
        notes.extend(notes_on_strays(rows[is_stray], why, parts, zone))
        return rows[~is_stray] if is_stray.any() else rows

    rows = without(np.maximum(rows["stamp"], rows["end"]) > future, IN_THE_FUTURE)
    lengths = np.where(marked(rows, Mark.LENGTH), 0, (rows["end"] - rows["stamp"]).clip(0))
    # The two dates of a bill vouch for each other, unless one of them is far out.
    is_far = strays.is_far(rows["stamp"]) & (lengths < 2 * DAY)
    for row in np.flatnonzero(lengths > _LONGEST_BILL):
        is_within = (rows["stamp"] > rows["stamp"][row]) & (rows["end"] < rows["end"][row])
        is_far[row] = lengths[row] > 6 * np.median(lengths) and (
            is_within.any() or lengths[row] > _LONGEST_YEAR
        )
    return without(is_far, "lie months away from all the others")


def _in_time_order(parts: list[Samples], reader: Reader, unit: str) -> Rows:
    """All rows as instants, input after input, so that a repeated hour may span two files."""
    pieces = []
    for index, part in enumerate(parts):
        rows = measured(part, reader, unit)
        rows["part"] = index
        pieces.append(oldest_first(rows))
    pieces.sort(key=lambda rows: int(rows["stamp"][0]))
    rows = np.concatenate(pieces) if len(pieces) > 1 else pieces[0]
    localise(rows, reader.timezone)
    return rows


def _usual_lengths(rows: Rows, count: int) -> dict[int, float]:
    """In seconds, for each input that has readings left."""
    order = np.argsort(rows["part"], kind="stable")
    edges = np.searchsorted(rows["part"][order], np.arange(1, count))
    pieces = np.split((rows["end"] - rows["stamp"])[order], edges)
    return {number: float(np.median(each)) for number, each in enumerate(pieces) if len(each)}


def _register_rows(
    rows: Rows, parts: list[Samples], reader: Reader, rollover: float | None
) -> tuple[Rows, Rows, list[Finding]]:
    """The dial's readings, the use between them, and what was odd."""
    # A dial that is given for a period was read at its end.
    has_end = (rows["end"] != NO_END) & ~marked(rows, Mark.LENGTH)
    rows["stamp"][has_end] = rows["end"][has_end]
    closes_day = marked(rows, Mark.DATED) & (has_end | marked(rows, Mark.END))
    rows["stamp"][closes_day] = next_day(rows["stamp"][closes_day], reader.timezone)
    meters, findings = swaps.by_meter(rows)
    dials, used, step = [], [], intervals.stated_step(reader)
    for own in meters:
        own = duplicates.without_repeats(own, parts, reader, is_amount=False)
        own = duplicates.fold_skipped(own, is_additive=False)
        own["stamp"] = without_jitter(own["stamp"])
        use, found = registers.differences(own, rollover, step, reader.timezone)
        own["end"] = own["stamp"] + 60
        dials.append(own)
        used.append(use)
        findings += found
    use = np.concatenate(used)
    return np.concatenate(dials), use, findings + swaps.leaps(use)


def _interval_rows(
    rows: Rows, parts: list[Samples], reader: Reader, assumed: list[Note]
) -> tuple[Rows, list[Finding]]:
    intervals.with_lengths_as_ends(rows)
    rows = intervals.with_empty_intervals_filled(rows)
    if len(parts) > 1:
        rows = duplicates.one_grid_at_a_time(rows)
    style = np.where(rows["end"] != NO_END, 2, marked(rows, Mark.END))
    pieces = [rows[:0]]
    findings: list[Finding] = []
    is_use = reader.quantity == Quantity.USE
    for each in np.flatnonzero(np.bincount(style)):
        piece = kept(rows, style == each)
        if is_use:
            piece = _bills_that_stand(piece, parts, reader, findings)
        if not len(piece):
            continue
        piece = duplicates.without_repeats(piece, parts, reader, is_use)
        piece = duplicates.fold_skipped(piece, is_use)
        pieces.append(
            intervals.with_intervals(piece, reader, parts[piece["part"][0]].label, assumed)
        )
    rows = pieces[1] if len(pieces) == 2 else np.concatenate(pieces)
    rows = duplicates.without_overlaps(rows, parts, reader)
    hours = rate_hours(rows["stamp"], rows["end"], marked(rows, Mark.DAILY_RATE))
    rows["value"] *= np.where(marked(rows, Mark.RATE), hours, 1)
    return rows, findings


def _bills_that_stand(
    rows: Rows, parts: list[Samples], reader: Reader, findings: list[Finding]
) -> Rows:
    zone = reader.timezone
    rows, days = bills.with_single_days_settled(rows, parts, reader)
    what = "left out" if reader.source.repeats == "last" else "added to that bill"
    what = f"lie within a bill's period, and are {what}"
    findings += findings_on(days, FindingKind.OVERLAPPING_INTERVALS, what, parts, zone)
    rows, reversals = bills.with_reversals_applied(rows)
    what = "taken as a reversal of the bill for that period, or a credit on it"
    findings += findings_on(reversals, FindingKind.REISSUED_BILL, what, parts, zone)
    return rows
