"""Numbers, units and dates as a reader would write them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import Self

MISSING = "\N{EN DASH}"
MINUS = "\N{MINUS SIGN}"
# Not strftime, whose names follow the machine's locale.
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

_UNIT_NAMES = {"m3": "m³", "ft3": "ft³", "therm": "therms", "ton-hour": "ton-hours"}
# Each is a thousand of the one before.
_LARGER_UNITS = {
    name: units[place + 1 :]
    for units in (("Wh", "kWh", "MWh", "GWh"), ("Btu", "kBtu", "MMBtu"), ("J", "kJ", "MJ", "GJ"))
    for place, name in enumerate(units)
}
_LARGEST_IN_A_UNIT = 10_000
_FORMATS = [f"z,.{decimals}f" for decimals in range(16)]


def number(value: float | None, decimals: int = 0) -> str:
    """Negative `decimals` round to tens, hundreds and so on."""
    if value is None:
        return MISSING
    if decimals < 0:
        value, decimals = round(value, decimals), 0
    return format(value, _FORMATS[decimals]).replace("-", MINUS)


def bounds(lower: float | None, upper: float | None, decimals: int) -> str:
    return MISSING if lower is None else f"{number(lower, decimals)} to {number(upper, decimals)}"


def decimals_for(*values: float | None, figures: int = 3) -> int:
    """The places that show the largest of the values to so many significant figures."""
    largest = max((abs(value) for value in values if value), default=0.0)
    return min(figures - 1 - math.floor(math.log10(largest)), 4) if largest > 1e-6 else 0


def percent(fraction: float | None, decimals: int = 0) -> str:
    return MISSING if fraction is None else number(100 * fraction, decimals) + "%"


def share(fraction: float) -> str:
    return percent(fraction, 0 if abs(fraction) >= 0.0995 else 1)


def coverage(fraction: float | None) -> str:
    """Never rounded up, so that 100% means that nothing is missing."""
    return MISSING if fraction is None else f"{math.floor(100 * fraction + 1e-6)}%"


def level(confidence: float) -> str:
    return f"{100 * confidence:g}%"


def day(when: date | None) -> str:
    return MISSING if when is None else f"{when.day} {MONTHS[when.month - 1]} {when.year}"


def instant(when: datetime) -> str:
    when = when.astimezone(UTC)
    return f"{day(when)}, {when:%H:%M} UTC"


def month(when: date) -> str:
    return f"{MONTHS[when.month - 1]} {when.year}"


def days(first: date | None, last: date | None) -> str:
    return day(first) if first == last else f"{day(first)} to {day(last)}"


def spoken(name: str | None) -> str:
    """An enumeration's value in words."""
    return MISSING if name is None else name.replace("_", " ")


def sentence(message: str) -> str:
    """Errors are written in lower case with no stop. A name at the start keeps its spelling."""
    first = message.partition(" ")[0]
    if first in ("a", "an", "the", "there", "no"):
        message = message[0].upper() + message[1:]
    return message if not message or message[-1] in ".?!" else message + "."


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def first_three(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + f" and {len(names) - 3} more" * (len(names) > 3)


def money(value: float | None, currency: str | None) -> str:
    """To the nearest whole unit, unless it is small."""
    if value is None:
        return MISSING
    return f"{number(value, 2 if 0 < abs(round(value, 2)) < 100 else 0)} {currency}"


def rate(value: float) -> str:
    """A price or a factor, to its last stated digit."""
    return f"{value:,.10g}".replace("-", MINUS)


def carbon(kg: float | None) -> str:
    return MISSING if kg is None else Scale.of_carbon(kg).amount(kg)


def unit_name(unit: str | None) -> str:
    return _UNIT_NAMES.get(unit or "", unit or "")


def load_unit(unit: str | None) -> str:
    """Of so much an hour."""
    return "kW" if unit == "kWh" else f"{unit_name(unit)} an hour"


@dataclass(frozen=True)
class Scale:
    """One unit and one rounding for figures that are read together."""

    unit: str
    divisor: float
    decimals: int

    @classmethod
    def of(cls, unit: str | None, *values: float | None) -> Self:
        largest = max((abs(value) for value in values if value), default=0.0)
        name, divisor = unit_name(unit), 1.0
        for larger in _LARGER_UNITS.get(name, ()):
            if largest / divisor >= _LARGEST_IN_A_UNIT:
                name, divisor = larger, divisor * 1000
        return cls(name, divisor, decimals_for(largest / divisor))

    @classmethod
    def of_carbon(cls, *kg: float | None) -> Self:
        is_small = all(abs(each or 0) < _LARGEST_IN_A_UNIT for each in kg)
        return cls("kg CO₂e", 1, 0) if is_small else cls("t CO₂e", 1000, 1)

    @classmethod
    def of_money(cls, currency: str, *values: float | None) -> Self:
        return cls(currency, 1, 2 if all(abs(each or 0) < 100 for each in values) else 0)

    def figure(self, value: float) -> str:
        scaled = value / self.divisor
        if abs(scaled) >= 10.0**-self.decimals:
            return number(scaled, self.decimals)
        # A bound just clear of zero must not read as zero: its sign is the verdict.
        return number(scaled, max(self.decimals, decimals_for(scaled, figures=1)))

    def amount(self, value: float) -> str:
        return f"{self.figure(value)} {self.unit}"
