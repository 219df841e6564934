"""Spreads a stage over batches, and reports its progress."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from math import ceil
from typing import Any

from prefect import task
from prefect.cache_policies import NO_CACHE
from prefect.futures import as_completed
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from meterline.flows.engine.cluster import cluster, cluster_runner
from meterline.tasks.engine.runs import Run, pipeline_run, record_step
from meterline.tasks.engine.workers import Batch, offload, worker_count, worker_pool

logger = logging.getLogger("meterline")

_LARGEST_BATCH = 100

# Called with a stage's title, how many meters or sites are done, and how many there are.
ProgressListener = Callable[[str, int, int], None]
progress_listener: ContextVar[ProgressListener] = ContextVar(
    "progress_listener", default=lambda title, done, total: None
)


@contextmanager
def flow_run(project: str, as_of: date | None, flow: str) -> Iterator[Run]:
    with pipeline_run(project, as_of, flow) as run, cluster(run), worker_pool(run):
        yield run


@contextmanager
def _runner(run: Run) -> Iterator[tuple[TaskRunner[Any], int]]:
    """What runs the tasks, and how many it can run at once."""
    if (remote := cluster_runner.get()) is not None:
        yield remote
        return
    workers = worker_count(run)
    local: ThreadPoolTaskRunner[Any] = ThreadPoolTaskRunner(max_workers=workers)
    with local:
        yield local, workers


def as_task(work: Callable[[Run], None], run: Run) -> None:
    """For what is done once for the whole portfolio."""
    task(cache_policy=NO_CACHE)(work)(run)


def fan_out(work: Batch, run: Run, ids: Sequence[str], title: str) -> None:
    """One task for a batch, since a task costs about as much as a meter's night."""
    if not ids:
        return
    done, began = 0, time.monotonic()
    _report(run, title, done, len(ids))
    with _runner(run) as (runner, workers):
        # Every worker gets as many batches as the others, so that none waits at the end.
        count = workers * ceil(len(ids) / (workers * _LARGEST_BATCH))
        size = ceil(len(ids) / count)
        batches = [list(ids[first : first + size]) for first in range(0, len(ids), size)]
        named = task(name=work.__name__, cache_policy=NO_CACHE)(offload)
        futures = {
            runner.submit(named, {"batch": work, "run": run, "ids": batch}): batch
            for batch in batches
        }
        for future in as_completed(list(futures)):
            future.result()
            done += len(futures[future])
            _report(run, title, done, len(ids))
    logger.debug("%s: %d in %.1f s", title, len(ids), time.monotonic() - began)


def _report(run: Run, title: str, done: int, total: int) -> None:
    record_step(run, title, done, total)
    progress_listener.get()(title, done, total)
