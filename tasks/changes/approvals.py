"""An operator's requests for an approver to make a change."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from meterline.schemas.errors import MeterlineError
from meterline.schemas.people import LogEntry, Logged, Person, Role
from meterline.schemas.pipeline import Owner
from meterline.sql import audit_log
from meterline.tasks.changes.preview import Subject
from meterline.tasks.changes.saving import saving

_TO_DO = {"Recorded": "record", "Withdrew": "withdraw", "Added": "add", "Typed": "type"}


def request_approval(
    folder: Path, subject: Subject, done: str, reason: str, details: Mapping[str, Any], by: Person
) -> None:
    """`done` is what the log would say of the change. `details` let the approver preview it."""
    by.require(Role.OPERATOR)
    verb, _, rest = done.partition(" ")
    summary = f"Asked for approval to {_TO_DO.get(verb, 'remove')} {rest}"
    with saving(folder) as saver, saver.engine.begin() as connection:
        if all(row["details"] != details for row in audit_log.open_requests(connection)):
            asked = Logged.APPROVAL_REQUESTED, *subject, summary, reason
            audit_log.record(connection, LogEntry(by, *asked, details=details))


def decline(folder: Path, entry_id: int, reason: str, by: Person) -> None:
    by.require(Role.APPROVER)
    with saving(folder) as saver, saver.engine.begin() as connection:
        for row in audit_log.open_requests(connection):
            if row["entry_id"] == entry_id:
                owner = Owner.METER if row["meter_id"] else Owner.SITE
                summary = f"Declined the request of {row['user_name']}: {row['summary']}"
                what = Logged.APPROVAL_DECLINED, owner, row[f"{owner}_id"], summary, reason
                audit_log.record(connection, LogEntry(by, *what, answers=entry_id))
                return
    raise MeterlineError("that request has already been answered")
