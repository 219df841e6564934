"""Sets of hours on the local clock, for prices and for windows of demand."""

from typing import Annotated

from pydantic import Field

from meterline.schemas.config.base import LocalDate, Settings
from meterline.schemas.config.models import OpeningHours, Weekday

Months = Annotated[tuple[Annotated[int, Field(ge=1, le=12)], ...], Field(min_length=1)]


class Timetable(Settings):
    """What is not stated does not limit it."""

    months: Months | None = None
    days: tuple[Weekday, ...] | None = Field(None, min_length=1)
    hours: OpeningHours | None = None
    except_holidays: bool = False


class Hours(Timetable):
    also: tuple[Timetable, ...] = ()  # further hours that belong with these

    @property
    def timetables(self) -> tuple[Timetable, ...]:
        return self, *self.also


class DemandWindow(Hours):
    """`[demand_windows.NAME]`"""

    dates: tuple[LocalDate, ...] | None = Field(None, min_length=1)
