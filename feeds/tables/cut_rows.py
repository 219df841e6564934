"""A last row that was still being written when its file was read.

Many sound files lack a last line end, so the row itself must look cut.
"""

import csv
import re
from dataclasses import replace

import numpy as np

from meterline.analysis.series.clock import DAY, HOUR
from meterline.analysis.series.interval_lengths import SHORTEST_BILL
from meterline.feeds.samples import Note, Rows
from meterline.feeds.tables.grid import Column, Grid
from meterline.feeds.tables.heading import is_dated
from meterline.schemas.findings import FindingKind
from meterline.schemas.readings import Floats

_CELLS_COMPARED = 200
_FEWEST_COMPARED = 5
# So many numbers with as many decimals each are written to a fixed length, and not so by chance.
_SURELY_FIXED = 60
_DECIMALS = re.compile(r".*\d[.,](\d*)")


def with_open_end(grid: Grid, last_line: str, delimiter: str) -> Grid:
    """Without its last row, if that is plainly cut; or else with a mark on it, for `is_stump`."""
    cells = next(csv.reader([last_line[-10_000:]], delimiter=delimiter, skipinitialspace=True))
    count, line = len(grid.lines), int(grid.lines[-1])
    if len(cells) > len(grid.columns):
        return grid
    column, cell = grid.columns[len(cells) - 1], cells[-1].strip()
    is_quote_open = last_line.count('"') % 2 and last_line.rpartition('"')[2].strip() == cell
    if cell and (is_quote_open or _is_short_of_its_form(cell, column)):
        return replace(grid.take(np.arange(count - 1)), notes=(cut_note(grid.label, line, cell),))
    return replace(grid, open_end=(line, cell))


def _is_short_of_its_form(cell: str, column: Column) -> bool:
    """Among stamps of one length, or numbers with a fixed count of decimals."""
    earlier = column.cells[-_CELLS_COMPARED:-1].to_pylist()
    earlier = [each for each in earlier if re.search(r"\d", each)]
    if len(earlier) < _FEWEST_COMPARED or not cell[0].isdigit():
        return False
    if is_dated(earlier[-1]):
        return len(set(map(len, earlier))) == 1 and len(cell) < len(earlier[-1])
    own, *others = (match and match[1] for match in map(_DECIMALS.fullmatch, (cell, *earlier)))
    marked = [each for each in others if each]
    if own is None and len(marked) < len(others):  # 987 among 1,417
        return False
    is_fixed = len(marked) >= _SURELY_FIXED or any(each.endswith("0") for each in marked)
    return is_fixed and len(set(map(len, marked))) == 1 and len(own or "") < len(marked[0])


def is_stump(cell: str, rows: Rows) -> bool:
    """Whether the last of a channel's rows has lost digits: 339, where 3391 would follow on."""
    rows = rows[np.isfinite(rows["value"])]
    if len(rows) < 3 or not re.fullmatch(r"-?\d+[.,]?", cell):
        return False
    value, before = np.abs(rows["value"][[-1, -2]])
    now, then = _in_earlier_cycles(rows, -1), _in_earlier_cycles(rows, -2)
    expected = before
    if len(now) and len(then) and np.median(then) > 0:
        expected *= np.median(now) / np.median(then)
    # A lost digit takes a number to a tenth, and a third lies halfway to that.
    is_low = value < min(expected / 3, before, now.min(initial=np.inf) / 2)
    return bool(is_low and len(str(int(value))) < len(str(int(expected))))


def _in_earlier_cycles(rows: Rows, row: int) -> Floats:
    """The values at a row's time of day, weekday or season, in the three days, weeks or years."""
    stamps = rows["stamp"]
    step = np.median(np.abs(np.diff(stamps[-25:])))
    cycle = DAY if step < DAY - HOUR else 7 * DAY if step < SHORTEST_BILL else 365 * DAY
    apart = (np.abs(stamps - stamps[row] + n * cycle) for n in (1, 2, 3))
    values: Floats = rows["value"][[each.argmin() for each in apart if each.min() <= step / 2]]
    return np.abs(values)


def cut_note(label: str, line: int, cell: str) -> Note:
    return Note(
        FindingKind.ROWS_SET_ASIDE,
        f"{label}, line {line}: is left out, as it has no line end and {cell[:40]!r} looks cut "
        "short; if it is whole, end it with a line break",
    )
