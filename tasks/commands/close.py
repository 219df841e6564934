"""Closes months, so that later revisions show beside their figures, and records what is due."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from sqlalchemy import Connection

from meterline.analysis.groups.group import FEWEST_MEMBERS
from meterline.analysis.payable.payments import Payee
from meterline.schemas.config.base import CONFIG_FILE, suggestion
from meterline.schemas.config.groups import PaidOn
from meterline.schemas.errors import ConfigError, MeterlineError
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.pipeline import Owner
from meterline.schemas.statuses import PayeeKind
from meterline.sql.alerts.records import About
from meterline.sql.core import groups
from meterline.sql.payable import closing, ledger
from meterline.sql.rows import Row
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.commands.paying import pay_building, pay_meter
from meterline.tasks.engine.batches import is_behind, locked
from meterline.tasks.ingest.feeds import is_refused
from meterline.tasks.report.pages import refresh_pages


@dataclass(frozen=True)
class Closing:
    closed: list[Row] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    under_review: list[str] = field(default_factory=list)  # meters
    payments: list[Row] = field(default_factory=list)  # as in mart.ledger
    notes: list[str] = field(default_factory=list)


def close_months(
    folder: Path,
    first: date,
    last: date,
    meter_ids: Sequence[str],
    note: str | None,
    building_ids: Sequence[str] = (),
) -> Closing:
    """For what is named, or for every project. A meter's months close together or not at all.

    A building is paid when all its projects are closed by one command.
    """
    portfolio = load_portfolio(folder)
    for meter_id in meter_ids:
        portfolio.meter(meter_id)
    projects = [name for name, meter in portfolio.config.meters.items() if meter.project]
    named = [*meter_ids, *(m for name in building_ids for m in _projects_of(portfolio, name))]
    is_all = not (meter_ids or building_ids)
    result, done = Closing(refusals=portfolio.errors if is_all else []), set()
    with open_warehouse(portfolio.folder) as engine:
        for meter_id in dict.fromkeys(projects if is_all else named):
            try:
                with locked(engine, Owner.METER, meter_id) as connection:
                    if _is_due(connection, portfolio, meter_id, first, last):
                        _close(connection, portfolio, meter_id, (first, last), note, result)
                    elif meter_id in meter_ids:
                        raise MeterlineError(f"it has no savings from {first} to {last}")
                done.add(meter_id)
            except MeterlineError as error:
                result.refusals.append(f"{meter_id} was not closed: {error}")
        for name, building in portfolio.buildings.items():
            own = [meter_id for meter_id in building.meter_ids if meter_id in projects]
            if building.error or not building.table.incentive or done.isdisjoint(own):
                continue
            if waiting := [meter_id for meter_id in own if meter_id not in done]:
                result.notes.append(
                    f"the building {name} is not paid without {', '.join(waiting)}."
                )
                continue
            try:
                with engine.begin() as connection:
                    payment = pay_building(connection, portfolio, name, last, result.closed, note)
                result.payments.extend([payment] if payment else [])
            except MeterlineError as error:
                result.refusals.append(f"the building {name} was not paid: {error}")
        paid = [row["payee_id"] for row in result.payments if row["payee_kind"] == PayeeKind.METER]
        refresh_pages(folder, set(map(About, [*paid, *(row["meter_id"] for row in result.closed)])))
    return result


def _projects_of(portfolio: Portfolio, building_id: str) -> list[str]:
    if (building := portfolio.buildings.get(building_id)) is None:
        advice = suggestion(building_id, portfolio.buildings)
        raise ConfigError(f"{CONFIG_FILE} has no building {building_id!r}; {advice}")
    if building.error:
        raise ConfigError(building.error)
    return [name for name in building.meter_ids if portfolio.meter(name).project]


def _is_due(
    connection: Connection, portfolio: Portfolio, meter_id: str, first: date, last: date
) -> bool:
    if is_behind(connection, portfolio, meter_id):
        raise MeterlineError(
            "its figures are behind its readings or settings; do `meterline run` first"
        )
    if (project := portfolio.meter(meter_id).project) is None:
        return False
    if is_refused(connection, portfolio, meter_id):
        raise MeterlineError(
            "its source cannot be read as it is now set, so its figures rest on an earlier "
            "reading of it; mend what `meterline status` says of it, and do `meterline run`"
        )
    if project.incentive and (building := ledger.paying_building(connection, meter_id)):
        raise MeterlineError(
            f"its savings have been paid through the building {building!r}, and would be paid "
            "again; keep the incentive on the building"
        )
    last = min(last, project.counted_until)
    # A project that has ended is still trued up by later closings.
    first = min(first, last.replace(day=1))
    has_savings, open_from = closing.readiness(connection, meter_id, first, last)
    if open_from is not None and project.construction_start <= last:
        raise MeterlineError(
            f"its readings do not yet cover {open_from}; close only the months that have ended"
        )
    needs_group = has_savings and project.paid_on == PaidOn.SAVINGS_CORRECTED
    payee = Payee(PayeeKind.METER, meter_id, None, None, None)
    if needs_group and ledger.total_through(connection, payee, last).get("is_uncorrected"):
        raise MeterlineError(
            "it is paid on savings_corrected, and too few members of its comparison group have "
            "readings to give that; see mart.comparison_members"
        )
    return has_savings


def _close(
    connection: Connection,
    portfolio: Portfolio,
    meter_id: str,
    days: tuple[date, date],
    note: str | None,
    result: Closing,
) -> None:
    closed = closing.close_periods(connection, meter_id, *days, note)
    payment = pay_meter(connection, portfolio, meter_id, days[1], closed, note)
    result.closed.extend(closed)
    result.payments.extend([payment] if payment else [])
    result.notes.extend(
        f"{meter_id} was closed from {row['period_start']} to {row['period_end']} before its "
        "project's dates changed. Those days are not closed again; its payments allow for it."
        for row in closing.redated_months(connection, meter_id, *days)
    )
    result.notes.extend(
        f"{meter_id} has an unresolved alert: {row['kind']}, since {row['started_on']}."
        for row in (closing.open_alerts(connection, meter_id, days[1]) if payment or closed else [])
    )
    last = payment["period_end"] if payment else days[1]
    behind, members = groups.members_behind(connection, meter_id, last)
    if (
        (payment or closed)
        and behind
        and (2 * behind >= members or members - behind < FEWEST_MEMBERS)
    ):
        result.notes.append(
            f"{behind} of the {members} untreated meters that {meter_id} is compared with have no "
            f"readings up to {last}, so a fall that they share may not show yet. If their "
            "readings come, a later closing trues this one up."
        )
    if closing.review_count(connection, meter_id):
        result.under_review.append(meter_id)
