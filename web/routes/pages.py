"""The report's pages, drawn from the mart at each request, at the paths that its files have."""

from collections.abc import Iterable
from dataclasses import replace

from fastapi import APIRouter
from fastapi.responses import HTMLResponse, Response

from meterline.report import files, pages
from meterline.report.contract_pages import contract_pages
from meterline.sql.mart import (
    building_rows,
    contract_rows,
    live_rows,
    page_rows,
    portfolio_rows,
    series_rows,
)
from meterline.tasks.loading.temperature_unit import temperature_unit
from meterline.web.visits import TEMPLATES, NotFound, Viewer, Visit

router = APIRouter()

_A_PAGE = 25


@router.get("/")
@router.get(f"/{files.INDEX}")
def portfolio(visit: Viewer) -> Response:
    with visit.reading() as connection:
        record = portfolio_rows.load_portfolio_record(connection)
    with visit.drawing():
        return HTMLResponse(pages.portfolio_page(record, visit.project.config.report.title))


@router.get(f"/{files.METERS}/{{page}}")
def meter(visit: Viewer, page: str) -> Response:
    with visit.reading(of_meters=True) as connection:
        records = page_rows.load_records(
            connection, [_named(page, page_rows.meter_ids(connection))]
        )
        (record,), (series,) = records, series_rows.load_series(connection, records)
    config = visit.project.config
    title, unit = config.report.title, temperature_unit(config, record.meter["site_id"])
    with visit.drawing():
        return HTMLResponse(pages.meter_page(record, series, title, unit, ""))


@router.get(f"/{files.BUILDINGS}/{{page}}")
def building(visit: Viewer, page: str) -> Response:
    with visit.reading() as connection:
        name = _named(page, building_rows.building_ids(connection))
        record = building_rows.load_building(connection, name)
        record = replace(record, intensity=building_rows.intensities(connection).get(name))
    with visit.drawing():
        return HTMLResponse(pages.building_page(record, visit.project.config.report.title, ""))


@router.get(f"/{files.CONTRACTS}/{{path:path}}")
def contract(visit: Viewer, path: str) -> Response:
    with visit.drawing():
        return HTMLResponse(contract_page(visit, path))


def contract_page(visit: Visit, path: str) -> str:
    """Its own, or one of its statements."""
    page = path.partition(".statements/")[0].removesuffix(".html") + ".html"
    with visit.reading() as connection:
        name = _named(page, contract_rows.contract_ids(connection))
        record = contract_rows.load_contract_record(connection, name)
    for own, drawn in contract_pages(record, visit.project.config.report.title):
        if own == path:
            return drawn
    raise NotFound("there is no such statement")


@router.get("/attention")
def attention(visit: Viewer) -> Response:
    skipped, mine = _skipped(visit), visit.person.name if visit.text("mine") else None
    with visit.reading() as connection:
        rows = live_rows.items(connection, skipped, _A_PAGE, mine)
    return visit.page("attention.html", rows=rows, skipped=skipped, a_page=_A_PAGE)


@router.get("/log")
def log(visit: Viewer) -> Response:
    with visit.reading() as connection:
        rows = live_rows.log(connection, skipped := _skipped(visit), _A_PAGE)
    return visit.page("audit_log.html", rows=rows, skipped=skipped, a_page=_A_PAGE)


@router.get("/live.js")
def script(visit: Viewer) -> Response:
    return Response((TEMPLATES / "live.js").read_bytes(), media_type="text/javascript")


def _skipped(visit: Visit) -> int:
    return int(text) if (text := visit.text("from")[:9]).isdecimal() else 0


def _named(page: str, names: Iterable[str]) -> str:
    for name in names:
        if files.page_name(name) == page:
            return name
    raise NotFound("there is no such page")
