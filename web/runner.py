"""Starts a run after each change. The audit log is its queue, so a restart forgets none."""

import logging
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection

from meterline.schemas.errors import MeterlineError
from meterline.schemas.loading.state import state_folder
from meterline.schemas.people import Logged
from meterline.sql import audit_log
from meterline.sql.core.runs import last_night
from meterline.sql.rows import Row
from meterline.sql.warehouse import open_warehouse

logger = logging.getLogger("meterline")

_CALLING_FOR_A_RUN = (
    *(Logged.ADJUSTMENT_RECORDED, Logged.ADJUSTMENT_WITHDRAWN),
    *(Logged.FILE_ADDED, Logged.FILE_REMOVED, Logged.RUN_STARTED),
)
_COMMAND = (sys.executable, "-P", "-c", "from meterline.cli.main import main; main()", "run")


def waiting(connection: Connection) -> list[Row]:
    return audit_log.awaiting_a_run(connection, _CALLING_FOR_A_RUN)


def as_of_for(connection: Connection, entries: list[Row]) -> str | None:
    """Where the last run replayed the past, the next one stays there, unless asked to go on."""
    last = last_night(connection)
    days = [last and last["as_of"] and str(last["as_of"])]
    asked = [row for row in entries if row["action"] == Logged.RUN_STARTED]
    if asked:
        days = [asked[-1]["details"]["as_of"]]
    days += [row["details"]["as_of"] for row in entries if row["action"] == Logged.FILE_ADDED]
    return None if None in days else str(max(map(str, days)))


class Runner:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._is_wanted, self._is_stopping = threading.Event(), False
        self._process: subprocess.Popen[bytes] | None = None
        self.failure: str | None = None  # why the last run could not start

    def wake(self) -> None:
        self.failure = None
        self._is_wanted.set()

    @contextmanager
    def running(self) -> Iterator[None]:
        self.wake()
        threading.Thread(target=self._serve, daemon=True).start()
        try:
            yield
        finally:
            self._is_stopping = True
            self._is_wanted.set()
            if process := self._process:
                process.terminate()
                process.wait()

    def _serve(self) -> None:
        while self._is_wanted.wait() and not self._is_stopping:
            self._is_wanted.clear()
            try:
                self._run()
            except (MeterlineError, OSError) as error:
                self.failure = str(error)

    def _run(self) -> None:
        with open_warehouse(self._folder) as engine, engine.begin() as connection:
            if not (entries := waiting(connection)):
                return
            as_of = as_of_for(connection, entries)
        options = ["--project", str(self._folder), *(["--as-of", as_of] if as_of else [])]
        log = state_folder(self._folder, "web") / "run.log"
        with log.open("wb") as output:
            self._process = subprocess.Popen(
                [*_COMMAND, *options], stdin=subprocess.DEVNULL, stdout=output, stderr=output
            )
        if self._process.wait() and not self._is_stopping:
            with open_warehouse(self._folder) as engine, engine.begin() as connection:
                if entries[0] in waiting(connection):
                    said = log.read_text("utf-8", "replace").rpartition("Error: ")[2].strip()
                    self.failure = said[-1000:] or "it was stopped"
