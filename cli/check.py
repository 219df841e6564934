"""`meterline check`"""

from dataclasses import asdict, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from meterline.cli.common import (
    AsOfOption,
    Format,
    FormatOption,
    ProjectOption,
    local_day,
    print_rows,
    tell,
)
from meterline.report import words
from meterline.schemas.errors import ConfigError

if TYPE_CHECKING:
    from meterline.tasks.commands.check import Remark


def check(
    meter: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only this meter; may be given more than once."),
    ] = None,
    as_of: AsOfOption = None,
    project: ProjectOption = Path(),
    format: FormatOption = Format.TABLE,
) -> None:
    """Hold the settings, the adjustments and the files against each other. Nothing is stored."""
    from meterline.tasks.commands.check import Remark, check_project

    remarks = check_project(project, meter or [], local_day(as_of))
    if format != Format.TABLE:
        print_rows(list(map(asdict, remarks)), format, [each.name for each in fields(Remark)])
    count = _tell(remarks, is_quiet=format != Format.TABLE)
    if count:
        tell(f"{words.counted(count, 'problem')} to put right.")
        raise typer.Exit(ConfigError.exit_status)
    tell("No problem was found. Next: `meterline run`.")


def _tell(remarks: list["Remark"], is_quiet: bool) -> int:
    """Returns how many problems there are, with those that several meters share counted once."""
    from meterline.report.summary import Entry, Section, as_text, grouped

    count = 0
    for level in ("note", "warning", "error"):
        entries = grouped(
            level.capitalize(),
            (
                (
                    f"{each.owner} {each.owner_id}" if each.owner else "",
                    Entry(each.message, each.next_step, each.lines_to_paste),
                )
                for each in remarks
                if each.level == level
            ),
        )
        count += len(entries) * (level != "note")
        if entries and not is_quiet:
            tell(as_text([Section(None, entries)]))
    return count
