"""Runs the expectation suites over what has changed, and stores their findings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
from sqlalchemy import Connection, Engine

from meterline.analysis.quality.first_year import (
    FIRST_YEAR_DAYS,
    first_year_findings,
    is_change_of_scale,
)
from meterline.analysis.quality.screening import construction_span
from meterline.analysis.series import clock
from meterline.analysis.series.adjustments import corrected
from meterline.analysis.solar.contradictions import contradictions
from meterline.expectations.subjects import LOOK_BACK_DAYS, SETTLE_DAYS, Subject
from meterline.schemas.config.adjustments import Adjustment
from meterline.schemas.config.base import dotted
from meterline.schemas.errors import FeedError
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.pipeline import BEGINNING, Cause, Owner, Stage
from meterline.schemas.readings import Flag, Readings
from meterline.sql.core import findings, progress, readings
from meterline.sql.core.feeds import (
    IRRADIANCE,
    USE,
    Feed,
    feeds_of,
    variable_channel,
    weather_channel,
)
from meterline.sql.core.findings import ALL_TIME, END_OF_TIME, START_OF_TIME, Origin
from meterline.sql.core.progress import StageState
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.engine.batches import contained, locked, site_digest
from meterline.tasks.engine.runs import Run
from meterline.tasks.loading.solar import load_flows, with_solar
from meterline.tasks.quality.derive import derive, mark_dependants
from meterline.tasks.quality.monthly_totals import record_totals
from meterline.tasks.quality.own_suites import run_own_suite
from meterline.tasks.quality.temperature import choose_temperature

# A validation costs the same whatever its size, so feeds are gathered up to this many readings.
_READINGS_A_VALIDATION = 1_000_000


@dataclass(frozen=True)
class _Job:
    owner_id: str
    state: StageState | None
    settings_digest: str
    since: date
    subjects: list[tuple[Feed, Subject]]


def check_meters(run: Run, meter_ids: Sequence[str]) -> None:
    _check(run, Owner.METER, meter_ids)


def check_weather(run: Run, site_ids: Sequence[str]) -> None:
    _check(run, Owner.SITE, site_ids)


def _check(run: Run, owner: Owner, owner_ids: Sequence[str]) -> None:
    portfolio = load_portfolio(run.folder)
    jobs: list[_Job] = []
    with open_warehouse(run.folder) as engine:
        for owner_id in owner_ids:
            with (
                contained(engine, run, owner, owner_id, Stage.QUALITY),
                locked(engine, owner, owner_id) as connection,
            ):
                jobs += _load(connection, run, portfolio, owner, owner_id)
            size = sum(len(subject.readings) for job in jobs for _, subject in job.subjects)
            if size >= _READINGS_A_VALIDATION or owner_id == owner_ids[-1]:
                _validate_and_store(engine, run, portfolio, owner, jobs)
                jobs = []


def _load(
    connection: Connection, run: Run, portfolio: Portfolio, owner: Owner, owner_id: str
) -> list[_Job]:
    is_meter = owner == Owner.METER
    settings = portfolio.meter_digest(owner_id) if is_meter else site_digest(portfolio, owner_id)
    state = progress.state_of(connection, owner, owner_id, Stage.QUALITY)
    if (pending := progress.pending(state, settings)) is None:
        return []
    if is_meter:
        derive(connection, run, portfolio, owner_id, pending.since)
        if portfolio.meter(owner_id).part_signs:
            state = progress.state_of(connection, owner, owner_id, Stage.QUALITY)
            pending = progress.pending(state, settings) or pending
    feeds = feeds_of(connection, owner, owner_id)
    subjects = []
    if not is_meter:
        site = portfolio.config.sites[owner_id]
        for position in range(len(site.weather)):
            if feed := feeds.get(weather_channel(position)):
                series = readings.load_readings(connection, feed)
                series = corrected(series, _adjustments(portfolio, feed), site.timezone)
                subject = Subject(feed.feed_id, series, site.timezone, site.quality)
                subjects.append((feed, subject))
    elif feed := feeds.get(USE):
        meter, zone = portfolio.meter(owner_id), portfolio.site_of(owner_id).timezone
        works = construction_span(meter.project, zone)
        series, since = _unsettled(connection, feed, pending.since)
        adjustments, found = _adjustments(portfolio, feed), []
        if flows := load_flows(connection, portfolio, owner_id, series):
            series = flows.use(adjustments, zone)
            found = contradictions(flows.corrected(adjustments, zone), meter, zone)
        series = corrected(series, adjustments, zone)
        about = meter.quality, meter.fuel, works, since, found
        subject = Subject(feed.feed_id, series, zone, *about)
        subjects.append((feed, subject))
    return [_Job(owner_id, state, settings, pending.since, subjects)]


def _unsettled(connection: Connection, feed: Feed, changed: date) -> tuple[Readings, int | None]:
    """The instant from which findings may differ (None for all), and the readings that decide."""
    last_unchanged = readings.last_day_before(connection, feed, changed)
    if last_unchanged is not None:
        cut = clock.day_start(last_unchanged - timedelta(days=SETTLE_DAYS), feed.timezone)
        while (earlier := findings.earliest_reaching(connection, feed, cut)) is not None:
            cut = earlier
        first = clock.local_day(cut, feed.timezone) - timedelta(days=LOOK_BACK_DAYS)
        series = readings.load_readings(connection, feed, first)
        # Checks on days and bills look as far as they like.
        is_coarse = (series.end - series.start >= 23 * clock.HOUR) & ~series.has(Flag.SPANS_GAP)
        if not is_coarse.any():
            return series, cut
    return readings.load_readings(connection, feed), None


def _validate(jobs: Sequence[_Job]) -> dict[int, list[Finding]]:
    subjects = [subject for job in jobs for _, subject in job.subjects if len(subject.readings)]
    if not subjects:
        return {}
    # Great Expectations takes seconds to import, which a run with nothing new is spared.
    from meterline.expectations.validate import validate

    return validate(subjects)


def _validate_and_store(
    engine: Engine, run: Run, portfolio: Portfolio, owner: Owner, jobs: Sequence[_Job]
) -> None:
    try:
        together = _validate(jobs)
    except Exception:
        together = None  # Each is then validated alone, so that only the culprit fails.
    for job in jobs:
        with contained(engine, run, owner, job.owner_id, Stage.QUALITY):
            found = _validate([job]) if together is None else together
            with locked(engine, owner, job.owner_id) as connection:
                # Anything that changed the feed in the meantime leaves it due.
                if progress.state_of(connection, owner, job.owner_id, Stage.QUALITY) != job.state:
                    continue
                refusal = _check_first_years(connection, portfolio, job, found)
                if refusal is None:
                    _store(connection, run, portfolio, owner, job, found)
            if refusal:
                raise FeedError(refusal)


def _sourced(portfolio: Portfolio, owner: Owner, owner_id: str) -> list[str]:
    """The channels that are read from a source."""
    if owner == Owner.SITE:
        site = portfolio.config.sites[owner_id]
        temperatures = map(weather_channel, range(len(site.weather)))
        return [*temperatures, *[IRRADIANCE] * bool(site.irradiance)]
    meter = portfolio.meter(owner_id)
    variables = map(variable_channel, meter.variables)
    return [*[USE] * bool(meter.source), *meter.solar_sources, *variables]


def _check_first_years(
    connection: Connection, portfolio: Portfolio, job: _Job, found: dict[int, list[Finding]]
) -> str | None:
    """Stores what each feed's first year shows. Returns why its owner must stop, if it must."""
    refusal = None
    for feed, subject in job.subjects:
        last = feed.days[0] + timedelta(days=FIRST_YEAR_DAYS) if feed.days else date.max
        if job.since > last:
            continue
        if subject.since is not None:
            series = readings.load_readings(connection, feed, BEGINNING, last)
            series = with_solar(connection, portfolio, feed.owner_id, series)
            series = corrected(series, _adjustments(portfolio, feed), feed.timezone)
            subject = replace(subject, readings=series)
        if feed.owner == Owner.METER:
            is_derived = portfolio.meter(feed.owner_id).part_signs
            own = [] if is_derived else first_year_findings(subject.screening())
        else:
            place = _weather_place(portfolio, feed)
            source = portfolio.config.sites[feed.owner_id].weather[place]
            own = first_year_findings(subject.screening(), source.unit)
            if own and not is_change_of_scale(found.get(feed.feed_id, [])):
                refusal = f"{dotted(('sites', feed.owner_id, 'weather', place))}: {own[0].detail}"
        findings.replace_findings(connection, feed, Origin.FIRST_YEAR, own, ALL_TIME)
    return refusal


