"""Closes months or a contract's year: what would be due, line by line, and then the closing."""

from datetime import date, timedelta
from typing import Any

from fastapi import APIRouter
from fastapi.responses import Response

from meterline.analysis.series import clock
from meterline.report import words
from meterline.schemas.errors import ConfigError, MeterlineError
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.sql.mart import live_rows
from meterline.tasks.commands.close import close_months
from meterline.tasks.commands.payee_closing import Closing
from meterline.web import fields
from meterline.web.fields import Values
from meterline.web.visits import Approver, NotFound, Operator, Visit, page_of

router = APIRouter(prefix="/closing")

_FORM = "close.html"
_KINDS = ("meter", "building", "contract")


@router.get("")
def form(visit: Operator) -> Response:
    return visit.page(_FORM, **_shown(visit, visit.values))


@router.post("/preview")
def preview(visit: Operator) -> Response:
    shown = _shown(visit, visit.values)
    try:
        closing = _close(visit, shown, None)
    except MeterlineError as error:
        return visit.refusal(_FORM, error, **shown)
    sealed = visit.seal({"values": visit.values, "dues": closing.dues})
    return visit.page("close_preview.html", **shown, closing=closing, sealed=sealed)


@router.post("")
def close(visit: Approver) -> Response:
    previewed = visit.unsealed()
    values = previewed["values"]
    try:
        closing = _close(visit, _shown(visit, values), previewed["dues"])
        if not (count := sum(map(bool, closing.dues.values()))):
            raise MeterlineError("\n".join(closing.refusals) or "there was nothing left to close")
    except MeterlineError as error:
        return visit.refusal(_FORM, error, **_shown(visit, values))
    notice = "Closed." if count == 1 else f"Closed for {count:,} meters, buildings and contracts."
    if closing.refusals:
        notice += f" Not closed: {len(closing.refusals):,}. The first: {closing.refusals[0]}"
    return visit.done(notice, page_of(values))


def _close(visit: Visit, shown: dict[str, Any], agreed: dict[str, Any] | None) -> Closing:
    """Without `agreed`, a dry run."""
    values = shown["values"]
    if (through := fields.day(values, "through", "Through")) not in dict(shown["choices"]):
        raise ConfigError("that period cannot be closed, or has been closed meanwhile")
    names = {kind: [shown["name"]] * (kind == shown["kind"]) for kind in _KINDS}
    return close_months(
        visit.folder,
        min(shown["choices"])[0].replace(day=1),
        through,
        names["meter"],
        fields.note(values),
        names["building"],
        agreed is None,
        names["contract"],
        visit.person,
        agreed,
    )


def _shown(visit: Visit, values: Values) -> dict[str, Any]:
    portfolio = load_portfolio(visit.folder)
    kind, name = next(((k, values[k]) for k in _KINDS if values.get(k)), (None, ""))
    meter_ids = list(portfolio.config.meters)
    if kind == "meter":
        portfolio.meter(name)
        building, is_paid = portfolio.netting_of(name)
        meter_ids = [name]
        if building and is_paid:
            kind, name = "building", building
    if kind == "building":
        if name not in portfolio.buildings:
            raise NotFound(f"there is no building {name!r}")
        meter_ids = list(portfolio.buildings[name].meter_ids)
    choices: list[tuple[date, str]]
    with visit.reading() as connection:
        if kind == "contract":
            choices = [
                (row["year_end"], _year_in_words(row))
                for row in live_rows.ended_years(connection, name)
            ]
        else:
            months = [
                r["month"] for r in live_rows.counted_months(connection, meter_ids) if r["is_open"]
            ]
            choices = [
                (clock.month_start(m, 1) - timedelta(days=1), words.month(m)) for m in months
            ]
    contracts = list(portfolio.contracts_of(name)) if kind == "meter" else []
    return {
        "values": values,
        "kind": kind,
        "name": name,
        "choices": choices,
        "contracts": contracts,
    }


def _year_in_words(year: dict[str, Any]) -> str:
    closed = ": closed, so only a correction is due" * bool(year["closed_at"])
    return f"Year {year['year_number']}, to {words.day(year['year_end'])}{closed}"
