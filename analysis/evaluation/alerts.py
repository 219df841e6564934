"""A feed's alerts as all its days give them, set against those that are stored."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from meterline.analysis.alerts import wording
from meterline.analysis.alerts.cadence import Cadence
from meterline.analysis.alerts.consumption_shift import shift_signals
from meterline.analysis.alerts.data_quality import quality_signal, unexplained
from meterline.analysis.alerts.diagnosis import diagnose, diagnosed_spans
from meterline.analysis.alerts.life_cycle import (
    SWITCHED_OFF,
    Alert,
    Current,
    Signal,
    follow,
    matched,
    named,
)
from meterline.analysis.alerts.notifying import group_of, unsent_reason
from meterline.analysis.alerts.persistence import Persistence, persistence_of
from meterline.analysis.alerts.reporting_period import ReportingPeriod
from meterline.analysis.alerts.savings_band import (
    for_ended_project,
    savings_signals,
    slipping_days,
    with_savings,
)
from meterline.analysis.alerts.savings_windows import PersistenceDays
from meterline.analysis.alerts.wording import AlertedMeter
from meterline.analysis.evaluation.project import ProjectResult
from meterline.analysis.evaluation.record import (
    FeedRecord,
    MeterDays,
    MeterSettings,
    OperationRecord,
    ProjectRecord,
)
from meterline.analysis.payable.settling import advice
from meterline.analysis.savings.payable_savings import is_material
from meterline.schemas.alert_kinds import SAVINGS_ALERTS, AlertKind, Direction
from meterline.schemas.attention import HELD_FALLS
from meterline.schemas.config.alerts import AlertRules
from meterline.schemas.vocabulary import Grain


def meter_alerts(
    record: MeterDays, result: ProjectResult | None, settings: MeterSettings
) -> tuple[list[Alert], PersistenceDays]:
    """With the persistence band that they were judged by."""
    feed, rates, rules, project = (
        record.feed,
        settings.rates,
        settings.rules,
        settings.meter.project,
    )
    if feed is None:
        return [], PersistenceDays.empty()
    title = wording.meter_title(rates.meter_id, settings.meter.site)
    prices_on = partial(rates.prices_on, days=result.days if result else None)
    meter = AlertedMeter(title, rates.unit, rates.currency, prices_on)
    signals: list[Signal] = []
    if settings.meter.same_as is None:  # or the meter that it names would say the same
        faults = unexplained(feed.faults, settings.acceptances, settings.timezone)
        signals.append(_of_faults(title, replace(feed, faults=faults), settings.timezone, rules))
    judged = _judged(record.project, result, feed, settings)
    if judged and project:
        of_savings = savings_signals(meter, *judged, rules)
        signals += [each.until(project.counted_until) for each in of_savings.values()]
    if record.tracked is not None:
        holds = result.holds if result else ()
        falls = [(h.period_start, h.period_end) for h in holds if h.cause in HELD_FALLS]
        cadence = feed.cadence.under(record.tracked.grain, feed.first_day)
        slipping = slipping_days(*judged[:2], rules) if judged else None
        shifts = shift_signals(meter, record.tracked, cadence, rules, falls, slipping).values()
        signals += [with_savings(each, *judged) if judged else each for each in shifts]
    found = [*_of_holds(meter, result), *(alert for each in signals for alert in follow(each))]
    if project and project.counted_until < feed.cadence.today:
        found = [for_ended_project(alert, project.counted_until, title) for alert in found]

    def completed(alert: Alert, stored: Alert | None) -> Alert:
        if alert.change_in_use and alert.kind != AlertKind.SAVINGS_HELD:
            alert = _diagnosed(meter, alert, stored, record, judged)
        return replace(alert, unsent_reason=unsent_reason(alert, rules.min_cost_per_week))

    owner = rates.meter_id, settings.meter.site
    return reconciled(found, feed, rules, owner, title, completed), (
        PersistenceDays.of(*judged, rules.window_days) if judged else PersistenceDays.empty()
    )


def weather_alerts(site_id: str, feed: FeedRecord, timezone: str, rules: AlertRules) -> list[Alert]:
    title = wording.weather_title(site_id)
    found = follow(_of_faults(title, feed, timezone, rules))
    return reconciled(found, feed, rules, (None, site_id), title)


class _Judged(NamedTuple):
    reporting: ReportingPeriod
    persistence: Persistence
    cadence: Cadence


def _judged(
    record: ProjectRecord | None,
    result: ProjectResult | None,
    feed: FeedRecord,
    settings: MeterSettings,
) -> _Judged | None:
    meter = settings.meter
    if record is None or record.band is None or result is None or meter.project is None:
        return None
    days, first = result.days.since(meter.project.reporting_start), record.baselines[0]
    reporting = ReportingPeriod(
        days,
        record.band.blind(),
        settings.confidence,
        first.usual_use,
        days.doubted,
        meter.fuel,
        meter.project.expected_savings,
    )
    cadence = feed.cadence.under(first.model.grain, feed.first_day)
    return _Judged(reporting, persistence_of(reporting, cadence, settings.rules), cadence)


def _of_faults(title: str, feed: FeedRecord, timezone: str, rules: AlertRules) -> Signal:
    hours = rules.excluded_hours
    return quality_signal(title, feed.faults, timezone, feed.first_day, feed.cadence, hours)


def _of_holds(meter: AlertedMeter, result: ProjectResult | None) -> Iterator[Alert]:
    """One for each hold that matters. It stands for as long as its savings are held."""
    if result is None or not result.total.payable.is_held:
        return
    days, saved = result.days, result.total.savings.savings or 0.0
    use_per_hour = np.abs(days.baseline).sum() / days.covered_hours.sum()
    largest = max(result.holds, key=lambda hold: hold.savings_held)
    for hold in result.holds:
        if hold is not largest and not is_material(hold.savings_held, saved, use_per_hour):
            continue
        first, last = hold.period_start, hold.period_end
        held = wording.amount(hold.savings_held, meter.unit)
        if hold.cost_savings_held is not None:
            held += f" ({wording.amount(hold.cost_savings_held, meter.currency)})"
        why = advice(hold, "").message
        yield Alert(
            *(AlertKind.SAVINGS_HELD, first, first),
            f"{meter.title}: savings are held from {first} ({hold.cause}). {why}",
            Direction.FALL,
            current=Current(last, f"From {first} to {last}, {held} is held."),
        )


def _diagnosed(
    meter: AlertedMeter,
    alert: Alert,
    stored: Alert | None,
    record: MeterDays,
    judged: _Judged | None,
) -> Alert:
    """A new alert's message gains the diagnosis as it stood on the day that it opened."""
    assert record.feed is not None
    spans = diagnosed_spans(alert, record.feed.cadence)
    weeks = record.operation  # new opening hours change these, and no day's figures
    is_revised = record.changed_since <= spans.final_on or (
        isinstance(weeks, OperationRecord) and weeks.changed_since < alert.started_on
    )
    if stored and stored.resolved_on == alert.resolved_on and not is_revised:
        return replace(alert, diagnosis=stored.diagnosis)
    opening = latest = None
    is_hourly = record.feed.cadence.grain == Grain.HOURLY
    if is_hourly and (hours := record.hours(spans.before[0], spans.latest[1], alert.started_on)):
        rates = None
        if judged and alert.kind in SAVINGS_ALERTS:
            rates = judged.persistence.excess_rates(judged.reporting.days)
        before, is_open = hours.between(*spans.before), record.opening_hours(alert.started_on)
        opening = diagnose(meter, alert, before, hours.between(*spans.opening), rates, is_open)
        if opening is not None and spans.latest != spans.opening:
            latest = diagnose(meter, alert, before, hours.between(*spans.latest), rates, is_open)
    opening = opening or alert.diagnosis
    if stored is None and opening is not None:
        alert = replace(alert, message=f"{alert.message} {opening.diagnosis}")
    return replace(alert, diagnosis=latest or opening)


