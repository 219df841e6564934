"""Names a full disk, whatever error it first shows itself in."""

import errno
import shutil
from contextlib import suppress
from pathlib import Path

from meterline.schemas.errors import MeterlineError

# The database takes space in pieces of 16 MB, and a failed command frees its scratch files.
TO_START_BYTES, AFTER_A_FAILURE_BYTES = 20 * 2**20, 64 * 2**20


def is_out_of_space(error: BaseException) -> bool:
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT)


def full_disk(project: Path, least_bytes: int) -> MeterlineError | None:
    with suppress(OSError):
        for folder in (project / ".meterline", project):
            if folder.exists() and (free := shutil.disk_usage(folder).free) < least_bytes:
                return MeterlineError(
                    f"the disk that holds {project.resolve()} is full, with {free // 2**20} MB "
                    "left; free some space, and run again. Nothing stored is lost."
                )
    return None
