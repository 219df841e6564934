"""The thresholds of the quality checks, set for each meter and for each site's weather."""

from pydantic import Field

from meterline.schemas.base import Settings


class MeterQuality(Settings):
    """`[meters.NAME.quality]`"""

    gap_hours: float = Field(0, ge=0, le=24)
    flatline_hours: float = Field(12, ge=1, le=168)
    stale_days: float = Field(3, gt=0)


class WeatherQuality(Settings):
    """`[sites.NAME.quality]`"""

    gap_hours: float = Field(6, ge=0, le=24)
    flatline_hours: float = Field(24, ge=1, le=168)
    stale_days: float = Field(3, gt=0)
