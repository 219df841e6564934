"""What every table of `meterline.toml` has in common."""

from datetime import date
from typing import Annotated
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import AfterValidator, BaseModel, ConfigDict


class Settings(BaseModel):
    """An immutable table that refuses unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise ValueError(
            f"{name!r} is not a time zone; use an IANA name such as 'America/New_York' or 'UTC'"
        ) from None
    return name


def _in_order(period: tuple[date, date]) -> tuple[date, date]:
    if period[1] < period[0]:
        raise ValueError(f"ends ({period[1]}) before it starts ({period[0]}); swap the dates")
    return period


TimeZone = Annotated[str, AfterValidator(_known_zone)]
# Local dates, both included.
DateRange = Annotated[tuple[date, date], AfterValidator(_in_order)]
