"""The commented `meterline.toml` that a project starts from."""

import re
import textwrap
import unicodedata
from datetime import date, timedelta

from meterline.feeds.commands.first_sources import Proposal
from meterline.schemas.config.base import quoted
from meterline.schemas.config.prices import example_rates
from meterline.schemas.units import parse_unit
from meterline.schemas.vocabulary import Quantity

_HEAD = """\
# A Meterline project. Paths are relative to this file.
# `meterline check` finds mistakes in it; `meterline run` works out the savings.

confidence = 0.90  # of the bounds on the savings

[sites.main]
timezone = {timezone}  # {timezone_note}
# country = "US"  # for public holidays; `subdivision` adds those of a state
"""
_WEATHER_EXAMPLES = """\
# Outdoor temperature, from a file or a service. A list of sources is an order of fallback.
# weather = { path = "data/weather.csv", column = "OAT", unit = "degF" }
# weather = { service = "open-meteo", latitude = 46.28, longitude = -119.28 }
"""
_METER = """\
[meters.{name}]
site = "main"
fuel = "{fuel}"  # electricity, gas, steam, chilled_water, hot_water or water
source = {source}
# tariff = "{fuel}"
# emissions = "{fuel}"
# building = "main"  # adds up the savings of the meters that share the name
"""
_RATES = """\
# For savings in money and carbon, put in your own figures. Then take the # off these lines,
# and off `tariff` and `emissions` above.
"""
_PROJECT = """\
# To measure a retrofit, fill in its dates and take the # off these lines.
# [meters.{name}.project]
# baseline = [{first}, {last}]  # before the works; both days are included
# reporting_start = {start}  # the first day after the works
# expected_savings = 0.20  # optional
"""


def configuration(proposals: list[Proposal], zone: str, is_zone_given: bool) -> str:
    note = (
        "an IANA name" if is_zone_given else "CHECK: this computer's, which may not be the site's"
    )
    text = _HEAD.format(timezone=quoted(zone), timezone_note=note)
    weather = [proposal for proposal in proposals if proposal.quantity != Quantity.USE]
    text += "".join(_to_do(proposal) for proposal in weather)
    if len(weather) > 1:
        sources = "".join(f"    {_inline(proposal.keys)},\n" for proposal in weather)
        text += f"weather = [  # in order of fallback\n{sources}]\n"
    else:
        text += f"weather = {_inline(weather[0].keys)}\n" if weather else _WEATHER_EXAMPLES
    names: set[str] = set()
    priced: dict[str, tuple[str, date]] = {}
    for proposal in proposals:
        if proposal.quantity == Quantity.USE:
            text += "\n" + _meter(proposal, _new_name(proposal.title, names))
        if proposal.fuel:
            unit = parse_unit(proposal.keys.get("unit", ""))
            priced.setdefault(proposal.fuel, (unit.amount if unit else "kWh", _first_day(proposal)))
    if not names:
        example = {"path": "data/meter*.csv", "column": "kWh", "unit": "kWh"}
        text += "\n" + _meter_table("office", "electricity", example)
        text += "\n" + _project("office", _first_day(None))
        priced["electricity"] = "kWh", _first_day(None)
    tables = (
        textwrap.indent(table, "# ")
        for fuel, terms in priced.items()
        for table in example_rates(fuel, fuel, *terms).values()
    )
    return f"{text}\n{_RATES}" + "\n\n".join(tables) + "\n"


def _meter_table(name: str, fuel: str | None, source: dict[str, str]) -> str:
    table = _METER.format(name=name, fuel=fuel or "", source=_inline(source))
    return table if fuel else table.replace("\nfuel", "\n# fuel")


def _first_day(proposal: Proposal | None) -> date:
    return proposal.period[0] if proposal and proposal.period else date(date.today().year - 2, 1, 1)


def _meter(proposal: Proposal, name: str) -> str:
    table = _meter_table(name, proposal.fuel, proposal.keys)
    if proposal.is_export:
        return "# This is energy sent out, not used.\n" + textwrap.indent(table, "# ")
    found = "# Readings from {} to {}.\n".format(*proposal.period) if proposal.period else ""
    return f"{found}{_to_do(proposal)}{table}\n{_project(name, _first_day(proposal))}"


def _project(name: str, first: date) -> str:
    last = first + timedelta(days=364)
    return _PROJECT.format(name=name, first=first, last=last, start=last + timedelta(days=1))


def _to_do(proposal: Proposal) -> str:
    notes = ("".join(c if c.isprintable() else " " for c in note) for note in proposal.to_do)
    return "".join(f"# {line}\n" for note in notes for line in textwrap.wrap(f"TO DO: {note}", 96))


def _new_name(title: str, taken: set[str]) -> str:
    ascii_title = unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode()
    stem = "-".join(re.findall(r"[a-z0-9]+", ascii_title.lower()))[:48].rstrip("-") or "meter"
    numbered = (f"{stem}-{n}" for n in range(2, len(taken) + 2))
    name = next(name for name in (stem, *numbered) if name not in taken)
    taken.add(name)
    return name


def _inline(keys: dict[str, str]) -> str:
    return "{ " + ", ".join(f"{key} = {quoted(value)}" for key, value in keys.items()) + " }"
