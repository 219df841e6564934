"""Cross-validates each new baseline, stores its folds and its bands, and scores past bands."""

from collections.abc import Sequence
from datetime import date

from meterline.analysis.baselines.fitting import fingerprint
from meterline.analysis.baselines.windows import project_window
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.models.base import Model
from meterline.analysis.series import clock
from meterline.analysis.series.observations import Observations
from meterline.analysis.uncertainty.assessment import Assessment, Assessor
from meterline.analysis.uncertainty.evidence import earlier_observations, earlier_start
from meterline.analysis.uncertainty.scoring import score_month
from meterline.schemas.digests import digest, product_version
from meterline.schemas.pipeline import Stage
from meterline.schemas.vocabulary import BaselineKind
from meterline.sql.core import baselines, uncertainty
from meterline.sql.core.baselines import StoredBaseline
from meterline.tasks.engine.batches import MeterJob, each_meter
from meterline.tasks.engine.runs import Run
from meterline.tasks.loading.inputs import load_inputs, use_feed


def cross_validate_meters(run: Run, meter_ids: Sequence[str]) -> None:
    each_meter(run, Stage.CROSS_VALIDATE, meter_ids, _cross_validate)


def _cross_validate(job: MeterJob) -> None:
    connection, meter = job.connection, job.meter
    options = meter.uncertainty.model_dump_json(exclude_defaults=True)
    settings = digest(product_version(), options, job.portfolio.calibration_digest)
    wanted = baselines.wanted_baselines(connection, job.meter_id)
    fitted = [baseline for baseline in wanted if baseline.refusal_message is None]
    own = project_window(meter.project) if meter.project else None
    unassessed = [
        baseline
        for baseline in fitted
        if not (baseline.band_digest or "").startswith(settings)
        # The project's first band also depends on the readings before its window.
        or (baseline.window == own and job.pending.since < baseline.window.window_start)
    ]
    unscored = _due_for_scoring(job, fitted)
    if not unassessed and not unscored:
        return
    windows = [baseline.window for baseline in [*unassessed, *unscored]]
    first = min(earlier_start(w.window_start) if w == own else w.window_start for w in windows)
    last = date.max if unscored else max(window.window_end for window in windows)
    inputs = load_inputs(connection, job.portfolio, job.meter_id, first, last)
    if len(unassessed) > 2:
        ends = [w.applies_until or w.window_end for w in windows]
        inputs.lay_out(min(window.window_start for window in windows), max(ends))
    assessments, scores, confidence = {}, {}, job.portfolio.config.confidence
    for baseline in dict.fromkeys([*unassessed, *unscored]):
        baseline_id, window, earlier, mark = baseline.baseline_id, baseline.window, None, settings
        if window == own:
            earlier = earlier_observations(inputs, baseline.grain, window.window_start)
            mark += fingerprint(meter, earlier) if earlier.is_usable.any() else ""
        fit = baselines.load_fit(connection, baseline_id)
        band = fit.band
        if baseline.band_digest != mark:
            assessment = _assess(job, inputs, baseline, fit.model, earlier)
            assessments[baseline_id], band = (assessment, mark), assessment.band
        if baseline in unscored:
            assert band is not None, "a tracking baseline always has a band"
            scores[baseline_id] = score_month(fit.model, band, inputs, meter, window, confidence)
    baselines.store_assessments(connection, assessments)
    uncertainty.store_scores(connection, scores)


def _assess(
    job: MeterJob,
    inputs: MeterInputs,
    baseline: StoredBaseline,
    model: Model,
    earlier: Observations | None,
) -> Assessment:
    """Stores the bands of a project's other methods on the way."""
    window = baseline.window
    assessor = Assessor(
        model,
        inputs.observations(baseline.grain, window.window_start, window.window_end),
        job.meter.uncertainty,
        window.kind,
        job.portfolio.calibration,
        earlier,
    )
    if window.kind == BaselineKind.PROJECT:
        uncertainty.store_other_bands(job.connection, baseline.baseline_id, assessor.other_bands())
    return assessor.assessment()


def _due_for_scoring(job: MeterJob, fitted: Sequence[StoredBaseline]) -> list[StoredBaseline]:
    """The tracking baselines whose month is over, and has no score or has changed since."""
    tracking = [baseline for baseline in fitted if baseline.window.kind == BaselineKind.TRACKING]
    feed = use_feed(job.connection, job.meter_id) if tracking else None
    if feed is None or feed.last_end is None:
        return []
    scored = uncertainty.scored_through(job.connection, [each.baseline_id for each in tracking])
    unfinished = clock.local_day(feed.last_end, job.site.timezone)
    due, reopened = [], []
    for baseline in tracking:
        if (baseline.window.applies_until or date.max) >= unfinished:
            reopened += [baseline.baseline_id] * (baseline.baseline_id in scored)
        elif scored.get(baseline.baseline_id, date.max) >= job.pending.since:
            due.append(baseline)
    uncertainty.withdraw_scores(job.connection, reopened)
    return due
