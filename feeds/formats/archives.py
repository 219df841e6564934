"""Gzip and zip, unpacked within limits and never onto the disk."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import PurePosixPath

from meterline.feeds import limits
from meterline.feeds.naming import is_data_file, natural_order
from meterline.schemas.errors import FeedError

_DAMAGE = (OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError, ValueError)


class Allowance:
    """How much more may be unpacked from one file, through all its layers."""

    def __init__(self, label: str, packed_size: int) -> None:
        self._label = label
        self.left = self._limit = limits.unpacked_limit(packed_size)

    def spend(self, size: int) -> None:
        self.left -= size
        if self.left < 0:
            raise FeedError(
                f"{self._label}: unpacks to more than its limit of {self._limit >> 20:,} MiB; "
                "if it is sound, unpack it and split it into smaller files"
            )


def _damaged(label: str) -> FeedError:
    return FeedError(f"{label}: is a damaged or incomplete archive; fetch it again")


def gunzip(data: bytes, label: str, allowance: Allowance) -> bytes:
    pieces = []
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            while piece := stream.read(1 << 22):
                allowance.spend(len(piece))
                pieces.append(piece)
    except _DAMAGE:
        raise _damaged(label) from None
    return b"".join(pieces)


def open_zip(data: bytes, label: str, allowance: Allowance) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
    except _DAMAGE:
        raise _damaged(label) from None
    entries = archive.infolist()
    if len(entries) > limits.MAX_MEMBERS:
        raise FeedError(f"{label}: holds more than {limits.MAX_MEMBERS:,} files; split it")
    if any(entry.flag_bits & 1 for entry in entries):
        raise FeedError(f"{label}: is protected by a password; unpack it first")
    allowance.spend(sum(entry.file_size for entry in entries))
    return archive


def is_workbook(archive: zipfile.ZipFile) -> bool:
    return bool({"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist()))


def members(archive: zipfile.ZipFile, label: str) -> Iterator[tuple[str, bytes]]:
    for entry in sorted(archive.infolist(), key=lambda entry: natural_order(entry.filename)):
        path = PurePosixPath(entry.filename)
        if entry.is_dir() or "__MACOSX" in path.parts or not is_data_file(path.name):
            continue
        try:
            with archive.open(entry) as stream:
                # Never more than it declares, which is what was allowed for.
                content = stream.read(entry.file_size + 1)
        except _DAMAGE:
            raise _damaged(label) from None
        yield entry.filename, content
