"""How a meter's baseline is modelled."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from meterline.schemas.base import DateRange, Settings

ModelName = Literal["towt"]
DEFAULT_MODEL: ModelName = "towt"

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def _distinct_hours(hours: tuple[int, int]) -> tuple[int, int]:
    if hours[0] == hours[1]:
        raise ValueError("starts and ends at the same hour; write [0, 24] for the whole day")
    return hours


# From the first hour up to the second; a span such as [22, 6] runs into the next day.
OpeningHours = Annotated[
    tuple[Annotated[int, Field(ge=0, le=23)], Annotated[int, Field(ge=0, le=24)]],
    AfterValidator(_distinct_hours),
]


class ModelOptions(Settings):
    """`[meters.NAME.model_options]`"""

    # Every model: days left out of fitting.
    exclude: tuple[DateRange, ...] = ()
    exclude_holidays: bool = False
    # `towt`
    occupied: dict[Weekday, OpeningHours] | None = None
    temperature_pieces: int = Field(4, ge=1, le=12)
    unoccupied_pieces: int | None = Field(None, ge=1, le=12)
