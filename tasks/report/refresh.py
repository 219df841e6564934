"""Refreshes the report's pages within a run."""

from collections.abc import Sequence

from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.pipeline import Owner, Stage
from meterline.sql.core import meters
from meterline.sql.core.runs import Failure, record_failure
from meterline.sql.mart import page_rows
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.engine.runs import Run
from meterline.tasks.report import pages


def prepare_pages(run: Run) -> list[str]:
    """Returns the meters that have a page."""
    pages.make_folder(pages.report_folder(load_portfolio(run.folder)))
    mark_failed_meters(run)
    with open_warehouse(run.folder) as engine, engine.begin() as connection:
        return page_rows.meter_ids(connection)


def mark_failed_meters(run: Run) -> None:
    """A run marks them when it ends, which is too late for its own pages."""
    with open_warehouse(run.folder) as engine, engine.begin() as connection:
        is_nightly = page_rows.is_nightly(connection, run.run_id)
        meters.set_failed(connection, run.run_id, clear_others=is_nightly)


def write_meter_pages(run: Run, meter_ids: Sequence[str]) -> None:
    portfolio = load_portfolio(run.folder)
    folder = pages.report_folder(portfolio)
    with open_warehouse(run.folder) as engine:
        failures = pages.write_meter_pages(engine, portfolio, folder, meter_ids)
        with engine.begin() as connection:
            for meter_id, reason in failures.items():
                failure = Failure(Owner.METER, meter_id, Stage.REPORT, reason)
                record_failure(connection, run.run_id, failure)


def write_portfolio_page(run: Run) -> None:
    portfolio = load_portfolio(run.folder)
    with open_warehouse(run.folder) as engine:
        pages.write_portfolio_page(engine, portfolio, pages.report_folder(portfolio))
