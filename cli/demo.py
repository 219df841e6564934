"""`meterline demo`"""

import os
import shlex
from pathlib import Path
from typing import Annotated

import typer

from meterline.cli.common import Format, FormatOption, tell
from meterline.cli.run import run_nightly
from meterline.cli.status import print_status
from meterline.schemas.errors import ConfigError


def demo(
    folder: Annotated[
        Path | None,
        typer.Argument(metavar="[DIR]", help="Where to write it. [default: meterline-demo]"),
    ] = None,
    project: Annotated[Path | None, typer.Option(metavar="DIR", help="The same as DIR.")] = None,
    format: FormatOption = Format.TABLE,
) -> None:
    """Write ten synthetic buildings with known savings, run them, and write their report."""
    from meterline.feeds.commands.demo import (
        HALL,
        HALL_METERS,
        HALL_STORY,
        LAST_DAY,
        METERS,
        write_demo,
    )
    from meterline.feeds.commands.demo_contract import CONTRACT, CONTRACT_METERS, CONTRACT_STORY
    from meterline.sql.server.database import forget_external
    from meterline.sql.warehouse import open_warehouse
    from meterline.tasks.commands.status import load_status
    from meterline.tasks.report.pages import report_index

    folder = folder or project or Path("meterline-demo")
    truths = write_demo(folder)
    tell(f"Wrote ten synthetic buildings to {folder}; running them.")
    with open_warehouse(folder):
        own = {*METERS, *HALL_METERS, *CONTRACT_METERS}
        others = {row["meter_id"] for row in load_status(folder).meters} - own
        if others and os.environ.get("METERLINE_DATABASE_URL"):
            forget_external(folder)
            raise ConfigError(
                "the database at METERLINE_DATABASE_URL holds other meters; unset it, so that "
                "the demo gets a warehouse of its own"
            )
        exit_status = run_nightly(folder, LAST_DAY)
        tell("")
        print_status(load_status(folder), format)
    tell("\nWhat was planted:")
    for meter_id, meter in METERS.items():
        truth = f" (truly saved: {truths[meter_id]:.1%})" if meter_id in truths else ""
        tell(f"  {meter_id}: {meter.story}{truth}")
    tell(f"  {HALL}: {HALL_STORY} (truly saved: {truths[HALL]:.1%} of its site energy)")
    tell(f"  the contract {CONTRACT}: {CONTRACT_STORY}")
    where = shlex.quote(str(folder))
    tell(f"\nTry: meterline users add me --role approver --project {where}")
    tell(f"     meterline web --project {where}")
    tell(f"     meterline status --project {where}")
    tell(f'     meterline query --project {where} "select * from mart.savings_monthly"')
    if (page := report_index(folder)).is_file():
        # With CSV or JSON, standard output holds data alone.
        (print if format == Format.TABLE else tell)(f"\nOpen the report: {page}")
    raise typer.Exit(exit_status)
