"""The `inspect` command."""

from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from meterline.cli.common import Format, FormatOption, ProjectOption, print_rows, tell
from meterline.schemas.errors import ConfigError, FeedError

if TYPE_CHECKING:
    from meterline.feeds.commands.describe import Description
    from meterline.schemas.config.sources import Source

_MOST_NOTES = 10


def _option(text: str) -> Any:
    return typer.Option(help=text, show_default=False)


def inspect(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A file of readings, in any format.")
    ],
    timezone: Annotated[str | None, _option("The clock that its stamps keep, such as UTC.")] = None,
    column: Annotated[str | None, _option("Show this channel alone.")] = None,
    time_column: Annotated[str | None, _option("The column of stamps.")] = None,
    unit: Annotated[str | None, _option("The unit of the values, such as kW.")] = None,
    multiplier: Annotated[float | None, _option("What to multiply each value by.")] = None,
    stamp: Annotated[str | None, _option("What a stamp marks: start or end.")] = None,
    kind: Annotated[str | None, _option("interval, or register for a running total.")] = None,
    rollover: Annotated[float | None, _option("Where a register returns to zero.")] = None,
    repeats: Annotated[str | None, _option("Rows for the same time: add, or last.")] = None,
    day_first: Annotated[
        bool | None,
        typer.Option(
            "--day-first/--month-first", " /--no-day-first", help="How to read 03/04/2024."
        ),
    ] = None,
    decimal: Annotated[str | None, _option("The decimal mark: . or ,")] = None,
    encoding: Annotated[str | None, _option("The encoding of the text, such as cp1250.")] = None,
    interval: Annotated[str | None, _option("The length of an interval, such as 15min.")] = None,
    project: ProjectOption = Path(),
    format: FormatOption = Format.TABLE,
) -> None:
    """Show how a file would be read: a row for each channel. Nothing is stored."""
    from meterline.feeds.commands.describe import describe

    source = _source(
        path=str(file),
        timezone=timezone,
        column=column,
        time_column=time_column,
        unit=unit,
        multiplier=multiplier,
        stamp=stamp,
        kind=kind,
        rollover=rollover,
        repeats=repeats,
        day_first=day_first,
        decimal=decimal,
        encoding=encoding,
        interval=interval,
    )
    zone = timezone or _zone_of(project)
    descriptions = describe(file if file.exists() else project / file, source, zone or "UTC")
    rows = [_row(each) for each in descriptions if each.series]
    if rows:
        print_rows(rows, format)
    notes = [note for each in descriptions for note in each.notes]
    notes = list(dict.fromkeys(notes + [note for each in descriptions for note in each.details]))
    for note in notes[:_MOST_NOTES]:
        tell(f"Note: {note}")
    if len(notes) > _MOST_NOTES:
        tell(f"Note: and {len(notes) - _MOST_NOTES} more like these.")
    if unitless := [repr(row["name"]) for row in rows if row["unit"] is None]:
        tell(f"Note: no unit is shown for {', '.join(unitless[:_MOST_NOTES])}; set `unit`.")
    if timezone is None and any(each.is_local for each in descriptions):
        tell(f"Note: the stamps name no zone and were taken as {zone or 'UTC'}; see --timezone.")
    if errors := list(dict.fromkeys(each.error for each in descriptions if each.error)):
        raise FeedError("\n".join(errors[:_MOST_NOTES]))


def _zone_of(project: Path) -> str | None:
    """The zone of the project's sites, if there is a sound project and they share one."""
    import tomllib
    from zoneinfo import ZoneInfo

    try:
        sites = tomllib.loads((project / "meterline.toml").read_text("utf-8-sig"))["sites"]
        (zone,) = {site["timezone"] for site in sites.values()}
        return ZoneInfo(zone).key
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None


def _source(**options: Any) -> "Source":
    from pydantic import ValidationError

    from meterline.schemas.config.sources import Source

    try:
        return Source(**{key: value for key, value in options.items() if value is not None})
    except ValidationError as error:
        problem = error.errors()[0]
        option = "".join(f"--{key}: ".replace("_", "-") for key in problem["loc"][:1])
        raise ConfigError(option + problem["msg"].removeprefix("Value error, ")) from None


def _row(description: "Description") -> dict[str, Any]:
    import numpy as np

    usable = description.usable
    lengths, counts = np.unique(usable.end - usable.start, return_counts=True)
    minutes = float(lengths[counts.argmax()]) / 60 if len(usable) else None
    is_temperature = description.quantity == "temperature"
    return {
        "name": description.channel.name,
        "unit": usable.unit or None,
        "interval_minutes": int(minutes) if minutes and minutes.is_integer() else minutes,
        "start": datetime.fromtimestamp(int(usable.start[0]), UTC) if len(usable) else None,
        "end": datetime.fromtimestamp(int(usable.end[-1]), UTC) if len(usable) else None,
        "count": len(usable),
        "total": None if is_temperature else float(f"{usable.value.sum():.13g}"),
        "mean": float(f"{usable.value.mean():.7g}") if len(usable) else None,
    }
