"""A table as named columns of text, whatever file it came from."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from meterline.feeds import limits
from meterline.feeds.samples import Note
from meterline.feeds.tables.times.dates import shape
from meterline.schemas.errors import FeedError
from meterline.schemas.readings import Ints, Mask

_SAMPLE = 24
_ROWS_AT_A_TIME = 20_000


class Column:
    """Trimmed text cells. Work is done once for each distinct cell."""

    def __init__(self, heading: str, cells: Any) -> None:
        self.heading = heading
        self.cells = cells

    @classmethod
    def of(cls, heading: str, cells: Any) -> "Column":
        if isinstance(cells, pa.ChunkedArray):
            cells = cells.combine_chunks()
        elif not isinstance(cells, pa.Array):
            cells = pa.array(cells, pa.string())
        return cls(heading, pc.utf8_trim_whitespace(cells.fill_null("")))

    @cached_property
    def _encoded(self) -> Any:
        return self.cells.dictionary_encode()

    @cached_property
    def codes(self) -> Ints:
        """Each cell's place in `distinct`."""
        return np.asarray(self._encoded.indices, np.int64)

    @cached_property
    def distinct(self) -> list[str]:
        return list(self._encoded.dictionary.to_pylist())

    @cached_property
    def is_filled(self) -> Mask:
        return np.asarray(pc.binary_length(self.cells)) > 0

    @cached_property
    def sample(self) -> list[str]:
        """Some cells that are not blank, from top to bottom."""
        filled = np.flatnonzero(self.is_filled)
        if len(filled) > _SAMPLE:
            filled = filled[np.linspace(0, len(filled) - 1, _SAMPLE).astype(int)]
        return list(self.cells.take(filled).to_pylist())

    def cell(self, row: int) -> str:
        return str(self.cells[int(row)].as_py())

    def take(self, rows: Ints) -> "Column":
        return Column(self.heading, self.cells.take(rows))

    def mapped(self, change: Callable[[str], str], heading: str | None = None) -> "Column":
        changed = pa.array([change(cell) for cell in self.distinct], pa.string())
        return Column(self.heading if heading is None else heading, changed.take(self.codes))


@dataclass(frozen=True, eq=False)
class Grid:
    label: str
    columns: list[Column]
    lines: Ints  # where each row stands in its file
    titles: list[list[str]] = field(default_factory=list)  # the rows above the heading
    separator: str = ""
    overflow: Mapping[int, list[str]] = field(default_factory=dict)  # cells past the last, by line
    row_totals: Column | None = None  # what each row's line is said to add up to
    name: str = ""  # among tables that are stacked in one file
    notes: tuple[Note, ...] = ()
    needs_whole: bool = False
    open_end: tuple[int, str] | None = None  # a last line with no line end, and its last cell

    def cells_of(self, row: int) -> list[str]:
        beyond = self.overflow.get(int(self.lines[row]), [])
        return [column.cell(row) for column in self.columns] + beyond

    def take(self, rows: Ints) -> "Grid":
        lines = self.lines[rows]
        kept = lines[np.isin(lines, list(self.overflow))].tolist()
        return replace(
            self,
            columns=[column.take(rows) for column in self.columns],
            lines=lines,
            overflow={line: self.overflow[line] for line in kept},
        )

    def widened(self, width: int) -> "Grid":
        """With the cells that lie past its last column in columns of their own, up to `width`."""
        count = width - len(self.columns)
        if count <= 0:
            return self
        beyond = (self.overflow.get(line, [])[:count] for line in self.lines.tolist())
        return replace(
            self,
            columns=self.columns + columns_of(self.label, [""] * count, beyond),
            overflow={n: cells[count:] for n, cells in self.overflow.items() if cells[count:]},
        )

    def check_width(self) -> None:
        """A row may be wider than the heading only if it is a remark."""
        for row in np.flatnonzero(np.isin(self.lines, list(self.overflow))).tolist():
            cells, width = self.cells_of(row), len(self.columns)
            if any(shape(cell) or cell.isdecimal() for cell in cells[:width]):
                raise too_wide(self.label, int(self.lines[row]), len(cells), width, self.separator)


def too_wide(label: str, line: int, count: int, width: int, separator: str) -> FeedError:
    return FeedError(
        f"{label}, line {line}: has {count} cells, but the heading has {width}; "
        f"put quotes around any cell that holds {separator!r}"
    )


def joined(heading: str, columns: list[Column], separator: str = " ") -> Column:
    cells = pc.binary_join_element_wise(*(column.cells for column in columns), separator)
    return Column.of(heading, cells)


def columns_of(label: str, headings: Sequence[str], rows: Iterable[Sequence[str]]) -> list[Column]:
    """Rows are packed a batch at a time: as Python's strings they take ten times the room."""
    pieces: list[list[Any]] = [[] for _ in headings]
    rows, count = iter(rows), 0
    while batch := list(islice(rows, _ROWS_AT_A_TIME)):
        width = max(len(pieces), *map(len, batch))
        limits.check_table(label, count + len(batch), width)
        pieces += [[pa.repeat("", count)] for _ in range(width - len(pieces))]
        for piece, cells in zip_longest(pieces, zip_longest(*batch, fillvalue="")):
            piece.append(pa.array(cells, pa.string()) if cells else pa.repeat("", len(batch)))
        count += len(batch)
    return [
        Column.of(heading or "", pa.chunked_array(piece, pa.string()))
        for heading, piece in zip_longest(headings, pieces)
    ]


def as_text(value: object) -> str:
    """A typed cell as text that can be read in one way only."""
    if isinstance(value, str):
        return value
    if value is None:
        return ""
    if isinstance(value, float | Decimal):
        text = repr(float(value)).removesuffix(".0")
        # A fourth decimal shows that the point is not a thousands separator.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, datetime):
        return (value + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(value, time):
        value = datetime.combine(date.min, value.replace(tzinfo=None)) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(value)


def typed_grid(label: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> Grid:
    """Records whose columns are already named, as a database or a JSON document gives them."""
    columns = columns_of(label, headings, ([as_text(cell) for cell in row] for row in rows))
    return Grid(label, columns, np.arange(len(columns[0].cells) if columns else 0) + 1)
