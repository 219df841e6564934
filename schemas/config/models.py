"""How a meter's baseline is modelled."""

import re
from typing import Annotated, Literal, Protocol, get_args

from pydantic import AfterValidator, BeforeValidator, Field

from meterline.schemas.config.base import DateRange, Settings

ModelName = Literal[
    "auto",
    "towt",
    "mean_week",
    "degree_day",
    "day_time_temperature",
    "day_change_point",
    "1p",
    "2p",
    "3p_heating",
    "3p_cooling",
    "4p",
    "5p",
    "change_point",
    "polynomial",
    "dtt_week",
    "dtt_season",
    "dtt_month",
]
DEFAULT_MODEL: ModelName = "auto"

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)


def _distinct_hours(hours: tuple[int, int]) -> tuple[int, int]:
    if hours[0] == hours[1]:
        raise ValueError("starts and ends at the same hour; write [0, 24] for the whole day")
    return hours


def _whole_hour(written: object) -> object:
    """From 23, "23:00" or 23:00:00."""
    if isinstance(written, float) and not written.is_integer():
        written = f"{int(written)}:{round(written % 1 * 60):02}"
    clock = re.fullmatch(r"(\d\d?):(\d\d)(:00)?", str(written))
    if clock and clock[2] != "00":
        raise ValueError(
            f"{clock[1]}:{clock[2]} is not on the hour, and only whole hours are supported. Give "
            "the hour that is split a rule of its own, at the mean of its two prices; or round it"
        )
    return int(clock[1]) if clock else written


_Hour = Annotated[int, Field(ge=0, le=24), BeforeValidator(_whole_hour)]
# From the first hour up to the second; a span such as [22, 6] runs into the next day.
OpeningHours = Annotated[
    tuple[Annotated[_Hour, Field(le=23)], _Hour],
    AfterValidator(_distinct_hours),
]


class ModelOptions(Settings):
    """`[meters.NAME.model_options]`"""

    # Every model: days left out of fitting.
    exclude: tuple[DateRange, ...] = ()
    exclude_holidays: bool = False
    # `auto`: on for a tracking baseline and off for a project baseline, unless stated.
    follow_recent_level: bool | None = None
    # `towt`
    occupied: dict[Weekday, OpeningHours] | None = None
    temperature_pieces: int = Field(4, ge=1, le=12)
    unoccupied_pieces: int | None = Field(None, ge=1, le=12)
    # `1p` to `5p` and `polynomial` split only if told to; `change_point` tests, unless told.
    split_weekends: bool | None = None
    # `degree_day`
    search_bases: bool = False


class Modelled(Protocol):
    """What says how use is to be modelled: a meter's table, or the library's arguments."""

    @property
    def model(self) -> ModelName: ...

    @property
    def model_options(self) -> ModelOptions: ...
