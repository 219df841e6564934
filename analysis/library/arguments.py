"""The arguments of `measure_savings`, checked by the rules of `meterline.toml`."""

from collections.abc import Sequence
from datetime import date
from typing import Any, Self

from pydantic import model_validator

from meterline.analysis.series.clock import as_day
from meterline.schemas.config.meterline_toml import Confidence, Place, Project
from meterline.schemas.config.models import ModelName, ModelOptions
from meterline.schemas.config.quality import MeterQuality
from meterline.schemas.errors import ArgumentError, ConfigError
from meterline.schemas.loading.validation import validated
from meterline.schemas.uncertainty import UncertaintyOptions
from meterline.schemas.units import Dimension, Unit, parse_unit
from meterline.schemas.vocabulary import Fuel


class Arguments(Place):
    project: Project
    fuel: Fuel
    unit: str
    temperature_unit: str | None = None
    model: ModelName
    confidence: Confidence
    model_options: ModelOptions = ModelOptions()
    quality: MeterQuality = MeterQuality()
    uncertainty: UncertaintyOptions = UncertaintyOptions()

    @model_validator(mode="after")
    def _method_suits_model(self) -> Self:
        self.uncertainty.check_model(self.model)
        return self

    @property
    def use_unit(self) -> Unit:
        unit = parse_unit(self.unit)
        if unit is None or unit.dimension == Dimension.TEMPERATURE:
            raise ArgumentError(
                f"unit: {self.unit!r} is not a unit of use; write it like 'kWh', 'kW' or 'therm'"
            )
        return unit

    @property
    def weather_unit(self) -> Unit:
        unit = parse_unit(self.temperature_unit or "degC")
        if unit is None or unit.dimension != Dimension.TEMPERATURE:
            raise ArgumentError(
                f"temperature_unit: {self.temperature_unit!r} is not 'degC', 'degF' or 'K'"
            )
        return unit


def checked_arguments(
    baseline: Sequence[date | str], reporting_start: date | str, **others: Any
) -> Arguments:
    if not isinstance(baseline, tuple | list) or len(baseline) != 2:
        raise ArgumentError(
            "baseline needs a first and a last day, such as ('2022-01-01', '2022-12-31')"
        )
    project = {"baseline": tuple(map(as_day, baseline)), "reporting_start": as_day(reporting_start)}
    given = {name: value for name, value in others.items() if value is not None}
    try:
        return validated(
            Arguments, given | {"project": validated(Project, project, "", ())}, "", ()
        )
    except ConfigError as error:
        raise ArgumentError(str(error)) from None
