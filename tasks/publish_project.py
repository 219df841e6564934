"""Stores a project's predictions and savings against its frozen baseline."""

import numpy as np

from meterline.analysis.comparison import DailyTotals, compare, daily_totals
from meterline.analysis.savings import (
    Period,
    Savings,
    SavingsStatus,
    period_savings,
    project_spans,
    restatements,
    towt_disagreement,
)
from meterline.schemas.stages import BEGINNING, Cause
from meterline.schemas.vocabulary import BaselineKind, Grain, Phase
from meterline.sql import baselines, predictions, savings
from meterline.sql.baselines import SavedFit, StoredBaseline
from meterline.sql.savings import ProjectDays
from meterline.tasks.batches import MeterJob
from meterline.tasks.publication import Publication


def publish_project(publication: Publication, baseline: StoredBaseline) -> str | None:
    """Returns a warning where the model's savings are far from those of `towt`."""
    job, since = publication.job, publication.since
    connection, meter_id, project = job.connection, job.meter_id, job.meter.project
    assert project is not None
    fit = baselines.load_fit(connection, baseline.baseline_id)
    before = savings.load_project_days(connection, meter_id)
    new = _predict(publication, baseline, fit)
    kept = slice(0, before.totals.position(since))
    days = ProjectDays(
        DailyTotals.joined([before.totals.take(kept), new.totals]),
        np.concatenate([before.towt_baseline[kept], new.towt_baseline]),
    )
    savings.store_project_days(connection, meter_id, days, since)

    spans = project_spans(days.totals, project.reporting_start, since)
    if baseline.grain is Grain.BILLED:
        spans = [span for span in spans if span.period is not Period.DAY]
    periods = period_savings(
        days.totals,
        spans,
        fit.band,
        job.portfolio.config.confidence,
        job.meter.uncertainty.certain_confidence,
    )
    if not any(period.period is Period.TO_DATE for period in periods):
        periods += _empty_total(job, SavingsStatus.AWAITING_REPORTING)
    unit = publication.unit
    savings.replace_savings(connection, meter_id, periods, unit, baseline.baseline_id, since)
    _restate(job, before.totals.take(slice(kept.stop, None)), new.totals, unit)
    reporting = slice(days.totals.position(project.reporting_start), None)
    return towt_disagreement(days.totals.take(reporting), days.towt_baseline[reporting])


def _predict(publication: Publication, baseline: StoredBaseline, fit: SavedFit) -> ProjectDays:
    job, window, kind = publication.job, baseline.window, BaselineKind.PROJECT
    rows = publication.observations(baseline.grain)
    rows = rows.take(rows.last_day >= window.window_start)
    comparison = compare(fit.model, rows)
    predictions.clear_predictions(job.connection, job.meter_id, kind, publication.since)
    predictions.add_predictions(
        job.connection, job.meter_id, kind, baseline.baseline_id, comparison
    )
    span = (max(publication.since, window.applies_from), publication.last_day)
    totals = daily_totals(comparison, *span, publication.metered_until)
    if fit.towt is None:
        return ProjectDays(totals, np.full(len(totals), np.nan))
    return ProjectDays(totals, daily_totals(compare(fit.towt, rows), *span).baseline)


def withdraw_project(job: MeterJob, unit: str | None) -> None:
    """For a meter with no project, or no baseline for it. What goes is kept in the history."""
    connection, meter_id = job.connection, job.meter_id
    total = _empty_total(job, SavingsStatus.NO_BASELINE)
    savings.replace_savings(connection, meter_id, total, unit, None, BEGINNING)
    predictions.clear_predictions(connection, meter_id, BaselineKind.PROJECT, BEGINNING)
    before = savings.load_project_days(connection, meter_id)
    if len(before.totals):
        nothing = ProjectDays(before.totals.take(slice(0)), before.towt_baseline[:0])
        savings.store_project_days(connection, meter_id, nothing, BEGINNING)
        _restate(job, before.totals, nothing.totals, unit)


def _empty_total(job: MeterJob, status: SavingsStatus) -> list[Savings]:
    if (project := job.meter.project) is None:
        return []
    confidence = job.portfolio.config.confidence
    return [
        Savings(Period.TO_DATE, Phase.REPORTING, project.reporting_start, None, status, confidence)
    ]


def _restate(job: MeterJob, before: DailyTotals, after: DailyTotals, unit: str | None) -> None:
    # With no other cause, the temperatures came after the readings had been published.
    causes = job.pending.causes or {Cause.WEATHER_REVISED}
    changes = restatements(before, after)
    savings.add_restatements(job.connection, job.meter_id, changes, unit, causes, job.run.run_id)
