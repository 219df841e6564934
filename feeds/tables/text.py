"""Delimited text, in any common encoding and with any common separator."""

import csv
import io
import re
import string
from array import array
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import chardet
import numpy as np
import pyarrow as pa
import pyarrow.csv

from meterline.feeds import limits
from meterline.feeds.samples import NoTable, Options
from meterline.feeds.tables.cut_rows import with_open_end
from meterline.feeds.tables.grid import Column, Grid, columns_of, too_wide
from meterline.feeds.tables.heading import SEARCHED_ROWS, Heading, find_heading
from meterline.feeds.tables.numbers import read_number
from meterline.feeds.tables.times.dates import shape
from meterline.schemas.errors import FeedError

# A heading is too little text to tell code pages apart by, so any other is named in `encoding`.
_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
_detect = partial(chardet.detect, include_encodings=_ENCODINGS, max_bytes=limits.MAX_BYTES)
_HEAD_BYTES = 1 << 20
_MOST_WIDE_ROWS = 500_000
_SEPARATORS = "\t;|, "


def as_utf8(data: bytes, label: str, stated: str | None) -> bytes:
    """The text in UTF-8, with one kind of line end."""
    is_plain = not stated and not data.translate(None, string.printable[:-2].encode())
    encoding = "ascii" if is_plain else stated or _detect(data)["encoding"]
    if encoding is None:
        raise NoTable(f"{label}: is not text, nor any other known format; export it as CSV")
    try:
        text = data.decode(encoding, errors="strict" if stated else "replace")
    except UnicodeError:
        raise FeedError(f"{label}: is not valid {stated}; correct `encoding`") from None
    text = text.lstrip("\ufeff").rstrip("\x00\x1a")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.encode()


def read_text(data: bytes, label: str, options: Options, skipped_lines: int = 0) -> Grid:
    """The table in UTF-8 text, from which `skipped_lines` were cut just below the heading."""
    head = data[:_HEAD_BYTES].split(b"\n", SEARCHED_ROWS[-1])[: SEARCHED_ROWS[-1]]
    lines = [line.decode(errors="replace") for line in head]
    if lines[0].startswith("sep="):
        lines[0] = ""
    separator, heading, first_line = _find_table(lines, label, options)
    body = data[sum(len(line) + 1 for line in head[:first_line]) :]
    first_line += skipped_lines + 1
    if separator == " ":
        body = "\n".join(map(_tabbed, body.decode().split("\n"))).encode()
    delimiter = separator.replace(" ", "\t")
    filled = body.rstrip(b"\n")
    line_count = filled.count(b"\n") + 1
    limits.check_table(label, line_count - 1 + len(body) - len(filled), len(heading.names))
    columns = _read_regular(filled + b"\n", delimiter, heading.names)
    if columns is None or len(columns[0].cells) != line_count:
        grid = _read_ragged(body, delimiter, heading.names, label, first_line)
    else:
        grid = Grid(label, columns, np.arange(len(columns[0].cells)) + first_line)
    grid = replace(grid, titles=heading.titles, separator=separator)
    last_line = body[body.rfind(b"\n") + 1 :].decode()
    return with_open_end(grid, last_line, delimiter) if last_line.strip() else grid


def _tabbed(line: str) -> str:
    """Columns that are lined up with spaces, or else set apart by single ones."""
    line = line.strip()
    return re.sub(r" {2,}" if "  " in line else r"(?<=\S) (?!\d\d?:\d\d|[AP]M\b)", "\t", line)


def _find_table(lines: list[str], label: str, options: Options) -> tuple[str, Heading, int]:
    for count in SEARCHED_ROWS:
        text = "\n".join(lines[:count])
        for separator in (each for each in _SEPARATORS if each in text):
            rows, starts = [], [0]
            reader = csv.reader(
                map(_tabbed, lines[:count]) if separator == " " else lines[:count],
                delimiter=separator.replace(" ", "\t"),
                skipinitialspace=True,
            )
            try:
                for row in reader:
                    rows.append(row)
                    starts.append(reader.line_num)
            except csv.Error:
                continue
            heading = find_heading(rows, options.time_column)
            is_whole = count >= len(lines) or count == SEARCHED_ROWS[-1]
            # The quick look counts only if it is plainly inside the data.
            if heading and (is_whole or (heading.first_row <= 1 and _is_even(rows))):
                return separator, heading, starts[heading.first_row]
    shown = next((line.strip() for line in lines if line.strip()), "")[:60]
    raise NoTable(
        f"{label}: has no rows with a date and a number (it begins {shown!r}); "
        "give a table with a column of dates or times and a column of readings"
    )


def _is_even(rows: list[list[str]]) -> bool:
    is_data = (any(map(shape, row)) and any(map(read_number, row)) for row in rows[1:])
    return len({len(row) for row in rows}) == 1 and all(is_data)


def _read_regular(body: bytes, delimiter: str, names: list[str]) -> list[Column] | None:
    """The fast way, for one row a line, all as wide as the heading."""
    if (delimiter + ' "').encode() in body[:65536]:
        return None
    keys = [str(n) for n in range(len(names))]
    try:
        table: Any = pyarrow.csv.read_csv(
            pa.BufferReader(body),
            pyarrow.csv.ReadOptions(column_names=keys, use_threads=False, block_size=1 << 24),
            pyarrow.csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(keys, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    return [Column.of(name, cells) for name, cells in zip(names, table.columns, strict=True)]


def _read_ragged(
    body: bytes, delimiter: str, names: list[str], label: str, first_line: int
) -> Grid:
    text = io.TextIOWrapper(io.BytesIO(body), "utf-8", newline="")
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    numbers, overflow = array("q"), {}
    width = len(names) if any(names) else None

    def rows() -> Iterator[list[str]]:
        line = first_line
        try:
            for row in reader:
                last = first_line + reader.line_num - 1
                if last - line > 1 and any(re.search(r"\n[^\n]*\d[:/-]\d.*\n", c) for c in row):
                    raise csv.Error
                if width and "".join(row[width:]).strip():
                    overflow[line] = _without_blank_end(row[width:])
                    if len(overflow) > _MOST_WIDE_ROWS:
                        raise too_wide(label, line, len(row), width, delimiter)
                numbers.append(line)
                yield row[:width]
                line = last + 1
        except csv.Error:
            raise FeedError(
                f"{label}, line {line}: opens a quote that is not closed; close or remove it"
            ) from None

    return Grid(label, columns_of(label, names, rows()), np.array(numbers), overflow=overflow)


def _without_blank_end(cells: list[str]) -> list[str]:
    cells = [cell.strip() for cell in cells]
    while not cells[-1]:
        cells.pop()
    return cells
