"""Whether a window of data can support a baseline, and whether the fit passes the screens."""

import numpy as np

from meterline.analysis.metrics import FitMetrics
from meterline.analysis.models import fewest_bills, model_grain
from meterline.analysis.models.base import FitWarning
from meterline.analysis.models.fitted import fitted_rows, in_excluded_period
from meterline.analysis.models.week import slots_a_day, time_of_week
from meterline.analysis.series.observations import Observations
from meterline.schemas.config.models import ModelOptions
from meterline.schemas.errors import FitRefused
from meterline.schemas.vocabulary import Grain

FEWEST_DAYS = 60  # of usable data: three months, with room for gaps
FULL_YEAR_DAYS = 350  # twelve bills, or a year less a late start
LOW_COVERAGE = 0.9
SPARSE_MONTH = 0.5
NARROW_RANGE_C = 10.0

MONTHLY_MAPE_SCREEN = 0.05
R2_SCREEN = 0.75
# Robbertse gives the hourly and monthly limits; days are held to the hourly one.
CV_RMSE_SCREEN = {Grain.HOURLY: 0.30, Grain.DAILY: 0.30, Grain.BILLED: 0.15}


def check_sufficiency(
    observations: Observations, name: str, options: ModelOptions
) -> tuple[FitWarning, ...]:
    """Warnings about a baseline window, or `FitRefused`. A window that passes always fits."""
    model_grain(name, observations.grain)
    rows = fitted_rows(observations, options)
    days = float((rows.coverage * rows.hours).sum()) / 24
    if rows.grain == Grain.BILLED and len(rows) < fewest_bills(name):
        remedy = _weather_remedy(observations, days) or "lengthen the baseline"
        raise FitRefused(
            "too_few_bills",
            f"{name} needs {fewest_bills(name)} usable bills wholly within the baseline, and this "
            f"one has {len(rows)}; {remedy}",
        )
    if days < FEWEST_DAYS - 0.1:  # a clock change takes an hour
        remedy = _weather_remedy(observations, days) or "lengthen the baseline or fill its gaps"
        raise FitRefused(
            "too_few_days",
            f"a baseline needs {FEWEST_DAYS} days with usable readings and temperatures, and "
            f"this one has {int(days + 0.1)}; {remedy}",
        )
    wanted = observations.where(~in_excluded_period(observations, options))
    found = {
        "short_baseline": _short_baseline(rows),
        "low_coverage": _low_coverage(wanted, days),
        "sparse_months": _sparse_months(wanted, rows),
        "missing_time_of_week": _missing_time_of_week(rows),
        "narrow_temperature_range": _narrow_temperature_range(rows),
        "constant_load": "use never varies" if np.ptp(rows.rate) <= _rounding(rows) else None,
        "net_export": _net_export(rows),
        "unused_variables": _unused_variables(rows, name),
    }
    return tuple(_warning(key, message) for key, message in found.items() if message)


def _weather_remedy(observations: Observations, days: float) -> str | None:
    """Where it is mostly temperatures that the baseline lacks, and not readings."""
    bare = float(observations.hours[np.isnan(observations.temperature)].sum()) / 24
    if bare <= days / 2 or bare <= (observations.hours.sum() / 24 - days) / 2:
        return None
    return (
        f"{bare:.0f} of its days have no usable temperature, so check the dates and the unit of "
        "the weather"
    )


def screen_fit(metrics: FitMetrics, grain: Grain) -> tuple[FitWarning, ...]:
    """The published screens that a fit fails (Granderson; Robbertse)."""
    warnings = []
    if metrics.cv_rmse is not None and metrics.cv_rmse >= CV_RMSE_SCREEN[grain]:
        message = f"CV(RMSE) is {metrics.cv_rmse:.1%}, not under {CV_RMSE_SCREEN[grain]:.0%}"
        warnings.append(_warning("high_cv_rmse", message))
    if metrics.r2 is not None and metrics.r2 <= R2_SCREEN:
        warnings.append(_warning("low_r2", f"R2 is {metrics.r2:.2f}, not over {R2_SCREEN}"))
    # A boiler's July can be half wrong with no energy at stake, so the months' use must agree.
    plain, weighted = metrics.monthly_mape or 0, metrics.weighted_monthly_mape or 0
    if min(plain, weighted) >= MONTHLY_MAPE_SCREEN:
        message = (
            f"monthly MAPE is {plain:.1%}, and {weighted:.1%} with each month weighted by its "
            f"use, not under {MONTHLY_MAPE_SCREEN:.0%}"
        )
        warnings.append(_warning("high_monthly_mape", message))
    return tuple(warnings)


def _warning(name: str, message: str) -> FitWarning:
    return FitWarning(name, f"{message[0].upper()}{message[1:]}.")


def _rounding(rows: Observations) -> float:
    return 1e-9 * float(np.abs(rows.rate).max())


def _short_baseline(rows: Observations) -> str | None:
    span = int((rows.last_day[-1] - rows.day[0]).astype(int)) + 1
    if span >= FULL_YEAR_DAYS:
        return None
    return f"the usable data span {span} days, so some seasons are unseen"


def _low_coverage(wanted: Observations, days: float) -> str | None:
    coverage = days * 24 / float(wanted.hours.sum())
    return f"only {coverage:.0%} of the baseline is usable" if coverage < LOW_COVERAGE else None


def _sparse_months(wanted: Observations, rows: Observations) -> str | None:
    first = wanted.month[0]
    hours = np.bincount(wanted.month - first, wanted.hours)
    seen = np.bincount(rows.month - first, rows.coverage * rows.hours, len(hours))
    is_sparse = (seen < SPARSE_MONTH * hours) & (hours >= 7 * 24)
    sparse = (first + np.flatnonzero(is_sparse)).astype("datetime64[M]")
    return f"under half of {', '.join(map(str, sparse))} is usable" if len(sparse) else None


def _missing_time_of_week(rows: Observations) -> str | None:
    if rows.grain == Grain.BILLED:
        return None
    size = 7 * slots_a_day(rows.grain)
    missing = int((np.bincount(time_of_week(rows), minlength=size) == 0).sum())
    if not missing:
        return None
    unit = "hours" if rows.grain == Grain.HOURLY else "days"
    return f"no reading for {missing} of the week's {size} {unit}; like times stand in"


def _narrow_temperature_range(rows: Observations) -> str | None:
    spread = float(np.ptp(rows.temperature))
    if spread >= NARROW_RANGE_C:
        return None
    return f"temperatures span only {spread:.1f} degrees C, so other weather is extrapolated"


def _net_export(rows: Observations) -> str | None:
    share = float((rows.use < 0).mean())
    if not share:
        return None
    return f"use is negative in {share:.1%} of intervals, so ratios to mean use can mislead"


def _unused_variables(rows: Observations, name: str) -> str | None:
    if name != "auto" and rows.variables:
        return (
            f"only auto uses variables and calendars, so {name} ignores {', '.join(rows.variables)}"
        )
    constant = [key for key, values in rows.variables.items() if not np.ptp(values)]
    if not constant:
        return None
    return f"the baseline shows no change in {', '.join(constant)}, so no effect is known"
