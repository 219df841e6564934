"""Closes months, so that later revisions show beside their figures, and records what is due."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from textwrap import indent

from sqlalchemy import Connection

from meterline.analysis.groups.group import FEWEST_MEMBERS
from meterline.analysis.ledger.payees import Payee
from meterline.schemas.config.base import CONFIG_FILE, suggestion
from meterline.schemas.config.groups import PaidOn
from meterline.schemas.errors import ConfigError, MeterlineError
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.statuses import PayeeKind
from meterline.sql.alerts.records import About
from meterline.sql.core import groups
from meterline.sql.payable import buildings, closing
from meterline.sql.rows import Row
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.commands.gate import contradictions
from meterline.tasks.commands.paying import next_entry, record_entry
from meterline.tasks.engine.batches import is_behind
from meterline.tasks.ingest.feeds import is_refused
from meterline.tasks.loading.buildings import building_digest, lock_meters
from meterline.tasks.loading.payments import meters_of, payee_of
from meterline.tasks.report.pages import refresh_pages


@dataclass(frozen=True)
class Closing:
    closed: list[Row] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    under_review: list[str] = field(default_factory=list)  # meters
    payments: list[Row] = field(default_factory=list)  # as in mart.ledger, each with its `lines`
    notes: list[str] = field(default_factory=list)


def close_months(
    folder: Path,
    first: date,
    last: date,
    meter_ids: Sequence[str],
    note: str | None,
    building_ids: Sequence[str] = (),
    is_dry_run: bool = False,
) -> Closing:
    """For what is named, or for every project. A payee's closing is whole or absent."""
    portfolio = load_portfolio(folder)
    for meter_id in meter_ids:
        portfolio.meter(meter_id)
    named = [*meter_ids, *(m for name in building_ids for m in _projects_of(portfolio, name))]
    result = Closing(refusals=[] if meter_ids or building_ids else portfolio.errors)
    if not (meter_ids or building_ids):
        building_ids = list(portfolio.buildings)
        named = [name for name, meter in portfolio.config.meters.items() if meter.project]
    with open_warehouse(portfolio.folder) as engine:
        for kind, name in _payees(portfolio, named, meter_ids, building_ids):
            try:
                with engine.connect() as connection:
                    own = _Turn(connection, portfolio, kind, name, (first, last), note)
                    done = own.close(named, meter_ids, is_dry_run)
                    if not is_dry_run:
                        connection.commit()
            except MeterlineError as error:
                who = "the building " * (kind == PayeeKind.BUILDING) + name
                result.refusals.append(f"{who} was not closed: {error}")
                continue
            for part, found in vars(done).items():
                getattr(result, part).extend(found)
        paid = [row["payee_id"] for row in result.payments if row["payee_kind"] == PayeeKind.METER]
        if not is_dry_run:
            changed = [*paid, *(row["meter_id"] for row in result.closed)]
            refresh_pages(folder, set(map(About, changed)))
    return result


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


