"""Significance tests and diagnostics. statsmodels is slow to import, so it is loaded on use."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import fdtrc

from meterline.analysis.models.fitted import Record
from meterline.schemas.readings import Floats


@dataclass(frozen=True)
class Significance:
    statistic: float
    p_value: float


class Diagnostics(Record):
    """Of a curve, given its change points. Rows are taken as independent; None if undefined."""

    standard_errors: tuple[float | None, ...]  # of the intercept, then of each coefficient
    p_values: tuple[float | None, ...]
    normality_p: float | None  # Jarque-Bera
    equal_variance_p: float | None  # Breusch-Pagan
    independence_p: float | None  # Ljung-Box, one row apart


def f_test(
    reduced_error: float, full_error: float, reduced_freedom: int, full_freedom: int
) -> Significance:
    """The general linear test, from each model's sum of squared errors and degrees of freedom."""
    gained = max(reduced_error - full_error, 0.0) / (reduced_freedom - full_freedom)
    if full_error <= 0:
        return Significance(math.inf, 0.0) if gained else Significance(0.0, 1.0)
    statistic = gained / (full_error / full_freedom)
    return Significance(
        statistic, float(fdtrc(reduced_freedom - full_freedom, full_freedom, statistic))
    )


def t_test(first: Floats, second: Floats) -> Significance:
    """Whether two means differ, with pooled variance."""
    from statsmodels.stats.weightstats import ttest_ind

    with np.errstate(divide="ignore", invalid="ignore"):
        statistic, p_value, _ = ttest_ind(first, second)
    return Significance(float(statistic), float(p_value) if np.isfinite(p_value) else 1.0)


def diagnose(columns: Floats, target: Floats, weights: Floats) -> Diagnostics | None:
    """None where the fit is exact, or its terms cannot be told apart."""
    from statsmodels.regression.linear_model import WLS
    from statsmodels.stats.diagnostic import acorr_ljungbox, het_breuschpagan
    from statsmodels.stats.stattools import jarque_bera

    design = np.column_stack([np.ones(len(target)), *columns])
    if len(target) < design.shape[1] + 2 or np.linalg.matrix_rank(design) < design.shape[1]:
        return None
    fit = WLS(target, design, weights).fit()
    if fit.ssr <= 1e-18 * float(weights @ target**2):
        return None
    with np.errstate(divide="ignore", invalid="ignore"):
        residuals = fit.wresid
        return Diagnostics(
            standard_errors=tuple(map(_finite, fit.bse)),
            p_values=tuple(map(_finite, fit.pvalues)),
            normality_p=_finite(jarque_bera(residuals)[1]),
            equal_variance_p=_finite(het_breuschpagan(residuals, design)[1])
            if len(columns)
            else None,
            independence_p=_finite(acorr_ljungbox(residuals, lags=[1])["lb_pvalue"].iloc[0]),
        )


def _finite(value: float) -> float | None:
    return float(f"{value:.4g}") if math.isfinite(value) else None
