"""Stores each month's use against that month's tracking baseline."""

from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from meterline.analysis.comparison import compare, daily_totals
from meterline.schemas.vocabulary import BaselineKind
from meterline.sql.core import baselines, predictions
from meterline.sql.core.baselines import StoredBaseline
from meterline.tasks.publish.publication import Publication


def publish_tracking(publication: Publication, tracking: Sequence[StoredBaseline]) -> None:
    job, kind = publication.job, BaselineKind.TRACKING
    connection, confidence = job.connection, job.portfolio.config.confidence
    free_from, compared, tracked = publication.since, {}, {}
    for baseline in tracking:
        window = baseline.window
        until = window.applies_until or date.max
        if baseline.refusal_message is not None or until < free_from:
            continue
        rows = publication.observations(baseline.grain)
        first = max(window.applies_from, free_from)
        is_own = (rows.day >= np.datetime64(first)) & (rows.day <= np.datetime64(until))
        if job.meter.project and until <= job.meter.project.baseline[1]:
            is_own &= rows.last_day <= np.datetime64(job.meter.project.baseline[1])
        if not is_own.any():
            continue
        rows = rows.take(is_own)
        fit = baselines.load_fit(connection, baseline.baseline_id)
        comparison = compare(
            fit.model, rows, publication.inputs.loads(publication.adjustments).put_into
        )
        first, last = rows.day[0].item(), rows.last_day[-1].item()
        days = daily_totals(comparison, first, last, publication.metered_until)
        each = np.arange(len(days))
        half_width = np.full(len(days), np.nan)
        if fit.band is not None:
            half_width = fit.band.half_widths(days, each, each + 1, confidence)
        compared[baseline.baseline_id], tracked[baseline.baseline_id] = (
            comparison,
            (days, half_width),
        )
        free_from = last + timedelta(days=1)
    predictions.add_predictions(connection, job.meter_id, kind, compared)
    predictions.add_tracking_days(connection, job.meter_id, tracked, confidence)
