"""What the pipeline asks of a feed, and what it gets back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from meterline.schemas.findings import Finding
from meterline.schemas.loading.added_files import AddedFiles
from meterline.schemas.readings import Readings
from meterline.schemas.vocabulary import Fuel, Quantity


@dataclass(frozen=True)
class InputRecord:
    """One version of one file, or one pull from a service. It never holds a secret."""

    name: str  # relative to the project's folder where it lies inside it
    digest: str
    start: int | None  # the span of the readings taken from it, in seconds since 1970
    end: int | None
    # The feed's own notes (JSON), handed back on the next run to skip what has not changed.
    memo: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class FeedRequest:
    folder: Path  # the project's folder
    key: str  # such as "meters.office.source", for messages
    timezone: str  # the site's
    quantity: Quantity
    fuel: Fuel | None = None
    until: int | None = None  # readings that end after this instant are ignored
    needed_from: int | None = None  # where a service's first pull should start
    # The latest record of each input; empty when everything must be read again.
    seen: tuple[InputRecord, ...] = ()
    # Read everything again, and use `seen` only for what inputs that are gone had shown.
    is_reload: bool = False
    added: AddedFiles = field(default_factory=AddedFiles)  # read beside the files of `path`
    may_lack_files: bool = False  # of its own, as it has only ever had added ones


@dataclass(frozen=True)
class FeedUpdate:
    """What is new. Its readings replace the stored ones that they overlap, except that an
    estimate or a faulted reading never replaces a sound actual one. Its findings replace the
    stored reading-time findings that start within `spans`.
    """

    readings: Readings
    findings: tuple[Finding, ...] = ()
    spans: tuple[tuple[int, int], ...] = ()
    inputs: tuple[InputRecord, ...] = ()  # the records that are new or differ from `seen`
    notes: tuple[Finding, ...] | None = None  # all that stand for the feed; None if unchanged
    substituted: tuple[tuple[int, int], ...] = ()  # where estimates replace even actual readings
