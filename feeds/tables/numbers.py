"""Numbers as people and spreadsheets write them."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from meterline.feeds.tables.grid import Column
from meterline.feeds.tables.times.dates import tidy
from meterline.feeds.tables.words import FALSE, TRUE, status_flags
from meterline.schemas.readings import Floats, Ints, Mask
from meterline.schemas.units import parse_unit

_BLANKS = (
    "",
    "-",
    "--",
    "---",
    "\u2013",
    "\u2014",
    "na",
    "n/a",
    "#n/a",
    "nan",
    "null",
    "none",
    "not available",
    "not applicable",
    "\\n",
)
_BLANK_SPELLINGS = [spelled for b in _BLANKS for spelled in (b, b.upper())] + ["NaN", "None"]
_NUMBER = re.compile(
    r"(?P<open>\()?(?P<sign>[-+\u2013])?\s*(?P<money>[$€£¥])?\s*(?P<late_sign>-)?"
    r"(?P<digits>[.,]?\d(?:[\d.,]|[ '\u2019](?=\d{3}(?!\d)))*)(?P<power>[eE][-+]?\d{1,3})?"
    r"(?P<close>(?(open)\)|-?))\s*(?P<rest>.*)"
)
_NOTE = re.compile(r"\s*(?:\{(.*)\}|\(([A-Za-z ]+)\)|\b([AE]))$")
_WITH_POINT = re.compile(r"(?:[1-9]\d{0,2}(?:,\d{2,3})*,\d{3}|\d*)(?:\.\d*)?")
_SWAP = str.maketrans(".,", ",.")


class Number(NamedTuple):
    with_point: float  # its value if the decimal mark is a point
    with_comma: float
    shows: str = ""  # the decimal mark, if the cell can be read in one way only
    unit: str = ""  # or "$" for money of any kind
    flags: int = 0


_UNREAD = Number(np.nan, np.nan)


def is_blank(text: str) -> bool:
    return text.lower() in _BLANKS


def given_cells(column: Column) -> list[str]:
    """Its sample, without what stands for a blank."""
    return [cell for cell in column.sample if not is_blank(cell)]


@lru_cache(maxsize=4096)
def read_number(text: str) -> Number | None:
    match = _NUMBER.fullmatch(text if text.isascii() and text[:1].isdigit() else tidy(text))
    if not match:
        return None
    rest, flags = match["rest"], 0
    if rest and not parse_unit(rest) and (note := _NOTE.search(rest)):
        flags = status_flags("status", note[1] or note[2] or note[3] or "")
        rest = rest[: note.start()]
    if match["money"] or rest in ("$", "€", "£", "EUR", "USD", "GBP"):
        unit = "$"
    elif known := parse_unit(rest):
        unit = known.name
    elif rest in ("", "%", "%RH", "V", "A", "Hz", "Pa", "kPa", "psi", "ppm", "°"):
        unit = ""
    else:
        return None
    digits = re.sub("[ '\u2019]", "", match["digits"])
    is_negative = match["close"] or match["late_sign"] or match["sign"] in ("-", "\u2013")
    point, comma = (
        float(("-" if is_negative else "") + spelled.replace(",", "") + (match["power"] or ""))
        if _WITH_POINT.fullmatch(spelled)
        else None
        for spelled in (digits, digits.translate(_SWAP))
    )
    if point is None:
        return None if comma is None else Number(comma, comma, ",", unit, flags)
    if comma is None:
        return Number(point, point, ".", unit, flags)
    return Number(point, point if match["power"] and "." in digits else comma, "", unit, flags)


@dataclass(frozen=True, eq=False)
class Numbers:
    """A column's values under either decimal mark. NaN is blank, or unreadable if filled."""

    with_point: Floats
    with_comma: Floats
    is_filled: Mask
    shows: str | None = None
    flags: Ints | None = None
    units: Column | None = None  # where cells name their unit


def read_numbers(column: Column, may_use_comma: bool) -> Numbers:
    is_empty = pc.is_in(column.cells, pa.array(_BLANK_SPELLINGS))
    try:
        cast = pc.if_else(is_empty, None, column.cells).cast(pa.float64())
    except pa.ArrowInvalid:
        return _read_each(column)
    values = cast.to_numpy(zero_copy_only=False)
    values = np.where(np.isfinite(values), values, np.nan)
    shows = None
    if may_use_comma:
        if not pc.any(pc.match_substring_regex(column.cells, r"\.(\d{1,2}|\d{4,})$|^0\.")).as_py():
            return _read_each(column)
        shows = "."
    return Numbers(values, values, ~np.asarray(is_empty), shows)


def _read_each(column: Column) -> Numbers:
    """Plain digits around one mark are read together, and every other distinct cell by itself."""
    is_plain = np.asarray(pc.match_substring_regex(column.cells, r"^-?[0-9]+([.,][0-9]+)?$"))
    plain, other = column.cells.filter(is_plain), Column("", column.cells.filter(~is_plain))
    numbers = [read_number(cell) or _UNREAD for cell in other.distinct]
    states = [cell.lower() for cell in other.distinct]
    is_switch = all(state in TRUE or state in FALSE or is_blank(state) for state in states)
    if is_switch and pc.match_substring_regex(plain, "^[01]$").false_count == 0:
        numbers = [_UNREAD if is_blank(s) else Number(s in TRUE, s in TRUE) for s in states]
    values = np.empty((len(is_plain), 2))
    values[~is_plain] = np.array([number[:2] for number in numbers]).reshape(-1, 2)[other.codes]
    values[is_plain], shown = _read_plain(plain)
    values[~np.isfinite(values)] = np.nan
    shown.update(number.shows for number in numbers if number.shows)
    # Plain cells take the place after the others.
    codes = np.full(len(is_plain), len(numbers))
    codes[~is_plain] = other.codes
    units = None
    if any(number.unit for number in numbers):
        units = Column("unit", pa.array([*(number.unit for number in numbers), ""]).take(codes))
    return Numbers(
        values[:, 0],
        values[:, 1],
        np.array([*(not is_blank(tidy(cell)) for cell in other.distinct), True])[codes],
        max(".,", key=shown.__getitem__) if shown.total() else None,
        np.array([*(number.flags for number in numbers), 0], np.int64)[codes],
        units,
    )


def _read_plain(cells: Any) -> tuple[Floats, Counter[str]]:
    """Their values under a decimal point and under a comma, and how many show each mark."""
    as_decimals = np.asarray(pc.replace_substring(cells, ",", ".").cast(pa.float64()))
    values, shown = np.column_stack([as_decimals, as_decimals]), Counter[str]()
    for other_side, mark in ((1, "."), (0, ",")):
        is_open = pc.match_substring_regex(cells, rf"^-?[1-9]\d{{0,2}}[{mark}]\d{{3}}$")
        values[np.asarray(is_open), other_side] = np.rint(as_decimals[np.asarray(is_open)] * 1000)
        shown[mark] = pc.match_substring(cells, mark).true_count - is_open.true_count
    return values, shown
