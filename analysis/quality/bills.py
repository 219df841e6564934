"""Checks for bills, which are compared with their neighbours and with the same time a year off."""

import numpy as np

from meterline.analysis.clock import DAY
from meterline.analysis.quality import seasons
from meterline.analysis.quality.discontinuities import Step
from meterline.analysis.quality.runs import median, rates, spans, windows
from meterline.analysis.quality.zeros import dropout
from meterline.schemas.findings import Finding
from meterline.schemas.readings import Flag, Floats, Ints, Mask, Readings
from meterline.schemas.vocabulary import Fuel

_YEAR = 365 * DAY


def is_bill(readings: Readings) -> Mask:
    return (readings.end - readings.start > 2 * DAY) & ~readings.has(Flag.SPANS_GAP)


def _a_year_earlier(bills: Readings) -> Ints:
    """The row of the bill that covers the same time of the year before; -1 if there is none."""
    instant = (bills.start + bills.end) // 2 - _YEAR
    row = bills.start.searchsorted(instant, side="right") - 1
    return np.where((row >= 0) & (instant < bills.end[row]), row, -1)


def zero_bills(bills: Readings, timezone: str, fuel: Fuel) -> list[Finding]:
    """Bills of zero where use is to be expected.

    A seasonal fuel may stop out of season; in season, a stop is a fault only if use resumes, as
    plant that was replaced never does.
    """
    rate, earlier = rates(bills), _a_year_earlier(bills)
    typical = median(np.abs(rate[rate != 0]))
    found = []
    for start, end, rows in spans(bills, rate == 0):
        last_year = rate[earlier[rows.start]] if earlier[rows.start] >= 0 else np.nan
        if last_year < 0.1 * typical or np.isnan(typical):
            continue
        if fuel in seasons.SEASONAL_FUELS:
            middle = (start + int(bills.end[rows.start])) // 2
            if not seasons.is_in_season(middle, timezone, fuel) or rows.stop - rows.start > 3:
                continue
        # Net metering may bill nothing for the sunny months, and does so by degrees.
        elif rows.start and rate[rows.start - 1] < 0.3 * typical:
            continue
        found.append(dropout(start, end))
    return found


def usual_bill_peaks(bills: Readings) -> Floats:
    """For each bill, the highest rate among the twelve on either side."""
    others = np.delete(windows(np.abs(rates(bills)), -12, 12), 12, axis=1)
    peak = np.nan_to_num(others).max(axis=1)
    return np.where((np.isfinite(others).sum(axis=1) >= 6) & (peak > 0), peak, np.nan)


def bill_steps(bills: Readings, fuel: Fuel, min_factor: float) -> list[Step]:
    """Steps from one bill to the next, with the season taken out where last year shows it."""
    bills = bills.take(bills.value > 0)
    level, earlier = np.log10(rates(bills)), _a_year_earlier(bills)
    is_seasonal = fuel in seasons.SEASONAL_FUELS
    found: list[Step] = []
    shifted_until = scale = 0
    for row in range(1, len(bills)):
        over_last_year = np.where(earlier >= 0, level - level[earlier], np.nan)
        jump = level[row] - median(level[max(row - 1, 0) : row])
        change = over_last_year[row] - median(over_last_year[max(row - 3, 0) : row])
        has_last_year = bool(np.isfinite(change))
        size = change if has_last_year else jump
        # One bill is a rough guide, so the next two are heard if they are on the same side.
        if has_last_year:
            later = over_last_year[row : row + 3] - over_last_year[row] + change
            size = median(later[np.abs(later - change) < 0.35])
            if not is_seasonal and abs(jump - round(jump)) < abs(size - round(jump)) < 0.3:
                size = (size + jump) / 2
        exponent = round(size)
        beyond = max(level[row] - level[:row].max(), level[:row].min() - level[row])
        if exponent and exponent == -scale:
            is_scaled = abs(size - exponent) <= 0.35
        elif abs(exponent) > 1:
            is_scaled = abs(size - exponent) <= 0.35 and beyond > 0.7
            is_scaled &= not is_seasonal or (row >= 6 and (has_last_year or exponent > 0))
        elif is_seasonal:
            is_scaled = has_last_year and abs(size - exponent) <= 0.12 and abs(jump) > 0.5
            # Out of season a few cold days multiply a bill, so a ratio to it means little.
            is_scaled &= beyond > 0.2 or level[earlier[row]] >= median(level[:row])
        else:
            is_scaled = abs(size - exponent) <= 0.15 and abs(jump - exponent) <= 0.3
            is_scaled &= beyond > 0.2
        instant, last_seen = int(bills.start[row]), int(bills.end[row - 1])
        hidden_since = last_seen if instant - last_seen > DAY else None
        if exponent and is_scaled:
            found.append(Step(instant, exponent, exponent, hidden_since=hidden_since))
            level[row:] -= exponent
            scale += exponent
        elif row >= shifted_until and (has_last_year or not is_seasonal) and row + 1 < len(bills):
            least = np.log10(min_factor) * (1.5 if is_seasonal or not has_last_year else 1)
            following = over_last_year if has_last_year else level
            lasts = (following[row + 1] - following[row]) / (size or 1) > -0.4
            if abs(size) >= least and jump / size >= 0.5 and lasts:
                found.append(Step(instant, float(size), hidden_since=hidden_since))
                shifted_until = row + 3
    return found
