"""Tables that stand one below another, each under its own titles or heading."""

import re
from dataclasses import replace
from itertools import zip_longest

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from meterline.feeds.channel_names import fuel_in, says_export, says_temperature
from meterline.feeds.samples import Options
from meterline.feeds.tables import words
from meterline.feeds.tables.grid import Column, Grid
from meterline.feeds.tables.heading import find_heading, has_number, is_dated
from meterline.feeds.tables.numbers import is_blank, read_number, read_numbers
from meterline.feeds.tables.times.dates import shape
from meterline.schemas.readings import Floats

_LONGEST_PREAMBLE = 40
_MOST_SEEDS = 20_000
_ROWS_LOOKED_AT = 30
_OF_A_POINT = words.vocabulary("point channel tag trend sensor register")
# Titles that change from one page of a report to the next.
_OF_A_PAGE = words.vocabulary("page printed generated exported range period month year week")


def stacked_blocks(grid: Grid, options: Options) -> dict[str, Grid]:
    """Each table under the name that sets it apart; empty if the grid is just one."""
    breaks = _breaks(grid)
    if not breaks:
        return {}
    stops = [start for start, _ in breaks] + [len(grid.lines)]
    blocks = [grid.take(np.arange(stops[0]))]
    for (start, first), stop in zip(breaks, stops[1:], strict=True):
        blocks.append(_block(grid, blocks[-1], range(start, first), stop, options))
    by_name: dict[str, list[Grid]] = {}
    for name, block in zip(_names(blocks), blocks, strict=True):
        by_name.setdefault(name, []).append(block)
    if len(by_name) < 2:
        return _told_apart(blocks) if _differ_over_the_same_time(blocks) else {}
    return {name: _one_table(name, pages) for name, pages in by_name.items()}


def _differ_over_the_same_time(blocks: list[Grid]) -> bool:
    """Unlike the pages of one table, or two downloads of it that overlap."""

    def rows_by_stamp(block: Grid) -> dict[tuple[str, ...], list[str]]:
        rows = map(block.cells_of, range(min(len(block.lines), _ROWS_LOOKED_AT)))
        return {tuple(filter(shape, row)): row for row in rows if any(map(is_dated, row))}

    first, *others = map(rows_by_stamp, blocks)
    return all(
        own.keys() == first.keys() and sum(own[at] != first[at] for at in own) * 4 > len(own)
        for own in others
    )


def _told_apart(blocks: list[Grid]) -> dict[str, Grid]:
    """As import, export and net, if their signs and sums show that; or else by their places."""

    def values(block: Grid) -> Floats:
        column = next((c for c in block.columns if c.sample and read_number(c.sample[0])), None)
        return np.nan_to_num(read_numbers(column, True).with_point) if column else np.zeros(1)

    ranked = sorted(blocks, key=lambda block: -values(block).sum())
    imported, *net, exported = map(values, ranked)
    is_two_way = imported.min() >= 0 >= exported.max() and len(net) < 2
    if is_two_way and all(np.isclose(n.sum(), imported.sum() + exported.sum(), 0.01) for n in net):
        named = dict(zip(("import", *["net"] * len(net), "export"), ranked, strict=True))
    else:
        named = {f"table {number}": block for number, block in enumerate(blocks, 1)}
    return {name: _one_table(name, [block]) for name, block in named.items()}


def may_follow_on(blocks: dict[str, Grid]) -> bool:
    """Months, or a meter and its successor, may be one series. Different points never are."""
    labels = [_labels(block.titles) for block in blocks.values()]
    keys = [key for key, value in labels[0].items() if value in blocks]
    meanings = {(says_export(name), fuel_in(name), says_temperature(name)) for name in blocks}
    return len(meanings) == 1 and not any(words.words(key) & _OF_A_POINT for key in keys)


