"""Adds an adjustment to the text of `adjustments.toml`, or withdraws one. No other line moves."""

import tomllib
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from typing import Any

from meterline.schemas.config.adjustments import ADJUSTMENTS_FILE
from meterline.schemas.config.base import dotted, quoted
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.toml_syntax import parse_toml

Keys = tuple[str, str, str]  # such as ("meters", "office", "new-tenant")


def tables_in(text: str) -> dict[Keys, Any]:
    return {
        (section, owner_id, name): table
        for section, owners in parse_toml(text, ADJUSTMENTS_FILE).items()
        if isinstance(owners, dict)
        for owner_id, tables in owners.items()
        if isinstance(tables, dict)
        for name, table in tables.items()
    }


def with_table(text: str, keys: Keys, table: Mapping[str, Any]) -> str:
    newline = _newline(text)
    lines = [f"[{dotted(keys)}]", *(f"{key} = {_value(each)}" for key, each in table.items()), ""]
    ending = text.replace("\r", "")[-2:]
    gap = "" if ending in ("", "\n\n") else newline * (1 if ending.endswith("\n") else 2)
    return _checked(text + gap + newline.join(lines), tables_in(text) | {keys: table}, keys)


def without_table(text: str, keys: Keys, remark: str) -> str:
    """Its lines stay, as a comment under `remark`."""
    kept, heading = [], ""
    note = f"# {' '.join(remark.split())}{_newline(text)}"
    for statement in _statements(text):
        is_heading = statement.lstrip().startswith("[")
        heading = statement if is_heading else heading
        own = tables_in(statement if is_heading else heading + statement)
        if tomllib.loads(statement) and list(own) == [keys]:
            statement, note = note + "".join(f"# {line}" for line in _lines(statement)), ""
        kept.append(statement)
    expected = {other: table for other, table in tables_in(text).items() if other != keys}
    return _checked("".join(kept), expected, keys)


def _checked(text: str, expected: Mapping[Keys, Any], keys: Keys) -> str:
    with suppress(ConfigError):
        if tables_in(text) == expected:
            return text
    raise ConfigError(
        f"{ADJUSTMENTS_FILE} holds {dotted(keys[:2])} within braces, where a form cannot edit it; "
        f"write each of its adjustments as a table, [{dotted(keys[:2])}.NAME]"
    )


def _statements(text: str) -> Iterator[str]:
    """Each heading, comment, blank line, or key with all the lines of its value."""
    statement = ""
    for line in _lines(text):
        statement += line
        with suppress(tomllib.TOMLDecodeError):
            tomllib.loads(statement)
            yield statement
            statement = ""


def _lines(text: str) -> list[str]:
    *whole, last = text.split("\n")
    return [f"{line}\n" for line in whole] + [last] * bool(last)


def _newline(text: str) -> str:
    return "\r\n" if "\r\n" in text else "\n"


def _value(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, date):
        return value.isoformat()
    return quoted(value) if isinstance(value, str) else repr(value).removesuffix(".0")
