"""The persistence band: where savings should lie if nothing has changed since earlier reporting.

Three rules keep a loss out of the reference. It ends four weeks back. Time spent below the band
never enters it. And it cannot sink further than ordinary drift from where it stood after twelve
weeks, or at the end of any reporting year.
"""

from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from datetime import date
from itertools import accumulate, pairwise

import numpy as np

from meterline.analysis.alerts.cadence import Cadence
from meterline.analysis.alerts.reference import (
    Blocks,
    Reference,
    block_stops,
    fit_references,
    saving_terms,
    unseen_saving,
)
from meterline.analysis.alerts.reporting_period import ReportingPeriod
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.intervals import runs
from meterline.schemas.config.alerts import MeterAlerts
from meterline.schemas.readings import Floats, Ints, Mask
from meterline.schemas.vocabulary import Fuel

# Savings are back only this far into the band, so that a saving on its edge does not flap.
WELL_INSIDE = 0.5
_YEAR = 364  # whole weeks
_MONTH = 28
_FEWEST_DAYS, _FIRST_ANCHOR, _LONGEST_SEASON = 42, 84, 98

# From `benchmarks/persistence.py --chosen`: savings alerts a year, the half-width in standard
# errors, and the share of days that such a band holds in the first reporting year and in the rest,
# for electricity and then for other fuels. As other buildings differ, the shares are stated about
# two points lower than measured, and five for other fuels, of which there were few.
SENSITIVITIES = np.array(
    [
        [0.2, 6.5, 0.95, 0.88, 0.93, 0.82],
        [0.35, 3.3, 0.88, 0.78, 0.84, 0.68],
        [0.5, 2.4, 0.82, 0.70, 0.72, 0.60],
        [0.7, 1.85, 0.75, 0.62, 0.62, 0.50],
        [1.0, 1.35, 0.62, 0.50, 0.50, 0.39],
    ]
)
# A month's error is at least this: other fuels follow the weather and their controls more loosely.
_LEAST_ERROR, _LEAST_ERROR_OF_OTHER_FUELS = 0.04, 0.076
_PER_BLOCK_ERROR = 0.65
# The share of a month's gain that is expected to last, before the reference has taken it in.
_LASTING_GAIN = 0.6
_DRIFT_A_YEAR = 0.025
_MOST_DRIFT_YEARS = 2


@dataclass(frozen=True, eq=False)
class Persistence:
    """For each reporting day, in the meter's unit; NaN until there is a reference."""

    expected: Floats
    half_width: Floats
    # Without the drift since the reference ended, which grows while savings stay below the band.
    fresh_half_width: Floats
    seasonal: Floats  # the part of `expected` that is owed to the weather and the time of year
    by_weather: Floats  # the part that heating and cooling save
    headroom: Floats  # what more may be saved, in new weather or if a dip does not recur; never NaN
    confidence: Floats

    def excess_rates(self, days: DailyTotals) -> dict[date, float]:
        """Each day's use an hour above what was expected."""
        hours = np.where(days.covered_hours > 0, days.covered_hours, np.nan)
        rates = (self.expected - days.savings) / hours
        return dict(zip(days.day.tolist(), rates.tolist(), strict=True))


def persistence_of(reporting: ReportingPeriod, cadence: Cadence, rules: MeterAlerts) -> Persistence:
    """A day's figures depend on no later day."""
    days, size, savings = reporting.days, reporting.size, reporting.days.savings
    rates, *columns = SENSITIVITIES.T
    errors, *shares = (np.interp(rules.savings_alerts_per_year, rates, each) for each in columns)
    least = _LEAST_ERROR
    if reporting.fuel != Fuel.ELECTRICITY:
        least, shares = _LEAST_ERROR_OF_OTHER_FUELS, shares[2:]
    stops = block_stops(cadence.stops(days.day))
    stated = reporting.by_month(rules.expected_by_month or (0.0,) * 12)
    blocks = Blocks.of(reporting.believed(), savings - stated, stops, cadence.is_billed)
    all_terms = saving_terms(reporting) / np.where(size > 0, size, np.inf)[:, None]
    least_width = rules.min_savings_change * np.abs(days.baseline)
    expected, width, fresh_width, seasonal, by_weather = np.full((5, len(days)), np.nan)
    headroom = unseen_saving(all_terms, None) * size
    confidence = np.where(np.arange(len(days)) < _YEAR, shares[0], shares[1]).round(2)
    band = Persistence(expected, width, fresh_width, seasonal, by_weather, headroom, confidence)
    references, surprise = _References(blocks), np.full(len(stops), np.nan)
    anchors: list[Reference] = []
    is_below = False
    for n, (first, stop) in enumerate(pairwise([0, *stops.tolist(), len(days)])):
        if (reference := references.of_block(n)) is None:
            continue
        if first - _MONTH >= max(_FIRST_ANCHOR, _YEAR * len(anchors)):
            anchors.append(reference)
        rows = slice(first, stop)
        terms, own_size = all_terms[rows], size[rows]
        variance = reference.variance(terms)
        fresh = errors * np.sqrt(variance + _noise(reference, least, 0))
        aged = errors * np.sqrt(
            variance + _noise(reference, least, first - _MONTH - reference.stop)
        )
        saved = own = reference.saved(terms)
        for earlier in anchors:
            noise = _noise(reference, least, first - _MONTH - earlier.stop)
            allowed = errors * np.sqrt(earlier.variance(terms) + noise)
            saved = np.maximum(saved, earlier.saved(terms) - allowed + aged)
        recurring = gain = np.zeros(len(terms))
        if n >= 4 and not is_below and (lasting := surprise[n - 4 : n - 2].min()) > 0:
            gain = _LASTING_GAIN * np.minimum(lasting, fresh)
        if _YEAR <= first < stop and not is_below:
            year_before = np.arange(first, stop) - _YEAR
            recurring = _recurring(blocks, surprise, reference, year_before, fresh)
        expected[rows] = stated[rows] + (saved + gain + recurring) * own_size
        width[rows] = np.maximum(aged * own_size, least_width[rows])
        fresh_width[rows] = np.maximum(fresh * own_size, least_width[rows])
        seasonal[rows] = (own - reference.level + recurring) * own_size
        by_weather[rows] = (own - reference.saved_by_load(terms)) * own_size
        headroom[rows] = (unseen_saving(terms, reference) - np.minimum(recurring, 0)) * own_size
        if n < len(stops) and blocks.is_telling[n]:
            surprise[n] = blocks.mean[n, -1] - saved @ own_size / own_size.sum()
            lately = slice(int(stops.searchsorted(stop - _MONTH, "right")), n + 1)
            is_below = _is_below(band, savings, slice(blocks.first[lately][0], stop), is_below)
            if is_below:
                references.is_admitted[lately] &= stops[lately] <= reference.stop
    return band


