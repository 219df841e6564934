"""Gives a savings or consumption alert its diagnosis from the hourly readings."""

from dataclasses import replace
from datetime import date

import numpy as np

from meterline.analysis.alerts.cadence import Cadence
from meterline.analysis.alerts.diagnosis import Hours, diagnose, diagnosed_spans
from meterline.analysis.alerts.life_cycle import Alert, Diagnosis
from meterline.analysis.alerts.wording import AlertedMeter
from meterline.analysis.comparison import compare
from meterline.analysis.series import clock
from meterline.analysis.series.adjustments import Adjustable
from meterline.analysis.tariffs.prices import hourly_prices
from meterline.schemas.alert_kinds import SAVINGS_ALERTS
from meterline.schemas.config.buildings import through_heat_content
from meterline.schemas.vocabulary import BaselineKind, Grain
from meterline.sql.core.baselines import load_fit, wanted_baselines
from meterline.tasks.engine.batches import MeterJob
from meterline.tasks.loading.inputs import load_metered


def with_diagnosis(
    job: MeterJob,
    meter: AlertedMeter,
    cadence: Cadence,
    excess_rates: dict[date, float],
    alert: Alert,
) -> Alert:
    """A new alert's message gains the diagnosis as it stood on the day that it opened."""
    if not alert.change_in_use:
        return alert
    spans = diagnosed_spans(alert, cadence)
    is_settled = job.pending.since > spans.final_on and alert.resolved_on is None
    if alert.alert_id is not None and is_settled:
        return alert
    opening: Diagnosis | None = None
    latest = None
    hours = _hours(job, meter, alert.started_on, spans.before[0], spans.latest[1], cadence)
    if hours is not None:
        rates = excess_rates if alert.kind in SAVINGS_ALERTS else None
        before = hours.between(*spans.before)
        opening = diagnose(meter, alert, before, hours.between(*spans.opening), rates)
        if opening is not None and spans.latest != spans.opening:
            latest = diagnose(meter, alert, before, hours.between(*spans.latest), rates)
    opening = opening or alert.diagnosis
    if alert.alert_id is None and opening is not None:
        alert = replace(alert, message=f"{alert.message} {opening.diagnosis}")
    return replace(alert, diagnosis=latest or opening)


def _hours(
    job: MeterJob, meter: AlertedMeter, began: date, first: date, last: date, cadence: Cadence
) -> Hours | None:
    """Against the baseline of the day that the change began, which has not taken it in."""
    if cadence.grain != Grain.HOURLY:
        return None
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
    price, tariff = np.full(len(rows), np.nan), job.portfolio.tariff_of(job.meter_id)
    heat_content = job.portfolio.heat_content_of(job.meter_id)
    if tariff and (factor := through_heat_content(meter.unit or "", tariff.unit, heat_content)):
        grid = clock.hour_grid(first, last, rows.timezone)
        price = factor * hourly_prices(tariff, grid, rows.holidays)
    return Hours.of(rows, comparison, price)
