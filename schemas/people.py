"""Who may do what, and the kinds of entry in the audit log."""

import getpass
from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, Self

from meterline.schemas.errors import MeterlineError


class Role(StrEnum):
    """Each may do all that the one before it may."""

    VIEWER = "viewer"
    OPERATOR = "operator"
    APPROVER = "approver"


class NotAllowed(MeterlineError):
    """The person's role does not reach so far."""


@dataclass(frozen=True)
class Person:
    name: str
    role: Role | None  # None at a terminal, where the project's files are open to the person

    @classmethod
    def at_terminal(cls) -> Self:
        try:
            return cls(getpass.getuser(), None)
        except (KeyError, OSError):  # a container's user may have no name
            return cls("unknown", None)

    def may(self, role: str) -> bool:
        return self.role is None or list(Role).index(self.role) >= list(Role).index(Role(role))

    def require(self, role: Role) -> None:
        if not self.may(role):
            raise NotAllowed(
                f"only an {role} may do this, and {self.name} has the role {self.role}"
            )


class Logged(StrEnum):
    """The values of `mart.audit_log.action`."""

    ALERT_ACKNOWLEDGED = "alert_acknowledged"
    ALERT_ASSIGNED = "alert_assigned"
    ALERT_COMMENTED = "alert_commented"
    ALERTS_MUTED = "alerts_muted"
    ALERTS_UNMUTED = "alerts_unmuted"
    ADJUSTMENT_RECORDED = "adjustment_recorded"
    ADJUSTMENT_WITHDRAWN = "adjustment_withdrawn"
    APPROVAL_REQUESTED = "approval_requested"
    APPROVAL_DECLINED = "approval_declined"
    FILE_ADDED = "file_added"
    FILE_REMOVED = "file_removed"
    READINGS_WITHDRAWN = "readings_withdrawn"
    READINGS_RESTORED = "readings_restored"
    RUN_STARTED = "run_started"
    CLOSED = "closed"


@dataclass(frozen=True)
class LogEntry:
    by: Person
    action: Logged
    owner: str  # meter, site, building, contract or portfolio
    owner_id: str | None
    summary: str
    reason: str | None = None
    alert_id: str | None = None
    payment_id: int | None = None
    answers: int | None = None  # the entry of a request for approval
    details: Mapping[str, Any] | None = None
