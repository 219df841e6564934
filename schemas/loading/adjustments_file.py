"""Reads `adjustments.toml`. A mistake in an adjustment stops only its own meter or site."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any, TypeVar

from meterline.schemas.config.adjustments import (
    ADJUSTMENTS_FILE,
    Adjustment,
    AdjustmentKind,
    SiteAdjustment,
    day_of,
    span_of,
)
from meterline.schemas.config.base import dotted, suggestion
from meterline.schemas.config.meterline_toml import Meter, Place, Site
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.toml_syntax import parse_toml
from meterline.schemas.loading.validation import validated

_SECTIONS = ("meters", "sites")

Checked = TypeVar("Checked", bound=Adjustment)


@dataclass(frozen=True)
class AdjustmentTables:
    """Each meter's and site's adjustments, not yet checked."""

    meters: Mapping[str, Any]
    sites: Mapping[str, Any]


def parse_adjustments(text: str) -> AdjustmentTables:
    document = parse_toml(text, ADJUSTMENTS_FILE)
    for key, tables in document.items():
        if key not in _SECTIONS or not isinstance(tables, dict):
            advice = "" if key in _SECTIONS else f"unknown key; {suggestion(key, _SECTIONS)} "
            raise ConfigError(
                f"{ADJUSTMENTS_FILE}: {dotted((key,))}: {advice}"
                "(an adjustment is a table, [meters.METER.NAME] or [sites.SITE.NAME])"
            )
    return AdjustmentTables(document.get("meters", {}), document.get("sites", {}))


def read_meter_adjustments(
    meter_id: str, tables: Any, meter: Meter, site: Place
) -> dict[str, Adjustment]:
    """In the order in which they are applied."""
    keys = ("meters", meter_id)
    adjustments = _checked(Adjustment, keys, tables, site.timezone)
    for name, adjustment in adjustments.items():
        if adjustment.kind != AdjustmentKind.NEW_BASELINE:
            continue
        if meter.project is None:
            raise _mistake(keys, name, "a new baseline needs a project; give the meter one")
        if day_of(adjustment.start) <= meter.project.construction_start:
            raise _mistake(
                keys,
                name,
                f"`start` must be later than {meter.project.construction_start}, when the first "
                "baseline starts to apply; to replace that one, change the project's `baseline`",
            )
    return adjustments


def read_site_adjustments(site_id: str, tables: Any, site: Site) -> dict[str, SiteAdjustment]:
    keys = ("sites", site_id)
    adjustments = _checked(SiteAdjustment, keys, tables, site.timezone)
    for name, adjustment in adjustments.items():
        if adjustment.source > len(site.weather):
            problem = f"the site has no weather source {adjustment.source}; count them from 1"
            raise _mistake(keys, name, problem)
    return adjustments


def _checked(
    model: type[Checked], keys: tuple[str, str], tables: Any, zone: str
) -> dict[str, Checked]:
    if not isinstance(tables, dict) or not all(isinstance(t, dict) for t in tables.values()):
        raise ConfigError(
            f"{ADJUSTMENTS_FILE}: {dotted(keys)}: give each adjustment a name, "
            f"as in [{dotted(keys)}.NAME]"
        )
    adjustments = {}
    for name, table in tables.items():
        if not name.strip() or not name.isprintable():
            raise ConfigError(
                f"{ADJUSTMENTS_FILE}: {dotted(keys)}: {name!r} cannot be a name; rename it"
            )
        adjustments[name] = validated(model, table, ADJUSTMENTS_FILE, (*keys, name))
    spans = {name: span_of(adjustment, zone) for name, adjustment in adjustments.items()}
    for name, (start, end) in spans.items():
        if end <= start:
            raise _mistake(keys, name, "does not end after it starts; correct `end`")
    for one, other in combinations(adjustments, 2):
        if _clash(adjustments[one], adjustments[other], spans[one], spans[other]):
            problem = (
                f"covers the same time as {one!r}; change the dates of one, or give it an `end`"
            )
            raise _mistake(keys, other, problem)
    return in_order_of_application(adjustments, zone)


def in_order_of_application(adjustments: Mapping[str, Checked], zone: str) -> dict[str, Checked]:
    kinds = list(AdjustmentKind)

    def place(name: str) -> tuple[int, tuple[int, int], str]:
        return kinds.index(adjustments[name].kind), span_of(adjustments[name], zone), name

    return {name: adjustments[name] for name in sorted(adjustments, key=place)}


def _clash(one: Adjustment, other: Adjustment, a: tuple[int, int], b: tuple[int, int]) -> bool:
    """Two factors on one reading would be multiplied, which is seldom what was meant."""
    if (one.kind, getattr(one, "source", 0)) != (other.kind, getattr(other, "source", 0)):
        return False
    if one.kind == AdjustmentKind.NEW_BASELINE:
        return a[0] == b[0]
    return one.kind == AdjustmentKind.CORRECT_SENSOR and a[0] < b[1] and b[0] < a[1]


def _mistake(keys: tuple[str, str], name: str, problem: str) -> ConfigError:
    return ConfigError(f"{ADJUSTMENTS_FILE}: {dotted((*keys, name))}: {problem}")
