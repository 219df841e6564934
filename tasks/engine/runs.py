"""One run of the pipeline: its lock, its record and its outcome."""

import logging
import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from sqlalchemy import Connection, Engine

from meterline.schemas.disk import is_out_of_space
from meterline.schemas.errors import ConfigError, MeterlineError, WarehouseError
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.pipeline import Owner
from meterline.sql.alerts import outbox
from meterline.sql.core import meters, runs
from meterline.sql.core.feeds import ask_for_reload
from meterline.sql.core.runs import Failure
from meterline.sql.payable import buildings, contracts
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.engine.calendars import keep_holidays
from meterline.tasks.engine.departures import record_departures
from meterline.tasks.engine.renaming import carry_over_renamed
from meterline.tasks.ingest.strays import set_strays_aside

logger = logging.getLogger("meterline")


@dataclass(frozen=True)
class Run:
    """All that a task is told. It holds no secret, as Prefect may show it."""

    folder: Path
    run_id: int
    as_of: date | None


_current: ContextVar[tuple[Run, Connection] | None] = ContextVar("run", default=None)


@contextmanager
def pipeline_run(folder: Path | str, as_of: date | None, flow: str) -> Iterator[Run]:
    """Starts a run once no other is going, or joins the one that the caller is in."""
    if (current := _current.get()) is not None:
        runs.confirm_lock(current[1])
        yield current[0]
        return
    portfolio = load_portfolio(Path(folder))
    with open_warehouse(portfolio.folder) as engine, runs.run_lock(engine, _waiting) as lock:
        with lock.begin():
            run = Run(portfolio.folder, runs.start_run(lock, flow, as_of), as_of)
            set_strays_aside(lock, as_of, run.run_id)
            if as_of is not None and as_of < (stored := runs.stored_through(lock) or as_of):
                raise ConfigError(
                    f"--as-of {as_of} is before the stored state, which runs to {stored}; give "
                    "that date or a later one, or replay the past in a new project folder"
                )
            carry_over_renamed(lock, portfolio, run.run_id)
            record_departures(lock, portfolio, portfolio.today(as_of))
            keep_holidays(lock, portfolio, portfolio.today(as_of))
            meters.sync_portfolio(lock, portfolio)
            buildings.sync_buildings(lock, portfolio)
            contracts.sync_contracts(lock, portfolio)
            outbox.sync_targets(lock, portfolio.config.alerts.targets)
        token = _current.set((run, lock))
        try:
            yield run
        except BaseException as error:
            with suppress(Exception), engine.begin() as connection:
                status = "failed" if isinstance(error, Exception) else "interrupted"
                runs.finish_run(connection, run.run_id, status, describe(error))
            raise
        else:
            runs.confirm_lock(lock)
            _finish(engine, run, reads_feeds=flow in ("nightly", "ingest"))
        finally:
            _current.reset(token)


@contextmanager
def joined(run: Run) -> Iterator[None]:
    """Opens the warehouse in a worker, and makes sure that it is the one that the run is in."""
    is_remote = load_portfolio(run.folder).config.compute.dask_scheduler is not None
    remedy = "give every worker the same METERLINE_DATABASE_URL as the command"
    if is_remote and not os.environ.get("METERLINE_DATABASE_URL"):
        raise ConfigError(f"a worker has no warehouse; {remedy}")
    with open_warehouse(run.folder) as engine:
        with engine.begin() as connection:
            if not runs.is_running(connection, run.run_id):
                raise WarehouseError(
                    f"a worker's warehouse has no run {run.run_id} going; {remedy}"
                )
        yield


def _waiting() -> None:
    logger.warning("Another run is using this warehouse; waiting for it to end.")


def _finish(engine: Engine, run: Run, reads_feeds: bool) -> None:
    with engine.begin() as connection:
        meters.set_failed(connection, run.run_id, clear_others=reads_feeds)
        message = failure_summary(run)
        runs.finish_run(connection, run.run_id, "failed" if message else "completed", message)


def ask_for_reloads(run: Run, owners: Collection[tuple[Owner, str]]) -> None:
    with open_warehouse(run.folder) as engine, engine.begin() as connection:
        for owner, owner_id in owners:
            ask_for_reload(connection, owner, owner_id, run.run_id)


def record_step(run: Run, step: str, done: int, total: int) -> None:
    with open_warehouse(run.folder) as engine, engine.begin() as connection:
        runs.set_step(connection, run.run_id, step, done, total)


def failures(run: Run) -> list[Failure]:
    with open_warehouse(run.folder) as engine, engine.begin() as connection:
        return runs.failures_of(connection, run.run_id)


def failure_summary(run: Run, stages: Collection[str] = ()) -> str | None:
    """What has gone wrong in the given stages, or anywhere, in a line; None if nothing has."""
    messages = [each.message for each in failures(run) if not stages or each.stage in stages]
    messages = list(
        dict.fromkeys(messages if stages else load_portfolio(run.folder).errors + messages)
    )
    if not messages:
        return None
    return messages[0] + (f" (and {len(messages) - 1} more)" if len(messages) > 1 else "")


def describe(error: BaseException) -> str:
    if isinstance(error, MeterlineError):
        return str(error)
    if not isinstance(error, Exception):
        return "the run was stopped"
    if is_out_of_space(error):
        return "the disk is full; free some space"
    return f"unexpected {type(error).__name__}: {str(error).partition(chr(10))[0]}".rstrip(": ")
