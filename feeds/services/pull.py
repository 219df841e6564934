"""What pulled feeds have in common: the days to ask for, and the update from a reply."""

import time
from dataclasses import replace
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from meterline.analysis.series import strays
from meterline.analysis.series.clock import DAY
from meterline.feeds.choose import NoSuchChannel, choose
from meterline.feeds.memo import Memo, pooled_conventions
from meterline.feeds.samples import Channel, load_together
from meterline.feeds.series.assemble import assemble
from meterline.feeds.series.intervals import LoneSample
from meterline.feeds.series.measure import Reader
from meterline.feeds.series.zones import rough_instants
from meterline.feeds.updates import (
    as_remembered,
    check_readable,
    own_span,
    standing_notes,
    update_within,
)
from meterline.schemas.feeds import FeedRequest, FeedUpdate, InputRecord
from meterline.schemas.readings import Readings

FIRST_PULL_DAYS = 3 * 365  # where nothing says how far back is needed
NOTHING_NEW = FeedUpdate(Readings.empty())


def now() -> int:
    return int(time.time())


def horizon(request: FeedRequest) -> int:
    return now() if request.until is None else min(request.until, now())


def first_needed(request: FeedRequest) -> int:
    if request.needed_from is None:
        return horizon(request) - FIRST_PULL_DAYS * DAY
    return request.needed_from


def pull_from(reader: Reader, request: FeedRequest, record: InputRecord | None) -> tuple[int, int]:
    """Where this pull starts, and how far back pulls will then have reached."""
    needed = first_needed(request)
    reached = record.memo.get("pulled_from") if record else None
    if reached is None or record is None or record.end is None:
        return needed, needed
    if request.is_reload:
        return min(needed, reached), min(needed, reached)
    if request.needed_from is not None and needed < reached:
        return needed, needed
    return max(min(record.end, now()) - reader.source.lookback_days * DAY, reached), reached


def local_days(reader: Reader, start: int, end: int) -> tuple[date, date]:
    """The local day of `start`, and the day after that of `end`."""
    first, last = (
        datetime.fromtimestamp(t, ZoneInfo(reader.timezone)).date() for t in (start, end)
    )
    return first, last + timedelta(days=1)


def record_named(request: FeedRequest, name: str) -> InputRecord | None:
    return next((record for record in request.seen if record.name == name), None)


def is_known(request: FeedRequest, record: InputRecord | None, digest: str) -> bool:
    """Whether this very reply was read before, in full."""
    memo = Memo.of(record) if record and record.digest == digest and not request.is_reload else None
    return memo is not None and memo.withheld_after is None and not memo.has_future_rows


def update_from(
    channels: list[Channel],
    name: str,
    digest: str,
    pulled_from: int,
    reader: Reader,
    request: FeedRequest,
) -> FeedUpdate:
    record = record_named(request, name)
    memo = (Memo.of(record) if record else None) or Memo()
    try:
        parts = list(choose(channels, name, reader).parts) if channels else []
    except NoSuchChannel:
        if record is None:
            raise
        return NOTHING_NEW
    known = pooled_conventions([memo])
    samples = [each for each in load_together(parts, known) if len(each.rows)]
    if not samples:
        return NOTHING_NEW
    check_readable(samples, reader)
    stamps = np.concatenate([rough_instants(each.rows, reader.timezone) for each in samples])
    first, newest = int(stamps.min()), samples[-1]
    last = int(stamps[stamps <= strays.horizon(now(), request.until)].max(initial=first))
    low = -(2**40)
    if memo.closing and memo.last is not None and memo.last < first:
        samples.insert(0, memo.closing_samples(name))
        low = memo.last
    kind = memo.kind if memo.channel == newest.name else None
    try:
        series = assemble(samples, reader, until=request.until, kind=kind)
    except LoneSample:
        return NOTHING_NEW
    memo = replace(
        memo,
        first=first,
        last=last,
        withheld_after=None if series.withheld_from is None else request.until,
        notes=as_remembered(each.note for each in series.notes),
        conventions=known,
        kind=series.kind if series.is_kind_certain else None,
    )
    memo.close_with(newest)
    span = own_span(series, samples, (first, last), (None, None))
    noted = InputRecord(name, digest, *span, memo.as_json() | {"pulled_from": pulled_from})
    return replace(update_within(series, (low, 2**40), (noted,)), notes=standing_notes([noted]))
