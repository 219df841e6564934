"""One payee's closing: what it must pass, the months that it keeps, and its entry."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from textwrap import indent

from sqlalchemy import Connection

from meterline.analysis.groups.group import FEWEST_MEMBERS
from meterline.analysis.ledger.payees import Payee
from meterline.analysis.ledger.shares import paid_through
from meterline.schemas.alert_kinds import AlertKind
from meterline.schemas.config.groups import PaidOn
from meterline.schemas.errors import MeterlineError
from meterline.schemas.loading.contracts import overlap
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.statuses import PayeeKind
from meterline.sql.core import groups
from meterline.sql.payable import buildings, closing, contracts
from meterline.sql.payable.settlements import load_settlements
from meterline.sql.rows import Row
from meterline.tasks.commands.gate import contradictions
from meterline.tasks.commands.paying import Entry, next_entry, record_entry
from meterline.tasks.engine.batches import is_behind
from meterline.tasks.ingest.feeds import is_refused
from meterline.tasks.loading.buildings import building_digest, lock_meters
from meterline.tasks.loading.contracts import is_contract_current
from meterline.tasks.loading.payments import load_shares, meters_of, payee_of

_DAY = timedelta(days=1)
_BEHIND = "its figures are behind its meters or settings; do `meterline run` first"


@dataclass(frozen=True)
class Closing:
    closed: list[Row] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    under_review: list[str] = field(default_factory=list)  # meters
    payments: list[Row] = field(default_factory=list)  # as in mart.ledger, each with its `lines`
    notes: list[str] = field(default_factory=list)
    dues: dict[str, list[float]] = field(default_factory=dict)  # by kind of payee and name


@dataclass(frozen=True)
class PayeeClosing:
    """It is made in one transaction."""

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
        self._pass_the_gate(meter_ids)
        closed = [row for name in due for row in self._close_periods(name)]
        result, last = Closing(closed), self.days[1]
        if entry := next_entry(connection, portfolio, self._payee(), last, closed, self.note):
            result.payments.append(self._record(entry, is_dry_run))
            last = entry.row["period_end"]
        for name in due:
            result.notes.extend(
                _notes(connection, name, self.days, last if entry or closed else None)
            )
            result.under_review.extend([name] * bool(closing.review_count(connection, name)))
        return result

    def close_years(self, is_expected: bool, is_dry_run: bool) -> Closing:
        """Each year of a contract that has ended by then has an entry, and so a statement."""
        connection, portfolio = self.connection, self.portfolio
        contract, payee = portfolio.contracts[self.name], Payee.of_contract(portfolio, self.name)
        terms, meter_ids = contract.terms, meters_of(portfolio, self.kind, self.name)
        lock_meters(connection, list(contract.days))
        reached = paid_through(load_shares(connection, portfolio, payee))
        ends = [terms.year_end(n + 1) for n in range(terms.years)]
        if (last := max([reached, *(end for end in ends if end <= self.days[1])])) == date.min:
            if is_expected:
                raise MeterlineError(f"its first year runs to {ends[0]}; close {ends[0]:%Y-%m}")
            return Closing()
        self._pass_the_gate(meter_ids)
        self._require_contract(payee, last)
        result, whole_months = Closing(), (last + _DAY).replace(day=1) - _DAY
        for name in meter_ids:
            if own := overlap(contract.days[name], (date.min, last)):
                first = own[0].replace(day=1)
                replace(self, days=(first, own[1]))._has_savings(name, False)
                until = min(own[1], whole_months)
                result.closed.extend(
                    closing.close_periods(connection, name, first, until, self.note)
                )
        new = [end for end in ends if reached < end <= last]
        # An amendment is recorded even if it moves no money, as it serves only once.
        is_amended = terms.amendment not in (None, contracts.last_amendment(connection, self.name))
        for end in new if new and not is_dry_run else [last]:
            if entry := next_entry(connection, portfolio, payee, end, (), self.note, is_amended):
                kept = {
                    "terms": {"table": terms.model_dump(mode="json"), "currency": payee.currency},
                    "statement": contracts.statement_figures(connection, self.name, end),
                }
                result.payments.append(
                    self._record(replace(entry, row=entry.row | kept), is_dry_run)
                )
        return result

    def _pass_the_gate(self, meter_ids: Sequence[str]) -> None:
        if found := contradictions(
            self.connection, self.portfolio, self.kind, self.name, meter_ids
        ):
            listed = (f"\n  - {indent(each, ' ' * 4).lstrip()}" for each in found)
            raise MeterlineError(f"first put this right.{''.join(listed)}")

    def _record(self, entry: Entry, is_dry_run: bool) -> Row:
        number = None if is_dry_run else record_entry(self.connection, self.portfolio, entry)
        return entry.row | {"payment_id": number, "reason": ", ".join(entry.row["causes"]) or None}

    def _require_contract(self, payee: Payee, last: date) -> None:
        connection = self.connection
        if not is_contract_current(connection, self.portfolio, self.name):
            raise MeterlineError(_BEHIND)
        if last not in (each.period_end for each in load_settlements(connection, payee)):
            for year in contracts.stored_years(connection, self.name):
                if year["amount_earned"] is None:
                    lacking = "".join(f", without {name}" for name in year["missing_members"])
                    raise MeterlineError(
                        f"its year to {year['year_end']} has no amount ({year['status']}"
                        f"{lacking}); see `meterline status`"
                    )
            raise MeterlineError(f"its readings do not yet reach {last}")

    def _close_periods(self, meter_id: str) -> list[Row]:
        last = min(self.days[1], self.portfolio.counted_days(meter_id, self.building)[1])
        return closing.close_periods(self.connection, meter_id, self.days[0], last, self.note)

    def _payee(self) -> Payee:
        if self.kind == PayeeKind.METER:
            return payee_of(self.connection, self.portfolio, self.name)
        return Payee.of_building(self.portfolio, self.name)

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
            raise MeterlineError(_BEHIND)

    def _has_savings(self, meter_id: str, is_expected: bool) -> bool:
        try:
            is_due = _is_due(self.connection, self.portfolio, meter_id, self.building, *self.days)
            if is_expected and not is_due:
                raise MeterlineError("it has no savings from {} to {}".format(*self.days))
        except MeterlineError as error:
            raise MeterlineError(f"{meter_id}: " * (meter_id != self.name) + str(error)) from None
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
        heading = AlertKind(row["kind"]).heading.lower()
        yield f"{meter_id} has an unresolved alert: {heading}, since {row['started_on']}."
    behind, members = groups.members_behind(connection, meter_id, last)
    if behind and (2 * behind >= members or members - behind < FEWEST_MEMBERS):
        yield (
            f"{behind} of the {members} untreated meters that {meter_id} is compared with have no "
            f"readings up to {last}, or have had works of their own by then, so a fall that they "
            "share may not show. If more readings come, a later closing trues this one up."
        )
