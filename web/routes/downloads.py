"""The workbooks and the statements, as files to keep."""

import tempfile
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path

from fastapi import APIRouter
from fastapi.responses import Response

from meterline.analysis.series import clock
from meterline.report.files import page_name
from meterline.schemas.errors import MeterlineError
from meterline.sql.mart import live_rows
from meterline.tasks.commands.workbook import export_statement, export_workbook
from meterline.tasks.report.periods import write_period_report
from meterline.web import fields
from meterline.web.routes.pages import contract_page
from meterline.web.visits import Operator, Visit

router = APIRouter(prefix="/downloads")

_TYPES = {
    ".xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    ".html": "text/html",
}
_DIFFER = "the recomputed figures differ from the published ones; start a run, and try again"


@router.get("")
def form(visit: Operator) -> Response:
    with visit.reading() as connection:
        months = live_rows.counted_months(connection, [visit.text("meter")])
    return visit.page("downloads.html", months=[row["month"] for row in months])


@router.get("/workbook")
def workbook(visit: Operator) -> Response:
    def write(folder: Path) -> Path:
        path = folder / f"{_stem(meter_id)}-workbook.xlsx"
        if not export_workbook(visit.folder, meter_id, _days(visit), path)[1].agrees:
            raise MeterlineError(_DIFFER)
        return path

    meter_id = visit.text("meter")
    return _written(write)


@router.get("/report")
def report(visit: Operator) -> Response:
    named, days = [visit.text("meter")], _days(visit) or (date.min, date.max)
    return _written(lambda to: write_period_report(visit.folder, to, named, (), days).paths[0])


@router.get("/statement")
def statement(visit: Operator) -> Response:
    name = visit.text("contract")
    if path := visit.text("page"):
        page = contract_page(visit, path).encode()
        return _attached(f"{_stem(name)}-{path.rpartition('/')[2]}", page)

    def write(folder: Path) -> Path:
        last = fields.day(visit.values, "year_end", "Year's end")
        number = (
            int(fields.number(visit.values, "payment", "Payment"))
            if visit.text("payment")
            else None
        )
        path = folder / f"{_stem(name)}-statement-{last}.xlsx"
        if not export_statement(visit.folder, name, last, path, number)[1]:
            raise MeterlineError(_DIFFER)
        return path

    return _written(write)


def _days(visit: Visit) -> tuple[date, date] | None:
    if not visit.text("first"):
        return None
    first, last = sorted(fields.day(visit.values, end, f"{end} month") for end in ("first", "last"))
    return clock.month_start(first), clock.month_start(last, 1) - timedelta(days=1)


def _stem(name: str) -> str:
    """Safe in a header, and as a file's name."""
    return page_name(name).partition(".")[0]


def _written(write: Callable[[Path], Path]) -> Response:
    with tempfile.TemporaryDirectory() as folder:
        path = write(Path(folder))
        return _attached(path.name, path.read_bytes())


def _attached(name: str, content: bytes) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, headers=headers, media_type=_TYPES[Path(name).suffix])
