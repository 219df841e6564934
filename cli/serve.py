"""`meterline serve` and `meterline connection`"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated

import typer

from meterline.cli.common import ProjectOption, interrupt_once_on_signals, project_folder, tell
from meterline.cli.web import PORT_HELP, announce_pages
from meterline.schemas.addresses import is_this_machine
from meterline.schemas.errors import ConfigError

_LOOPBACK = "127.0.0.1"


def serve(
    project: ProjectOption = Path(),
    host: Annotated[str, typer.Option(help="The address of Prefect's UI and API.")] = _LOOPBACK,
    port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="Their port: by default 4200, else any that is free."),
    ] = None,
    web_port: Annotated[int | None, typer.Option(min=0, max=65535, help=PORT_HELP)] = None,
    database_host: Annotated[
        str, typer.Option(help="An address at which BI tools elsewhere reach the warehouse.")
    ] = _LOOPBACK,
    unencrypted: Annotated[
        bool,
        typer.Option(
            "--unencrypted", help="Let Prefect and the warehouse be reached over a network."
        ),
    ] = False,
    hide_password: Annotated[
        bool, typer.Option("--hide-password", help="Keep the passwords out of the output.")
    ] = False,
) -> None:
    """Keep the pages, the warehouse, a Prefect server and the schedules running, until stopped."""
    from meterline.flows.hosting import serve as service
    from meterline.schemas.loading.project_folder import load_portfolio
    from meterline.sql.server.roles import PASSWORD_VARIABLE

    for option, address in (("--host", host), ("--database-host", database_host)):
        # To a server, an empty address is every address.
        if not (unencrypted or is_this_machine(address or "0.0.0.0")):
            raise ConfigError(
                f"{option} {address} would send data across the network without encryption "
                "(TLS). Leave it out, and reach the server through an SSH tunnel or a proxy; or, "
                "if the network can be trusted, add --unencrypted"
            )
    portfolio = load_portfolio(project)
    for message in portfolio.errors:
        tell(f"Error: {message}")

    def announce(addresses: service.Addresses) -> None:
        reader = addresses.reader
        if not isinstance(reader, str):
            reader = reader.render_as_string(hide_password or bool(os.getenv(PASSWORD_VARIABLE)))
        print(f"Prefect UI:     {addresses.prefect_api.removesuffix('/api')}")
        print(f"Prefect API:    {addresses.prefect_api}")
        if login := addresses.prefect_login:
            shown = f"in {login.kept_in}" if hide_password else login.auth_string
            print(f"Prefect login:  {shown}")
        print(f"Warehouse:      {addresses.warehouse}")
        print(f"BI (read-only): {reader}", flush=True)

    @contextmanager
    def pages() -> Iterator[None]:
        from meterline.web.server import listen, serving

        with (
            listen(portfolio.config.web, web_port) as listener,
            serving(portfolio, listener) as served,
        ):
            announce_pages(served, project)
            yield

    interrupt_once_on_signals()
    with suppress(KeyboardInterrupt):
        service.note("Starting. Stop with Ctrl-C.")
        service.serve(portfolio, host, port, database_host, announce, pages)
    service.note("Stopped.")


def connection(project: ProjectOption = Path()) -> None:
    """Print the read-only connection for BI tools, with its password."""
    from meterline.sql.server.connections import external_url
    from meterline.sql.server.roles import reader_url
    from meterline.sql.warehouse import open_warehouse

    with open_warehouse(project_folder(project)) as engine:
        print(reader_url(engine.url).render_as_string(hide_password=False))
    if external_url() is None:
        tell("The embedded warehouse answers while `meterline serve` runs.")
