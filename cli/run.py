"""`meterline run`"""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date, datetime
from pathlib import Path
from typing import Annotated

import typer

from meterline.cli.common import ProjectOption, tell
from meterline.schemas.errors import ConfigError, MeterlineError

_MOST_NOTICES = 20


def run(
    project: ProjectOption = Path(),
    as_of: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"], metavar="DATE", help="Ignore readings after this local day."
        ),
    ] = None,
    reload: Annotated[
        list[str] | None,
        typer.Option(
            metavar="METER",
            help="Read a meter's source, or a site's weather, again in full; may be repeated.",
        ),
    ] = None,
) -> None:
    """Run the nightly flow once, catching up on all that is due."""
    raise typer.Exit(run_nightly(project, as_of and as_of.date(), reload or []))


def run_nightly(project: Path, as_of: date | None, reload: Sequence[str] = ()) -> int:
    """Tells the user how it went, and returns the exit status."""
    from meterline.flows.hosting.prefect_session import prefect_session
    from meterline.schemas.config.base import CONFIG_FILE
    from meterline.schemas.loading.portfolio import load_portfolio

    portfolio = load_portfolio(project)
    if as_of is not None and not 1971 <= as_of.year <= 2199:
        raise ConfigError(f"--as-of {as_of} is not a plausible date; write it as 2024-01-31")
    if not portfolio.config.meters:
        raise ConfigError(
            "\nError: ".join(portfolio.errors)
            or f"{CONFIG_FILE} lists no meter; add a table [meters.NAME]"
        )
    reloaded = [owner for name in reload for owner in portfolio.readers_of(name)]
    with prefect_session(portfolio.folder):
        from meterline.flows.engine.outcome import raise_if_broken_off
        from meterline.flows.nightly import nightly
        from meterline.tasks.commands.status import run_notices
        from meterline.tasks.engine.runs import ask_for_reloads, failures, pipeline_run

        with pipeline_run(portfolio.folder, as_of, "nightly") as current, _progress_bars():
            ask_for_reloads(current, reloaded)
            raise_if_broken_off(nightly(str(portfolio.folder), as_of, return_state=True))
            failed = failures(current)
            notices = run_notices(portfolio.folder, current.run_id)

    for notice in notices[:_MOST_NOTICES]:
        tell(notice)
    if len(notices) > _MOST_NOTICES:
        tell(f"... and {len(notices) - _MOST_NOTICES} more; see `meterline status`.")
    for message in portfolio.errors:
        tell(f"Error: {message}")
    owners: dict[str, list[str]] = {}
    for failure in failed:
        owners.setdefault(failure.message, []).append(f"{failure.owner} {failure.owner_id}")
    for message, names in owners.items():
        others = f" and {len(names) - 3} more" if len(names) > 3 else ""
        tell(f"Error: {', '.join(names[:3])}{others}: {message}")
    affected = {each.owner_id for each in failed if each.owner == "meter"}.union(
        *(portfolio.meters_by_site[each.owner_id] for each in failed if each.owner == "site")
    )
    total = len(portfolio.config.meters) + len(portfolio.meter_errors)
    tell(f"Up to date: {len(portfolio.config.meters) - len(affected)} of {total} meters.")
    if portfolio.errors:
        return ConfigError.exit_status
    return MeterlineError.exit_status if failed else 0


@contextmanager
def _progress_bars() -> Iterator[None]:
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress, TaskID

    from meterline.flows.engine.fan_out import progress_listener

    columns = (*Progress.get_default_columns()[:2], MofNCompleteColumn())
    console = Console(stderr=True)
    bars: dict[str, TaskID] = {}
    with Progress(*columns, console=console, disable=not sys.stderr.isatty()) as progress:

        def show(title: str, done: int, total: int) -> None:
            if title not in bars:
                bars[title] = progress.add_task(title)
            progress.update(bars[title], completed=done, total=total)

        token = progress_listener.set(show)
        try:
            yield
        finally:
            progress_listener.reset(token)
