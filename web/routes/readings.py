"""Adds readings, from a file or typed in, or removes them: how they were read, then the save."""

import secrets
import shutil
import time
from collections.abc import Callable
from contextlib import suppress
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from fastapi import APIRouter
from fastapi.responses import Response
from starlette.datastructures import UploadFile

from meterline.feeds.formats.typed import Typed
from meterline.feeds.series.measure import suits
from meterline.report import words
from meterline.schemas.errors import ConfigError, MeterlineError
from meterline.schemas.loading.added_files import TYPED
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.loading.state import state_folder
from meterline.schemas.people import Role
from meterline.schemas.pipeline import Owner
from meterline.schemas.units import parse_unit, units_like
from meterline.schemas.vocabulary import Quantity
from meterline.sql import audit_log
from meterline.sql.mart import live_rows
from meterline.tasks.changes import adding, approvals
from meterline.tasks.changes.preview import Clearance
from meterline.web import fields, read_summary
from meterline.web.fields import Values
from meterline.web.visits import (
    LARGEST_UPLOAD,
    Approver,
    NotFound,
    Operator,
    Uploader,
    Visit,
    page_of,
)

router = APIRouter(prefix="/readings")

_FORM = "readings.html"
_STAGED_SECONDS = 2 * 3600  # longer than a preview is good for

# Writes what is to be added, and returns its name and what is being done, in words.
Stage = Callable[[Path], tuple[str, str]]


@router.get("")
def form(visit: Operator) -> Response:
    return visit.page(_FORM, **_shown(visit, visit.values))


@router.post("/file")
def preview_file(visit: Uploader) -> Response:
    def stage(path: Path) -> tuple[str, str]:
        file = visit.form.get("file")
        if not isinstance(file, UploadFile) or not (name := file.filename):
            raise ConfigError("choose a file first")
        if "/" in name or "\\" in name or name.strip(".") == "" or not name.isprintable():
            raise ConfigError("the file's name holds a path, or is no name; rename the file")
        if (file.size or 0) > LARGEST_UPLOAD:
            raise ConfigError(f"the file is larger than {LARGEST_UPLOAD >> 20} MiB; split it")
        with path.open("wb") as staged:
            shutil.copyfileobj(file.file, staged)
        return name.replace(TYPED, "typed.csv"), f"Added the file {name[:200]}"

    return _stage_and_preview(visit, stage)


@router.post("/typed")
def preview_typed(visit: Operator) -> Response:
    def stage(path: Path) -> tuple[str, str]:
        typed, said = _typed(load_portfolio(visit.folder), visit.values)
        path.write_bytes(typed.as_file())
        return TYPED, f"Typed in {said}"

    return _stage_and_preview(visit, stage)


@router.post("/removal")
def preview_removal(visit: Operator) -> Response:
    name = visit.text("name")
    return _preview(visit, visit.values, name, f"Removed the added file {name.rpartition('/')[2]}")


@router.get("/request")
def preview_request(visit: Approver) -> Response:
    request = visit.request_named(visit.values)
    if request is None or "file" not in request["details"]:
        raise NotFound("there is no such request")
    asked = request["details"]["file"]
    values = asked["values"] | {"request": visit.text("request"), "reason": request["reason"]}
    return _preview(visit, values, asked["name"], asked["doing"], asked["staged"])


@router.post("")
def save(visit: Operator) -> Response:
    previewed = visit.unsealed()
    values, staged, summary = (previewed[key] for key in ("values", "staged", "summary"))
    change = _change(visit, values, previewed["name"], staged)
    role, run_id, version, as_of = previewed["found"]
    found = adding.Found(
        Clearance(Role(role), run_id), version, as_of and date.fromisoformat(as_of)
    )
    try:
        if visit.text("do") == "ask":
            asked = {key: previewed[key] for key in ("values", "name", "doing", "staged")}
            what = change.subject, summary, fields.reason(visit.values), {"file": asked}
            approvals.request_approval(visit.folder, *what, visit.person)
            return visit.done("Sent for approval. Nothing changes until then.", page_of(values))
        reason = (fields.note if staged and role == Role.OPERATOR else fields.reason)(visit.values)
        request = visit.request_named(values)
        request_id = request["entry_id"] if request else None
        adding.save_file(visit.folder, change, found, summary, reason, request_id)
    except MeterlineError as error:
        return visit.refusal(_FORM, error, **_shown(visit, values))
    if change.staged:
        change.staged.unlink(missing_ok=True)
    visit.project.runner.wake()
    return visit.done("The readings are added." if staged else "Removed.", page_of(values))


def _change(visit: Visit, values: Values, name: str, staged: str | None) -> adding.FileChange:
    path = _staging(visit) / staged if staged else None
    return adding.FileChange(fields.subject_of(values), name, path, visit.person)


def _stage_and_preview(visit: Visit, stage: Stage) -> Response:
    values = {name: text for name, text in visit.values.items() if name != "request"}
    shown, path = _shown(visit, values), _staging(visit) / secrets.token_hex(16)
    _clear_staging(visit)
    try:
        name, doing = stage(path)
    except MeterlineError as error:
        return visit.refusal(_FORM, error, **shown)
    if (answer := _preview(visit, values, name, doing, path.name)).status_code != 200:
        path.unlink()
    return answer


