"""Which stored readings an update takes the place of, besides those that it overlaps."""

from collections.abc import Sequence

from meterline.schemas.feeds import FeedUpdate, InputRecord

Span = tuple[int, int]


def _span(record: InputRecord) -> Span | None:
    return None if record.start is None or record.end is None else (record.start, record.end)


def spans_reread(update: FeedUpdate, seen: Sequence[InputRecord], has_new_keys: bool) -> list[Span]:
    """All that came from the files now read again, or lies in their time.

    Under the same keys, the time that a file has rolled past keeps its readings, and so does that
    of a file that is gone.
    """
    now = {record.name: record for record in update.inputs}
    before = [
        old
        for old in seen
        if old.name in now and (has_new_keys or old.digest == now[old.name].digest)
    ]
    spans = [span for record in (*update.inputs, *before) if (span := _span(record))]
    gone = [] if has_new_keys else [_span(old) for old in seen if old.name not in now]
    for first, last in filter(None, gone):
        sides = ((a, min(b, first), max(a, last), b) for a, b in spans)
        spans = [(a, b) for each in sides for a, b in (each[:2], each[2:]) if a < b]
    return spans


def spans_rewritten(update: FeedUpdate, seen: Sequence[InputRecord]) -> list[Span]:
    """The time that a changed file covered before and still does.

    A hole cut there is a revision. Time that the file has merely rolled past, or lost from its
    end, keeps its readings.
    """
    before = {record.name: record for record in seen}
    spans = []
    for record in update.inputs:
        old = before.get(record.name)
        if old and old.digest != record.digest and (was := _span(old)) and (now := _span(record)):
            for start, end in update.spans:
                spans.append((max(start, was[0], now[0]), min(end, was[1], now[1])))
    return [(start, end) for start, end in spans if start < end]