def _breaks(grid: Grid) -> list[tuple[int, int]]:
    """The runs of titles and headings that have data both above and below them."""
    column = next((c for c in grid.columns if c.sample and is_dated(c.sample[0])), None)
    if column is None:
        return []
    has_words = bool(re.search(r"[^\W\d]{3}", column.sample[0]))
    is_letter = np.frombuffer(column.cells.buffers()[2], np.uint8) >= ord("A")
    if not has_words and not (is_letter[:-1] & is_letter[1:]).any():
        return []  # a tenth of the time to read a file would go to the search below
    no_stamp = r"^\D+\d*\D*$" if has_words else r"[A-Za-z]{3}|[^\x00-\x7f]{2}"
    is_text = pc.match_substring_regex(column.cells, no_stamp)
    place = grid.columns.index(column)

    def is_data(row: int) -> bool:
        cells = grid.cells_of(row)
        return any(map(shape, cells)) and has_number(cells) and not _is_label(cells[place])

    breaks: list[tuple[int, int]] = []
    reached = 0
    for seed in np.flatnonzero(is_text)[:_MOST_SEEDS].tolist():
        if seed < reached or is_data(seed):
            continue
        start, reached = seed, seed + 1
        while start and seed - start < _LONGEST_PREAMBLE and not is_data(start - 1):
            start -= 1
        while reached < len(grid.lines) and not is_data(reached):
            reached += 1
        # The totals of the table above, and its rows without readings, stay with it.
        while start < reached and _closes_table(grid.cells_of(start), place):
            start += 1
        if 0 < start < reached < len(grid.lines) and reached - start <= 2 * _LONGEST_PREAMBLE:
            breaks.append((start, reached))
    return breaks


def _is_label(cell: str) -> bool:
    return bool(re.search(r"[^\W\d]{3}", cell)) and not is_blank(cell) and not shape(cell)


def _closes_table(cells: list[str], place: int) -> bool:
    is_summary = words.SUMMARY.search(words.plain(cells[place])) and has_number(cells)
    return not any(cells) or is_dated(cells[place]) or bool(is_summary)


def _block(grid: Grid, before: Grid, preamble: range, stop: int, options: Options) -> Grid:
    """What has neither a heading nor a title like the first table's goes on from the one above."""
    start = preamble.start
    rows = [grid.cells_of(row) for row in range(start, min(stop, preamble.stop + _ROWS_LOOKED_AT))]
    heading = find_heading(rows, options.time_column)
    names, titles, first = [c.heading for c in before.columns], rows[: len(preamble)], preamble.stop
    if heading and _is_heading(heading.names, names):
        names, titles, first = heading.names, heading.titles, start + heading.first_row
    elif not any(key or not any(names) for key in _labels(titles).keys() & _labels(grid.titles)):
        titles = []
    block = grid.take(np.arange(first, stop)).widened(len(names))
    columns = [Column(n or "", column.cells) for n, column in zip_longest(names, block.columns)]
    titles = [row for row in titles if any(row)] or before.titles
    return replace(block, columns=columns, titles=titles)


def _is_heading(names: list[str], before: list[str]) -> bool:
    """And not a remark among the rows, such as "Meter replaced"."""
    filled = [name for name in names if name]
    names_time = any(words.words(name) & words.TIME for name in filled)
    return len(filled) > 1 and (names_time or bool(set(filled) & set(before)))


def _labels(titles: list[list[str]]) -> dict[str, str]:
    """What the titles say, by the words that introduce it. Of two alike, the nearer counts."""
    labels = {}
    for row in titles:
        cells = [cell.lstrip("# ") for cell in row if re.search(r"\w", cell)]
        if len(cells) == 1:
            cells = re.split(r"\s*[:=]\s*", cells[0], maxsplit=1)
        if not cells:
            continue
        key, value = (words.plain(cells[0]), cells[1]) if len(cells) > 1 else ("", cells[0])
        is_passing = words.words(key) & (_OF_A_PAGE | words.TIME) or words.SUMMARY.search(key)
        if not (is_passing or shape(value) or (not key and words.words(value) & _OF_A_PAGE)):
            labels[key] = value
    return labels


def _names(blocks: list[Grid]) -> list[str]:
    """By the first title that every block has and that varies, or else by their headings."""
    labels = [_labels(block.titles) for block in blocks]
    shared = [key for key in labels[0] if all(key in each for each in labels)]
    for key in sorted(shared, key=lambda key: not words.words(key) & words.IDENTITY):
        if len({each[key] for each in labels}) > 1:
            return [each[key] for each in labels]
    headings = [tuple(c.heading for c in block.columns if c.heading) for block in blocks]
    kinds = list(dict.fromkeys(headings))
    return [f"table {kinds.index(each) + 1}" for each in headings]


def _one_table(name: str, pages: list[Grid]) -> Grid:
    width = max(len(page.columns) for page in pages)
    pages = [page.widened(width) for page in pages]
    columns = [
        Column(same[0].heading, pa.concat_arrays([column.cells for column in same]))
        for same in zip(*(page.columns for page in pages), strict=True)
    ]
    return replace(
        pages[0],
        columns=columns,
        lines=np.concatenate([page.lines for page in pages]),
        overflow={line: cells for page in pages for line, cells in page.overflow.items()},
        name=name,
        needs_whole=True,
    )
