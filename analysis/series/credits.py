"""A negative bill that takes back what earlier estimates charged too much."""

from dataclasses import replace

import numpy as np

from meterline.analysis.series.clock import DAY, HOUR
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.readings import Flag, Readings

_BILLS_COMPARED = 12


def with_credits_netted(readings: Readings, may_export: bool) -> tuple[Readings, list[Finding]]:
    """Each credit and the readings that it corrects become one: only their sum is known."""
    lengths = readings.end - readings.start
    credits = np.flatnonzero((readings.value < 0) & (lengths >= DAY - HOUR)).tolist()
    if not credits:
        return readings, []
    start, value, flags = readings.start.copy(), readings.value.copy(), readings.flags.copy()
    is_kept, is_estimate = np.ones(len(readings), bool), readings.has(Flag.ESTIMATED)
    is_sound, rate, found = ~readings.has(Flag.FAULTED), readings.value / lengths, []
    for row in credits:
        earlier = rate[max(row - 1 - _BILLS_COMPARED, 0) : max(row - 1, 0)]
        # Net export comes on by degrees, and not after a bill that is higher than most.
        is_export = may_export and not (len(earlier) and rate[row - 1] > max(np.median(earlier), 0))
        is_plain_credit = lengths[row] > 2 * DAY and not is_export
        if not row or not is_sound[row] or not (is_plain_credit or is_estimate[row - 1]):
            continue
        first, total = row, value[row]
        for before in np.flatnonzero(is_kept[:row])[::-1][:_BILLS_COMPARED].tolist():
            is_next = readings.end[before] == start[first] and is_sound[before]
            if not is_next or (total >= 0 and not is_estimate[before]):
                break
            first, total = before, total + value[before]
        if first == row or total < 0:
            continue
        detail = (
            f"A credit of {-value[row]:.6g} {readings.unit} corrects the reading before it; they "
            f"count as one, of {total:.6g}."
        )
        start[row], value[row], is_kept[first:row] = start[first], total, False
        flags[row] &= flags[first]
        flags[row] |= Flag.SPANS_GAP * (lengths[row] <= 2 * DAY)
        span = int(readings.start[row]), int(readings.end[row])
        found.append(Finding(FindingKind.REISSUED_BILL, *span, False, detail))
    return replace(readings, start=start, value=value, flags=flags).take(is_kept), found
