"""Gives a batch to a worker process, where the portfolio is large enough to repay one."""

import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from multiprocessing.connection import wait
from pathlib import Path

from threadpoolctl import threadpool_limits

from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.process import collect_garbage_seldom
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.engine.runs import Run, joined

# A worker spends some seconds on imports before it does anything.
_FEWEST_METERS_FOR_WORKERS = 40
_MOST_DEFAULT_WORKERS = 8

Batch = Callable[[Run, Sequence[str]], None]

_pools: dict[Path, ProcessPoolExecutor] = {}
# Great Expectations keeps state for the whole process, and a Dask worker may have many threads.
_one_batch_at_a_time = threading.RLock()


def worker_count(run: Run) -> int:
    config = load_portfolio(run.folder).config
    if config.compute.workers is not None:
        return config.compute.workers
    if len(config.meters) < _FEWEST_METERS_FOR_WORKERS:
        return 1
    return min(os.cpu_count() or 1, _MOST_DEFAULT_WORKERS)


@contextmanager
def worker_pool(run: Run) -> Iterator[None]:
    """One pool for all the stages of a run. Its processes start when they are first needed."""
    count = worker_count(run)
    is_remote = load_portfolio(run.folder).config.compute.dask_scheduler is not None
    if count == 1 or is_remote or run.folder in _pools:
        yield
        return
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start_worker)
    _pools[run.folder] = pool
    try:
        yield
    finally:
        del _pools[run.folder]
        pool.shutdown(cancel_futures=True)


def offload(batch: Batch, run: Run, ids: Sequence[str]) -> None:
    """`batch` must be a function at the top of its module, so that a worker can import it."""
    if pool := _pools.get(run.folder):
        pool.submit(_in_worker, batch, run, ids).result()
    else:
        _on_one_thread(batch, run, ids)


def _in_worker(batch: Batch, run: Run, ids: Sequence[str]) -> None:
    _stay_connected(run.folder)
    _on_one_thread(batch, run, ids)


@cache
def _stay_connected(folder: Path) -> ExitStack:
    """Until the process ends: a new session would have to plan every statement again."""
    stack = ExitStack()
    stack.enter_context(open_warehouse(folder))
    return stack


def _on_one_thread(batch: Batch, run: Run, ids: Sequence[str]) -> None:
    # The matrices are small: more threads only get in each other's way, and change the rounding.
    with _one_batch_at_a_time, threadpool_limits(1), joined(run):
        batch(run, ids)


def _start_worker() -> None:
    collect_garbage_seldom()

    def end_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            wait([parent.sentinel])
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
