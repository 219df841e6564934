"""Units of energy, volume, mass, their rates, and temperature."""

import re
from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from math import isclose
from typing import Annotated

from pydantic import AfterValidator

from meterline.schemas.errors import ConfigError


class Dimension(StrEnum):
    ENERGY = "energy"
    VOLUME = "volume"
    MASS = "mass"
    REACTIVE = "reactive energy"
    APPARENT = "apparent energy"
    TEMPERATURE = "temperature"


@dataclass(frozen=True)
class Unit:
    """An amount, or a rate: so much of `amount` an hour, where `per_hour` is set."""

    name: str
    dimension: Dimension
    amount: str
    per_hour: float | None = None


_BTU = 1055.05585262 / 3.6e6  # the International Table Btu, in kWh
_CUBIC_FOOT = 0.028316846592
_GALLON = 0.003785411784  # US liquid
_POUND = 0.45359237

# Each amount's size in kWh, cubic metres or kilograms, and its other spellings.
_AMOUNTS: dict[str, tuple[Dimension, float, str]] = {
    "Wh": (Dimension.ENERGY, 1e-3, "whr whrs whs watthour watthours"),
    "kWh": (
        Dimension.ENERGY,
        1.0,
        "kwhr kwhrs kwhs kwatthour kwatthours kilowatthour kilowatthours",
    ),
    "MWh": (Dimension.ENERGY, 1e3, "mwhr mwhs megawatthour megawatthours"),
    "GWh": (Dimension.ENERGY, 1e6, ""),
    "J": (Dimension.ENERGY, 1 / 3.6e6, "joule joules"),
    "kJ": (Dimension.ENERGY, 1 / 3.6e3, "kilojoules"),
    "MJ": (Dimension.ENERGY, 1 / 3.6, "megajoules"),
    "GJ": (Dimension.ENERGY, 1e3 / 3.6, "gigajoules"),
    "Btu": (Dimension.ENERGY, _BTU, "btus"),
    "kBtu": (Dimension.ENERGY, 1e3 * _BTU, "kbtus"),
    "MMBtu": (Dimension.ENERGY, 1e6 * _BTU, "mmbtus"),
    "therm": (Dimension.ENERGY, 1e5 * _BTU, "therms thm"),
    "Dth": (Dimension.ENERGY, 1e6 * _BTU, "dekatherm dekatherms decatherm decatherms"),
    "ton-hour": (Dimension.ENERGY, 12e3 * _BTU, "tonhours tonhr tonhrs tonh rth trh"),
    "m3": (Dimension.VOLUME, 1.0, "cubicmetre cubicmetres cubicmeter cubicmeters nm3 sm3 smc"),
    "L": (Dimension.VOLUME, 1e-3, "litre litres liter liters"),
    "kL": (Dimension.VOLUME, 1.0, "kilolitre kilolitres"),
    "ft3": (Dimension.VOLUME, _CUBIC_FOOT, "cf scf cuft cubicfeet cubicfoot"),
    "ccf": (Dimension.VOLUME, 100 * _CUBIC_FOOT, "hcf"),
    "Mcf": (Dimension.VOLUME, 1000 * _CUBIC_FOOT, "kcf"),
    "MMcf": (Dimension.VOLUME, 1e6 * _CUBIC_FOOT, "mmscf"),
    "gal": (Dimension.VOLUME, _GALLON, "gals gallon gallons usgal"),
    "kgal": (Dimension.VOLUME, 1000 * _GALLON, "kgals"),
    "kg": (Dimension.MASS, 1.0, "kilograms"),
    "tonne": (Dimension.MASS, 1e3, "tonnes"),
    "lb": (Dimension.MASS, _POUND, "lbs pounds"),
    "klb": (Dimension.MASS, 1e3 * _POUND, "klbs"),
    "varh": (Dimension.REACTIVE, 1e-3, ""),
    "kvarh": (Dimension.REACTIVE, 1.0, ""),
    "Mvarh": (Dimension.REACTIVE, 1e3, ""),
    "VAh": (Dimension.APPARENT, 1e-3, ""),
    "kVAh": (Dimension.APPARENT, 1.0, ""),
    "MVAh": (Dimension.APPARENT, 1e3, ""),
}

# Rates with a name of their own: the amount, how much of it an hour, and other spellings.
_RATES: dict[str, tuple[str, float, str]] = {
    "W": ("Wh", 1.0, "watt watts"),
    "kW": ("kWh", 1.0, "kilowatt kilowatts kwatt kwatts"),
    "MW": ("MWh", 1.0, "megawatt megawatts"),
    "MBH": ("kBtu", 1.0, "kbtuh"),
    "Btuh": ("Btu", 1.0, ""),
    "ton": ("ton-hour", 1.0, "tons"),
    "gpm": ("gal", 60.0, ""),
    "gph": ("gal", 1.0, ""),
    "cfm": ("ft3", 60.0, "scfm"),
    "cfh": ("ft3", 1.0, "scfh"),
    "pph": ("lb", 1.0, ""),
    "var": ("varh", 1.0, ""),
    "kvar": ("kvarh", 1.0, ""),
    "Mvar": ("Mvarh", 1.0, ""),
    "VA": ("VAh", 1.0, ""),
    "kVA": ("kVAh", 1.0, ""),
    "MVA": ("MVAh", 1.0, ""),
}

