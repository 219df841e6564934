"""The unit in which a site's temperatures are shown."""

from meterline.schemas.config.meterline_toml import Config
from meterline.schemas.config.report import TemperatureUnit
from meterline.schemas.units import parse_unit


def temperature_unit(config: Config, site_id: str) -> TemperatureUnit:
    if chosen := config.report.temperature_unit:
        return chosen
    site = config.sites.get(site_id)
    stated = parse_unit(site.weather[0].unit or "") if site else None
    return "degF" if stated and stated.name == "degF" else "degC"
