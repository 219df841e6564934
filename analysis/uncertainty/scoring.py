"""Bands against what then happened."""

from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum

import numpy as np

from meterline.analysis.baselines.windows import BaselineWindow
from meterline.analysis.comparison import compare, daily_totals
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.models.base import Model
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.uncertainty.band import Band
from meterline.schemas.config.meterline_toml import Meter
from meterline.schemas.readings import Floats
from meterline.schemas.vocabulary import Grain

_LONGEST_BILL = timedelta(days=400)


def interval_score(error: Floats, half_width: Floats, confidence: float) -> Floats:
    """Gneiting and Raftery's score: the width, plus a charge on any miss. Lower is better."""
    miss = np.maximum(np.abs(error) - half_width, 0)
    score: Floats = 2 * half_width + 2 / (1 - confidence) * miss
    return score


class ScoreStatus(StrEnum):
    OK = "ok"
    NO_DATA = "no_data"


@dataclass(frozen=True)
class BandScore:
    period_start: date
    period_end: date
    confidence: float
    status: ScoreStatus
    data_coverage: float = 0.0
    method: str | None = None
    band_status: str | None = None
    predicted: float | None = None
    measured: float | None = None
    half_width: float | None = None
    is_covered: bool | None = None
    interval_score: float | None = None
    day_count: int | None = None
    days_covered: int | None = None


def score_band(band: Band, days: DailyTotals, confidence: float) -> BandScore:
    """The band on the total of these days, and on each that was metered in its own right."""
    heading = days.day[0].item(), days.day[-1].item(), confidence
    if not days.covered_hours.any():
        return BandScore(*heading, ScoreStatus.NO_DATA)
    own = np.flatnonzero(days.prorated_hours < days.covered_hours / 2)
    first, stop = np.append(0, own), np.append(len(days), own + 1)
    half_width = band.half_widths(days, first, stop, confidence)
    predicted, measured = float(days.baseline.sum()), float(days.measured.sum())
    error = np.append(predicted - measured, (days.baseline - days.measured)[own])
    is_covered = np.abs(error) <= half_width
    return BandScore(
        *heading,
        ScoreStatus.OK,
        data_coverage=float(days.covered_hours.sum() / days.elapsed_hours.sum()),
        method=band.method,
        band_status=band.statuses(days, first[:1], stop[:1])[0],
        predicted=predicted,
        measured=measured,
        half_width=float(half_width[0]),
        is_covered=bool(is_covered[0]),
        interval_score=float(interval_score(error, half_width, confidence)[0]),
        day_count=len(own),
        days_covered=int(is_covered[1:].sum()),
    )


def score_month(
    model: Model,
    band: Band,
    inputs: MeterInputs,
    meter: Meter,
    window: BaselineWindow,
    confidence: float,
) -> BandScore:
    """A tracking baseline's finished month, or the bills that began in it."""
    first, last = window.applies_from, window.applies_until
    assert last is not None
    if model.grain == Grain.BILLED:
        rows = inputs.observations(model.grain, window.window_start, last + _LONGEST_BILL)
        is_own = (rows.day >= np.datetime64(first)) & (rows.day <= np.datetime64(last))
        if meter.project and last <= meter.project.baseline[1]:
            # A bill that reaches into the works is not the tracking baseline's.
            is_own &= rows.last_day <= np.datetime64(meter.project.baseline[1])
        if not is_own.any():
            return BandScore(first, last, confidence, ScoreStatus.NO_DATA)
        rows = rows.take(is_own)
        first, last = rows.day[0].item(), rows.last_day[-1].item()
    else:
        rows = inputs.observations(model.grain, first, last)
    return score_band(band, daily_totals(compare(model, rows), first, last), confidence)
