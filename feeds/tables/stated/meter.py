"""What a table states of the meter itself: its multiplier and its serial number."""

import re
import zlib
from collections.abc import Callable

import numpy as np

from meterline.feeds.tables import words
from meterline.feeds.tables.grid import Column, Grid
from meterline.feeds.tables.numbers import is_blank, read_number
from meterline.schemas.readings import Floats

_MULTIPLIER = (
    r"\b((meter )?mult(iplier|iplicateur|iplicador)?|(meter|billing|kwh) constant"
    r"|(ct|transformer) ratio|scal(e|ing) factor|wandlerfaktor|z(ä|ae?)hlerkonstante)\b"
)
_SERIAL = (
    r"\b(serial|msn|z(ä|ae?)hler ?(nummer|nr)|meternummer|meter (number|no|nr|id)"
    r"|(numero|no|n) (de |du )?(serie|compteur|contador))\b"
)


def names_multiplier(column: Column) -> bool:
    return bool(re.search(_MULTIPLIER, words.plain(column.heading)))


def names_serial(column: Column) -> bool:
    heading = words.plain(column.heading)
    return heading == "meter" or bool(re.search(_SERIAL, heading))


def multipliers(grid: Grid) -> tuple[Floats | None, bool]:
    """Each row's, and whether they stand in a column and not in a title."""

    def read(cell: str) -> float:
        # A transformer's ratio is also written 200/5.
        numbers = [read_number(part) for part in re.split("[/:]", cell.lstrip("xX "))]
        if not all(numbers) or re.fullmatch(r"1[.,]0*", cell):
            return float(all(numbers))
        top, *below = (
            n.with_comma if grid.separator == ";" else n.with_point for n in numbers if n
        )
        return max(top / below[0] if below and below[0] else top, 0)

    column = next(filter(names_multiplier, grid.columns), None)
    title = rf"{_MULTIPLIER}[\s:=x.]*(?P<value>\d([\d.,/:]*\d)?)"
    return _for_each_row(grid, column, title, read), column is not None


def serials(grid: Grid, labels: list[Column]) -> Floats | None:
    """A checksum of each row's."""

    def read(cell: str) -> float:
        bare = re.sub(r"\W", "", cell.removesuffix(".0")).lstrip("0").upper()
        return 0 if is_blank(cell) else zlib.crc32(bare.encode())

    # A serial number changes with the meter; the number of its supply may not.
    named = sorted(filter(names_serial, labels), key=lambda column: len(column.distinct))
    title = rf"{_SERIAL}( number| no)?[\s:=#.]*(?P<value>[\w-]*\d[\w-]*)"
    return _for_each_row(grid, named[-1] if named else None, title, read)


def _for_each_row(
    grid: Grid, column: Column | None, title: str, read: Callable[[str], float]
) -> Floats | None:
    if column is not None:
        return np.array([read(cell) for cell in column.distinct], float)[column.codes]
    found = (re.search(title, " ".join(row), re.I) for row in grid.titles)
    match = next(filter(None, found), None)
    return match and np.full(len(grid.lines), read(match["value"]))


def is_multiplier_included(values: Floats, dials: list[Floats], multiplier: Floats) -> bool | None:
    """Whether the values are a dial's advance times the multiplier, or the advance alone."""
    for dial in dials:
        advance = np.abs(np.diff(dial))
        is_known = (advance > 0) & (values[1:] > 0) & (multiplier[1:] > 0)
        if is_known.sum() < 2:
            continue
        ratio = np.median(values[1:][is_known]) / np.median(advance[is_known])
        stated = np.median(multiplier[1:][is_known])
        included, alone = abs(np.log(ratio / stated)), abs(np.log(ratio))
        if min(included, alone) < min(0.3, abs(np.log(stated)) / 4):
            return bool(included < alone)
    return None
