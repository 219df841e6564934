"""Takes a stage through a batch of meters: each in its own transaction, and none stops another."""

import logging
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from sqlalchemy import Connection, Engine

from meterline.schemas.config.meterline_toml import Meter, Site
from meterline.schemas.digests import digest, product_version
from meterline.schemas.errors import MeterlineError
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.pipeline import SAVINGS_STAGES, Owner, Stage, stage_of, stages_before
from meterline.sql.core import progress
from meterline.sql.core.progress import Pending
from meterline.sql.core.runs import Failure, record_failure
from meterline.sql.warehouse import is_outage, open_warehouse
from meterline.tasks.engine.runs import Run, describe

logger = logging.getLogger("meterline")

# Names a meter's settings; a stage starts again from the beginning when its value changes.
SettingsDigest = Callable[[Portfolio, str], str]


@dataclass(frozen=True)
class MeterJob:
    """One meter's turn in a stage."""

    connection: Connection
    portfolio: Portfolio
    run: Run
    meter_id: str
    pending: Pending

    @property
    def meter(self) -> Meter:
        return self.portfolio.meter(self.meter_id)

    @property
    def site(self) -> Site:
        return self.portfolio.site_of(self.meter_id)


@contextmanager
def contained(engine: Engine, run: Run, owner: Owner, owner_id: str, stage: str) -> Iterator[None]:
    """Records a failure against one meter or site, and goes on. An outage ends the run."""
    try:
        yield
    except Exception as error:
        if is_outage(error):
            raise
        if not isinstance(error, MeterlineError):
            logger.debug("%s %r failed in %s", owner, owner_id, stage, exc_info=True)
        with engine.begin() as connection:
            record_failure(connection, run.run_id, Failure(owner, owner_id, stage, describe(error)))


@contextmanager
def locked(engine: Engine, owner: Owner, owner_id: str) -> Iterator[Connection]:
    with engine.begin() as connection:
        progress.lock(connection, owner, owner_id)
        yield connection


def each_meter(
    run: Run,
    stage: str,
    meter_ids: Sequence[str],
    work: Callable[[MeterJob], None],
    settings_digest: SettingsDigest = Portfolio.meter_digest,
) -> None:
    """Does `work` for those of the meters that have any pending, and records it as done."""
    portfolio = load_portfolio(run.folder)
    with open_warehouse(run.folder) as engine:
        for meter_id in meter_ids:
            with (
                contained(engine, run, Owner.METER, meter_id, stage_of(stage)),
                locked(engine, Owner.METER, meter_id) as connection,
            ):
                settings = settings_digest(portfolio, meter_id)
                state = progress.state_of(connection, Owner.METER, meter_id, stage)
                if pending := progress.pending(state, settings):
                    work(MeterJob(connection, portfolio, run, meter_id, pending))
                    progress.mark_done(connection, Owner.METER, meter_id, stage, settings)


def is_behind(connection: Connection, portfolio: Portfolio, meter_id: str) -> bool:
    """Whether its published figures have yet to take in its readings or its settings."""
    states = (progress.state_of(connection, Owner.METER, meter_id, s) for s in SAVINGS_STAGES)
    return any(progress.pending(state, portfolio.meter_digest(meter_id)) for state in states)


def site_digest(portfolio: Portfolio, site_id: str) -> str:
    site = portfolio.config.sites[site_id].model_dump_json(exclude_defaults=True)
    recorded = portfolio.site_adjustments_digest(site_id)
    suite = portfolio.suite_digest(portfolio.config.sites[site_id]).values()
    return digest(product_version(), site, recorded, str(portfolio.first_baseline(site_id)), *suite)


def due_sites(run: Run) -> list[str]:
    """The sites whose weather has yet to be checked."""
    portfolio = load_portfolio(run.folder)
    with open_warehouse(run.folder) as engine, engine.begin() as connection:
        states = progress.all_states(connection, Owner.SITE)
    return [
        site_id
        for site_id in portfolio.config.sites
        if progress.pending(states.get((site_id, Stage.QUALITY)), site_digest(portfolio, site_id))
    ]


def due_meters(
    run: Run, stage: str, settings_digest: SettingsDigest = Portfolio.meter_digest
) -> list[str]:
    """The meters with work pending in a stage, and none in the stages that it waits for."""
    portfolio = load_portfolio(run.folder)
    with open_warehouse(run.folder) as engine, engine.begin() as connection:
        states = progress.all_states(connection, Owner.METER)
        unchecked = set() if stage == Stage.QUALITY else set(due_sites(run))

    def is_ready(meter_id: str) -> bool:
        settings = portfolio.meter_digest(meter_id)
        earlier = (states.get((meter_id, before)) for before in stages_before(stage))
        return not any(progress.pending(state, settings) for state in earlier)

    return [
        meter_id
        for meter_id, meter in portfolio.config.meters.items()
        if meter.site not in unchecked
        and progress.pending(states.get((meter_id, stage)), settings_digest(portfolio, meter_id))
        and is_ready(meter_id)
    ]


def configured(run: Run, owner: Owner) -> list[str]:
    config = load_portfolio(run.folder).config
    return list(config.meters if owner == Owner.METER else config.sites)


def in_rounds(waits_for: Mapping[str, Collection[str]]) -> list[set[str]]:
    """The meters in rounds, each of which waits for earlier rounds alone."""
    waiting, rounds = set(waits_for), []
    while waiting:
        rounds.append({name for name in waiting if waiting.isdisjoint(waits_for[name])})
        waiting -= rounds[-1]
    return rounds
