"""An assembled series as the update that the pipeline stores."""

from collections.abc import Iterable

import numpy as np

from meterline.analysis.series.clock import DAY
from meterline.feeds.samples import Mark, Note, Rows, Samples, marked
from meterline.feeds.series.assemble import Series
from meterline.feeds.series.measure import Reader
from meterline.schemas.errors import FeedError
from meterline.schemas.feeds import FeedUpdate, InputRecord
from meterline.schemas.findings import Finding, FindingKind

_MOST_NOTES = 500

Span = tuple[int | None, int | None]


def check_readable(parts: list[Samples], reader: Reader) -> None:
    """A column with not one number in it is the wrong column."""
    filled = [part for part in parts if len(part.rows)]
    if filled and not any(np.isfinite(part.rows["value"]).any() for part in filled):
        part = filled[0]
        line, text = next(iter(part.unreadable.items()), (part.rows["line"][0], ""))
        raise FeedError(
            f"{part.label}, line {line}: {text[:40]!r} is not a number, and nor is anything "
            f"else in {part.name!r}; correct the file, or `column` in {reader.key}"
        )


def update_within(
    series: Series, span: tuple[int, int], inputs: tuple[InputRecord, ...]
) -> FeedUpdate:
    """The readings that reach into `span`, and the findings that start among them."""
    low, high = span
    readings = series.readings.take((series.readings.end > low) & (series.readings.start < high))
    findings = tuple(finding for finding in series.findings if low <= finding.start < high)
    edges = [edge for finding in findings for edge in (finding.start, finding.end)]
    edges += [int(readings.start[0]), int(readings.end[-1])] if len(readings) else []
    spans = ((max(low, min(edges)), min(high, max(edges))),) if edges else ()
    substituted = tuple(each for each in series.substituted if each[1] > low and each[0] < high)
    return FeedUpdate(readings, findings, spans, inputs, substituted=substituted)


def as_remembered(notes: Iterable[Note]) -> list[list[str]]:
    return [[kind, text] for kind, text in sorted({(str(k), text) for k, text in notes})]


def standing_notes(records: Iterable[InputRecord]) -> tuple[Finding, ...]:
    """What any of the inputs' memos note, each dated to the first day that it bears on."""
    starts: dict[tuple[str, str], int] = {}
    for record in records:
        start = record.start if record.start is not None else record.memo.get("first") or 0
        for kind, text in record.memo.get("notes", ()):
            starts[kind, text] = min(starts.get((kind, text), start), start)
    # Findings of a kind are told apart by their starts.
    return tuple(
        Finding(FindingKind(kind), start + n, start + DAY, False, text)
        for n, ((kind, text), start) in enumerate(sorted(starts.items())[:_MOST_NOTES])
    )


def own_span(series: Series, samples: list[Samples], stamps: Span, before: Span) -> Span:
    """The span of the readings that an input's first and last `stamps` lie in, and of `before`."""
    edges, readings = [edge for edge in before if edge is not None], series.readings
    first, last = stamps
    if first is not None and last is not None:
        closing = [each.rows[:1] for each in samples if series.kind == "interval"]
        if any(_ends_its_interval(row) for row in closing):
            first, last = first - 1, last - 1
        own = readings.take((readings.end > first) & (readings.start <= last))
        edges += [int(own.start[0]), int(own.end[-1])] if len(own) else []
    return min(edges, default=None), max(edges, default=None)


def _ends_its_interval(row: Rows) -> bool:
    return bool((marked(row, Mark.END | Mark.CLOSES_DAYS) & ~marked(row, Mark.DATED)).any())
