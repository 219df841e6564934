"""The arguments of `measure_savings`, checked by the rules of `meterline.toml`."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any, Self

from pydantic import model_validator

from meterline.analysis.evaluation.record import MeterSettings
from meterline.analysis.savings.rates import Rates
from meterline.analysis.series.clock import as_day
from meterline.schemas.config.adjustments import ADJUSTMENTS_FILE
from meterline.schemas.config.base import CONFIG_FILE
from meterline.schemas.config.meterline_toml import Confidence, Meter, Place, Project
from meterline.schemas.config.models import ModelName, ModelOptions
from meterline.schemas.config.prices import Tariff
from meterline.schemas.config.quality import MeterQuality
from meterline.schemas.config.sources import Source
from meterline.schemas.errors import ArgumentError, ConfigError
from meterline.schemas.loading.adjustments_file import read_meter_adjustments
from meterline.schemas.loading.urdb import with_urdb_rates
from meterline.schemas.loading.validation import validated
from meterline.schemas.uncertainty import UncertaintyOptions
from meterline.schemas.units import Dimension, Unit, parse_unit
from meterline.schemas.vocabulary import Fuel

_NAME = "use"
Adjustments = Mapping[str, Mapping[str, Any]] | Sequence[Mapping[str, Any]]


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
    tariff: Tariff | None = None

    @model_validator(mode="after")
    def _method_suits_model(self) -> Self:
        self.uncertainty.check_model(self.model)
        return self

    @model_validator(mode="after")
    def _tariff_suits_the_meter(self) -> Self:
        if self.tariff and self.tariff.fuel != self.fuel:
            raise ValueError(f"tariff: it is for {self.tariff.fuel}, and `fuel` is {self.fuel}")
        if (
            self.tariff
            and self.tariff.needs_holidays
            and not (self.country or self.tariff.holidays)
        ):
            raise ValueError(
                "tariff: it has rules for holidays; give it `holidays`, or a `country`"
            )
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
    baseline: Sequence[date | str],
    reporting_start: date | str,
    expected_savings: float | None,
    **others: Any,
) -> Arguments:
    if not isinstance(baseline, tuple | list) or len(baseline) != 2:
        raise ArgumentError(
            "baseline needs a first and a last day, such as ('2022-01-01', '2022-12-31')"
        )
    project = {"baseline": tuple(map(as_day, baseline)), "reporting_start": as_day(reporting_start)}
    given = {name: value for name, value in others.items() if value is not None}
    if isinstance(given.get("tariff"), Mapping):
        given["tariff"] = {"fuel": given["fuel"], **given["tariff"]}
    with _as_argument_errors():
        given["project"] = validated(
            Project, project | {"expected_savings": expected_savings}, "", ()
        )
        return validated(Arguments, given, "", ())


def meter_settings(arguments: Arguments, adjustments: Adjustments) -> MeterSettings:
    """As they would be for a meter with these keys."""
    keys = ("fuel", "model", "model_options", "project", "quality", "uncertainty")
    meter = Meter(site="", source=Source(path=_NAME), **{k: getattr(arguments, k) for k in keys})
    if not isinstance(adjustments, Mapping):
        adjustments = {str(place): each for place, each in enumerate(adjustments, 1)}
    # A notebook keeps its own reasons.
    tables = {
        n: {"reason": n, **t} if isinstance(t, Mapping) else t for n, t in adjustments.items()
    }
    with _as_argument_errors():
        tariff = arguments.tariff and with_urdb_rates(arguments.tariff, Path(), "tariff")[0]
        rates = Rates(_NAME, arguments.use_unit.amount, tariff, None, None)
        rates.require_units()
        checked = read_meter_adjustments(_NAME, tables, meter, arguments)
    zone, confidence = arguments.timezone, arguments.confidence
    return MeterSettings(meter, zone, confidence, rates, list(checked.values()))


@contextmanager
def _as_argument_errors() -> Iterator[None]:
    """Their messages name arguments, and no files."""
    try:
        yield
    except ConfigError as error:
        message = str(error).replace(f"{CONFIG_FILE}: meters.{_NAME}.", "")
        raise ArgumentError(
            message.replace(f"{ADJUSTMENTS_FILE}: meters.{_NAME}", "adjustments")
        ) from None
