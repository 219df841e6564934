"""The enumerations that more than one layer speaks."""

from enum import StrEnum
from typing import NoReturn

from meterline.schemas.errors import ArgumentError


class Choice(StrEnum):
    """A member equals its string, so compare with `==`. A misspelt string names the choices."""

    @classmethod
    def _missing_(cls, value: object) -> NoReturn:
        raise ArgumentError(f"{value!r} is not a {cls.__name__}; choose from: {', '.join(cls)}")


class Fuel(Choice):
    ELECTRICITY = "electricity"
    GAS = "gas"
    STEAM = "steam"
    CHILLED_WATER = "chilled_water"
    HOT_WATER = "hot_water"
    WATER = "water"


HEATING_FUELS = (Fuel.GAS, Fuel.STEAM, Fuel.HOT_WATER)


class Quantity(Choice):
    """What a feed measures."""

    USE = "use"
    TEMPERATURE = "temperature"
    VARIABLE = "variable"
    IRRADIANCE = "irradiance"

    @property
    def is_taken_as_written(self) -> bool:
        """Whether no unit is looked for or converted."""
        return self in (Quantity.VARIABLE, Quantity.IRRADIANCE)


class Grain(Choice):
    """The length of the intervals that a model works on, finest first."""

    HOURLY = "hourly"
    DAILY = "daily"
    BILLED = "billed"


class BaselineKind(Choice):
    PROJECT = "project"
    TRACKING = "tracking"


class Phase(Choice):
    BASELINE = "baseline"
    CONSTRUCTION = "construction"
    REPORTING = "reporting"
