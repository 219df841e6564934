"""What a change would do. The run's own stages work it out, in a transaction that is undone."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date

from sqlalchemy import Connection

from meterline.schemas.attention import ProblemKind
from meterline.schemas.errors import MeterlineError
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.loading.project_folder import supposing
from meterline.schemas.people import Person, Role
from meterline.schemas.pipeline import SAVINGS_STAGES, Owner, Stage
from meterline.sql.core import progress, runs
from meterline.sql.mart import preview_rows
from meterline.sql.rows import Row
from meterline.sql.warehouse import undone
from meterline.tasks.baselines.cross_validate import cross_validate_meters
from meterline.tasks.baselines.members import due_members, mark_compared_projects, model_members
from meterline.tasks.baselines.refit import refit_meters
from meterline.tasks.engine.batches import due_meters, due_sites
from meterline.tasks.engine.runs import Run
from meterline.tasks.ingest.feeds import ingest_meters, ingest_weather
from meterline.tasks.loading.buildings import lock_meters
from meterline.tasks.publish.buildings import publish_buildings
from meterline.tasks.publish.contracts import publish_contracts
from meterline.tasks.publish.meters import publish_meters
from meterline.tasks.publish.overlaps import in_order_of_counting
from meterline.tasks.quality.checks import check_meters, check_weather
from meterline.tasks.quality.derive import in_order_of_derivation

Subject = tuple[Owner, str]  # the meter or site that is changed
Totals = Mapping[tuple[str, str], Row]

_WAIT_SECONDS = 20
_MOST_WAITING = 20  # other meters whose own changes a preview will first work through


@dataclass(frozen=True)
class Preview:
    """The figures to date of each meter, building and contract that a change moves."""

    before: Totals
    after: Totals
    changes_anything: bool
    # In any year; or the savings that are not held, which a later bound may make payable.
    raises_payable: bool
    new_items: Sequence[Row] = ()  # what would newly need a person


@dataclass(frozen=True)
class Clearance:
    """What a preview found that it takes to save a change, and the run whose figures it saw."""

    role: Role
    run_id: int | None = None

    def require(self, connection: Connection, by: Person) -> None:
        by.require(self.role)
        last = runs.last_night(connection)
        if not by.may(Role.APPROVER) and self.run_id != (last and last["run_id"]):
            raise MeterlineError("a run has begun since your preview, so preview it again")


def _differ(one: Row | None, other: Row | None) -> bool:
    if one is None or other is None:
        return True
    pairs = ((one[name], other[name]) for name in one)
    return any(
        a != b and not (isinstance(a, float) and b is not None and abs(a - b) < 0.005)
        for a, b in pairs
    )


@dataclass(frozen=True)
class Trial:
    connection: Connection
    portfolio: Portfolio  # as the files now are
    subject: Subject
    run_id: int
    last_run_id: int
    as_of: date | None  # of the last run

    def clearance(self, releases_money: bool) -> Clearance:
        return Clearance(Role.APPROVER if releases_money else Role.OPERATOR, self.last_run_id)

    @contextmanager
    def supposing(self, portfolio: Portfolio, as_of: date | None) -> Iterator[Run]:
        """Whatever is stored within is undone at its end."""
        with supposing(portfolio), self.connection.begin_nested() as savepoint:
            yield Run(portfolio.folder, self.run_id, as_of)
            savepoint.rollback()

    def ingest(self, run: Run) -> None:
        owner, owner_id = self.subject
        (ingest_meters if owner == Owner.METER else ingest_weather)(run, [owner_id])

    def failures(self) -> dict[Subject, str]:
        failed = runs.failures_of(self.connection, self.run_id)
        return {(each.owner, each.owner_id): each.message for each in failed}

    def compare(self, changed: Portfolio, as_of: date | None, reads: bool = False) -> Preview:
        """With `reads`, the subject's files are read. What else is waiting counts on both sides."""
        owner, owner_id = self.subject
        own = {owner_id} if owner == Owner.METER else {*changed.meters_by_site[owner_id]}
        own |= _resettled(self.portfolio, changed)
        lock_meters(self.connection, list(own))
        # One that failed in the last run would only fail again.
        stuck = runs.failed_meters(self.connection) - own
        waiting = _behind(self.connection, self.portfolio) - stuck
        if len(waiting - own) > _MOST_WAITING:
            raise MeterlineError("the figures of many meters are out of date; start a run first")
        sides, touched = [], own
        for portfolio in (changed, self.portfolio):
            with self.supposing(portfolio, as_of) as run:
                if reads:
                    self.ingest(run)
                if portfolio is changed:
                    touched = own | _catch_up(run, portfolio, stuck)
                elif reads or waiting:
                    _catch_up(run, portfolio, stuck)
                sides.append(self._results(run, portfolio, touched))
        after, before = sides
        for subject, message in after.failures.items():
            if subject == self.subject or subject not in before.failures:
                raise MeterlineError(message)
        known = {(row["meter_id"], row["kind"]) for row in before.items}
        # Problems are found for the whole portfolio, and so only by a run.
        known |= {(name, kind) for name in touched for kind in ProblemKind}
        new = [row for row in after.items if (row["meter_id"], row["kind"]) not in known]
        is_changed = (after.signs, after.items) != (before.signs, before.items)
        shown = [
            key
            for key in {**after.totals, **before.totals}
            if key == self.subject or _differ(before.totals.get(key), after.totals.get(key))
        ]
        was, now = (
            {k: side.totals[k] for k in shown if k in side.totals} for side in (before, after)
        )
        is_mended = bool(before.failures.keys() - after.failures.keys())
        claims = before.claims.keys() | after.claims.keys()
        raises = any(after.claims.get(k, 0) > before.claims.get(k, 0) + 0.005 for k in claims)
        return Preview(was, now, is_changed or is_mended, raises, new)

    def _results(self, run: Run, portfolio: Portfolio, meter_ids: set[str]) -> "_Side":
        buildings = [
            name
            for name, each in portfolio.buildings.items()
            if not (each.error or meter_ids.isdisjoint(each.meter_ids))
        ]
        contracts = [
            name
            for name, each in portfolio.contracts.items()
            if not (each.error or meter_ids.isdisjoint(each.days))
        ]
        publish_buildings(run, buildings)
        publish_contracts(run, contracts)
        connection, payees = self.connection, (meter_ids, buildings, contracts)
        return _Side(
            preview_rows.totals(connection, *payees),
            preview_rows.claims(connection, *payees),
            preview_rows.signs(connection, meter_ids),
            preview_rows.items(connection, meter_ids),
            self.failures(),
        )


