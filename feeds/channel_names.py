"""What a channel's name says that it measures."""

import re

from meterline.feeds.tables import words
from meterline.schemas.units import Dimension, parse_unit
from meterline.schemas.vocabulary import Fuel

_USE = re.compile(
    r"\b(use[ds]?|usage|consum\w*|import\w*|delivered|energ\w*|electri\w*|elec|power|load|demand"
    r"|tariff?|tarief|\w*verbrauch|\w*bezug|verbruik|levering|afname|kulutus|f[oø]rbru[gk]\w*"
    r"|prelev\w*|soutirage|value|quantity|amount|volume|mains?)\b"
)
_EXPORT = re.compile(
    r"\b(export\w*|received|genera(tion|ted|cion)|produ[ck](ed|tion|cion|ao|sjon|tie)|solar|pv"
    r"|surplus|feed in|to (the )?grid|sold|returned|\w*einspeisung|erzeugung|terug\w*"
    r"|inject\w*|excedente\w*|vertid\w*|immess\w*|2 (8|29) 0)\b"  # OBIS codes 2.8.0 and 2.29.0
)
# The first that matches counts: hot water is not water, and a gas boiler's meter is gas.
_FUELS = {
    r"chilled|\bchw\b": Fuel.CHILLED_WATER,
    r"hot water|\bh?hw\b|district heat|fernwarme": Fuel.HOT_WATER,
    r"steam": Fuel.STEAM,
    r"\bgas\b|\bgaz\b|erdgas|\bgas(verb|use|cons)": Fuel.GAS,
    r"\belec(tri\w*)?\b|\bstroo?m": Fuel.ELECTRICITY,
    r"\bwater\b": Fuel.WATER,
}
_UNKNOWN_FUEL = re.compile(
    r"\b(\w*oil|heizol|fioul|mazout|propane?|butane?|lpg|diesel|kerosene|pellets?|wood\w*"
    r"|biomass|coal)\b"
)
_EXTREME = re.compile(
    r"\b(t?(max|maks|massim|min(?!ut|e))\w*|high(est)?|low(est)?|hi|lo|t[xn]"
    r"|te?mp(max|min)|(tiefst|hochst|lagst|hogst)\w*)\b"
)
_MEAN = re.compile(
    r"\b(t?(avg|ave|mean)(te?mp\w*)?|average|mittel\w*|moy|moyenne|medi[ao]|middel\w*|medel\w*|gemiddeld\w*|tg|tm)\b"
)
_OUTDOORS = re.compile(r"\boat?\b|outd|outs|\bdry ?bulb|ambient|^temperature( 2 ?m)?$|aussen|exter")
_NOT_OUTDOOR_AIR = re.compile(
    r"dew|wet ?bulb|apparent|feels|chill|soil|ground|grass|\bsea\b|indoor|inside|room|zone|space"
    r"|supply|return|water|set ?point|innen|raum|\btd\b|taupunkt|rosee|rocio|dauw|module"
    r"|panel|normal|anomal|spread|humidex|heat index|\broad\b|degree days?|deg days?|\b[hc]dd\b"
)
_NOT_USED = re.compile(
    r"battery|\bloss(es)?\b|forecast|predict|budget|target|baseline|expected|benchmark"
    r"|(last|previous|prior) (year|yr)|year ago|vorjahr|neighbou?rs\b|similar"
    r"|\b(saved|savings|limit|(agreed|contract\w*) capacity|self consum\w*|eigenverbrauch)\b"
)
_ANOTHER_QUANTITY = re.compile(
    r"humid|\brh\b|volt|\bamps?\b|pressure|\bwind|precip|rain|irradia|radiation|occupan|frequency"
    r"|factor|\bpf\b|reactive|apparent|degree days?|\b[hc]dd\b|dew|\btd\b|\bpercent|set ?point"
)


def _says(pattern: re.Pattern[str], name: str) -> bool:
    return bool(pattern.search(words.without_minutes(name)))


def says_use(name: str) -> bool:
    return _says(_USE, name) and not says_other_energy(name)


def says_export(name: str) -> bool:
    return _says(_EXPORT, name)


def says_other_energy(name: str) -> bool:
    """Export, or an amount that was planned, allowed, stored, lost or is for comparison."""
    return says_export(name) or _says(_NOT_USED, name)


def fuel_in(name: str, unit: str | None = None) -> Fuel | None:
    """In kWh, a "water heater" is no water meter."""
    fuel = next((fuel for text, fuel in _FUELS.items() if re.search(text, words.plain(name))), None)
    known = parse_unit(unit or "")
    return None if fuel == Fuel.WATER and known and known.dimension == Dimension.ENERGY else fuel


def says_unknown_fuel(name: str) -> bool:
    return _says(_UNKNOWN_FUEL, name)


def says_temperature(name: str) -> bool:
    return _says(words.TEMPERATURE, name)


def says_outdoors(name: str) -> bool:
    return _says(_OUTDOORS, words.without_brackets(name))


def says_mean(name: str) -> bool:
    return _says(_MEAN, name)


def says_extreme(name: str) -> bool:
    return _says(_EXTREME, name) and not re.search(r"tari[ef]|rate", words.plain(name))


def says_other_temperature(name: str) -> bool:
    """A dew point, a room or a pipe, and not the air outside."""
    return _says(_NOT_OUTDOOR_AIR, name)


def says_other_quantity(name: str) -> bool:
    """Neither use nor a temperature."""
    return _says(_ANOTHER_QUANTITY, name) or "%" in name


def may_be_in(name: str, is_temperature_unit: bool) -> bool:
    """Whether a unit that is stated for several channels can be meant for this one."""
    is_use_named = says_use(re.sub(r"(?i)value", "", name)) and not says_temperature(name)
    if is_temperature_unit:
        return says_temperature(name) or not (says_other_quantity(name) or is_use_named)
    return not (says_other_quantity(name) or says_temperature(name))
