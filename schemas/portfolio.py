"""Loads a project's folder. A mistake in one meter's or site's table stops no other."""

import hashlib
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from meterline.schemas.base import Settings, suggestion
from meterline.schemas.config import Config, Meter, Site
from meterline.schemas.errors import ConfigError
from meterline.schemas.listing import decode, read_listing

CONFIG_FILE = "meterline.toml"

Table = TypeVar("Table", bound=Settings)


@cache
def product_version() -> str:
    return version("meterline")


def digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:32]


@dataclass(frozen=True)
class Portfolio:
    """The sound part of a configuration, and a message for each site or meter that is not."""

    folder: Path
    config: Config
    site_errors: Mapping[str, str]
    meter_errors: Mapping[str, str]

    @property
    def errors(self) -> list[str]:
        return list(dict.fromkeys([*self.site_errors.values(), *self.meter_errors.values()]))

    def meter(self, meter_id: str) -> Meter:
        if meter_id in self.meter_errors:
            raise ConfigError(self.meter_errors[meter_id])
        if meter_id not in self.config.meters:
            advice = suggestion(meter_id, self.config.meters)
            raise ConfigError(f"{CONFIG_FILE} has no meter {meter_id!r}; {advice}")
        return self.config.meters[meter_id]

    def site_of(self, meter_id: str) -> Site:
        return self.config.sites[self.meter(meter_id).site]

    @cached_property
    def meters_by_site(self) -> dict[str, list[str]]:
        by_site: dict[str, list[str]] = {site_id: [] for site_id in self.config.sites}
        for meter_id, meter in self.config.meters.items():
            by_site[meter.site].append(meter_id)
        return by_site

    def first_baseline(self, site_id: str) -> tuple[date, date] | None:
        """The earliest project baseline at a site."""
        projects = (self.config.meters[name].project for name in self.meters_by_site[site_id])
        return min((project.baseline for project in projects if project), default=None)

    def meter_digest(self, meter_id: str) -> str:
        """Changes with any setting, or product version, that could change the meter's results."""
        return digest(
            product_version(),
            repr(self.config.confidence),
            self.meter(meter_id).model_dump_json(exclude_defaults=True),
            self.site_of(meter_id).model_dump_json(exclude_defaults=True),
        )


_loaded: dict[Path, tuple[list[bytes], Portfolio]] = {}


def load_portfolio(folder: Path) -> Portfolio:
    """The configuration as it is on disk now; parsed again only where its files have changed."""
    folder = folder.resolve()
    if folder in _loaded:
        contents, portfolio = _loaded[folder]
        if contents == _contents(portfolio):
            return portfolio
    content = _config_bytes(folder)
    portfolio = _parse(folder, decode(content, CONFIG_FILE))
    _loaded[folder] = ([content, *_contents(portfolio)[1:]], portfolio)
    return portfolio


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


def _contents(portfolio: Portfolio) -> list[bytes]:
    config = portfolio.config
    listed = [portfolio.folder / name for name in (config.site_list, config.meter_list) if name]
    return [_config_bytes(portfolio.folder)] + [
        path.read_bytes() if path.is_file() else b"" for path in listed
    ]


def _parse(folder: Path, text: str) -> Portfolio:
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise ConfigError(
            f"{CONFIG_FILE}: {error}; correct the TOML there (text and paths go in quotes)"
        ) from None
    site_tables, meter_tables = document.pop("sites", {}), document.pop("meters", {})
    config = validated(Config, document, CONFIG_FILE, ())
    sites, site_errors = _each(Site, "sites", site_tables, folder, config.site_list)
    meters, meter_errors = _each(Meter, "meters", meter_tables, folder, config.meter_list)
    for meter_id, meter in list(meters.items()):
        if meter.site not in sites:
            del meters[meter_id]
            meter_errors[meter_id] = site_errors.get(meter.site) or (
                f"{CONFIG_FILE}: {dotted(('meters', meter_id, 'site'))}: there is no site "
                f"{meter.site!r}; {suggestion(meter.site, [*sites, *site_errors])}"
            )
    config = config.model_copy(update={"sites": sites, "meters": meters})
    return Portfolio(folder, config, site_errors, meter_errors)


def _each(
    model: type[Table], section: str, tables: Any, folder: Path, listing: str | None
) -> tuple[dict[str, Table], dict[str, str]]:
    if not isinstance(tables, dict):
        raise ConfigError(f"{CONFIG_FILE}: {section}: write each as a table, [{section}.NAME]")
    entries = [(name, CONFIG_FILE, table) for name, table in tables.items()]
    if listing:
        rows = read_listing(folder / listing, f"{section[:-1]}_id")
        entries += [(name, f"{listing}, line {line}", table) for name, line, table in rows]
    sound: dict[str, Table] = {}
    errors: dict[str, str] = {}
    for name, where, table in entries:
        if not name.strip() or not name.isprintable():
            raise ConfigError(f"{where}: {name!r} cannot name one of the {section}; rename it")
        try:
            if name in sound or name in errors:
                sound.pop(name, None)
                raise ConfigError(f"{where}: {dotted((section, name))} comes twice; remove one")
            sound[name] = validated(model, table, where, (section, name))
        except ConfigError as error:
            errors[name] = str(error)
    return sound, errors


def validated(model: type[Table], table: Any, where: str, keys: tuple[str, ...]) -> Table:
    """The table as a model, or a ConfigError with the file, the key and the remedy."""
    try:
        return model.model_validate(table)
    except ValidationError as error:
        fault = error.errors()[0]
    location = (*keys, *fault["loc"])
    context = fault.get("ctx", {})
    message = fault["msg"].removeprefix("Value error, ")
    if fault["type"] == "unknown_key":
        location = (*location, context["key"])
    elif fault["type"] == "missing":
        is_item = isinstance(location[-1], int)
        message = "needs two dates, [first, last]" if is_item else "is missing; add it"
    elif fault["type"] in ("enum", "literal_error"):
        choices = re.findall(r"'([^']*)'", context["expected"])
        message = f"{fault['input']!r} is unknown; {suggestion(str(fault['input']), choices)}"
    elif fault["type"] in ("model_type", "dict_type"):
        example = ', such as { path = "data.csv" }' if {"source", "weather"} & {*location} else ""
        message = f"should be a table{example}"
    elif fault["type"].startswith("date_"):
        message = f"should be a date such as 2024-01-31, not {fault['input']!r}"
    elif fault["type"] == "tuple_type":
        message = "should be a list in square brackets"
    elif fault["type"] != "value_error" and not isinstance(fault["input"], dict):
        message = f"{message.removeprefix('Input ')}, not {fault['input']!r}"
        if fault["type"].startswith("less_than") and 1 in context.values():
            message += "; write a fraction, such as 0.9 for 90%"
    raise ConfigError(": ".join(filter(None, (where, dotted(location), message))))


def dotted(keys: tuple[str | int, ...]) -> str:
    """A key as TOML spells it. The first of a list goes unnumbered, as it is often alone."""
    text = ""
    for key in keys:
        if isinstance(key, int):
            text += f"[{key + 1}]" if key else ""
        else:
            text += "." + (key if re.fullmatch(r"[\w-]+", key) else f'"{key}"')
    return text.removeprefix(".")
