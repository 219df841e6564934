"""Adds readings, from a file or typed in, or removes them: how they were read, then the save."""

import secrets
import shutil
import time
from collections.abc import Callable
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
from meterline.sql.mart import live_rows
from meterline.tasks.changes import adding
from meterline.web import fields, read_summary
from meterline.web.fields import Values
from meterline.web.visits import LARGEST_UPLOAD, Operator, Uploader, Visit, page_of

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

    return _preview(visit, stage)


@router.post("/typed")
def preview_typed(visit: Operator) -> Response:
    def stage(path: Path) -> tuple[str, str]:
        typed, said = _typed(load_portfolio(visit.folder), visit.values)
        path.write_bytes(typed.as_file())
        return TYPED, f"Typed in {said}"

    return _preview(visit, stage)


@router.post("/removal")
def preview_removal(visit: Operator) -> Response:
    return _preview(visit, None)


@router.post("")
def save(visit: Operator) -> Response:
    previewed = visit.unsealed()
    values, staged = previewed["values"], previewed["staged"]
    path = _staging(visit) / staged if staged else None
    change = adding.FileChange(fields.subject_of(values), previewed["name"], path, visit.person)
    as_of = previewed["as_of"] and date.fromisoformat(previewed["as_of"])
    try:
        reason = (fields.note if staged else fields.reason)(visit.values)
        found = {"role": Role(previewed["role"]), "version": previewed["version"], "as_of": as_of}
        adding.save_file(visit.folder, change, previewed["summary"], reason, **found)
    except MeterlineError as error:
        return visit.refusal(_FORM, error, **_shown(visit, values))
    if path:
        path.unlink(missing_ok=True)
    visit.project.runner.wake()
    return visit.done("The readings are added." if staged else "Removed.", page_of(values))


def _preview(visit: Visit, stage: Stage | None) -> Response:
    values = visit.values
    shown, path = _shown(visit, values), _staging(visit) / secrets.token_hex(16) if stage else None
    try:
        name = visit.text("name")
        summary = f"Removed the added file {name.rpartition('/')[2]}"
        if stage and path:
            name, summary = stage(path)
        change = adding.FileChange(fields.subject_of(values), name, path, visit.person)
        read = adding.preview_file(visit.folder, change)
    except MeterlineError as error:
        if path:
            path.unlink(missing_ok=True)
        return visit.refusal(_FORM, error, **shown)
    facts = read_summary.facts_of(read)
    sealed = {
        "values": values,
        "name": name,
        "staged": path and path.name,
        "summary": summary + (f": {facts['sentence']}." if stage and name != TYPED else "."),
        "role": read.role,
        "version": read.version,
        "as_of": read.as_of and str(read.as_of),
    }
    found = {"summary": summary, "read": read, "facts": facts, "is_removal": stage is None}
    return visit.page("readings_preview.html", **shown, **found, sealed=visit.seal(sealed))


def _staging(visit: Visit) -> Path:
    (folder := state_folder(visit.folder, "web") / "staged").mkdir(exist_ok=True)
    for path in folder.iterdir():
        if time.time() - path.stat().st_mtime > _STAGED_SECONDS:
            path.unlink(missing_ok=True)
    return folder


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
        value = fields.number(values, "use", "Amount used")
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
    shown |= {"meter": meter, "dial": None}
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
