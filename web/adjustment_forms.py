"""Each kind of adjustment in an operator's words, and the keys that its form stands for."""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from meterline.schemas.config.adjustments import AdjustmentKind, day_of
from meterline.schemas.config.models import WEEKDAYS
from meterline.schemas.errors import ConfigError
from meterline.schemas.pipeline import Owner
from meterline.web import fields
from meterline.web.fields import Values


@dataclass(frozen=True)
class Kind:
    title: str  # what happened
    effect: str


_OF_METERS = {
    AdjustmentKind.NO_CHANGE: Kind(
        "The savings are the project's, and should stand",
        "No reading changes, and savings that are held from this day are released. This is not "
        "for a closure, solar panels or a faulty meter.",
    ),
    AdjustmentKind.NEEDED_USE: Kind(
        "The extra use is needed",
        "Waste that was found from about this day is no longer listed. No saving or payment "
        "changes.",
    ),
    AdjustmentKind.CORRECT_SENSOR: Kind(
        "The meter read wrongly",
        "Its readings on these days are multiplied. The readings as they came are kept.",
    ),
    AdjustmentKind.EXCLUDE: Kind(
        "Some days should be left out",
        "They count neither as a saving nor as a loss, as after a closure or a failed meter.",
    ),
    AdjustmentKind.ADD_LOAD: Kind(
        "Equipment was added or removed",
        "What it uses is allowed for, as it is no part of the project. Give what the equipment "
        "itself uses, from its own meter or its rating, and not the size of a lost saving.",
    ),
    AdjustmentKind.SCALE_LOAD: Kind(
        "The building is used more, or less",
        "What it would have used without the project is raised or lowered, as for more floor area.",
    ),
    AdjustmentKind.NEW_BASELINE: Kind(
        "The building has changed for good",
        "From the first day, savings are measured against what it used in a later stretch of time.",
    ),
}
_OF_SITES = {
    AdjustmentKind.CORRECT_SENSOR: Kind(
        "The thermometer read wrongly",
        "Its readings, in \u00b0C, are multiplied, and then a correction is added.",
    ),
    AdjustmentKind.EXCLUDE: Kind(
        "Some days' temperatures should be left out",
        "The site's next source of weather is used for them, if it has one.",
    ),
}
KINDS = {Owner.METER: _OF_METERS, Owner.SITE: _OF_SITES}


def answers_to(offered: Iterable[str | None]) -> list[tuple[str, dict[str, Any]]]:
    """For each of an item's tables of lines: the words of a button, and its form's first values."""
    found: dict[tuple[str, str], tuple[str, dict[str, Any]]] = {}
    for lines in offered:
        if not lines or "\nkind = " not in lines:
            continue
        ((section, owners),) = tomllib.loads(lines).items()
        ((owner_id, tables),) = owners.items()
        ((name, table),) = tables.items()
        owner, kind = Owner(section[:-1]), AdjustmentKind(table["kind"])
        values = {
            key: value.isoformat() if key in ("start", "end") else value
            for key, value in table.items()
            if key != "reason" and value != 0  # the reason and the size are the person's to give
        }
        values |= {owner.value: owner_id, "name": name}
        found.setdefault((kind, values["start"][:10]), (KINDS[owner][kind].title, values))
    return list(found.values())


def table_of(owner: Owner, values: Values) -> dict[str, Any]:
    """The keys of the adjustment, without who records it and why."""
    if (named := values.get("kind", "")) not in KINDS[owner]:
        raise ConfigError("choose what happened")
    kind, start = AdjustmentKind(named), fields.moment(values, "start", "First day")
    table: dict[str, Any] = {"kind": kind.value, "start": start}
    if values.get("end") or kind == AdjustmentKind.EXCLUDE:
        table["end"] = fields.moment(values, "end", "Last day")
        if day_of(table["end"]) < day_of(start):
            raise ConfigError("the last day is before the first; swap them")
    table |= _size(owner, kind, values)
    if values.get("source"):
        table["source"] = int(fields.number(values, "source", "Source of weather"))
    if values.get("uncertainty") and owner == Owner.METER:
        table["uncertainty"] = _percent(values, "uncertainty", "Give or take", 0, 100)
    return table


def _size(owner: Owner, kind: AdjustmentKind, values: Values) -> Mapping[str, Any]:
    if kind == AdjustmentKind.CORRECT_SENSOR:
        size = {"factor": fields.number(values, "factor", "Multiply the readings by")}
        if owner == Owner.SITE and values.get("offset"):
            size["offset"] = fields.number(values, "offset", "Then add")
        if size["factor"] == 0 or (size["factor"], size.get("offset", 0)) == (1, 0):
            raise ConfigError("that corrects nothing; multiply by a number other than 0 and 1")
        return size
    if kind == AdjustmentKind.SCALE_LOAD:
        if not (change := _percent(values, "change", "Change in use", -99, 1000)):
            raise ConfigError("a change of 0% changes nothing; give its size")
        return {"factor": round(1 + change, 10)}
    if kind == AdjustmentKind.ADD_LOAD:
        return _load(values)
    if kind == AdjustmentKind.NEW_BASELINE:
        days = [fields.day(values, end, f"Its {end} day") for end in ("first", "last")]
        carried = values.get("carry") and _percent(values, "carry", "Saving to keep", -99, 99)
        return {"baseline": days} | ({"carry_savings": carried} if carried else {})
    return {}


def _load(values: Values) -> dict[str, Any]:
    if not (per_day := fields.number(values, "per_day", "What it uses in a day")):
        raise ConfigError("a load of 0 changes nothing; give what the equipment uses in a day")
    load: dict[str, Any] = {"per_day": per_day, "unit": values.get("unit", "")}
    days = [day for day in WEEKDAYS if day in values.get("days", "").split(",")]
    if 0 < len(days) < len(WEEKDAYS):
        load["days"] = days
    if values.get("from_hour") or values.get("to_hour"):
        hours = [
            fields.number(values, f"{end}_hour", f"{end.title()} hour") for end in ("from", "to")
        ]
        if not all(hour in range(25) for hour in hours):
            raise ConfigError("give the hours as whole numbers, from 0 to 24")
        load["hours"] = list(map(int, hours))
    return load


def _percent(values: Values, name: str, label: str, least: int, most: int) -> float:
    if not least <= (percent := fields.number(values, name, label)) <= most:
        raise ConfigError(f"give \u201c{label}\u201d in percent, from {least} to {most}")
    return round(percent / 100, 10)
