"""Which meters measure the same energy, so that each unit of it can be counted once.

A *circuit* is what one meter with a source measures and none of its submeters does. It has that
meter's name. Every meter covers a set of circuits.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

from meterline.schemas.config.adjustments import Adjustment, AdjustmentKind, day_of
from meterline.schemas.config.meterline_toml import Meter

Circuits = frozenset[str]


class Relation(StrEnum):
    SAME = "same"
    CONTAINS = "contains"
    OVERLAPS = "overlaps"  # and neither contains the other


class Found(NamedTuple):
    """How a meter's readings stand to those of another, which counts first, on some days."""

    meter_id: str
    other_meter_id: str
    relation: Relation
    period_start: date
    period_end: date


@dataclass(frozen=True)
class CommonPart:
    """Circuits that a project has in common with another that does not lie wholly within it."""

    signs: Mapping[str, int]  # the meters that add up to them
    counted_by: tuple[str, ...]  # on each day, the first of these projects that is counting


@dataclass(frozen=True)
class Overlap:
    """The projects that count some of a project's energy before it does."""

    inner: tuple[str, ...] = ()  # those that lie wholly within it
    common_parts: tuple[CommonPart, ...] = ()
    # Inner projects that together make up all of it, and so leave it nothing to count.
    made_up_of: tuple[str, ...] = ()

    @property
    def projects(self) -> set[str]:
        return {*self.inner, *(name for part in self.common_parts for name in part.counted_by)}


