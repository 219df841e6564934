"""Monthly or billed use on heating and cooling degree-days (Granderson et al.)."""

from typing import Any, ClassVar

import numpy as np

from meterline.analysis.models.fitted import FittedModel, fitted_rows, rounded, row_weights, span_of
from meterline.analysis.models.regression import (
    explained_by_subsets,
    fit_without_lone_support,
    group_means,
    is_fit_for_slopes,
)
from meterline.analysis.series.observations import Observations
from meterline.schemas.config.models import ModelOptions
from meterline.schemas.readings import Floats

# 65 and 55 degrees F, as published: the two ranges overlap.
_HEATING_BASE = (65 - 32) / 1.8
_COOLING_BASE = (55 - 32) / 1.8
_SEARCHED_BASES = (np.arange(40.0, 81.0) - 32) / 1.8
_FEWEST_BILLS_TO_SEARCH = 7


class DegreeDayModel(FittedModel):
    family: ClassVar[str] = "degree_day"

    heating_base: float
    cooling_base: float
    intercept: float
    heating_slope: float
    cooling_slope: float

    def hourly_rate(self, observations: Observations) -> Floats:
        heating, cooling = degree_days_a_day(
            observations, np.array([self.heating_base]), np.array([self.cooling_base])
        )
        rate: Floats = self.intercept + self.heating_slope * heating + self.cooling_slope * cooling
        return rate

    def refit(self, observations: Observations) -> "DegreeDayModel":
        return fit_degree_day(observations, self.options)

    def explain(self) -> dict[str, Any]:
        corners = np.unique([*self.temperature_range, self.heating_base, self.cooling_base])
        rate = (
            self.intercept
            + self.heating_slope * np.maximum(self.heating_base - corners, 0)
            + self.cooling_slope * np.maximum(corners - self.cooling_base, 0)
        )
        base_load, heating, cooling = rounded(
            24 * np.array([self.intercept, self.heating_slope, self.cooling_slope])
        )
        return {
            "temperature_response": {
                "all": {"temperature_c": rounded(corners), "use_per_hour": rounded(rate)}
            },
            "heating_base_c": round(self.heating_base, 2),
            "cooling_base_c": round(self.cooling_base, 2),
            "use_per_day": base_load,
            "use_per_heating_degree_day_c": heating,
            "use_per_cooling_degree_day_c": cooling,
        }


def fit_degree_day(observations: Observations, options: ModelOptions) -> DegreeDayModel:
    rows = fitted_rows(observations, options)
    rate, weights = rows.rate, row_weights(rows)
    is_searched = options.search_bases and len(rows) >= _FEWEST_BILLS_TO_SEARCH
    heating_base, cooling_base = (
        _search_bases(rows) if is_searched else (_HEATING_BASE, _COOLING_BASE)
    )
    columns = degree_days_a_day(rows, np.array([heating_base]), np.array([cooling_base]))
    if len(rows) <= 3:
        # Three parameters would pass through three bills exactly, so only one slope is fitted.
        columns[np.argmin(np.ptp(columns, axis=1))] = 0
    kept = is_fit_for_slopes(columns, rate, weights, rows.temperature)
    if is_searched and not kept.all():
        heating_base, cooling_base = _search_bases(rows.where(kept))
        columns = degree_days_a_day(rows, np.array([heating_base]), np.array([cooling_base]))
    intercept, slopes, rank = fit_without_lone_support(columns, rate, weights, kept)
    return DegreeDayModel(
        name="degree_day",
        grain=rows.grain,
        parameter_count=rank + (rank - 1) * is_searched,
        temperature_range=span_of(rows.temperature),
        options=options,
        heating_base=heating_base,
        cooling_base=cooling_base,
        intercept=intercept,
        heating_slope=slopes[0],
        cooling_slope=slopes[1],
    )


def _search_bases(rows: Observations) -> tuple[float, float]:
    """The best pair that does not overlap."""
    weights, count = row_weights(rows), len(_SEARCHED_BASES)
    columns = degree_days_a_day(rows, _SEARCHED_BASES, _SEARCHED_BASES)
    columns -= (columns @ weights / weights.sum())[:, None]
    heating, cooling = np.triu_indices(count)
    pairs = np.column_stack([heating, count + cooling])
    explained, _ = explained_by_subsets(columns, rows.rate - rows.rate.mean(), weights, pairs)
    best = np.argmax(explained)
    return float(_SEARCHED_BASES[heating[best]]), float(_SEARCHED_BASES[cooling[best]])


def degree_days_a_day(rows: Observations, heating_bases: Floats, cooling_bases: Floats) -> Floats:
    """(base, bill), heating first, from daily mean temperatures; a day with none is left out."""
    weather, known = rows.weather, np.isfinite(rows.weather.temperature)
    day = (weather.day - weather.day[0]).astype(np.int64)
    daily = group_means(day[known], weather.temperature[known], int(day[-1]) + 1)
    first, last = ((days - weather.day[0]).astype(np.int64) for days in (rows.day, rows.last_day))
    result = np.full((len(heating_bases) + len(cooling_bases), len(rows)), np.nan)
    for bill, (low, high) in enumerate(zip(first, last + 1, strict=True)):
        means = daily[low:high][np.isfinite(daily[low:high])]
        if len(means):
            degrees = np.vstack([heating_bases[:, None] - means, means - cooling_bases[:, None]])
            result[:, bill] = np.maximum(degrees, 0).mean(axis=1)
    return result