def reconciled(
    found: Sequence[Alert],
    feed: FeedRecord,
    rules: AlertRules,
    owner: tuple[str | None, str],
    title: str,
    completed: Callable[[Alert, Alert | None], Alert] = lambda alert, stored: alert,
) -> list[Alert]:
    """What was said when an alert opened stands. One that the days no longer give is withdrawn."""
    found = sorted((a for a in found if a.kind not in rules.off), key=lambda a: a.opened_on)
    alerts: list[Alert] = []
    for alert, stored in zip(found, matches := matched(found, feed.alerts), strict=True):
        alert = replace(completed(alert, stored), grouped_with=group_of(alert, alerts))
        if stored is None:
            alerts.append(
                named(alert, *owner, {a.alert_id: a for a in (*feed.alerts, *alerts)}.values())
            )
        else:
            alerts.append(alert.as_opened(stored))
    for stored in feed.alerts:
        is_history = stored.resolved_on and stored.kind in rules.off
        if stored.is_withdrawn or is_history or any(stored is each for each in matches):
            continue
        reason = "the readings or settings behind it have changed"
        if stored.kind in rules.off:
            reason = SWITCHED_OFF
        elif stored.kind == AlertKind.SAVINGS_HELD:
            reason = "those savings are no longer held"
        alerts.append(stored.withdrawn(stored.resolved_on or feed.cadence.today, title, reason))
    unresolved = [each for each in feed.alerts if each.resolved_on is None]
    ended = {each.alert_id for each in alerts if each.resolved_on}
    if feed.is_in_doubt and any(each.alert_id in ended for each in unresolved):
        return unresolved
    return alerts
