"""What only happens to bills: they are cancelled, credited, skipped, or hold a single day."""

import numpy as np

from meterline.analysis.series.clock import DAY
from meterline.analysis.series.interval_lengths import SHORTEST_BILL
from meterline.analysis.series.intervals import distinct
from meterline.feeds.samples import NO_END, Rows, Samples, is_sound
from meterline.feeds.series.duplicates import two_rows
from meterline.feeds.series.measure import Reader
from meterline.schemas.readings import Flag

_MOST_BILLS = 20_000
_UNCLEAR = 1.35  # neighbouring bills differ by up to this factor


def _are_bills(rows: Rows) -> bool:
    if len(rows) > _MOST_BILLS:
        return False
    has_ends = rows["end"][0] != NO_END
    lengths = rows["end"] - rows["stamp"] if has_ends else np.diff(distinct(rows["stamp"]))
    return bool(len(lengths) and np.median(lengths) >= SHORTEST_BILL)


def with_reversals_applied(rows: Rows) -> tuple[Rows, Rows]:
    """The rows that stand, and the reversals and credits that were taken off them.

    A negative amount cancels the bill of its period that has the same amount. If there is none,
    it is a credit on the bill of that period in the same input.
    """
    if not (rows["value"] < 0).any() or not _are_bills(rows):
        return rows, rows[:0]
    is_kept, applied = np.ones(len(rows), bool), []
    for row in np.flatnonzero(rows["value"] < 0).tolist():
        if not is_kept[row]:
            continue
        value = rows["value"][row]
        period = is_kept & (rows["stamp"] == rows["stamp"][row]) & (rows["end"] == rows["end"][row])
        bills, reversals = (period & np.isclose(rows["value"], sign * value) for sign in (-1, 1))
        credited = period & (rows["part"] == rows["part"][row]) & (rows["value"] > -value)
        if bills.any():
            is_kept &= ~bills & ~reversals
            # A bill may be issued again for the same amount, at another price.
            is_replaced = (is_kept & (rows["stamp"] == rows["stamp"][row])).any()
            if not is_replaced and bills.sum() > reversals.sum():
                is_kept[np.flatnonzero(bills)[-1]] = True
        elif credited.sum() == 1:
            rows["value"][credited] += value
            is_kept[row] = False
        else:
            continue
        applied.append(row)
    return rows.compress(is_kept), rows[applied]


def with_single_days_settled(rows: Rows, parts: list[Samples], reader: Reader) -> tuple[Rows, Rows]:
    """The bills, and the rows of a single day that lay within one and would have displaced it."""
    if rows["end"][0] == NO_END or not _are_bills(rows):
        return rows, rows[:0]
    is_short = rows["end"] - rows["stamp"] < DAY // 2
    is_within = np.zeros(len(rows), bool)
    for row in np.flatnonzero(is_short):
        day = rows[row]
        is_around = (rows["stamp"] <= day["stamp"]) & (rows["end"] > day["stamp"])
        bills = np.flatnonzero(is_around & ~is_short & (rows["part"] == day["part"]))
        is_within[row] = len(bills) > 0
        if not len(bills) or not is_sound(rows[[row]])[0] or reader.source.repeats == "last":
            continue
        if day["value"] > 0 and reader.source.repeats is None:
            raise two_rows(rows[bills[-1]], day, parts, reader, adds=True)
        rows["value"][bills[-1]] += day["value"]
    return rows.compress(~is_within), rows[is_within]


def with_skipped_reads_spanned(rows: Rows, is_end: bool) -> Rows:
    """For bills with one date each. A long step between dates is a missing bill, or one long bill.

    Its amount tells which. Where that is unclear, the bill is not used.
    """
    lengths, gaps = rows["end"] - rows["stamp"], rows["stamp"][1:] - rows["end"][:-1]
    rate = np.where(is_sound(rows), rows["value"] / lengths, np.nan)
    for gap in np.flatnonzero(gaps >= SHORTEST_BILL // 2).tolist():
        row = gap + is_end
        near = rate[[n for n in (row - 1, row + 1) if 0 <= n < len(rows)]]
        if not near.min() > 0 or not rate[row] > _UNCLEAR * near.mean():
            continue
        whole = rows["value"][row] / (lengths[row] + gaps[gap])
        if rate[row] > _UNCLEAR * near.max() and whole > near.min() / _UNCLEAR:
            rows["stamp" if is_end else "end"][row] += gaps[gap] * (-1 if is_end else 1)
        else:
            rows["flags"][row] |= int(Flag.FAULTED)
    return rows
