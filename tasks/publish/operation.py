"""Loads a meter's weeks when one has ended or been revised, and stores what follows from them."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
from sqlalchemy import Connection

from meterline.analysis.evaluation.operation import Operation
from meterline.analysis.evaluation.record import OperationRecord
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.operation.leads import Lead
from meterline.analysis.operation.load_days import LoadDays, first_day_read
from meterline.analysis.operation.loads import Load
from meterline.analysis.operation.parts import Overlap
from meterline.analysis.savings.rates import Rates
from meterline.analysis.series import clock
from meterline.analysis.series.adjustments import adjusted_readings
from meterline.analysis.series.clock import monday_of
from meterline.analysis.series.opening_hours import given_hours
from meterline.schemas.config.buildings import site_energy_factor
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import BEGINNING, Owner, Stage
from meterline.schemas.readings import Mask
from meterline.sql.core import progress
from meterline.sql.core.results import Stored
from meterline.sql.operation import weeks
from meterline.sql.rows import Row
from meterline.tasks.engine.batches import MeterJob
from meterline.tasks.loading.inputs import load_metered, use_feed
from meterline.tasks.loading.typical_temperatures import typical_temperatures
from meterline.tasks.publish.publication import Publication


def mark_opposed_meters(connection: Connection, portfolio: Portfolio) -> None:
    """A building's heating and its cooling are judged together, so each is due with the other."""
    groups = {tuple(sum(each, ())) for each in portfolio.opposed_meters.values()}
    states = progress.all_states(connection, Owner.METER) if groups else {}
    for group in groups:
        due = (
            progress.pending(states.get((m, Stage.PUBLISH)), portfolio.meter_digest(m))
            for m in group
        )
        if since := min((each.since for each in due if each), default=None):
            progress.mark_pending(connection, Owner.METER, group, since, after=Stage.CROSS_VALIDATE)


def first_week_to_redo(
    job: MeterJob, stored: Stored, sunday: date, is_altered: bool
) -> date | None:
    """A Monday; None while the stored weeks stand. `is_altered` is of what they are judged by."""
    if is_altered or stored.weeks_through is None:
        return BEGINNING
    if stored.weeks_through == sunday < job.pending.since:
        return None
    return monday_of(min(job.pending.since, stored.weeks_through + date.resolution, sunday))


def load_operation(
    publication: Publication, since: date, sunday: date, is_billed: bool
) -> OperationRecord:
    job, rates = publication.job, publication.settings.rates
    portfolio, meter_id, first = job.portfolio, job.meter_id, monday_of(publication.first_day)
    metered, redone = publication.inputs.metered, max(since, first)
    if max(first_day_read(redone, rates.tariff), publication.first_day) < publication.loaded_from:
        metered = load_metered(
            job.connection, portfolio, meter_id, first_day_read(redone, rates.tariff)
        )
    days = _days(portfolio, metered, rates, redone, sunday)
    if since > first:
        days = LoadDays.joined([weeks.load_weeks(job.connection, meter_id, since), days])
    hours = portfolio.opening_hours_of(meter_id)
    load = Load(
        days,
        metered.holidays(first, sunday),
        given_hours(hours) if hours else None,
        [clock.is_within(days.day, spans) for spans in job.meter.calendar.values()],
        is_billed,
    )
    heating, cooling = portfolio.opposed_meters.get(meter_id, ((), ()))
    sides = [_summed(job, rates, each, load) for each in (heating, cooling) if each]
    return OperationRecord(
        load,
        since,
        portfolio.needed_use_of(meter_id),
        typical_temperatures(job),
        Overlap(sides[0], sides[1]) if sides and sides[0] and sides[1] else None,
        heating[:1] == (meter_id,),
    )


def opening_hours_before(
    job: MeterJob, operation: OperationRecord | Sequence[Lead], day: date
) -> Mask | None:
    """Those of the last week with hourly readings that ended before the day."""
    if not isinstance(operation, OperationRecord):
        return weeks.load_opening_hours(job.connection, job.meter_id, monday_of(day))
    days = operation.load.days
    is_earlier = days.day[::7] < np.datetime64(monday_of(day))
    earlier = operation.load.is_open[days.is_hourly_week & is_earlier]
    return earlier[-1] if len(earlier) else None


def _days(
    portfolio: Portfolio, metered: MeterInputs, rates: Rates, first: date, last: date
) -> LoadDays:
    use = adjusted_readings(metered.use, portfolio.adjustments_of(rates.meter_id), metered.timezone)
    return LoadDays.of(replace(metered, use=use), rates, first, last)


def _summed(job: MeterJob, rates: Rates, meter_ids: Sequence[str], own: Load) -> Load | None:
    """Some meters on the days of one, and in its unit. None unless all are of known energy."""
    portfolio, (first, last), parts = job.portfolio, own.days.day[[0, -1]].tolist(), []
    for meter_id in meter_ids:
        feed = use_feed(job.connection, meter_id)
        other = Rates.of(portfolio, meter_id, feed.unit if feed else None)
        theirs, ours = (site_energy_factor(r.unit or "", r.heat_content) for r in (other, rates))
        if not (theirs and ours):
            return None
        days = own.days
        if meter_id != job.meter_id:
            days = _days(
                portfolio, load_metered(job.connection, portfolio, meter_id), other, first, last
            )
        if other.currency != rates.currency:
            days = replace(days, price=days.price * np.nan)
        parts.append((days, theirs / ours))
    return replace(own, days=LoadDays.summed(parts))


def store_operation(job: MeterJob, operation: Operation, rates: Rates, stored: Stored) -> None:
    weeks.clear_weeks(job.connection, job.meter_id, operation.changed_since)
    weeks.add_weeks(job.connection, operation, rates)
    if operation.leads or "waste" in stored.filled:
        weeks.replace_leads(job.connection, operation.leads, rates)


def withdraw_operation(job: MeterJob, rates: Rates) -> Row:
    """For a meter with no whole week. Returns columns of `core.meters`."""
    weeks.clear_weeks(job.connection, job.meter_id, BEGINNING)
    weeks.replace_leads(job.connection, [], rates)
    return dict.fromkeys(("weeks_through", "normalised_kwh"))
