"""Stores what comes from the models of the reporting years: estimates and normalised savings."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property

from meterline.analysis.payable.restatements import Restatement, differs
from meterline.analysis.savings.corrected import Correction
from meterline.analysis.savings.estimates import Gaps, estimate_gaps, missing_rows
from meterline.analysis.savings.normalised import (
    Normalised,
    NormalisedStatus,
    normalise,
    without_figures,
)
from meterline.analysis.savings.periods import Period
from meterline.analysis.savings.project import ProjectBaseline, baseline_on
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.savings.reporting_model import (
    ReportingModel,
    ReportingYear,
    fit_reporting_model,
    reporting_years,
)
from meterline.analysis.series.adjustments import Adjustable, fitting_inputs
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.uncertainty.band import Band
from meterline.schemas.pipeline import BEGINNING
from meterline.sql.core import reporting_models
from meterline.sql.day_tables import load_days, replace_days
from meterline.tasks.engine.batches import MeterJob
from meterline.tasks.loading.inputs import load_metered
from meterline.tasks.loading.typical_temperatures import typical_temperatures
from meterline.tasks.publish.publication import Publication


@dataclass(frozen=True)
class Reported:
    gaps: Gaps
    changed_since: date | None  # the first day whose estimate is new, gone or different
    restated: list[Restatement]


@dataclass(frozen=True)
class _Year:
    """Loads and fits only what is asked for: most nights need none of it."""

    publication: Publication
    dates: ReportingYear
    baseline: ProjectBaseline

    @cached_property
    def inputs(self) -> Adjustable:
        """From the start of the model's window."""
        publication, job = self.publication, self.publication.job
        first = min(self.dates.window_start, self.dates.period_start)
        if first >= publication.since:
            return publication.inputs
        last = self.dates.period_end
        return Adjustable(load_metered(job.connection, job.portfolio, job.meter_id, first, last))

    @cached_property
    def model(self) -> ReportingModel | None:
        job, dates = self.publication.job, self.dates
        if dates.window_end < dates.window_start:
            return None
        is_tried, model = reporting_models.stored_model(job.connection, job.meter_id, dates)
        if not is_tried:
            inputs = fitting_inputs(self.inputs.metered, self.publication.adjustments)
            rows = inputs.observations(
                self.baseline.model.grain, dates.window_start, dates.window_end
            )
            model = fit_reporting_model(job.meter, rows)
            reporting_models.add_model(job.connection, job.meter_id, dates, model)
        return model

    def gaps(self, days: DailyTotals, since: date) -> Gaps:
        publication, adjustments = self.publication, self.publication.adjustments
        own = days.between(max(since, self.dates.period_start), self.dates.period_end)
        if not (own.covered_hours < own.elapsed_hours).any():
            return Gaps.empty()
        first, last = own.day[[0, -1]].tolist()
        inputs = publication.inputs if first >= publication.since else self.inputs
        rows = inputs.observations(adjustments, self.baseline.model.grain, first, last)
        missing = missing_rows(rows, adjustments, publication.metered_until)
        if not len(missing) or self.model is None:
            return Gaps.empty()
        confidence = publication.job.portfolio.config.confidence
        loads = inputs.loads(adjustments)
        return estimate_gaps(missing, self.baseline, self.model, loads, (first, last), confidence)

    def normalised(
        self, days: ProjectDays, band: Band | None, correction: Correction | None
    ) -> Normalised:
        job, dates = self.publication.job, self.dates
        if (typical := typical_temperatures(job)) is None:
            return without_figures(dates, self.baseline, NormalisedStatus.NO_TYPICAL_YEAR)
        if self.model is None:
            return without_figures(dates, self.baseline, NormalisedStatus.TOO_FEW_DAYS)
        confidence = job.portfolio.config.confidence
        inputs = self.inputs.metered
        return normalise(
            dates, self.baseline, self.model, inputs, typical, days, band, confidence, correction
        )


def publish_reporting(
    publication: Publication,
    baselines: list[ProjectBaseline],
    days: ProjectDays,
    band: Band | None,
    correction: Correction | None,
) -> Reported:
    job = publication.job
    connection, meter_id, project = job.connection, job.meter_id, job.meter.project
    assert project is not None
    starts = [baseline.window.applies_from for baseline in baselines[1:]]
    years, earlier = (
        reporting_years(project.reporting_start, starts, last_day)
        for last_day in (publication.last_day, publication.published_through or BEGINNING)
    )
    # A year's model stands until its window moves, or something within it changes.
    moved = set(years) ^ set(earlier) | {y for y in years if y.window_end >= job.pending.since}
    refitted_since = min((year.period_start for year in moved), default=date.max)
    if job.pending.since == BEGINNING:
        refitted_since = BEGINNING
    if refitted_since != date.max:
        reporting_models.drop_models(connection, meter_id, refitted_since)

    own = [_Year(publication, year, baseline_on(baselines, year.period_start)) for year in years]
    since = min(refitted_since, publication.since)
    stored = Gaps.empty()
    if "gap_days" in publication.filled:
        stored = load_days(connection, "core.gap_days", meter_id, Gaps)
    gaps = Gaps.joined([stored.before(since), *(year.gaps(days, since) for year in own)])
    if changed_since := gaps.first_difference(stored):
        replace_days(connection, "core.gap_days", meter_id, gaps)

    typical = job.site.typical_year
    if typical and typical.record and job.pending.since <= _record_settles(typical.record[1]):
        refitted_since = BEGINNING
    restated = []
    if refitted_since != date.max:
        due = [year for year in own if year.dates.period_start >= refitted_since]
        results = [year.normalised(days, band, correction) for year in due]
        restated = _store_normalised(job, results, publication.settings.rates.unit, refitted_since)
    return Reported(gaps, changed_since, restated)


def _record_settles(last_year: int) -> date:
    """The record is in standard time, so its last hour may fall on the next local day."""
    return date(last_year, 12, 31) + timedelta(days=1)


def _store_normalised(
    job: MeterJob, years: list[Normalised], unit: str | None, since: date
) -> list[Restatement]:
    typical = job.site.typical_year
    before = (
        reporting_models.normalised_savings(job.connection, job.meter_id, unit) if typical else {}
    )
    shared = {
        "unit": unit,
        "confidence": job.portfolio.config.confidence,
        "typical_year": typical and str(typical),
    }
    reporting_models.replace_normalised(job.connection, job.meter_id, years, shared, since)
    return [
        Restatement(
            year.period_start,
            year.period_end,
            period=Period.YEAR,
            savings_normalised_before=was,
            savings_normalised_after=year.savings,
        )
        for year in years
        if job.pending.causes
        and (was := before.get((year.period_start, year.window_end or date.min))) is not None
        and differs(was, year.savings, 1e-7 + 1e-9 * abs(was))
    ]


def withdraw_reporting(job: MeterJob) -> None:
    reporting_models.drop_models(job.connection, job.meter_id, BEGINNING)
    replace_days(job.connection, "core.gap_days", job.meter_id, Gaps.empty())
    reporting_models.replace_normalised(job.connection, job.meter_id, [], {}, BEGINNING)
