"""Checks that what a meter's table names, a site, a tariff or another meter, is there and fits."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from meterline.schemas.config.base import CONFIG_FILE, Settings, dotted, suggestion
from meterline.schemas.config.meterline_toml import Meter, Site
from meterline.schemas.config.prices import Emissions, Tariff
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.nesting import Nesting

Table = TypeVar("Table", bound=Settings)


@dataclass(frozen=True)
class Section(Generic[Table]):
    """The sound tables of one kind, and a message for each of the others."""

    noun: str
    sound: dict[str, Table]
    errors: dict[str, str]
    written: Mapping[str, Any]  # every table, sound or not

    def reject(self, name: str, error: ConfigError) -> None:
        self.sound.pop(name, None)
        self.errors[name] = str(error)

    def named(self, name: str, keys: tuple[str, ...], file: str = CONFIG_FILE) -> Table:
        """The table that the key `keys` names."""
        if name not in self.sound:
            raise ConfigError(
                self.errors.get(name)
                or f"{file}: {dotted(keys)}: there is no {self.noun} {name!r}; "
                f"{suggestion(name, [*self.sound, *self.errors])}"
            )
        return self.sound[name]


def check_rates(
    meter_id: str,
    meter: Meter,
    site: Site,
    tariffs: Section[Tariff],
    emissions: Section[Emissions],
    export_refusals: Mapping[str, str | None],
) -> None:
    """Energy units convert whatever the fuel, so a wrong name would otherwise give a figure."""
    for key, name, section in (
        ("tariff", meter.tariff, tariffs),
        ("emissions", meter.emissions, emissions),
    ):
        keys = ("meters", meter_id, key)
        if name is not None and (fuel := section.named(name, keys).fuel) != meter.fuel:
            raise _mistake(keys, f"{name!r} is for {fuel}, not {meter.fuel}; name one that is")
    if meter.tariff is None:
        return
    if (meter.solar or meter.quality.exports) and (refusal := export_refusals[meter.tariff]):
        raise ConfigError(refusal)
    tariff = tariffs.sound[meter.tariff]
    if tariff.needs_holidays and not (tariff.holidays or site.country):
        raise _mistake(
            ("tariffs", meter.tariff),
            "sets holidays apart, and none are known; list them in its `holidays`, or give the "
            f"site {meter.site!r} a `country`",
        )
    if meter.part_of is not None and tariff.is_by_the_month:
        raise _mistake(
            ("meters", meter_id, "tariff"),
            f"blocks and demand charges fall on the bill of {meter.part_of!r}, of which this "
            "meter is part; name a tariff that has the marginal price of energy alone",
        )


def reject_unsound_references(meters: Section[Meter], sites: Mapping[str, Site]) -> None:
    """Of the keys in which a meter names another."""
    _reject_unsound_renamings(meters)
    for references in (_parts, _whole):
        _reject_circles(meters, references)
    nesting = None
    # A meter that is rejected takes with it those that name it.
    while nesting is None:
        count = len(meters.sound)
        for meter_id, meter in list(meters.sound.items()):
            try:
                for key, name in (*_parts(meter), *_whole(meter)):
                    _check_alike(meters, sites, meter, name, ("meters", meter_id, key))
                for name in set(meter.distinct_from) - meters.errors.keys():
                    meters.named(name, ("meters", meter_id, "distinct_from"))
            except ConfigError as error:
                meters.reject(meter_id, error)
        if len(meters.sound) == count:
            nesting = Nesting(meters.sound)
            for meter_id, pair in [(name, nesting.added_twice(name)) for name in meters.sound]:
                if pair is not None:
                    problem = f"{pair[0]!r} is already in {pair[1]!r}; add only one of them"
                    meters.reject(meter_id, _mistake(("meters", meter_id, "derived"), problem))
                    nesting = None


def _parts(meter: Meter) -> list[tuple[str, str]]:
    return [("derived" if meter.derived else "same_as", name) for name in meter.part_signs]


def _whole(meter: Meter) -> list[tuple[str, str]]:
    named = (("part_of", meter.part_of), ("same_as", meter.same_as))
    return [(key, name) for key, name in named if name is not None]


def _reject_circles(
    meters: Section[Meter], references: Callable[[Meter], list[tuple[str, str]]]
) -> None:
    checked: set[str] = set()

    def check(meter_id: str, path: tuple[str, ...]) -> None:
        if meter_id not in meters.sound or meter_id in checked:
            return
        for key, name in references(meters.sound[meter_id]):
            if name in path:
                link = " in " if key == "part_of" else " from "
                circle = link.join([*path[path.index(name) :], name])
                problem = f"goes in a circle ({circle}); remove one of these parts"
                meters.reject(meter_id, _mistake(("meters", meter_id, key), problem))
                break
            check(name, (*path, name))
        checked.add(meter_id)

    for meter_id in list(meters.sound):
        check(meter_id, (meter_id,))


def _check_alike(
    meters: Section[Meter],
    sites: Mapping[str, Site],
    meter: Meter,
    name: str,
    keys: tuple[str, ...],
) -> None:
    other = meters.named(name, keys)
    if other.fuel != meter.fuel:
        raise _mistake(keys, f"{name!r} meters {other.fuel}, not {meter.fuel}; keep to one fuel")
    if sites[other.site].timezone != sites[meter.site].timezone:
        raise _mistake(keys, f"{name!r} is in another time zone; keep to one")


def _reject_unsound_renamings(meters: Section[Meter]) -> None:
    names = {*meters.sound, *meters.errors}
    old_names = Counter(meter.renamed_from for meter in meters.sound.values())
    for meter_id, meter in list(meters.sound.items()):
        keys, old = ("meters", meter_id, "renamed_from"), meter.renamed_from
        if old in names:
            problem = (
                f"{old!r} is still a meter; remove its table or, once a run has carried its "
                "history over, remove this key"
            )
            meters.reject(meter_id, _mistake(keys, problem))
        elif old is not None and old_names[old] > 1:
            meters.reject(meter_id, _mistake(keys, f"another meter names {old!r} too; keep one"))


def _mistake(keys: tuple[str, ...], problem: str) -> ConfigError:
    return ConfigError(f"{CONFIG_FILE}: {dotted(keys)}: {problem}")