class _References:
    """Each block's reference. A year of them is fitted at once, as if no more were left out."""

    def __init__(self, blocks: Blocks) -> None:
        self.is_admitted = blocks.is_telling.copy()
        self._blocks, self._firsts = blocks, [0, *blocks.stop.tolist()]
        self._fitted: dict[tuple[int, ...], Reference] = {}
        self._latest: Reference | None = None

    def of_block(self, n: int) -> Reference | None:
        if not (chosen := self._chosen(n)):
            return None
        if self._latest is None or self._latest.stop != self._firsts[chosen[-1] + 1]:
            if chosen not in self._fitted:
                ahead = {self._chosen(k) for k in range(n, min(n + 26, len(self._firsts)))}
                fitted = fit_references(self._blocks, [np.array(each) for each in ahead])
                self._fitted = dict(zip(ahead, fitted, strict=True))
            self._latest = self._fitted[chosen]
        return self._latest

    def _chosen(self, n: int) -> tuple[int, ...]:
        """At most a year of the admitted blocks before one."""
        edges, known = self._firsts, np.flatnonzero(self.is_admitted[:n]).tolist()
        day_count = list(accumulate(edges[k + 1] - edges[k] for k in known))
        fewest = max(bisect_left(day_count, _FEWEST_DAYS) + 1, 2)
        if fewest > len(known):
            return ()
        count = max(fewest, bisect_right(known, edges[n] - _MONTH, key=lambda k: edges[k + 1]))
        return tuple(known[bisect_right(day_count, day_count[count - 1] - _YEAR) : count])


def is_back(saved: Floats, expected: Floats, level: Floats, half_width: Floats) -> Mask:
    """Whether savings that were below a band have returned well inside it.

    A season in which nothing is saved anyway cannot show that, unless it reaches the usual `level`.
    """
    allowed = WELL_INSIDE * half_width
    can_show = (expected > half_width) | (level - saved <= np.minimum(allowed, np.abs(level) / 2))
    has_returned: Mask = can_show & (expected - saved <= allowed)
    return has_returned


def _is_below(band: Persistence, savings: Floats, rows: slice, was_below: bool) -> bool:
    figures = [savings, band.expected, band.seasonal, band.fresh_half_width]
    known = np.array([each[rows] for each in figures])[:, np.isfinite(band.expected[rows])]
    saved, expected, seasonal, half_width = known.sum(axis=1)
    if was_below:
        return not is_back(saved, expected, expected - seasonal, half_width)
    return bool(expected - saved > half_width)


def _noise(latest: Reference, least_error: float, age_days: int) -> float:
    """The variance of a month's savings about a reference, with the drift since it ended."""
    years = min(max(age_days / _YEAR, 0), _MOST_DRIFT_YEARS)
    # What is saved as a fraction of the use takes that fraction of its ups and downs with it.
    left = 1 - min(max(float(latest.coefficients[0]), 0), 0.6)
    of_blocks = least_error**2 + (_PER_BLOCK_ERROR * latest.block_error) ** 2
    return left**2 * (of_blocks + _DRIFT_A_YEAR**2 * years)


def _recurring(
    blocks: Blocks, surprise: Floats, reference: Reference, rows: Ints, half_width: Floats
) -> Floats:
    """How far the surprise of the same days a year before, `rows`, is expected to come again.

    Half of a small one does. A short dip below the band is taken as a season, such as a holiday.
    """
    block = np.searchsorted(blocks.stop, rows, side="right")
    since = surprise[block[0] :]
    # What the year's ordinary weeks share is a trend, and no season.
    ordinary = since[np.abs(since) < half_width[0]]
    difference = np.nan_to_num(surprise[block] - (np.median(ordinary) if len(ordinary) else 0))
    # The reference may since have learned it, as with a first heating season.
    unlearned = blocks.mean[block, -1] - reference.saved(blocks.mean[block, :-1])
    difference = np.minimum(difference, np.maximum(unlearned, 0))
    within = np.clip(difference, -half_width, half_width)
    began, ended = runs(surprise < -half_width[0])
    is_season = np.zeros(len(surprise), bool)
    for low, high in zip(began.tolist(), ended.tolist(), strict=True):
        is_season[low:high] = blocks.stop[high - 1] - blocks.first[low] <= _LONGEST_SEASON
    recurring: Floats = within / 2 + np.minimum(difference - within, 0) * is_season[block]
    return recurring
