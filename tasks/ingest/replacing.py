"""Which stored readings an update takes the place of, besides those that it overlaps."""

from collections.abc import Mapping, Sequence

import numpy as np

from meterline.analysis.series.clock import DAY
from meterline.analysis.series.intervals import is_gap_after, runs
from meterline.schemas.feeds import FeedUpdate, InputRecord
from meterline.sql.core.input_records import Past

Span = tuple[int, int]


def span_of(record: InputRecord) -> Span | None:
    return None if record.start is None or record.end is None else (record.start, record.end)


def span_removed(record: InputRecord) -> Span | None:
    """With the use between a dial's first reading in the input and the one before it."""
    if record.memo.get("kind") == "register" and (first := record.memo.get("first")):
        return min(first - 1, record.start or first), max(first, record.end or first)
    return span_of(record)


def spans_reread(
    update: FeedUpdate, seen: Sequence[InputRecord], past: Mapping[str, Past], has_new_keys: bool
) -> list[Span]:
    """The time of the new readings, and all that came from the files now read again.

    A file's span may take in time that it has no rows for. Whatever another file has rolled past
    there stays, and under the same keys so does what came from a file that is gone.
    """
    now, before = ({record.name: record for record in each} for each in (update.inputs, seen))
    rolling = {name for name in now if name in past and _has_rolled(past[name], now[name], before)}
    spans = [span_of(record) for name, record in now.items() if name not in rolling]
    spans += [
        span_of(old)
        for name, old in before.items()
        if name in now and (has_new_keys or old.digest == now[name].digest)
    ]
    kept = [
        each for name, each in past.items() if name in rolling or not (name in now or has_new_keys)
    ]
    found = list(filter(None, spans))
    for first, _, last in kept:
        sides = ((a, min(b, first), max(a, last), b) for a, b in found)
        found = [(a, b) for each in sides for a, b in (each[:2], each[2:]) if a < b]
    if has_new_keys:
        found += filter(None, map(span_of, update.inputs))
    new = update.readings
    firsts, stops = runs(np.ones(len(new), bool), is_gap_after(new))
    return found + list(zip(new.start[firsts].tolist(), new.end[stops - 1].tolist(), strict=True))


def _has_rolled(past: Past, now: InputRecord, before: Mapping[str, InputRecord]) -> bool:
    """Whether some version of a file began later than another."""
    is_changed = now.name in before and before[now.name].digest != now.digest
    latest = max(past.latest_start, now.start or 0) if is_changed else past.latest_start
    return latest - past.first_start >= DAY // 2


def spans_rewritten(update: FeedUpdate, seen: Sequence[InputRecord]) -> list[Span]:
    """The time that a changed file covered before and still does.

    A hole cut there is a revision. Time that the file has merely rolled past, or lost from its
    end, keeps its readings.
    """
    before, new = {record.name: record for record in seen}, update.readings
    spans = []
    for record in update.inputs:
        old = before.get(record.name)
        if (
            old
            and old.digest != record.digest
            and (was := span_of(old))
            and (now := span_of(record))
        ):
            # One row with too early a date does not bring back the days that were rolled past.
            first = (
                int(new.start[new.end > was[0]].min(initial=was[1])) if now[0] < was[0] else now[0]
            )
            for start, end in update.spans:
                spans.append((max(start, was[0], first), min(end, was[1], now[1])))
    return [(start, end) for start, end in spans if start < end]
