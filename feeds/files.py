"""The files of a source: finding them, and reading no more of them than is needed."""

import fnmatch
import glob
import os
import re
import stat
import threading
import time
from bisect import bisect_left
from collections import OrderedDict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from pathlib import Path

import numpy as np
import xxhash

from meterline.feeds import limits
from meterline.feeds.formats.detect import Contents, read_contents
from meterline.feeds.naming import is_data_file, is_finished
from meterline.feeds.samples import Options
from meterline.schemas.errors import FeedError
from meterline.schemas.loading.added_files import ADDED
from meterline.schemas.loading.toml_syntax import path_mend

_COARSEST_TICK_NS = 2_000_000_000
_CHUNK = 1 << 18
_CACHED_BYTES = 64 << 20


@dataclass(frozen=True)
class File:
    name: str
    path: str
    state: tuple[int, int, int]  # its size, and when its content and its entry last changed


@dataclass(frozen=True)
class Bookmark:
    """A line of a text file from which it can be read on, below a copy of its heading."""

    heading_bytes: int
    offset: int
    skipped_lines: int


@dataclass(frozen=True, eq=False)
class Parsed:
    """A whole file, or its heading and what follows a bookmark."""

    contents: Contents
    digest: str
    size: int
    line_count: int
    line_starts: np.ndarray | None  # of the text that was read, where lines can be told
    bookmark: Bookmark | None

    def bookmark_at(self, line: int) -> Bookmark | None:
        """A bookmark at a line of the whole file."""
        heading = self.contents.heading_lines
        if heading is None or self.line_starts is None:
            return None
        heading_bytes = int(self.line_starts[heading])
        skipped = self.bookmark.skipped_lines if self.bookmark else 0
        cut = self.bookmark.offset - heading_bytes if self.bookmark else 0
        offset = int(self.line_starts[line - 1 - skipped]) + cut
        return Bookmark(heading_bytes, offset, line - 1 - heading)


def digest_of(data: bytes) -> str:
    return xxhash.xxh3_128_hexdigest(data)


def find_files(
    folder: Path,
    pattern: str,
    key: str,
    added: Sequence[tuple[str, Path]] = (),
    may_lack: bool = False,
) -> list[File]:
    """The file that `pattern` names, those in the folder that it names, or those it matches.

    Then come the `added` ones, under their names. No pattern matches those of other meters.
    """
    root = os.path.normpath(folder.absolute()) + os.sep
    target = folder.absolute() / (
        Path(pattern).expanduser() if pattern.startswith("~/") else pattern
    )
    try:
        is_folder = target.is_dir()
        if is_folder:
            paths = [entry.path for entry in os.scandir(target) if is_data_file(entry.name)]
        elif target.exists():
            paths = [str(target)]
        else:
            expanded = str(target) if pattern.startswith("~/") else pattern
            matches = _matches(expanded, folder)
            paths = [os.path.join(root, m) for m in matches if is_finished(m.rpartition(os.sep)[2])]  # noqa: PTH118
    except OSError as error:
        raise _unreadable(pattern, error) from None
    named = {p.removeprefix(root).replace(os.sep, "/"): p for p in map(os.path.normpath, paths)}
    named = {name: path for name, path in named.items() if not name.startswith(f"{ADDED}/")}
    files = {}
    for name, path in (named | {name: str(path) for name, path in added}).items():
        try:
            about = os.stat(path)  # noqa: PTH116
        except FileNotFoundError:
            continue
        except OSError as error:
            raise _unreadable(name, error) from None
        if stat.S_ISREG(about.st_mode):
            files[name] = File(name, path, (about.st_size, about.st_mtime_ns, about.st_ctime_ns))
    if not (files.keys() & named.keys() or is_folder or may_lack):
        mend = path_mend(pattern) or _nearest_file(target, folder) or "correct `path`"
        raise FeedError(f"{key}: no file matches {pattern!r} in {folder}; {mend}")
    return list(files.values())


def _nearest_file(missing: Path, folder: Path) -> str | None:
    """Of those beside it, or of its name one folder down."""
    with suppress(OSError, ValueError):
        beside = {path.name.lower(): path for path in missing.parent.glob("*") if path.is_file()}
        alike = get_close_matches(missing.name.lower(), beside, n=1, cutoff=0.8)
        below = (
            *folder.glob(glob.escape(missing.name)),
            *folder.glob(f"*/{glob.escape(missing.name)}"),
        )
        for path in (*sorted(below), *(beside[name] for name in alike)):
            return f"correct `path`: did you mean {os.path.relpath(path, folder)!r}?"
    return None


