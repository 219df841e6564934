"""Writes the report's pages. It does not import Prefect, so that `meterline report` is quick."""

import logging
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import Engine

from meterline.report import files, pages
from meterline.schemas.config.report import TemperatureUnit
from meterline.schemas.errors import ConfigError, MeterlineError
from meterline.schemas.loading.portfolio import Portfolio, load_portfolio
from meterline.schemas.units import parse_unit
from meterline.sql.alerts.records import About
from meterline.sql.mart import building_rows, page_rows
from meterline.sql.warehouse import is_outage, open_warehouse
from meterline.tasks.engine.runs import describe

logger = logging.getLogger("meterline")


@dataclass(frozen=True)
class Written:
    paths: list[Path]  # the pages to open
    failures: dict[str, str]  # by meter


def report_folder(portfolio: Portfolio) -> Path:
    return portfolio.folder / portfolio.config.report.folder


def report_index(project: Path) -> Path:
    return report_folder(load_portfolio(project)) / files.INDEX


def nightly_index(portfolio: Portfolio) -> Path | None:
    """The portfolio's page, where runs keep it up to date and have written it."""
    index = report_folder(portfolio) / files.INDEX
    return index if portfolio.config.report.nightly and index.is_file() else None


def refresh_pages(project: Path, changed: Collection[About]) -> None:
    """Brings the pages up to date with a change that was made after a run had written them."""
    try:
        portfolio = load_portfolio(project)
    except ConfigError:
        return  # alerts can be dealt with while the settings are wrong
    if (index := nightly_index(portfolio)) is None:
        return
    meter_ids = {about.meter_id for about in changed if about.meter_id}.union(
        *(portfolio.meters_by_site.get(a.site_id or "", ()) for a in changed if not a.meter_id)
    )
    with open_warehouse(portfolio.folder) as engine:
        failures = _write_meter_pages(engine, portfolio, index.parent, sorted(meter_ids))
        try:
            write_portfolio_page(engine, portfolio, index.parent)
        except OSError as error:
            failures[""] = page_failure(error)
    if failures:
        logger.warning("Warning: the report is not up to date: %s", next(iter(failures.values())))


def make_folder(folder: Path) -> None:
    try:
        (folder / files.METERS).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise MeterlineError(
            f"cannot write the report in {folder}: {error.strerror}. The figures are stored; "
            "make that folder writable, or set `folder` in the table [report]."
        ) from None


def write_meter_page(engine: Engine, portfolio: Portfolio, folder: Path, meter_id: str) -> None:
    """A page whose figures have not changed is left alone."""
    path, title = files.page_path(folder, meter_id), portfolio.config.report.title
    with engine.begin() as connection:
        page_rows.begin_reading(connection)
        record = page_rows.load_record(connection, meter_id)
        unit = _temperature_unit(portfolio, record.meter["site_id"])
        stamp = pages.stamp_of(record, title, unit)
        if files.has_stamp(path, stamp):
            return
        series = page_rows.load_series(connection, record)
    files.write_page(path, pages.meter_page(record, series, title, unit, stamp))


def write_portfolio_page(engine: Engine, portfolio: Portfolio, folder: Path) -> None:
    """With the buildings' pages, which it leads to."""
    title = portfolio.config.report.title
    with engine.begin() as connection:
        page_rows.begin_reading(connection)
        record = page_rows.load_portfolio_record(connection)
        for building_id in building_rows.building_ids(connection):
            building = building_rows.load_building(connection, building_id)
            path = folder / files.BUILDINGS / files.page_name(building_id)
            if not files.has_stamp(path, stamp := pages.stamp_of(building, title)):
                path.parent.mkdir(exist_ok=True)
                files.write_page(path, pages.building_page(building, title, stamp))
    files.write_page(folder / files.INDEX, pages.portfolio_page(record, title))


def write_report(project: Path, folder: Path | None = None, only: Sequence[str] = ()) -> Written:
    """The pages of some meters, or of all with the portfolio's. One that fails stops no other."""
    portfolio = load_portfolio(project)
    folder = (folder or report_folder(portfolio)).resolve()
    with open_warehouse(portfolio.folder) as engine:
        with engine.begin() as connection:
            page_rows.require_meters(connection, only)
            meter_ids = only or page_rows.meter_ids(connection)
        make_folder(folder)
        failures = _write_meter_pages(engine, portfolio, folder, meter_ids)
        if only:
            return Written(
                [files.page_path(folder, m) for m in only if m not in failures], failures
            )
        write_portfolio_page(engine, portfolio, folder)
    return Written([folder / files.INDEX], failures)


def _write_meter_pages(
    engine: Engine, portfolio: Portfolio, folder: Path, meter_ids: Sequence[str]
) -> dict[str, str]:
    """Returns why each page failed that did."""
    failures = {}
    for meter_id in meter_ids:
        try:
            write_meter_page(engine, portfolio, folder, meter_id)
        except Exception as error:
            if is_outage(error):
                raise
            logger.debug("the page of meter %r failed", meter_id, exc_info=True)
            failures[meter_id] = page_failure(error)
    return failures


def page_failure(error: Exception) -> str:
    reason = (
        f"{error.filename}: {error.strerror}" if isinstance(error, OSError) else describe(error)
    )
    return f"its page could not be written: {reason}"


def _temperature_unit(portfolio: Portfolio, site_id: str) -> TemperatureUnit:
    if chosen := portfolio.config.report.temperature_unit:
        return chosen
    site = portfolio.config.sites.get(site_id)
    stated = parse_unit(site.weather[0].unit or "") if site else None
    return "degF" if stated and stated.name == "degF" else "degC"
