"""Writes the report's pages. It does not import Prefect, so that `meterline report` is quick."""

import logging
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from sqlalchemy import Connection, Engine

from meterline.report import files, pages
from meterline.report.contract_pages import contract_pages
from meterline.schemas.errors import ConfigError, MeterlineError
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.sql.alerts.records import About
from meterline.sql.mart import building_rows, contract_rows, page_rows, portfolio_rows, series_rows
from meterline.sql.warehouse import is_outage, open_warehouse
from meterline.tasks.engine.runs import describe
from meterline.tasks.loading.temperature_unit import temperature_unit

logger = logging.getLogger("meterline")
_READ_TOGETHER = 10  # meters


@dataclass(frozen=True)
class Written:
    paths: list[Path]  # the pages to open
    failures: dict[str, str]  # by meter
    notes: Sequence[str] = ()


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
        failures = write_meter_pages(engine, portfolio, index.parent, sorted(meter_ids))
        try:
            write_portfolio_page(engine, portfolio, index.parent)
        except OSError as error:
            failures[""] = _page_failure(error)
    if failures:
        logger.warning("Warning: the report is not up to date: %s", next(iter(failures.values())))


def make_folder(folder: Path) -> None:
    with writing_in(folder / files.METERS):
        pass


@contextmanager
def writing_in(part: Path) -> Iterator[None]:
    """Makes the report's folder of meters, or of buildings."""
    try:
        part.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        raise MeterlineError(
            f"cannot write the report in {part.parent}: {error.strerror}. The figures are stored; "
            "make that folder writable, or set `folder` in the table [report]."
        ) from None


def write_meter_pages(
    engine: Engine, portfolio: Portfolio, folder: Path, meter_ids: Sequence[str]
) -> dict[str, str]:
    """Returns why each page failed that did. One that fails stops no other."""
    failures: dict[str, str] = {}
    for start in range(0, len(meter_ids), _READ_TOGETHER):
        some = meter_ids[start : start + _READ_TOGETHER]
        try:
            _write_changed_pages(engine, portfolio, folder, some)
        except Exception as error:
            if is_outage(error):
                raise
            if len(some) == 1:
                logger.debug("the page of meter %r failed", some[0], exc_info=True)
                failures[some[0]] = _page_failure(error)
            else:
                for meter_id in some:
                    failures |= write_meter_pages(engine, portfolio, folder, [meter_id])
    return failures


def _write_changed_pages(
    engine: Engine, portfolio: Portfolio, folder: Path, meter_ids: Sequence[str]
) -> None:
    title, due = portfolio.config.report.title, []
    with engine.begin() as connection:
        page_rows.begin_reading(connection, of_meters=True)
        for record in page_rows.load_records(connection, meter_ids):
            path = files.page_path(folder, record.meter["meter_id"])
            unit = temperature_unit(portfolio.config, record.meter["site_id"])
            if not files.has_stamp(path, stamp := pages.stamp_of(record, title, unit)):
                due.append((record, path, unit, stamp))
        series = series_rows.load_series(connection, [each[0] for each in due]) if due else []
    for (record, path, unit, stamp), own in zip(due, series, strict=True):
        files.write_page(path, pages.meter_page(record, own, title, unit, stamp))


def write_portfolio_page(engine: Engine, portfolio: Portfolio, folder: Path) -> None:
    """With the pages of the buildings and the contracts, which it leads to."""
    title = portfolio.config.report.title
    with engine.begin() as connection:
        page_rows.begin_reading(connection)
        record = portfolio_rows.load_portfolio_record(connection)
        _write_building_pages(connection, title, folder, building_rows.building_ids(connection))
        for contract_id in contract_rows.contract_ids(connection):
            contract = contract_rows.load_contract_record(connection, contract_id)
            for name, page in contract_pages(contract, title):
                path = folder / files.CONTRACTS / name
                path.parent.mkdir(parents=True, exist_ok=True)
                if not path.is_file() or path.read_bytes() != page.encode():
                    files.write_page(path, page)
    files.write_page(folder / files.INDEX, pages.portfolio_page(record, title))


def _write_building_pages(
    connection: Connection, title: str, folder: Path, names: Sequence[str]
) -> list[Path]:
    intensities = building_rows.intensities(connection) if names else {}
    paths = [folder / files.BUILDINGS / files.page_name(name) for name in names]
    for name, path in zip(names, paths, strict=True):
        building = building_rows.load_building(connection, name)
        building = replace(building, intensity=intensities.get(name))
        if not files.has_stamp(path, stamp := pages.stamp_of(building, title)):
            path.parent.mkdir(exist_ok=True)
            files.write_page(path, pages.building_page(building, title, stamp))
    return paths


def write_report(
    project: Path,
    folder: Path | None = None,
    only: Sequence[str] = (),
    buildings: Sequence[str] = (),
) -> Written:
    """The pages that are named, or all with the portfolio's. A meter that fails stops no other."""
    portfolio = load_portfolio(project)
    folder = (folder or report_folder(portfolio)).resolve()
    with open_warehouse(portfolio.folder) as engine:
        with engine.begin() as connection:
            page_rows.require_meters(connection, only)
            building_rows.require_buildings(connection, buildings)
            meter_ids = only if only or buildings else page_rows.meter_ids(connection)
        make_folder(folder)
        failures = write_meter_pages(engine, portfolio, folder, meter_ids)
        if only or buildings:
            paths = [files.page_path(folder, m) for m in only if m not in failures]
            with engine.begin() as connection:
                page_rows.begin_reading(connection)
                title = portfolio.config.report.title
                paths += _write_building_pages(connection, title, folder, buildings)
            return Written(paths, failures)
        write_portfolio_page(engine, portfolio, folder)
    return Written([folder / files.INDEX], failures)


def _page_failure(error: Exception) -> str:
    reason = (
        f"{error.filename}: {error.strerror}" if isinstance(error, OSError) else describe(error)
    )
    return f"its page could not be written: {reason}"
