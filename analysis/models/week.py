"""Times of the week: 168 hours, or 7 days for daily data."""

import numpy as np

from meterline.analysis.models.fitted import rounded
from meterline.analysis.models.regression import group_means
from meterline.analysis.series.observations import Observations
from meterline.schemas.config.models import WEEKDAYS
from meterline.schemas.readings import Floats, Ints
from meterline.schemas.vocabulary import Grain

WEEKEND = (5, 6)  # Monday is 0
# Saturday and Sunday stand unless they explain less than this share of what the best split does.
_WEEKEND_SHARE = 0.6
_CLEAR_SPLIT = 25.0  # an F ratio


def slots_a_day(grain: Grain) -> int:
    return 24 if grain == Grain.HOURLY else 1


def time_of_week(observations: Observations) -> Ints:
    if observations.grain == Grain.HOURLY:
        return observations.weekday * 24 + observations.hour
    return observations.weekday


def fill_week(values: Floats) -> Floats:
    """Fill each time never seen from that hour on like days, else from the hours beside it."""
    if not np.isnan(values).any():
        return values
    week = values.reshape(7, -1).copy()
    for days in (week[:5], week[5:], week):
        seen = np.isfinite(days).sum(axis=0)
        means = np.nansum(days, axis=0) / np.where(seen > 0, seen, np.nan)
        np.copyto(days, means, where=np.isnan(days))
    flat = week.ravel()
    known = np.flatnonzero(np.isfinite(flat))
    return np.interp(np.arange(len(flat)), known, flat[known], period=len(flat))


def weekly_profile(rates: Floats) -> dict[str, list[float]]:
    return {day: rounded(row) for day, row in zip(WEEKDAYS, rates.reshape(7, -1), strict=True)}


def weekend_of(rows: Observations) -> tuple[int, ...]:
    """Saturday and Sunday, unless up to three other days are clearly the quiet ones."""
    if rows.grain == Grain.BILLED:
        return WEEKEND
    day = rows.day.astype(np.int64) + 3
    day -= day[0] // 7 * 7
    rate = rows.rate - group_means(rows.hour, rows.rate, 24)[rows.hour]
    weeks = group_means(day, rate, (day[-1] // 7 + 1) * 7).reshape(-1, 7)
    weeks = weeks[np.isfinite(weeks).all(axis=1)]
    if len(weeks) < 3:
        return WEEKEND
    weeks -= weeks.mean(axis=1, keepdims=True)
    usual = weeks.mean(axis=0)

    def explained(days: tuple[int, ...]) -> float:
        return float(usual[list(days)].sum() ** 2 * 7 / (len(days) * (7 - len(days))))

    quietest = np.argsort(usual, kind="stable").tolist()
    best = max((tuple(sorted(quietest[:count])) for count in (1, 2, 3)), key=explained)
    noise = float(np.var(weeks - usual)) + (1e-9 * float(np.abs(rows.rate).max())) ** 2
    is_clear = explained(best) * len(weeks) > _CLEAR_SPLIT * noise
    return best if is_clear and explained(WEEKEND) < _WEEKEND_SHARE * explained(best) else WEEKEND
