"""One meter's evaluation: all that is published of it follows from here."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from meterline.analysis.alerts import wording
from meterline.analysis.alerts.life_cycle import Alert
from meterline.analysis.alerts.savings_windows import PersistenceDays
from meterline.analysis.evaluation.alerts import meter_alerts
from meterline.analysis.evaluation.causes import by_cause, with_cause
from meterline.analysis.evaluation.items import (
    alert_items,
    cost_per_week,
    event_item,
    hold_items,
    overpaid_item,
    project_items,
)
from meterline.analysis.evaluation.operation import Operation, evaluate_operation, waste_items
from meterline.analysis.evaluation.project import ProjectResult, evaluate_project, programme_limits
from meterline.analysis.evaluation.record import MeterDays, MeterSettings, OperationRecord
from meterline.analysis.ledger.payees import Payee
from meterline.analysis.review.programmes import Limit
from meterline.analysis.savings.baseline_steps import with_baseline_splits
from meterline.analysis.savings.events import Compared, Event, find_events
from meterline.analysis.savings.reviews import EventContext, event_context
from meterline.schemas.alert_kinds import AlertKind
from meterline.schemas.attention import HoldCause, Item, MeterProblem, ProblemKind
from meterline.schemas.mart_rows import Row
from meterline.schemas.pipeline import MeterStatus

# While one of these lasts, the meter's savings are not being counted.
_UNCOUNTED = (AlertKind.DATA_QUALITY, ProblemKind.UNMETERED_EXPORT)


@dataclass(frozen=True, eq=False)
class Evaluation:
    project: ProjectResult | None  # periods, bounds, holds, money and verdicts
    events: Sequence[tuple[Event, EventContext]]
    persistence: PersistenceDays
    alerts: Sequence[Alert]  # all that the days give, and the stored ones that are now withdrawn
    items: Sequence[Item]  # what needs a person
    cost_savings_per_week: float | None  # which goes uncounted while the meter is not read
    limits: Sequence[Limit] = ()  # of the project's programme
    operation: Operation | None = None  # None while the stored weeks stand


def evaluate_meter(record: MeterDays, settings: MeterSettings) -> Evaluation:
    """It does no I/O, and gives the same for the same days, in whatever order they arrived."""
    result = evaluate_project(record.project, settings, record.changed_since)
    steps = record.steps
    if isinstance(steps, Compared):
        windows = [each.window for each in record.project.baselines] if record.project else []
        project = settings.meter.project if windows else None
        found = find_events(steps, project.reporting_start if project else None)
        steps = with_baseline_splits(found, steps, windows)
    holds = result.holds if result else ()
    held_from = [each.period_start for each in holds if each.cause == HoldCause.STEP_DOWN]
    known = settings.meter.project, settings.adjustments, settings.timezone, held_from
    events = [(each, event_context(each.period_start, *known)) for each in steps]
    alerts, persistence = meter_alerts(record, result, settings)
    total = result.total.row() | settings.rates.units if result else None
    weekly = cost_per_week(total) if total else None
    leads, operation = record.operation, None
    if isinstance(leads, OperationRecord):
        operation = evaluate_operation(
            leads, record.tracked.days if record.tracked else None, settings
        )
        leads = operation.leads
    signs = _signs(record, settings, result, total, events, alerts)
    items = by_cause([*signs, *waste_items(leads, settings.rates)])
    for place, item in enumerate(items):
        if item.kind in _UNCOUNTED and weekly is not None:
            items[place] = replace(item, cost_per_week=weekly, currency=settings.rates.currency)
            break
    limits = programme_limits(record, result, settings)
    return Evaluation(result, events, persistence, alerts, items, weekly, limits, operation)


def site_items(site_id: str, problems: Sequence[Item], alerts: Sequence[Alert]) -> list[Item]:
    """What its weather needs, said once for all its meters."""
    return by_cause([*alert_items(alerts, None), *_of_weather(site_id, problems)])


def _of_weather(site_id: str, problems: Sequence[Item]) -> list[Item]:
    title = wording.weather_title(site_id)
    return [replace(each, message=f"{title}: {each.message}") for each in problems]


def _signs(
    record: MeterDays,
    settings: MeterSettings,
    result: ProjectResult | None,
    total: Row | None,
    events: Sequence[tuple[Event, EventContext]],
    alerts: Sequence[Alert],
) -> Iterator[Item]:
    """Those that explain others come first."""
    rates, problems = settings.rates, list(record.problems)
    if record.status in (MeterStatus.NO_DATA, MeterStatus.BASELINE_REFUSED):
        status = Item(MeterProblem(record.status), record.status_message or "")
        of_weather = _of_weather(settings.meter.site, record.weather_problems)
        yield (status := with_cause(status, [*problems, *of_weather]))
        problems = [each for each in problems if each not in status.same_cause]
    if result and result.total.payable.is_held:
        yield from hold_items(result.holds, alerts, rates)
    yield from alert_items(alerts, rates)
    yield from problems
    steps = [event for event, context in events if context.is_unexplained]
    for step in sorted(
        steps, key=lambda each: (not each.splits_baseline, -abs(each.shift_per_day))
    ):
        yield event_item(step, result.days if result else None, rates)
    if result and total and record.project:
        yield from record.project.overlaps.items
        yield from project_items(record.project, total, settings)
        yield from overpaid_item(Payee.of_meter(rates), result.settlements, record.project.shares)
