"""Adds a file of readings to a meter's or a site's source, or removes one, after a preview."""

import hashlib
import re
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from meterline.analysis.series import clock
from meterline.analysis.series.revisions import in_unit, is_among
from meterline.feeds.memo import Memo
from meterline.schemas.config.sources import Source
from meterline.schemas.errors import FeedError, MeterlineError
from meterline.schemas.loading.added_files import REMOVED, TYPED, AddedFiles, added_folder
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.people import LogEntry, Logged, Person, Role
from meterline.schemas.pipeline import Owner
from meterline.schemas.readings import Flag, Readings
from meterline.sql.core import findings, readings
from meterline.sql.core.feeds import USE, feeds_of, weather_channel
from meterline.sql.core.input_records import seen_inputs
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.changes.preview import Preview, Subject, Trial, trial
from meterline.tasks.changes.saving import ChangedMeanwhile, saving

_LONGEST_NAME = 50


@dataclass(frozen=True)
class FileChange:
    subject: Subject
    name: str  # of a new file, as its author named it; of an old one, within the project's folder
    staged: Path | None  # where a new file waits; None to remove an old one
    by: Person


@dataclass(frozen=True)
class Read:
    """How a change would move the stored readings, and what follows from that."""

    added: Readings  # new, or the new values of revised ones
    removed: Readings  # revised, or gone
    earlier: Readings  # the stored ones of the year before, to judge the new ones by
    notes: list[str]  # what the reader assumed or set aside
    timezone: str
    preview: Preview
    role: Role  # that it takes to save it
    version: str  # of the added files, as they were for the preview
    as_of: date | None  # for the run that follows


@dataclass(frozen=True)
class Dial:
    """What a typed entry must be, to follow on from a meter's files."""

    kind: str | None  # interval or register; None while nothing shows
    unit: str | None  # of the stored readings
    dial_unit: str | None
    next_day: date | None  # after the stored readings
    refusal: str | None  # why no reading of its dial can be typed


def file_source(portfolio: Portfolio, subject: Subject) -> tuple[Source, str]:
    """The source that added files join, and its channel."""
    owner, owner_id = subject
    if owner == Owner.METER:
        meter = portfolio.meter(owner_id)
        if meter.source is None:
            parts = ", ".join(meter.part_signs)
            raise MeterlineError(f"{owner_id} is worked out from {parts}; add the readings there")
        if meter.source.path:
            return meter.source, USE
    elif owner_id in portfolio.site_errors:
        raise MeterlineError(portfolio.site_errors[owner_id])
    elif site := portfolio.config.sites.get(owner_id):
        if site.added_position is not None:
            return site.weather[site.added_position], weather_channel(site.added_position)
    else:
        raise MeterlineError(f"there is no site {owner_id!r}")
    raise MeterlineError(
        f"the readings of {owner_id} are fetched from a service, which no file can be added to"
    )


def dial_of(portfolio: Portfolio, meter_id: str) -> Dial:
    source, _ = file_source(portfolio, (Owner.METER, meter_id))
    with open_warehouse(portfolio.folder) as engine, engine.begin() as connection:
        feed = feeds_of(connection, Owner.METER, meter_id).get(USE)
        records = seen_inputs(connection, feed) if feed else ()
    memos = [memo for each in records if (memo := Memo.of(each)) and memo.closing]
    last = max(memos, key=lambda memo: memo.last or 0, default=Memo())
    kind = source.kind or ("register" if source.rollover else last.kind)
    stated = float(last.closing_samples("").rows["multiplier"][-1]) if last.closing else 0
    refusal = None
    if stated not in (0, 1, source.multiplier):
        refusal = "its files state a multiplier that a typed reading would lack; add a file instead"
    unit = feed.unit if feed else None
    next_day = clock.local_day(feed.last_end, feed.timezone) if feed and feed.last_end else None
    return Dial(kind, unit, last.written_unit or source.unit, next_day, refusal)


