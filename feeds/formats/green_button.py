"""Green Button: the Atom feeds of the NAESB Energy Services Provider Interface."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from meterline.feeds import limits
from meterline.feeds.samples import Channel, NoTable, Samples, make_rows, ready_channel
from meterline.schemas.errors import FeedError
from meterline.schemas.readings import Flag

_UNITS = {
    **{31: "J", 38: "W", 42: "m3", 61: "VA", 63: "var", 71: "VAh", 72: "Wh", 73: "varh"},
    **{119: "ft3", 122: "ft3/h", 125: "m3/h", 128: "gal", 129: "gal/h", 132: "Btu"},
    **{133: "Btu/h", 134: "L", 137: "L/h", 169: "therm", 23: "degC"},
}
_DIRECTIONS = {4: "net", 19: "export", 20: "total"}
_REGISTERS = {1, 2, 3, 9}  # of accumulationBehaviour: bulk quantity, cumulative, summation
_QUALITY = {
    # Estimated from a reference day or by interpolation, questionable, projected.
    **dict.fromkeys((8, 9, 12), int(Flag.ESTIMATED)),
    10: int(Flag.FAULTED),
}


@dataclass
class _Entry:
    title: str
    resource: Element
    links: defaultdict[str, list[str]] = field(default_factory=lambda: defaultdict(list))

    @property
    def address(self) -> str:
        return next(iter(self.links["self"]), "")

    def owns(self, child: "_Entry") -> bool:
        is_related = set(child.links["up"] + child.links["self"]) & set(self.links["related"])
        return bool(is_related or (self.address and child.address.startswith(self.address + "/")))


def green_button_channels(data: bytes, label: str) -> list[Channel]:
    """A channel for each meter reading of each usage point."""
    entries = _entries(data, label)
    series: dict[tuple[str, int], tuple[_Entry | None, _Entry, list[Element]]] = {}
    for block in entries["IntervalBlock"]:
        reading = _owner(entries["MeterReading"], block)
        kinds = [k for k in entries["ReadingType"] if reading and reading.owns(k)]
        kinds = kinds or entries["ReadingType"]
        if len(kinds) != 1:
            raise FeedError(
                f"{label}: does not say which ReadingType (unit and multiplier) goes with "
                f"{block.address or 'its readings'}; download it again, one meter at a time"
            )
        point = _owner(entries["UsagePoint"], reading or block)
        key = reading.address if reading else "", id(kinds[0])
        series.setdefault(key, (point, kinds[0], []))[2].extend(
            block.resource.iter("IntervalReading")
        )
    if not series:
        raise NoTable(
            f"{label}: is XML, but has no Green Button interval readings; export it as CSV"
        )
    has_many_points = len({id(point) for point, _, _ in series.values()}) > 1
    names: Counter[str] = Counter()
    channels = []
    for point, kind, readings in series.values():
        try:
            direction = _DIRECTIONS.get(_number(kind.resource, "flowDirection"), "import")
            meter = point.address.rpartition("/")[2] if point else ""
            name = f"{meter} / {direction}" if has_many_points else direction
            names[name] += 1
            name += f" #{names[name]}" if names[name] > 1 else ""
            samples = _samples(label, name, kind.resource, readings)
        except (ValueError, OverflowError):
            raise FeedError(
                f"{label}: has a reading whose time or value is not a number; download it again"
            ) from None
        aliases = direction, meter, point.title if point else "", kind.title
        channels.append(ready_channel(samples, aliases, is_keyed=True))
    return channels


def _entries(data: bytes, label: str) -> defaultdict[str, list[_Entry]]:
    limits.check_size(label, len(data), limits.MAX_XML_BYTES)
    try:
        root = fromstring(data.decode())
    except DefusedXmlException:
        raise FeedError(f"{label}: declares XML entities, which are refused; remove them") from None
    except ParseError as error:
        raise FeedError(
            f"{label}, line {error.position[0]}: is not complete XML; download it again"
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    entries: defaultdict[str, list[_Entry]] = defaultdict(list)
    for element in root.iter("entry"):
        for resource in element.iterfind("content/*"):
            entry = _Entry((element.findtext("title") or "").strip(), resource)
            for link in element.iterfind("link"):
                entry.links[link.get("rel", "")].append(link.get("href", "").rstrip("/"))
            entries[resource.tag].append(entry)
    return entries


def _owner(candidates: list[_Entry], child: _Entry) -> _Entry | None:
    only = candidates[0] if len(candidates) == 1 else None
    return only or next((candidate for candidate in candidates if candidate.owns(child)), None)


def _number(element: Element, path: str, default: int = 0) -> int:
    text = (element.findtext(path) or "").strip()
    return int(float(text)) if text else default


def _samples(label: str, name: str, kind: Element, readings: list[Element]) -> Samples:
    readings = [reading for reading in readings if (reading.findtext("value") or "").strip()]
    length, usual = _number(kind, "intervalLength"), _number(kind, "defaultQuality")
    start = np.array([_number(each, "timePeriod/start") for each in readings], np.int64)
    duration = np.array(
        [_number(each, "timePeriod/duration", length) for each in readings], np.int64
    )
    is_register = _number(kind, "accumulationBehaviour") in _REGISTERS
    if ((start <= 0) | (start > 2**33) | (duration < 0) | (duration > 2**28)).any():
        raise ValueError
    values = np.array([float(each.findtext("value") or "") for each in readings])
    flags = [
        max(_QUALITY.get(int(code.text or 0), 0) for code in codes)
        if (codes := each.findall("ReadingQuality/quality"))
        else _QUALITY.get(usual, 0)
        for each in readings
    ]
    values *= 10.0 ** _number(kind, "powerOfTenMultiplier")
    values[~np.isfinite(values)] = np.nan
    rows = make_rows(start, values, flags=flags)
    rows["end"][duration > 0] = (start + duration)[duration > 0]
    unit = _UNITS.get(_number(kind, "uom"))
    # Some utilities call interval use cumulative, so there the values must show it too.
    climbs = is_register and np.mean(np.diff(values[np.argsort(start)], prepend=0) >= 0) > 0.9
    return Samples(label, name, rows, unit, unit is not None, "register" if climbs else "interval")
