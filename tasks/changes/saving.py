"""Changes a file and logs who did it, so that a kill at any moment leaves both or neither.

The log is written first, and names a file. Renaming that file is the change itself, so whoever
comes next can tell whether it was made.
"""

import fcntl
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import Engine

from meterline.schemas.errors import MeterlineError
from meterline.schemas.loading.state import state_folder
from meterline.schemas.people import LogEntry
from meterline.sql import audit_log
from meterline.sql.warehouse import open_warehouse

_DRAFT = ".unsaved.part"


class ChangedMeanwhile(MeterlineError):
    """Someone else changed a file after the person had seen it."""


@dataclass(frozen=True)
class Saver:
    folder: Path
    engine: Engine

    def draft(self, path: Path, content: bytes) -> Path:
        """Writes what is to take the place of `path` beside it, with the same permissions."""
        path.parent.mkdir(parents=True, exist_ok=True)
        draft = path.with_name(_DRAFT)
        draft.unlink(missing_ok=True)
        with draft.open("xb") as file:
            if path.exists():
                shutil.copymode(path, draft)
            file.write(content)
            file.flush()
            os.fsync(file)
        return draft

    @contextmanager
    def moving(self, source: Path, target: Path, entry: LogEntry) -> Iterator[None]:
        """The body has the last word: the file moves straight after it, unless it raises."""
        target.parent.mkdir(exist_ok=True)
        try:
            with self.engine.begin() as connection:
                audit_log.record(connection, entry, os.path.relpath(source, self.folder))
            yield
            source.replace(target)
            directory = os.open(target.parent, os.O_RDONLY)
            try:
                os.fsync(directory)
            finally:
                os.close(directory)
        finally:
            self.settle()

    def settle(self) -> None:
        """Brings the log into line with what became of each save."""
        drafts: list[Path] = []
        with self.engine.begin() as connection:
            for row in audit_log.unsaved(connection):
                if (source := self.folder / row["unsaved_file"]).exists():
                    audit_log.forget(connection, row["entry_id"])
                    drafts += [source] * (source.name == _DRAFT)
                else:
                    audit_log.mark_saved(connection, row["entry_id"])
        for draft in drafts:
            draft.unlink()


@contextmanager
def saving(folder: Path) -> Iterator[Saver]:
    """One at a time, in all processes."""
    with (
        open_warehouse(folder) as engine,
        (state_folder(folder, "web") / "saving.lock").open("w") as lock,
    ):
        fcntl.flock(lock, fcntl.LOCK_EX)
        saver = Saver(folder.resolve(), engine)
        saver.settle()
        yield saver
