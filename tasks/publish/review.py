"""Brings up to date what a reviewer checks. No published saving depends on any of it."""

from collections.abc import Collection, Sequence
from datetime import date, timedelta

from meterline.analysis.evaluation.record import ProjectRecord
from meterline.analysis.review.backcast import backcast
from meterline.analysis.review.baseline import review_baseline
from meterline.analysis.review.regression_rows import reporting_rows
from meterline.analysis.review.statistics import Reviewed
from meterline.analysis.savings.reporting_model import reporting_years
from meterline.analysis.series.adjustments import Adjustable, fitting_inputs
from meterline.schemas.config.programmes import RuleBook
from meterline.schemas.mart_rows import Row
from meterline.schemas.pipeline import BEGINNING
from meterline.schemas.vocabulary import Phase
from meterline.sql.core.baselines import StoredBaseline
from meterline.sql.review import reviews
from meterline.tasks.engine.batches import MeterJob
from meterline.tasks.loading.inputs import load_metered
from meterline.tasks.loading.temperature_unit import temperature_unit
from meterline.tasks.publish.publication import Publication


def publish_review(
    publication: Publication, stored: Sequence[StoredBaseline], record: ProjectRecord | None
) -> list[Reviewed]:
    """`stored` are its baselines, oldest first. `record` is None if the first was refused."""
    job, project = publication.job, publication.job.meter.project
    if project is None or not stored:
        withdraw_review(job, publication.filled)
        return []
    connection, meter_id = job.connection, job.meter_id
    baselines = record.baselines if record else []
    stored, known = stored[: len(baselines) or 1], reviews.load_reviews(connection, meter_id)
    unit, fitted = temperature_unit(job.portfolio.config, job.meter.site), [*baselines] or (None,)
    found = [known[each.baseline_id]["review"] for each in stored]
    is_due = job.pending.since <= max(each.window.window_end for each in stored) or any(
        review is None or review.temperature_unit != unit for review in found
    )
    rows: list[Row] = []
    inputs, since = publication.inputs, publication.since
    if is_due:
        inputs, since, found = _whole(publication), BEGINNING, []
        net = fitting_inputs(inputs.metered, publication.adjustments)
        for each, own in zip(stored, fitted, strict=True):
            options, model = job.meter.model_options, own.model if own else None
            review, lines = review_baseline(net, each.window, each.grain, options, model, unit)
            rows += [{**r, "baseline_id": each.baseline_id, "phase": Phase.BASELINE} for r in lines]
            found.append(review)
        by_id = {each.baseline_id: review for each, review in zip(stored, found, strict=True)}
        reviews.replace_reviews(connection, meter_id, by_id)
    if record:
        days = record.days.since(max(since, project.counted_from))
        regressions = [review.regression for review in found]
        rows += reporting_rows(baselines, regressions, inputs, publication.adjustments, days)
    if record or is_due:
        reviews.replace_regression_rows(connection, meter_id, rows, None if is_due else since)
    is_short = not baselines or any(w.name == "short_baseline" for w in baselines[0].warnings)
    _publish_backcasts(publication, is_short)

    has_range_test = project.programme and RuleBook.SEP in project.programme.rule_books
    means = reviews.reporting_means(connection, meter_id) if has_range_test else {}
    return [
        Reviewed(
            **known[each.baseline_id] | {"review": review},
            window=each.window,
            grain=each.grain,
            fitted=own,
            reporting_means=means.get(each.baseline_id, {}),
        )
        for each, review, own in zip(stored, found, fitted, strict=True)
    ]


def _whole(publication: Publication) -> Adjustable:
    job = publication.job
    if publication.since == BEGINNING:
        return publication.inputs
    return Adjustable(load_metered(job.connection, job.portfolio, job.meter_id))


def _publish_backcasts(publication: Publication, is_wanted: bool) -> None:
    """A year's stands until its window moves, or anything up to its end changes."""
    job, project = publication.job, publication.job.meter.project
    assert project is not None
    is_stored = "backcasts" in publication.filled
    before = reviews.load_backcasts(job.connection, job.meter_id) if is_stored else []
    # After a new baseline it is no longer the building of the baseline period.
    changes = [a.start - timedelta(days=1) for a in publication.adjustments if a.baseline]
    last: date = min(publication.last_day, project.counted_until, *changes)
    years = reporting_years(project.reporting_start, [], last) if is_wanted else []
    standing = {
        (b.period_start, b.window_end): b for b in before if b.window_end < job.pending.since
    }
    after, inputs = [], None
    for year in years:
        if year.window_end < year.period_start:
            continue
        if (result := standing.get((year.period_start, year.window_end))) is None:
            inputs = inputs or fitting_inputs(_whole(publication).metered, publication.adjustments)
            result = backcast(inputs, project.baseline, year, job.meter.model_options)
        after.append(result)
    if after != before:
        reviews.replace_backcasts(job.connection, job.meter_id, after)


def withdraw_review(job: MeterJob, filled: Collection[str]) -> None:
    """For a meter that no longer has a project, or readings to the end of its baseline."""
    if "baseline_reviews" in filled:
        reviews.replace_reviews(job.connection, job.meter_id, {})
        reviews.replace_regression_rows(job.connection, job.meter_id, [], None)
        reviews.replace_backcasts(job.connection, job.meter_id, [])