@dataclass(frozen=True)
class _Side:
    totals: Totals
    claims: Mapping[tuple[object, ...], float]
    signs: set[str]
    items: list[Row]
    failures: dict[Subject, str]


@contextmanager
def trial(portfolio: Portfolio, subject: Subject) -> Iterator[Trial]:
    """It waits for a run to end, since each would wait for meters that the other holds."""
    with undone(portfolio.folder) as connection:
        if not runs.keep_runs_out(connection, _WAIT_SECONDS):
            raise MeterlineError(
                "a run is in progress, and a preview needs its figures; try again when it has ended"
            )
        last = runs.last_night(connection)
        if last is None or not runs.has_met(connection, *subject):
            raise MeterlineError(f"no run has yet met {subject[1]}; start one first")
        run_id = runs.start_trial(connection)
        yield Trial(connection, portfolio, subject, run_id, last["run_id"], last["as_of"])


def projects_resting_on(portfolio: Portfolio, subject: Subject) -> set[str]:
    """Those whose savings are worked out from the readings of a meter, or of a site."""
    (owner, name), meters = subject, portfolio.config.meters
    own = {name} if owner == Owner.METER else set(portfolio.meters_by_site[name])
    own |= {each for each in meters for _, part in portfolio.readers_of(each) if part in own}
    own = own.union(*map(portfolio.nesting.touching, own))
    groups = {group for group, members in portfolio.group_meters.items() if own & {*members}}
    return {
        each
        for each, meter in meters.items()
        if meter.project and (each in own or meter.project.comparison_group in groups)
    }


def _resettled(before: Portfolio, after: Portfolio) -> set[str]:
    """The meters whose settings differ, as those around an adjusted one may."""
    return {
        name
        for name in after.config.meters
        if name not in before.config.meters or before.meter_digest(name) != after.meter_digest(name)
    }


def _behind(connection: Connection, portfolio: Portfolio) -> set[str]:
    states = progress.all_states(connection, Owner.METER)
    return {
        name
        for name in portfolio.config.meters
        for stage in SAVINGS_STAGES
        if progress.pending(states.get((name, stage)), portfolio.meter_digest(name))
    }


def _catch_up(run: Run, portfolio: Portfolio, passed_over: set[str]) -> set[str]:
    """In the order of flows/stages.py. Returns the meters that were published."""

    def due(stage: Stage, among: Collection[str] = portfolio.config.meters) -> list[str]:
        return [
            name for name in due_meters(run, stage) if name in among and name not in passed_over
        ]

    at = portfolio.meters_by_site
    check_weather(run, [name for name in due_sites(run) if not passed_over.issuperset(at[name])])
    for meters in in_order_of_derivation(run):
        check_meters(run, due(Stage.QUALITY, meters))
    refit_meters(run, due(Stage.REFIT))
    model_members(run, [name for name in due_members(run) if name not in passed_over])
    mark_compared_projects(run)
    cross_validate_meters(run, due(Stage.CROSS_VALIDATE))
    published: set[str] = set()
    for meters in in_order_of_counting(run):
        publish_meters(run, names := due(Stage.PUBLISH, meters))
        published.update(names)
    return published
