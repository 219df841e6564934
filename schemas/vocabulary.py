"""The enumerations that more than one layer speaks."""

from enum import StrEnum


class Fuel(StrEnum):
    ELECTRICITY = "electricity"
    GAS = "gas"
    STEAM = "steam"
    CHILLED_WATER = "chilled_water"
    HOT_WATER = "hot_water"
    WATER = "water"


class Quantity(StrEnum):
    """What a feed measures."""

    USE = "use"
    TEMPERATURE = "temperature"
    VARIABLE = "variable"


class Grain(StrEnum):
    """The length of the intervals that a model works on, finest first."""

    HOURLY = "hourly"
    DAILY = "daily"
    BILLED = "billed"


class BaselineKind(StrEnum):
    PROJECT = "project"
    TRACKING = "tracking"


class Phase(StrEnum):
    BASELINE = "baseline"
    CONSTRUCTION = "construction"
    REPORTING = "reporting"
