"""`meterline run`"""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from meterline.cli.common import (
    AsOfOption,
    ProjectOption,
    current_project,
    local_day,
    project_folder,
    tell,
)
from meterline.schemas.disk import TO_START_BYTES, full_disk
from meterline.schemas.errors import ConfigError, MeterlineError


def run(
    project: ProjectOption = Path(),
    as_of: AsOfOption = None,
    reload: Annotated[
        list[str] | None,
        typer.Option(
            metavar="METER",
            help="Read a meter's source, or a site's weather, again in full; may be repeated.",
        ),
    ] = None,
) -> None:
    """Run the nightly flow once, catching up on all that is due."""
    raise typer.Exit(run_nightly(project, local_day(as_of), reload or []))


def run_nightly(project: Path, as_of: date | None, reload: Sequence[str] = ()) -> int:
    """Tells the user what changed, and returns the exit status."""
    from meterline.flows.hosting.prefect_session import prefect_session

    current_project.set(project)
    if full := full_disk(project, TO_START_BYTES):
        raise full
    with prefect_session(project_folder(project)):
        from meterline.schemas.loading.portfolio import NO_METER
        from meterline.schemas.loading.project_folder import load_portfolio

        portfolio = load_portfolio(project)
        if not portfolio.config.meters:
            raise ConfigError("\nError: ".join(portfolio.errors) or NO_METER)
        reloaded = [owner for name in reload for owner in portfolio.readers_of(name)]

        from meterline.flows.engine.outcome import raise_if_broken_off
        from meterline.flows.nightly import nightly
        from meterline.tasks.engine.runs import ask_for_reloads, failures, pipeline_run
        from meterline.tasks.report.summary import summary_of

        with pipeline_run(portfolio.folder, as_of, "nightly") as current, _progress_bars():
            ask_for_reloads(current, reloaded)
            raise_if_broken_off(nightly(str(portfolio.folder), as_of, return_state=True))
            failed, summary = failures(current), summary_of(current)

    tell(summary)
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