def _matches(pattern: str, folder: Path) -> list[str]:
    """As glob, but a folder that a thousand meters share is not listed for each of them."""
    parent, slash, name = pattern.rpartition("/")
    directory = (folder / (parent + slash)).absolute()
    if not re.search(r"[*?[]", parent) and "**" not in name and directory.is_dir():
        changed = directory.stat().st_mtime_ns
        # A change within one tick of the file system's clock would go unseen.
        if time.time_ns() - changed > _COARSEST_TICK_NS:
            names, prefix = _listing(directory, changed), re.split(r"[*?[]", name)[0]
            near = names[bisect_left(names, prefix) : bisect_left(names, prefix + chr(0x10FFFF))]
            return [parent + slash + each for each in fnmatch.filter(near, name)]
    return glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207


@lru_cache(maxsize=16)
def _listing(directory: Path, changed: int) -> list[str]:
    return sorted(entry.name for entry in os.scandir(directory))


def _unreadable(label: str, error: OSError) -> FeedError:
    return FeedError(f"{label}: cannot be read ({error.strerror}); check its path and permissions")


def read_bytes(path: Path, label: str) -> bytes:
    try:
        limits.check_size(label, path.stat().st_size)
        with path.open("rb") as stream:
            return stream.read(limits.MAX_BYTES + 1) if not path.is_file() else stream.read()
    except OSError as error:
        raise _unreadable(label, error) from None


class _Cache:
    """The files of many channels that were parsed last, since each meter asks for them again."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: OrderedDict[object, tuple[Parsed, int]] = OrderedDict()
        self._size = 0

    def get(self, key: object) -> Parsed | None:
        with self._lock:
            if key not in self._kept:
                return None
            self._kept.move_to_end(key)
            return self._kept[key][0]

    def put(self, key: object, parsed: Parsed, size: int) -> Parsed:
        with self._lock:
            if len(parsed.contents.channels) > 1 and key not in self._kept:
                # What is not plain text is packed, and takes far more room once parsed.
                size = size * (1 if parsed.contents.heading_lines is not None else 8) + 16384
                self._kept[key] = parsed, size
                self._size += size
            while self._size > _CACHED_BYTES and len(self._kept) > 1:
                self._size -= self._kept.popitem(last=False)[1][1]
        return parsed


_cache = _Cache()


def parse_whole(file: File, options: Options) -> Parsed:
    key = file, options
    if cached := _cache.get(key):
        return cached
    data = read_bytes(Path(file.path), file.name)
    return _cache.put(key, _parse(data, file, options, digest_of(data), len(data), None), len(data))


def parse_tail(
    file: File, options: Options, bookmark: Bookmark, size: int, digest: str
) -> Parsed | None:
    """The file from a bookmark on, provided that its first `size` bytes still have `digest`."""
    key = file, options, bookmark, digest
    if cached := _cache.get(key):
        return cached
    limits.check_size(file.name, file.state[0])
    checksum, buffer = xxhash.xxh3_128(), memoryview(bytearray(_CHUNK))
    try:
        with Path(file.path).open("rb", buffering=0) as stream:
            left = bookmark.offset
            while left and (count := stream.readinto(buffer[: min(left, _CHUNK)])):
                checksum.update(buffer[:count])
                left -= count
            tail = stream.read()
            stream.seek(0)
            heading = stream.read(bookmark.heading_bytes)
    except OSError as error:
        raise _unreadable(file.name, error) from None
    checksum.update(tail[: size - bookmark.offset])
    if checksum.hexdigest() != digest:
        return None
    checksum.update(tail[size - bookmark.offset :])
    size = bookmark.offset + len(tail)
    parsed = _parse(heading + tail, file, options, checksum.hexdigest(), size, bookmark)
    return _cache.put(key, parsed, len(tail))


def _parse(
    data: bytes, file: File, options: Options, digest: str, size: int, bookmark: Bookmark | None
) -> Parsed:
    skipped = bookmark.skipped_lines if bookmark else 0
    contents = read_contents(data, file.name, options, skipped)
    starts = None
    if contents.heading_lines is not None:
        starts = np.append(0, np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")) + 1)
    return Parsed(
        contents, digest, size, 0 if starts is None else len(starts) + skipped, starts, bookmark
    )
