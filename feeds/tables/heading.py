"""Where a table's data begins, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest

from meterline.feeds.tables import words
from meterline.feeds.tables.numbers import read_number
from meterline.feeds.tables.times.dates import (
    are_compact_stamps,
    is_compact_stamp,
    is_time_of_day,
    section_date,
    shape,
    tidy,
)

SEARCHED_ROWS = (7, 400)  # a quick look, then a thorough one
FEWEST_DATES_ACROSS = 3
_HEADING_ROWS = 5

Row = Sequence[str]


@dataclass(frozen=True)
class Heading:
    names: list[str]
    first_row: int  # of the data
    titles: list[list[str]]


def find_heading(rows: Sequence[Row], time_column: str | None) -> Heading | None:
    """Data is the run of rows that have a stamp in the same columns; the heading is above it."""
    rows = _with_section_dates([[tidy(cell) for cell in row] for row in rows])
    stamped = [_stamp_columns(row) for row in rows]
    candidates = [n for n, row in enumerate(rows) if stamped[n] and len(row) > 1]
    if len(candidates) == 1 and len(set(stamped[candidates[0]])) >= FEWEST_DATES_ACROSS:
        top = candidates[0]
        if not has_number(rows[top]) and any(map(has_number, rows[top + 1 :])):
            return Heading(_distinct(list(rows[top])), top + 1, [list(row) for row in rows[:top]])
    with_numbers = [n for n in candidates if has_number(rows[n])]
    by_name = _by_name(rows, time_column)
    # A title such as "Exported, 2024-03-18" holds a stamp too, so the commonest layout counts.
    tally = Counter(stamped[n][0] for n in reversed(with_numbers or candidates))
    if not tally or (by_name and tally.most_common(1)[0][1] < (len(rows) - by_name.first_row) / 3):
        return by_name or _by_digits(rows)
    column = tally.most_common(1)[0][0]
    block = [n for n in with_numbers or candidates if column in stamped[n]]
    named = [n for n in range(block[-1]) if not stamped[n] and _names_time(rows[n], column)]
    width = Counter(len(rows[n]) for n in block).most_common(1)[0][0]
    top = next((n for n in named if _filled(rows[n]) >= min(width, _filled(rows[block[-1]]))), -1)
    first = next(n for n in block if n > top)
    while first and column in stamped[first - 1]:
        first -= 1
    return _above(rows, first, column)


def _with_section_dates(rows: list[list[str]]) -> list[list[str]]:
    """Times below a date on a line of its own are stamps. A heading may stand in between."""
    day = None
    for n, row in enumerate(rows):
        if row and _filled(row) == 1 and (own := section_date(row[0])):
            is_timed = [bool(below) and is_time_of_day(below[0]) for below in rows[n + 1 : n + 3]]
            if any(is_timed):
                day = own
                row[:] = [own, *row[1:]] if is_timed[0] else [own]
        elif day and row and is_time_of_day(row[0]) and not _stamp_columns(row):
            row[0] = f"{day} {row[0]}"
    return rows


def _filled(row: Row) -> int:
    return sum(map(bool, row))


def _stamp_columns(row: Row) -> list[int]:
    return [n for n, cell in enumerate(row) if is_dated(cell)]


def is_dated(cell: str) -> bool:
    kind = shape(cell)
    return kind in ("stamp", "date") or (kind == "range" and not re.match(r"\d\d?[:h]", cell))


def has_number(row: Row) -> bool:
    return any(read_number(cell) for cell in row if cell)


def _names_time(row: Row, column: int) -> bool:
    named = words.words(row[column]) if column < len(row) else set()
    return bool(named & words.TIME) and not re.match(r"time ?zone\b", row[column], re.I)


def _by_name(rows: Sequence[Row], time_column: str | None) -> Heading | None:
    """Stamps that are bare numbers are known by their heading alone."""
    for at, row in enumerate(rows[:-1]):
        below = next((later for later in rows[at + 1 :] if any(later)), [])
        if _filled(row) < 2 or _stamp_columns(row) or not has_number(below):
            continue
        for column, (name, cell) in enumerate(zip(row, below, strict=False)):
            is_named = name == time_column or _names_time(row, column)
            if is_named and re.fullmatch(r"\d{4,}([.,]\d+)?", cell):
                return Heading(_distinct(list(row)), at + 1, [list(r) for r in rows[:at]])
    return None


def _by_digits(rows: Sequence[Row]) -> Heading | None:
    """Or by their run: 20190101, 20190102 and on."""
    filled = [n for n, row in enumerate(rows) if _filled(row) > 1]
    for column in range(len(rows[filled[-1]]) if filled else 0):
        own = [n for n in filled if column < len(rows[n]) and is_compact_stamp(rows[n][column])]
        if are_compact_stamps([rows[n][column] for n in own]) and len(own) * 2 > len(filled):
            return _above(rows, own[0], column)
    return None


def _above(rows: Sequence[Row], first: int, column: int) -> Heading:
    width = _filled(rows[first])
    above = [n for n in range(first - 1, -1, -1) if re.search(r"\w", "".join(rows[n]))]
    stack = []  # the rows that could be part of the heading, nearest first
    for n in above[:_HEADING_ROWS]:
        if _stamp_columns(rows[n]) and column in _stamp_columns(rows[n]):
            break
        stack.append(n)
    wide = [n for n in stack if _filled(rows[n]) >= max(2, width / 2)]
    named = [n for n in wide if _names_time(rows[n], column)]
    choices = named or wide or [n for n in stack[:1] if len(rows[n]) > 1]
    if not choices:
        return Heading(_distinct([""] * len(rows[first])), first, [list(r) for r in rows[:first]])
    top = choices[0]
    # A row of units may repeat a word for time: "TS, kW".
    if len(choices) > 1 and choices[1] == top - 1 and _is_units(rows[top], rows[top - 1], column):
        top -= 1
    names = list(rows[top])
    for n in range(top + 1, first):
        if has_number(rows[n]):
            first = n  # a row of data whose stamp is broken, for the reader to name
            break
        if re.search(r"\w|[°%]", "".join(rows[n])):
            pairs = zip_longest(names, rows[n], fillvalue="")
            names = [f"{a} ({b.strip('[]()')})" if a and b else a or b for a, b in pairs]
    filled = [name for name in names if name]
    if top and len(set(filled)) < len(filled) and _filled(rows[top - 1]) > 1:
        names = _grouped(names, rows[top - 1])
    return Heading(_distinct(names), first, [list(row) for row in rows[:top]])


def _is_units(row: Row, above: Row, column: int) -> bool:
    cells = [cell for n, cell in enumerate(row) if cell and n != column]
    is_bare = any(len(words.words(cell)) <= 2 and words.unit_in(cell) for cell in cells)
    return is_bare and _filled(above) >= _filled(row) and not has_number(above)


def _grouped(names: list[str], groups: Row) -> list[str]:
    """Repeated names told apart by the row above, whose merged cells span several columns."""
    group, joined = "", []
    for name, cell in zip_longest(names, groups[: len(names)], fillvalue=""):
        group = cell or group
        joined.append(f"{group} {name}".strip() if name and names.count(name) > 1 else name)
    return joined


def _distinct(names: list[str]) -> list[str]:
    seen: Counter[str] = Counter()
    result = []
    for written in names:
        name = " ".join(written.split())
        seen[name] += 1
        result.append(f"{name} #{seen[name]}" if name and seen[name] > 1 else name)
    return result
