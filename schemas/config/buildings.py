"""Buildings, what their meters need in order to be added up, and a project's own words."""

import re
from datetime import date
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from meterline.schemas.config.base import LocalDate, Settings
from meterline.schemas.config.hours import WeeklyHours
from meterline.schemas.config.prices import Incentive
from meterline.schemas.units import conversion_factor
from meterline.schemas.vocabulary import Fuel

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


class MemberDates(Settings):
    """`[buildings.NAME.members.METER]`: the days on which the building counts that meter."""

    start: LocalDate | None = None
    end: LocalDate | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.days[1] < self.days[0]:
            raise ValueError(f"ends ({self.end}) before it starts ({self.start}); swap the dates")
        return self

    @property
    def days(self) -> tuple[date, date]:
        return self.start or date.min, self.end or date.max


def _square_metres(written: object) -> float:
    """From text such as "4200 m2" or "45,000 sq ft"."""
    found = re.fullmatch(r"\s*(\d{1,3}(?:[, ]\d{3})+|\d+)(\.\d{1,2})?\s*(\D.*?)\s*", str(written))
    unit = found and re.sub(r"[\s.^]", "", found[3].lower().replace("\u00b2", "2"))
    if not (
        found
        and unit in _AREAS
        and (area := float(re.sub("[, ]", "", found[1]) + (found[2] or "")))
    ):
        raise ValueError(f"{written!r} is not an area; write it like '4200 m2' or '45000 ft2'")
    return area * _AREAS[unit]


_AREAS = dict.fromkeys(("m2", "sqm"), 1.0) | dict.fromkeys(("ft2", "sqft", "sf"), 0.3048**2)


class Building(Described):
    """`[buildings.NAME]`. A building needs no table unless it has one of these keys."""

    incentive: Incentive | None = None
    members: dict[str, MemberDates] = Field(default_factory=dict)
    # Left out of the digests: they move no saving.
    floor_area: Annotated[float, BeforeValidator(_square_metres)] | None = Field(None, exclude=True)
    opening_hours: WeeklyHours | None = Field(None, exclude=True)

    def days_of(self, meter_id: str) -> tuple[date, date]:
        """The first and the last on which one of its meters is a member."""
        return self.members.get(meter_id, MemberDates()).days


def heat_content_parts(heat_content: str) -> tuple[float, str]:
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


def _heat_content(text: object) -> str:
    heat_content_parts(str(text))
    return str(text).strip()


HeatContent = Annotated[str, BeforeValidator(_heat_content)]

# In kWh for a cubic metre or a kilogram. A figure in MJ that is written as kWh falls outside.
_POSSIBLE: dict[Fuel, dict[str, tuple[tuple[float, float], ...]]] = {
    # From biogas to natural gas, and propane's vapour. By mass, hydrogen too.
    Fuel.GAS: {"m3": ((4, 14), (23, 30)), "kg": ((4, 16), (33, 40))},
    Fuel.STEAM: {"m3": ((500, 1100),), "kg": ((0.5, 1.1),)},  # a volume is of its condensate
    Fuel.HOT_WATER: {"m3": ((1, 200),), "kg": ((0.001, 0.2),)},
    Fuel.CHILLED_WATER: {"m3": ((1, 25),), "kg": ((0.001, 0.025),)},
}


def check_heat_content(fuel: Fuel, heat_content: str) -> None:
    if fuel not in _POSSIBLE:
        raise ValueError(f"{fuel} has no `heat_content`; remove it")
    possible = _POSSIBLE[fuel]
    if fuel == Fuel.GAS and (conversion_factor(heat_content_parts(heat_content)[1], "L") or 99) < 5:
        possible = {"L": ((5, 12.5),)}  # what is sold by the litre or the gallon is a liquid
    for unit, ranges in possible.items():
        energy = site_energy_factor(unit, heat_content)
        if energy and not any(low <= energy <= high for low, high in ranges):
            raise ValueError(
                f"`heat_content` comes to {energy:,.4g} kWh/{unit}, and that of {fuel} is "
                f"{' or '.join(f'{low:,g} to {high:,g}' for low, high in ranges)}; check its unit "
                "on the bill, and put any correction for pressure in the source's `multiplier`"
            )


def site_energy_factor(unit: str, heat_content: str | None) -> float | None:
    """The site energy in one of a meter's unit; None for a volume or mass of no known heat."""
    if (factor := conversion_factor(unit, SITE_ENERGY_UNIT)) or heat_content is None:
        return factor
    energy, per = heat_content_parts(heat_content)
    factor = conversion_factor(unit, per)
    return factor and factor * energy


def through_heat_content(unit: str, other: str, heat_content: str | None) -> float | None:
    """How many of `other` make one of `unit`, where a volume or a mass may stand for energy."""
    own, theirs = (site_energy_factor(each, heat_content) for each in (unit, other))
    return conversion_factor(unit, other) or (own / theirs if own and theirs else None)
