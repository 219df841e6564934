"""`meterline evaluate`"""

import sys
from collections import Counter
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, get_args

import typer

from meterline.cli.common import Format, FormatOption, ProjectOption, print_rows, tell
from meterline.schemas.errors import ConfigError, MeterlineError

if TYPE_CHECKING:
    from meterline.analysis.studies.evaluation_tables import MeterScore


class Table(StrEnum):
    ERRORS = "errors"
    SCREENS = "screens"
    PORTFOLIOS = "portfolios"
    PORTFOLIO_SIZES = "portfolio_sizes"
    METERS = "meters"


_TITLES = {
    Table.ERRORS: "Errors in the test year, as fractions: percentiles over meters",
    Table.SCREENS: "Absolute bias of the meters whose monthly MAPE in training is under the screen",
    Table.PORTFOLIOS: "Bias of meters added together: all, by group and by yearly use",
    Table.PORTFOLIO_SIZES: "Absolute bias of portfolios drawn at random, by number of meters",
    Table.METERS: "Each model on each meter",
}
_TRAINING_LENGTHS = (3, 6, 12)
# A file that covers less than this share of what the models were scored on is pointed out.
_LIKE_COVERAGE = 0.95


def evaluate(
    model: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A model to test; repeat for more.  [default: all]"),
    ] = None,
    meter: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="A meter to test on; repeat for more.  [default: all]"),
    ] = None,
    train_months: Annotated[
        list[int] | None,
        typer.Option(metavar="3|6|12", help="Months of training; repeat for more.  [default: 12]"),
    ] = None,
    test_start: Annotated[
        datetime | None,
        typer.Option(formats=["%Y-%m-%d"], metavar="DATE", help="The first day of the test year."),
    ] = None,
    predictions: Annotated[
        list[Path] | None,
        typer.Option(
            metavar="FILE",
            help="Also score another tool's predictions: meter_id, timestamp, predicted.",
        ),
    ] = None,
    table: Annotated[
        Table | None, typer.Option(help="Print one table.  [default: all but meters]")
    ] = None,
    project: ProjectOption = Path(),
    format: FormatOption = Format.TABLE,
) -> None:
    """Test models on your stored meters: train on some months, predict the next twelve."""
    from rich.console import Console
    from rich.progress import track

    from meterline.schemas.config.base import suggestion
    from meterline.schemas.config.models import ModelName
    from meterline.schemas.loading.project_folder import load_portfolio

    known = get_args(ModelName)
    for name in model or ():
        if name not in known:
            raise ConfigError(f"--model {name!r} is not a model; {suggestion(name, known)}")
    for months in train_months or ():
        if months not in _TRAINING_LENGTHS:
            raise ConfigError(f"--train-months is 3, 6 or 12, not {months}")
    if test_start is not None and not 1972 <= test_start.year <= 2198:
        raise ConfigError(f"--test-start {test_start.date()} is not a plausible date")
    portfolio = load_portfolio(project)
    for meter_id in meter or ():
        portfolio.meter(meter_id)

    from meterline.tasks.commands.evaluate import Request, evaluate_meters

    request = Request(
        meter_ids=list(dict.fromkeys(meter or portfolio.config.meters)),
        models=list(dict.fromkeys(model or known)),
        train_months=list(dict.fromkeys(train_months or [12])),
        test_start=test_start and test_start.date(),
        prediction_files=[path if path.exists() else project / path for path in predictions or ()],
    )
    by_meter = track(
        evaluate_meters(portfolio, request),
        "Evaluating",
        total=len(request.meter_ids),
        console=Console(stderr=True),
        disable=not sys.stderr.isatty(),
    )
    outcomes = [outcome for found in by_meter for outcome in found]
    is_scored = any(outcome.score for outcome in outcomes)
    if is_scored or table == Table.METERS:
        _print_tables(outcomes, table, format)
    _tell_what_is_missing(outcomes)
    if portfolio.errors and not meter:
        raise ConfigError("\nError: ".join(portfolio.errors))
    if not is_scored:
        raise MeterlineError(
            f"nothing was scored: a meter needs {min(request.train_months)} months of training and "
            "12 of testing with no retrofit among them, stored by `meterline run`"
        )


def _print_tables(outcomes: list["MeterScore"], table: Table | None, format: Format) -> None:
    from meterline.analysis.studies.evaluation_tables import TABLES

    if table is not None:
        print_rows(TABLES[table](outcomes), format)
        return
    tables = {name: TABLES[name](outcomes) for name in Table if name != Table.METERS}
    if format == Format.TABLE:
        for name, rows in tables.items():
            if rows:
                print(f"{_TITLES[name]}\n")
                print_rows(rows, format)
                print()
        return
    labelled = [{"table": name.value, **row} for name, rows in tables.items() for row in rows]
    blank = dict.fromkeys(column for row in labelled for column in row)
    print_rows([blank | row for row in labelled], format)


def _tell_what_is_missing(outcomes: list["MeterScore"]) -> None:
    counts = Counter(outcome.status for outcome in outcomes)
    for status, example in {each.status: each for each in reversed(outcomes)}.items():
        if example.score is None:
            tell(
                f"Not scored: {counts[status]} of {len(outcomes)} trials, {status}; such as "
                f"{example.model} on {example.meter_id}: {example.message}"
            )
    scored = [(outcome, outcome.score) for outcome in outcomes if outcome.score]
    fullest: dict[str, float] = {}
    for outcome, score in scored:
        fullest[outcome.meter_id] = max(score.coverage, fullest.get(outcome.meter_id, 0))
    for outcome, score in scored:
        if (
            outcome.train_months is None
            and score.coverage < _LIKE_COVERAGE * fullest[outcome.meter_id]
        ):
            tell(
                f"Note: {outcome.model} predicts only {score.coverage:.0%} of {outcome.meter_id}'s "
                "test year, so its score is not like the others'."
            )
