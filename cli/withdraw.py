"""`meterline withdraw`"""

from datetime import datetime
from pathlib import Path
from typing import Annotated, Any

import typer

from meterline.cli.common import ProjectOption, amount, tell
from meterline.schemas.errors import ConfigError


def _day(name: str, text: str) -> Any:
    return typer.Option(name, formats=["%Y-%m-%d"], metavar="DATE", help=text)


def withdraw(
    meter: Annotated[str, typer.Argument(help="The meter's name.")],
    first: Annotated[datetime, _day("--from", "The first local day.")],
    last: Annotated[datetime, _day("--to", "The last local day, which is included.")],
    note: Annotated[str | None, typer.Option(help="Why; kept with the finding.")] = None,
    undo: Annotated[bool, typer.Option("--undo", help="Put withdrawn readings back.")] = False,
    project: ProjectOption = Path(),
) -> None:
    """Retract a meter's stored readings, and keep their history."""
    if last < first:
        raise ConfigError(f"--to {last:%Y-%m-%d} is before --from {first:%Y-%m-%d}; swap them")
    if first.year < 1900 or last.year > 2200:
        raise ConfigError("--from and --to must lie from 1900 to 2200; write them as 2024-01-31")

    from meterline.tasks.commands.withdraw import withdraw_days

    moved = withdraw_days(project, meter, (first.date(), last.date()), note, undo)
    total = amount(float(moved.value.sum()), moved.unit)
    tell(f"{'Put back' if undo else 'Withdrew'} {len(moved):,} readings of {meter} ({total}).")
    if not undo:
        tell(
            "They are kept in mart.reading_revisions, and stay out until their source gives other "
            "values. The same command with --undo puts them back."
        )
    tell("Do `meterline run` to restate the savings.")
