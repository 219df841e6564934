"""`meterline digest`"""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from meterline.cli.alerts import tell_sent
from meterline.cli.common import ProjectOption, project_folder, show
from meterline.schemas.errors import ConfigError


def digest(
    site: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only this site; may be given more than once."),
    ] = None,
    week: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d"],
            metavar="DATE",
            help="Any day of the week. By default, the last that half of the meters have.",
        ),
    ] = None,
    html: Annotated[bool, typer.Option("--html", help="Print the HTML, not the text.")] = False,
    send: Annotated[
        bool, typer.Option("--send", help="Send last week's to the targets, as `serve` does.")
    ] = False,
    project: ProjectOption = Path(),
) -> None:
    """Print the weekly mail: use and cost, the items worth most, and what was resolved."""
    from meterline.tasks.commands.alerts import send_week
    from meterline.tasks.report.digest import load_digest

    if send and (site or week or html):
        raise ConfigError("--send mails last week, for each target's own sites; give it alone")
    if send:
        tell_sent(*send_week(project_folder(project)))
        return
    mail = load_digest(project_folder(project), site or None, week.date() if week else None)
    show(mail.html if html else mail.text)
