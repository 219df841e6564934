"""Makes a meter's new baselines, predictions and savings visible, in one transaction."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

from meterline.analysis.series.adjustments import Adjustable
from meterline.schemas.loading.nesting import Overlap
from meterline.schemas.loading.portfolio import load_portfolio
from meterline.schemas.pipeline import BEGINNING, MeterStatus, Owner, Stage
from meterline.schemas.vocabulary import BaselineKind
from meterline.sql.core import events, meters
from meterline.sql.core.baselines import StoredBaseline, publish_baselines, wanted_baselines
from meterline.sql.core.feeds import Feed, feeds_of
from meterline.sql.core.meters import MeterState
from meterline.sql.core.progress import mark_pending
from meterline.tasks.engine.batches import MeterJob, each_meter, in_rounds
from meterline.tasks.engine.runs import Run
from meterline.tasks.loading.inputs import first_day_to_redo, load_metered, use_feed
from meterline.tasks.loading.project_baselines import load_project_baselines
from meterline.tasks.publish.events import publish_events
from meterline.tasks.publish.generation import publish_generation
from meterline.tasks.publish.hours import first_day_needed
from meterline.tasks.publish.lineage import record_lineage
from meterline.tasks.publish.payable import mark_projects_counting_after
from meterline.tasks.publish.project import publish_project, withdraw_project
from meterline.tasks.publish.publication import Publication
from meterline.tasks.publish.tracking import publish_tracking

# Longer than any bill, which is predicted by the baseline of the month in which it starts.
_BILL_REACH = timedelta(days=400)


def in_order_of_counting(run: Run) -> list[set[str]]:
    """The meters in rounds, so that a project follows those that count some of its energy."""
    portfolio = load_portfolio(run.folder)
    overlaps = portfolio.nesting.overlaps
    return in_rounds({n: overlaps.get(n, Overlap()).projects for n in portfolio.config.meters})


def publish_meters(run: Run, meter_ids: Sequence[str]) -> None:
    each_meter(run, Stage.PUBLISH, meter_ids, _publish)


def _publish(job: MeterJob) -> None:
    job = record_lineage(job)
    mark_projects_counting_after(job)
    connection, meter_id = job.connection, job.meter_id
    feed = use_feed(connection, meter_id)
    wanted = wanted_baselines(connection, meter_id)
    publish_baselines(connection, meter_id, wanted)
    if feed is None or feed.days is None or feed.last_end is None:
        withdraw_project(job, None)
        events.replace_events(connection, meter_id, [])
        meters.set_state(connection, meter_id, MeterState(MeterStatus.NO_DATA, "No readings yet."))
        return

    published = meters.published_through(connection, meter_id)
    changed = min(job.pending.since, published or BEGINNING, feed.days[1])
    since = _first_day_to_redo(job, feed, wanted, changed)
    inputs = Adjustable(
        load_metered(connection, job.portfolio, meter_id, first_day_needed(job, since))
    )
    publication = Publication(job, inputs, since, *feed.days, feed.last_end, feed.unit, published)
    tracking = [each for each in wanted if each.window.kind == BaselineKind.TRACKING]
    project = next((each for each in wanted if each.window.kind == BaselineKind.PROJECT), None)
    publish_tracking(publication, tracking)

    leading = project if job.meter.project else tracking[-1] if tracking else None
    state = _state(job, leading)
    last_day = min(feed.days[1], job.meter.project.counted_until if job.meter.project else date.max)
    if baselines := load_project_baselines(connection, job.portfolio, meter_id, wanted, last_day):
        state = publish_project(publication, baselines, state)
    elif since == BEGINNING:  # losing a project or its baseline always starts from there
        withdraw_project(job, feed.unit)
    publish_generation(publication)
    publish_events(publication, has_baseline=bool(baselines))
    state = replace(state, unit=feed.unit, published_through=feed.days[1])
    meters.set_state(connection, meter_id, state)
    mark_pending(connection, Owner.METER, [meter_id], since, after=Stage.PUBLISH)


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


def _state(job: MeterJob, leading: StoredBaseline | None) -> MeterState:
    if leading is None and job.meter.same_as and not job.meter.project:
        return MeterState(MeterStatus.OK)
    if leading is None:
        project = job.meter.project
        message = (
            f"Waiting for readings up to {project.baseline[1]}, the baseline's last day."
            if project
            else "Tracking begins after three months of readings."
        )
        return MeterState(MeterStatus.COLLECTING_BASELINE, message)
    if leading.refusal_message is not None:
        return MeterState(
            MeterStatus.BASELINE_REFUSED, leading.refusal_message, grain=leading.grain
        )
    return MeterState(MeterStatus.OK, grain=leading.grain)
