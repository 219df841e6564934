"""Green Button: the Atom feeds of the NAESB Energy Services Provider Interface."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field, replace
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from meterline.feeds import limits
from meterline.feeds.samples import SEPARATOR, Channel, NoTable, Samples, make_rows, ready_channel
from meterline.feeds.tables.words import status_flags
from meterline.schemas.errors import FeedError
from meterline.schemas.readings import Flag
from meterline.schemas.units import parse_unit

_UNITS = {
    **{31: "J", 38: "W", 61: "VA", 63: "var", 71: "VAh", 72: "Wh", 73: "varh", 23: "degC"},
    **{128: "gal", 129: "gal/h", 132: "Btu", 133: "Btu/h", 169: "therm", 45: "m3/s", 82: "L/s"},
    # Volumes also come as compensated for temperature and pressure, or not.
    **dict.fromkeys((42, 166, 167), "m3"),
    **dict.fromkeys((125, 126, 127), "m3/h"),
    **dict.fromkeys((119, 120), "ft3"),
    **dict.fromkeys((122, 123), "ft3/h"),
    **dict.fromkeys((130, 134, 156, 157), "L"),
    **dict.fromkeys((131, 137, 138, 139), "L/h"),
}
_SCALES = dict.fromkeys((130, 131), 4.54609)  # imperial gallons
_DIRECTIONS = {4: "net", 19: "export", 20: "total"}
_COMMODITIES = {1: "electricity", 2: "electricity", 7: "gas", 9: "water", 10: "steam"}
_WHOLE_PERIOD = {0, 2, 12}  # of dataQualifier: none, average, normal
_EXTREMES = {8: "maximum", 9: "minimum"}
_REGISTERS = {1, 2, 3, 9}  # of accumulationBehaviour: bulk quantity, cumulative, summation
_QUALITY = {
    # Estimated from a reference day or by interpolation, questionable, projected.
    **dict.fromkeys((8, 9, 12), int(Flag.ESTIMATED)),
    10: int(Flag.FAULTED),
}


@dataclass(eq=False)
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


@dataclass(eq=False)
class _Series:
    """The readings of one type at one usage point."""

    point: _Entry | None
    kind: _Entry
    samples: Samples
    identifier: str  # of its MeterReading

    @property
    def meter(self) -> str:
        return self.point.address.rpartition("/")[2] if self.point else ""

    @property
    def direction(self) -> str:
        return _DIRECTIONS.get(_number(self.kind.resource, "flowDirection"), "import")

    @property
    def minutes(self) -> int:
        rows = self.samples.rows
        return int(np.median(rows["end"] - rows["stamp"])) // 60 if len(rows) else 0

    @property
    def rank(self) -> tuple[object, ...]:
        """The first among those of one direction is the use, at its finest."""
        unit = parse_unit(self.samples.unit or "")
        is_other = unit is None or unit.dimension not in ("energy", "volume")
        is_rate, is_dial = bool(unit and unit.per_hour), self.samples.kind == "register"
        is_part = _number(self.kind.resource, "tou") > 0
        return is_other, is_part, is_rate, is_dial, self.minutes, str(unit), self.identifier


def green_button_channels(data: bytes, label: str) -> list[Channel]:
    """A channel for each meter reading of each usage point, named by what it holds."""
    try:
        found = _series(_entries(data, label), label)
        has_many_points = len({series.point for series in found}) > 1
        alike = defaultdict(list)
        for series in found:
            alike[series.meter * has_many_points, series.direction].append(series)
        return [
            channel
            for (meter, direction), group in alike.items()
            for channel in _named(group, SEPARATOR.join([meter] * has_many_points + [direction]))
        ]
    except (ValueError, OverflowError):
        raise FeedError(
            f"{label}: has a reading whose time or value is not a number; download it again"
        ) from None


def _named(group: list[_Series], plain_name: str) -> list[Channel]:
    """No name depends on the order of a download, which may differ from one to the next."""
    sound = sorted((s for s in group if s.samples.kind != "extreme"), key=lambda s: s.rank)
    main = _pieces_of_the_use(sound)
    names = [plain_name if each in main else f"{plain_name} ({_traits(each)})" for each in group]
    counts, channels = Counter(names), []
    for place, (series, name) in enumerate(zip(group, names, strict=True), 1):
        own = main if series in main else [series]
        if series is not own[0]:
            continue
        name += f" {series.identifier or place}" if counts[name] > len(own) else ""
        aliases = [series.meter, series.point.title if series.point else "", series.kind.title]
        aliases += [series.direction] * (series in sound)
        rows = np.concatenate([each.samples.rows for each in own])
        commodity = _COMMODITIES.get(_number(series.kind.resource, "commodity"), "")
        samples = replace(series.samples, name=name, rows=rows)
        channels.append(ready_channel(samples, aliases, True, commodity))
    return channels


def _pieces_of_the_use(ranked: list[_Series]) -> list[_Series]:
    """The first, with those like it that cover other time; none if it is one of several tariffs."""
    pieces = ranked[:1]
    for series in ranked[1:]:
        first, own = pieces[0].samples, series.samples
        if (own.unit, own.kind) != (first.unit, first.kind):
            continue
        rows = np.sort(np.concatenate([each.samples.rows for each in pieces]), order="stamp")
        following = np.searchsorted(rows["end"], own.rows["stamp"], side="right")
        starts = np.append(rows["stamp"], 2**62)[following]
        if np.sum(starts < own.rows["end"]) * 2 < len(own.rows):
            pieces.append(series)
        elif series.rank[:-1] == pieces[0].rank[:-1] and not np.array_equal(own.rows, first.rows):
            return []
    return pieces


def _traits(series: _Series) -> str:
    kind = series.kind.resource
    qualifier, period = _number(kind, "dataQualifier"), _number(kind, "tou")
    traits = [
        "" if qualifier in _WHOLE_PERIOD else _EXTREMES.get(qualifier, f"statistic {qualifier}"),
        _UNITS.get(_number(kind, "uom"), ""),
        "register" * (series.samples.kind == "register"),
        f"time of use {period}" * bool(period),
        f"{series.minutes} min" * (0 < series.minutes < 1380)
        or "daily" * (0 < series.minutes < 1560),
    ]
    return ", ".join(filter(None, traits))


def _series(entries: defaultdict[str, list[_Entry]], label: str) -> list[_Series]:
    blocks: dict[tuple[_Entry | None, _Entry, str], list[Element]] = defaultdict(list)
    untyped = _Entry("", Element("ReadingType"))
    for block in entries["IntervalBlock"]:
        reading = _owner(entries["MeterReading"], block)
        kinds = [k for k in entries["ReadingType"] if reading and reading.owns(k)]
        kinds = kinds or entries["ReadingType"] or [untyped]
        if len(kinds) != 1:
            raise FeedError(
                f"{label}: does not say which ReadingType (unit and multiplier) goes with "
                f"{block.address or 'its readings'}; download it again, one meter at a time"
            )
        point = _owner(entries["UsagePoint"], reading or block)
        if own_point := block.resource.findtext("interval/servicePointId"):
            point = point or _point_named(own_point.strip(), entries)
        blocks[point, kinds[0], reading.address if reading else ""].append(block.resource)
    if not blocks:
        raise NoTable(
            f"{label}: is XML, but has no Green Button interval readings; export it as CSV"
        )
    return [
        _Series(point, kind, _samples(label, kind.resource, own), address.rpartition("/")[2])
        for (point, kind, address), own in blocks.items()
    ]


def _point_named(name: str, entries: defaultdict[str, list[_Entry]]) -> _Entry:
    """Some writers give no UsagePoint, and name the meter in each block."""
    if not entries[key := f"point {name}"]:
        entries[key].append(_Entry(name, Element("UsagePoint"), defaultdict(list, self=[name])))
    return entries[key][0]


def _entries(data: bytes, label: str) -> defaultdict[str, list[_Entry]]:
    limits.check_size(label, len(data), limits.MAX_MARKUP_BYTES)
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
    for tag in () if entries else ("ReadingType", "IntervalBlock"):
        entries[tag] = [_Entry("", resource) for resource in root.iter(tag)]
    return entries


def _owner(candidates: list[_Entry], child: _Entry) -> _Entry | None:
    only = candidates[0] if len(candidates) == 1 else None
    return only or next((candidate for candidate in candidates if candidate.owns(child)), None)


def _number(element: Element, path: str, default: int = 0) -> int:
    text = (element.findtext(path) or "").strip()
    return int(float(text)) if text else default


def _flags(reading: Element, usual: int) -> int:
    if codes := reading.findall("ReadingQuality/quality"):
        return max(_QUALITY.get(int(code.text or 0), 0) for code in codes)
    word = reading.findtext("readingQuality")
    return status_flags("quality", word.strip()) if word else usual


def _records(block: Element, kind: Element) -> list[tuple[int, int, float, int]]:
    """Start, duration, value and flags. A reading with no time follows the one before."""
    readings = list(block.iter("IntervalReading"))
    length = _number(kind, "intervalLength") or _number(block, "interval/secondsPerInterval")
    if not length and readings and readings[0].find("timePeriod") is None:
        length = _number(block, "interval/duration") // len(readings)
    usual = _QUALITY.get(_number(kind, "defaultQuality"), 0)
    start, records = _number(block, "interval/start", -1), []
    for reading in readings:
        start = _number(reading, "timePeriod/start", start)
        start //= 1000 if start > 10**11 else 1  # some write milliseconds
        duration = max(_number(reading, "timePeriod/duration", length), 0)
        if not (0 <= start < 2**33 and duration < 2**28):
            raise ValueError
        if value := (reading.findtext("value") or "").strip():
            records.append((start, duration, float(value), _flags(reading, usual)))
        start += duration
    return records


def _samples(label: str, kind: Element, blocks: list[Element]) -> Samples:
    records = [record for block in blocks for record in _records(block, kind)]
    start, duration, values, flags = np.array(records).reshape(-1, 4).T
    code = _number(kind, "uom")
    values = values * 10.0 ** _number(kind, "powerOfTenMultiplier") * _SCALES.get(code, 1)
    values[~np.isfinite(values)] = np.nan
    rows = make_rows(start, values, end=start + duration, flags=flags)
    if _number(kind, "dataQualifier") not in _WHOLE_PERIOD:
        return Samples(label, "", rows, None, kind="extreme")
    written = {parse_unit(block.findtext("interval/unitOfMeasure") or "") for block in blocks}
    unit = _UNITS.get(code) or (own.name if len(written) == 1 and (own := written.pop()) else None)
    # Some utilities call interval use cumulative, so there the values must show it too.
    is_register = _number(kind, "accumulationBehaviour") in _REGISTERS
    climbs = is_register and np.mean(np.diff(values[np.argsort(start)], prepend=0) >= 0) > 0.9
    return Samples(label, "", rows, unit, unit is not None, "register" if climbs else "interval")
