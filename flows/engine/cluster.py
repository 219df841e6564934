"""Runs a flow's batches on a Dask cluster, where the configuration names one."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import Any

from prefect.task_runners import TaskRunner

from meterline.schemas.config.base import CONFIG_FILE
from meterline.schemas.errors import ConfigError, MeterlineError
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.tasks.engine.runs import Run

_KEY = f"{CONFIG_FILE}: compute.dask_scheduler"
_PATIENCE_SECONDS = 30

# The runner, and how many workers the cluster had when the run began.
cluster_runner: ContextVar[tuple[TaskRunner[Any], int] | None] = ContextVar("cluster", default=None)


@contextmanager
def cluster(run: Run) -> Iterator[None]:
    """One connection for all the stages of a run."""
    address = load_portfolio(run.folder).config.compute.dask_scheduler
    if address is None or cluster_runner.get() is not None:
        yield
        return
    if not os.environ.get("METERLINE_DATABASE_URL"):
        raise ConfigError(
            f"{_KEY}: a cluster cannot reach the embedded warehouse; set METERLINE_DATABASE_URL "
            "here and on the workers"
        )
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise ConfigError(f"{_KEY}: install Meterline with its extra `dask`") from None
    runner = DaskTaskRunner(address=address, client_kwargs={"timeout": _PATIENCE_SECONDS})
    with ExitStack() as stack:
        try:
            client = stack.enter_context(runner).client
            client.wait_for_workers(1, timeout=_PATIENCE_SECONDS)
        except (OSError, ValueError) as error:
            raise MeterlineError(
                f"{_KEY}: no scheduler with a worker answers at {address} ({error}); "
                "start them, or remove the key to run on this machine"
            ) from None
        token = cluster_runner.set((runner, len(client.nthreads())))
        try:
            yield
        finally:
            cluster_runner.reset(token)
