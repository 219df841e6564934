"""Monthly cross-validation of a baseline (Walter, Price and Sohn)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np

from meterline.analysis.metrics import month_of
from meterline.analysis.models.base import Model, PredictsLeftOut
from meterline.analysis.models.fitted import in_excluded_period, is_fitted
from meterline.analysis.series.observations import Observations
from meterline.schemas.errors import FitRefused
from meterline.schemas.readings import Days, Floats, Ints
from meterline.schemas.vocabulary import Choice, Grain

# Usable days that a month needs to be fitted on alone, and to be tested.
FEWEST_TRAINING_DAYS = 14
FEWEST_TEST_DAYS = 7
# The models that one month of hours can identify.
_FIT_ON_ONE_MONTH = frozenset({"towt", "mean_week", "day_time_temperature"})


class FoldScheme(Choice):
    NEXT_MONTH = "next_month"
    LEAVE_ONE_MONTH_OUT = "leave_one_month_out"


@dataclass(frozen=True, eq=False)
class Fold:
    """One month or bill, predicted by a fit that never saw it; sums are over its usable rows."""

    test_start: date
    test_end: date
    predicted: float
    measured: float
    days: Days  # those with a usable row; empty for bills
    daily_predicted: Floats
    daily_measured: Floats


@dataclass(frozen=True, eq=False)
class CrossValidation:
    scheme: FoldScheme
    folds: tuple[Fold, ...]


def cross_validate(
    model: Model, observations: Observations, scheme: FoldScheme | str | None = None
) -> CrossValidation:
    """Refit the model's form for each calendar month (or bill) of its baseline, and test it.

    With no scheme, `next_month` is used where one month identifies the model and at least two
    folds result. A month with too little usable data gives no fold.
    """
    if scheme is None:
        if model.name in _FIT_ON_ONE_MONTH and model.grain == Grain.HOURLY:
            result = cross_validate(model, observations, FoldScheme.NEXT_MONTH)
            if len(result.folds) >= 2:
                return result
        scheme = FoldScheme.LEAVE_ONE_MONTH_OUT
    scheme = FoldScheme(scheme)
    if scheme == FoldScheme.NEXT_MONTH and model.grain == Grain.BILLED:
        raise FitRefused("too_few_bills", "one bill identifies no model; leave one month out")
    rows = observations.where(
        observations.is_usable & ~in_excluded_period(observations, model.options)
    )
    if not len(rows):
        return CrossValidation(scheme, ())
    month = month_of(rows)
    if scheme == FoldScheme.NEXT_MONTH:
        predicted = _from_month_before(model, rows, month)
    elif isinstance(model, PredictsLeftOut):
        predicted = model.predict_left_out(rows, month)
    else:
        predicted = _from_other_months(model, rows, month)
    return CrossValidation(scheme, tuple(_folds(rows, month, predicted * rows.coverage)))


def _from_month_before(model: Model, rows: Observations, month: Ints) -> Floats:
    predicted = np.full(len(rows), np.nan)
    hours = np.bincount(month, is_fitted(rows, model.options) * rows.coverage * rows.hours)
    for trained in np.flatnonzero(hours[:-1] >= FEWEST_TRAINING_DAYS * 24):
        test = month == trained + 1
        predicted[test] = model.refit(rows.take(month == trained)).predict(rows.take(test))
    return predicted


def _from_other_months(model: Model, rows: Observations, month: Ints) -> Floats:
    predicted = np.full(len(rows), np.nan)
    for left_out in np.unique(month):
        test = month == left_out
        try:
            predicted[test] = model.refit(rows.take(~test)).predict(rows.take(test))
        except FitRefused:
            continue  # the other months hold nothing to fit on
    return predicted


def _folds(rows: Observations, month: Ints, predicted: Floats) -> Iterator[Fold]:
    if not (known := np.isfinite(predicted)).any():
        return
    rows, month, predicted = rows.where(known), month[known], predicted[known]
    day = (rows.day - rows.day[0]).astype(np.int64)
    has_rows = np.bincount(day) > 0
    days = rows.day[0] + np.flatnonzero(has_rows)
    daily = [np.bincount(day, each)[has_rows].astype(float) for each in (predicted, rows.use)]
    place, covered = np.cumsum(has_rows)[day], rows.coverage * rows.hours
    for first, stop in pairwise([0, *(np.flatnonzero(np.diff(month)) + 1).tolist(), len(month)]):
        own = slice(place[first] - 1, place[stop - 1])
        if rows.grain == Grain.BILLED:
            own = slice(0)
        elif covered[first:stop].sum() < FEWEST_TEST_DAYS * 24 - 1:
            continue
        yield Fold(
            rows.day[first].item(),
            rows.last_day[stop - 1].item(),
            float(predicted[first:stop].sum()),
            float(rows.use[first:stop].sum()),
            days[own],
            *(each[own] for each in daily),
        )
