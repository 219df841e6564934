"""Loads a project's folder. A mistake in one meter's or site's table stops no other."""

import hashlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import lru_cache
from pathlib import Path
from typing import Any, TypeVar

from meterline.schemas.config.adjustments import ADJUSTMENTS_FILE, AdjustmentKind
from meterline.schemas.config.base import CONFIG_FILE, Settings, dotted, suggestion
from meterline.schemas.config.buildings import Building
from meterline.schemas.config.contracts import Contract
from meterline.schemas.config.groups import ComparisonGroup
from meterline.schemas.config.hours import DemandWindow
from meterline.schemas.config.meterline_toml import Config, Meter, Site
from meterline.schemas.config.prices import Emissions, Tariff
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.adjustments_file import (
    in_order_of_application,
    parse_adjustments,
    read_meter_adjustments,
    read_site_adjustments,
)
from meterline.schemas.loading.buildings import building_named_by, buildings_of
from meterline.schemas.loading.calibration_file import read_calibration
from meterline.schemas.loading.comparisons import listed_meters
from meterline.schemas.loading.contracts import contracts_of
from meterline.schemas.loading.listing import decode, read_listing
from meterline.schemas.loading.nesting import Nesting
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.loading.references import Section, check_rates, reject_unsound_references
from meterline.schemas.loading.toml_syntax import parse_toml
from meterline.schemas.loading.urdb import with_urdb_rates
from meterline.schemas.loading.validation import validated

Table = TypeVar("Table", bound=Settings)

_loaded: dict[Path, tuple[list[object], Portfolio]] = {}
_supposed: ContextVar[Portfolio | None] = ContextVar("supposed", default=None)


def load_portfolio(folder: Path) -> Portfolio:
    """The configuration as it is on disk now; parsed again only where its files have changed."""
    if supposed := _supposed.get():
        return supposed
    folder = folder.resolve()
    config, recorded = _config_bytes(folder), adjustments_bytes(folder)
    if folder in _loaded:
        contents, portfolio = _loaded[folder]
        if contents == [config, recorded, *_named_files(portfolio)]:
            return portfolio
    portfolio = _parse(folder, decode(config, CONFIG_FILE), decode(recorded, ADJUSTMENTS_FILE))
    _loaded[folder] = ([config, recorded, *_named_files(portfolio)], portfolio)
    return portfolio


def with_adjustments(folder: Path, text: str) -> Portfolio:
    """The configuration as it would be if adjustments.toml held this text."""
    return _parse(folder.resolve(), decode(_config_bytes(folder), CONFIG_FILE), text)


@contextmanager
def supposing(portfolio: Portfolio) -> Iterator[None]:
    """Within, and in this thread alone, `load_portfolio` gives this one."""
    token = _supposed.set(portfolio)
    try:
        yield
    finally:
        _supposed.reset(token)


def _config_bytes(folder: Path) -> bytes:
    try:
        return (folder / CONFIG_FILE).read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        raise ConfigError(
            f"there is no {CONFIG_FILE} in {folder}; write one with `meterline init`, "
            "or name the project's folder with --project"
        ) from None
    except OSError as error:
        raise ConfigError(f"{folder / CONFIG_FILE}: {error.strerror}") from None


def adjustments_bytes(folder: Path) -> bytes:
    try:
        return (folder / ADJUSTMENTS_FILE).read_bytes()
    except FileNotFoundError:
        return b""
    except OSError as error:
        raise ConfigError(f"{folder / ADJUSTMENTS_FILE}: {error.strerror}") from None


def _named_files(portfolio: Portfolio) -> list[object]:
    config = portfolio.config
    names = (config.site_list, config.meter_list, config.calibration, *portfolio.tariff_files)
    listed = [portfolio.folder / name for name in names if name]
    contents = [path.read_bytes() if path.is_file() else b"" for path in listed]
    return [*contents, _file_digests(portfolio.folder, config.sites, config.meters)]


def _file_digests(
    folder: Path, sites: Mapping[str, Site], meters: Mapping[str, Meter]
) -> dict[str, str]:
    """A file that cannot be read is reported by the meters that need it."""
    names = {site.typical_year.path for site in sites.values() if site.typical_year}
    names |= {site.quality.suite for site in sites.values()}
    names |= {meter.quality.suite for meter in meters.values()}
    digests = {}
    for name in filter(None, names):
        try:
            seen = (path := folder / name).stat()
            digests[name] = _file_digest(path, seen.st_size, seen.st_ctime_ns, seen.st_ino)
        except (OSError, ValueError):
            digests[name] = "unreadable"
    return digests


