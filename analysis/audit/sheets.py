"""What a workbook holds: sheets of tables, whose columns are values or formulas."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from meterline.analysis.audit.formulas import ROW, Cells, Formula, letters

# A formula to fill down, or the cells one by one: numbers, text, dates or formulas. NaN and None
# are empty cells.
Content = Formula | NDArray[Any] | Sequence[Any]


@dataclass(frozen=True, eq=False)
class Column:
    heading: str
    content: Content
    number_format: str | None = None


@dataclass(eq=False)
class Table:
    """Lines of words, a row of headings, and `length` rows. It grows to the right."""

    sheet: str
    top: int  # the first row under the headings, counting from 0
    length: int
    words: Sequence[str]
    columns: list[Column] = field(default_factory=list)
    cells: dict[str, Cells] = field(default_factory=dict)  # by heading

    def __getitem__(self, heading: str) -> Cells:
        return self.cells[heading]

    def add(self, heading: str, content: Content, number_format: str | None = None) -> Cells:
        """Adds a column, and returns it for use in further formulas."""
        left = len(self.columns)
        self.columns.append(Column(heading, content, number_format))
        self.cells[heading] = self._at(left, letters(left) + ROW, _values(content, self.length))
        return self.cells[heading]

    def add_all(self, headings: Sequence[str], contents: Sequence[Content] | NDArray[Any]) -> Cells:
        """Adds columns side by side, and returns them as one block."""
        left = len(self.columns)
        values = [self.add(*each).value for each in zip(headings, contents, strict=True)]
        text = f"{letters(left)}{ROW}:{letters(len(self.columns) - 1)}{ROW}"
        return self._at(left, text, np.column_stack(values))

    def _at(self, left: int, text: str, value: NDArray[Any]) -> Cells:
        return Cells(text, value, sheet=self.sheet, top=self.top, left=left)


def _values(content: Content, length: int) -> NDArray[Any]:
    """As a formula reads them: an empty cell is 0."""
    if isinstance(content, Formula):
        return np.broadcast_to(content.value, length)
    if not isinstance(content, np.ndarray):
        cells = [each.value if isinstance(each, Formula) else each for each in content]
        content = np.array([0 if each is None else each for each in cells])
    return np.nan_to_num(content) if content.dtype.kind == "f" else content


@dataclass(eq=False)
class Sheet:
    """Tables, one beneath another."""

    name: str
    about: str  # said of it on the first sheet
    tables: list[Table] = field(default_factory=list)

    @classmethod
    def of_values(cls, name: str, about: str, rows: Sequence[Mapping[str, Any]]) -> Self:
        """One table, headed by the rows' keys."""
        sheet = cls(name, about)
        sheet.table(len(rows)).columns += [
            Column(heading, [row[heading] for row in rows]) for heading in (rows[0] if rows else ())
        ]
        return sheet

    def table(self, length: int, *words: str) -> Table:
        free = self.tables[-1].top + self.tables[-1].length + 1 if self.tables else 0
        self.tables.append(Table(self.name, free + len(words) + 1, length, words))
        return self.tables[-1]

    def grid(self, title: str, rows: Sequence[str], columns: Sequence[str], values: Any) -> Cells:
        """A table of numbers with a label for each row and column."""
        table = self.table(len(rows), title)
        table.add("", rows)
        grid = np.reshape(values, (len(rows), len(columns)))
        return table.add_all(columns, grid.T)

    def numbers(self, title: str, named: Mapping[str, float]) -> list[Formula]:
        """A cell for each number, beside its name."""
        cells = self.grid(title, list(named), ["value"], list(named.values()))
        return [cells.cell(row, 0) for row in range(len(named))]
