"""Sets of hours on the local clock, for prices, windows of demand and opening hours."""

from typing import Annotated, Literal

from pydantic import Field

from meterline.schemas.config.base import LocalDate, Settings
from meterline.schemas.config.models import OpeningHours, Weekday

Months = Annotated[tuple[Annotated[int, Field(ge=1, le=12)], ...], Field(min_length=1)]


class Timetable(Settings):
    """What is not stated does not limit it."""

    months: Months | None = None
    days: tuple[Literal[Weekday, "holiday"], ...] | None = Field(None, min_length=1)
    hours: OpeningHours | None = None
    except_holidays: bool = False


class Hours(Timetable):
    also: tuple[Timetable, ...] = ()  # further hours that belong with these

    @property
    def timetables(self) -> tuple[Timetable, ...]:
        return self, *self.also

    @property
    def needs_holidays(self) -> bool:
        return any(t.except_holidays or "holiday" in (t.days or ()) for t in self.timetables)


class OpenSpan(Settings):
    """With no `days` it is every day, and with no `hours` all day."""

    days: tuple[Weekday, ...] | None = Field(None, min_length=1)
    hours: OpeningHours | None = None


class WeeklyHours(OpenSpan):
    """When a building is open."""

    also: tuple[OpenSpan, ...] = ()


class DemandWindow(Hours):
    """`[demand_windows.NAME]`"""

    dates: tuple[LocalDate, ...] | None = Field(None, min_length=1)
