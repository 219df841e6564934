"""Models of the building after its retrofit: one for each reporting year."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import count, pairwise
from typing import Self

import numpy as np
from scipy.special import stdtrit

from meterline.analysis.baselines.folds import FoldScheme, cross_validate
from meterline.analysis.baselines.sufficiency import check_sufficiency
from meterline.analysis.models import fit_model, load_model
from meterline.analysis.models.base import Model
from meterline.analysis.series import clock
from meterline.analysis.series.observations import Observations
from meterline.schemas.config.meterline_toml import Meter
from meterline.schemas.errors import FitRefused
from meterline.schemas.readings import Floats

_ONE_DAY = timedelta(days=1)
_FORMAT = 1


@dataclass(frozen=True)
class ReportingYear:
    """A year from `reporting_start`, or the part of one that lies under one baseline.

    Its model is fitted on the twelve months to its end; until then, to the last whole month.
    """

    period_start: date
    period_end: date
    window_start: date
    window_end: date  # before `window_start` until there is a whole month


def last_month_end(last_day: date) -> date:
    return clock.month_start(last_day + _ONE_DAY) - _ONE_DAY


def reporting_years(
    reporting_start: date, new_baselines: Sequence[date], last_day: date
) -> list[ReportingYear]:
    floors = [reporting_start, *(day for day in new_baselines if day > reporting_start)]
    starts = set(floors)
    for year in count(1):
        starts.add(anniversary := clock.add_months(reporting_start, 12 * year))
        if anniversary > last_day:
            break
    years = []
    for start, following in pairwise(sorted(starts)):
        if start > last_day:
            break
        end = following - _ONE_DAY
        window_end = end if end <= last_day else max(last_month_end(last_day), start - _ONE_DAY)
        floor = max(day for day in floors if day <= start)
        window_start = max(floor, clock.add_months(window_end + _ONE_DAY, -12))
        years.append(ReportingYear(start, end, window_start, window_end))
    return years


@dataclass(frozen=True, eq=False)
class ReportingModel:
    """Its errors are those of months that it did not see, as fractions of `size`."""

    model: Model
    usable_days: float
    mean_rate: float
    fold_count: int
    monthly_error: float
    daily_error: float

    def size(self, use: Floats, hours: Floats) -> Floats:
        """Errors grow with use, and do not vanish with it."""
        return _size(use, hours, self.mean_rate)

    def quantile(self, confidence: float) -> float:
        return float(stdtrit(self.fold_count, (1 + confidence) / 2))

    def to_json(self) -> str:
        return json.dumps({"format": _FORMAT, **vars(self), "model": self.model.to_json()})

    @classmethod
    def from_json(cls, text: str) -> Self:
        terms = json.loads(text)
        del terms["format"]
        return cls(**terms | {"model": load_model(terms["model"])})


def _size(use: Floats, hours: Floats, mean_rate: float) -> Floats:
    return (np.abs(use) + mean_rate * hours) / 2


def fit_reporting_model(meter: Meter, observations: Observations) -> ReportingModel | None:
    """None where the window is too thin for a model, or for its error to be known."""
    options = meter.model_options.model_copy(update={"follow_recent_level": False})
    try:
        check_sufficiency(observations, meter.model, options)
        model = fit_model(meter.model, observations, options)
        folds = cross_validate(model, observations, FoldScheme.LEAVE_ONE_MONTH_OUT).folds
    except FitRefused:
        return None
    if len(folds) < 2:
        return None
    rows = observations.take(observations.is_usable)
    covered = rows.coverage * rows.hours
    mean_rate = float(np.abs(rows.use).sum() / covered.sum())

    def error(predicted: Floats, measured: Floats, hours: Floats) -> float:
        size = float(np.linalg.norm(_size(predicted, hours, mean_rate)))
        return float(np.linalg.norm(predicted - measured)) / size if size else 0.0

    days = [len(fold.days) or (fold.test_end - fold.test_start).days + 1 for fold in folds]
    predicted, measured = np.array([(fold.predicted, fold.measured) for fold in folds]).T
    daily = np.concatenate([fold.daily_predicted for fold in folds])
    return ReportingModel(
        model,
        float(covered.sum()) / 24,
        mean_rate,
        len(folds),
        error(predicted, measured, 24.0 * np.array(days)),
        error(daily, np.concatenate([f.daily_measured for f in folds]), np.full(len(daily), 24.0)),
    )
