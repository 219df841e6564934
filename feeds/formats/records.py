"""JSON that holds a table: a list of records, or an object of columns, at any depth."""

import json
from collections.abc import Iterator
from typing import Any

from meterline.feeds import limits
from meterline.feeds.samples import NoTable
from meterline.feeds.tables.grid import Grid, typed_grid
from meterline.schemas.errors import FeedError

_DEPTH = 6


def parse_json(data: bytes, label: str) -> Any:
    """One document, or one document a line."""
    limits.check_size(label, len(data), limits.MAX_MARKUP_BYTES)
    try:
        try:
            return json.loads(data)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            return [json.loads(line) for line in data.splitlines() if line.strip()]
    except json.JSONDecodeError as error:
        raise FeedError(
            f"{label}, line {error.lineno}: is not complete JSON ({error.msg}); fetch it again"
        ) from None
    except (RecursionError, ValueError):
        raise FeedError(f"{label}: is not JSON that holds readings; export it again") from None


def json_grid(documents: list[Any], label: str) -> Grid | None:
    """The one table of a document, or of its pages; None if its list of records is empty."""
    tables = [table for document in documents for table in _tables(document, {}, _DEPTH)]
    if not tables:
        raise NoTable(f"{label}: holds no list of records; give records with a time and a value")
    # Lists of the same shape are those of different meters.
    shape = max(tables, key=len)
    if not shape:
        return None
    keys = shape[0].keys()
    records = [
        record
        for table in tables
        # On another page, the first record may have an optional key more or less.
        if table
        and (table[0].keys() == keys or (documents[1:] and len(table[0].keys() & keys) > 1))
        for record in table
    ]
    headings = list(dict.fromkeys(key for record in records for key in record))
    return typed_grid(
        label, headings, ([record.get(key) for key in headings] for record in records)
    )


def _flat(record: dict[str, Any], prefix: str = "", depth: int = 3) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict) and depth:
            flat |= _flat(value, f"{prefix}{key} ", depth - 1)
        elif not isinstance(value, list | dict):
            flat[prefix + key] = value
    return flat


def _tables(node: Any, outer: dict[str, Any], depth: int) -> Iterator[list[dict[str, Any]]]:
    """Each table, its records carrying the unit and the names that the objects around it state."""
    if isinstance(node, dict) and depth:
        outer = outer | {
            key: value
            for key, value in node.items()
            if key.lower() in ("unit", "units", "uom", "id", "name", "meter", "meter_id", "channel")
            and isinstance(value, str | int)
        }
        lists = {
            k: v
            for k, v in node.items()
            if isinstance(v, list) and v and not isinstance(v[0], dict | list)
        }
        if len(lists) > 1 and len({len(column) for column in lists.values()}) == 1:
            yield [
                outer | dict(zip(lists, row, strict=True))
                for row in zip(*lists.values(), strict=True)
            ]
        for child in node.values():
            yield from _tables(child, outer, depth - 1)
    elif isinstance(node, list) and depth:
        if all(isinstance(item, list) and len(item) == 2 for item in node):
            yield [outer | {"time": time, "value": value} for time, value in node]
        elif all(isinstance(item, dict) for item in node):
            inner = [table for item in node for table in _tables(item, outer, depth - 1) if table]
            yield from inner or [[outer | _flat(item) for item in node]]
