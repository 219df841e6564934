"""Sums up a run: in the warehouse, for the terminal, and as a Prefect artifact."""

import logging
from collections.abc import Iterator

from prefect import get_run_logger
from prefect.artifacts import create_markdown_artifact

from meterline.report import summary
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.mart_rows import Row, RunRecord, Standing
from meterline.schemas.pipeline import Owner
from meterline.sql.core import runs
from meterline.sql.core.runs import Failure
from meterline.sql.mart import run_rows, status
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.engine.runs import Run, describe
from meterline.tasks.report.pages import nightly_index

logger = logging.getLogger("meterline")


def standing(run: Run) -> Standing:
    with open_warehouse(run.folder) as engine, engine.begin() as connection:
        return run_rows.load_standing(connection)


def sum_up(run: Run, before: Standing) -> None:
    """Call it within the flow, to whose run the artifact belongs."""
    portfolio = load_portfolio(run.folder)
    with open_warehouse(run.folder) as engine, engine.begin() as connection:
        failed = runs.failures_of(connection, run.run_id)
        affected = {each.owner_id for each in failed if each.owner == Owner.METER}.union(
            *(portfolio.meters_by_site.get(f.owner_id, ()) for f in failed if f.owner == Owner.SITE)
        )
        unresolved = [row["alert_id"] for row in before.alerts]
        record = RunRecord(
            after=run_rows.load_standing(connection),
            ended_alerts=run_rows.ended_alerts(connection, run.run_id, unresolved),
            money=status.portfolio_money(connection),
            restated_count=run_rows.restated_count(connection, run.run_id),
            warnings=[
                *map(_unowned, portfolio.unknown_target_sites),
                *run_rows.warnings(connection),
            ],
            notes=status.reading_notes(connection, run.run_id),
            failures=list(_failures(portfolio, failed)),
            sound_count=len(portfolio.config.meters.keys() - affected),
            meter_count=len(portfolio.config.meters) + len(portfolio.meter_errors),
            report_path=nightly_index(portfolio),
        )
        *sections, ending = summary.run_summary(before, record)
        findings = summary.quality_findings(run_rows.new_findings(connection, run.run_id))
        text = summary.as_text([*sections, summary.Section(findings.title), ending])
        runs.set_summary(connection, run.run_id, text)
    get_run_logger().info("%s", text)
    try:
        create_markdown_artifact(
            summary.as_markdown([*sections, findings, ending]),
            key="meterline-summary",
            description=f"What run {run.run_id} changed",
        )
    except Exception as error:  # the figures are stored, and the summary with them
        logger.warning("Warning: Prefect did not take the run's summary: %s", describe(error))


def _unowned(message: str) -> Row:
    return dict.fromkeys(("meter_id", "site_id", "next_step", "lines_to_paste")) | {
        "message": message
    }


def _failures(portfolio: Portfolio, failed: list[Failure]) -> Iterator[Row]:
    yield from map(_unowned, portfolio.errors)
    for each in failed:
        yield {**_unowned(each.message), f"{each.owner}_id": each.owner_id}


def summary_of(run: Run) -> str:
    with open_warehouse(run.folder) as engine, engine.begin() as connection:
        return runs.summary_of(connection, run.run_id)
