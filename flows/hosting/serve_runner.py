"""The child of `serve` that registers the schedules and starts each run in a process of its own.

Run as `python -m meterline.flows.hosting.serve_runner PROJECT NAME`, as the leader of a process
group, all of which ends when the parent does.
"""

import asyncio
import os
import shutil
import signal
import sys
import tempfile
import threading
from asyncio import FIRST_COMPLETED
from pathlib import Path
from typing import TYPE_CHECKING

from meterline.flows.hosting.serve import note
from meterline.schemas.config.meterline_toml import Config
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.loading.state import state_folder

if TYPE_CHECKING:
    from meterline.flows.hosting.serve_queue import Queue

_POLL_SECONDS = 5


def _end_with_parent() -> None:
    while os.read(sys.stdin.fileno(), 1):
        pass
    os.killpg(0, signal.SIGKILL)


class _Configuration:
    """The last sound configuration. Runs read the file themselves; only schedules need this."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._fault = ""
        self.config = Config()

    def reload(self) -> bool:
        """Whether the schedules have changed."""
        try:
            config = load_portfolio(self._folder).config
        except ConfigError as error:
            if self._fault != str(error):
                note(f"Error: {error}. The schedules stand, but runs fail until it is corrected.")
            self._fault = str(error)
            return False
        before, self.config, self._fault = self.describe(), config, ""
        return self.describe() != before

    def describe(self) -> str:
        schedule, zone = self.config.schedule, self.config.schedule_timezone
        return (
            f"Scheduled: nightly '{schedule.nightly}', weekly '{schedule.weekly}', "
            f"monthly '{schedule.monthly}' ({zone})."
        )


async def _report(queue: "Queue", flow_names: dict[str, str]) -> None:
    for run in await queue.newly_ended():
        ending = (run.state_name or "ended").lower()
        if run.state and run.state.message and not run.state.is_completed():
            ending += f": {run.state.message.removeprefix('Flow run encountered an exception: ')}"
        seconds = run.total_run_time.total_seconds()
        note(f"Run of {flow_names[str(run.deployment_id)]} ({seconds:.0f} s) {ending}")
        if delay := await queue.retry_if_broken_off(run):
            note(f"Trying again in {delay.total_seconds():.0f} s.")


async def _serve(folder: Path, name: str) -> None:
    from prefect import get_client
    from prefect.runner import Runner

    from meterline.flows.hosting.deployments import deployments
    from meterline.flows.hosting.serve_queue import Queue

    # Prefect's runner would share one folder in /tmp with other users, who may own it.
    scratch = state_folder(folder, "prefect") / "runner"
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(exist_ok=True)
    tempfile.tempdir = str(scratch)
    runner = Runner(
        name, query_seconds=_POLL_SECONDS, prefetch_seconds=0, limit=1, pause_on_shutdown=False
    )
    configuration = _Configuration(folder)
    configuration.reload()
    wanted = deployments(configuration.config, name, str(folder))
    ids = [await runner.aadd_deployment(each) for each in wanted]
    flow_names = {str(id): str(each.flow_name) for id, each in zip(ids, wanted, strict=True)}
    async with get_client() as client:
        queue, stopping = Queue(client, ids), asyncio.Event()
        await queue.start_afresh()
        note(f"{configuration.describe()} Catching up now.")
        running = asyncio.create_task(runner.start())
        await asyncio.sleep(0)
        # In place of the handler that the runner has just set, which blocks its own loop.
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, stopping.set)
        ends = [running, asyncio.create_task(stopping.wait())]
        while not (await asyncio.wait(ends, timeout=_POLL_SECONDS, return_when=FIRST_COMPLETED))[0]:
            if configuration.reload():
                for each in deployments(configuration.config, name, str(folder)):
                    await each.aapply()
                note(configuration.describe())
            await queue.drop_backlog()
            await _report(queue, flow_names)
        if not stopping.is_set():
            running.result()
        # A run in progress has had the signal too; let it record that it was interrupted.
        while not runner.has_slots_available():
            await asyncio.sleep(0.1)
        os._exit(0)


def main() -> None:
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        asyncio.run(_serve(Path(sys.argv[1]), sys.argv[2]))
    except Exception as error:
        if os.environ.get("METERLINE_DEBUG"):
            raise
        note(f"Error: {type(error).__name__}: {str(error).partition(chr(10))[0]}")
        sys.exit(1)


if __name__ == "__main__":
    main()
