"""The unit of a column, from wherever its table states it."""

import re
from itertools import pairwise

import numpy as np

from meterline.feeds.channel_names import may_be_in
from meterline.feeds.tables import words
from meterline.feeds.tables.grid import Column, Grid
from meterline.schemas.errors import FeedError
from meterline.schemas.readings import Floats, Ints
from meterline.schemas.units import Dimension, factor_between, parse_unit


def unit_in_cells(cells: Column, rows: Ints) -> str | None:
    counts = np.bincount(cells.codes[rows])
    commonest = np.argsort(-counts, kind="stable")[: np.count_nonzero(counts)]
    return next(filter(None, (words.unit_in(cells.distinct[code]) for code in commonest)), None)


def unit_in_titles(grid: Grid, is_stated_only: bool) -> str | None:
    lines = [" ".join(row) for row in grid.titles]
    stated = [line for line in lines if words.words(line) & words.UNIT]
    for names, cells in pairwise(grid.titles):
        stated += [c for n, c in zip(names, cells, strict=False) if words.plain(n) in words.UNIT]
    stated += [row[1] for row in grid.titles if row[1:] and words.plain(row[0]) in words.UNIT]
    if any(re.search(r"(?<![\w.,])(1,?0+|0[.,]0*1) ?[A-Za-z]", line) for line in stated):
        return None  # "Unit: 1000 kWh" needs a `multiplier`
    # A figure in a title, as in "Capacity 500 kW", is not about the column.
    plain = [line for line in lines if not re.search(r"\d\s*[kKM]?[WV]", line)]
    units = {words.unit_in(line) for line in stated or ([] if is_stated_only else plain)} - {None}
    return units.pop() if len(units) == 1 else None


def groups_above(grid: Grid) -> list[list[str]]:
    """For each column, the cells that span it in rows above the heading: "Import [kWh]"."""
    groups: list[list[str]] = [[] for _ in grid.columns]
    for row in reversed(grid.titles[-4:]):
        is_over_values = len(row) > 1 and (not row[0] or words.plain(row[0]) in words.UNIT)
        if not is_over_values or not any(row[1:]) or len(row) > len(groups) + 1:
            break
        if sum(map(bool, row[1:])) == 1 and not words.unit_in("".join(row[1:])):
            break  # a title
        spanning = ""
        for place, cell in enumerate([*row, *[""] * len(groups)][1 : len(groups)], 1):
            spanning = cell or spanning
            groups[place] += [spanning] if spanning else []
    return groups


def if_meant_for(unit: str | None, name: str) -> str | None:
    """A unit that is stated for many columns is not that of a temperature among them."""
    known = parse_unit(unit or "")
    return unit if known and may_be_in(name, known.dimension == Dimension.TEMPERATURE) else None


def unit_factors(grid: Grid, cells: Column, rows: Ints, unit: str) -> Floats:
    """Factors for cells that name another unit than the rest, as "950 W" among kW."""
    usual = parse_unit(unit)
    assert usual is not None
    factors = np.ones(len(cells.distinct))
    for code in np.unique(cells.codes[rows]):
        own = parse_unit(words.unit_in(cells.distinct[code]) or "")
        if own is None or own == usual:
            continue
        factor = factor_between(own, usual)
        if factor is None:
            line = grid.lines[rows[np.argmax(cells.codes[rows] == code)]]
            raise FeedError(
                f"{grid.label}, line {line}: is in {own.name}, but other lines are in "
                f"{unit}; keep each in its own column or file"
            )
        factors[code] = factor
    return factors[cells.codes[rows]]
