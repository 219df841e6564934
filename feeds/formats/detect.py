"""The channels in a file of any format, told by its content and never by its name."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise

from meterline.feeds import limits
from meterline.feeds.formats import archives, nem12, records, weather, workbooks
from meterline.feeds.formats.green_button import green_button_channels
from meterline.feeds.samples import Channel, NoTable, Options, ready_channel
from meterline.feeds.tables.grid import Grid
from meterline.feeds.tables.table import SEPARATOR, table_channels
from meterline.feeds.tables.text import as_utf8, read_text, wide_encoding
from meterline.schemas.errors import FeedError


@dataclass(frozen=True)
class Contents:
    channels: list[Channel]
    # For plain delimited text, which can be read from part-way: the lines above its data.
    heading_lines: int | None = None


def read_contents(data: bytes, label: str, options: Options, skipped_lines: int = 0) -> Contents:
    limits.check_size(label, len(data))
    return _read(data, label, options, archives.Allowance(label, len(data)), 0, skipped_lines)


def _read(
    data: bytes,
    label: str,
    options: Options,
    allowance: archives.Allowance,
    depth: int,
    skipped_lines: int = 0,
) -> Contents:
    if depth > limits.MAX_NESTING:
        raise FeedError(f"{label}: is packed more than {limits.MAX_NESTING} times over; unpack it")
    if data.startswith(b"\x1f\x8b"):
        unpacked = archives.gunzip(data, label, allowance)
        return Contents(_read(unpacked, label, options, allowance, depth + 1).channels)
    if data.startswith(b"PK\x03\x04"):
        archive = archives.open_zip(data, label, allowance)
        if archives.is_workbook(archive):
            workbooks.check_sheets(archive, label)
            return Contents(_workbook(data, label, options))
        found = {}
        for name, content in archives.members(archive, label):
            try:
                inner = _read(content, f"{label}/{name}", options, allowance, depth + 1)
            except NoTable:
                if name.lower().endswith(".csv"):
                    raise
                continue
            found[name] = inner.channels
        if not found:
            raise NoTable(f"{label}: holds no file of readings; pack CSV, Excel or XML files in it")
        return Contents(_combined(found))
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return Contents(_workbook(data, label, options))
    if data.startswith(b"PAR1"):
        return Contents(_grid_channels(workbooks.parquet_grid(data, label), options))
    return _text(data, label, options, skipped_lines)


def _grid_channels(grid: Grid, options: Options) -> list[Channel]:
    observations = weather.noaa_samples(grid, options)
    return [ready_channel(observations)] if observations else table_channels(grid, options)


def _workbook(data: bytes, label: str, options: Options) -> list[Channel]:
    found = {}
    for name, grid in workbooks.sheets(data, label, options):
        try:
            found[name] = _grid_channels(grid, options)
        except NoTable:
            continue
    if not found:
        raise NoTable(f"{label}: has no sheet with a column of dates and a column of readings")
    return _combined(found)


def _text(raw: bytes, label: str, options: Options, skipped_lines: int) -> Contents:
    data = as_utf8(raw, label, options.encoding)
    head = data[:16384].lstrip()
    if re.match(rb"(?i)(<\?xml[^>]*>\s*)?<(!doctype html|html|table)", head):
        raise NoTable(f"{label}: is a web page, not readings; sign in and export them as CSV")
    if re.match(rb"<[?!\w]", head):
        return Contents(green_button_channels(data.lstrip(), label))
    if re.match(rb'\{\s*["}]|\[\s*[\[{\]]', head):
        document = records.parse_json(data, label)
        if weather.is_open_meteo(document):
            return Contents([ready_channel(weather.open_meteo_samples(document, label))])
        if records.has_further_pages(document):
            raise FeedError(f"{label}: is one page of several; ask for a page that holds them all")
        grid = records.json_grid(document, label)
        return Contents(table_channels(grid, options) if grid else [])
    if nem12.is_nem12(head):
        return Contents(nem12.nem12_channels(data, label))
    if (head.startswith(b"LOCATION,") and b"DATA PERIODS" in head) or b"Time (HH:MM),ETR" in head:
        raise NoTable(
            f"{label}: is a typical year, not a record of real days; name it in `typical_year`"
        )
    if table := weather.open_meteo_table(data):
        return Contents(table_channels(read_text(table, label, options), options))
    # A feed may well write its heading, or nothing at all, before it has readings.
    if not head or (b"\n" not in head.strip() and _is_heading(head)):
        return Contents([])
    grid = read_text(data, label, options, skipped_lines)
    is_by_line = not wide_encoding(raw) and raw.count(b"\n") == data.count(b"\n")
    heading_lines = (
        int(grid.lines[0]) - 1 - skipped_lines if is_by_line and len(grid.lines) else None
    )
    return Contents(_grid_channels(grid, options), heading_lines)


def _is_heading(line: bytes) -> bool:
    is_named = re.search(rb"(?i)time|date|datum|start|stamp", line) and re.search(rb"[,;\t|]", line)
    return bool(is_named) and not re.search(rb"\d[-/.:]\d", line)


def _combined(found: dict[str, list[Channel]]) -> list[Channel]:
    """Channels of one name in several sheets or files: one series, unless they run side by side."""
    if len(found) == 1:
        ((place, channels),) = found.items()
        return [replace(each, aliases=(*each.aliases, place)) for each in channels]
    by_name: defaultdict[tuple[str, bool], list[tuple[str, Channel]]] = defaultdict(list)
    for place, channels in found.items():
        for channel in channels:
            by_name[channel.name, channel.is_listed].append((place, channel))
    combined = []
    for (name, is_listed), group in by_name.items():
        channels = [channel for _, channel in group]
        is_split = len(group) == 1 or (is_listed and _side_by_side(channels))
        for place, each in group:
            own_name = name if len(group) == 1 else place + SEPARATOR + name
            aliases = (*each.aliases, place, name)
            combined.append(
                replace(each, name=own_name, aliases=aliases, is_listed=is_listed and is_split)
            )
        if not is_split:
            parts = tuple(part for channel in channels for part in channel.parts)
            shared = [a for a in channels[0].aliases if all(a in each.aliases for each in channels)]
            combined.append(replace(channels[0], parts=parts, aliases=tuple(shared)))
    return combined


def _side_by_side(channels: list[Channel]) -> bool:
    spans = []
    for channel in channels:
        # Either order of day and month shows whether two tables cover the same days.
        stamps = channel.parts[0].load({"date_order": 0, "decimal": "."}).rows["stamp"]
        spans.append(set(stamps.tolist()))
    spans.sort(key=lambda span: min(span, default=0))
    return any(len(a & b) * 2 > max(len(a), len(b)) for a, b in pairwise(spans))