@dataclass(frozen=True)
class _Turn:
    """One payee's closing, in one transaction."""

    connection: Connection
    portfolio: Portfolio
    kind: PayeeKind
    name: str
    days: tuple[date, date]
    note: str | None

    @property
    def building(self) -> str | None:
        return self.name if self.kind == PayeeKind.BUILDING else None

    def close(self, named: Sequence[str], expected: Sequence[str], is_dry_run: bool) -> Closing:
        """The `expected` meters must have savings on these days."""
        connection, portfolio = self.connection, self.portfolio
        meter_ids = meters_of(portfolio, self.kind, self.name)
        lock_meters(connection, meter_ids)
        if self.kind == PayeeKind.BUILDING:
            self._require_building([name for name in meter_ids if name not in named])
        due = [name for name in meter_ids if self._has_savings(name, name in expected)]
        if not due:
            return Closing()
        if found := contradictions(connection, portfolio, self.kind, self.name, meter_ids):
            listed = (f"\n  - {indent(each, ' ' * 4).lstrip()}" for each in found)
            raise MeterlineError(f"first put this right.{''.join(listed)}")
        closed = [row for name in due for row in self._close_periods(name)]
        result, last = Closing(closed), self.days[1]
        if entry := next_entry(connection, portfolio, self._payee(), last, closed, self.note):
            number = None if is_dry_run else record_entry(connection, portfolio, entry)
            reason, last = ", ".join(entry.row["causes"]) or None, entry.row["period_end"]
            result.payments.append(entry.row | {"payment_id": number, "reason": reason})
        for name in due:
            result.notes.extend(
                _notes(connection, name, self.days, last if entry or closed else None)
            )
            result.under_review.extend([name] * bool(closing.review_count(connection, name)))
        return result

    def _close_periods(self, meter_id: str) -> list[Row]:
        last = min(self.days[1], self.portfolio.counted_days(meter_id, self.building)[1])
        return closing.close_periods(self.connection, meter_id, self.days[0], last, self.note)

    def _payee(self) -> Payee:
        if self.kind == PayeeKind.METER:
            return payee_of(self.connection, self.portfolio, self.name)
        return Payee.of_building(self.name, self.portfolio.buildings[self.name].table.incentive)

    def _require_building(self, unnamed: Sequence[str]) -> None:
        building = self.portfolio.buildings[self.name]
        if building.error:
            raise MeterlineError(building.error)
        if unnamed:
            raise MeterlineError(
                f"it is not paid without {', '.join(unnamed)}; close it whole, with --building"
            )
        published = buildings.published_meters(self.connection, building.meter_ids)
        stored = buildings.inputs_digest(self.connection, self.name)
        if building_digest(self.portfolio, self.name, published) != stored:
            raise MeterlineError(
                "its figures are behind its meters or settings; do `meterline run` first"
            )

    def _has_savings(self, meter_id: str, is_expected: bool) -> bool:
        try:
            is_due = _is_due(self.connection, self.portfolio, meter_id, self.building, *self.days)
            if is_expected and not is_due:
                raise MeterlineError("it has no savings from {} to {}".format(*self.days))
        except MeterlineError as error:
            raise MeterlineError(f"{meter_id}: " * bool(self.building) + str(error)) from None
        return is_due


def _is_due(
    connection: Connection,
    portfolio: Portfolio,
    meter_id: str,
    building: str | None,
    first: date,
    last: date,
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
    last = min(last, portfolio.counted_days(meter_id, building)[1])
    # A project that has ended is still trued up by later closings.
    first = min(first, last.replace(day=1))
    has_savings, open_from = closing.readiness(connection, meter_id, first, last)
    if open_from is not None and project.construction_start <= last:
        raise MeterlineError(
            f"its readings do not yet cover {open_from}; close only the months that have ended"
        )
    needs_group = has_savings and project.paid_on == PaidOn.SAVINGS_CORRECTED
    if needs_group and closing.lacks_correction(connection, meter_id, last):
        raise MeterlineError(
            "it is paid on savings_corrected, and too few members of its comparison group have "
            "readings to give that; see mart.comparison_members"
        )
    return has_savings


def _notes(
    connection: Connection, meter_id: str, days: tuple[date, date], last: date | None
) -> Iterator[str]:
    """`last` is the day that the closing reached, if it recorded anything."""
    for row in closing.redated_months(connection, meter_id, *days):
        yield (
            f"{meter_id} was closed from {row['period_start']} to {row['period_end']} before its "
            "project's dates changed. Those days are not closed again; its payments allow for it."
        )
    if last is None:
        return
    for row in closing.open_alerts(connection, meter_id, days[1]):
        yield f"{meter_id} has an unresolved alert: {row['kind']}, since {row['started_on']}."
    behind, members = groups.members_behind(connection, meter_id, last)
    if behind and (2 * behind >= members or members - behind < FEWEST_MEMBERS):
        yield (
            f"{behind} of the {members} untreated meters that {meter_id} is compared with have no "
            f"readings up to {last}, so a fall that they share may not show yet. If their "
            "readings come, a later closing trues this one up."
        )