def preview_file(folder: Path, change: FileChange) -> Read:
    change.by.require(Role.OPERATOR)
    portfolio, subject = load_portfolio(folder), change.subject
    _, channel = file_source(portfolio, subject)
    now = portfolio.added_files(*subject)
    name = _stored_name(change, now)
    if change.staged:
        then = replace(now, files=(*now.files, (name, change.staged)))
    else:
        then = AddedFiles(tuple(f for f in now.files if f[0] != name), now.removed | {name})
    changed = portfolio.with_added_files(subject, then)
    with trial(portfolio, subject) as tried:
        before, notes_before, _ = _read(tried, portfolio, channel)
        after, notes, failure = _read(tried, changed, channel)
        if failure:
            raise FeedError(failure.replace(name, change.name))
        before = in_unit(before, after.unit) if len(before) and len(after) else before
        added, removed = after.take(~is_among(after, before)), before.take(~is_among(before, after))
        notes = [note.replace(name, change.name) for note in notes if note not in notes_before]
        if change.staged and not len(added) and len(before):
            what = "that" if change.name == TYPED else change.name
            raise FeedError(" ".join([f"{what} adds no reading, and changes none.", *notes[:3]]))
        owner, owner_id = subject
        site_id = portfolio.meter(owner_id).site if owner == Owner.METER else owner_id
        zone, as_of = portfolio.config.sites[site_id].timezone, tried.as_of
        if as_of and len(added):  # a replay of the past moves on only as far as it must
            as_of = max(as_of, clock.local_day(int(added.end[-1]) - 1, zone))
        preview = tried.compare(changed, as_of, reads=True)
    # New days are routine. To rewrite old ones in the project's favour is to release money.
    role = Role.APPROVER if len(removed) and preview.raises_payable else Role.OPERATOR
    start = int(added.start[0]) if len(added) else 0
    earlier = before.take((before.end <= start) & (before.end > start - 365 * clock.DAY))
    return Read(
        added,
        removed,
        earlier.take(~earlier.has(Flag.FAULTED)),
        notes,
        zone,
        preview,
        role,
        _version_of(now),
        as_of,
    )


def save_file(
    folder: Path,
    change: FileChange,
    summary: str,
    reason: str | None,
    *,
    role: Role,
    version: str,
    as_of: date | None,
) -> None:
    """The last three are from its preview."""
    change.by.require(role)
    with saving(folder) as saver:
        now = AddedFiles.of(saver.folder, *change.subject)
        if _version_of(now) != version:
            raise ChangedMeanwhile(
                f"readings have been added to {change.subject[1]}, or removed, since your preview, "
                "so nothing was saved. Look at what is there now, and try again"
            )
        path = saver.folder / (name := _stored_name(change, now))
        content = (change.staged or path).read_bytes()
        details = {"name": name, "sha256": hashlib.sha256(content).hexdigest(), "as_of": as_of}
        action = Logged.FILE_ADDED if change.staged else Logged.FILE_REMOVED
        entry = LogEntry(change.by, action, *change.subject, summary, reason, details=details)
        move = (saver.draft(path, content), path) if change.staged else None
        with saver.moving(*(move or (path, path.parent / REMOVED / path.name)), entry):
            pass


def _stored_name(change: FileChange, now: AddedFiles) -> str:
    if change.staged is None:
        if change.name not in now.names:
            raise MeterlineError("that file is not among the added ones; it may have been removed")
        return change.name
    safe = re.sub(r"[^\w.-]+", "-", change.name)[-_LONGEST_NAME:]
    return f"{added_folder(*change.subject)}/{now.next_number:04}-{safe}"


def _version_of(files: AddedFiles) -> str:
    return hashlib.sha256(repr((files.names, sorted(files.removed))).encode()).hexdigest()


def _read(
    tried: Trial, portfolio: Portfolio, channel: str
) -> tuple[Readings, list[str], str | None]:
    with tried.supposing(portfolio, None) as run:
        tried.ingest(run)
        feed = feeds_of(tried.connection, *tried.subject).get(channel)
        notes = findings.readers_details(tried.connection, feed) if feed else []
        stored = readings.load_readings(tried.connection, feed)
        return stored, notes, tried.failures().get(tried.subject)