def _preview(
    visit: Visit, values: Values, name: str, doing: str, staged: str | None = None
) -> Response:
    shown = _shown(visit, values) | {"request": visit.request_named(values)}
    try:
        read = adding.preview_file(visit.folder, _change(visit, values, name, staged))
    except MeterlineError as error:
        return visit.refusal(_FORM, error, **shown)
    facts, found = read_summary.facts_of(read), read.found
    as_of = found.as_of and str(found.as_of)
    sealed: dict[str, Any] = {"values": values, "name": name, "doing": doing, "staged": staged}
    sealed |= {
        "summary": doing + (f": {facts['sentence']}." if staged and name != TYPED else "."),
        "found": [found.clearance.role, found.clearance.run_id, found.version, as_of],
    }
    shown |= {"summary": doing, "read": read, "facts": facts, "is_removal": staged is None}
    return visit.page("readings_preview.html", **shown, sealed=visit.seal(sealed))


def _staging(visit: Visit) -> Path:
    (folder := state_folder(visit.folder, "web") / "staged").mkdir(exist_ok=True)
    return folder


def _clear_staging(visit: Visit) -> None:
    """Of the files that were previewed and left, unless they wait for an approver."""
    with visit.reading() as connection:
        asked = [row["details"].get("file", {}) for row in audit_log.open_requests(connection)]
    for path in _staging(visit).iterdir():
        with suppress(FileNotFoundError):
            is_old = time.time() - path.stat().st_mtime > _STAGED_SECONDS
            if is_old and all(each.get("staged") != path.name for each in asked):
                path.unlink()


def _typed(portfolio: Portfolio, values: Values) -> tuple[Typed, str]:
    meter_id, unit = values.get("meter", ""), values.get("unit", "")
    zone, is_bill = ZoneInfo(portfolio.site_of(meter_id).timezone), values.get("what") == "bill"
    dial = adding.dial_of(portfolio, meter_id)
    if dial.kind == ("register" if is_bill else "interval") or (dial.refusal and not is_bill):
        raise ConfigError(dial.refusal or "this meter's files hold another kind of reading")
    if unit not in _units(portfolio, meter_id, dial, is_bill):
        raise ConfigError("choose the unit")

    def at(day: date, clock: str = "00:00") -> datetime:
        try:
            moment = datetime.fromisoformat(f"{day}T{clock}").replace(tzinfo=zone)
        except ValueError:
            raise ConfigError("give the time as on a 24-hour clock, such as 14:30") from None
        if moment > datetime.now(zone) + timedelta(days=is_bill):
            raise ConfigError("that date or time has not yet come")
        return moment

    if is_bill:
        first, last = (fields.day(values, end, f"{end.title()} day") for end in ("first", "last"))
        if last < first:
            raise ConfigError("the last day is before the first; swap them")
        if (value := fields.number(values, "use", "Amount used")) < 0:
            raise ConfigError("a typed bill cannot be below zero; add a credit in a file")
        typed = Typed(at(first), at(last + timedelta(days=1)), value, unit)
        return typed, f"a bill of {words.rate(value)} {unit} for {words.days(first, last)}"
    day, value = (
        fields.day(values, "day", "Read on"),
        fields.number(values, "dial", "Meter reading"),
    )
    typed = Typed(at(day, values.get("time") or "00:00"), None, value, unit)
    return typed, f"a meter reading of {words.rate(value)} {unit} on {words.day(day)}"


def _units(portfolio: Portfolio, meter_id: str, dial: adding.Dial, is_bill: bool) -> list[str]:
    """A dial counts in the unit that its files have."""
    if not is_bill and (own := parse_unit(dial.dial_unit or "")):
        return [own.amount]
    fuel = portfolio.meter(meter_id).fuel
    units = filter(None, map(parse_unit, units_like(dial.unit)))
    return [each.name for each in units if suits(each, Quantity.USE, fuel)]


def _shown(visit: Visit, values: Values) -> dict[str, Any]:
    owner, owner_id = subject = fields.subject_of(values)
    portfolio = load_portfolio(visit.folder)
    source, _ = adding.file_source(portfolio, subject)
    names = portfolio.added_files(*subject).names
    with visit.reading() as connection:
        logged = live_rows.added_files(connection, names)
        meter = live_rows.meter(connection, owner_id) if owner == Owner.METER else None
    shown: dict[str, Any] = {"values": values, "owner": owner, "owner_id": owner_id}
    shown |= {"meter": meter, "dial": None, "request": None}
    shown |= {"files": [(name, logged.get(name)) for name in reversed(names)], "sharing": []}
    if owner == Owner.METER:
        shown["dial"] = dial = adding.dial_of(portfolio, owner_id)
        shown["bill_units"] = _units(portfolio, owner_id, dial, True)
        shown["dial_units"] = _units(portfolio, owner_id, dial, False)
        shown["sharing"] = [
            name
            for name, other in portfolio.config.meters.items()
            if name != owner_id and other.source and other.source.path == source.path
        ]
    return shown | {"source": source, "largest": LARGEST_UPLOAD}
