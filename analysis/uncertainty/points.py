"""A baseline as the published methods see it: a regression on days, or on bills."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from meterline.analysis.models.base import Model
from meterline.analysis.models.curves import FORMS, Curve, fit_curve
from meterline.analysis.models.fitted import is_fitted
from meterline.analysis.models.temperature_models import CurveModel
from meterline.analysis.models.week import weekend_of
from meterline.analysis.series.clock import weekdays
from meterline.analysis.series.observations import Observations
from meterline.schemas.readings import Days, Floats, Mask
from meterline.schemas.vocabulary import Grain

_FEWEST_HOURS = 18  # that make a day a point
_HIGHEST_AUTOCORRELATION = 0.99
_POINTS_FOR_TWO_SLOPES = 8


def day_types(day: Days, count: int, weekend: tuple[int, ...]) -> list[Mask]:
    """All days, or weekdays and then weekends."""
    is_weekday = ~np.isin(weekdays(day), weekend)
    return [is_weekday, ~is_weekday] if count == 2 else [np.ones(len(day), bool)]


@dataclass(frozen=True, eq=False)
class Points:
    """Hours are summed into days: Koran warns against these methods on hourly data.

    Where the model is not itself a curve in temperature, a change-point curve stands in for its
    form. The residuals are always the model's own.
    """

    is_billed: bool
    hours: float  # of a whole day, or of the mean bill
    day: Days
    temperature: Floats
    weights: Floats
    residuals: Floats  # per hour
    curves: tuple[Curve, ...]  # for each of `day_types`
    parameter_count: float
    weekend: tuple[int, ...]

    @classmethod
    def of(cls, model: Model, observations: Observations) -> Self | None:
        """None where the fit leaves no freedom to judge it by."""
        rows = observations.where(is_fitted(observations, model.options))
        is_billed = rows.grain == Grain.BILLED
        day, point = np.unique(rows.day, return_inverse=True)
        covered = rows.coverage * rows.hours
        hours = np.bincount(point, covered)
        is_whole = hours >= _FEWEST_HOURS
        if not is_whole.any():
            return None
        rate, predicted, temperature = (
            (np.bincount(point, amounts) / hours)[is_whole]
            for amounts in (
                rows.use,
                model.predict(rows) * rows.coverage,
                rows.temperature * covered,
            )
        )
        day, hours = day[is_whole], hours[is_whole]
        weights = hours / hours.mean() if is_billed else np.ones(len(day))
        if isinstance(model, CurveModel):
            curves, weekend = tuple(model.curves.values()), model.weekend
        else:
            weekend = weekend_of(rows)
            curves = _stand_in(day, temperature, rate, weights, () if is_billed else weekend)
        parameter_count = model.parameter_count
        if rows.grain == Grain.HOURLY:
            parameter_count = sum(FORMS[curve.form].parameter_count for curve in curves)
        if len(day) - parameter_count < 1:
            return None
        length = float(hours.mean()) if is_billed else 24.0
        residuals = rate - predicted
        return cls(
            is_billed,
            length,
            day,
            temperature,
            weights,
            residuals,
            curves,
            parameter_count,
            weekend,
        )

    def __len__(self) -> int:
        return len(self.day)

    @property
    def freedom(self) -> float:
        return len(self) - self.parameter_count

    @property
    def rmse(self) -> float:
        """Of one point's total."""
        return self.hours * float(np.sqrt(self.weights @ self.residuals**2 / self.freedom))

    @property
    def autocorrelation(self) -> float:
        """One day apart, never across a gap, and no less than 0; 0 for bills."""
        centred = self.residuals - self.residuals.mean()
        is_adjacent = np.diff(self.day).astype(np.int64) == 1
        if self.is_billed or not is_adjacent.any() or not centred.any():
            return 0.0
        products = (centred[:-1] * centred[1:])[is_adjacent].mean() * (len(self) - 1)
        return float(np.clip(products / (centred @ centred), 0, _HIGHEST_AUTOCORRELATION))

    @property
    def day_types(self) -> list[Mask]:
        return day_types(self.day, len(self.curves), self.weekend)


def _stand_in(
    day: Days, temperature: Floats, rate: Floats, weights: Floats, weekend: tuple[int, ...]
) -> tuple[Curve, ...]:
    types = day_types(day, 2, weekend)
    if min(days.sum() for days in types) < _POINTS_FOR_TWO_SLOPES:
        types = day_types(day, 1, weekend)
    form = "4p" if len(day) >= _POINTS_FOR_TWO_SLOPES else "2p"
    return tuple(fit_curve(form, temperature[days], rate[days], weights[days]) for days in types)
