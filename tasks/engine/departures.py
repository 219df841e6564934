"""Notices what the settings have lost, and keeps that from resolving an alert."""

from collections.abc import Collection, Mapping
from datetime import date, timedelta

from sqlalchemy import Connection

from meterline.schemas.attention import DEPARTURE_DAYS, Item, RunProblem
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import Owner
from meterline.sql import audit_log
from meterline.sql.alerts.attention import replace_items
from meterline.sql.core import departures
from meterline.sql.core.departures import Setting
from meterline.sql.core.meters import meters_at


def record_departures(connection: Connection, portfolio: Portfolio, today: date) -> None:
    """Before the stored lists are brought up to the settings."""
    before = departures.departures(connection)
    missed = dict.fromkeys(departures.stored_settings(connection), today) | before
    new_ids = {
        meter.renamed_from: meter_id
        for meter_id, meter in portfolio.config.meters.items()
        if meter.renamed_from
    }
    meant = {
        Setting("site " * (owner == Owner.SITE) + "adjustment", owner_id, name)
        for owner, owner_id, name in audit_log.withdrawn_adjustments(connection)
    }
    gone = {
        setting: day
        for setting, day in missed.items()
        if today < day + timedelta(days=DEPARTURE_DAYS)
        and setting not in meant
        and not _is_there(setting, portfolio, new_ids)
    }
    if gone != before:
        departures.replace_departures(connection, gone.items())
        items = [_item(gone)] if gone else []
        replace_items(connection, "portfolio", RunProblem.SETTINGS_LOST, items)


def _item(gone: Mapping[Setting, date]) -> Item:
    parts = []
    for kind in ("meter", "project", "adjustment", "site adjustment", "alert target"):
        if names := sorted(".".join(filter(None, each[1:])) for each in gone if each.kind == kind):
            count = f"{len(names)} {kind}{'s' * (len(names) > 1)}"
            parts.append(f"{count}: {', '.join(names[:10])}{' and more' * (len(names) > 10)}")
    message, day = f"The settings have lost {'; '.join(parts)}.", min(gone.values())
    return Item(RunProblem.SETTINGS_LOST, message, started_on=day, is_minor=_is_a_mend(gone))


def _is_a_mend(gone: Collection[Setting]) -> bool:
    """One adjustment alone is taken out to mend something."""
    return len(gone) == 1 and all(each.kind.endswith("adjustment") for each in gone)


def _is_there(setting: Setting, portfolio: Portfolio, new_ids: Mapping[str, str]) -> bool:
    """What cannot be read has a failure of its own."""
    kind, belongs_to, name = setting
    config = portfolio.config
    if kind == "alert target":
        return name in config.alerts.targets
    if kind == "site adjustment":
        is_unread = belongs_to in portfolio.site_errors
        return is_unread or name in portfolio.site_adjustments.get(belongs_to, {})
    belongs_to = new_ids.get(belongs_to, belongs_to)
    meter = config.meters.get(belongs_to)
    if belongs_to in portfolio.meter_errors or (kind == "project" and meter is None):
        return True
    if kind == "adjustment":
        return name in portfolio.own_adjustments.get(belongs_to, {})
    return meter is not None and (kind == "meter" or meter.project is not None)


def meters_in_doubt(connection: Connection) -> set[str]:
    """Those whose unresolved alerts are left as they are, in case the loss was a mishap."""
    gone = departures.departures(connection)
    if _is_a_mend(gone):
        return set()
    found = {each.belongs_to for each in gone if each.kind in ("meter", "project", "adjustment")}
    for site_id in {each.belongs_to for each in gone if each.kind == "site adjustment"}:
        found.update(meters_at(connection, site_id))
    return found
