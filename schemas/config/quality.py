"""The thresholds of the quality checks, set for each meter and for each site's weather."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from meterline.schemas.config.base import Settings

# The user's own Great Expectations suite, as JSON.
_SuiteFile = Annotated[str, Field(min_length=1, pattern=r"^[^\x00]+$")] | None


class MeterQuality(Settings):
    """`[meters.NAME.quality]`"""

    gap_hours: float = Field(default=0, ge=0, le=24)
    stale_days: float = Field(default=3, gt=0)
    error_codes: tuple[float, ...] = ()
    max_per_hour: float | None = Field(default=None, gt=0)
    # Unset: electricity may go below zero where that looks like export, and other fuels may not.
    exports: bool | None = None
    flatline_hours: float = Field(default=12, ge=1, le=72)
    spike_factor: float = Field(default=4, ge=1.5)
    level_shift_factor: float = Field(default=1.6, ge=1.2, le=5)
    clock_shift_hours: int = Field(default=1, ge=1, le=12)
    constant_is_normal: bool = False
    zero_is_normal: bool = False
    tenfold_is_normal: bool = False
    suite: _SuiteFile = None


class WeatherQuality(Settings):
    """`[sites.NAME.quality]`"""

    gap_hours: float = Field(default=6, ge=0, le=24)
    stale_days: float = Field(default=3, gt=0)
    error_codes: tuple[float, ...] = ()
    min_degrees_c: float = -70
    max_degrees_c: float = 58
    flatline_hours: float = Field(default=18, ge=1, le=72)
    spike_degrees_c: float = Field(default=10, gt=0)
    level_shift_degrees_c: float = Field(default=10, gt=0)
    suite: _SuiteFile = None

    @model_validator(mode="after")
    def _has_a_range(self) -> Self:
        if self.min_degrees_c >= self.max_degrees_c:
            raise ValueError("min_degrees_c must be below max_degrees_c")
        return self
