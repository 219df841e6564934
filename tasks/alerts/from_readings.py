"""Opens and resolves the alerts that follow from a meter's or a site's new readings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

from sqlalchemy import Connection

from meterline.analysis.alerts import wording
from meterline.analysis.alerts.cadence import Cadence, last_whole_day
from meterline.analysis.alerts.data_quality import CLEAN_DAYS, quality_signal, unexplained
from meterline.analysis.alerts.life_cycle import Alert, AlertKey, Signal, follow
from meterline.analysis.alerts.notifying import unsent_reason
from meterline.analysis.alerts.savings_band import for_ended_project
from meterline.analysis.alerts.wording import AlertedMeter
from meterline.analysis.inputs import LONGEST_DAILY, LONGEST_HOURLY
from meterline.analysis.series.adjustments import acceptances
from meterline.analysis.tariffs.prices import cost_on
from meterline.expectations.subjects import SETTLE_DAYS
from meterline.schemas.alert_kinds import RUN_ALERTS, AlertKind
from meterline.schemas.config.alerts import AlertRules, MeterAlerts
from meterline.schemas.digests import digest
from meterline.schemas.loading.portfolio import Portfolio, load_portfolio
from meterline.schemas.pipeline import Owner, Stage
from meterline.schemas.vocabulary import Grain
from meterline.sql.alerts import alert_inputs
from meterline.sql.alerts.records import About, latest_alerts, store_alerts
from meterline.sql.core import progress
from meterline.sql.core.feeds import Feed, feeds_of, weather_channel
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.alerts.bands import judge_bands
from meterline.tasks.alerts.diagnoses import with_diagnosis
from meterline.tasks.engine.batches import (
    MeterJob,
    contained,
    due_sites,
    each_meter,
    locked,
    site_digest,
)
from meterline.tasks.engine.departures import meters_in_doubt
from meterline.tasks.engine.runs import Run
from meterline.tasks.loading.inputs import use_feed


def rules_of(portfolio: Portfolio, meter_id: str) -> MeterAlerts:
    return portfolio.config.alerts.rules_for(portfolio.meter(meter_id).alerts)


def alerts_digest(portfolio: Portfolio, meter_id: str) -> str:
    return digest(portfolio.meter_digest(meter_id), rules_of(portfolio, meter_id).model_dump_json())


def alert_on_meters(run: Run, meter_ids: Sequence[str]) -> None:
    each_meter(run, Stage.ALERTS, meter_ids, _alert_on_meter, alerts_digest)


def _alert_on_meter(job: MeterJob) -> None:
    connection, since = job.connection, job.pending.since
    feed = use_feed(connection, job.meter_id)
    if feed is None or feed.days is None:
        return
    rules, cadence = rules_of(job.portfolio, job.meter_id), _cadence(connection, feed)
    meter = _alerted_meter(job, feed.unit)
    signals = {}
    if job.meter.same_as is None:  # or the meter that it names would say the same
        accepted = acceptances(job.portfolio.adjustments_of(job.meter_id), feed.timezone)
        signals = _quality(connection, feed, meter.title, cadence, rules, since, accepted)
    bands = judge_bands(job, meter, cadence, feed.days[0], rules)
    about, project, alerts = About(job.meter_id, job.meter.site), job.meter.project, []
    signals |= bands.signals
    for alert in _follow(connection, about, meter.title, signals, rules, since, cadence):
        if project and project.counted_until < cadence.today:
            alert = for_ended_project(alert, project.counted_until, meter.title)
        alert = with_diagnosis(job, meter, cadence, bands.excess_rates, alert)
        reason = unsent_reason(alert, cadence, rules.min_cost_per_week, bands.judged_before_upgrade)
        alerts.append(replace(alert, unsent_reason=reason))
    store_alerts(connection, about, alerts, job.run.run_id, job.portfolio.config.alerts.targets)


def alert_on_weather(run: Run) -> None:
    """For the first source alone: a fault in a fallback costs nothing while the first works."""
    portfolio = load_portfolio(run.folder)
    rules, unchecked = portfolio.config.alerts, set(due_sites(run))
    own_rules = rules.model_dump_json(include={"off", "excluded_hours"})
    with open_warehouse(run.folder) as engine:
        for site_id in sorted(portfolio.config.sites.keys() - unchecked):
            with (
                contained(engine, run, Owner.SITE, site_id, Stage.ALERTS),
                locked(engine, Owner.SITE, site_id) as connection,
            ):
                settings = digest(site_digest(portfolio, site_id), own_rules)
                state = progress.state_of(connection, Owner.SITE, site_id, Stage.ALERTS)
                if pending := progress.pending(state, settings):
                    # New readings can change the findings of the days before them.
                    since = pending.since - timedelta(days=SETTLE_DAYS)
                    _alert_on_site(connection, run, portfolio, site_id, since)
                    progress.mark_done(connection, Owner.SITE, site_id, Stage.ALERTS, settings)


def _alert_on_site(
    connection: Connection, run: Run, portfolio: Portfolio, site_id: str, since: date
) -> None:
    feed = feeds_of(connection, Owner.SITE, site_id).get(weather_channel(0))
    if feed is None or feed.days is None:
        return
    rules, cadence = portfolio.config.alerts, _cadence(connection, feed)
    title = wording.weather_title(site_id)
    signals = _quality(connection, feed, title, cadence, rules, since)
    about = About(None, site_id)
    alerts = _follow(connection, about, title, signals, rules, since, cadence)
    store_alerts(connection, about, alerts, run.run_id, rules.targets)


def _cadence(connection: Connection, feed: Feed) -> Cadence:
    assert feed.last_end is not None
    interval = feed.interval_seconds or 0
    if interval > LONGEST_DAILY:
        ends = alert_inputs.bill_ends(connection, feed)
        return Cadence(Grain.BILLED, ends[-1].item(), ends)
    grain = Grain.HOURLY if interval <= LONGEST_HOURLY else Grain.DAILY
    return Cadence(grain, last_whole_day(feed.last_end, feed.timezone))


def _alerted_meter(job: MeterJob, unit: str | None) -> AlertedMeter:
    title = wording.meter_title(job.meter_id, job.meter.site)
    tariff = job.portfolio.tariff_of(job.meter_id)
    if tariff is None or unit is None:
        return AlertedMeter(title, unit)
    heat_content = job.portfolio.heat_content_of(job.meter_id)
    priced = partial(cost_on, tariff, unit=unit, heat_content=heat_content)
    return AlertedMeter(title, unit, tariff.currency, priced)


def _quality(
    connection: Connection,
    feed: Feed,
    title: str,
    cadence: Cadence,
    rules: AlertRules,
    since: date,
    accepted: Sequence[tuple[date, date | None]] = (),
) -> dict[AlertKey, Signal]:
    assert feed.days is not None
    first = feed.days[0]
    if not cadence.is_billed:
        first = max(first, since - timedelta(days=CLEAN_DAYS + cadence.settling_days))
    findings = unexplained(alert_inputs.faults(connection, feed, first), accepted, feed.timezone)
    signal = quality_signal(title, findings, feed.timezone, first, cadence, rules.excluded_hours)
    return {(AlertKind.DATA_QUALITY, None): signal}


def _follow(
    connection: Connection,
    about: About,
    title: str,
    signals: Mapping[AlertKey, Signal],
    rules: AlertRules,
    since: date,
    cadence: Cadence,
) -> list[Alert]:
    latest = latest_alerts(connection, about)
    alerts = []
    # A kind with no signal tonight may still have an alert to withdraw.
    for key in dict.fromkeys([*signals, *latest]):
        if key[0] in RUN_ALERTS:
            continue
        signal = None if key[0] in rules.off else signals.get(key)
        last = latest.get(key)
        changed = follow(signal, last, since, cadence.today, title)
        is_ended = last and last.resolved_on is None and any(a.resolved_on for a in changed)
        if not (is_ended and about.meter_id in meters_in_doubt(connection)):
            alerts += changed
    return alerts