def _adjustments(portfolio: Portfolio, feed: Feed) -> Sequence[Adjustment]:
    if feed.owner == Owner.METER:
        return portfolio.adjustments_of(feed.owner_id)
    return portfolio.weather_adjustments(feed.owner_id, _weather_place(portfolio, feed))


def _weather_place(portfolio: Portfolio, feed: Feed) -> int:
    return _sourced(portfolio, feed.owner, feed.owner_id).index(feed.channel)


def _store(
    connection: Connection,
    run: Run,
    portfolio: Portfolio,
    owner: Owner,
    job: _Job,
    found: dict[int, list[Finding]],
) -> None:
    since = job.since
    if since == BEGINNING:
        findings.drop_notes_but(
            connection, owner, job.owner_id, _sourced(portfolio, owner, job.owner_id)
        )
    for feed, subject in job.subjects:
        run_own_suite(connection, portfolio, feed, is_anew=job.since == BEGINNING)
        if feed.channel == USE:
            record_totals(connection, run, portfolio.meter(job.owner_id), feed, job.since)
        before = findings.is_excluded(connection, feed, subject.readings)
        span = (subject.since or START_OF_TIME, END_OF_TIME)
        new = found.get(feed.feed_id, [])
        if owner == Owner.METER and portfolio.meter(job.owner_id).part_signs:
            # Its parts have passed the checks, and their difference may well be zero or flat.
            new = [finding for finding in new if finding.kind == FindingKind.GAP]
        if findings.replace_findings(connection, feed, Origin.SUITE, new, [span]):
            moved = np.flatnonzero(
                before != findings.is_excluded(connection, feed, subject.readings)
            )
            if len(moved):
                since = min(since, clock.local_day(subject.readings.start[moved[0]], feed.timezone))
    if owner == Owner.SITE:
        choose_temperature(connection, run, portfolio, job.owner_id, since)
    elif since < job.since or since == BEGINNING:
        causes = [Cause.EXCLUSIONS_CHANGED] * (since < job.since)
        progress.mark_pending(connection, owner, [job.owner_id], since, causes, after=Stage.QUALITY)
    if owner == Owner.METER:
        mark_dependants(connection, job.owner_id, since)
    progress.mark_done(connection, owner, job.owner_id, Stage.QUALITY, job.settings_digest)
