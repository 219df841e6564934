"""`meterline alerts`"""

import textwrap
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from meterline.cli.common import Format, FormatOption, print_rows, project_folder, tell
from meterline.report.words import counted
from meterline.schemas.alert_kinds import AlertKind
from meterline.schemas.errors import ConfigError, MeterlineError
from meterline.schemas.people import Person

alerts = typer.Typer(rich_markup_mode=None)

# It may stand before or after the subcommand.
Project = Annotated[
    Path | None,
    typer.Option("--project", metavar="DIR", help="The folder that holds meterline.toml."),
]
MeterOption = Annotated[str | None, typer.Option(metavar="NAME", help="Only this meter.")]
SiteOption = Annotated[
    str | None, typer.Option(metavar="NAME", help="Only this site's meters and weather.")
]
KindOption = Annotated[AlertKind | None, typer.Option(help="Only this kind of alert.")]

_COLUMNS = ("alert_id", "meter_id", "site_id", "kind", "status", "opened_on", "resolved_on")


def _folder(context: typer.Context, project: Path | None) -> Path:
    return project_folder(project or context.obj or Path())


@alerts.callback(invoke_without_command=True)
def list_alerts(
    context: typer.Context,
    project: Project = None,
    with_resolved: Annotated[bool, typer.Option("--all", help="Resolved alerts too.")] = False,
    meter: MeterOption = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """List the unresolved alerts; acknowledge, assign, mute or send them."""
    context.obj = project
    if context.invoked_subcommand is not None:
        return
    from meterline.tasks.commands.alerts import load_alerts

    rows = load_alerts(_folder(context, project), with_resolved, meter)
    if format != Format.TABLE:
        print_rows(rows, format, None if rows else (*_COLUMNS, "message"))
    elif not rows:
        tell("No alerts." if with_resolved else "No unresolved alerts; --all shows past ones.")
    else:
        print_rows(rows, format, _COLUMNS if with_resolved else _COLUMNS[:-1])
        for row in rows:
            tell(f"\n{row['alert_id']}: {row['message']}")
            if row["diagnosis"] and row["diagnosis"] not in row["message"]:
                tell(f"  Diagnosis: {row['diagnosis']}")
            if row["current_message"]:
                tell(f"  Now: {row['current_message']}")
            if row["grouped_with"]:
                tell(f"  It has the same cause as {row['grouped_with']}.")
            if row["unsent_reason"]:
                tell(f"  Not sent: {row['unsent_reason'].replace('_', ' ')}.")
            if row["assigned_to"]:
                tell(f"  Assigned to {row['assigned_to']}.")
            if row["acknowledged_at"]:
                note = f": {row['acknowledgement']}" if row["acknowledgement"] else "."
                tell(f"  Acknowledged on {row['acknowledged_at']:%Y-%m-%d}{note}")
            if row["resolution"]:
                tell(f"  Resolved on {row['resolved_on']}. {row['resolution']}")
            else:
                tell(f"  Next: {row['next_step']}")
                if row["lines_to_paste"]:
                    tell(textwrap.indent(row["lines_to_paste"], "    "))


@alerts.command()
def ack(
    context: typer.Context,
    alert_ids: Annotated[list[str], typer.Argument(metavar="ID...", help="Or its first four.")],
    note: Annotated[str | None, typer.Option(help="Kept with the alert.")] = None,
    project: Project = None,
) -> None:
    """Acknowledge alerts. They stay listed until they resolve."""
    from meterline.tasks.commands.alerts import acknowledge

    for row in acknowledge(_folder(context, project), alert_ids, note, Person.at_terminal()):
        tell(f"Acknowledged {row['alert_id']} ({row['kind']}).")


@alerts.command()
def assign(
    context: typer.Context,
    alert_id: Annotated[str, typer.Argument(metavar="ID", help="Or its first four.")],
    name: Annotated[str | None, typer.Argument(help="Who has it in hand; or nobody.")] = None,
    project: Project = None,
) -> None:
    """Assign an alert to a person."""
    from meterline.tasks.commands.alerts import assign

    assign(_folder(context, project), alert_id, name, None, Person.at_terminal())
    tell(f"Assigned to {name or 'nobody'}.")


@alerts.command()
def comment(
    context: typer.Context,
    alert_id: Annotated[str, typer.Argument(metavar="ID", help="Or its first four.")],
    text: Annotated[str, typer.Argument(help="The comment.")],
    project: Project = None,
) -> None:
    """Add a comment to an alert."""
    from meterline.tasks.commands.alerts import comment

    comment(_folder(context, project), alert_id, text, Person.at_terminal())
    tell("The comment is in mart.audit_log, and on the alert's page.")


@alerts.command()
def mute(
    context: typer.Context,
    meter: MeterOption = None,
    site: SiteOption = None,
    kind: KindOption = None,
    until: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="The mute's last day."),
    ] = None,
    note: Annotated[str | None, typer.Option(help="Why; kept in the audit log.")] = None,
    project: Project = None,
) -> None:
    """Stop sending alerts. They are still recorded."""
    from meterline.tasks.commands.alerts import add_mute

    if not (meter or site or kind or until):
        raise ConfigError("say what to mute with --meter, --site or --kind, or all with --until")
    folder, last = _folder(context, project), until and until.date()
    add_mute(folder, meter, site, kind, last, note, Person.at_terminal())
    tell(f"Muted until {until.date() if until else '`meterline alerts unmute`'}.")


@alerts.command()
def unmute(
    context: typer.Context,
    meter: MeterOption = None,
    site: SiteOption = None,
    kind: KindOption = None,
    project: Project = None,
) -> None:
    """End the mute that was set with the same options."""
    from meterline.tasks.commands.alerts import remove_mute

    remove_mute(_folder(context, project), meter, site, kind, Person.at_terminal())
    tell("Unmuted. The next run sends the alerts that are still open.")


@alerts.command()
def mutes(
    context: typer.Context, project: Project = None, format: FormatOption = Format.TABLE
) -> None:
    """List the mutes in force."""
    from meterline.tasks.commands.alerts import load_mutes

    print_rows(load_mutes(_folder(context, project)), format)


@alerts.command()
def send(context: typer.Context, project: Project = None) -> None:
    """Send what is waiting in the outbox, without a run."""
    from meterline.tasks.commands.alerts import send_waiting

    tell_sent(*send_waiting(_folder(context, project)))


def tell_sent(sent: dict[str, int], left: list[str]) -> None:
    for target, count in sent.items():
        tell(f"Sent {counted(count, 'notification')} to {target}.")
    for line in left:
        tell(f"Error: {line}")
    if left:
        raise typer.Exit(MeterlineError.exit_status)
    if not sent:
        tell("No notification was waiting.")


@alerts.command()
def test(
    context: typer.Context,
    target: Annotated[str | None, typer.Argument(help="Only this target.")] = None,
    project: Project = None,
) -> None:
    """Send a test message to each target."""
    from meterline.tasks.commands.alerts import send_test

    errors = send_test(_folder(context, project), target)
    for name, error in errors.items():
        tell(f"Error: alert target {name}: {error}" if error else f"Sent a test to {name}.")
    if any(errors.values()):
        raise typer.Exit(MeterlineError.exit_status)
