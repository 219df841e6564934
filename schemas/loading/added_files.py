"""Where the files of readings are kept that people add in the browser, or type in."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from meterline.schemas.pipeline import Owner

ADDED = "added-readings"
REMOVED = "removed"
TYPED = "typed-in.csv"
_NUMBERED = re.compile(r"([0-9]+)-.+")


def added_folder(owner: Owner, owner_id: str) -> str:
    """Within the project's folder. No name can lead out of it, and no two names share one."""
    safe = re.sub(r"[%/\\]|^\.", lambda found: f"%{ord(found[0]):02X}", owner_id)
    return f"{ADDED}/{owner}s/{safe}"


@dataclass(frozen=True)
class AddedFiles:
    """One meter's or site's. Each is named by its path within the project's folder."""

    files: tuple[tuple[str, Path], ...] = ()  # each name, and where it now lies
    # The names that files had before they were removed. One that is merely missing has not been.
    removed: frozenset[str] = frozenset()

    @classmethod
    def of(cls, project: Path, owner: Owner, owner_id: str) -> Self:
        own = added_folder(owner, owner_id)
        if not (kept := _numbered(project / own)) and not os.path.isdir(project / own):  # noqa: PTH112
            return cls()
        return cls(
            tuple((f"{own}/{name}", project / own / name) for name in kept),
            frozenset(f"{own}/{name}" for name in _numbered(project / own / REMOVED)),
        )

    @property
    def names(self) -> list[str]:
        return [name for name, _ in self.files]

    @property
    def next_number(self) -> int:
        """A later file wins where two overlap, and a removed file's name is never used again."""
        names = (name.rpartition("/")[2] for name in (*self.names, *self.removed))
        return max((int(name.partition("-")[0]) for name in names), default=0) + 1


def _numbered(folder: Path) -> list[str]:
    # Unlike Path.is_dir, this allows for a name that is too long to be a folder's.
    if not os.path.isdir(folder):  # noqa: PTH112
        return []
    return sorted(path.name for path in folder.iterdir() if _NUMBERED.fullmatch(path.name))
