"""Closes months, so that later revisions show beside their figures, and records what is due."""

from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import Any

from meterline.report import words
from meterline.schemas.config.base import CONFIG_FILE, suggestion
from meterline.schemas.errors import ConfigError, MeterlineError
from meterline.schemas.loading.contracts import overlap
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.people import LogEntry, Logged, Person, Role
from meterline.schemas.statuses import PayeeKind
from meterline.sql import audit_log
from meterline.sql.alerts.records import About
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.commands.payee_closing import Closing, PayeeClosing
from meterline.tasks.report.pages import refresh_pages


def close_months(
    folder: Path,
    first: date,
    last: date,
    meter_ids: Sequence[str],
    note: str | None,
    building_ids: Sequence[str] = (),
    is_dry_run: bool = False,
    contract_ids: Sequence[str] = (),
    by: Person | None = None,
    agreed: Mapping[str, Any] | None = None,
) -> Closing:
    """For what is named, or for every project. A payee's closing is whole or absent.

    With `agreed`, the `dues` of a dry run, a payee is closed only if it is due just that.
    """
    by = by or Person.at_terminal()
    by.require(Role.OPERATOR if is_dry_run else Role.APPROVER)
    portfolio = load_portfolio(folder)
    for meter_id in meter_ids:
        portfolio.meter(meter_id)
    named = [*meter_ids, *(m for name in building_ids for m in _projects_of(portfolio, name))]
    for name in contract_ids:
        portfolio.contract(name)
    is_all = not (meter_ids or building_ids or contract_ids)
    result = Closing(refusals=portfolio.errors if is_all else [])
    if is_all:
        building_ids = list(portfolio.buildings)
        contract_ids = [name for name, each in portfolio.contracts.items() if not each.error]
        named = [name for name, meter in portfolio.config.meters.items() if meter.project]
    payees = _payees(portfolio, named, meter_ids, building_ids)
    with open_warehouse(portfolio.folder) as engine:
        for kind, name in (*payees, *((PayeeKind.CONTRACT, name) for name in contract_ids)):
            try:
                with engine.connect() as connection:
                    own = PayeeClosing(connection, portfolio, kind, name, (first, last), note)
                    if kind == PayeeKind.CONTRACT:
                        done = own.close_years(not is_all, is_dry_run)
                    else:
                        done = own.close(named, meter_ids, is_dry_run)
                    due = _dues(done)
                    if agreed is not None and due and not _agree(due, agreed.get(f"{kind} {name}")):
                        raise MeterlineError(
                            "its figures have changed since the preview; look again"
                        )
                    result.dues[f"{kind} {name}"] = due
                    if not is_dry_run:
                        for entry in _entries(done, kind, name, note, by):
                            audit_log.record(connection, entry)
                        connection.commit()
            except MeterlineError as error:
                who = f"the {kind} " * (kind != PayeeKind.METER) + name
                result.refusals.append(f"{who} was not closed: {error}")
                continue
            for part, found in vars(done).items():
                if isinstance(found, list):
                    getattr(result, part).extend(found)
        paid = [row["payee_id"] for row in result.payments if row["payee_kind"] == PayeeKind.METER]
        for name in dict.fromkeys([] if is_all else named):
            result.notes.extend(
                f"{name} is paid under the contract {contract} from {span[0]} to {span[1]}; "
                "settle that with --contract."
                for contract, span in portfolio.contracts_of(name).items()
                if contract not in contract_ids and overlap(span, (first, last))
            )
        if not is_dry_run:
            changed = [*paid, *(row["meter_id"] for row in result.closed)]
            refresh_pages(folder, set(map(About, changed)))
    return result


def _dues(done: Closing) -> list[float]:
    """In energy and in money; empty if nothing is closed."""
    names = ("savings_due", "incentive_due") if done.closed or done.payments else ()
    return [float(sum(row[name] or 0 for row in done.payments)) for name in names]


def _agree(due: Sequence[float], agreed: Sequence[float] | None) -> bool:
    """A dry run adds a contract's years before it rounds them."""
    return bool(agreed) and all(abs(a - b) < 0.1 for a, b in zip(due, agreed or (), strict=True))


def _entries(done: Closing, kind: str, name: str, note: str | None, by: Person) -> list[LogEntry]:
    def entry(last: date, due: str = "", number: int | None = None) -> LogEntry:
        summary = f"Closed through {words.day(last)}{due}."
        return LogEntry(by, Logged.CLOSED, kind, name, summary, note, payment_id=number)

    entries = []
    for row in done.payments:
        has_money = row["incentive_due"] is not None
        due, unit = (
            ("incentive_due", "incentive_currency") if has_money else ("savings_due", "unit")
        )
        amount = f", with {words.number(row[due], 2)} {row[unit]} due"
        entries.append(entry(row["period_end"], amount, row["payment_id"]))
    if done.closed and not entries:
        entries.append(entry(max(row["period_end"] for row in done.closed)))
    return entries


def _payees(
    portfolio: Portfolio,
    named: Sequence[str],
    meter_ids: Sequence[str],
    building_ids: Sequence[str],
) -> list[tuple[PayeeKind, str]]:
    """A meter that has moved is in several buildings, of which only one may be asked for."""
    netted = {name for name in named if portfolio.netting_of(name)[1]}
    own = [(PayeeKind.METER, name) for name in dict.fromkeys(named) if name not in netted]
    asked = {*building_ids, *(portfolio.netting_of(name)[0] for name in meter_ids)}
    return own + [
        (PayeeKind.BUILDING, name)
        for name, building in portfolio.buildings.items()
        if name in asked and building.is_paid and not netted.isdisjoint(building.meter_ids)
    ]


def _projects_of(portfolio: Portfolio, building_id: str) -> list[str]:
    if (building := portfolio.buildings.get(building_id)) is None:
        advice = suggestion(building_id, portfolio.buildings)
        raise ConfigError(f"{CONFIG_FILE} has no building {building_id!r}; {advice}")
    if building.error:
        raise ConfigError(building.error)
    return [name for name in building.meter_ids if portfolio.meter(name).project]
