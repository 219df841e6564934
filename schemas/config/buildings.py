"""Buildings, what their meters need in order to be added up, and a project's own words."""

import re
from typing import Annotated

from pydantic import AfterValidator, Field

from meterline.schemas.config.base import Settings
from meterline.schemas.config.prices import Incentive
from meterline.schemas.units import conversion_factor

# A building's energy is stated in this.
SITE_ENERGY_UNIT = "kWh"


def _printable(text: str) -> str:
    if not text.strip() or "\0" in text:
        raise ValueError("is empty or holds a NUL character; write it as plain text, or remove it")
    return text.strip()


Text = Annotated[str, AfterValidator(_printable)]


class Described(Settings):
    """What the signed report says of the work. It is left out of the digests: no figure moves."""

    measure: Text | None = Field(None, exclude=True)
    boundary: Text | None = Field(None, exclude=True)
    static_factors: tuple[Text, ...] = Field((), exclude=True)

    @property
    def description(self) -> dict[str, object]:
        return {name: getattr(self, name) for name in Described.model_fields}


class Building(Described):
    """`[buildings.NAME]`. A building needs no table unless it has one of these keys."""

    incentive: Incentive | None = None


def _parts(heat_content: str) -> tuple[float, str]:
    """So many kWh in one of a unit."""
    match = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*(.+?)\s*(?:/| per )\s*(.+?)\s*", heat_content)
    energy = match and conversion_factor(match[2], SITE_ENERGY_UNIT)
    if not (match and energy and float(match[1]) > 0):
        raise ValueError(
            f"{heat_content!r} is not a heat content; write it like '10.9 kWh/m3', "
            "'1.037 therm/ccf' or '1194 Btu/lb', with a decimal point and no other separator"
        )
    if not any(conversion_factor(match[3], unit) for unit in ("m3", "kg")):
        raise ValueError(f"{match[3]!r} is not a volume or a mass, such as 'm3', 'ccf' or 'lb'")
    return float(match[1]) * energy, match[3]


def _heat_content(text: str) -> str:
    _parts(text)
    return text.strip()


HeatContent = Annotated[str, AfterValidator(_heat_content)]


def site_energy_factor(unit: str, heat_content: str | None) -> float | None:
    """The site energy in one of a meter's unit; None for a volume or mass of no known heat."""
    if (factor := conversion_factor(unit, SITE_ENERGY_UNIT)) or heat_content is None:
        return factor
    energy, per = _parts(heat_content)
    factor = conversion_factor(unit, per)
    return factor and factor * energy
