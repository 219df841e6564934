"""Records or withdraws an adjustment: a form, a preview, and then the save or a request."""

from dataclasses import replace
from typing import Any

from fastapi import APIRouter
from fastapi.responses import RedirectResponse, Response

from meterline.schemas.config.models import WEEKDAYS
from meterline.schemas.errors import MeterlineError
from meterline.schemas.people import Role
from meterline.schemas.pipeline import Owner
from meterline.schemas.units import units_like
from meterline.sql.mart import live_rows
from meterline.tasks.changes import adjusting, approvals
from meterline.tasks.changes.preview import Clearance
from meterline.web import fields
from meterline.web.adjustment_forms import KINDS, table_of
from meterline.web.fields import Values
from meterline.web.visits import Approver, NotFound, Operator, Visit, page_of

router = APIRouter(prefix="/adjustments")

_FORM = "adjust.html"
_OF_THE_VISIT = ("version", "request", "back")


@router.get("")
def form(visit: Operator) -> Response:
    values = visit.values
    if request := visit.request_named(values):
        values = request["details"].get("form", {}) | {"request": values["request"]}
    return visit.page(_FORM, **_shown(visit, values))


@router.post("/preview")
def preview(visit: Operator) -> Response:
    values = visit.values
    try:
        draft, figures, clearance = adjusting.preview_edit(visit.folder, _edit(visit, values))
    except MeterlineError as error:
        return visit.refusal(_FORM, error, **_shown(visit, values))
    sealed = visit.seal({"values": values, "clearance": [clearance.role, clearance.run_id]})
    shown = {"summary": draft.summary, "figures": figures, "role": clearance.role, "sealed": sealed}
    return visit.page("adjust_preview.html", **_shown(visit, values), **shown)


@router.post("")
def save(visit: Operator) -> Response:
    previewed = visit.unsealed()
    values, action = previewed["values"], visit.text("do")
    if action == "change":
        return visit.page(_FORM, **_shown(visit, values))
    try:
        edit = _edit(visit, values)
        if action == "ask":
            asked = {name: text for name, text in values.items() if name not in _OF_THE_VISIT}
            done = adjusting.draft_of(visit.folder, edit).summary
            what = edit.subject, done, edit.reason, {"form": asked}
            approvals.request_approval(visit.folder, *what, visit.person)
            return visit.done("Sent for approval. Nothing changes until then.", page_of(values))
        role, run_id = previewed["clearance"]
        adjusting.save_edit(visit.folder, edit, Clearance(Role(role), run_id))
    except MeterlineError as error:
        return visit.refusal(_FORM, error, **_shown(visit, values))
    visit.project.runner.wake()
    return visit.done("Recorded." if edit.table else "Withdrawn.", page_of(values))


@router.post("/decline")
def decline(visit: Approver) -> Response:
    if (request := visit.request_named(visit.values)) is None:
        return RedirectResponse("/attention", 303)
    approvals.decline(visit.folder, request["entry_id"], fields.reason(visit.values), visit.person)
    return visit.done("Declined. Nothing has changed.", page_of(request))


def _edit(visit: Visit, values: Values) -> adjusting.Edit:
    subject, name = fields.subject_of(values), values.get("withdraw")
    table = None if name else table_of(subject[0], values)
    if table:
        name = values.get("name") or f"{table['kind']}-{values['start'][:10]}".replace("_", "-")
    by, version = visit.person, values.get("version", "")
    edit = adjusting.Edit(subject, str(name), table, fields.reason(values), by, version)
    if (request := visit.request_named(values)) is None:
        return edit
    if request[f"{subject[0]}_id"] != subject[1] or "form" not in request["details"]:
        raise NotFound("that request is about something else")
    asked = request["details"]["form"]
    is_as_asked = not asked.get("withdraw") and table_of(subject[0], asked) == table
    asked_by = request["user_name"] if is_as_asked else None
    return replace(edit, request_id=request["entry_id"], asked_by=asked_by)


def _shown(visit: Visit, values: Values) -> dict[str, Any]:
    owner, owner_id = fields.subject_of(values)
    with visit.reading() as connection:
        meter = live_rows.meter(connection, owner_id) if owner == Owner.METER else None
    if meter is None and not (owner == Owner.SITE and owner_id in visit.project.config.sites):
        raise NotFound(f"there is no {owner} {owner_id!r}")
    version, recorded = adjusting.recorded(visit.folder, (owner, owner_id))
    kinds = {
        kind: words
        for kind, words in KINDS[owner].items()
        if kind != "new_baseline" or (meter and meter["reporting_start"])
    }
    return {
        "values": {**values, "version": version},
        "owner": owner,
        "owner_id": owner_id,
        "meter": meter,
        "kinds": kinds,
        "recorded": recorded,
        "units": units_like(meter["unit"]) if meter else [],
        "weekdays": WEEKDAYS,
        "request": visit.request_named(values),
    }
