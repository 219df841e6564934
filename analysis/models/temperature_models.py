"""Daily or billed use as a curve in temperature (Kissock; Robbertse; Granderson et al.)."""

from typing import Any, ClassVar, Self

import numpy as np

from meterline.analysis.models.curves import (
    FORMS,
    Curve,
    curve_columns,
    fit_supported_curve,
    search_change_points,
)
from meterline.analysis.models.fitted import (
    FittedModel,
    Numbers,
    Record,
    fitted_rows,
    rounded,
    row_weights,
    span_of,
)
from meterline.analysis.models.inference import Diagnostics, diagnose
from meterline.analysis.models.regression import fit_levels_and_slopes
from meterline.analysis.models.week import WEEKEND, fill_week, weekend_of, weekly_profile
from meterline.analysis.series.observations import Observations
from meterline.schemas.config.models import WEEKDAYS, ModelOptions
from meterline.schemas.readings import Floats, Mask
from meterline.schemas.vocabulary import Grain


class Candidate(Record):
    """A form that `change_point` weighed."""

    form: str
    is_split: bool
    cv_rmse: float | None
    rejected_because: str | None  # None for the one chosen


class CurveModel(FittedModel):
    family: ClassVar[str] = "curve"

    curves: dict[str, Curve]  # for "all" days, or for "weekday" and "weekend"
    diagnostics: dict[str, Diagnostics | None]
    candidates: tuple[Candidate, ...] = ()
    weekend: tuple[int, ...] = WEEKEND

    @property
    def form(self) -> str:
        return next(iter(self.curves.values())).form

    @property
    def is_split(self) -> bool:
        return "all" not in self.curves

    def day_types(self, observations: Observations) -> dict[str, Mask]:
        return day_types(observations, self.weekend if self.is_split else ())

    def hourly_rate(self, observations: Observations) -> Floats:
        rate = np.empty(len(observations))
        for day_type, rows in self.day_types(observations).items():
            rate[rows] = self.curves[day_type].at(observations.temperature[rows])
        return rate

    def refit(self, observations: Observations) -> "CurveModel":
        rows = fitted_rows(observations, self.options)
        return fit_form(self.name, self.form, rows, self.options, self.weekend * self.is_split)

    def diagnosed(self, rows: Observations) -> Self:
        found = {}
        for day_type, chosen in self.day_types(rows).items():
            points = self.curves[day_type].change_points
            columns = curve_columns(FORMS[self.form], rows.temperature[chosen], points)
            found[day_type] = diagnose(columns, rows.rate[chosen], row_weights(rows)[chosen])
        return self.model_copy(update={"diagnostics": found})

    def explain(self) -> dict[str, Any]:
        described: dict[str, Any] = {
            "form": self.form,
            "temperature_response": {
                day_type: _response(curve, self.temperature_range)
                for day_type, curve in self.curves.items()
            },
            "diagnostics": {
                day_type: found.model_dump(mode="json")
                for day_type, found in self.diagnostics.items()
                if found is not None
            },
        }
        if self.is_split:
            described["weekend"] = [WEEKDAYS[day] for day in self.weekend]
        if self.candidates:
            described["candidates"] = [candidate.model_dump() for candidate in self.candidates]
        return described


class DayChangePoint(FittedModel):
    family: ClassVar[str] = "day_change_point"

    curve: Curve
    day_effects: Numbers
    mean_temperature: float

    def hourly_rate(self, observations: Observations) -> Floats:
        return self.curve.at(observations.temperature) + self.day_effects[observations.weekday]

    def refit(self, observations: Observations) -> "DayChangePoint":
        return fit_day_change_point(observations, self.options)

    def explain(self) -> dict[str, Any]:
        usual = self.curve.at(np.array([self.mean_temperature]))
        return {
            "weekly_profile": weekly_profile(self.day_effects + usual),
            "temperature_response": {"all": _response(self.curve, self.temperature_range)},
        }


def _response(curve: Curve, temperature_range: tuple[float, float]) -> dict[str, Any]:
    corners = curve.corners(temperature_range)
    return {
        "temperature_c": rounded(corners),
        "use_per_hour": rounded(curve.at(corners)),
        "intercept": rounded(np.array([curve.intercept]))[0],
        "coefficients": rounded(curve.coefficients),
        "change_points_c": rounded(curve.change_points),
    }


def day_types(observations: Observations, weekend: tuple[int, ...]) -> dict[str, Mask]:
    if not weekend:
        return {"all": np.ones(len(observations), bool)}
    is_weekend = np.isin(observations.weekday, weekend)
    return {"weekday": ~is_weekend, "weekend": is_weekend}


def can_split(rows: Observations, form: str, weekend: tuple[int, ...]) -> bool:
    fewest = min(int(days.sum()) for days in day_types(rows, weekend).values())
    return rows.grain == Grain.DAILY and fewest > FORMS[form].parameter_count


def fit_form(
    name: str, form: str, rows: Observations, options: ModelOptions, weekend: tuple[int, ...] = ()
) -> CurveModel:
    """On rows that are all fitted. A `weekend` stands apart if both kinds of day are enough."""
    rate, weights = rows.rate, row_weights(rows)
    curves = {
        day_type: fit_supported_curve(form, rows.temperature[days], rate[days], weights[days])
        for day_type, days in day_types(rows, weekend * can_split(rows, form, weekend)).items()
    }
    return CurveModel(
        name=name,
        grain=rows.grain,
        parameter_count=len(curves) * FORMS[form].parameter_count,
        temperature_range=span_of(rows.temperature),
        options=options,
        curves=curves,
        diagnostics={},
        weekend=weekend or WEEKEND,
    )


def fit_named_form(form: str, observations: Observations, options: ModelOptions) -> CurveModel:
    rows = fitted_rows(observations, options)
    weekend = weekend_of(rows) if options.split_weekends else ()
    return fit_form(form, form, rows, options, weekend).diagnosed(rows)


def fit_day_change_point(observations: Observations, options: ModelOptions) -> DayChangePoint:
    rows, form = fitted_rows(observations, options), FORMS["three_slopes"]
    points = search_change_points(
        form, rows.temperature, rows.rate, row_weights(rows), rows.weekday
    )
    columns = curve_columns(form, rows.temperature, points)
    levels, slopes, rank = fit_levels_and_slopes(rows.weekday, 7, columns, rows.rate)
    levels = fill_week(levels)
    return DayChangePoint(
        name="day_change_point",
        grain=rows.grain,
        parameter_count=rank + form.change_points,
        temperature_range=span_of(rows.temperature),
        options=options,
        curve=Curve(
            form="three_slopes", intercept=levels.mean(), coefficients=slopes, change_points=points
        ),
        day_effects=levels - levels.mean(),
        mean_temperature=rows.temperature.mean(),
    )
