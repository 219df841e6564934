"""The sources that a set of files seems to hold, for a first configuration."""

import glob
import os
import re
from dataclasses import dataclass, field
from datetime import date, datetime
from itertools import pairwise
from pathlib import Path
from zoneinfo import ZoneInfo

from meterline.feeds.channel_names import fuel_in, says_export, says_temperature, says_unknown_fuel
from meterline.feeds.choose import likeliest
from meterline.feeds.commands.describe import Description, describe
from meterline.feeds.files import find_files
from meterline.feeds.samples import Channel
from meterline.feeds.series.measure import Reader
from meterline.schemas.config.sources import Source
from meterline.schemas.units import Dimension, parse_unit
from meterline.schemas.vocabulary import Fuel, Quantity

_FUEL_BY_UNIT = {
    **dict.fromkeys(("therm", "Dth", "ccf", "Mcf", "MMcf", "ft3", "m3"), Fuel.GAS),
    **dict.fromkeys(("lb", "klb"), Fuel.STEAM),
    "ton-hour": Fuel.CHILLED_WATER,
}
_ELECTRIC = ("Wh", "kWh", "MWh", "GWh")
_ALSO_OF_WATER = ("m3", "ccf", "ft3")
# Water, oil and propane are all sold in these.
_OF_MANY_FUELS = ("gal", "kgal", "L", "kL", "kg", "tonne")


@dataclass
class Proposal:
    title: str
    keys: dict[str, str]  # of the source
    quantity: Quantity
    fuel: Fuel | None  # where the file shows it
    period: tuple[date, date] | None
    is_export: bool = False
    to_do: list[str] = field(default_factory=list)


def propose(paths: list[Path], folder: Path, timezone: str) -> list[Proposal]:
    """A proposal for each series of use or temperature. Files that follow on share a source."""
    groups: dict[tuple[object, ...], dict[Path, list[Description]]] = {}
    for path in dict.fromkeys(path.absolute() for path in paths):
        found = describe(path, Source(path=str(path)), timezone)
        groups.setdefault(tuple(each.channel.name for each in found), {})[path] = found
    proposals = []
    for group in groups.values():
        pattern = _pattern(list(group), folder) if _follow_on(list(group.values())) else None
        if pattern:
            proposals += _proposals(pattern, list(group.values()), timezone)
        else:
            for path, found in group.items():
                proposals += _proposals(_relative(path, folder), [found], timezone)
    return proposals


def _relative(path: Path, folder: Path) -> str:
    path, folder = Path(os.path.normpath(path)), Path(os.path.normpath(folder.absolute()))
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def _follow_on(files: list[list[Description]]) -> bool:
    usable = [found[0].usable for found in files]
    spans = sorted((int(each.start[0]), int(each.end[-1])) for each in usable if len(each))
    return all(a[1] - b[0] < (b[1] - b[0]) / 2 for a, b in pairwise(spans))


def _shared_start(texts: list[str]) -> str:
    return os.path.commonprefix(texts)  # noqa: RUF071


def _pattern(paths: list[Path], folder: Path) -> str | None:
    """A glob that matches these files and no others."""
    names = [_relative(path, folder) for path in paths]
    if len(names) < 2:
        return None
    prefix = _shared_start(names)
    suffix = _shared_start([name[len(prefix) :][::-1] for name in names])[::-1]
    extension = "".join(Path("x" + suffix).suffixes)
    # The wider pattern also takes in the files of later years.
    for start, end in (
        (prefix.rstrip("0123456789-"), extension),
        (prefix, extension),
        (prefix, suffix),
    ):
        pattern = f"{glob.escape(start)}*{glob.escape(end)}"
        matched = glob.glob(pattern, root_dir=folder)  # noqa: PTH207
        if matched and {file.name for file in find_files(folder, pattern, "init")} == set(names):
            return pattern
    return None


