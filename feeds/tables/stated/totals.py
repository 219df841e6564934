"""A table's own totals, as a check on how it was read."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from meterline.analysis.series.clock import HOUR
from meterline.analysis.series.intervals import distinct
from meterline.feeds.samples import Note
from meterline.feeds.series.codes import is_code
from meterline.feeds.tables import words
from meterline.feeds.tables.grid import Column, Grid
from meterline.feeds.tables.numbers import read_number
from meterline.feeds.tables.times.dates import shape
from meterline.schemas.errors import FeedError
from meterline.schemas.findings import FindingKind
from meterline.schemas.readings import Floats, Ints
from meterline.schemas.units import parse_unit

_TOTAL = re.compile(rf"\b({words.TOTAL})\b")
_OF_USE = words.vocabulary(
    "grand sub usage use used consumption energy verbrauch for the this period day daily month "
    "monthly year row"
)
_TOLERANCE = 0.005  # for rounding in the cells that were added up


class _Stated(NamedTuple):
    line: int | None  # None in a title
    cell: str
    sums: list[float]  # it is right if it gives any of these


def says_total(text: str) -> bool:
    """Of the use, and not of its cost, of the readings' count or of the peak hours."""
    rest = _TOTAL.sub("", plain := words.plain(text))
    named = {word for word in rest.split() if not (word.isdecimal() or parse_unit(word))}
    return rest != plain and (named <= _OF_USE or bool(shape(rest.strip())))


def mismatches(
    grid: Grid,
    column: Column,
    rows: Ints,
    values: Floats,
    *,
    summaries: Ints,
    groups: list[Ints],
    stamps: Ints,
    is_only_column: bool,
    set_aside: float,
) -> list[Note]:
    """`values` and `stamps` are those of `rows`, which `groups` divides among meters. `set_aside`
    is the sum of the rows that have no period.

    Raises FeedError if the difference is material, and gaps and error codes do not explain it.
    """
    steps = np.diff(distinct(stamps))
    step = float(np.median(steps)) if len(steps) else HOUR
    hours = step / HOUR  # the total of a power may be an energy
    missing = np.isnan(values).sum() + np.maximum(np.rint(steps / step) - 1, 0).sum()
    has_codes, values = is_code(values).any(), np.nan_to_num(values)
    stated = [*_row_totals(grid, rows, values)]
    if len(values) and (len(summaries) or (is_only_column and grid.titles)):
        # A register's total is its rise, and that of a demand may be its peak.
        whole = [
            values.sum(),
            np.ptp(values),
            values.max(),
            values.mean(),
            values.sum() + set_aside,
        ]
        whole += [values[np.searchsorted(rows, group)].sum() for group in groups]
        stated += _column_totals(grid, column, rows, values, summaries, whole)
        stated += [_Stated(None, cell, whole) for cell in title_totals(grid) if is_only_column]
    wrong = [(each, error) for each in stated if (error := _error(each, hours))]
    if not wrong:
        return []
    line, cell, sums = wrong[0][0]
    where = f"{grid.label}, line {line}" if line else grid.label
    others = f" ({len(wrong) - 1} more totals differ)" if wrong[1:] else ""
    text = (
        f"{where}: states a total of {cell}, but the readings add up to {sums[0]:.10g}{others}; "
        "check `decimal`, and the file for missing rows; if the total is out of date, remove it"
    )
    share = sum(error * abs(each.sums[0]) for each, error in wrong) / (np.abs(values).sum() or 1)
    # A total below the last of several tables may be of them all.
    is_explained = has_codes or (grid.name and grid.needs_whole and line == grid.lines[-1])
    if share > _TOLERANCE + 3 * missing / max(len(values), 1) and not is_explained:
        raise FeedError(text)
    return [Note(FindingKind.TOTAL_MISMATCH, text)]


def _row_totals(grid: Grid, rows: Ints, values: Floats) -> Iterator[_Stated]:
    if grid.row_totals is None:
        return
    lines, first, place = np.unique(grid.lines[rows], return_index=True, return_inverse=True)
    cells = grid.row_totals.take(rows[first]).cells.to_pylist()
    for line, cell, total in zip(lines.tolist(), cells, np.bincount(place, values), strict=True):
        yield _Stated(line, cell, [total])


def _column_totals(
    grid: Grid, column: Column, rows: Ints, values: Floats, summaries: Ints, whole: list[float]
) -> Iterator[_Stated]:
    """A total may be that of all the rows, of those so far, or of a stretch above or below it."""
    labels = ([c for c in grid.cells_of(row) if not read_number(c)] for row in summaries)
    totals = [
        int(row)
        for row, cells in zip(summaries, labels, strict=True)
        if any(map(says_total, cells))
    ]
    running = np.append(0, np.cumsum(values))[np.searchsorted(rows, [0, *totals, len(grid.lines)])]
    for n, row in enumerate(totals):
        here = running[n + 1]
        sums = [*(here - running[n::-1][:400]), running[n + 2] - here, here, *whole]
        yield _Stated(int(grid.lines[row]), column.cell(row), sums)


def title_totals(grid: Grid) -> list[str]:
    """What follows a name such as "Total usage" above the heading."""
    rows = ([piece.strip() for cell in row for piece in cell.split(":")] for row in grid.titles)
    return [cell for row in rows for name, cell in pairwise(row) if says_total(name)]


def _error(stated: _Stated, hours: float) -> float:
    """As a share of the larger of the total and its sum; 0 where they agree."""
    number = read_number(stated.cell)
    if number is None or number.unit == "$" or not number.with_point:
        return 0
    decimals = re.search(r"[.,](\d+)\D*$", stated.cell)
    rounding = 0.5 * 10.0 ** -len(decimals[1]) if decimals else 0.5
    # A total is often given in the next larger unit.
    scales = (1, hours, 1e-3, 1e-3 * hours) if number.unit or not stated.line else (1, hours)
    sums, totals = np.outer(stated.sums, scales)[..., None], np.array(number[:2])
    if (np.abs(sums - totals) <= rounding + _TOLERANCE * np.abs(totals)).any():
        return 0
    return float((np.abs(sums[0] - totals) / np.maximum(np.abs(sums[0]), np.abs(totals))).min())
