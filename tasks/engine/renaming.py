"""Carries the history of each renamed meter over, before a run does anything else."""

from itertools import count

from sqlalchemy import Connection

from meterline.analysis.series.revisions import merge
from meterline.schemas.loading.added_files import added_folder
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import BEGINNING, Cause, Owner, Stage
from meterline.sql.core import progress, readings
from meterline.sql.core.feeds import feeds_of
from meterline.sql.payable import renaming
from meterline.tasks.ingest.storing import store_merge


def carry_over_renamed(connection: Connection, portfolio: Portfolio, run_id: int) -> None:
    renamed = {n: m.renamed_from for n, m in portfolio.config.meters.items() if m.renamed_from}
    stored = renaming.stored_meters(connection) if renamed else set()
    for meter_id, old in renamed.items():
        was, now = (portfolio.folder / added_folder(Owner.METER, each) for each in (old, meter_id))
        if was.is_dir() and not now.exists():
            was.rename(now)
        if old not in stored:
            continue
        # The new name may have been run, and even closed, before the key was added.
        spare = None
        if meter_id in stored:
            names = (f"{meter_id} (set aside {number})" for number in count(1))
            spare = next(name for name in names if name not in stored)
            renaming.move_meter(connection, meter_id, spare)
        renaming.move_meter(connection, old, meter_id)
        progress.mark_pending(
            connection, Owner.METER, [meter_id], BEGINNING, after=Stage.CROSS_VALIDATE
        )
        if spare is not None:
            renaming.take_over_closings(connection, spare, meter_id)
            _take_over_readings(connection, spare, meter_id, run_id)


def _take_over_readings(connection: Connection, other: str, meter_id: str, run_id: int) -> None:
    """A rolling export may no longer hold what was read under the new name."""
    theirs = feeds_of(connection, Owner.METER, other)
    for channel, feed in feeds_of(connection, Owner.METER, meter_id).items():
        newer = readings.load_readings(connection, theirs.get(channel))
        if len(newer) and newer.unit == feed.unit:
            merged = merge(readings.load_readings(connection, feed), newer)
            if change := store_merge(connection, feed, merged, run_id):
                causes = [Cause.READINGS_REVISED] * change.is_revision
                progress.mark_pending(connection, Owner.METER, [meter_id], change.since, causes)
