"""The `meterline` command."""

import io
import logging
import os
import sys
from typing import Annotated

import typer

from meterline.cli.alerts import alerts
from meterline.cli.backup import backup, restore
from meterline.cli.calibrate import calibrate
from meterline.cli.check import check
from meterline.cli.close import close
from meterline.cli.common import current_project, tell
from meterline.cli.demo import demo
from meterline.cli.deploy import deploy
from meterline.cli.digest import digest
from meterline.cli.evaluate import evaluate
from meterline.cli.export import dictionary, export
from meterline.cli.holds import holds
from meterline.cli.init import init
from meterline.cli.inspect import inspect
from meterline.cli.plan import plan
from meterline.cli.propose import propose
from meterline.cli.query import query
from meterline.cli.report import report
from meterline.cli.run import run
from meterline.cli.serve import connection, serve
from meterline.cli.status import status
from meterline.cli.users import users
from meterline.cli.web import web
from meterline.cli.withdraw import withdraw
from meterline.cli.workbook import workbook
from meterline.schemas.disk import AFTER_A_FAILURE_BYTES, full_disk, is_out_of_space
from meterline.schemas.errors import ConfigError, FeedError, MeterlineError
from meterline.schemas.process import collect_garbage_seldom
from meterline.schemas.telemetry import switch_off

_NEED_ONLY_FILES = ("init", "inspect", "check")

app = typer.Typer(
    help="Did the retrofit save energy, how much, and is it still saving?",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command()(demo)
app.command()(init)
app.command()(inspect)
app.command()(check)
app.command()(run)
app.command()(web)
app.add_typer(users, name="users")
app.command()(status)
app.add_typer(alerts, name="alerts")
app.command()(report)
app.command()(digest)
app.command()(query)
app.command()(propose)
app.command()(holds)
app.command()(close)
app.command()(withdraw)
app.command()(export)
app.command()(workbook)
app.command()(dictionary)
app.command()(evaluate)
app.command()(plan)
app.command()(calibrate)
app.command()(serve)
app.command()(connection)
app.command()(deploy)
app.command()(backup)
app.command()(restore)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"meterline {version('meterline')}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    command = context.invoked_subcommand
    if sys.platform == "win32" and command not in _NEED_ONLY_FILES:
        raise ConfigError(
            f"`meterline {command}` does not run on Windows itself. Install WSL (`wsl --install`), "
            f"and Meterline inside it. Here you can use {', '.join(_NEED_ONLY_FILES)} and the "
            "Python library."
        )
    logger = logging.getLogger("meterline")
    if not logger.handlers:
        logger.addHandler(logging.StreamHandler())
        logger.propagate = False
    logger.setLevel(logging.DEBUG if os.environ.get("METERLINE_DEBUG") else logging.WARNING)


def main() -> None:
    switch_off()
    collect_garbage_seldom()
    # A name in another script must not end a command whose console cannot show it.
    if isinstance(sys.stdout, io.TextIOWrapper):
        encoding = "utf-8" if sys.stdout.encoding == "ascii" else None
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")
    try:
        app(prog_name="meterline")
    except Exception as error:
        if os.environ.get("METERLINE_DEBUG") or (known := _in_words(error)) is None:
            raise
        tell(f"Error: {known}")
        sys.exit(known.exit_status)


def _in_words(error: Exception) -> MeterlineError | None:
    is_a_mistake = isinstance(error, ConfigError | FeedError) and "No space" not in str(error)
    if not is_a_mistake and (full := full_disk(current_project.get(), AFTER_A_FAILURE_BYTES)):
        return full
    if isinstance(error, MemoryError):
        return MeterlineError(
            "there is not enough memory; split large files, or give fewer at a time"
        )
    if isinstance(error, OSError) and is_out_of_space(error):
        what = error.filename or "its output"
        return MeterlineError(f"the disk is full, so {what} could not be written; free some space")
    if isinstance(error, OSError) and error.filename is not None:
        return MeterlineError(f"{error.filename}: {error.strerror}")
    return error if isinstance(error, MeterlineError) else None
