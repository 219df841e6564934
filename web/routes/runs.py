"""Starts a run, and shows how far it has come."""

from fastapi import APIRouter
from fastapi.responses import Response

from meterline.report import words
from meterline.schemas.people import LogEntry, Logged
from meterline.sql import audit_log
from meterline.sql.core.runs import last_night
from meterline.sql.mart import live_rows
from meterline.web.visits import Operator, Viewer

router = APIRouter(prefix="/runs")

_LISTED = 10


@router.get("")
def runs(visit: Viewer) -> Response:
    # Asked first, so that a run which starts between the two is missed by neither.
    pending = visit.pending
    with visit.reading() as connection:
        listed = live_rows.runs(connection, _LISTED)
    return visit.page("runs.html", pending=pending, runs=listed)


@router.post("")
def start(visit: Operator) -> Response:
    with visit.engine() as engine, engine.begin() as connection:
        last = last_night(connection)
        as_of = last["as_of"] if last and visit.text("do") == "replay" else None
        summary = "Started a run" + f", to {words.day(as_of)}" * bool(as_of) + "."
        what = Logged.RUN_STARTED, "portfolio", None, summary
        audit_log.record(connection, LogEntry(visit.person, *what, details={"as_of": as_of}))
    visit.project.runner.wake()
    return visit.done("A run is starting.", "/runs")
