"""An alert's own page, which its notification links to, and what people do with it."""

from fastapi import APIRouter
from fastapi.responses import Response

from meterline.schemas.alert_kinds import AlertKind
from meterline.schemas.errors import ConfigError, MeterlineError
from meterline.schemas.people import Role
from meterline.sql.mart import live_rows
from meterline.sql.rows import Row
from meterline.tasks.commands import alerts
from meterline.web import fields
from meterline.web.visits import NotFound, Operator, Viewer, Visit

router = APIRouter(prefix="/alerts")


@router.get("/{alert_id}")
def alert_page(visit: Viewer, alert_id: str) -> Response:
    return visit.page("alert.html", **_shown(visit, alert_id))


@router.post("/{alert_id}")
def act(visit: Operator, alert_id: str) -> Response:
    alert = _alert(visit, alert_id)
    try:
        return visit.done(_do(visit, alert))
    except MeterlineError as error:
        return visit.refusal("alert.html", error, **_shown(visit, alert_id))


def _do(visit: Visit, alert: Row) -> str:
    folder, by, alert_id, values = visit.folder, visit.person, alert["alert_id"], visit.values
    note = fields.note(values, "note")
    match visit.text("do"):
        case "acknowledge":
            alerts.acknowledge(folder, [alert_id], note, by)
            return "Acknowledged. It stays listed until its cause has gone."
        case "assign":
            name = visit.text("to") or None
            able = [each.name for each in visit.project.users.all() if each.may(Role.OPERATOR)]
            if name not in (None, *able):
                raise ConfigError(f"there is no operator or approver {name!r}")
            alerts.assign(folder, alert_id, name, note, by)
            return f"Assigned to {name or 'nobody'}."
        case "comment":
            alerts.comment(folder, alert_id, note or "", by)
            return "Your comment is added."
        case "mute":
            until = fields.day(values, "until", "Mute until") if visit.text("until") else None
            site_id = None if alert["meter_id"] else alert["site_id"]
            kind = AlertKind(alert["kind"])
            alerts.add_mute(folder, alert["meter_id"], site_id, kind, until, note, by)
            return "Muted. Such alerts are still recorded and shown, but are not sent."
        case "unmute":
            named = AlertKind(alert["kind"]) if visit.text("kind") else None
            scope = visit.text("meter") or None, visit.text("site") or None
            alerts.remove_mute(folder, *scope, named, by)
            return "Unmuted. The next run sends the alerts that are still open."
    raise ConfigError("choose what to do with the alert")


def _alert(visit: Visit, alert_id: str) -> Row:
    if not alert_id.isalnum() or (alert := visit.alert(alert_id)) is None:
        raise NotFound("there is no such alert")
    return alert


def _shown(visit: Visit, alert_id: str) -> Row:
    alert = _alert(visit, alert_id)
    with visit.reading() as connection:
        items = live_rows.items(connection, 0, 1, alert_id=alert_id)
    return {"alert": alert, "item": next(iter(items), None)}
