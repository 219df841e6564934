"""Times of the week: 168 hours, or 7 days for daily data."""

import numpy as np

from meterline.analysis.models.fitted import rounded
from meterline.analysis.series.observations import Observations
from meterline.schemas.config.models import WEEKDAYS
from meterline.schemas.readings import Floats, Ints
from meterline.schemas.vocabulary import Grain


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
