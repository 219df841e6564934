"""The formulas that Koran compares: ASHRAE Guideline 14, Sun and Baltazar, and least squares.

`n` counts the baseline's points and `m` the reporting period's; `t_s` is Student's quantile times
the root mean square error of a point; `rho` is the residuals' lag-1 autocorrelation.
"""

from typing import Self

import numpy as np

from meterline.analysis.models.curves import FORMS, Curve, curve_columns
from meterline.analysis.models.fitted import Numbers
from meterline.analysis.models.week import WEEKEND
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.uncertainty.band import StoredBand, t_quantile
from meterline.analysis.uncertainty.points import Points, day_types
from meterline.schemas.readings import Days, Floats, Ints

ASHRAE_FACTOR = 1.26
_MONTH_DAYS = 30.4
_DAILY_POLYNOMIAL = (-0.00024, 0.03535, 1.00286)
_MONTHLY_POLYNOMIAL = (-0.00022, 0.03306, 0.94054)
# 24 months, the longest that Koran tried. The polynomial later falls and turns negative.
_LONGEST_DAYS = 731


def _effective_count(n: float, rho: float) -> float:
    return n * (1 - rho) / (1 + rho)


def ashrae(
    t_s: float, n: float, m: Floats, rho: float, factor: Floats | float = ASHRAE_FACTOR
) -> Floats:
    effective = _effective_count(n, rho)
    half_width: Floats = factor * t_s * np.sqrt(m * (n / effective) * (1 + 2 / effective))
    return half_width


def sun_baltazar_factor(months: Floats, is_billed: bool) -> Floats:
    """What takes the place of ASHRAE's 1.26."""
    a, b, c = _MONTHLY_POLYNOMIAL if is_billed else _DAILY_POLYNOMIAL
    return a * months**2 + b * months + c


def ols(t_s: float, n: float, m: Floats, rho: float, leverage: Floats) -> tuple[Floats, Floats]:
    """The model's error and the noise. `leverage` is x'(X'X)^-1 x for the summed reporting rows."""
    return t_s * np.sqrt(leverage), t_s * np.sqrt(m * n / _effective_count(n, rho))


class AshraeBand(StoredBand):
    """`ashrae`, or `sun_baltazar`."""

    is_billed: bool
    point_hours: float
    point_count: int
    freedom: float
    rmse: float
    autocorrelation: float

    @classmethod
    def from_points(cls, method: str, points: Points, **more: object) -> Self:
        terms = {
            "method": method,
            "is_billed": points.is_billed,
            "point_hours": points.hours,
            "point_count": len(points),
            "freedom": points.freedom,
            "rmse": points.rmse,
            "autocorrelation": points.autocorrelation,
        }
        return cls.model_validate(terms | more)

    def half_widths(self, days: DailyTotals, first: Ints, stop: Ints, confidence: float) -> Floats:
        hours = period_sums(days.covered_hours, first, stop)
        factor: Floats | float = ASHRAE_FACTOR
        if self.method == "sun_baltazar":
            factor = sun_baltazar_factor(hours / 24 / _MONTH_DAYS, self.is_billed)
            factor = np.where(stop - first <= _LONGEST_DAYS, factor, np.nan)
        t_s = t_quantile(self.freedom, confidence) * self.rmse
        return ashrae(t_s, self.point_count, hours / self.point_hours, self.autocorrelation, factor)


class OlsBand(AshraeBand):
    """Change points are taken as known."""

    curves: tuple[Curve, ...]
    weekend: tuple[int, ...] = WEEKEND
    inverse_gram: Numbers

    @classmethod
    def from_regression(cls, points: Points) -> Self:
        design = _design(points, points.day, points.temperature)
        inverse = np.linalg.pinv((design * points.weights) @ design.T, hermitian=True)
        return cls.from_points(
            "ols", points, curves=points.curves, weekend=points.weekend, inverse_gram=inverse
        )

    def half_widths(self, days: DailyTotals, first: Ints, stop: Ints, confidence: float) -> Floats:
        share = days.covered_hours / self.point_hours
        design = _design(self, days.day, np.nan_to_num(days.temperature)) * share
        summed = np.array([period_sums(column, first, stop) for column in design])
        leverage = np.einsum("ik,ij,jk->k", summed, self.inverse_gram, summed)
        parts = ols(
            t_quantile(self.freedom, confidence) * self.rmse,
            self.point_count,
            period_sums(share, first, stop),
            self.autocorrelation,
            np.maximum(leverage, 0),
        )
        half_width: Floats = np.hypot(*parts)
        return half_width


def _design(fit: Points | OlsBand, day: Days, temperature: Floats) -> Floats:
    """A row for each coefficient of each type of day."""
    rows = []
    for curve, is_own in zip(fit.curves, day_types(day, len(fit.curves), fit.weekend), strict=True):
        columns = curve_columns(FORMS[curve.form], temperature, curve.change_points)
        rows += [is_own * 1.0, *(columns * is_own)]
    return np.array(rows)
