"""Which alerts share a cause, and so a notification, and which get none."""

from collections.abc import Iterable
from datetime import date, timedelta

from meterline.analysis.alerts.life_cycle import Alert
from meterline.schemas.alert_kinds import AlertKind, UnsentReason
from meterline.schemas.statuses import DATING_DAYS

_SAME_START = timedelta(days=42)


def group_of(alert: Alert, earlier: Iterable[Alert]) -> str | None:
    """The id of the first alert with the same cause, if one of them is unresolved as this opens.

    A hold, a savings alert and a shift have one cause if use went the same way from about the same
    day. A change that began after the other alert opened is news, and so is every hold.
    """
    for other in earlier if alert.kind != AlertKind.SAVINGS_HELD else ():
        # A hold opens on its own first day, which is known to about a week.
        slack = timedelta(days=DATING_DAYS * (other.kind == AlertKind.SAVINGS_HELD))
        if (
            alert.change_in_use
            and other.change_in_use == alert.change_in_use
            and other.kind != alert.kind
            and other.opened_on <= alert.opened_on <= (other.resolved_on or date.max)
            and other.started_on - _SAME_START <= alert.started_on <= other.opened_on + slack
        ):
            return other.grouped_with or other.alert_id
    return None


def unsent_reason(alert: Alert, min_cost_per_week: float) -> UnsentReason | None:
    """As the alert stands today. A hold is always sent, and so is one with no known cost."""
    if alert.resolved_on is not None or alert.kind == AlertKind.SAVINGS_HELD:
        return None
    costs = [
        alert.diagnosis and alert.diagnosis.excess_cost_per_week,
        alert.current and alert.current.current_excess_cost_per_week,
    ]
    known = [cost * alert.change_in_use for cost in costs if isinstance(cost, float)]
    is_small = min_cost_per_week > 0 and known and max(known) < min_cost_per_week
    return UnsentReason.BELOW_MIN_COST if is_small else None
