"""What only happens to bills: they are cancelled, credited, and listed beside deliveries."""

import numpy as np

from meterline.analysis.series.clock import DAY
from meterline.analysis.series.interval_lengths import SHORTEST_BILL
from meterline.analysis.series.intervals import distinct
from meterline.feeds.samples import NO_END, Rows

_MOST_BILLS = 20_000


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


def without_deliveries(rows: Rows) -> tuple[Rows, Rows]:
    """The bills, and the rows of a single day that lie within one and would displace it."""
    if rows["end"][0] == NO_END or not _are_bills(rows):
        return rows, rows[:0]
    is_short = rows["end"] - rows["stamp"] < DAY // 2
    is_within = np.zeros(len(rows), bool)
    for row in np.flatnonzero(is_short):
        day, bills = rows[row], rows[~is_short & (rows["part"] == rows["part"][row])]
        is_within[row] = ((bills["stamp"] <= day["stamp"]) & (bills["end"] > day["stamp"])).any()
    return rows.compress(~is_within), rows[is_within]
