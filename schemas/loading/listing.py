"""Sites and meters listed in a CSV file, one a row, with dotted keys as column names."""

import csv
import io
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.toml_syntax import parse_toml, path_mend

# A cell holds one date, so the baseline's pair takes two columns.
_BASELINE_COLUMNS = ("baseline_start", "baseline_end")
_LISTS = ("changes", "distinct_from")  # their cells are written as in TOML
_MARKED = ("utf-8", "utf-16-le", "utf-16-be")


def decode(content: bytes, name: str) -> str:
    """The text of a settings file as editors and spreadsheets save it."""
    has_utf16_mark = content[:2] in (b"\xff\xfe", b"\xfe\xff")
    try:
        return content.decode("utf-16" if has_utf16_mark else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise ConfigError(f"{name}, line {line}: the text is not UTF-8; save it as UTF-8") from None


def encode_like(content: bytes, text: str) -> bytes:
    """`text` in the encoding of a file that `decode` has read, with its mark if it had one."""
    marked = (name for name in _MARKED if content.startswith("\ufeff".encode(name)))
    return ("\ufeff" + text).encode(name) if (name := next(marked, None)) else text.encode()


def read_listing(path: Path, id_column: str) -> Iterator[tuple[str, int, dict[str, Any]]]:
    """Each row's id, line and table."""
    try:
        text = decode(path.read_bytes(), path.name)
    except OSError as error:
        mend = path_mend(path.name) or "correct its path in meterline.toml"
        raise ConfigError(f"{path}: {error.strerror}; {mend}") from None
    separator = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
    header: list[str] = []
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if not any(cells):
                continue
            where = f"{path.name}, line {reader.line_num}"
            if not header:
                header = _checked_header(cells, id_column, where)
                continue
            if any(cell for n, cell in enumerate(cells) if n >= len(header) or not header[n]):
                raise ConfigError(f"{where}: a cell has no column name; quote text that has commas")
            values = {name: cell for name, cell in zip(header, cells, strict=False) if cell}
            if id_column not in values:
                raise ConfigError(f"{where}: {id_column} is empty; name the row or remove it")
            yield values.pop(id_column), reader.line_num, _nested(values, where)
    except csv.Error as error:
        raise ConfigError(f"{path.name}, line {reader.line_num}: {error}") from None


def _checked_header(names: list[str], id_column: str, where: str) -> list[str]:
    if id_column not in names:
        raise ConfigError(f"{where}: the header needs a column {id_column!r}")
    for name in filter(None, names):
        if names.count(name) > 1:
            raise ConfigError(f"{where}: the column {name!r} comes twice; remove one")
    return names


def _nested(values: dict[str, str], where: str) -> dict[str, Any]:
    table: dict[str, Any] = {}
    for name, cell in sorted(values.items()):
        *parents, key = name.split(".")
        inner = table
        for parent in parents:
            inner = inner.setdefault(parent, {})
            if not isinstance(inner, dict):
                raise ConfigError(f"{where}: {parent!r} and {name!r} clash; remove {parent!r}")
        inner[key] = parse_toml(f"cell = {cell}", where)["cell"] if key in _LISTS else cell
    project = table.get("project")
    if isinstance(project, dict) and any(name in project for name in _BASELINE_COLUMNS):
        project["baseline"] = [project.pop(name, "") for name in _BASELINE_COLUMNS]
    return table
