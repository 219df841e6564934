"""Spreads a stage over batches, and tells whoever is watching how far it has come."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date
from inspect import signature
from typing import Any

from prefect import Task
from prefect.futures import as_completed
from prefect.task_runners import ThreadPoolTaskRunner

from meterline.tasks.runs import Run, pipeline_run
from meterline.tasks.workers import worker_count, worker_pool

_LARGEST_BATCH = 50

# Called with a stage's title, how many meters or sites are done, and how many there are.
Watcher = Callable[[str, int, int], None]
watcher: ContextVar[Watcher] = ContextVar("watcher", default=lambda title, done, total: None)


@contextmanager
def flow_run(project: str, as_of: date | None, flow: str) -> Iterator[Run]:
    with pipeline_run(project, as_of, flow) as run, worker_pool(run):
        yield run


def fan_out(
    task: Task[[Run, Sequence[str]], None], run: Run, ids: Sequence[str], title: str
) -> None:
    """One task for a batch, since a task costs about as much as a meter's night."""
    if not ids:
        return
    workers = worker_count(run)
    size = min(_LARGEST_BATCH, -(-len(ids) // workers))
    batches = [list(ids[first : first + size]) for first in range(0, len(ids), size)]
    report, done = watcher.get(), 0
    report(title, done, len(ids))
    runner: ThreadPoolTaskRunner[Any] = ThreadPoolTaskRunner(max_workers=workers)
    with runner:
        names = list(signature(task.fn).parameters)
        futures = {
            runner.submit(task, dict(zip(names, (run, batch), strict=True))): batch
            for batch in batches
        }
        for future in as_completed(list(futures)):
            future.result()
            done += len(futures[future])
            report(title, done, len(ids))
