"""Searches a meter for non-routine events: once a month, and when its past changes."""

from datetime import date

from meterline.analysis.savings.events import Event, events_in_use, find_events
from meterline.analysis.savings.reporting_model import last_month_end
from meterline.analysis.savings.reviews import event_context
from meterline.analysis.series import clock
from meterline.analysis.series.adjustments import fitting_inputs
from meterline.schemas.attention import HoldCause
from meterline.sql.core import events
from meterline.sql.payable.holds import holds_of
from meterline.tasks.loading.inputs import load_metered
from meterline.tasks.publish.publication import Publication

# How far back a meter with no project baseline is searched.
_SEARCHED_MONTHS = 36


def publish_events(publication: Publication, has_baseline: bool) -> None:
    job, published = publication.job, publication.published_through
    through = last_month_end(publication.last_day)
    if published and last_month_end(published) == through and job.pending.since > through:
        return
    if has_baseline:
        series = events.load_compared(job.connection, job.meter_id, through)
        unit = publication.unit or ""
        found = find_events(series.without_added(publication.adjustments, job.site.timezone, unit))
    else:
        found = _events_without_baseline(publication, through)
    held = holds_of(job.connection, [job.meter_id]) if has_baseline else []
    held_from = [row["period_start"] for row in held if row["cause"] == HoldCause.STEP_DOWN]
    known = (job.meter.project, publication.adjustments, job.site.timezone, held_from)
    rows = [
        vars(event) | vars(event_context(event.period_start, *known)) | {"unit": publication.unit}
        for event in found
    ]
    events.replace_events(job.connection, job.meter_id, rows)


def _events_without_baseline(publication: Publication, through: date) -> list[Event]:
    job = publication.job
    first = max(publication.first_day, clock.month_start(through, 1 - _SEARCHED_MONTHS))
    if first > through:
        return []
    metered = publication.inputs.metered
    if first < publication.since:
        metered = load_metered(job.connection, job.portfolio, job.meter_id, first, through)
    return events_in_use(fitting_inputs(metered, publication.adjustments), first, through)
