"""Which untreated meters each project is compared with, and on which baseline windows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from enum import StrEnum
from fnmatch import fnmatchcase
from functools import cached_property
from itertools import islice

from meterline.schemas.config.adjustments import Adjustment
from meterline.schemas.config.base import CONFIG_FILE, dotted, suggestion
from meterline.schemas.config.groups import ComparisonGroup
from meterline.schemas.config.meterline_toml import Meter
from meterline.schemas.digests import digest
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.nesting import Nesting
from meterline.schemas.loading.references import Section
from meterline.schemas.vocabulary import Fuel

# A project with no group is set beside a sample of the untreated meters, to find a shared fall.
_SAMPLE_SIZE, _SMALLEST_SAMPLE = 20, 3


class MemberStatus(StrEnum):
    """Why a meter of a group does or does not count for a project."""

    OK = "ok"
    MISCONFIGURED = "misconfigured"
    OTHER_FUEL = "other_fuel"
    DUPLICATE = "duplicate"
    TREATED = "treated"
    NO_BASELINE = "no_baseline"
    LESS_ALIKE = "less_alike"


def listed_meters(name: str, group: ComparisonGroup, meters: Section[Meter]) -> list[str]:
    """Each entry is a meter's name, or else a pattern, or else a label."""
    names = [*meters.sound, *meters.errors]

    def labelled(label: str) -> list[str]:
        return [each for each, meter in meters.sound.items() if meter.group == label]

    def mistake(key: str, problem: str) -> ConfigError:
        return ConfigError(f"{CONFIG_FILE}: {dotted(('comparison_groups', name, key))}: {problem}")

    found: list[str] = []
    if group.group is not None and not (found := labelled(group.group)):
        labels = {meter.group for meter in meters.sound.values() if meter.group}
        advice = suggestion(group.group, labels) if labels else "give its meters that `group`"
        raise mistake("group", f"no meter has the label {group.group!r}; {advice}")
    for entry in group.meters:
        matches = [entry] if entry in names else [n for n in names if fnmatchcase(n, entry)]
        if not (matches := matches or labelled(entry)):
            raise mistake("meters", f"no meter matches {entry!r}; {suggestion(entry, names)}")
        found += matches
    return sorted(set(found))


@dataclass(frozen=True, eq=False)
class Comparisons:
    nesting: Nesting
    adjustments: Mapping[str, Mapping[str, Adjustment]]
    listed: Mapping[str, Sequence[str]]  # the meters of each group
    _members: dict[object, dict[str, MemberStatus]] = field(default_factory=dict, init=False)

    def untreated_until(self, meter_id: str) -> date:
        """The last day before any works on the energy that it measures."""
        return self._untreated_until.get(meter_id, date.max)

    @cached_property
    def _untreated_until(self) -> dict[str, date]:
        meters = self.nesting.meters
        return {
            name: min(
                (p.baseline[1] for n in self.nesting.touching(name) if (p := meters[n].project)),
                default=date.max,
            )
            for name in meters
        }

    def _distinct(self, names: Iterable[str]) -> Iterator[str]:
        """Without those that measure some of the same energy as an earlier one."""
        measured: set[object] = set()
        for name in names:
            source = self.nesting.meters[name].source
            own = {*self.nesting.circuits[name], *([source.model_dump_json()] if source else [])}
            if measured.isdisjoint(own):
                measured |= own
                yield name

    def members_of(self, meter_id: str) -> dict[str, MemberStatus]:
        """As far as the configuration can tell. A project with no group has a sample."""
        meter = self.nesting.meters[meter_id]
        if (project := meter.project) is None:
            return {}
        key = project.comparison_group, meter.fuel, project.reporting_start
        if key not in self._members:
            self._members[key] = (
                self._sample(*key[1:]) if key[0] is None else self._listed(key[0], *key[1:])
            )
        return {name: status for name, status in self._members[key].items() if name != meter_id}

    @cached_property
    def _in_sampling_order(self) -> list[str]:
        """By a checksum of the name, so that most new meters leave a sample as it is."""
        meters, circuits = self.nesting.meters, self.nesting.circuits
        return sorted(
            (name for name, meter in meters.items() if meter.source is not None),
            key=lambda n: (-self.untreated_until(n).toordinal(), -len(circuits[n]), digest(n)),
        )

    def _sample(self, fuel: Fuel, reporting_start: date) -> dict[str, MemberStatus]:
        untreated = (
            name
            for name in self._in_sampling_order
            if self.nesting.meters[name].fuel == fuel
            and self.untreated_until(name) > reporting_start
        )
        sample = sorted(islice(self._distinct(untreated), _SAMPLE_SIZE))
        return dict.fromkeys(sample if len(sample) >= _SMALLEST_SAMPLE else [], MemberStatus.OK)

    def _listed(self, group: str, fuel: Fuel, reporting_start: date) -> dict[str, MemberStatus]:
        meters = self.nesting.meters

        def status(name: str) -> MemberStatus:
            if name not in meters:
                return MemberStatus.MISCONFIGURED
            if meters[name].fuel != fuel:
                return MemberStatus.OTHER_FUEL
            is_treated = self.untreated_until(name) <= reporting_start
            return MemberStatus.TREATED if is_treated else MemberStatus.DUPLICATE

        statuses = {name: status(name) for name in self.listed[group]}
        # Of meters that overlap, the widest that has a source is kept.
        usable = sorted(
            (name for name, each in statuses.items() if each == MemberStatus.DUPLICATE),
            key=lambda name: (meters[name].source is None, -len(self.nesting.circuits[name])),
        )
        return statuses | dict.fromkeys(self._distinct(usable), MemberStatus.OK)

    def stated_for(self, meter_id: str) -> dict[str, str]:
        """What its figures depend on: each member's status, or the last day that it counts."""
        return {
            name: str(until)
            if status == MemberStatus.OK and (until := self.untreated_until(name)) < date.max
            else str(status)
            for name, status in self.members_of(meter_id).items()
        }

    def windows_of(self, meter_id: str) -> list[tuple[date, date]]:
        project = self.nesting.meters[meter_id].project
        later = [a.baseline for a in self.adjustments.get(meter_id, {}).values() if a.baseline]
        return [project.baseline, *later] if project else []

    @cached_property
    def wanted(self) -> dict[str, dict[tuple[date, date], date]]:
        """For each meter, the windows that it is modelled on, with the last day that is needed.

        A project with a group is modelled as its members are, to see which of them are like it.
        """
        wanted: dict[str, dict[tuple[date, date], date]] = defaultdict(dict)
        for meter_id, meter in self.nesting.meters.items():
            if meter.project is None:
                continue
            members = [n for n, s in self.members_of(meter_id).items() if s == MemberStatus.OK]
            for window in self.windows_of(meter_id):
                needs = {
                    name: min(self.untreated_until(name), meter.project.counted_until)
                    for name in members
                    if self.untreated_until(name) > window[1]
                }
                if meter.project.comparison_group is not None:
                    needs[meter_id] = window[1]
                for name, until in needs.items():
                    wanted[name][window] = max(until, wanted[name].get(window, window[1]))
        return dict(wanted)
