"""Fits the baselines that are due, and again those whose readings or settings have changed."""

from collections.abc import Sequence
from dataclasses import replace

from meterline.analysis.baselines.fitting import (
    fingerprint,
    fit_baseline,
    fit_unadjusted,
    window_observations,
)
from meterline.analysis.baselines.windows import due_windows
from meterline.analysis.series.adjustments import fitting_inputs
from meterline.schemas.digests import digest
from meterline.schemas.pipeline import BEGINNING, Cause, Owner, Stage
from meterline.schemas.vocabulary import BaselineKind
from meterline.sql.core import baselines
from meterline.sql.core.progress import mark_pending
from meterline.tasks.engine.batches import MeterJob, each_meter
from meterline.tasks.engine.runs import Run
from meterline.tasks.loading.inputs import load_metered, use_feed


def refit_meters(run: Run, meter_ids: Sequence[str]) -> None:
    each_meter(run, Stage.REFIT, meter_ids, _refit)


def _refit(job: MeterJob) -> None:
    connection, meter = job.connection, job.meter
    feed = use_feed(connection, job.meter_id)
    adjustments = job.portfolio.adjustments_of(job.meter_id)
    windows = due_windows(meter, *feed.days, adjustments) if feed and feed.days else []
    stored = {each.window: each for each in baselines.wanted_baselines(connection, job.meter_id)}
    changed = list(stored.keys() - set(windows))
    baselines.give_up(connection, [stored[window].baseline_id for window in changed])

    doubtful = [w for w in windows if w not in stored or w.window_end >= job.pending.since]
    if doubtful:
        first = min(window.window_start for window in doubtful)
        last = max(window.window_end for window in doubtful)
        metered = load_metered(connection, job.portfolio, job.meter_id, first, last)
        inputs = fitting_inputs(metered, adjustments)
        if len(doubtful) > 2:
            inputs.lay_out(first, last)
        for window in doubtful:
            observations = window_observations(inputs, meter, window)
            mark, unadjusted = fingerprint(meter, observations), None
            if (
                adjustments
                and meter.project
                and window.window_end == meter.project.baseline[1]
                and window.kind == BaselineKind.PROJECT
            ):
                as_metered = window_observations(metered, meter, window)
                if (metered_mark := fingerprint(meter, as_metered)) != mark:
                    mark, unadjusted = digest(mark, metered_mark), as_metered
            if old := stored.get(window):
                # A refusal is reconsidered when the product or the settings change.
                is_retried = old.refusal_message and Cause.SETTINGS_CHANGED in job.pending.causes
                if old.fingerprint == mark and not is_retried:
                    continue
                baselines.give_up(connection, [old.baseline_id])
            fit = fit_baseline(meter, observations, window.kind)
            if unadjusted is not None:
                fit = replace(fit, unadjusted=fit_unadjusted(meter, unadjusted))
            baselines.add_baseline(
                connection, job.meter_id, meter, window, mark, fit, job.run.run_id
            )
            changed.append(window)

    if changed:
        is_project = any(window.kind == BaselineKind.PROJECT for window in changed)
        since = BEGINNING if is_project else min(window.applies_from for window in changed)
        causes = [Cause.BASELINE_REFITTED] * is_project
        mark_pending(connection, Owner.METER, [job.meter_id], since, causes, after=Stage.REFIT)
