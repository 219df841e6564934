"""Withdraws stored readings, keeps them from coming back, and puts them back."""

from dataclasses import replace

from sqlalchemy import Connection

from meterline.analysis.series import clock
from meterline.analysis.series.revisions import in_unit, is_among, is_same_series, merge
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.readings import Readings
from meterline.sql.core import findings, readings, withdrawals
from meterline.sql.core.feeds import Feed
from meterline.sql.core.findings import ALL_TIME, Origin
from meterline.sql.core.withdrawals import Withdrawal
from meterline.tasks.ingest.storing import mark_changed, remove_readings, store_merge


def withdraw(
    connection: Connection, feed: Feed, span: tuple[int, int], note: str | None, run_id: int
) -> Readings:
    """The readings that start within `span`, which are returned."""
    stored = readings.load_readings(connection, feed)
    is_taken = (stored.start >= span[0]) & (stored.start < span[1])
    if is_taken.any():
        mark_changed(connection, feed, remove_readings(connection, feed, stored, is_taken, run_id))
        withdrawals.add_withdrawal(connection, feed, Withdrawal(stored.take(is_taken), note))
        _restate_findings(connection, feed)
    return stored.take(is_taken)


def restore(connection: Connection, feed: Feed, span: tuple[int, int], run_id: int) -> Readings:
    """Puts back those that start within `span`, unless others have taken their place."""
    stored = before = readings.load_readings(connection, feed)
    for each in reversed(withdrawals.standing(connection, feed, span[0])):
        is_wanted = (each.readings.start >= span[0]) & (each.readings.start < span[1])
        back = in_unit(each.readings.take(is_wanted), stored.unit)
        if len(back):
            stored = merge(stored, back.take(~back.overlaps(stored.start, stored.end))).readings
            withdrawals.narrow(connection, feed, each, each.readings.take(~is_wanted))
    merged = merge(before, stored)
    change = store_merge(connection, feed, merged, run_id)
    mark_changed(connection, feed, change and replace(change, is_revision=True, is_late=False))
    _restate_findings(connection, feed)
    return merged.added


def change_series(connection: Connection, feed: Feed, stored: Readings, new: Readings) -> Readings:
    """Records `stored` as withdrawn for a source's new keys, and returns what is to stand.

    That is `new`, with the history that was withdrawn for the same series, if it is a change back.
    """
    for each in withdrawals.standing(connection, feed):
        if each.is_of_old_address and is_same_series(each.readings, new):
            new = merge(in_unit(each.readings, new.unit), new).readings
            withdrawals.narrow(connection, feed, each, Readings.empty())
    leave_with_source(connection, feed, stored)
    return new


def leave_with_source(connection: Connection, feed: Feed, stored: Readings) -> None:
    note = "the source's keys changed, and it gives other readings"
    withdrawals.add_withdrawal(connection, feed, Withdrawal(stored, note, is_of_old_address=True))
    _restate_findings(connection, feed)


def is_a_change_back(connection: Connection, feed: Feed, stored: Readings, new: Readings) -> bool:
    """Whether `new` is of a series that had made way for `stored`."""
    was_left = any(
        each.is_of_old_address and is_same_series(each.readings, new)
        for each in withdrawals.standing(connection, feed)
    )
    return was_left and not is_same_series(stored, new)


def lift_where_reloaded(connection: Connection, feed: Feed, new: Readings) -> None:
    for each in _by_a_person(connection, feed, new):
        is_reloaded = each.readings.overlaps(new.start, new.end)
        withdrawals.narrow(connection, feed, each, each.readings.take(~is_reloaded))
    _restate_findings(connection, feed)


def carry_over(connection: Connection, feed: Feed, new: Readings) -> None:
    """What is still out stays out when its source is read in another way."""
    standing = _by_a_person(connection, feed, new)
    if not standing:
        return
    stored = readings.load_readings(connection, feed)
    for each in standing:
        out = each.readings.take(~each.readings.overlaps(stored.start, stored.end))
        same_time = new.take(new.overlaps(out.start, out.end))
        rest = in_unit(out.take(~out.overlaps(new.start, new.end)), new.unit)
        withdrawals.narrow(connection, feed, each, Readings.joined([rest, same_time]))
    _restate_findings(connection, feed)


def without_withdrawn(connection: Connection, feed: Feed, new: Readings) -> Readings:
    """A source repeats what was withdrawn until it is corrected. Other values are taken."""
    for each in _by_a_person(connection, feed, new):
        new = new.take(~is_among(new, in_unit(each.readings, new.unit)))
    return new


def _by_a_person(connection: Connection, feed: Feed, new: Readings) -> list[Withdrawal]:
    """Those that could bear on new readings."""
    found = withdrawals.standing(connection, feed, int(new.start[0])) if len(new) else []
    return [each for each in found if not each.is_of_old_address]


def _restate_findings(connection: Connection, feed: Feed) -> None:
    found = []
    for each in withdrawals.standing(connection, feed):
        start, end = int(each.readings.start[0]), int(each.readings.end[-1])
        day = clock.local_day(int(each.withdrawn_at.timestamp()), feed.timezone)
        detail = f"{len(each.readings):,} reading(s) were withdrawn on {day}"
        detail += f": {each.note}" if each.note else "."
        found.append(Finding(FindingKind.WITHDRAWN, start, end, False, detail))
    findings.replace_findings(connection, feed, Origin.WITHDRAWAL, found, ALL_TIME)