def _wanted(
    channels: list[Channel], path: str, timezone: str
) -> tuple[dict[Channel, Quantity], dict[Channel, list[str]]]:
    """The channels of use and the one of temperature, and what is in doubt about each."""
    used, warm = (
        likeliest(channels, Reader(Source(path=path), "init", timezone, quantity))
        for quantity in (Quantity.USE, Quantity.TEMPERATURE)
    )
    doubts = {}
    if not (warm := list(filter(_is_temperature, warm))) and not used:
        warm = list(filter(_is_temperature, channels))
        doubts = {
            c: [f"{path}: check that {c.name!r} is the mean outdoor temperature"] for c in warm
        }
    if warm[1:]:
        others = ", ".join(repr(channel.name) for channel in warm[1:4])
        doubts[warm[0]] = [f"{path}: {warm[0].name!r} is taken as the weather, and not {others}"]
    tariffs = [c for c in used if re.search(r"(?i)tari[ef]|peak|night|rate", c.name)]
    if tariffs[1:]:
        whole = " + ".join(channel.name for channel in tariffs)
        doubts[tariffs[0]] = [f'{path}: if these are one meter, keep one with column = "{whole}"']
    sent = [c for c in channels if says_export(c.description) and not _is_temperature(c)]
    wanted = dict.fromkeys(used + [c for c in sent if c.unit or not used], Quantity.USE)
    return wanted | dict.fromkeys(warm[:1], Quantity.TEMPERATURE), doubts


def _is_temperature(channel: Channel) -> bool:
    unit = parse_unit(channel.unit or "")
    return unit.dimension == Dimension.TEMPERATURE if unit else says_temperature(channel.name)


def _proposals(path: str, files: list[list[Description]], timezone: str) -> list[Proposal]:
    channels = [each.channel for each in files[0]]
    wanted, doubts = _wanted(channels, path, timezone)
    proposals = []
    for place, channel in enumerate(channels):
        if channel not in wanted:
            continue
        found = [each[place] for each in files]
        stem = re.sub(r"[*.].*", "", Path(path).name)
        is_only = list(wanted.values()).count(wanted[channel]) == 1
        is_use = wanted[channel] == Quantity.USE
        fuel = _fuel([channel.description, stem], channel.unit) if is_use else None
        keys = {"path": path, "column": channel.name} | (
            {"unit": channel.unit} if channel.unit else {}
        )
        if any(each.series and each.series.kind == "register" for each in found):
            keys["kind"] = "register"
        to_do = [each.error for each in found if each.error][:1]
        to_do += [note if Path(path).name in note else f"{path}: {note}" for note in found[0].notes]
        to_do += doubts.get(channel, [])
        if not channel.unit:
            examples = '"kWh", "kW" or "therm"' if is_use else '"degC" or "degF"'
            to_do.append(f"{path} shows no unit for {channel.name!r}; add unit = {examples}")
        if is_use and fuel is None:
            to_do.append(
                f"{path} shows no known fuel for {channel.name!r}; set `fuel`. A fuel that is "
                'burnt for heat, such as oil, is checked and modelled as "gas"'
            )
        elif (
            fuel and channel.unit in _ALSO_OF_WATER and not fuel_in(f"{channel.description} {stem}")
        ):
            to_do.append(f'{channel.name!r} of {path} is taken for gas; or set fuel = "water"')
        is_export = says_export(channel.description) and not is_only
        title = stem if is_only and stem else channel.name
        period = _period(found, timezone)
        proposals.append(Proposal(title, keys, wanted[channel], fuel, period, is_export, to_do))
    return proposals


def _fuel(names: list[str], unit_name: str | None) -> Fuel | None:
    """By the first name that says, or else by a unit that is hardly used for another."""
    for name in names:
        if says_unknown_fuel(name):
            return None
        if named := fuel_in(name, unit_name):
            return named
    amount = unit.amount if (unit := parse_unit(unit_name or "")) else "kWh"
    if amount in _OF_MANY_FUELS:
        return None
    return _FUEL_BY_UNIT.get(amount, Fuel.ELECTRICITY if amount in _ELECTRIC else Fuel.GAS)


def _period(found: list[Description], timezone: str) -> tuple[date, date] | None:
    usable = [each.usable for each in found if len(each.usable)]
    if not usable:
        return None
    edges = min(int(r.start[0]) for r in usable), max(int(r.end[-1]) for r in usable) - 1
    first, last = (datetime.fromtimestamp(edge, ZoneInfo(timezone)).date() for edge in edges)
    return first, last