@lru_cache(maxsize=4096)
def _file_digest(path: Path, *version_on_disk: int) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _parse(folder: Path, text: str, adjustments_text: str) -> Portfolio:
    document, recorded = parse_toml(text, CONFIG_FILE), parse_adjustments(adjustments_text)
    keys: tuple[str, ...] = ("sites", "meters", "tariffs", "emissions", "comparison_groups")
    keys += ("buildings", "demand_windows", "contracts")
    tables = {key: document.pop(key, {}) for key in keys}
    config = validated(Config, document, CONFIG_FILE, ())
    sites = _each(Site, "sites", "site", tables, folder, config.site_list)
    meters = _each(Meter, "meters", "meter", tables, folder, config.meter_list)
    tariffs = _each(Tariff, "tariffs", "tariff", tables, folder)
    emissions = _each(Emissions, "emissions", "table of emissions", tables, folder)
    groups = _each(ComparisonGroup, "comparison_groups", "comparison group", tables, folder)
    buildings = _each(Building, "buildings", "building", tables, folder)
    windows = _each(DemandWindow, "demand_windows", "demand window", tables, folder)
    contracts = _each(Contract, "contracts", "contract", tables, folder)
    tariff_files = [e.urdb for each in tariffs.sound.values() for e in each.prices if e.urdb]
    export_refusals = {}
    for name, tariff in list(tariffs.sound.items()):
        try:
            key = f"{CONFIG_FILE}: {dotted(('tariffs', name))}"
            tariffs.sound[name], export_refusals[name] = with_urdb_rates(tariff, folder, key)
        except ConfigError as error:
            tariffs.reject(name, error)
    group_meters = {}
    for name, group in list(groups.sound.items()):
        try:
            group_meters[name] = listed_meters(name, group, meters)
        except ConfigError as error:
            groups.reject(name, error)
    sections = (tariffs, emissions, groups, windows)
    other_errors = [message for each in sections for message in each.errors.values()]
    strays: dict[str, str] = {}
    for key, owners, section in (
        ("sites", recorded.sites, sites),
        ("meters", recorded.meters, meters),
    ):
        for name in owners:
            try:
                section.named(name, (key, name), ADJUSTMENTS_FILE)
            except ConfigError as error:
                other_errors.append(str(error))
                strays |= {} if name in section.written else {name: str(error)}

    site_adjustments, adjustments = {}, {}
    for site_id, site in list(sites.sound.items()):
        try:
            site_adjustments[site_id] = read_site_adjustments(
                site_id, recorded.sites.get(site_id, {}), site
            )
        except ConfigError as error:
            sites.reject(site_id, error)
    for meter_id, meter in list(meters.sound.items()):
        try:
            site = sites.named(meter.site, ("meters", meter_id, "site"))
            check_rates(meter_id, meter, site, tariffs, emissions, export_refusals)
            if meter.project and (compared := meter.project.comparison_group) is not None:
                groups.named(compared, ("meters", meter_id, "project", "comparison_group"))
            if meter_id in recorded.meters:
                adjustments[meter_id] = read_meter_adjustments(
                    meter_id, recorded.meters[meter_id], meter, site
                )
        except ConfigError as error:
            meters.reject(meter_id, error)
    reject_unsound_references(meters, sites.sound)
    recorded_here = adjustments
    adjustments = {
        meter_id: {n: each for n, each in own.items() if each.kind != AdjustmentKind.NEEDED_USE}
        for meter_id, own in recorded_here.items()
    }
    if recorded_here:
        nesting = Nesting(meters.sound)
        for meter_id, meter in meters.sound.items():
            if inherited := nesting.inherited(meter_id, recorded_here):
                both = inherited | adjustments.get(meter_id, {})
                zone = sites.sound[meter.site].timezone
                adjustments[meter_id] = in_order_of_application(both, zone)

    joined = buildings_of(meters, buildings)
    pooled = contracts_of(contracts, meters, joined, tariffs.sound)
    other_errors += [*buildings.errors.values(), *contracts.errors.values()]
    unplaced = {
        name: table.get("site") if isinstance(table, dict) else None
        for name, table in meters.written.items()
        if name in meters.errors and building_named_by(meters, name) not in buildings.written
    }

    every = (sites, meters, tariffs, emissions, groups, buildings, windows, contracts)
    sound = [each.sound for each in every]
    return Portfolio(
        folder,
        config.model_copy(update=dict(zip(tables, sound, strict=True))),
        sites.errors,
        meters.errors,
        other_errors,
        adjustments,
        site_adjustments,
        _file_digests(folder, sites.sound, meters.sound),
        read_calibration(folder, config.calibration),
        group_meters,
        recorded_here,
        joined,
        tariff_files,
        strays,
        unplaced,
        pooled,
    )


def _each(
    model: type[Table],
    key: str,
    noun: str,
    document: Mapping[str, Any],
    folder: Path,
    listing: str | None = None,
) -> Section[Table]:
    if not isinstance(tables := document[key], dict):
        raise ConfigError(f"{CONFIG_FILE}: {key}: write each as a table, [{key}.NAME]")
    found = [(name, CONFIG_FILE, table) for name, table in tables.items()]
    if listing:
        rows = read_listing(folder / listing, f"{noun}_id")
        found += [(name, f"{listing}, line {line}", table) for name, line, table in rows]
    section: Section[Table] = Section(noun, {}, {}, {name: table for name, _, table in found})
    for name, where, table in found:
        if not name.strip() or not name.isprintable():
            raise ConfigError(f"{where}: {name!r} cannot name one of the {key}; rename it")
        try:
            if name in section.sound or name in section.errors:
                raise ConfigError(f"{where}: {dotted((key, name))} comes twice; remove one")
            if isinstance(table, dict) and table.keys() == {"project"}:
                advice = suggestion(name, (other for other, _, _ in found if other != name))
                heading = dotted((key, name, "project"))
                raise ConfigError(f"{where}: {heading}: there is no {noun} {name!r}; {advice}")
            section.sound[name] = validated(model, table, where, (key, name))
        except ConfigError as error:
            section.reject(name, error)
    return section
