"""The options and the printing that commands share."""

import csv
import json
import math
import re
import signal
import sys
from collections.abc import Mapping, Sequence
from contextvars import ContextVar
from datetime import UTC, date, datetime, time
from decimal import Decimal
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from meterline.schemas.errors import ConfigError


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


# Of the command that is running, for when it fails.
current_project = ContextVar("project", default=Path())


def _remembered(project: Path) -> Path:
    current_project.set(project)
    return project


ProjectOption = Annotated[
    Path,
    typer.Option(
        "--project",
        metavar="DIR",
        help="The folder that holds meterline.toml.",
        callback=_remembered,
    ),
]
FormatOption = Annotated[Format, typer.Option("--format", help="How to print the data.")]
AsOfOption = Annotated[
    datetime | None,
    typer.Option(
        formats=["%Y-%m-%d"], metavar="DATE", help="Ignore readings after this local day."
    ),
]


def local_day(as_of: datetime | None) -> date | None:
    if as_of is not None and not 1971 <= as_of.year <= 2199:
        raise ConfigError(f"--as-of {as_of.date()} is not a plausible date; write it as 2024-01-31")
    return as_of and as_of.date()


def project_folder(project: Path) -> Path:
    """For commands that only read the warehouse, and so work even while the settings are wrong."""
    if not (project / "meterline.toml").is_file():
        raise ConfigError(
            f"there is no meterline.toml in {project.resolve()}; write one with `meterline init`, "
            "or name the project's folder with --project"
        )
    return project.resolve()


def interrupt_once_on_signals() -> None:
    """A second signal must not break off the tidying up."""
    stops = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:  # as it is under nohup
        stops.append(signal.SIGHUP)

    def interrupt(*_: object) -> None:
        for each in stops:
            signal.signal(each, signal.SIG_IGN)
        raise KeyboardInterrupt

    for each in stops:
        signal.signal(each, interrupt)


def tell(message: str) -> None:
    """Words for the user go to standard error, so that standard output holds data alone."""
    print(_printable(message), file=sys.stderr)


def show(text: str) -> None:
    """Text that is a command's result, and so goes to standard output."""
    print(_printable(text))


def amount(value: float, unit: str | None, is_money: bool = False) -> str:
    return f"{value:,.{2 if is_money or abs(value) < 100 else 0}f} {unit}"


def print_rows(
    rows: Sequence[Mapping[str, Any]], format: Format, columns: Sequence[str] | None = None
) -> None:
    names = list(columns if columns is not None else rows[0] if rows else ())
    plain = [{name: _plain(row[name]) for name in names} for row in rows]
    if format == Format.JSON:
        print(json.dumps(plain, indent=2, ensure_ascii=False))
    elif format == Format.CSV:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        if names:
            writer.writerow(map(_csv_cell, names))
        writer.writerows([_csv_cell(row[name]) for name in names] for row in plain)
    elif plain:
        _print_table(names, plain)
    else:
        tell("No rows.")


def _plain(value: Any) -> Any:
    """The value as JSON can hold it."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Decimal):
        value = int(value) if value.as_tuple().exponent == 0 else float(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, datetime) and value.tzinfo is not None:
        return value.astimezone(UTC).isoformat().replace("+00:00", "Z")
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return _plain(value.item()) if hasattr(value, "item") else str(value)


def _csv_cell(value: Any) -> Any:
    if isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False)
    # A spreadsheet would run such text as a formula.
    if isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r")):
        return "'" + value
    return value


def _printable(text: str) -> str:
    """Text from files must not steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "\N{REPLACEMENT CHARACTER}", text)


def _table_cell(value: Any) -> str:
    if isinstance(value, str) and value.isprintable():
        return value
    if isinstance(value, float):
        size = abs(value)
        return f"{value:,.0f}" if size >= 10_000 else f"{value:,.{4 if size < 1 else 2}f}"
    if isinstance(value, list):
        return ", ".join(map(_table_cell, value))
    return "" if value is None else _printable(" ".join(str(value).splitlines()))


def _print_table(names: list[str], rows: list[dict[str, Any]]) -> None:
    """Figures are never cut short: one row too wide for the screen is printed downwards."""
    from shutil import get_terminal_size

    from rich.cells import cell_len

    cells = [[_table_cell(row[name]) for name in names] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(names, *cells, strict=True)]
    if len(rows) == 1 and sum(widths) + 2 * len(widths) > get_terminal_size((120, 24)).columns:
        width = max(map(len, names))
        for name, cell in zip(names, cells[0], strict=True):
            print(f"{name:<{width}}  {cell}".rstrip())
        return
    is_number = [any(type(row[name]) in (int, float) for row in rows) for name in names]
    for line in (names, ["-" * width for width in widths], *cells):
        padded = []
        for cell, width, to_right in zip(line, widths, is_number, strict=True):
            padding = " " * (width - cell_len(cell))
            padded.append(padding + cell if to_right else cell + padding)
        print("  ".join(padded).rstrip())
