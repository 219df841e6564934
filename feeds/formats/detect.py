"""The channels in a file of any format, told by its content and never by its name."""

import re
from dataclasses import dataclass, replace
from typing import Any

from meterline.feeds import limits
from meterline.feeds.formats import (
    archives,
    epw_tmy3,
    nem12,
    paging,
    records,
    typed,
    unread,
    weather,
    workbooks,
)
from meterline.feeds.formats.green_button import green_button_channels
from meterline.feeds.samples import Channel, NoTable, Options, ready_channel
from meterline.feeds.tables.combine import combined
from meterline.feeds.tables.grid import Grid
from meterline.feeds.tables.table import table_channels
from meterline.feeds.tables.text import as_utf8, read_text
from meterline.schemas.errors import FeedError


@dataclass(frozen=True)
class Contents:
    channels: list[Channel]
    # For plain delimited text, which can be read from part-way: the lines above its data.
    heading_lines: int | None = None


def read_contents(data: bytes, label: str, options: Options, skipped_lines: int = 0) -> Contents:
    limits.check_size(label, len(data))
    return _read(data, label, options, archives.Allowance(label, len(data)), 0, skipped_lines)


def read_pages(pages: list[bytes], label: str, options: Options) -> list[Channel]:
    """All the pages of a reply. Those of a table are joined first, as a page may lack a meter."""
    pages = [page for page in pages if page.strip()] or [b""]
    if len(pages) > 1 and pages[0].startswith((b"PK\x03\x04", b"\x1f\x8b", b"PAR1", b"<")):
        found = [read_contents(page, label, options).channels for page in pages]
        return combined({f"page {number}": each for number, each in enumerate(found, 1)})
    if len(pages) == 1 and not _is_json(pages[0]):
        return read_contents(pages[0], label, options).channels
    texts = [as_utf8(page, label, options.encoding) for page in pages]
    if not _is_json(texts[0]):
        text = b"".join(each.rstrip(b"\n") + b"\n" for each in texts)
        return read_contents(text, label, replace(options, encoding="utf-8")).channels
    limits.check_size(label, sum(map(len, texts)), limits.MAX_MARKUP_BYTES)
    return _json_channels([records.parse_json(text, label) for text in texts], label, options)


def _is_json(data: bytes) -> bool:
    return bool(re.match(rb'(\xef\xbb\xbf)?\s*(\{\s*["}]|\[\s*[\[{\]])', data))


def _json_channels(documents: list[Any], label: str, options: Options) -> list[Channel]:
    if len(documents) == 1 and weather.is_open_meteo(documents[0]):
        return list(map(ready_channel, weather.open_meteo_series(documents[0], label)))
    grid = records.json_grid([paging.without_paging(each) for each in documents], label)
    return table_channels(grid, options) if grid else []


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
        return Contents(combined(found))
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        return Contents(_workbook(data, label, options))
    if data.startswith(b"PAR1"):
        return Contents(_grid_channels(workbooks.parquet_grid(data, label), options))
    if data.startswith(typed.HEADING):
        return Contents([typed.typed_channel(data, label)])
    unread.refuse_if_known(data, label)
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
    return combined(found)


def _text(raw: bytes, label: str, options: Options, skipped_lines: int) -> Contents:
    data = as_utf8(raw, label, options.encoding)
    head = data[:16384].lstrip()
    if re.match(rb"(?i)(<\?xml[^>]*>\s*)?<(!doctype html|html|table)", head):
        raise NoTable(f"{label}: is a web page, not readings; sign in and export them as CSV")
    if re.match(rb"<[?!\w]", head):
        return Contents(green_button_channels(data.lstrip(), label))
    if _is_json(head):
        document = records.parse_json(data, label)
        if paging.next_page(document):
            raise FeedError(
                f"{label}: is one page of several; save a page that holds them all, or give the "
                "service's address as `url`, whose pages are followed"
            )
        return Contents(_json_channels([document], label, options))
    if nem12.is_nem12(head):
        return Contents(nem12.nem12_channels(data, label))
    is_epw = head.startswith(b"LOCATION,") and b"DATA PERIODS" in head
    if is_epw and (recorded := epw_tmy3.recorded_weather(data.decode(), label)):
        return Contents(list(map(ready_channel, recorded)))
    if is_epw or b"Time (HH:MM),ETR" in head:
        raise NoTable(
            f"{label}: is a typical year, not a record of real days; name it in `typical_year`"
        )
    if table := weather.open_meteo_table(data):
        channels = table_channels(read_text(table, label, options), options)
        return Contents(list(map(weather.with_radiation_ending_its_hour, channels)))
    # A feed may well write its heading, or nothing at all, before it has readings.
    if not head or (b"\n" not in head.strip() and _is_heading(head)):
        return Contents([])
    grid = read_text(data, label, options, skipped_lines)
    is_by_line = b"\0" not in raw[:400] and (raw == data or raw.count(b"\n") == data.count(b"\n"))
    heading_lines = (
        int(grid.lines[0]) - 1 - skipped_lines if is_by_line and len(grid.lines) else None
    )
    return Contents(_grid_channels(grid, options), heading_lines)


def _is_heading(line: bytes) -> bool:
    is_named = re.search(rb"(?i)time|date|datum|start|stamp", line) and re.search(rb"[,;\t|]", line)
    return bool(is_named) and not re.search(rb"\d[-/.:]\d", line)
