"""Loads what a feed's alerts are judged on, and the hours for a diagnosis."""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import Connection

from meterline.analysis.alerts.cadence import Cadence, last_whole_day
from meterline.analysis.alerts.diagnosis import Hours
from meterline.analysis.alerts.life_cycle import Alert
from meterline.analysis.comparison import compare
from meterline.analysis.evaluation.record import FeedRecord
from meterline.analysis.inputs import LONGEST_DAILY, LONGEST_HOURLY
from meterline.analysis.savings.rates import Rates
from meterline.analysis.series import clock
from meterline.analysis.series.adjustments import Adjustable
from meterline.schemas.alert_kinds import RUN_ALERTS
from meterline.schemas.vocabulary import BaselineKind, Grain
from meterline.sql.alerts import alert_inputs
from meterline.sql.core.baselines import load_fit, wanted_baselines
from meterline.sql.core.feeds import Feed
from meterline.tasks.engine.batches import MeterJob
from meterline.tasks.loading.inputs import load_metered


def load_feed_record(
    connection: Connection, feed: Feed, alerts: Sequence[Alert], is_in_doubt: bool = False
) -> FeedRecord:
    assert feed.days is not None and feed.last_end is not None
    interval = feed.interval_seconds or 0
    if interval > LONGEST_DAILY:
        ends = alert_inputs.bill_ends(connection, feed)
        cadence = Cadence(Grain.BILLED, ends[-1].item(), ends)
    else:
        grain = Grain.HOURLY if interval <= LONGEST_HOURLY else Grain.DAILY
        cadence = Cadence(grain, last_whole_day(feed.last_end, feed.timezone))
    of_days = [alert for alert in alerts if alert.kind not in RUN_ALERTS]
    faults = alert_inputs.faults(connection, feed)
    return FeedRecord(feed.days[0], cadence, faults, of_days, is_in_doubt)


def load_hours(job: MeterJob, rates: Rates, first: date, last: date, began: date) -> Hours | None:
    """Against the baseline of the day that the change began, which has not taken it in."""
    kind, project = BaselineKind.TRACKING, job.meter.project
    if project and project.reporting_start <= began <= project.counted_until:
        kind, first = BaselineKind.PROJECT, max(first, project.reporting_start)
    older = [
        each
        for each in wanted_baselines(job.connection, job.meter_id, kind)
        if each.window.applies_from <= began and each.refusal_message is None
    ]
    if not older:
        return None
    model = load_fit(job.connection, older[-1].baseline_id).model
    if model.grain == Grain.BILLED:
        return None
    inputs = Adjustable(load_metered(job.connection, job.portfolio, job.meter_id, first, last))
    adjustments = job.portfolio.adjustments_of(job.meter_id)
    rows, modelled = (
        inputs.observations(adjustments, grain, first, last)
        for grain in (Grain.HOURLY, model.grain)
    )
    comparison = compare(model, modelled, inputs.loads(adjustments).put_into)
    price = rates.hourly_prices(clock.hour_grid(first, last, rows.timezone), rows.holidays)
    return Hours.of(rows, comparison, price)
