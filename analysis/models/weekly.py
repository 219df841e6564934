"""The mean week, and day, time and temperature (Granderson et al.)."""

from typing import Any, ClassVar

import numpy as np

from meterline.analysis.models.fitted import FittedModel, Numbers, fitted_rows, rounded, span_of
from meterline.analysis.models.regression import fit_levels_and_slopes, group_means
from meterline.analysis.models.week import fill_week, slots_a_day, time_of_week, weekly_profile
from meterline.analysis.series.observations import Observations
from meterline.schemas.config.models import ModelOptions
from meterline.schemas.readings import Floats

# 50 and 65 degrees F.
COLD_BELOW = 10.0
WARM_ABOVE = (65 - 32) / 1.8


class WeeklyModel(FittedModel):
    """A level for each time of the week, a slope in the cold and a slope in the warm."""

    family: ClassVar[str] = "weekly"

    levels: Numbers
    heating_slope: float = 0.0
    cooling_slope: float = 0.0

    def hourly_rate(self, observations: Observations) -> Floats:
        return self.levels[time_of_week(observations)] + self._rise(observations.temperature)

    def refit(self, observations: Observations) -> "WeeklyModel":
        fit = fit_mean_week if self.name == "mean_week" else fit_day_time_temperature
        return fit(observations, self.options)

    def explain(self) -> dict[str, Any]:
        knots = np.unique(
            np.clip([-np.inf, COLD_BELOW, WARM_ABOVE, np.inf], *self.temperature_range)
        )
        response = {
            "temperature_c": rounded(knots),
            "use_per_hour": rounded(self.levels.mean() + self._rise(knots)),
        }
        return {
            "weekly_profile": weekly_profile(self.levels),
            "temperature_response": {"all": response},
        }

    def _rise(self, temperature: Floats) -> Floats:
        cold, warm = _degrees(temperature)
        rise: Floats = self.heating_slope * cold + self.cooling_slope * warm
        return rise


def _degrees(temperature: Floats) -> Floats:
    return np.maximum([COLD_BELOW - temperature, temperature - WARM_ABOVE], 0)


def fit_mean_week(observations: Observations, options: ModelOptions) -> WeeklyModel:
    rows = fitted_rows(observations, options)
    levels = group_means(time_of_week(rows), rows.rate, 7 * slots_a_day(rows.grain))
    return WeeklyModel(
        name="mean_week",
        grain=rows.grain,
        parameter_count=int(np.isfinite(levels).sum()),
        temperature_range=span_of(rows.temperature),
        options=options,
        levels=fill_week(levels),
    )


def fit_day_time_temperature(observations: Observations, options: ModelOptions) -> WeeklyModel:
    rows = fitted_rows(observations, options)
    seen = np.unique(rows.weekday)
    # The hour effects are absorbed; the first day seen is the one that the others are set against.
    columns = np.vstack([_degrees(rows.temperature), rows.weekday == seen[1:, None]])
    hours, slopes, rank = fit_levels_and_slopes(
        rows.hour, slots_a_day(rows.grain), columns, rows.rate
    )
    days = np.full(7, np.nan)
    days[seen] = np.append(0, slopes[2:])
    return WeeklyModel(
        name="day_time_temperature",
        grain=rows.grain,
        parameter_count=rank,
        temperature_range=span_of(rows.temperature),
        options=options,
        levels=fill_week((days[:, None] + hours).ravel()),
        heating_slope=slopes[0],
        cooling_slope=slopes[1],
    )
