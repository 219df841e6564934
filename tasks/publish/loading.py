"""Loads a meter for its evaluation. On the way, what rests on its hours is brought up to date."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial

from meterline.analysis.alerts.life_cycle import Alert
from meterline.analysis.evaluation.record import MeterDays, MeterSettings
from meterline.analysis.operation.load_days import last_sunday
from meterline.analysis.payable.restatements import Restatement
from meterline.analysis.problems.portfolio import Problems
from meterline.analysis.savings.events import Compared, Event, weather_adjusted
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.savings.reporting_model import last_month_end
from meterline.analysis.series import clock
from meterline.analysis.series.adjustments import Adjustable, fitting_inputs
from meterline.schemas.config.meterline_toml import Meter
from meterline.schemas.digests import digest
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import BEGINNING, MeterStatus, Owner
from meterline.schemas.vocabulary import BaselineKind
from meterline.sql.alerts.records import About, stored_alerts
from meterline.sql.core.baselines import StoredBaseline, publish_baselines, wanted_baselines
from meterline.sql.core.events import load_compared, load_events
from meterline.sql.core.feeds import Feed, feeds_of
from meterline.sql.core.predictions import clear_predictions, load_tracked
from meterline.sql.core.problems import load_problems
from meterline.sql.core.results import Stored
from meterline.sql.core.savings import load_project_days
from meterline.sql.operation.weeks import load_leads
from meterline.sql.rows import Row
from meterline.tasks.engine.batches import MeterJob
from meterline.tasks.engine.departures import meters_in_doubt
from meterline.tasks.loading.alerts import load_feed_record, load_hours
from meterline.tasks.loading.inputs import first_day_to_redo, load_metered, use_feed
from meterline.tasks.loading.project_baselines import load_project_baselines
from meterline.tasks.loading.temperature_unit import temperature_unit
from meterline.tasks.publish.generation import publish_generation
from meterline.tasks.publish.hours import first_day_needed
from meterline.tasks.publish.operation import (
    first_week_to_redo,
    load_operation,
    opening_hours_before,
    withdraw_operation,
)
from meterline.tasks.publish.project import load_project
from meterline.tasks.publish.publication import Publication
from meterline.tasks.publish.review import publish_review, withdraw_review
from meterline.tasks.publish.tracking import publish_tracking

# Longer than any bill, which is predicted by the baseline of the month in which it starts.
_BILL_REACH = timedelta(days=400)
# How far back a meter with no project baseline is searched for steps.
_SEARCHED_MONTHS = 36


@dataclass(frozen=True, eq=False)
class Loaded:
    record: MeterDays
    settings: MeterSettings
    published: ProjectDays  # the days as they stood
    state: Row  # columns of `core.meters`
    alerts: Sequence[Alert] = ()
    restated: Sequence[Restatement] = ()  # of normalised savings


def surroundings_digest(
    portfolio: Portfolio, meter_id: str, problems: Problems, in_doubt: Collection[str]
) -> str:
    """Of what an evaluation reads, beside the readings and the settings that move figures."""
    meter = portfolio.meter(meter_id)
    owners = (Owner.METER, meter_id), (Owner.SITE, meter.site)
    rules = portfolio.alert_rules_of(meter_id).model_dump_json()
    rules += repr((portfolio.opening_hours_of(meter_id), portfolio.needed_use_of(meter_id)))
    rules += repr(portfolio.opposed_meters.get(meter_id))
    if meter.project:
        rules += repr((meter.project.programme, temperature_unit(portfolio.config, meter.site)))
    return digest(rules, repr([problems.get(each) for each in owners]), str(meter_id in in_doubt))


def load_meter(job: MeterJob, stored: Stored) -> Loaded:
    connection, portfolio, meter_id = job.connection, job.portfolio, job.meter_id
    feed, wanted = use_feed(connection, meter_id), wanted_baselines(connection, meter_id)
    publish_baselines(connection, meter_id, wanted)
    site_id, filled = job.meter.site, stored.filled
    problems = load_problems(connection, [meter_id, site_id]) if "problems" in filled else {}
    in_doubt = meters_in_doubt(connection) if "departures" in filled else set()
    record = MeterDays(
        problems=problems.get((Owner.METER, meter_id), ()),
        weather_problems=problems.get((Owner.SITE, site_id), ()),
    )
    state: Row = dict.fromkeys(("unit", "grain", "published_through"))
    state["evaluated_with"] = surroundings_digest(portfolio, meter_id, problems, in_doubt)
    published = ProjectDays.empty()
    if "daily_totals" in filled:
        published = load_project_days(connection, meter_id)
    if feed is None or feed.days is None or feed.last_end is None:
        clear_predictions(connection, meter_id, BEGINNING)
        withdraw_review(job, filled)
        record = replace(record, status=MeterStatus.NO_DATA, status_message="No readings yet.")
        settings = MeterSettings.of(portfolio, meter_id, None)
        return Loaded(record, settings, published, state | withdraw_operation(job, settings.rates))

    settings, before = MeterSettings.of(portfolio, meter_id, feed.unit), stored.published_through
    since = _first_day_to_redo(
        job, feed, wanted, min(job.pending.since, before or BEGINNING, feed.days[1])
    )
    loaded_from = first_day_needed(job, since)
    inputs = Adjustable(load_metered(connection, portfolio, meter_id, loaded_from))
    publication = Publication(
        job, inputs, loaded_from, since, *feed.days, feed.last_end, settings, before, filled
    )
    clear_predictions(connection, meter_id, since)
    tracking = [each for each in wanted if each.window.kind == BaselineKind.TRACKING]
    publish_tracking(publication, tracking)
    project, restated = None, []
    last_day = min(feed.days[1], job.meter.project.counted_until if job.meter.project else date.max)
    if baselines := load_project_baselines(connection, portfolio, meter_id, wanted, last_day):
        project, reported = load_project(publication, baselines, published)
        since, restated = min(since, reported.changed_since or since), reported.restated
    publish_generation(publication)

    own = [each for each in wanted if each.window.kind == BaselineKind.PROJECT]
    leading = next(iter(own if job.meter.project else tracking[-1:]), None)
    status, message = _status(job.meter, leading)
    state |= {
        "unit": feed.unit,
        "grain": leading and leading.grain,
        "published_through": feed.days[1],
    }
    alerts = stored_alerts(connection, About(meter_id)) if "alerts" in filled else []
    feed_record = load_feed_record(connection, feed, alerts, meter_id in in_doubt)
    sunday, operation = last_sunday(feed_record.cadence.today), record.operation
    state["weeks_through"], is_altered = sunday, state["evaluated_with"] != stored.evaluated_with
    is_billed = feed_record.cadence.is_billed
    if sunday < feed.days[0]:
        state |= withdraw_operation(job, settings.rates)
    elif redone := first_week_to_redo(job, stored, sunday, is_altered):
        operation = load_operation(
            publication, BEGINNING if is_billed else redone, sunday, is_billed
        )
    elif "waste" in filled:
        operation = load_leads(connection, meter_id)
    record = replace(
        record,
        changed_since=since,
        status=status,
        status_message=message,
        project=project,
        reviewed=publish_review(publication, own, project),
        feed=feed_record,
        operation=operation,
        tracked=load_tracked(connection, meter_id) if tracking else None,
        steps=_steps(publication, has_baseline=project is not None),
        hours=partial(load_hours, job, settings.rates),
        opening_hours=partial(opening_hours_before, job, operation),
    )
    return Loaded(record, settings, published, state, alerts, restated)


def _first_day_to_redo(
    job: MeterJob, feed: Feed, wanted: Sequence[StoredBaseline], since: date
) -> date:
    grains = {
        each.grain
        for each in wanted
        if (each.window.applies_until or date.max) >= since - _BILL_REACH
    }
    feeds = feeds_of(job.connection, Owner.METER, job.meter_id) if job.meter.solar else {}
    for each in (feed, *(feeds[name] for name in job.meter.solar_sources if name in feeds)):
        since = first_day_to_redo(job.connection, each, grains, since)
    return since


def _status(meter: Meter, leading: StoredBaseline | None) -> tuple[MeterStatus, str | None]:
    if leading is not None and leading.refusal_message is not None:
        return MeterStatus.BASELINE_REFUSED, leading.refusal_message
    if leading is not None or (meter.same_as and not meter.project):
        return MeterStatus.OK, None
    return MeterStatus.COLLECTING_BASELINE, (
        f"Waiting for readings up to {meter.project.baseline[1]}, the baseline's last day."
        if meter.project
        else "Tracking begins after three months of readings."
    )


def _steps(publication: Publication, has_baseline: bool) -> Compared | list[Event]:
    """They are sought in whole months, which change only as one ends or the past is revised."""
    job, published = publication.job, publication.published_through
    through, adjustments = last_month_end(publication.last_day), publication.adjustments
    if published and last_month_end(published) == through and job.pending.since > through:
        return load_events(job.connection, job.meter_id) if "events" in publication.filled else []
    if has_baseline:
        series, unit = (
            load_compared(job.connection, job.meter_id, through),
            publication.settings.rates.unit,
        )
        return series.without_added(adjustments, job.site.timezone, unit or "")
    first = max(publication.first_day, clock.month_start(through, 1 - _SEARCHED_MONTHS))
    if first > through:
        return []
    metered = publication.inputs.metered
    if first < publication.since:
        metered = load_metered(job.connection, job.portfolio, job.meter_id, first, through)
    return weather_adjusted(fitting_inputs(metered, adjustments), first, through)
