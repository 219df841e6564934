"""Stores a project's predictions and savings against its frozen baselines."""

from dataclasses import replace

from meterline.analysis.savings.adjustment_effects import meter_effects, reaching, weather_effect
from meterline.analysis.savings.corrected import Corrected
from meterline.analysis.savings.coverage import Coverage
from meterline.analysis.savings.periods import (
    Period,
    Savings,
    SavingsStatus,
    counted_parts,
    cumulative_spans,
    project_spans,
    rolling_year,
    towt_disagreement,
    without_billed_days,
)
from meterline.analysis.savings.project import ProjectBaseline, ProjectPeriod
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.savings.rates import Rates
from meterline.analysis.savings.reviews import savings_review
from meterline.analysis.savings.statements import Statement, statements
from meterline.analysis.series.day_tables import DailyTotals
from meterline.schemas.pipeline import BEGINNING, Owner
from meterline.schemas.vocabulary import BaselineKind, Phase
from meterline.sql.core import groups, predictions, savings
from meterline.sql.core.adjustments import replace_effects
from meterline.sql.core.meters import MeterState
from meterline.sql.core.uncertainty import load_evidence
from meterline.sql.payable import holds
from meterline.tasks.engine.batches import MeterJob
from meterline.tasks.loading.project_baselines import adjusted_band
from meterline.tasks.publish.comparison import publish_comparison
from meterline.tasks.publish.hours import Evidenced, publish_hours, withdraw_demand
from meterline.tasks.publish.payable import publish_holds, with_overpayment
from meterline.tasks.publish.publication import Publication
from meterline.tasks.publish.reporting_years import publish_reporting, withdraw_reporting
from meterline.tasks.publish.restatements import Change, restate
from meterline.tasks.publish.uncertainty import publish_uncertainty


def publish_project(
    publication: Publication, baselines: list[ProjectBaseline], state: MeterState
) -> MeterState:
    """Returns the meter's state with any warning or referral that its savings call for."""
    job = publication.job
    connection, meter_id, project = job.connection, job.meter_id, job.meter.project
    assert project is not None
    read_to, publication = publication.last_day, publication.until(project.counted_until)
    since, rates = publication.since, Rates.of(job.portfolio, meter_id, publication.unit)
    confidence, certain = job.portfolio.config.confidence, job.meter.uncertainty.certain_confidence
    published = savings.load_project_days(connection, meter_id)
    evidenced = [(each, load_evidence(connection, each.baseline_id)) for each in baselines]
    days = _predict(publication, published.before(since), evidenced, rates)
    compared = publish_comparison(job, baselines, days.day)
    days, correction = publish_holds(job, days, evidenced, rates, compared), compared.correction
    allotted_since = min(since, days.first_reallotted(published) or since)
    savings.store_project_days(connection, meter_id, days, allotted_since)

    band = adjusted_band(connection, job.portfolio, meter_id, baselines)
    reported = publish_reporting(publication, baselines, days, band, correction)
    changed = min(allotted_since, reported.changed_since or since)
    spans = project_spans(days, project.reporting_start, changed, project.count_construction)
    spans = without_billed_days(spans, days, baselines) + rolling_year(days, spans, read_to)
    running = cumulative_spans(days, spans, allotted_since, baselines[0].model.grain)
    stated = statements(
        days,
        spans,
        baselines,
        band,
        reported.gaps,
        rates,
        count_construction=project.count_construction,
        confidence=confidence,
        certain_confidence=certain,
        correction=correction,
        running=running,
    )
    periods, totals = stated[: len(spans)], stated[len(spans) :]
    if not any(span.period == Period.TO_DATE for span in spans):
        periods += _empty_total(job, SavingsStatus.AWAITING_REPORTING, baselines[0].baseline_id)
    restate(job, rates, Change(published, days, periods, since, changed), reported.restated)
    savings.replace_savings(connection, meter_id, periods, rates.units, changed)
    publish_uncertainty(job, counted_parts(days, spans, baselines))
    savings.replace_cumulative(connection, meter_id, totals, allotted_since)

    reporting = days.since(project.reporting_start)
    total = next(each.savings for each in periods if each.savings.period == Period.TO_DATE)
    return replace(
        with_overpayment(job, rates, state),
        model_warning=towt_disagreement(reporting, reporting.towt_baseline),
        savings_review=savings_review(total, project.expected_savings),
    )


