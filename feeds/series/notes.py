"""What was assumed or set aside in assembling a series, and how it is reported."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from meterline.analysis.series.clock import DAY
from meterline.analysis.series.wall_time import to_wall
from meterline.feeds.samples import Mark, Note, Rows, Samples, assumption, marked
from meterline.feeds.series.measure import Reader
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.vocabulary import Quantity

IN_THE_FUTURE = "reach into the future"
_CLOCK_HINT = "if the file keeps another clock, set `timezone`"
_ENDS_INTERVALS = assumption(
    "the stamps run from one interval after midnight to midnight, and are taken to end their "
    'intervals; set stamp = "end" to confirm that, or stamp = "start"'
)
_ODDITIES = {
    Mark.NONEXISTENT: (
        FindingKind.NONEXISTENT_TIME,
        f"in the hour that the clocks skip, put with the hour after; {_CLOCK_HINT}",
    ),
    Mark.AMBIGUOUS: (
        FindingKind.AMBIGUOUS_TIME,
        f"given once in an hour that comes twice, taken as the first; {_CLOCK_HINT}",
    ),
    Mark.CONFLICT: (
        FindingKind.CONFLICTING_DUPLICATE,
        "given more than once with different values; only the latest counts",
    ),
    Mark.OVERLAP: (
        FindingKind.OVERLAPPING_INTERVALS,
        "overlapped the one before, and now start at its end; both amounts count",
    ),
}


class InputNote(NamedTuple):
    label: str  # of the input
    note: Note
    stamp: int | None = None  # where it depends on the readings around that instant


def notes_on_inputs(parts: list[Samples], reader: Reader, kind: str) -> Iterator[InputNote]:
    for part in parts:
        is_use = reader.quantity == Quantity.USE and kind == "interval"
        if is_use and marked(part.rows, Mark.CLOSES_DAYS).any():
            yield InputNote(part.label, _ENDS_INTERVALS)


def notes_on_strays(rows: Rows, why: str, parts: list[Samples], timezone: str) -> list[InputNote]:
    by_label = defaultdict(list)
    for row in rows:
        by_label[parts[row["part"]].label].append(row)
    return [
        InputNote(
            label,
            Note(
                FindingKind.ROWS_SET_ASIDE,
                f"{_described(np.array(own), parts, timezone)} are left out, as they {why}; "
                "correct their dates",
            ),
            int(own[0]["stamp"]),
        )
        for label, own in by_label.items()
    ]


def oddities(rows: Rows, parts: list[Samples], timezone: str) -> list[Finding]:
    cases = [(marked(rows, mark), *oddity) for mark, oddity in _ODDITIES.items()]
    cases.append((np.isnan(rows["value"]), FindingKind.UNREADABLE_VALUE, "left out: not a number"))
    return [
        finding
        for is_odd, kind, what in cases
        for finding in findings_on(rows[is_odd], kind, what, parts, timezone)
    ]


def findings_on(
    rows: Rows, kind: FindingKind, what: str, parts: list[Samples], timezone: str
) -> Iterator[Finding]:
    """One for each day (in UTC)."""
    if not len(rows):
        return
    rows = rows[np.argsort(rows["stamp"], kind="stable")]
    for day in np.split(rows, np.flatnonzero(np.diff(rows["stamp"] // DAY)) + 1):
        detail = f"{_described(day, parts, timezone)} {what}"
        text = parts[day["part"][0]].unreadable.get(int(day["line"][0]))
        if kind == FindingKind.UNREADABLE_VALUE and text is not None:
            detail += f" ({text[:40]!r})"
        start = int(day["stamp"][0])
        yield Finding(kind, start, max(int(day["end"][-1]), start + 60), False, detail)


def _described(rows: Rows, parts: list[Samples], timezone: str) -> str:
    label, line = parts[rows["part"][0]].label, int(rows["line"][0])
    local = to_wall(rows["stamp"][:1], timezone).astype("datetime64[s]")[0].item()
    where = f"{label}, line {line}" if line else label
    return f"{where}: {len(rows)} reading(s) from {local:%Y-%m-%d %H:%M}"
