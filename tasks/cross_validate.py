"""Cross-validates each new baseline, and stores its folds and its band."""

from collections.abc import Sequence

from prefect import task
from prefect.cache_policies import NO_CACHE

from meterline.analysis.uncertainty.assessment import assess
from meterline.schemas.portfolio import digest
from meterline.schemas.stages import Stage
from meterline.sql import baselines
from meterline.tasks.batches import MeterJob, each_meter
from meterline.tasks.inputs import load_inputs
from meterline.tasks.runs import Run
from meterline.tasks.workers import offload


@task(cache_policy=NO_CACHE)
def cross_validate_meters(run: Run, meter_ids: Sequence[str]) -> None:
    offload(_cross_validate_meters, run, meter_ids)


def _cross_validate_meters(run: Run, meter_ids: Sequence[str]) -> None:
    each_meter(run, Stage.CROSS_VALIDATE, meter_ids, _cross_validate)


def _cross_validate(job: MeterJob) -> None:
    options = job.meter.uncertainty
    settings = digest(options.model_dump_json(exclude_defaults=True))
    due = [
        baseline
        for baseline in baselines.wanted_baselines(job.connection, job.meter_id)
        if baseline.refusal_message is None and baseline.band_digest != settings
    ]
    if not due:
        return
    first = min(baseline.window.window_start for baseline in due)
    last = max(baseline.window.window_end for baseline in due)
    inputs = load_inputs(job.connection, job.portfolio, job.meter_id, first, last)
    for baseline in due:
        window = baseline.window
        model = baselines.load_fit(job.connection, baseline.baseline_id).model
        observations = inputs.observations(baseline.grain, window.window_start, window.window_end)
        assessment = assess(model, observations, options, window.kind)
        baselines.store_assessment(job.connection, baseline.baseline_id, assessment, settings)
