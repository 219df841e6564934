"""What is remembered of an input from one run to the next."""

import time
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np

from meterline.analysis.series import strays
from meterline.feeds.samples import ROW, Samples
from meterline.feeds.series.notes import IN_THE_FUTURE
from meterline.schemas.feeds import InputRecord

_FORMAT = 1
_CLOSING_ROWS = 3


@dataclass
class Memo:
    state: list[int] = field(default_factory=list)  # a file's size and times when it was read
    size: int = 0
    line_count: int = 0
    first: int | None = None  # its first and last stamps
    last: int | None = None
    withheld_after: int | None = None  # the `until` that kept some of its readings back
    bookmark: list[int] | None = None
    bookmarked_after: int = 0  # every later stamp lies below the bookmark
    channel: str = ""
    written_unit: str | None = None
    is_unit_declared: bool = False
    notes: list[list[str]] = field(default_factory=list)  # each a kind of finding and its text
    conventions: dict[str, dict[str, Any]] = field(default_factory=dict)  # by layout
    # Of the whole series, as it was last assembled; `kind` only once it is certain.
    unit: str | None = None
    kind: str | None = None
    # Its last rows, which lead into its successor even after it is gone.
    closing: list[list[Any]] = field(default_factory=list)

    @classmethod
    def of(cls, record: InputRecord) -> Self | None:
        if record.memo.get("format") != _FORMAT:
            return None
        return cls(**{name: record.memo[name] for name in _NAMES if name in record.memo})

    @property
    def has_future_rows(self) -> bool:
        """Their time may have come, so the input is read again even if it has not changed."""
        return any(IN_THE_FUTURE in text for _, text in self.notes)

    def as_json(self) -> dict[str, Any]:
        return {"format": _FORMAT, **vars(self)}

    def close_with(self, samples: Samples) -> None:
        self.channel, self.written_unit = samples.name, samples.unit
        self.is_unit_declared = samples.is_unit_declared
        is_past = samples.rows["stamp"] <= strays.horizon(int(time.time()))
        rows = np.flatnonzero(is_past & np.isfinite(samples.rows["value"]))
        order = np.argsort(samples.rows["stamp"][rows], kind="stable")
        newest = samples.rows[rows[order[-_CLOSING_ROWS:]]]
        self.closing = [list(row) for row in newest.tolist()]

    def closing_samples(self, label: str) -> Samples:
        # A stored row may lack the last fields.
        rows = np.array([(*row, 0, 0, 0)[: len(ROW.names or ())] for row in self.closing], ROW)
        unit = self.written_unit, self.is_unit_declared
        return Samples(label, self.channel, rows, *unit, is_unit_settled=True)


_NAMES = [each.name for each in fields(Memo)]


def pooled_conventions(memos: list[Memo]) -> dict[str, dict[str, Any]]:
    """The conventions of each layout, with None for any on which its inputs differ."""
    known: dict[str, dict[str, Any]] = {}
    for memo in memos:
        for layout, conventions in memo.conventions.items():
            shared = known.setdefault(layout, {})
            for key, value in conventions.items():
                shared[key] = value if shared.get(key, value) == value else None
    return known
