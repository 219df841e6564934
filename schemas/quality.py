"""The thresholds of the quality checks, set for each meter and for each site's weather."""

from meterline.schemas.base import Settings


class MeterQuality(Settings):
    """`[meters.NAME.quality]`"""


class WeatherQuality(Settings):
    """`[sites.NAME.quality]`"""
