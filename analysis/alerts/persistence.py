"""The persistence band: where savings should lie if nothing has changed since earlier reporting.

Three rules keep a loss out of the reference. It ends four weeks back. Time spent below the band
never enters it. And it cannot sink further than ordinary drift from where it stood at the end of
any reporting year.
"""

from dataclasses import dataclass
from datetime import date

import numpy as np

from meterline.analysis.alerts.cadence import Cadence
from meterline.analysis.alerts.reference import (
    Blocks,
    Reference,
    fit_reference,
    saving_terms,
    unseen_saving,
)
from meterline.analysis.alerts.reporting_period import ReportingPeriod
from meterline.analysis.series.day_tables import DailyTotals
from meterline.schemas.config.alerts import MeterAlerts
from meterline.schemas.pipeline import BEGINNING
from meterline.schemas.readings import Floats, Ints, Mask
from meterline.schemas.vocabulary import Fuel

# Savings are back only this far into the band, so that a saving on its edge does not flap.
WELL_INSIDE = 0.5
_YEAR = 364  # whole weeks
_MONTH = 28
_FEWEST_DAYS = 42

# From `benchmarks/persistence.py --chosen`: savings alerts a year, the half-width in standard
# errors, and the share of days that such a band holds in the first reporting year and in the rest.
SENSITIVITIES = np.array(
    [
        [0.2, 7.0, 0.98, 0.94],
        [0.35, 3.4, 0.91, 0.84],
        [0.5, 2.6, 0.85, 0.77],
        [0.7, 1.8, 0.75, 0.65],
        [1.0, 1.3, 0.63, 0.52],
    ]
)
# How much wider the band of another fuel must be, to hold as often as that of electricity.
_OTHER_FUELS = 1.7
_LEAST_ERROR, _PER_BLOCK_ERROR = 0.04, 0.65
_DRIFT_A_YEAR = 0.04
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
    unseen_saving: Floats  # as in `reference`; it is never NaN
    confidence: Floats

    def excess_rates(self, days: DailyTotals) -> dict[date, float]:
        """Each day's use an hour above what was expected."""
        hours = np.where(days.covered_hours > 0, days.covered_hours, np.nan)
        rates = (self.expected - days.savings) / hours
        return dict(zip(days.day.tolist(), rates.tolist(), strict=True))


def persistence_of(reporting: ReportingPeriod, cadence: Cadence, rules: MeterAlerts) -> Persistence:
    """A day's figures depend on no later day."""
    days, size = reporting.days, reporting.size
    rates, *columns = SENSITIVITIES.T
    errors, *shares = (np.interp(rules.savings_alerts_per_year, rates, each) for each in columns)
    errors *= 1 if reporting.fuel == Fuel.ELECTRICITY else _OTHER_FUELS
    stated = reporting.by_month(rules.expected_by_month or (0.0,) * 12)
    unheld, cuts = reporting.unheld(), cadence.stops(days.day, BEGINNING, 0)
    blocks = Blocks.of(unheld, days.savings - stated, cuts, cadence.is_billed)
    terms = saving_terms(reporting) / np.where(size > 0, size, np.inf)[:, None]
    least_width = rules.min_savings_change * np.abs(days.baseline)
    expected, width, fresh_width, seasonal, by_weather = np.full((5, len(days)), np.nan)
    unseen = unseen_saving(terms, None) * size

    is_admitted, is_below = blocks.is_telling.copy(), False
    reference: Reference | None = None
    year_ends: list[Reference] = []
    for n, first in enumerate([0, *blocks.stop.tolist()]):
        rows = np.arange(first, blocks.stop[n] if n < len(blocks.stop) else len(days))
        if not len(chosen := _chosen(blocks, is_admitted, first)):
            continue
        if reference is None or reference.stop != blocks.stop[chosen[-1]]:
            reference = fit_reference(blocks, chosen)
        if first >= _YEAR * (len(year_ends) + 1) + _MONTH:
            year_ends.append(reference)

        fresh = errors * _standard_error(reference, reference, terms[rows], reference.stop)
        own = errors * _standard_error(reference, reference, terms[rows], first - _MONTH)
        saved = reference.saved(terms[rows])
        season = saved - reference.level
        for earlier in year_ends:
            allowed = errors * _standard_error(earlier, reference, terms[rows], first - _MONTH)
            saved = np.maximum(saved, earlier.saved(terms[rows]) - allowed + own)
        if first >= _YEAR and not is_below:
            recurring = _recurring(blocks, [*year_ends, reference][0], rows % _YEAR, fresh)
            saved, season = saved + recurring, season + recurring
        expected[rows], seasonal[rows] = stated[rows] + saved * size[rows], season * size[rows]
        width[rows] = np.maximum(own * size[rows], least_width[rows])
        fresh_width[rows] = np.maximum(fresh * size[rows], least_width[rows])
        by_weather[rows] = reference.saved_by_weather(terms[rows]) * size[rows]
        unseen[rows] = unseen_saving(terms[rows], reference) * size[rows]

        if n < len(blocks.stop) and blocks.is_telling[n]:
            lately = np.flatnonzero(blocks.stop[: n + 1] > blocks.stop[n] - _MONTH)
            span = slice(blocks.first[lately[0]], blocks.stop[n])
            limit = np.nansum(fresh_width[span]) * (WELL_INSIDE if is_below else 1)
            is_below = np.nansum(expected[span] - days.savings[span]) > limit
            is_admitted[lately] &= (blocks.stop[lately] <= reference.stop) | (not is_below)
    confidence = np.where(np.arange(len(days)) < _YEAR, shares[0], shares[1]).round(2)
    return Persistence(expected, width, fresh_width, seasonal, by_weather, unseen, confidence)


def _chosen(blocks: Blocks, is_admitted: Mask, first: int) -> Ints:
    """The reference for the block that begins on a row: at most a year of admitted blocks."""
    known = np.flatnonzero(is_admitted & (blocks.stop <= first))
    day_count = np.cumsum((blocks.stop - blocks.first)[known])
    fewest = max(int(np.searchsorted(day_count, _FEWEST_DAYS)) + 1, 2)
    if fewest > len(known):
        return known[:0]
    count = max(fewest, int(np.count_nonzero(blocks.stop[known] <= first - _MONTH)))
    chosen: Ints = known[:count][day_count[count - 1] - day_count[:count] < _YEAR]
    return chosen


def _standard_error(reference: Reference, latest: Reference, terms: Floats, row: int) -> Floats:
    """Of a month's savings about a reference, with the drift from its end up to `row`."""
    noise = np.hypot(_LEAST_ERROR, _PER_BLOCK_ERROR * latest.block_error)
    years = np.clip((row - reference.stop) / _YEAR, 0, _MOST_DRIFT_YEARS)
    # What is saved as a fraction of the use takes that fraction of its ups and downs with it.
    left = 1 - np.clip(latest.coefficients[0], 0, 0.6)
    variance = left**2 * (noise**2 + _DRIFT_A_YEAR**2 * years) + reference.variance(terms)
    error: Floats = np.sqrt(variance)
    return error


def _recurring(blocks: Blocks, first_year: Reference, rows: Ints, half_width: Floats) -> Floats:
    """What the same days of the first year saved beyond their reference, as far as it recurs.

    Half of a small difference does. A dip that left the band and ended is taken as a season.
    """
    mean = blocks.mean[np.searchsorted(blocks.stop, rows, side="right")]
    difference = mean[:, -1] - first_year.saved(mean[:, :-1])
    within = np.clip(difference, -half_width, half_width)
    recurring: Floats = within / 2 + np.minimum(difference - within, 0)
    return recurring