class Nesting:
    """Of sound meters, whose references exist and do not go in a circle."""

    def __init__(self, meters: Mapping[str, Meter], found: Sequence[Found] = ()) -> None:
        self.meters = meters
        found = [e for e in found if e.meter_id in meters and e.other_meter_id in meters]
        copies = [each[:2] for each in found if each.relation == Relation.SAME]
        places = {copy: place for place, (copy, _) in enumerate(copies, 1)}
        # A copy counts after its original, and so does any further project on the copy.
        self._places = {name: places.get(self._original(name), 0) for name in meters}
        self.meters = meters = dict(meters)
        for pair in copies:
            copy, first = sorted(map(self._original, pair), key=lambda n: bool(meters[n].derived))
            if copy != first:
                meters[copy] = meters[copy].model_copy(update={"same_as": first})
        self._inside: dict[str, list[str]] = defaultdict(list)
        for each in (each for each in found if each.relation == Relation.CONTAINS):
            self._inside[self._original(each.meter_id)].append(each.other_meter_id)
        for name, meter in meters.items():
            if meter.part_of is not None:
                self._inside[self._original(meter.part_of)].append(name)
            # What is taken from one meter must have been in it.
            if meter.derived and len(meter.derived.add) == 1:
                self._inside[self._original(meter.derived.add[0])] += meter.derived.subtract
        self.circuits = {name: self._circuits(name, frozenset()) for name in meters}
        self._covering: dict[str, list[str]] = defaultdict(list)
        for name, circuits in self.circuits.items():
            for circuit in circuits:
                self._covering[circuit].append(name)

    def _original(self, name: str) -> str:
        same_as = self.meters[name].same_as
        return name if same_as is None else self._original(same_as)

    def _circuits(self, name: str, visited: frozenset[str]) -> Circuits:
        if name in visited:
            return frozenset()
        signs, visited = self.meters[name].part_signs, visited | {name}

        def of(names: list[str]) -> Circuits:
            return frozenset().union(*(self._circuits(each, visited) for each in names))

        own = of([part for part, sign in signs.items() if sign > 0]) if signs else {name}
        taken = of([part for part, sign in signs.items() if sign < 0])
        return frozenset(own | of(self._inside.get(name, []))) - taken

    def _touching(self, circuits: Circuits) -> list[str]:
        return sorted({name for circuit in circuits for name in self._covering[circuit]})

    def touching(self, name: str) -> list[str]:
        """The meters that measure any of the same energy, itself among them."""
        return self._touching(self.circuits[name])

    def outermost(self, names: Iterable[str]) -> list[str]:
        """Those of some meters that hold their energy once: none lies in, or overlaps, another."""
        taken: set[str] = set()
        kept = []
        for name in sorted(
            names, key=lambda n: (-len(self.circuits[n]), not self.meters[n].source, n)
        ):
            if taken.isdisjoint(self.circuits[name]):
                taken |= self.circuits[name]
                kept.append(name)
        return sorted(kept)

    def around(self, name: str) -> list[str]:
        """Its circuits, and those of the meters that it lies in, which outlive its own."""
        own = self.circuits[name]
        wider = (
            n for n in self._touching(own) if n in self.circuits[n] and own <= self.circuits[n]
        )
        return sorted({*own, *wider})

    def added_twice(self, name: str) -> tuple[str, str] | None:
        """Two parts of a sum, of which the first is declared to lie within the second."""
        added = [part for part, sign in self.meters[name].part_signs.items() if sign > 0]

        def outward(part: str | None) -> list[str]:
            meter = self.meters[part] if part else None
            return [part, *outward(meter.part_of or meter.same_as)] if meter and part else []

        for pair in combinations(added, 2):
            for one, other in (pair, pair[::-1]):
                if self._original(other) in outward(one):
                    return one, other
        return None

    def _precedence(self, name: str) -> tuple[int, int, int, int, bool, str]:
        """The smaller counts first. On one meter that is the later, whose baseline is lower."""
        meter = self.meters[name]
        assert meter.project is not None
        dates = (meter.project.baseline[1], meter.project.reporting_start)
        size = len(self.circuits[name]), self._places[name]
        return *size, -dates[0].toordinal(), -dates[1].toordinal(), meter.same_as is None, name

    def _earlier_projects(self, name: str) -> list[str]:
        if (project := self.meters[name].project) is None:
            return []
        others = [
            other
            for other in self._touching(self.circuits[name])
            if (theirs := self.meters[other].project)
            and theirs.counted_from <= project.counted_until
            and theirs.counted_until >= project.counted_from
            and self._precedence(other) < self._precedence(name)
        ]
        return sorted(others, key=self._precedence)

    @cached_property
    def overlaps(self) -> dict[str, Overlap]:
        """For the projects that have any."""
        found = {}
        for name, own in self.circuits.items():
            if not (others := self._earlier_projects(name)):
                continue
            inner = tuple(other for other in others if self.circuits[other] <= own)
            alike: dict[tuple[str, ...], set[str]] = defaultdict(set)
            for circuit in sorted(own):
                alike[tuple(n for n in others if circuit in self.circuits[n])].add(circuit)
            parts = tuple(
                CommonPart(self._signs(frozenset(circuits)), counted_by)
                for counted_by, circuits in alike.items()
                if not set(counted_by) <= set(inner)
            )
            copied = [
                n for n in inner if self.circuits[n] == own and self._places[n] < self._places[name]
            ]
            found[name] = Overlap(inner, parts, tuple(copied[:1]) or self._made_up_of(own, inner))
        return found

    def _made_up_of(self, own: Circuits, inner: tuple[str, ...]) -> tuple[str, ...]:
        left, needed = set(own), []
        for name in reversed(inner):
            if self.circuits[name] < own and left & self.circuits[name]:
                left -= self.circuits[name]
                needed.append(name)
        return () if left else tuple(needed)

    def _signs(self, circuits: Circuits) -> dict[str, int]:
        """A sum and difference of meters with a source that covers just these circuits."""
        signs: dict[str, int] = {}
        wanted = Counter(circuits)
        for name in self._touching(circuits):
            wanted.update(dict.fromkeys(self.circuits[name], 0))
        for name in sorted(wanted, key=lambda each: (-len(self.circuits[each]), each)):
            if sign := wanted[name]:
                signs[name] = sign
                wanted.subtract(dict.fromkeys(self.circuits[name], sign))
        return signs

    def inherited(
        self, name: str, recorded: Mapping[str, Mapping[str, Adjustment]]
    ) -> dict[str, Adjustment]:
        """The added loads of the meters that it takes in, and the reviews of its own readings.

        One that starts on the same day as another of its kind on a wider meter, or on a part that
        is subtracted, is taken to be the same event.
        """
        within, subtracted = self._taken_in(name)
        found = {}

        def events(meter_id: str) -> set[tuple[AdjustmentKind, date]]:
            return {(each.kind, day_of(each.start)) for each in recorded.get(meter_id, {}).values()}

        for place, other in enumerate(within):
            wider = [each for each in within[:place] if self.circuits[other] <= self.circuits[each]]
            known = set().union(*map(events, (name, *wider, *subtracted)))
            for key, adjustment in recorded.get(other, {}).items():
                is_passed_on = adjustment.kind == AdjustmentKind.ADD_LOAD or (
                    adjustment.kind == AdjustmentKind.NO_CHANGE
                    and self._original(other) == self._original(name)
                )
                if is_passed_on and (adjustment.kind, day_of(adjustment.start)) not in known:
                    found[f"{other}: {key}"] = adjustment
        return found

    def _taken_in(self, name: str) -> tuple[list[str], list[str]]:
        """The meters that it adds or contains, widest first, and those that it subtracts."""
        own, waiting = self.circuits[name], [(name, 1)]
        added: set[str] = set()
        subtracted: set[str] = set()
        while waiting:
            whole, sign = waiting.pop()
            for part, own_sign in self.meters[whole].part_signs.items():
                (added if sign * own_sign > 0 else subtracted).add(part)
                waiting.append((part, sign * own_sign))
        added |= {
            other
            for other in self._touching(own)
            if self.circuits[other] < own and self.meters[other].same_as is None
        }
        widest_first = sorted(added - subtracted, key=lambda n: (-len(self.circuits[n]), n))
        return widest_first, sorted(subtracted)
