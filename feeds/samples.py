"""What an input says, before its stamps are turned into intervals."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Final, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from meterline.schemas.config.sources import Source
from meterline.schemas.errors import FeedError
from meterline.schemas.findings import FindingKind
from meterline.schemas.readings import Flag, Mask

NO_END: Final = -(2**62)
SEPARATOR = " / "  # between the pieces of a channel's name

# `stamp` and `end` are seconds since 1970: in UTC, or on the wall clock where marked LOCAL.
# A `value` of NaN stands for a cell that could not be read.
# To pick many rows, `compress` and `take` are several times faster than indexing.
ROW = np.dtype(
    [
        ("stamp", "i8"),
        ("end", "i8"),
        ("value", "f8"),
        ("line", "i4"),
        ("part", "i4"),
        ("flags", "i2"),
        ("marks", "i2"),
        ("version", "u4"),  # when its source last changed it, where the format says
        ("multiplier", "f4"),  # that its input states for it; 0 if none
        ("serial", "u4"),  # a checksum of its meter's serial number; 0 if none is stated
    ],
    align=True,
)
Rows = NDArray[Any]


class Mark:
    """Bits that say how a row is to be understood."""

    LOCAL: Final = 1
    DATED: Final = 2  # a date with no time of day
    START: Final = 4  # the stamp is known to mark the interval's start
    END: Final = 8
    READ_DATE: Final = 16  # the day on which the meter was read
    RATE: Final = 32  # the value is an amount an hour
    DAILY_RATE: Final = 64  # ... that was given for a calendar day
    SUSPECT: Final = 128  # the value is one that devices use as an error code
    NONEXISTENT: Final = 256
    AMBIGUOUS: Final = 512
    CONFLICT: Final = 1024
    LENGTH: Final = 2048  # `end` holds the interval's length
    CLOSES_DAYS: Final = 4096  # its table runs from one interval after midnight to midnight
    OVERLAP: Final = 8192
    SUBSTITUTE: Final = 16384  # an estimate that its source has put in place of a reading
    ISSUED: Final = -32768  # (the last bit) the day on which a bill was made out


def make_rows(
    stamp: ArrayLike,
    value: ArrayLike,
    *,
    end: ArrayLike = NO_END,
    flags: ArrayLike = 0,
    marks: ArrayLike = 0,
    line: ArrayLike = 0,
) -> Rows:
    rows = np.zeros(np.shape(stamp), ROW)
    columns = {"stamp": stamp, "value": value, "end": end, "flags": flags, "marks": marks}
    for name, column in (columns | {"line": line}).items():
        rows[name] = column
    return rows


def kept(rows: Rows, is_kept: Mask) -> Rows:
    """With no copy if every row is kept."""
    return rows if is_kept.all() else rows.compress(is_kept)


def oldest_first(rows: Rows) -> Rows:
    steps = np.diff(rows["stamp"])
    return rows[::-1] if (steps < 0).sum() > (steps > 0).sum() else rows


def is_sound(rows: Rows) -> Mask:
    found: Mask = np.isfinite(rows["value"]) & (rows["flags"] & int(Flag.FAULTED) == 0)
    return found


def marked(rows: Rows, mark: int) -> Mask:
    found: Mask = (rows["marks"] & mark) != 0
    return found


# What files of one layout have in common, though one alone may not show it: "date_order",
# "decimal", "stamp", "closes_days", "opc", "letter_codes" and each stated multiplier, such as
# "multiplier 40". "is_tail" is a hint alone: that the file's first rows are not among those given.
Conventions = Mapping[str, Any]


class Note(NamedTuple):
    """Something about a whole input that the person who runs the pipeline should know."""

    kind: FindingKind
    text: str


def assumption(text: str) -> Note:
    return Note(FindingKind.ASSUMPTION, text)


class StatedMultiplier(NamedTuple):
    values: tuple[float, ...]  # all that the input and its siblings state
    is_in_rows: bool  # as on a bill, and not in a title
    is_included: bool | None  # in the values, where a dial beside them shows that


class Unsettled(FeedError):
    """An input can be read in two ways. One of its siblings may show which is meant."""


class NoTable(FeedError):
    """An input holds nothing that looks like readings."""


@dataclass(frozen=True, eq=False)
class Samples:
    """The rows of one channel of one input, in the order in which they were written."""

    label: str  # the input, for messages
    name: str
    rows: Rows
    unit: str | None
    is_unit_declared: bool = False  # by the format or the cells, not just by a heading
    kind: str | None = None  # "interval", "register" or "extreme", where the format says
    conventions: Conventions = field(default_factory=dict)  # those that this input shows
    unreadable: Mapping[int, str] = field(default_factory=dict)  # cell text by line
    notes: tuple[Note, ...] = ()
    needs_whole: bool = False  # its later lines cannot be read without the earlier ones
    multiplier: StatedMultiplier | None = None
    other_unit: str | None = None  # that a column of units gives, against the heading
    is_unit_settled: bool = False  # so that `unit` overrules it without a contradiction
    is_final: bool = False  # the use itself, on which neither `unit` nor `multiplier` bears


@dataclass(frozen=True, eq=False)
class Part:
    """A channel's share of one table, to be read once its siblings have had their say."""

    load: Callable[[Conventions], Samples]
    layout: str = ""  # the same for tables with the same heading


