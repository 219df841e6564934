"""Writes a feed's changed days, and says what changed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from sqlalchemy import Connection

from meterline.analysis.series import clock
from meterline.analysis.series.intervals import distinct
from meterline.analysis.series.revisions import Merge, in_unit, merge
from meterline.schemas.pipeline import BEGINNING, Cause
from meterline.schemas.readings import Mask, Readings
from meterline.sql.core.feeds import Feed
from meterline.sql.core.findings import ALL_TIME
from meterline.sql.core.progress import mark_pending
from meterline.sql.core.readings import load_readings, store_days


@dataclass(frozen=True)
class Change:
    since: date
    is_revision: bool  # a stored reading was replaced or withdrawn
    is_late: bool  # a reading came for a time that the feed had already passed


def store_merge(connection: Connection, feed: Feed, merged: Merge, run_id: int) -> Change | None:
    revised, added = (
        distinct(clock.local_days(each.start, feed.timezone).view(np.int64)).view("M8[D]")
        for each in (merged.removed, merged.added)
    )
    changed = np.union1d(revised, added)
    if not len(changed):
        return None
    store_days(connection, feed, merged, changed, revised, run_id)
    fresh = merged.added.take(~merged.added.overlaps(merged.removed.start, merged.removed.end))
    is_late = feed.last_end is not None and bool((fresh.start < feed.last_end).any())
    return Change(changed[0].item(), len(revised) > 0, is_late)


def store_reread(
    connection: Connection,
    run_id: int,
    feed: Feed,
    new: Readings,
    withdrawn: Sequence[tuple[int, int]],
    zone: str,
) -> Change | None:
    """Readings whose files are gone stay, in the new unit and by the new zone's days."""
    stored = load_readings(connection, feed)
    if not len(new):
        new = Readings.empty(stored.unit)
    if not len(stored) or (stored.unit, feed.timezone) == (new.unit, zone):
        feed = replace(feed, timezone=zone)
        return store_merge(connection, feed, merge(stored, new, withdrawn), run_id)
    result = merge(in_unit(stored, new.unit), new, withdrawn).readings
    store_merge(connection, feed, merge(stored, Readings.empty(), ALL_TIME), run_id)
    store_merge(connection, replace(feed, timezone=zone), merge(Readings.empty(), result), run_id)
    return Change(BEGINNING, is_revision=True, is_late=False)


def remove_readings(
    connection: Connection, feed: Feed, stored: Readings, is_removed: Mask, run_id: int
) -> Change | None:
    merged = Merge(stored.take(~is_removed), stored.take(slice(0)), stored.take(is_removed))
    return store_merge(connection, feed, merged, run_id)


def mark_changed(
    connection: Connection, feed: Feed, change: Change | None, is_by_upgrade: bool = False
) -> None:
    """Makes the later stages due, with the cause that a restatement will give."""
    if change is not None:
        causes = [Cause.READINGS_REVISED] * change.is_revision
        causes += [Cause.LATE_READINGS] * change.is_late
        causes = [Cause.PRODUCT_UPGRADED] if causes and is_by_upgrade else causes
        mark_pending(connection, feed.owner, [feed.owner_id], change.since, causes)
