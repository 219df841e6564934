"""Which alerts share a cause, and so a notification, and which get none."""

from collections.abc import Iterable
from datetime import date, timedelta

from meterline.analysis.alerts.cadence import Cadence
from meterline.analysis.alerts.life_cycle import Alert
from meterline.schemas.alert_kinds import SAVINGS_ALERTS, UnsentReason

_SAME_START = timedelta(days=42)
# What opens this soon after an upgrade, and began this long before it, is old news.
_AFTER_UPGRADE, _BEFORE_UPGRADE = timedelta(days=35), timedelta(days=45)
_FIRST_BILL = timedelta(days=100)


def group_of(alert: Alert, stored: Iterable[Alert]) -> str | None:
    """The id of the first alert with the same cause, if one of them is unresolved as this opens.

    A savings alert and a shift have one cause if use went the same way from about the same day.
    A change that began after the other alert opened is news.
    """
    for other in stored:
        if (
            alert.change_in_use
            and other.change_in_use == alert.change_in_use
            and other.kind != alert.kind
            and other.opened_on <= alert.opened_on <= (other.resolved_on or date.max)
            and other.started_on - _SAME_START <= alert.started_on <= other.opened_on
        ):
            return other.grouped_with or other.alert_id
    return None


def unsent_reason(
    alert: Alert, cadence: Cadence, min_cost_per_week: float, judged_before_upgrade: date | None
) -> UnsentReason | None:
    """As the alert stands today. One with no known cost is sent."""
    if alert.resolved_on is not None:
        return None
    soon = _FIRST_BILL if cadence.is_billed else _AFTER_UPGRADE
    if (
        judged_before_upgrade is not None
        and alert.kind in SAVINGS_ALERTS
        and judged_before_upgrade < alert.opened_on <= judged_before_upgrade + soon
        and alert.started_on < judged_before_upgrade - _BEFORE_UPGRADE
    ):
        return UnsentReason.BEGAN_BEFORE_UPGRADE
    costs = [
        alert.diagnosis and alert.diagnosis.excess_cost_per_week,
        alert.current and alert.current.current_excess_cost_per_week,
    ]
    known = [cost * alert.change_in_use for cost in costs if isinstance(cost, float)]
    is_small = min_cost_per_week > 0 and known and max(known) < min_cost_per_week
    return UnsentReason.BELOW_MIN_COST if is_small else None
