"""Takes mistyped stamps out of what is stored, as a reader now keeps them from getting in."""

import time
from datetime import date

from sqlalchemy import Connection

from meterline.analysis.series import clock, strays
from meterline.schemas.findings import FindingKind
from meterline.schemas.pipeline import BEGINNING, Cause, Owner
from meterline.sql.core import findings, progress, readings, runs
from meterline.sql.core.feeds import feeds_that_may_hold_strays
from meterline.sql.core.meters import meters_at
from meterline.tasks.ingest.storing import remove_readings


def set_strays_aside(connection: Connection, as_of: date | None, run_id: int) -> None:
    """Before a run looks at how far the warehouse has reached."""
    replayed = max(filter(None, (as_of, runs.latest_as_of(connection))), default=None)
    future = strays.horizon(int(time.time()), clock.day_end(replayed, "UTC") if replayed else None)
    for feed in feeds_that_may_hold_strays(connection, future, strays.FAR_DAYS):
        progress.lock(connection, feed.owner, feed.owner_id)
        stored = readings.load_readings(connection, feed)
        is_stray = strays.is_stray(stored, future)
        if not is_stray.any():
            continue
        remove_readings(connection, feed, stored, is_stray, run_id)
        kept, first = stored.take(~is_stray), int(stored.start[is_stray][0])
        detail = (
            f"{is_stray.sum():,} stored reading(s) from {clock.local_day(first, feed.timezone)} "
            "lay in the future, or months from all the others, and were withdrawn."
        )
        anchor = int(kept.start[0]) if len(kept) else first
        findings.note_rereading(connection, feed, FindingKind.ROWS_SET_ASIDE, anchor, detail)
        causes = [Cause.PRODUCT_UPGRADED]
        progress.mark_pending(connection, feed.owner, [feed.owner_id], BEGINNING, causes)
        if feed.owner == Owner.SITE:
            meters = meters_at(connection, feed.owner_id)
            progress.mark_pending(connection, Owner.METER, meters, BEGINNING, causes)
