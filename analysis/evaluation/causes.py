"""Makes one item of all the signs of one cause."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import date, timedelta

from meterline.schemas.alert_kinds import AlertKind
from meterline.schemas.attention import Item, ProblemKind, ReviewKind, WasteKind
from meterline.schemas.statuses import DATING_DAYS

_DATING = timedelta(days=DATING_DAYS)
# An alert's window may date a change this much earlier than a hold does.
_EARLIEST_ALERT = timedelta(days=42)
# A person settles these together, so a meter has one item of each however many it has.
_GATHERED = (
    AlertKind.SAVINGS_HELD,
    ReviewKind.NON_ROUTINE_EVENT,
    ProblemKind.SENSOR_DISCONTINUITY,
    *WasteKind,
)
_OF_THE_TOTAL = (ReviewKind.SAVINGS_FAR_FROM_EXPECTED, ReviewKind.NEGATIVE_SAVINGS)
_FAULTS = (AlertKind.DATA_QUALITY, ProblemKind.SENSOR_DISCONTINUITY)
# These may be why a meter has no baseline.
_REFUSALS = (
    *(ProblemKind.TEMPERATURE_UNIT, ProblemKind.DATES_OUTSIDE_DATA),
    *(ProblemKind.SENSOR_DISCONTINUITY, ProblemKind.SHORT_BASELINE),
)


def by_cause(signs: Iterable[Item]) -> list[Item]:
    """Each joins the first earlier one that explains it. Only further waste adds to its price."""
    items: list[Item] = []
    for sign in signs:
        for place, item in enumerate(items):
            is_alike = sign.kind == item.kind and sign.kind in _GATHERED
            causes = (item, *(each for each in item.same_cause if each.kind == item.kind))
            if is_alike or any(_explains(cause, sign) for cause in causes):
                items[place] = _joined(item, sign)
                break
        else:
            items.append(sign)
    return [replace(item, message=item.message + _others_like(item)) for item in items]


def with_cause(status: Item, problems: Sequence[Item]) -> Item:
    """A meter's want of a baseline, shown as the problem behind it if there is one."""
    causes = (each for each in problems if each.kind in _REFUSALS)
    if (cause := min(causes, key=lambda each: each.kind.priority, default=None)) is None:
        return status
    # What follows the semicolon is advice that knows nothing of the cause.
    message = f"{status.message.partition(';')[0].rstrip('.')}. {cause.message}"
    return _joined(replace(status, message=message), cause)


def _explains(cause: Item, sign: Item) -> bool:
    if cause.kind == AlertKind.DATA_QUALITY and sign.kind == ProblemKind.TEMPERATURE_UNIT:
        return True
    if cause.started_on is None or sign.started_on is None:
        return False
    began, day = cause.started_on, sign.started_on
    if sign.kind == ReviewKind.POOR_FIT:
        is_step = cause.kind in (ReviewKind.NON_ROUTINE_EVENT, ProblemKind.SENSOR_DISCONTINUITY)
        return is_step and day <= began <= (sign.ended_on or day)
    is_same_way = cause.change_in_use == sign.change_in_use != 0
    if sign.kind in _OF_THE_TOTAL:
        return is_same_way and isinstance(cause.kind, AlertKind)
    if cause.kind == AlertKind.DATA_QUALITY and sign.kind == ProblemKind.SENSOR_DISCONTINUITY:
        return day >= began
    if cause.kind in _FAULTS or sign.kind in _FAULTS:
        is_of_use = all(each.change_in_use or each.kind in _FAULTS for each in (cause, sign))
        return is_of_use and abs(day - began) <= _DATING
    # A baseload that rises during an alert is part of it. Waste in other hours is a further cause.
    if isinstance(sign.kind, WasteKind) and not (
        cause.alert_id and sign.kind == WasteKind.BASELOAD
    ):
        moment = began if is_same_way else cause.ended_on
        is_a_change = cause.change_in_use and cause.kind not in (*WasteKind, *_OF_THE_TOTAL)
        return bool(is_a_change and moment and abs(day - moment) <= 2 * _DATING)
    if not isinstance(cause.kind, AlertKind) or not sign.change_in_use:
        return False
    if not is_same_way:  # use comes back when a fall is over
        return cause.ended_on is not None and abs(day - cause.ended_on) <= _DATING
    reach = _EARLIEST_ALERT if isinstance(sign.kind, AlertKind | WasteKind) else _DATING
    return began - reach <= day <= (cause.ended_on or date.max)


def _joined(item: Item, sign: Item) -> Item:
    """A problem knows its own mend, which is then the item's."""
    if isinstance(sign.kind, ProblemKind) and item.next_step is None:
        item = replace(item, next_step=sign.next_step, lines_to_paste=sign.lines_to_paste)
    if isinstance(sign.kind, WasteKind) and sign.kind == item.kind and item.cost_per_week:
        item = replace(item, cost_per_week=item.cost_per_week + (sign.cost_per_week or 0))
    if item.cost_per_week is None:
        item = replace(item, cost_per_week=sign.cost_per_week, currency=sign.currency)
    return replace(item, same_cause=(*item.same_cause, sign))


def _others_like(item: Item) -> str:
    days = sorted(str(each.started_on) for each in item.same_cause if each.kind == item.kind)
    if not days or item.kind not in _GATHERED:
        return ""
    when = " and ".join(days) if len(days) <= 2 else f"{days[0]} to {days[-1]}"
    return f" There {'is 1' if len(days) == 1 else f'are {len(days)}'} more like it, from {when}."