_TEMPERATURES = {
    "degC": "c celsius degreesc degreec degreescelsius centigrade",
    "degF": "f fahrenheit degreesf degreef degreesfahrenheit",
    "K": "kelvin degk",
}

_PERIODS_PER_HOUR = {
    **dict.fromkeys(("s", "sec", "second"), 3600.0),
    **dict.fromkeys(("min", "minute"), 60.0),
    **dict.fromkeys(("h", "hr", "hour"), 1.0),
    **dict.fromkeys(("d", "day"), 1 / 24),
}


def _spellings() -> dict[str, Unit]:
    units = [(Unit(name, size[0], name), size[2]) for name, size in _AMOUNTS.items()]
    units += [
        (Unit(name, _AMOUNTS[amount][0], amount, per_hour), others)
        for name, (amount, per_hour, others) in _RATES.items()
    ]
    units += [(Unit(name, Dimension.TEMPERATURE, name), o) for name, o in _TEMPERATURES.items()]
    return {
        spelling: unit
        for unit, others in units
        for spelling in (unit.name.lower().replace("-", ""), *others.split())
    }


_SPELLINGS = _spellings()


@lru_cache(maxsize=4096)
def parse_unit(text: str) -> Unit | None:
    """The unit that `text` spells, in any case: "kWh", "kBtu/hr", "therms per day", "°F".

    MBtu and Mlb are not known, since trades differ on whether M is a thousand or a million.
    """
    spelled = text.strip().lower().replace("³", "3").replace(" per ", "/")
    spelled = re.sub("[°º˚]", "deg", spelled.replace("℃", "degc").replace("℉", "degf"))
    amount, slash, period = re.sub(r"[\s_.·^*-]", "", spelled).partition("/")
    unit = _SPELLINGS.get(amount)
    if unit is None or not slash:
        return unit
    if unit.name not in _AMOUNTS or period not in _PERIODS_PER_HOUR:
        return None
    return Unit(f"{unit.name}/{period}", unit.dimension, unit.name, _PERIODS_PER_HOUR[period])


def conversion_factor(from_unit: str, to_unit: str) -> float | None:
    """What to multiply an amount by to change its unit; None if the two do not convert."""
    if from_unit == to_unit:
        return 1.0
    have, want = parse_unit(from_unit), parse_unit(to_unit)
    if have is None or want is None or have.dimension != want.dimension:
        return None
    if have.name not in _AMOUNTS or want.name not in _AMOUNTS:
        return None
    return _AMOUNTS[have.name][1] / _AMOUNTS[want.name][1]


def factor_between(have: Unit, want: Unit) -> float | None:
    """As `conversion_factor`, for two amounts or two rates."""
    factor = conversion_factor(have.amount, want.amount)
    if factor is None or (have.per_hour is None) != (want.per_hour is None):
        return None
    return factor * (have.per_hour or 1) / (want.per_hour or 1)


def amount_sizes() -> list[tuple[str, Dimension, float]]:
    """Each unit of an amount, with its size in kWh, cubic metres or kilograms."""
    return [(name, dimension, size) for name, (dimension, size, _) in _AMOUNTS.items()]


def units_like(name: str | None) -> list[str]:
    """The amounts that convert to a unit, or all if it is not known."""
    return [each for each in _AMOUNTS if name is None or conversion_factor(each, name) is not None]


def amount_of_size(count: float, unit: Unit) -> Unit | None:
    """The unit that is so many of another: kgal for a thousand gallons."""
    factors = ((name, conversion_factor(name, unit.name) or 0) for name in _AMOUNTS)
    return next((parse_unit(name) for name, factor in factors if isclose(factor, count)), None)


def _amount_name(text: str) -> str:
    unit = parse_unit(text)
    if unit is None or unit.name not in _AMOUNTS:
        raise ValueError(
            f"{text!r} is not a unit of an amount; write it like 'kWh', 'therm' or 'm3'"
        )
    return unit.name


AmountUnit = Annotated[str, AfterValidator(_amount_name)]


def celsius_scale(unit: Unit) -> tuple[float, float]:
    """The offset to add to a temperature, and the factor to then apply, to get degrees C."""
    return {"degC": (0.0, 1.0), "degF": (-32.0, 5 / 9), "K": (-273.15, 1.0)}[unit.name]


def per_meter_unit(meter_unit: str, unit: str, what: str) -> float:
    """How many of `unit`, which `what` is stated in, make one of the meter's."""
    factor = conversion_factor(meter_unit, unit)
    if factor is None:
        raise ConfigError(
            f"{what} is in {unit} and the readings are in {meter_unit or 'no known unit'}, which "
            "do not convert; state it in the readings' unit"
        )
    return factor
