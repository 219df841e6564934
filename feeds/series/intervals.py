"""Give each sample the interval that it covers."""

import numpy as np

from meterline.analysis.series.clock import DAY, HOUR
from meterline.analysis.series.interval_lengths import (
    SHORTEST_BILL,
    intervals_of,
    next_day,
    starts_month,
    without_jitter,
)
from meterline.analysis.series.intervals import distinct
from meterline.analysis.series.wall_time import to_wall
from meterline.feeds.samples import NO_END, Mark, Note, Rows, assumption, marked
from meterline.feeds.series.bills import with_skipped_reads_spanned
from meterline.feeds.series.measure import Reader
from meterline.schemas.config.sources import interval_seconds
from meterline.schemas.errors import FeedError
from meterline.schemas.vocabulary import Quantity


class LoneSample(FeedError):
    """One stamp says nothing of the interval."""


def stated_step(reader: Reader) -> int | None:
    return interval_seconds(reader.source.interval) if reader.source.interval else None


def with_intervals(rows: Rows, reader: Reader, label: str, notes: list[Note]) -> Rows:
    """Sorted rows of one style of stamp, with `stamp` as the start and `end` filled in.

    What is assumed is added to `notes`.
    """
    if rows["end"][0] != NO_END:
        return _with_written_ends(rows, reader.timezone)
    timezone, stated = reader.timezone, stated_step(reader)
    if len(rows) < 2 and stated is None:
        raise LoneSample(
            f"{label}: one reading does not show how long it lasts; set `interval` in {reader.key}"
        )
    stamps = without_jitter(rows["stamp"].copy())
    is_end = bool(marked(rows[:1], Mark.END)[0])
    names_last_day = marked(rows, Mark.DATED)
    are_bills = (stated or np.median(np.diff(stamps))) >= SHORTEST_BILL
    if are_bills:
        is_midnight = to_wall(stamps, timezone) % DAY == 0
        ends_month = starts_month(next_day(stamps, timezone), timezone)
        names_last_day |= ends_month & is_midnight
        if not marked(rows, Mark.START | Mark.END).all():
            is_end = bool(ends_month.all() or marked(rows, Mark.READ_DATE).all())
            opens_month = starts_month(stamps, timezone) & ~marked(rows, Mark.ISSUED)
            if not is_end and not opens_month.all():
                raise FeedError(
                    f"{label}: has one date for each bill, which could open or close its period; "
                    f'set stamp = "end" or stamp = "start" in {reader.key}'
                )
            if not marked(rows, Mark.READ_DATE).all():
                side = "last" if is_end else "first"
                text = f"each bill has one date, which is taken as its {side} day"
                notes.append(assumption(f"{text}; set `stamp` to confirm or change that"))
    if is_end and names_last_day.any():
        stamps = np.where(names_last_day, next_day(stamps, timezone), stamps)
    is_level = reader.quantity != Quantity.USE or bool(marked(rows, Mark.RATE).all())
    rows["stamp"], rows["end"] = intervals_of(stamps, is_end, is_level, timezone, stated)
    return with_skipped_reads_spanned(rows, is_end) if are_bills and not is_level else rows


def _with_written_ends(rows: Rows, timezone: str) -> Rows:
    start, end = rows["stamp"], rows["end"].copy()
    is_dated = marked(rows, Mark.DATED)
    if is_dated.any():
        # An end date is included, unless the bills share their read dates.
        is_shared = end[:-1] == start[1:]
        following = next_day(end, timezone)
        is_included = np.append(following[:-1] == start[1:], False)
        is_shared = np.append(is_shared, False) | (np.append(False, is_shared) & ~is_included)
        end = np.where(is_dated & (~is_shared | (end == start)), following, end)
    # A last minute or second is included too: 00:00 to 00:14, or to 00:14:59.
    length = end - start
    left_out = np.select([length % 60 == 59, (length % 300 == 240) & (end % 300 == 240)], [1, 60])
    end += left_out * np.append(end[:-1] != start[1:], True)
    # An end written by the clock of before a change runs an hour over.
    excess = end[:-1] - start[1:]
    is_over = (excess > 0) & (excess <= HOUR)
    before, after = start[:-1][is_over] - HOUR, end[:-1][is_over] + HOUR
    is_over[is_over] = to_wall(after, timezone) - to_wall(before, timezone) != after - before
    # So does one that is given the next interval's time too, as for an hour that is skipped.
    is_over |= (excess <= HOUR) & (end[:-1] == end[1:]) & (excess * 2 == (end - start)[:-1])
    end[:-1] = np.where(is_over | (excess == 1), start[1:], end[:-1])
    rows["end"] = end
    return rows


def with_lengths_as_ends(rows: Rows) -> None:
    """For rows whose `end` holds a length. One that runs into the next row stops there."""
    index = marked(rows, Mark.LENGTH)
    if not index.any():
        return
    is_end = marked(rows, Mark.END)
    # End stamps are start stamps with time running backwards.
    for ahead, own in ((1, index & ~is_end), (-1, index & is_end)):
        stamps = rows["stamp"][own] * ahead
        moments = np.append(distinct(stamps), -NO_END)
        other = np.minimum(stamps + rows["end"][own], moments[np.searchsorted(moments, stamps) + 1])
        rows["stamp"][own], rows["end"][own] = (stamps * ahead, other * ahead)[::ahead]
    rows["marks"][index] &= ~(Mark.LENGTH | Mark.END)


def with_empty_intervals_filled(rows: Rows) -> Rows:
    """A row that ends as it starts, as some write a repeated hour, lasts as long as the others.

    If its start is taken, it goes to the free place beside that, or else joins the row there.
    """
    is_timed = (rows["end"] != NO_END) & ~marked(rows, Mark.DATED)
    is_empty = is_timed & (rows["end"] <= rows["stamp"])
    if not is_empty.any():
        return rows
    whole = np.flatnonzero(is_timed & ~is_empty)
    if len(whole) < is_empty.sum():
        rows["end"][is_empty] = NO_END
        return rows
    whole = whole[np.argsort(rows["stamp"][whole], kind="stable")]
    starts, ends = rows["stamp"][whole], rows["end"][whole]
    is_kept = np.ones(len(rows), bool)
    for row in np.flatnonzero(is_empty).tolist():
        stamp = int(rows["stamp"][row])
        place = int(np.searchsorted(starts, stamp))
        near = slice(max(place - 3, 0), place + 3)
        length = int(np.median(ends[near] - starts[near]))
        free = [
            at
            for at in (stamp, stamp + length, stamp - length)
            if not ((starts[near] <= at) & (ends[near] > at)).any()
        ]
        if free:
            following = starts[near][starts[near] > free[0]].min(initial=free[0] + length)
            rows["stamp"][row], rows["end"][row] = free[0], following
            continue
        taken = whole[near][(starts[near] <= stamp) & (ends[near] > stamp)]
        if not marked(rows[[row]], Mark.RATE)[0] and np.isfinite(rows["value"][row]):
            rows["value"][taken[rows["part"][taken] == rows["part"][row]][:1]] += rows["value"][row]
        is_kept[row] = False
    return rows.compress(is_kept)