def _predict(
    publication: Publication, earlier: ProjectDays, evidenced: Evidenced, rates: Rates
) -> ProjectDays:
    """The days that stand, followed by those from `since` on."""
    baselines = [baseline for baseline, _ in evidenced]
    job, kind, since = publication.job, BaselineKind.PROJECT, publication.since
    if since > publication.last_day:
        return earlier  # the project has ended
    span = (publication.first_day, publication.last_day, publication.metered_until)
    period = ProjectPeriod(publication.inputs, baselines, since, *span)
    adjustments = reaching(publication.adjustments, since)
    segments = list(period.segments(adjustments))
    predictions.clear_predictions(job.connection, job.meter_id, kind, since)
    compared = {each.baseline.baseline_id: each.comparison for each in segments}
    predictions.add_predictions(job.connection, job.meter_id, kind, compared)
    totals = DailyTotals.joined([segment.totals for segment in segments])
    _store_effects(job, period, totals)
    unadjusted = period.unadjusted() if adjustments or baselines[0].unadjusted else totals
    coverage = Coverage.of(period, segments, adjustments)
    days = ProjectDays.of(totals, unadjusted, period.under_towt(adjustments), coverage)
    days = ProjectDays.joined([earlier, rates.with_emissions(days)])
    return publish_hours(job, period, segments, days, evidenced, rates)


def _store_effects(job: MeterJob, period: ProjectPeriod, totals: DailyTotals) -> None:
    own = job.portfolio.adjustments.get(job.meter_id, {})
    adjustments = list(own.values())
    keys = [(Owner.METER, name) for name in own]
    effects = dict(zip(keys, meter_effects(period, adjustments, totals), strict=True))
    for name, adjustment in job.portfolio.site_adjustments.get(job.meter.site, {}).items():
        effects[Owner.SITE, name] = weather_effect(period, adjustment, adjustments, totals)
    if effects or period.since == BEGINNING:
        replace_effects(job.connection, job.meter_id, effects, period.since)


def withdraw_project(job: MeterJob, unit: str | None) -> None:
    """For a meter with no project, or no baseline for it. What goes is kept in the history."""
    connection, meter_id, rates = (
        job.connection,
        job.meter_id,
        Rates.of(job.portfolio, job.meter_id, unit),
    )
    published, nothing = savings.load_project_days(connection, meter_id), ProjectDays.empty()
    total = _empty_total(job, SavingsStatus.NO_BASELINE, None)
    if len(published):
        restate(job, rates, Change(published, nothing, [], BEGINNING, BEGINNING))
    savings.replace_savings(connection, meter_id, total, rates.units, BEGINNING)
    publish_uncertainty(job, [])
    predictions.clear_predictions(connection, meter_id, BaselineKind.PROJECT, BEGINNING)
    if len(published):
        savings.store_project_days(connection, meter_id, nothing, BEGINNING)
        replace_effects(connection, meter_id, {}, BEGINNING)
        savings.replace_cumulative(connection, meter_id, [], BEGINNING)
        withdraw_reporting(job)
        withdraw_demand(job)
        holds.replace_holds(connection, meter_id, [])
        groups.replace_members(connection, meter_id, [])


def _empty_total(job: MeterJob, status: SavingsStatus, baseline_id: int | None) -> list[Statement]:
    if (project := job.meter.project) is None:
        return []
    start, confidence = project.counted_from, job.portfolio.config.confidence
    total = Savings(Period.TO_DATE, Phase.REPORTING, start, None, status, confidence)
    corrected = Corrected(project.comparison_group, paid_on=project.paid_on)
    return [Statement(total, baseline_id, corrected=corrected)]
