"""What each day's figures rest on: missing time, estimated readings and use below zero."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from meterline.analysis.comparison import Comparison, compare, daily_totals
from meterline.analysis.savings.estimates import missing_rows
from meterline.analysis.savings.project import ProjectPeriod, Segment
from meterline.analysis.series.day_tables import DailyTotals, DayTable
from meterline.analysis.series.intervals import cut
from meterline.schemas.config.adjustments import Adjustment
from meterline.schemas.readings import Flag, Floats, Readings

# Use is taken as negative below this share of the baseline, since meters' clocks differ a little.
_NEGATIVE = -0.05
_RECENT_DAYS = 14


@dataclass(frozen=True, eq=False)
class Coverage(DayTable):
    # What the baseline expects in the unusable time; NaN where that time has no temperature.
    missing_baseline: Floats
    # The part of the day that its source marks as estimated.
    estimated_hours: Floats
    estimated_baseline: Floats
    estimated_measured: Floats
    negative_hours: Floats  # in which the baseline expects use, and the readings are below zero

    @classmethod
    def of(
        cls, period: ProjectPeriod, segments: Sequence[Segment], adjustments: Sequence[Adjustment]
    ) -> "Coverage":
        parts = [_coverage(period, each, adjustments) for each in segments if len(each.totals)]
        return cls.joined([cls.empty(), *parts])


def _coverage(
    period: ProjectPeriod, segment: Segment, adjustments: Sequence[Adjustment]
) -> Coverage:
    comparison, totals = segment.comparison, segment.totals
    first, last = totals.day[[0, -1]].tolist()

    def part(share: Floats) -> tuple[Floats, Floats, Floats]:
        if not share.any():
            return (np.zeros(len(totals)),) * 3
        rows, is_in = comparison.observations, share > 0
        rows = replace(rows, coverage=rows.coverage * share).take(is_in)
        amounts = ((comparison.predicted * share)[is_in], (comparison.measured * share)[is_in])
        own = daily_totals(
            Comparison(rows, *amounts, comparison.is_extrapolated[is_in]), first, last
        )
        return own.covered_hours, own.baseline, own.measured

    missing_hours = totals.elapsed_hours - totals.covered_hours
    expected = np.where(missing_hours > 0, np.nan, 0.0)
    if missing_hours.any() and len(rows := missing_rows(segment.rows, [], period.metered_until)):
        loads = period.inputs.loads(adjustments, segment.baseline.gain)
        known = daily_totals(compare(segment.baseline.model, rows, loads.put_into), first, last)
        hours = np.where(known.covered_hours > 0, known.covered_hours, np.nan)
        expected = np.where(missing_hours > 0, known.baseline * missing_hours / hours, 0.0)
    predicted = comparison.predicted
    is_negative = (predicted > 0) & (comparison.measured < _NEGATIVE * predicted)
    return Coverage(
        totals.day,
        expected.round(9),
        *part(_estimated_share(period.inputs.metered.use, comparison)),
        part(is_negative.astype(np.float64))[0],
    )


def _estimated_share(use: Readings, comparison: Comparison) -> Floats:
    rows, estimated = comparison.observations, use.take(use.has(Flag.ESTIMATED))
    if not len(estimated) or not len(rows):
        return np.zeros(len(rows))
    edges = np.union1d(rows.start, rows.end)
    pieces = cut(estimated.start, estimated.end, edges)
    seconds = pieces.total(pieces.seconds)[np.searchsorted(edges, rows.start)]
    return np.minimum(seconds / (rows.coverage * (rows.end - rows.start)), 1.0)


def expected_when_missing(days: DailyTotals, missing_baseline: Floats) -> Floats:
    """Time with no temperature gets the higher of the recent and the mean rate of use so far."""
    expected, missing_hours = np.abs(missing_baseline), days.elapsed_hours - days.covered_hours
    is_unknown = np.isnan(expected)
    if not is_unknown.any():
        return expected
    amount = np.abs(days.baseline) + np.nan_to_num(expected)
    hours = days.covered_hours + missing_hours * ~is_unknown
    known = np.flatnonzero(hours > 0)
    amounts, times = (np.append(0, np.cumsum(each[known])) for each in (amount, hours))
    stop = np.searchsorted(known, np.arange(len(days)), side="right")
    # Before any day is known, the first weeks that are stand in.
    stop = np.where(stop > 0, stop, min(_RECENT_DAYS, len(known)))
    rates = [
        (amounts[stop] - amounts[first]) / np.maximum(times[stop] - times[first], 1e-9)
        for first in (0, np.maximum(stop - _RECENT_DAYS, 0))
    ]
    return np.where(is_unknown, np.maximum(*rates) * missing_hours, expected)
