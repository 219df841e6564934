"""A line in temperature for each hour of the week, by season or by month (Robbertse)."""

from typing import Any, ClassVar

import numpy as np

from meterline.analysis.models.fitted import FittedModel, Numbers, fitted_rows, rounded, span_of
from meterline.analysis.models.regression import group_means
from meterline.analysis.models.week import fill_week, time_of_week, weekly_profile
from meterline.analysis.series.observations import Observations
from meterline.schemas.config.models import ModelOptions
from meterline.schemas.readings import Floats, Ints

_CATEGORIES = {"dtt_week": 1, "dtt_season": 4, "dtt_month": 12}
_FEWEST_ROWS_A_LINE = 3
_NORTHERN_SEASONS = ("winter", "spring", "summer", "autumn")
_SEASON_MONTHS = ("dec_feb", "mar_may", "jun_aug", "sep_nov")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


class HourlyLines(FittedModel):
    family: ClassVar[str] = "hourly_lines"

    categories: tuple[str, ...]
    mean_temperature: float
    levels: Numbers  # (category, hour of the week), at `mean_temperature`
    slopes: Numbers

    def hourly_rate(self, observations: Observations) -> Floats:
        cell = category_of(observations, len(self.categories)), time_of_week(observations)
        degrees = observations.temperature - self.mean_temperature
        rate: Floats = self.levels[cell] + self.slopes[cell] * degrees
        return rate

    def refit(self, observations: Observations) -> "HourlyLines":
        return fit_hourly_lines(self.name, observations, self.options)

    def explain(self) -> dict[str, Any]:
        ends = np.array(self.temperature_range)
        return {
            "weekly_profile": weekly_profile(self.levels.mean(axis=0)),
            "temperature_response": {
                name: {
                    "temperature_c": rounded(ends),
                    "use_per_hour": rounded(
                        levels.mean() + slopes.mean() * (ends - self.mean_temperature)
                    ),
                }
                for name, levels, slopes in zip(
                    self.categories, self.levels, self.slopes, strict=True
                )
            },
        }


def fit_hourly_lines(name: str, observations: Observations, options: ModelOptions) -> HourlyLines:
    """A line with too few rows is taken from the next category, or else from the whole baseline."""
    rows = fitted_rows(observations, options)
    count, mean_temperature = _CATEGORIES[name], float(rows.temperature.mean())
    slot, degrees, rate = time_of_week(rows), rows.temperature - mean_temperature, rows.rate
    category = category_of(rows, count)
    whole = _lines(slot, 168, degrees, rate)
    own = _lines(category * 168 + slot, count * 168, degrees, rate).reshape(2, count, 168)

    unfitted = np.isnan(whole[0])
    whole[0, unfitted] = group_means(slot, rate, 168)[unfitted]
    whole[1, unfitted & np.isfinite(whole[0])] = 0
    stand_in = np.array([fill_week(part) for part in whole])[:, None]
    lines = own
    for other in (np.roll(own, 1, axis=1), np.roll(own, -1, axis=1), stand_in):
        lines = np.where(np.isnan(lines), other, lines)
    return HourlyLines(
        name=name,
        grain=rows.grain,
        parameter_count=max(int(np.isfinite(own).sum()), 1),
        temperature_range=span_of(rows.temperature),
        options=options,
        categories=_category_names(group_means(category, degrees, count)),
        mean_temperature=mean_temperature,
        levels=lines[0],
        slopes=lines[1],
    )


def category_of(observations: Observations, count: int) -> Ints:
    month = observations.day.astype("datetime64[M]").astype(np.int64) % 12
    category: Ints = (month + 1) % 12 // 3 if count == 4 else month % count
    return category


def _category_names(mean_degrees: Floats) -> tuple[str, ...]:
    if len(mean_degrees) == 1:
        return ("all",)
    if len(mean_degrees) == 12:
        return _MONTHS
    # Both hemispheres split the year at the same months; the weather says which is which.
    if np.isnan(mean_degrees[[0, 2]]).any():
        return _SEASON_MONTHS
    shift = 2 if mean_degrees[0] > mean_degrees[2] else 0
    return _NORTHERN_SEASONS[shift:] + _NORTHERN_SEASONS[:shift]


def _lines(cell: Ints, size: int, degrees: Floats, rate: Floats) -> Floats:
    """Each cell's level and slope, as two rows; NaN where it has too few rows."""
    mean_degrees = group_means(cell, degrees, size)
    centred = degrees - mean_degrees[cell]
    spread = np.bincount(cell, centred**2, size)
    slopes = np.bincount(cell, centred * rate, size) / np.where(spread > 1e-9, spread, np.inf)
    lines = np.array([group_means(cell, rate, size) - slopes * mean_degrees, slopes])
    return np.where(np.bincount(cell, minlength=size) >= _FEWEST_ROWS_A_LINE, lines, np.nan)
