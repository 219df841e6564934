"""`meterline web`"""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from meterline.cli.common import ProjectOption, interrupt_once_on_signals, tell
from meterline.schemas.errors import MeterlineError

if TYPE_CHECKING:
    from meterline.web.server import Served

PORT_HELP = "The pages' port: by default 8400, else any that is free."


def web(
    port: Annotated[int | None, typer.Option(min=0, max=65535, help=PORT_HELP)] = None,
    project: ProjectOption = Path(),
) -> None:
    """Serve the pages live, so that people who log in can act on them, until stopped."""
    from meterline.schemas.loading.project_folder import load_portfolio
    from meterline.web.server import listen, serving

    portfolio = load_portfolio(project)
    interrupt_once_on_signals()
    with (
        suppress(KeyboardInterrupt),
        listen(portfolio.config.web, port) as listener,
        serving(portfolio, listener) as served,
    ):
        announce_pages(served, project)
        tell("Stop with Ctrl-C.")
        served.thread.join()
        raise MeterlineError("the server has stopped; set METERLINE_DEBUG=1 to see why")


def announce_pages(served: "Served", project: Path) -> None:
    import shlex

    print(f"Pages:          {served.url}", flush=True)
    if not served.has_users:
        where = f" --project {shlex.quote(str(project))}" * (project != Path())
        tell(
            "Nobody can log in yet. In another terminal, add yourself with:\n"
            f"    meterline users add NAME --role approver{where}"
        )
