"""`meterline holds`"""

import textwrap
from pathlib import Path
from typing import Annotated, Any

import typer

from meterline.cli.common import (
    Format,
    FormatOption,
    ProjectOption,
    amount,
    print_rows,
    project_folder,
    show,
    tell,
)

_WIDTH = 96


def holds(
    meter: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only this meter; may be given more than once."),
    ] = None,
    project: ProjectOption = Path(),
    format: FormatOption = Format.TABLE,
) -> None:
    """List the savings that are held, each with the lines that would settle it."""
    from meterline.tasks.commands.status import load_holds

    rows = load_holds(project_folder(project), meter or [])
    if format != Format.TABLE:
        print_rows(rows, format)
    elif rows:
        show("\n\n".join(map(_in_words, rows)))
        tell("\nAdd the lines that are true, with your own reason, and do `meterline run`.")
    else:
        tell("No savings are held.")


def _in_words(row: dict[str, Any]) -> str:
    """Valid TOML, so that no line of it spoils adjustments.toml when it is pasted there."""
    held = [amount(row["savings_held"], row["unit"])]
    if row["cost_savings_held"] is not None:
        held.append(f"worth {amount(row['cost_savings_held'], row['currency'], is_money=True)}")
    if row["incentive_held"] is not None:
        held.append(f"incentive {amount(row['incentive_held'], row['incentive_currency'], True)}")
    days = f"{row['period_start']} to {row['period_end']}{' and going on' * row['is_ongoing']}"
    lines = [f"# {row['meter_id']}: {row['cause']}, {days}", f"# Held: {'; '.join(held)}."]
    lines += [f"# {line}" for line in textwrap.wrap(row["message"], _WIDTH)]
    if row["lines_to_accept"]:
        lines += ["#", "# If the saving is the project's, add this to adjustments.toml:"]
        lines.append(row["lines_to_accept"])
    if row["lines_to_correct"]:
        lines += ["#", "# If it is not, add this instead, without the # signs:"]
        lines.append(textwrap.indent(row["lines_to_correct"], "# "))
    return "\n".join(lines)
