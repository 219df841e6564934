"""What all fitted models share: the rows that they learn from, and their stored form."""

from abc import abstractmethod
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import BaseModel, ConfigDict, PlainSerializer, PlainValidator

from meterline.analysis.series.observations import Observations
from meterline.schemas.config.models import ModelOptions
from meterline.schemas.errors import FitRefused
from meterline.schemas.readings import Floats, Mask
from meterline.schemas.vocabulary import Grain

FORMAT_VERSION = 3


def _read_only(values: Any) -> Floats:
    array = np.array(values, dtype=np.float64, order="C")
    if not np.isfinite(array).all():
        raise ValueError("holds a number that is not finite")
    array.setflags(write=False)
    return array


Numbers = Annotated[
    Floats, PlainValidator(_read_only), PlainSerializer(lambda array: array.tolist())
]


class Record(BaseModel):
    """An immutable part of a model, which survives JSON exactly."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self.model_dump() == other.model_dump()


class FittedModel(Record):
    """The base of every implementation of `Model`."""

    family: ClassVar[str]  # stored, to find the class again

    name: str
    grain: Grain
    parameter_count: float
    temperature_range: tuple[float, float]
    options: ModelOptions

    @abstractmethod
    def hourly_rate(self, observations: Observations) -> Floats:
        """Use per hour in each row."""

    @abstractmethod
    def refit(self, observations: Observations) -> "FittedModel": ...

    @abstractmethod
    def explain(self) -> dict[str, Any]:
        """The part of `describe` that is particular to the family."""

    def predict(self, observations: Observations) -> Floats:
        if observations.grain != self.grain:
            raise ValueError(
                f"this {self.name} model predicts {self.grain} rows, not {observations.grain} ones"
            )
        if not len(observations):
            return np.empty(0)
        use = self.hourly_rate(observations) * observations.hours
        return np.where(np.isfinite(observations.temperature), use, np.nan)

    def describe(self) -> dict[str, Any]:
        return {
            "model": self.name,
            "grain": self.grain.value,
            "parameter_count": round(self.parameter_count, 1),
            "temperature_range_c": [round(bound, 1) for bound in self.temperature_range],
            **self.explain(),
        }

    def __repr__(self) -> str:
        return f"<{self.name} model, {self.grain}; see describe()>"

    __str__ = __repr__

    def to_json(self) -> str:
        heading = f'"format":{FORMAT_VERSION},"family":"{self.family}"'
        return f'{{{heading},"model":{self.model_dump_json()}}}'


def in_excluded_period(observations: Observations, options: ModelOptions) -> Mask:
    """The rows that share a day with a period that the user left out."""
    excluded = np.zeros(len(observations), bool)
    for first, last in options.exclude:
        excluded |= (observations.day <= np.datetime64(last)) & (
            observations.last_day >= np.datetime64(first)
        )
    return excluded


def is_fitted(observations: Observations, options: ModelOptions) -> Mask:
    """The rows that a model learns from."""
    rows = observations.is_fittable & np.isfinite(observations.temperature)
    rows &= ~in_excluded_period(observations, options)
    if options.exclude_holidays and observations.grain != Grain.BILLED:
        rows &= ~np.isin(observations.day, observations.holidays)
    for values in observations.variables.values():
        rows &= np.isfinite(values)
    return rows


def fitted_rows(observations: Observations, options: ModelOptions) -> Observations:
    rows = is_fitted(observations, options)
    if not rows.any():
        raise FitRefused(
            "no_usable_data",
            "no interval of the baseline has both a usable reading and a temperature; "
            "check the baseline's dates against the meter and weather feeds",
        )
    return observations.where(rows)


def row_weights(rows: Observations) -> Floats:
    """Bills count by their length; the days of a clock change count as any other."""
    return rows.hours / rows.hours.mean() if rows.grain == Grain.BILLED else np.ones(len(rows))


def span_of(values: Floats) -> tuple[float, float]:
    return float(values.min()), float(values.max())


def rounded(values: Floats) -> list[float]:
    """Six significant digits, for people to read."""
    return [float(f"{value:.6g}") for value in np.asarray(values).tolist()]
