"""An assembled series as the update that the pipeline stores."""

import numpy as np

from meterline.feeds.samples import Samples
from meterline.feeds.series.assemble import Series
from meterline.feeds.series.measure import Reader
from meterline.schemas.errors import FeedError
from meterline.schemas.feeds import FeedUpdate, InputRecord
from meterline.schemas.readings import Readings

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
    return FeedUpdate(readings, findings, spans, inputs)


def own_span(
    readings: Readings, first: int | None, last: int | None, before: Span, extends: bool
) -> Span:
    """The span of the readings that an input's stamps, from `first` to `last`, lie in."""
    edges = [edge for edge in before if edge is not None] if extends else []
    if first is not None and last is not None:
        own = readings.take((readings.end > first) & (readings.start <= last))
        edges += [int(own.start[0]), int(own.end[-1])] if len(own) else []
    return min(edges, default=None), max(edges, default=None)
