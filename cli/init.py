"""The `init` command."""

import os
from pathlib import Path
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import typer

from meterline.cli.common import ProjectOption, tell
from meterline.schemas.errors import ConfigError


def init(
    files: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[FILE]...", help="Files of meter readings and temperatures."),
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(help="The site's time zone. [default: this computer's]")
    ] = None,
    project: ProjectOption = Path(),
) -> None:
    """Write a commented meterline.toml, filled in from the files given."""
    target = project / "meterline.toml"
    if target.exists():
        raise ConfigError(
            f"{target} exists already; edit it, or give another folder with --project"
        )
    if timezone and not _is_zone(timezone):
        raise ConfigError(
            f"--timezone: {timezone!r} is not a time zone; use a name like Europe/Paris"
        )
    zone = timezone or _own_zone()

    from meterline.feeds.commands.first_configuration import configuration
    from meterline.feeds.commands.first_sources import propose
    from meterline.schemas.vocabulary import Quantity

    paths = [
        file if file.exists() or not (project / file).exists() else project / file
        for file in files or ()
    ]
    proposals = propose(paths, project, zone)
    project.mkdir(parents=True, exist_ok=True)
    target.write_text(configuration(proposals, zone, timezone is not None), encoding="utf-8")
    to_do = [] if timezone else [f"check the site's time zone: {zone} is this computer's"]
    to_do += [note for proposal in proposals for note in proposal.to_do]
    if all(proposal.quantity == Quantity.USE for proposal in proposals):
        to_do.append("say where the site's `weather` comes from")
    if not any(proposal.quantity == Quantity.USE for proposal in proposals):
        to_do.append("point the example meter's `source` at your readings")
    to_do.append("give the dates of the retrofit, if there is one")
    to_do.append("for savings in money and carbon, fill in the tariff at the end of the file")
    to_do.append("do `meterline check`, which holds it all against your files")
    steps = "".join(f"\n  - {step}" for step in dict.fromkeys(to_do))
    tell(f"Wrote {target}. Before `meterline run`:{steps}")


def _is_zone(name: str) -> bool:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return False
    return True


def _own_zone() -> str:
    linked = Path("/etc/localtime").resolve().as_posix().partition("zoneinfo/")[2]
    return next(name for name in (os.environ.get("TZ", ""), linked, "UTC") if _is_zone(name))
