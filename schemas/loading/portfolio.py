"""A project's settings, and what they mean for each meter and site."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from meterline.schemas.config.adjustments import Adjustment, AdjustmentKind, SiteAdjustment
from meterline.schemas.config.alerts import MeterAlerts
from meterline.schemas.config.base import CONFIG_FILE, Settings, suggestion
from meterline.schemas.config.buildings import Building
from meterline.schemas.config.calibration import Calibration
from meterline.schemas.config.hours import DemandWindow, WeeklyHours
from meterline.schemas.config.meterline_toml import Config, Meter, Site
from meterline.schemas.config.prices import Emissions, Tariff
from meterline.schemas.config.sources import Source
from meterline.schemas.digests import digest, product_version
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.added_files import TYPED, AddedFiles
from meterline.schemas.loading.buildings import BuildingMeters
from meterline.schemas.loading.calibration_file import shipped_calibration
from meterline.schemas.loading.comparisons import Comparisons
from meterline.schemas.loading.contracts import ContractMeters, Span
from meterline.schemas.loading.nesting import Found, Nesting
from meterline.schemas.pipeline import Owner
from meterline.schemas.vocabulary import HEATING_FUELS, Fuel

NO_METER = f"{CONFIG_FILE} lists no meter; add a table [meters.NAME]"


@dataclass(frozen=True)
class Portfolio:
    """The sound part of a configuration, and a message for each site or meter that is not."""

    folder: Path
    config: Config
    site_errors: Mapping[str, str]
    meter_errors: Mapping[str, str]
    other_errors: Sequence[str] = ()
    # By meter or site and by name, in the order in which they are applied. A meter's include those
    # that it inherits from the meters within it, and no `needed_use`, on which no figure rests.
    adjustments: Mapping[str, Mapping[str, Adjustment]] = field(default_factory=dict)
    site_adjustments: Mapping[str, Mapping[str, SiteAdjustment]] = field(default_factory=dict)
    file_digests: Mapping[str, str] = field(default_factory=dict)  # of typical years and suites
    calibration: Calibration = field(default_factory=shipped_calibration)
    group_meters: Mapping[str, Sequence[str]] = field(default_factory=dict)  # by comparison group
    own_adjustments: Mapping[str, Mapping[str, Adjustment]] = field(default_factory=dict)
    buildings: Mapping[str, BuildingMeters] = field(default_factory=dict)
    tariff_files: Sequence[str] = ()
    # Tables of adjustments that name no meter or site: the name, and the message.
    stray_adjustments: Mapping[str, str] = field(default_factory=dict)
    # The site that the table of each misconfigured meter names, unless it names a known building.
    unplaced: Mapping[str, object] = field(default_factory=dict)
    contracts: Mapping[str, ContractMeters] = field(default_factory=dict)
    # For a preview, in place of those that are on disk.
    supposed_files: Mapping[tuple[Owner, str], AddedFiles] = field(default_factory=dict)
    _digests: dict[str, str] = field(default_factory=dict, compare=False, repr=False, init=False)
    _nestings: dict[tuple[Found, ...], Nesting] = field(
        default_factory=dict, compare=False, repr=False, init=False
    )

    @property
    def errors(self) -> list[str]:
        messages = [*self.site_errors.values(), *self.meter_errors.values(), *self.other_errors]
        return list(dict.fromkeys(messages))

    @property
    def unknown_target_sites(self) -> list[str]:
        """A misspelt site would keep its alerts from a target without a word."""
        known = [*self.config.sites, *self.site_errors]
        return [
            f"alert target {name}: there is no site {site_id!r}; {suggestion(site_id, known)}"
            for name, target in self.config.alerts.targets.items()
            for site_id in target.sites or ()
            if site_id not in known
        ]

    def today(self, as_of: date | None) -> date:
        return as_of or datetime.now(ZoneInfo(self.config.schedule_timezone)).date()

    def meter(self, meter_id: str) -> Meter:
        if meter_id in self.meter_errors:
            raise ConfigError(self.meter_errors[meter_id])
        if meter_id not in self.config.meters:
            advice = suggestion(meter_id, self.config.meters)
            raise ConfigError(f"{CONFIG_FILE} has no meter {meter_id!r}; {advice}")
        return self.config.meters[meter_id]

    def readers_of(self, name: str) -> list[tuple[Owner, str]]:
        """The meter or site of that name, with the parts of a meter that has no source."""
        if name in self.config.sites and name not in (*self.config.meters, *self.meter_errors):
            return [(Owner.SITE, name)]
        parts = self.meter(name).part_signs
        return [(Owner.METER, name), *(each for part in parts for each in self.readers_of(part))]

    def added_files(self, owner: Owner, owner_id: str) -> AddedFiles:
        supposed = self.supposed_files.get((owner, owner_id))
        return supposed or AddedFiles.of(self.folder, owner, owner_id)

    def with_added_files(self, subject: tuple[Owner, str], files: AddedFiles) -> "Portfolio":
        changed = replace(self, supposed_files={subject: files})
        changed._digests.update(self._digests)
        return changed

    def added_to(self, owner: Owner, owner_id: str, source: Source) -> AddedFiles:
        """The added files that a source of a meter or site reads beside its own."""
        if owner == Owner.SITE:
            site = self.config.sites[owner_id]
            is_own = site.added_position is not None and source is site.weather[site.added_position]
            return self.added_files(owner, owner_id) if is_own else AddedFiles()
        meter = self.meter(owner_id)
        if not (source.path and meter.source and source.path == meter.source.path):
            return AddedFiles()
        added = self.added_files(owner, owner_id)
        if source is meter.source:
            return added
        # Its solar flows and variables are other columns of the same files.
        return replace(added, files=tuple(f for f in added.files if not f[0].endswith(TYPED)))

    def site_of(self, meter_id: str) -> Site:
        return self.config.sites[self.meter(meter_id).site]

    def tariff_of(self, meter_id: str) -> Tariff | None:
        name = self.meter(meter_id).tariff
        return None if name is None else self.config.tariffs[name]

    def emissions_of(self, meter_id: str) -> Emissions | None:
        name = self.meter(meter_id).emissions
        return None if name is None else self.config.emissions[name]

    def heat_content_of(self, meter_id: str) -> str | None:
        """Its own, or else that of the meter that it is, or is part of."""
        meter = self.meter(meter_id)
        wider = meter.same_as or meter.part_of
        return meter.heat_content or (self.heat_content_of(wider) if wider else None)

    @cached_property
    def building_of(self) -> dict[str, str]:
        """Of a meter that has been in several: one that is paid, and of those the latest."""
        places = (
            (each.is_paid, each.table.days_of(meter_id), name, meter_id)
            for name, each in self.buildings.items()
            for meter_id in each.meter_ids
        )
        return {meter_id: name for *_, name, meter_id in sorted(places)}

    def opening_hours_of(self, meter_id: str) -> WeeklyHours | None:
        """Its own, or else its building's."""
        building = self.buildings.get(self.building_of.get(meter_id, ""))
        shared = building.table.opening_hours if building else None
        return self.meter(meter_id).opening_hours or shared

    @cached_property
    def whole_building_meters(self) -> dict[str, list[str]]:
        """For each building, the meters that together hold its energy once."""
        members: dict[str, list[str]] = {}
        for meter_id, name in self.building_of.items():
            if self.meter(meter_id).fuel != Fuel.WATER:
                members.setdefault(name, []).append(meter_id)
        return {name: self.nesting.outermost(own) for name, own in members.items()}

    @cached_property
    def opposed_meters(self) -> dict[str, tuple[tuple[str, ...], tuple[str, ...]]]:
        """For each meter of a building that has both: those of its heating, and of its cooling."""
        found: dict[str, tuple[tuple[str, ...], tuple[str, ...]]] = {}
        for own in self.whole_building_meters.values():
            heating = tuple(n for n in own if self.meter(n).fuel in HEATING_FUELS)
            cooling = tuple(n for n in own if self.meter(n).fuel == Fuel.CHILLED_WATER)
            if heating and cooling:
                found |= dict.fromkeys(heating + cooling, (heating, cooling))
        return found

    def needed_use_of(self, meter_id: str) -> list[Adjustment]:
        own = self.own_adjustments.get(meter_id, {}).values()
        return [each for each in own if each.kind == AdjustmentKind.NEEDED_USE]

    def netting_of(self, meter_id: str) -> tuple[str | None, bool]:
        """The building that nets a meter's savings with its others', and whether it is paid."""
        name = self.building_of.get(meter_id)
        if name is None or self.meter(meter_id).fuel == Fuel.WATER:
            return None, False
        return name, self.buildings[name].is_paid

    def counted_days(self, meter_id: str, building_id: str | None) -> tuple[date, date]:
        """The first and last of a project, or those of them that a building counts."""
        project = self.meter(meter_id).project
        assert project is not None
        table = self.buildings[building_id].table if building_id else Building()
        start, end = table.days_of(meter_id)
        return max(start, project.counted_from), min(end, project.counted_until)

    def contract(self, contract_id: str) -> ContractMeters:
        if contract_id not in self.contracts:
            advice = suggestion(contract_id, self.contracts)
            raise ConfigError(f"{CONFIG_FILE} has no contract {contract_id!r}; {advice}")
        return self.contracts[contract_id]

    @cached_property
    def _contracted(self) -> dict[str, dict[str, Span]]:
        found: dict[str, dict[str, Span]] = {}
        for name, contract in self.contracts.items():
            for meter_id, span in contract.days.items():
                found.setdefault(meter_id, {})[name] = span
        return found

    def contracts_of(self, meter_id: str) -> dict[str, Span]:
        """The days on which each contract, and so nobody else, is paid for it. Oldest first."""
        return dict(sorted(self._contracted.get(meter_id, {}).items(), key=lambda each: each[1]))

    def start_tariffs_of(self, meter_id: str) -> dict[str, Tariff]:
        """For each of its contracts that escalates prices, those of the contract's start."""
        tariff = self.tariff_of(meter_id)
        tables = {name: self.contracts[name].table for name in self.contracts_of(meter_id)}
        return {
            name: frozen
            for name, table in tables.items()
            if table and table.escalation is not None
            if (frozen := tariff and tariff.frozen_on(table.start))
        }

    def certain_confidence_of(self, meter_ids: Iterable[str]) -> float:
        """The strictest of theirs."""
        levels = (self.meter(name).uncertainty.certain_confidence for name in meter_ids)
        confidence = self.config.confidence
        return max((level or confidence for level in levels), default=confidence)

    def demand_windows_of(self, meter_id: str) -> Mapping[str, DemandWindow]:
        meter = self.meter(meter_id)
        has_demand = meter.project is not None and meter.fuel == Fuel.ELECTRICITY
        return self.config.demand_windows if has_demand else {}

    def alert_rules_of(self, meter_id: str) -> MeterAlerts:
        return self.config.alerts.rules_for(self.meter(meter_id).alerts)

    def adjustments_of(self, meter_id: str) -> list[Adjustment]:
        return list(self.adjustments.get(meter_id, {}).values())

    def weather_adjustments(self, site_id: str, position: int) -> list[SiteAdjustment]:
        return list(self.named_weather_adjustments(site_id, position).values())

    def named_weather_adjustments(self, site_id: str, position: int) -> dict[str, SiteAdjustment]:
        recorded = self.site_adjustments.get(site_id, {})
        return {name: each for name, each in recorded.items() if each.source == position + 1}

    @cached_property
    def meters_by_site(self) -> dict[str, list[str]]:
        by_site: dict[str, list[str]] = {site_id: [] for site_id in self.config.sites}
        for meter_id, meter in self.config.meters.items():
            by_site[meter.site].append(meter_id)
        return by_site

    @cached_property
    def nesting(self) -> Nesting:
        return Nesting(self.config.meters)

    def nesting_with(self, found: Iterable[Found]) -> Nesting:
        """With the overlaps that the readings show."""
        if (key := tuple(found)) not in self._nestings:
            self._nestings[key] = Nesting(self.config.meters, key) if key else self.nesting
        return self._nestings[key]

    @cached_property
    def comparisons(self) -> Comparisons:
        return Comparisons(self.nesting, self.adjustments, self.group_meters)

    @cached_property
    def calibration_digest(self) -> str:
        return digest(self.calibration.to_json())

    def first_baseline(self, site_id: str) -> tuple[date, date] | None:
        """The earliest project baseline at a site."""
        projects = (self.config.meters[name].project for name in self.meters_by_site[site_id])
        return min((project.baseline for project in projects if project), default=None)

    def settings_of(self, meter_id: str) -> dict[str, Any]:
        """All that the project's files say that could change the meter's results, as JSON."""
        meter, windows = self.meter(meter_id), self.demand_windows_of(meter_id)
        return (
            {
                "confidence": self.config.confidence,
                "calibration_digest": self.calibration_digest,
                "meter": _stated(meter),
                "site": _stated(self.site_of(meter_id)),
                "tariff": _stated(self.tariff_of(meter_id)),
                "emissions": _stated(self.emissions_of(meter_id)),
                "typical_year_digest": self.typical_year_digest(meter.site),
                "adjustments": _all_stated(self.adjustments.get(meter_id, {})),
                "site_adjustments": _all_stated(self.site_adjustments.get(meter.site, {})),
            }
            | self._relations_of(meter_id)
            | self.suite_digest(meter)
            | ({"heat_content": heat} if (heat := self.heat_content_of(meter_id)) else {})
            | ({"demand_windows": _all_stated(windows)} if windows else {})
        )

    def typical_year_digest(self, site_id: str) -> str | None:
        year = self.config.sites[site_id].typical_year
        return self.file_digests.get(year.path) if year and year.path else None

    def suite_digest(self, owner: Meter | Site) -> dict[str, str]:
        suite = owner.quality.suite
        return {} if suite is None else {"suite_digest": self.file_digests[suite]}

    def _relations_of(self, meter_id: str) -> dict[str, Any]:
        """What the tables of other meters mean for what this one counts."""
        overlap = self.nesting.overlaps.get(meter_id)
        building_id, is_paid = self.netting_of(meter_id)
        relations = {
            "building": building_id and {"building_id": building_id, "is_paid": is_paid},
            "overlap": overlap and json.loads(json.dumps(asdict(overlap))),
            "compared_with": self.comparisons.stated_for(meter_id),
            "contracts": {n: list(map(str, own)) for n, own in self.contracts_of(meter_id).items()},
            "contract_prices": _all_stated(self.start_tariffs_of(meter_id)),
        }
        return {key: value for key, value in relations.items() if value}

    def meter_digest(self, meter_id: str) -> str:
        """Changes with any setting, or product version, that could change the meter's results."""
        if meter_id not in self._digests:
            settings = json.dumps(self.settings_of(meter_id))
            self._digests[meter_id] = digest(product_version(), settings)
        return self._digests[meter_id]

    def site_adjustments_digest(self, site_id: str) -> str:
        return digest(json.dumps(_all_stated(self.site_adjustments.get(site_id, {}))))


def _stated(table: Settings | None) -> dict[str, Any] | None:
    return None if table is None else table.model_dump(mode="json", exclude_defaults=True)


def _all_stated(tables: Mapping[str, Settings]) -> dict[str, Any]:
    return {name: _stated(table) for name, table in tables.items()}
