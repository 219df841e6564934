"""The test of Granderson et al. on one meter: train on some months, predict the next twelve."""

import math
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from meterline.analysis.baselines.sufficiency import check_sufficiency
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.metrics import month_of, monthly_mape, ratio
from meterline.analysis.models import fit_model, model_grain
from meterline.analysis.models.fitted import is_fitted
from meterline.analysis.series import clock
from meterline.analysis.series.intervals import cut
from meterline.analysis.series.observations import Observations
from meterline.schemas.config.models import ModelOptions
from meterline.schemas.errors import FitRefused
from meterline.schemas.readings import Floats, Ints, Readings
from meterline.schemas.vocabulary import Grain

TEST_MONTHS = 12
# The share of the test year that must be usable, and of a row that outside predictions must cover.
_LEAST_TEST_COVERAGE = 0.5
_LEAST_ROW_COVERAGE = 0.9
_ONE_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Score:
    """Ratios are fractions, and None where they are not defined or the model is too coarse."""

    measured: float
    predicted: float
    coverage: float  # the share of the test year that was scored
    bias: float | None  # positive when the model is high
    monthly_mape: float | None
    cv_rmse_hourly: float | None
    cv_rmse_daily: float | None
    cv_rmse_monthly: float | None
    training_mape: float | None  # what the screens look at


def year_from(start: date) -> tuple[date, date]:
    return start, clock.add_months(start, TEST_MONTHS) - _ONE_DAY


def months_before(start: date, months: int) -> tuple[date, date]:
    return clock.add_months(start, -months), start - _ONE_DAY


class ModelTest:
    """One meter and its test year. Its methods raise `FitRefused` where there is no score."""

    def __init__(self, inputs: MeterInputs, test_start: date) -> None:
        self._inputs, self._test = inputs, year_from(test_start)
        self._grain = inputs.grain(*self._test)
        self._laid_out: dict[tuple[Grain, date, date], Observations] = {}

    def score_model(self, name: str, train_months: int, options: ModelOptions) -> Score:
        window = months_before(self._test[0], train_months)
        data_grain = max(self._grain, self._inputs.grain(*window), key=list(Grain).index)
        grain = model_grain(name, data_grain)
        test, training = self._usable_test_rows(grain), self._rows(grain, window)
        check_sufficiency(training, name, options)
        model = fit_model(name, training, options)
        training = training.take(is_fitted(training, options))
        training_mape = monthly_mape(training, model.predict(training) * training.coverage)
        return self._score(test, model.predict(test) * test.coverage, training_mape)

    def score_predictions(self, predictions: Readings, train_months: int) -> Score:
        """Another tool's. It can be screened only if it also predicts the training months."""
        own_grain = replace(self._inputs, use=predictions).grain(*self._test)
        grain = max(self._grain, own_grain, key=list(Grain).index)
        test, predicted = _matched(self._usable_test_rows(grain), predictions)
        if not len(test):
            raise FitRefused(
                "no_predictions",
                f"the file predicts no usable reading from {self._test[0]} to {self._test[1]}",
            )
        training = self._rows(grain, months_before(self._test[0], train_months))
        training = training.take(training.is_usable)
        seen, fitted = _matched(training, predictions)
        is_screened = len(seen) > 0 and len(seen) >= _LEAST_ROW_COVERAGE * len(training)
        return self._score(test, predicted, monthly_mape(seen, fitted) if is_screened else None)

    def _rows(self, grain: Grain, period: tuple[date, date]) -> Observations:
        key = (grain, *period)
        if key not in self._laid_out:
            self._laid_out[key] = self._inputs.observations(*key)
        return self._laid_out[key]

    def _usable_test_rows(self, grain: Grain) -> Observations:
        rows = self._rows(grain, self._test)
        # A share of a longer reading is no measurement of its own row.
        rows = rows.take(rows.is_usable & (rows.long_reading < 0))
        if self._coverage(rows) < _LEAST_TEST_COVERAGE:
            raise FitRefused(
                "too_little_test_data",
                f"only {self._coverage(rows):.0%} of {self._test[0]} to {self._test[1]} is usable",
            )
        return rows

    def _coverage(self, rows: Observations) -> float:
        days = (self._test[1] - self._test[0]).days + 1
        return min(float(rows.coverage @ rows.hours) / (24 * days), 1.0)

    def _score(self, rows: Observations, predicted: Floats, training_mape: float | None) -> Score:
        day = (rows.day - rows.day[0]).astype(np.int64)
        each_row = np.arange(len(rows))
        return Score(
            measured=float(rows.use.sum()),
            predicted=float(predicted.sum()),
            coverage=self._coverage(rows),
            bias=ratio(predicted.sum() - rows.use.sum(), abs(rows.use.sum())),
            monthly_mape=monthly_mape(rows, predicted),
            cv_rmse_hourly=_cv_rmse(rows, predicted, each_row)
            if rows.grain == Grain.HOURLY
            else None,
            cv_rmse_daily=None if rows.grain == Grain.BILLED else _cv_rmse(rows, predicted, day),
            cv_rmse_monthly=_cv_rmse(rows, predicted, month_of(rows)),
            training_mape=training_mape,
        )


def _cv_rmse(rows: Observations, predicted: Floats, period: Ints) -> float | None:
    """Of each period's total. Out of sample, no degrees of freedom are taken off."""
    present = np.bincount(period) > 0
    errors = np.bincount(period, predicted - rows.use)[present]
    return ratio(math.sqrt(np.square(errors).mean()), abs(rows.use.sum()) / len(errors))


def _matched(rows: Observations, predictions: Readings) -> tuple[Observations, Floats]:
    """The rows that are predicted, and the prediction for the time that their `use` covers."""
    if not len(rows):
        return rows, np.empty(0)
    edges = np.unique(np.append(rows.start, rows.end))
    pieces = cut(predictions.start, predictions.end, edges)
    share = pieces.seconds / (predictions.end - predictions.start)[pieces.interval]
    place = np.searchsorted(edges, rows.start)
    total = pieces.total(predictions.value[pieces.interval] * share)[place]
    covered = pieces.total(pieces.seconds)[place] / (rows.end - rows.start)
    kept = covered >= _LEAST_ROW_COVERAGE
    return rows.take(kept), total[kept] * rows.coverage[kept] / covered[kept]
