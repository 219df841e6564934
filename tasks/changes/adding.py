"""Adds a file of readings to a meter's or a site's source, or removes one, after a preview."""

import hashlib
import re
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from meterline.analysis.series import clock
from meterline.analysis.series.revisions import in_unit, is_among
from meterline.feeds.formats.typed import typed_readings
from meterline.feeds.memo import Memo
from meterline.report import words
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
from meterline.tasks.changes.preview import (
    Clearance,
    Preview,
    Subject,
    Trial,
    projects_resting_on,
    trial,
)
from meterline.tasks.changes.saving import ChangedMeanwhile, saving

_LONGEST_NAME = 50


@dataclass(frozen=True)
class FileChange:
    subject: Subject
    name: str  # of a new file, as its author named it; of an old one, within the project's folder
    staged: Path | None  # where a new file waits; None to remove an old one
    by: Person


@dataclass(frozen=True)
class Found:
    """What the save needs of its preview."""

    clearance: Clearance
    version: str  # of the added files
    as_of: date | None  # for the run that follows


@dataclass(frozen=True)
class Read:
    """How a change would move the stored readings, and what follows from that."""

    added: Readings  # new, or the new values of revised ones
    removed: Readings  # revised, or gone
    others: dict[str, tuple[Readings, Readings]]  # the same of further series, such as generation
    earlier: Readings  # the stored ones of the year before, to judge the new ones by
    notes: list[str]  # what the reader assumed or set aside
    timezone: str
    preview: Preview
    found: Found


@dataclass(frozen=True)
class _Stored:
    readings: dict[str, Readings]  # by channel
    notes: list[str]
    inputs: set[str]  # those in which the reader found rows
    failure: str | None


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
    site_id = portfolio.meter(subject[1]).site if subject[0] == Owner.METER else subject[1]
    zone, now = portfolio.config.sites[site_id].timezone, portfolio.added_files(*subject)
    name = _stored_name(change, now)
    if change.staged:
        then = replace(now, files=(*now.files, (name, change.staged)))
    else:
        then = AddedFiles(tuple(f for f in now.files if f[0] != name), now.removed | {name})
    changed = portfolio.with_added_files(subject, then)
    with trial(portfolio, subject) as tried:
        before, after = _stored(tried, portfolio), _stored(tried, changed)
        stored = before.readings.get(channel, Readings.empty())
        if change.staged and change.name == TYPED:
            _require_room(typed_readings(change.staged.read_bytes(), name), stored, zone)
        if after.failure:
            raise FeedError(_for_its_sender(after.failure.replace(name, change.name)))
        moves = {
            each: _moves(before.readings.get(each), own) for each, own in after.readings.items()
        }
        moves = {each: move for each, move in moves.items() if any(map(len, move))}
        notes = [
            note.replace(name, change.name) for note in after.notes if note not in before.notes
        ]
        # A new meter's first reading gives no use, but the next one needs it.
        if change.staged and not moves and len(stored) and not (notes and change.name == TYPED):
            raise FeedError(_why_nothing_moves(change, name in after.inputs, notes))
        ends = [int(added.end[-1]) for added, _ in moves.values() if len(added)]
        # A replay of the past moves on only as far as it must.
        as_of = tried.as_of and max([tried.as_of, *(clock.local_day(e - 1, zone) for e in ends)])
        preview = tried.compare(changed, as_of, reads=True)
    # New days are routine. What rewritten ones do to a payment may show only later.
    releases = preview.raises_payable
    if change.staged:
        is_rewritten = any(len(removed) for _, removed in moves.values())
        releases = is_rewritten and (releases or bool(projects_resting_on(portfolio, subject)))
    added, removed = moves.pop(channel, (stored.take(slice(0)),) * 2)
    start = int(added.start[0]) if len(added) else 0
    earlier = stored.take((stored.end <= start) & (stored.end > start - 365 * clock.DAY))
    found = Found(tried.clearance(releases), _version_of(now), as_of)
    return Read(added, removed, moves, earlier, notes, zone, preview, found)


def save_file(
    folder: Path,
    change: FileChange,
    found: Found,
    summary: str,
    reason: str | None,
    request_id: int | None = None,
) -> None:
    with saving(folder) as saver:
        with saver.engine.begin() as connection:
            found.clearance.require(connection, change.by)
        now = AddedFiles.of(saver.folder, *change.subject)
        if _version_of(now) != found.version:
            raise ChangedMeanwhile(
                f"readings have been added to {change.subject[1]}, or removed, since your preview, "
                "so nothing was saved. Look at what is there now, and try again"
            )
        path = saver.folder / (name := _stored_name(change, now))
        content = (change.staged or path).read_bytes()
        details: dict[str, object] = {"name": name, "sha256": hashlib.sha256(content).hexdigest()}
        details |= {"as_of": found.as_of}
        action = Logged.FILE_ADDED if change.staged else Logged.FILE_REMOVED
        entry = LogEntry(
            change.by, action, *change.subject, summary, reason, answers=request_id, details=details
        )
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


def _stored(tried: Trial, portfolio: Portfolio) -> _Stored:
    with tried.supposing(portfolio, None) as run:
        tried.ingest(run)
        connection, feeds = tried.connection, feeds_of(tried.connection, *tried.subject)
        inputs = (each for feed in feeds.values() for each in seen_inputs(connection, feed))
        return _Stored(
            {name: readings.load_readings(connection, feed) for name, feed in feeds.items()},
            [
                note
                for feed in feeds.values()
                for note in findings.readers_details(connection, feed)
            ],
            {each.name for each in inputs if each.memo.get("first") is not None},
            tried.failures().get(tried.subject),
        )


def _moves(before: Readings | None, after: Readings) -> tuple[Readings, Readings]:
    before = before or Readings.empty()
    if len(before) and len(after) and len(alike := in_unit(before, after.unit)):
        before = alike
    return after.take(~is_among(after, before)), before.take(~is_among(before, after))


def _require_room(bill: Readings, stored: Readings, zone: str) -> None:
    """A typed bill stands in for what is missing or estimated, so it has no say on other days."""
    firm = stored.take(~stored.has(Flag.ESTIMATED | Flag.FAULTED))
    if len(taken := firm.take(firm.overlaps(bill.start, bill.end))):
        first, last = (clock.local_day(at, zone) for at in (taken.start[0], taken.end[-1] - 1))
        raise MeterlineError(
            f"there are already readings for {words.days(first, last)}, which this bill overlaps. "
            "If it begins on the day that the last bill ended, start it a day later. To correct "
            "a typed bill, remove it first; to correct other readings, add a file"
        )


def _for_its_sender(failure: str) -> str:
    """The reader's advice is to change the source's keys, which would misread its own files."""
    cause, _, advice = failure.partition("; ")
    if not re.search(r"`|meters\.|sites\.", advice):
        return failure
    return f"{cause}. Check that it is the right file, exported as the earlier ones were"


def _why_nothing_moves(change: FileChange, has_rows: bool, notes: list[str]) -> str:
    if change.name == TYPED:
        return "that adds no reading, and changes none"
    if not has_rows:
        return f"{change.name} holds no readings of {change.subject[1]}; is it the right file?"
    return " ".join([f"{change.name} adds no reading, and changes none.", *notes[:3]])
