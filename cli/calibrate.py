"""`meterline calibrate`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from meterline.cli.common import Format, FormatOption, ProjectOption, print_rows, tell
from meterline.schemas.errors import ConfigError


def calibrate(
    meter: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="A meter to use; repeat for more.  [default: all]"),
    ] = None,
    output: Annotated[
        Path, typer.Option(metavar="FILE", help="The file to write, in the project's folder.")
    ] = Path("calibration.json"),
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace the file if it exists.")
    ] = False,
    project: ProjectOption = Path(),
    format: FormatOption = Format.TABLE,
) -> None:
    """Fit the constants of the calibrated band to your own meters' history before any retrofit."""
    from rich.console import Console
    from rich.progress import track

    from meterline.schemas.loading.project_folder import load_portfolio

    portfolio = load_portfolio(project)
    path = portfolio.folder / output
    if path.exists() and not overwrite:
        raise ConfigError(f"{path} exists; add --overwrite, or name another file with --output")
    if not path.parent.is_dir():
        raise ConfigError(f"--output {output}: there is no folder {path.parent}")
    # A derived meter repeats the errors of its parts.
    metered = [name for name, each in portfolio.config.meters.items() if each.source is not None]
    meter_ids = list(dict.fromkeys(meter or metered))
    for meter_id in meter_ids:
        portfolio.meter(meter_id)
    for error in [] if meter else portfolio.errors:
        tell(f"Warning: {error}")

    from meterline.analysis.uncertainty.calibration import FEWEST_BUILDINGS
    from meterline.tasks.commands.calibrate import meter_trials, write_calibration

    each_meter = track(
        meter_trials(portfolio, meter_ids),
        "Trying baselines",
        len(meter_ids),
        console=Console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
    )
    trials = [trial for found in each_meter for trial in found]
    fitted, rows = write_calibration(portfolio, trials, path)
    print_rows(rows, format)
    tell(
        f"Wrote {path} from {fitted.scope.buildings} of {len(meter_ids)} meters. The figures after "
        "are in sample; mart.band_coverage will test them on new months."
    )
    if not fitted.scope.fuels:
        tell(
            f"Warning: no fuel has {FEWEST_BUILDINGS} meters, so these constants lean "
            "on the ones that come with Meterline, and their bands are marked unvalidated_fuel."
        )
    if portfolio.config.calibration != output.as_posix():
        tell(f'To use it, put calibration = "{output.as_posix()}" at the top of meterline.toml.')
