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


@dataclass(frozen=True)
class BuildingMeters:
    table: Building
    meter_ids: tuple[str, ...]  # the sound ones
    # A mistake in its table or in a meter's. Without one of its meters, a total would mislead.
    error: str | None
    is_paid: bool = False  # its table has an incentive, even if there is a mistake in it


def buildings_of(meters: Section[Meter], tables: Section[Building]) -> dict[str, BuildingMeters]:
    """Rejects the tables that do not fit their meters."""
    members: dict[str, list[str]] = defaultdict(list)
    for meter_id in meters.written:
        if name := _building_of(meters, meter_id):
            members[name].append(meter_id)
    for name, table in list(tables.sound.items()):
        if problem := _problem(name, table, members, meters):
            tables.reject(
                name, ConfigError(f"{CONFIG_FILE}: {dotted(('buildings', name))}{problem}")
            )
    return {
        name: BuildingMeters(
            tables.sound.get(name, Building()),
            tuple(sorted(each for each in own if each in meters.sound)),
            tables.errors.get(name) or next(filter(None, map(meters.errors.get, own)), None),
            isinstance(written := tables.written.get(name), dict) and "incentive" in written,
        )
        for name, own in members.items()
    }


def _building_of(meters: Section[Meter], meter_id: str) -> str | None:
    """A submeter, or a further project on a meter, is in that meter's building unless it says."""
    seen = set()
    while meter_id not in seen and isinstance(table := meters.written.get(meter_id), dict):
        name, original = table.get("building"), table.get("same_as") or table.get("part_of")
        if isinstance(name, str) and name.strip() and name.isprintable():
            return name
        seen.add(meter_id)
        meter_id = original if isinstance(original, str) else meter_id
    return None


def _problem(
    name: str, table: Building, members: dict[str, list[str]], meters: Section[Meter]
) -> str | None:
    if name not in members:
        return f": no meter has building = {name!r}; {suggestion(name, members)}"
    if table.incentive is None:
        return None
    if conversion_factor(SITE_ENERGY_UNIT, table.incentive.unit) is None:
        return ".incentive: it is paid on site energy; give a `unit` such as 'kWh' or 'MMBtu'"
    for meter_id in members[name]:
        project = meters.sound[meter_id].project if meter_id in meters.sound else None
        if project and project.incentive:
            return (
                f".incentive: its meter {meter_id!r} has an incentive too, and the same energy "
                "would be paid twice; remove one"
            )
        if project and project.paid_on != PaidOn.SAVINGS:
            return (
                f".incentive: its meter {meter_id!r} is paid on {project.paid_on}, which a "
                "building does not add up; remove `paid_on`, or give each meter its own incentive"
            )
    return None
