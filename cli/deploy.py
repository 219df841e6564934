"""`meterline deploy`"""

import os
import re
from pathlib import Path
from typing import Annotated

import typer

from meterline.cli.common import Format, FormatOption, ProjectOption, print_rows, tell
from meterline.schemas.errors import ConfigError


def deploy(
    project: ProjectOption = Path(),
    work_pool: Annotated[
        str, typer.Option("--work-pool", "--pool", help="Made as a process pool if it is missing.")
    ] = "meterline",
    name: Annotated[
        str | None, typer.Option(help="The deployments' name; by default the folder's.")
    ] = None,
    worker_project: Annotated[
        str | None,
        typer.Option(metavar="DIR", help="The project's folder as workers see it, if it differs."),
    ] = None,
    image: Annotated[
        str | None, typer.Option(help="The image, for a pool that runs containers.")
    ] = None,
    scheduled_only: Annotated[
        bool,
        typer.Option("--scheduled-only", help="Register the scheduled flows, and not each stage."),
    ] = False,
    format: FormatOption = Format.TABLE,
) -> None:
    """Register the flows and schedules on your own Prefect server and work pool."""
    from meterline.flows.hosting.prefect_session import client_settings, deployment_name
    from meterline.schemas.loading.project_folder import load_portfolio

    portfolio = load_portfolio(project)
    if portfolio.errors:
        raise ConfigError("\nError: ".join(portfolio.errors))
    for option, value in (("--name", name), ("--work-pool", work_pool)):
        if value is not None and (not value.strip() or re.search(r"[/%&<>]", value)):
            raise ConfigError(f"{option} {value!r} is empty or holds / % & < or >; choose another")
    with client_settings({}):
        from meterline.flows.hosting import deployments

        rows = deployments.deploy(
            portfolio.config,
            name or deployment_name(portfolio.folder),
            worker_project or str(portfolio.folder),
            work_pool,
            image,
            scheduled_only,
        )
    print_rows(rows, format)
    tell(f"Start a worker where Meterline is installed: prefect worker start --pool '{work_pool}'")
    if os.environ.get("METERLINE_DATABASE_URL"):
        tell("Secrets are not sent to Prefect: give the worker METERLINE_DATABASE_URL yourself.")