@dataclass(frozen=True, eq=False)
class Channel:
    """One series that an input offers."""

    name: str
    unit: str | None
    parts: tuple[Part, ...]
    aliases: tuple[str, ...] = ()  # whatever else identifies it, such as its meter's number
    is_listed: bool = True  # if not, it is a slice of a listed channel, read only when named
    is_keyed: bool = False  # picked out by its rows, so a sibling file may well lack it
    is_blank: bool = False  # a column of readings that this input leaves empty
    is_peak: bool = False  # the highest demand of each period
    context: str = ""  # what else the input says that it measures, such as "export"
    is_typed: bool = False  # by a person for one meter, so that no `column` need name it

    @property
    def description(self) -> str:
        return f"{self.context} {self.name}".strip()

    def changed(self, change: Callable[[Samples], Samples]) -> "Channel":
        def load(part: Part, hints: Conventions) -> Samples:
            return change(part.load(hints))

        return replace(self, parts=tuple(Part(partial(load, p), p.layout) for p in self.parts))

    def with_note(self, note: Note) -> "Channel":
        return self.changed(lambda samples: replace(samples, notes=(*samples.notes, note)))

    def first_rows(self) -> Rows:
        """Enough to compare channels by: any order of day and month will do for that."""
        return self.parts[0].load({"date_order": 0, "decimal": "."}).rows


def ready_channel(
    samples: Samples, aliases: Iterable[str] = (), is_keyed: bool = False, context: str = ""
) -> Channel:
    """A channel of a format that leaves nothing to be settled."""
    part = Part(lambda _: samples)
    channel = Channel(samples.name, samples.unit, (part,), tuple(aliases), is_keyed=is_keyed)
    return replace(channel, is_peak=samples.kind == "extreme", context=context)


@dataclass(frozen=True)
class Options:
    """The keys of a source that bear on how a whole file is parsed, whichever channel is read."""

    timezone: str
    is_timezone_stated: bool = False
    time_column: str | None = None
    day_first: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    stamp: str | None = None
    is_interval_stated: bool = False

    @classmethod
    def of(cls, source: Source, site_timezone: str) -> "Options":
        return cls(
            source.timezone or site_timezone,
            source.timezone is not None,
            source.time_column,
            source.day_first,
            source.decimal,
            source.encoding,
            source.stamp,
            source.interval is not None,
        )


def load_together(parts: list[Part], known: dict[str, dict[str, Any]]) -> list[Samples]:
    """Load parts so that each settles what the others of its layout leave open.

    `known` holds the conventions of each layout, and is added to. One on which files differ
    becomes None, and settles nothing.
    """
    loaded: dict[int, tuple[Samples, object]] = {}
    for index, part in enumerate(parts):
        shared = known.setdefault(part.layout, {})
        try:
            samples = part.load(shared)
        except Unsettled:
            continue
        for key, value in samples.conventions.items():
            shared[key] = value if shared.get(key, value) == value else None
        loaded[index] = samples, dict(shared)
    return [
        loaded[index][0]
        if index in loaded and loaded[index][1] == known[part.layout]
        else part.load(known[part.layout])
        for index, part in enumerate(parts)
    ]
