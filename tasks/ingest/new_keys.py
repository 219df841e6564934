"""What becomes of the stored readings that a source no longer gives, once its keys have changed.

They stay if they are the earlier part of the same series, and leave if they came by a mistake.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np
from sqlalchemy import Connection

from meterline.analysis.series.revisions import is_same_series, linear_relation, merge
from meterline.feeds.files import find_files
from meterline.schemas.config.sources import Source
from meterline.schemas.digests import digest
from meterline.schemas.errors import FeedError
from meterline.schemas.feeds import FeedRequest, FeedUpdate, InputRecord
from meterline.schemas.findings import FindingKind
from meterline.schemas.readings import Readings
from meterline.sql.core import findings, readings
from meterline.sql.core.feeds import Feed
from meterline.sql.core.findings import ALL_TIME, END_OF_TIME
from meterline.sql.core.input_records import supersede_inputs
from meterline.tasks.ingest import withdrawals
from meterline.tasks.ingest.replacing import Span, span_of

_PATH = "path:"
# Of the use over the same time: another clock moves it by less, and another column by more.
_SAME_USE = 0.05


def address_of(source: Source) -> str:
    """Where a source's readings come from. A service's address may hold a secret."""
    return f"{_PATH}{source.path}" if source.path else digest(source.address())


def settle_history(
    connection: Connection,
    feed: Feed,
    source: Source,
    request: FeedRequest,
    seen: Sequence[InputRecord],
    update: FeedUpdate,
    reread: Sequence[Span],
) -> tuple[Readings, Sequence[Span]]:
    """What to store, and the spans that it replaces. `update` covers the spans `reread`."""
    stored, new = readings.load_readings(connection, feed), update.readings
    if not len(stored) or not len(new):
        return new, reread
    is_readdressed = feed.address not in (None, address_of(source))
    named, before = {each.name for each in update.inputs}, _named_before(feed, request, seen)
    has_moved = not before & named if source.path and before else is_readdressed
    dropped = [each for each in seen if each.name in before - named and is_readdressed]

    is_other = withdrawals.is_a_change_back(connection, feed, stored, new)
    if has_moved and not is_other:
        is_same = is_same_series(stored, new)
        if is_same is None and _follows_on(source, stored, new):
            _note_kept(connection, feed, new)
            return new, reread
        is_other = not is_same
    elif not is_other:
        if relation := linear_relation(stored, new):
            history = replace(stored, value=stored.value * relation[0] + relation[1], unit=new.unit)
            return merge(history, new, reread).readings, reread
        is_other = is_same_series(stored, new, _SAME_USE) is False
    if is_other:
        supersede_inputs(connection, feed, [each.name for each in dropped])
        return withdrawals.change_series(connection, feed, stored, new), ALL_TIME

    # Of the files that are no longer named, only a forerunner's readings stay.
    spans = [] if has_moved else list(filter(None, map(span_of, dropped)))
    spans += [(int(new.end[-1]), END_OF_TIME)] * bool(source.path and is_readdressed)
    is_left = stored.overlaps(*np.array(spans, np.int64).reshape(-1, 2).T)
    if (is_left := is_left & ~stored.overlaps(new.start, new.end)).any():
        withdrawals.leave_with_source(connection, feed, stored.take(is_left))
    left = [each.name for each in dropped if not has_moved or (each.end or 0) > new.end[-1]]
    supersede_inputs(connection, feed, left)
    return new, [*reread, *spans]


def _named_before(feed: Feed, request: FeedRequest, seen: Sequence[InputRecord]) -> set[str]:
    """The files of the last `path`. Where that is not on record, all that were ever read."""
    if feed.address is None:
        return {each.name for each in seen}
    if not feed.address.startswith(_PATH):
        return set()
    path = feed.address.removeprefix(_PATH)
    with suppress(FeedError):
        return {each.name for each in find_files(request.folder, path, request.key)}
    return {path}


def _follows_on(source: Source, stored: Readings, new: Readings) -> bool:
    """A file, or an address that takes no dates, may simply be the next year's."""
    is_undated = source.path or (source.url and "{start}" not in source.url)
    return bool(is_undated and new.start[0] > stored.start[0] and new.end[-1] >= stored.end[-1])


def _note_kept(connection: Connection, feed: Feed, new: Readings) -> None:
    detail = (
        "The source has a new address, which gives later days; the earlier readings are kept. "
        "If they are another meter's, retract them with `meterline withdraw`."
    )
    findings.note_rereading(connection, feed, FindingKind.ASSUMPTION, int(new.start[0]), detail)
