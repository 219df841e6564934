"""The persistence band: where savings should lie if nothing has changed since earlier reporting.

Three rules keep a loss out of the reference. It ends four weeks back. Time spent below the band
never enters it. And it cannot sink further than ordinary drift from where it stood after twelve
weeks, or at the end of any reporting year.
"""

from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np

from meterline.analysis.alerts.cadence import Cadence
from meterline.analysis.alerts.checkpoint import WIDTHS, Checkpoint, digest_of
from meterline.analysis.alerts.reference import (
    Blocks,
    Reference,
    block_stops,
    fit_reference,
    saving_terms,
    unseen_saving,
)
from meterline.analysis.alerts.reporting_period import ReportingPeriod
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.intervals import runs
from meterline.schemas.config.alerts import MeterAlerts
from meterline.schemas.pipeline import BEGINNING
from meterline.schemas.readings import Floats, Ints, Mask
from meterline.schemas.vocabulary import Fuel

# Savings are back only this far into the band, so that a saving on its edge does not flap.
WELL_INSIDE = 0.5
_YEAR = 364  # whole weeks
_MONTH = 28
_FEWEST_DAYS, _FIRST_ANCHOR, _LONGEST_SEASON = 42, 84, 98

# From `benchmarks/persistence.py --chosen`: savings alerts a year, the half-width in standard
# errors, and the share of days that such a band holds in the first reporting year and in the rest.
# The shares are stated about two points lower than measured, as other buildings differ.
SENSITIVITIES = np.array(
    [
        [0.2, 6.5, 0.95, 0.88],
        [0.35, 3.3, 0.88, 0.78],
        [0.5, 2.4, 0.82, 0.70],
        [0.7, 1.85, 0.75, 0.62],
        [1.0, 1.35, 0.62, 0.50],
    ]
)
# How much wider the band of another fuel must be, to hold as often as that of electricity.
_OTHER_FUELS = 1.75
_LEAST_ERROR, _PER_BLOCK_ERROR = 0.04, 0.65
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
    return continued(reporting, cadence, rules, Checkpoint.at_the_start())[0]


def continued(
    reporting: ReportingPeriod, cadence: Cadence, rules: MeterAlerts, start: Checkpoint
) -> tuple[Persistence, int, Checkpoint]:
    """The band, the number of days that it took from `start`, and where it now stands."""
    days, size = reporting.days, reporting.size
    rates, *columns = SENSITIVITIES.T
    errors, *shares = (np.interp(rules.savings_alerts_per_year, rates, each) for each in columns)
    errors *= 1 if reporting.fuel == Fuel.ELECTRICITY else _OTHER_FUELS
    stops = block_stops(cadence.stops(days.day, BEGINNING, 0))
    settings = f"{rules.model_dump_json()} {reporting.fuel} {cadence.is_billed}"
    if start.digest != digest_of(reporting, stops[: len(start.blocks)], settings):
        start = Checkpoint.at_the_start()
    done, known = len(start.blocks), len(start.days)

    later = reporting.from_row(known)
    stated = later.by_month(rules.expected_by_month or (0.0,) * 12)
    new = Blocks.of(
        later.unheld(), later.days.savings - stated, stops[done:] - known, cadence.is_billed
    )
    table = np.vstack([start.blocks[:, 2:], new.table()])
    blocks = Blocks.from_table(table, stops)
    later_terms = saving_terms(later) / np.where(later.size > 0, later.size, np.inf)[:, None]
    least_width = rules.min_savings_change * np.abs(days.baseline)
    figures = np.hstack([start.days.T, np.full((WIDTHS["days"], len(later.days)), np.nan)])
    expected, width, fresh_width, seasonal, by_weather, headroom = figures
    confidence = np.where(np.arange(len(days)) < _YEAR, shares[0], shares[1]).round(2)
    headroom[known:] = unseen_saving(later_terms, None) * later.size
    band = Persistence(expected, width, fresh_width, seasonal, by_weather, headroom, confidence)

    is_admitted, is_below = np.append(start.blocks[:, 0] > 0, new.is_telling), start.is_below
    surprise = np.append(start.blocks[:, 1], np.full(len(new.stop), np.nan))
    anchors = list(map(Reference.from_row, start.anchors))
    reference = anchors.pop() if anchors else None
    for n, (first, stop) in enumerate(pairwise([known, *stops[done:].tolist(), len(days)]), done):
        if n == len(stops) and n > done:
            references = [each.row() for each in (*anchors, reference) if each]
            start = Checkpoint(
                digest_of(reporting, stops, settings),
                is_below,
                np.column_stack([is_admitted, surprise, table]),
                figures[:, :first].T,
                np.reshape(references, (-1, WIDTHS["anchors"])),
            )
        if not len(chosen := _chosen(blocks, is_admitted, first)):
            continue
        if reference is None or reference.stop != blocks.stop[chosen[-1]]:
            reference = fit_reference(blocks, chosen)
        if first - _MONTH >= max(_FIRST_ANCHOR, _YEAR * len(anchors)):
            anchors.append(reference)

        rows, own_rows = slice(first, stop), slice(first - known, stop - known)
        terms = later_terms[own_rows]
        fresh = errors * _standard_error(reference, reference, terms, reference.stop)
        aged = errors * _standard_error(reference, reference, terms, first - _MONTH)
        saved = own = reference.saved(terms)
        for earlier in anchors:
            allowed = errors * _standard_error(earlier, reference, terms, first - _MONTH)
            saved = np.maximum(saved, earlier.saved(terms) - allowed + aged)
        recurring, gain = np.zeros((2, len(terms)))
        if n >= 4 and not is_below:
            gain = _LASTING_GAIN * np.clip(np.nan_to_num(surprise[n - 4 : n - 2]).min(), 0, fresh)
        if _YEAR <= first < stop and not is_below:
            recurring = _recurring(
                blocks, surprise, reference, np.arange(first, stop) - _YEAR, fresh
            )
        expected[rows] = stated[own_rows] + (saved + gain + recurring) * size[rows]
        width[rows] = np.maximum(aged * size[rows], least_width[rows])
        fresh_width[rows] = np.maximum(fresh * size[rows], least_width[rows])
        seasonal[rows] = (own - reference.level + recurring) * size[rows]
        by_weather[rows] = reference.saved_by_weather(terms) * size[rows]
        headroom[rows] = (unseen_saving(terms, reference) - np.minimum(recurring, 0)) * size[rows]

        if n < len(blocks.stop) and blocks.is_telling[n]:
            surprise[n] = blocks.mean[n, -1] - saved @ size[rows] / size[rows].sum()
            lately = np.flatnonzero(blocks.stop[: n + 1] > stop - _MONTH)
            is_below = _is_below(band, days.savings, slice(blocks.first[lately[0]], stop), is_below)
            is_admitted[lately] &= (blocks.stop[lately] <= reference.stop) | (not is_below)
    return band, known, start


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
