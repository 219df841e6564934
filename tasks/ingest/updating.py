"""Brings one feed up to date with its source."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from sqlalchemy import Connection

from meterline.analysis.series import clock
from meterline.analysis.series.revisions import in_unit, is_same_series, merge
from meterline.feeds.fetch import READER_VERSION, fetch
from meterline.schemas.config.sources import Source
from meterline.schemas.digests import digest
from meterline.schemas.errors import FeedError
from meterline.schemas.feeds import FeedRequest, FeedUpdate, InputRecord
from meterline.schemas.findings import FindingKind
from meterline.schemas.loading.added_files import ADDED
from meterline.schemas.pipeline import Cause
from meterline.schemas.readings import Readings
from meterline.schemas.vocabulary import Fuel
from meterline.sql.core import findings, readings
from meterline.sql.core.feeds import Feed, amend_feed
from meterline.sql.core.findings import ALL_TIME, Origin
from meterline.sql.core.input_records import (
    past_of_inputs,
    record_inputs,
    seen_inputs,
    supersede_inputs,
)
from meterline.sql.core.progress import mark_pending
from meterline.tasks.ingest import withdrawals
from meterline.tasks.ingest.new_keys import address_of, settle_history
from meterline.tasks.ingest.replacing import Span, span_removed, spans_reread, spans_rewritten
from meterline.tasks.ingest.storing import Change, mark_changed, store_merge, store_reread


def interpretation_of(source: Source, timezone: str, fuel: Fuel | None = None) -> str:
    return digest(source.interpretation(), str(source.path), timezone, str(fuel))


def update_feed(
    connection: Connection, run_id: int, feed: Feed, source: Source, request: FeedRequest
) -> None:
    seen, zone = seen_inputs(connection, feed), request.timezone
    removed = [each for each in seen if each.name in request.added.removed]
    seen = tuple(each for each in seen if each not in removed)
    if request.added.files or request.added.removed:
        is_all_added = all(each.name.startswith(f"{ADDED}/") for each in seen)
        request = replace(request, may_lack_files=is_all_added)
    interpretation, address = interpretation_of(source, zone, request.fuel), address_of(source)
    has_moved = feed.address not in (None, address)
    has_new_keys = has_moved or feed.interpretation != interpretation
    is_asked = feed.reload_run_id == run_id
    # The weather services' replies are read as they always were, and each day of them is rationed.
    is_outdated = feed.reader_version < READER_VERSION and not (has_new_keys or source.service)
    if not has_new_keys:
        request = replace(request, seen=seen, is_reload=is_asked or is_outdated or bool(removed))
    is_whole = has_new_keys or request.is_reload
    if is_whole and feed.first_start is not None:
        request = replace(request, needed_from=min(request.needed_from or 2**40, feed.first_start))
    update = _fetch(connection, feed, source, request, may_do_less=is_outdated and not is_asked)

    if is_asked:
        withdrawals.lift_where_reloaded(connection, feed, update.readings)
    elif is_whole and not has_moved:
        withdrawals.carry_over(connection, feed, update.readings)
    new = withdrawals.without_withdrawn(connection, feed, update.readings)
    # A service's reply may be partial, so only a file, or a change of keys, withdraws a reading.
    withdrawn: Sequence[Span] = []
    if source.path and is_whole:
        withdrawn = spans_reread(update, seen, past_of_inputs(connection, feed), has_new_keys)
    elif source.path:
        withdrawn = spans_rewritten(update, seen) + _false_tails(connection, feed, update, seen)
    if has_new_keys:
        own = replace(update, readings=new)
        new, withdrawn = settle_history(connection, feed, source, request, seen, own, withdrawn)
    if spans := list(filter(None, map(span_removed, removed))):
        withdrawn, new = (
            [*withdrawn, *spans],
            _with_displaced(connection, feed, request, new, spans),
        )
    replaced = [*withdrawn, *update.substituted]
    if has_new_keys or (is_whole and source.path):
        change = store_reread(connection, run_id, feed, new, replaced, zone)
    else:
        change = _store_new(connection, run_id, feed, _in_stored_unit(new, feed, request), replaced)
    is_unread = not update.inputs and (has_moved or is_outdated)
    if not is_unread and (has_new_keys or feed.reader_version < READER_VERSION):
        keys = {"interpretation": interpretation, "timezone": zone, "address": address}
        amend_feed(connection, feed, reader_version=READER_VERSION, **keys)
    record_inputs(connection, feed, update.inputs, run_id)
    if removed:
        supersede_inputs(connection, feed, [each.name for each in removed])

    digests = {(record.name, record.digest) for record in seen}
    is_unchanged = all((record.name, record.digest) in digests for record in update.inputs)
    if is_outdated and change and (change.is_revision or change.is_late):
        _note_reading_differently(connection, feed, change, is_unchanged)
    mark_changed(connection, feed, change, is_by_upgrade=is_outdated and is_unchanged)
    _store_findings(connection, replace(feed, timezone=zone), update, withdrawn)


def _fetch(
    connection: Connection, feed: Feed, source: Source, request: FeedRequest, may_do_less: bool
) -> FeedUpdate:
    """An upgrade must not stop a service that will not give its whole history at once."""
    try:
        return fetch(source, request)
    except FeedError as error:
        if source.path or not may_do_less:
            raise
        update = fetch(source, replace(request, is_reload=False, needed_from=None))
        detail = (
            f"Its history could not be read again after the upgrade ({error}), and stays as it "
            f"was read before. Try `meterline run --reload {feed.owner_id}`."
        )
        findings.note_rereading(
            connection, feed, FindingKind.ASSUMPTION, feed.first_start or 0, detail
        )
        return update


def _with_displaced(
    connection: Connection, feed: Feed, request: FeedRequest, new: Readings, spans: Sequence[Span]
) -> Readings:
    """With what removed files had replaced, as a rolling export may no longer hold it."""
    old = readings.load_displaced(connection, feed, request.added.removed)
    old = old.take(old.overlaps(*np.array(spans, np.int64).T))
    return merge(in_unit(old, new.unit), new).readings if len(new) else old


def _false_tails(
    connection: Connection, feed: Feed, update: FeedUpdate, seen: Sequence[InputRecord]
) -> list[Span]:
    """The end that a file has lost, if the rest shows that it held another series until now."""
    ends = {each.name: each.end or 0 for each in seen}
    tails = [(e.end, ends[e.name]) for e in update.inputs if e.end and ends.get(e.name, 0) > e.end]
    if not tails or len(seen) > 1:
        return []
    is_same = is_same_series(readings.load_readings(connection, feed), update.readings)
    return tails if is_same is False else []


def _note_reading_differently(
    connection: Connection, feed: Feed, change: Change, is_unchanged: bool
) -> None:
    why = "This release reads the source differently"
    if not is_unchanged:
        why = "This release has read the source again, and reads it differently or finds it revised"
    detail = f"{why}, from {change.since}. The earlier values are in mart.reading_revisions."
    start = clock.day_start(change.since, feed.timezone)
    findings.note_rereading(connection, feed, FindingKind.READ_DIFFERENTLY, start, detail)


def _store_findings(
    connection: Connection, feed: Feed, update: FeedUpdate, withdrawn: Sequence[Span]
) -> None:
    if update.notes is not None:
        findings.replace_findings(connection, feed, Origin.NOTE, update.notes, ALL_TIME)
    if spans := [*update.spans, *withdrawn]:
        earliest = min(start for start, _ in spans)
        before = findings.exclusions(connection, feed, earliest)
        if findings.replace_findings(connection, feed, Origin.READING, update.findings, spans) and (
            moved := before ^ findings.exclusions(connection, feed, earliest)
        ):
            since = clock.local_day(min(moved)[0], feed.timezone)
            mark_pending(connection, feed.owner, [feed.owner_id], since, [Cause.EXCLUSIONS_CHANGED])


def _in_stored_unit(new: Readings, feed: Feed, request: FeedRequest) -> Readings:
    if not len(new) or feed.unit in (None, new.unit):
        return new
    converted = in_unit(new, feed.unit or "")
    if not len(converted):
        raise FeedError(
            f"{request.key}: the new readings are in {new.unit}, and the stored ones in "
            f"{feed.unit}; convert the new file, or give its readings a meter of their own"
        )
    return converted


def _store_new(
    connection: Connection, run_id: int, feed: Feed, new: Readings, withdrawn: Sequence[Span]
) -> Change | None:
    if not len(new):
        return None
    first = min([int(new.start[0]), *(start for start, _ in withdrawn)])
    last = max([int(new.end[-1]), *(end for _, end in withdrawn)])
    days = (clock.local_day(edge, feed.timezone) for edge in (first, last))
    stored = readings.load_readings(connection, feed, *days)
    return store_merge(connection, feed, merge(stored, new, withdrawn), run_id)
