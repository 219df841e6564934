"""Opens and resolves the alerts that follow from a meter's or a site's new readings."""

from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from functools import partial

from prefect import task
from prefect.cache_policies import NO_CACHE
from sqlalchemy import Connection

from meterline.analysis.alerts import consumption_shift, wording
from meterline.analysis.alerts.cadence import Cadence, last_whole_day
from meterline.analysis.alerts.data_quality import CLEAN_DAYS, quality_signal, unexplained
from meterline.analysis.alerts.expectation import ReportingPeriod
from meterline.analysis.alerts.life_cycle import AlertKey, Signal, follow
from meterline.analysis.alerts.savings_band import for_ended_project, savings_signals
from meterline.analysis.alerts.wording import AlertedMeter
from meterline.analysis.savings.money import cost_on
from meterline.analysis.series.adjustments import acceptances
from meterline.analysis.series.inputs import LONGEST_DAILY, LONGEST_HOURLY
from meterline.expectations.subjects import SETTLE_DAYS
from meterline.schemas.alert_kinds import RUN_ALERTS, AlertKind
from meterline.schemas.attention import HELD_FALLS
from meterline.schemas.config.alerts import AlertRules, MeterAlerts
from meterline.schemas.digests import digest
from meterline.schemas.loading.portfolio import Portfolio, load_portfolio
from meterline.schemas.pipeline import Owner, Stage
from meterline.schemas.vocabulary import BaselineKind, Grain
from meterline.sql.alerts import alert_inputs
from meterline.sql.alerts.records import About, latest_alerts, store_alerts
from meterline.sql.core import progress, readings
from meterline.sql.core.readings import Feed
from meterline.sql.core.savings import load_project_days
from meterline.sql.payable.holds import holds_of
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.engine.batches import (
    MeterJob,
    contained,
    due_sites,
    each_meter,
    locked,
    site_digest,
)
from meterline.tasks.engine.runs import Run
from meterline.tasks.engine.workers import offload
from meterline.tasks.loading.inputs import use_feed
from meterline.tasks.loading.project_baselines import project_band


def rules_of(portfolio: Portfolio, meter_id: str) -> MeterAlerts:
    return portfolio.config.alerts.rules_for(portfolio.meter(meter_id).alerts)


def alerts_digest(portfolio: Portfolio, meter_id: str) -> str:
    return digest(portfolio.meter_digest(meter_id), rules_of(portfolio, meter_id).model_dump_json())


@task(cache_policy=NO_CACHE)
def alert_on_meters(run: Run, meter_ids: Sequence[str]) -> None:
    offload(_alert_on_meters, run, meter_ids)


def _alert_on_meters(run: Run, meter_ids: Sequence[str]) -> None:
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
    signals |= _bands(job, meter, cadence, feed.days[0], rules)
    about = About(job.meter_id, job.meter.site)
    _record(connection, job.run, job.portfolio, about, meter.title, signals, rules, since, cadence)
    if (project := job.meter.project) and project.counted_until < cadence.today:
        latest = latest_alerts(connection, about)
        ended = for_ended_project(latest, project.counted_until, meter.title)
        store_alerts(connection, about, ended, job.run.run_id, job.portfolio.config.alerts.targets)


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
    feed = readings.feeds_of(connection, Owner.SITE, site_id).get(readings.weather_channel(0))
    if feed is None or feed.days is None:
        return
    rules, cadence = portfolio.config.alerts, _cadence(connection, feed)
    title = wording.weather_title(site_id)
    signals = _quality(connection, feed, title, cadence, rules, since)
    _record(connection, run, portfolio, About(None, site_id), title, signals, rules, since, cadence)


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
    return AlertedMeter(title, unit, tariff.currency, partial(cost_on, tariff, unit=unit))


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


def _bands(
    job: MeterJob, meter: AlertedMeter, cadence: Cadence, first_day: date, rules: MeterAlerts
) -> dict[AlertKey, Signal]:
    connection, meter_id, since = job.connection, job.meter_id, job.pending.since
    project, confidence = job.meter.project, job.portfolio.config.confidence
    baselines = alert_inputs.latest_baselines(connection, meter_id)

    def pace(kind: BaselineKind) -> Cadence:
        is_monthly = baselines[kind]["grain"] == Grain.BILLED and not cadence.is_billed
        return cadence.by_month(first_day) if is_monthly else cadence

    signals: dict[AlertKey, Signal] = {}
    if project is not None and BaselineKind.PROJECT in baselines:
        band = project_band(connection, job.portfolio, meter_id)
        days = load_project_days(connection, meter_id).since(project.reporting_start)
        if band is not None:
            usual_use = baselines[BaselineKind.PROJECT]["usual_use"]
            reporting = ReportingPeriod(days, band, confidence, usual_use, days.savings_held)
            signals |= savings_signals(
                meter,
                reporting,
                pace(BaselineKind.PROJECT),
                rules,
                project.expected_savings,
                since,
            )
    if BaselineKind.TRACKING in baselines:
        tracking = pace(BaselineKind.TRACKING)
        tracked = alert_inputs.load_tracked(
            connection, meter_id, consumption_shift.needed_from(since, tracking)
        )
        held = holds_of(connection, [meter_id]) if project else []
        falls = [(h["period_start"], h["period_end"]) for h in held if h["cause"] in HELD_FALLS]
        signals |= consumption_shift.shift_signals(meter, tracked, tracking, rules, since, falls)
    return signals


def _record(
    connection: Connection,
    run: Run,
    portfolio: Portfolio,
    about: About,
    title: str,
    signals: Mapping[AlertKey, Signal],
    rules: AlertRules,
    since: date,
    cadence: Cadence,
) -> None:
    latest = latest_alerts(connection, about)
    changed = []
    # A kind with no signal tonight may still have an alert to withdraw.
    for key in dict.fromkeys([*signals, *latest]):
        if key[0] in RUN_ALERTS:
            continue
        signal = None if key[0] in rules.off else signals.get(key)
        changed += follow(signal, latest.get(key), since, cadence.today, title)
    store_alerts(connection, about, changed, run.run_id, portfolio.config.alerts.targets)
