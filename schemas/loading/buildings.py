"""Which meters make up each building."""

from collections import defaultdict
from dataclasses import dataclass

from meterline.schemas.config.base import CONFIG_FILE, dotted, suggestion
from meterline.schemas.config.buildings import SITE_ENERGY_UNIT, Building
from meterline.schemas.config.groups import PaidOn
from meterline.schemas.config.meterline_toml import Meter
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.references import Section
from meterline.schemas.units import conversion_factor
from meterline.schemas.vocabulary import Fuel


@dataclass(frozen=True)
class BuildingMeters:
    table: Building
    meter_ids: tuple[str, ...]  # the sound ones
    # A mistake in its table or in a meter's. Without one of its meters, a total would mislead.
    error: str | None
    is_paid: bool = False  # its table has an incentive, even if there is a mistake in it


def buildings_of(meters: Section[Meter], tables: Section[Building]) -> dict[str, BuildingMeters]:
    """Rejects the tables that do not fit their meters. `members` may name further ones."""
    members: dict[str, list[str]] = defaultdict(list)
    for meter_id in meters.written:
        if name := building_named_by(meters, meter_id):
            members[name].append(meter_id)
    for name, written in tables.written.items():
        dated = written.get("members") if isinstance(written, dict) else None
        for meter_id in dated if isinstance(dated, dict) else ():
            if meter_id in meters.written and meter_id not in members[name]:
                members[name].append(meter_id)
    members = {name: own for name, own in members.items() if own}
    problems = {
        name: _problem(name, table, members, meters) or _in_two(name, members, tables)
        for name, table in tables.sound.items()
    }
    for name, problem in problems.items():
        if problem:
            key = dotted(("buildings", name))
            tables.reject(name, ConfigError(f"{CONFIG_FILE}: {key}{problem}"))
    return {
        name: BuildingMeters(
            tables.sound.get(name, Building()),
            tuple(sorted(each for each in own if each in meters.sound)),
            tables.errors.get(name) or next(filter(None, map(meters.errors.get, own)), None),
            isinstance(written := tables.written.get(name), dict) and "incentive" in written,
        )
        for name, own in members.items()
    }


def building_named_by(meters: Section[Meter], meter_id: str) -> str | None:
    """A submeter, or a further project on a meter, is in that meter's building unless it says."""
    seen = set()
    while meter_id not in seen and isinstance(table := meters.written.get(meter_id), dict):
        name, original = table.get("building"), table.get("same_as") or table.get("part_of")
        if isinstance(name, str) and name.strip() and name.isprintable():
            return name
        seen.add(meter_id)
        meter_id = original if isinstance(original, str) else meter_id
    return None


def _in_two(name: str, members: dict[str, list[str]], tables: Section[Building]) -> str | None:
    for meter_id, dates in tables.sound[name].members.items():
        for other in (each for each, own in members.items() if each != name and meter_id in own):
            first, last = tables.sound.get(other, Building()).days_of(meter_id)
            if max(first, dates.days[0]) <= min(last, dates.days[1]):
                return (
                    f".members: {meter_id!r} is in {other!r} on some of the same days; give it an "
                    "`end` in the members of one, and a later `start` in those of the other"
                )
    return None


def _problem(
    name: str, table: Building, members: dict[str, list[str]], meters: Section[Meter]
) -> str | None:
    for meter_id in table.members.keys() - meters.written.keys():
        return f".members: there is no meter {meter_id!r}; {suggestion(meter_id, meters.written)}"
    if name not in members:
        return f": no meter has building = {name!r}; {suggestion(name, members)}"
    if table.incentive is None:
        return None
    if conversion_factor(SITE_ENERGY_UNIT, table.incentive.unit) is None:
        return ".incentive: it is paid on site energy; give a `unit` such as 'kWh' or 'MMBtu'"
    for meter_id in members[name]:
        meter = meters.sound.get(meter_id)
        project = meter.project if meter and meter.fuel != Fuel.WATER else None
        if project and project.incentive:
            return (
                f".incentive: its meter {meter_id!r} has an incentive too, and the same energy "
                "would be paid twice; remove one. To pay it apart from some day, put it in a "
                "building of its own, with a `start` in that one's members"
            )
        if project and project.paid_on != PaidOn.SAVINGS:
            return (
                f".incentive: its meter {meter_id!r} is paid on {project.paid_on}, which a "
                "building does not add up; remove `paid_on`, or give each meter its own incentive"
            )
    return None
