"""The savings of trailing windows, beside the two bands that they are judged by."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from meterline.analysis.alerts.cadence import Cadence
from meterline.analysis.alerts.persistence import Persistence
from meterline.analysis.alerts.reporting_period import ReportingPeriod
from meterline.analysis.series.day_tables import DayTable
from meterline.analysis.series.intervals import period_sums
from meterline.schemas.config.alerts import MeterAlerts
from meterline.schemas.readings import Floats, Ints, Mask

_FROM_EARLIER_SAVINGS = "that earlier savings lead one to expect"
# The short window of a sudden loss, and the days before it, as shares of the whole window.
_SHORT, _BEFORE = 3 / 4, 1 / 2
# The share of those earlier days' surprise that is expected to go on.
_CARRIED = 0.3
_SHORT_WIDTH = 1.05
# In half-widths: the most that one day can count against a loss, and toward it.
_MOST_AGAINST, _MOST_TOWARD = 0.5, 2
# Days count by the share that they should save, between these.
_LEAST_WEIGHT, _MOST_WEIGHT = 0.05, 0.4


@dataclass(frozen=True, eq=False)
class Expectation:
    """The least and the most that each day should save, and each window's band around them."""

    windows: "Windows"
    lowest_by_day: Floats  # in the meter's unit
    highest_by_day: Floats
    lowest: Floats  # from here on, fractions of a window's baseline; NaN where there is no band
    highest: Floats
    centre: Floats  # what `origin` gives
    level: Floats  # with no allowance for the season
    half_width: Floats
    fresh_half_width: Floats  # as in `Persistence`
    confidence: Floats | None  # None where its coverage is not measured
    band_name: str
    origin: str


@dataclass(frozen=True, eq=False)
class Windows:
    reporting: ReportingPeriod
    first: Ints
    stop: Ints

    @classmethod
    def judged(cls, reporting: ReportingPeriod, cadence: Cadence, length: int) -> Self:
        stop = cadence.stops(reporting.days.day)
        first = cadence.firsts(reporting.days.day, stop, length)
        return cls(reporting, first[first >= 0], stop[first >= 0])

    @cached_property
    def saved(self) -> Floats:
        return self.reporting.saved(self.first, self.stop)

    def fraction(self, values: Floats) -> Floats:
        return self.reporting.fraction(values, self.first, self.stop)

    def persistence_band(self, persistence: Persistence) -> Expectation:
        expected = self.fraction(persistence.expected)
        return Expectation(
            self,
            *(persistence.expected, persistence.expected, expected, expected, expected),
            expected - self.fraction(persistence.seasonal),
            self.fraction(persistence.half_width),
            self.fraction(persistence.fresh_half_width),
            persistence.confidence[self.stop - 1],
            "persistence band",
            _FROM_EARLIER_SAVINGS,
        )

    def shortened(self) -> "Windows":
        """The later part of each, which a sudden loss fills sooner."""
        length = ((self.stop - self.first) * _SHORT).astype(np.int64)
        return Windows(self.reporting, self.stop - length, self.stop)

    def sudden_loss_band(self, persistence: Persistence) -> tuple[Expectation, Mask]:
        """The persistence band of the shortened windows, and whether most days lie below it.

        It follows the days just before, in part: a building that drifts was already on its way.
        """
        short, width = self.shortened(), persistence.half_width
        shortfall = persistence.expected - self.reporting.days.savings

        def in_widths(values: Floats, weight: Floats, first: Ints, stop: Ints) -> Floats:
            total, widths = (period_sums(weight * v, first, stop) for v in (values, width))
            return total / np.where(widths > 0, widths, np.nan)

        earlier = np.maximum(short.first - ((self.stop - self.first) * _BEFORE).astype(np.int64), 0)
        surprise = np.clip(shortfall, -_MOST_TOWARD * width, _MOST_TOWARD * width)
        carried = _CARRIED * np.nan_to_num(
            in_widths(surprise, np.ones(len(width)), earlier, short.first)
        )
        share = persistence.expected / np.maximum(self.reporting.size, 1e-9)
        toward = np.maximum(surprise, -_MOST_AGAINST * width)
        weight = np.clip(share, _LEAST_WEIGHT, _MOST_WEIGHT)
        is_below = in_widths(toward, weight, short.first, short.stop) - carried > _SHORT_WIDTH
        band = short.persistence_band(persistence)
        centre = band.centre - carried * band.half_width
        return replace(
            band,
            lowest=centre,
            highest=centre,
            centre=centre,
            half_width=_SHORT_WIDTH * band.half_width,
            confidence=None,
            band_name="short persistence band",
        ), is_below

    def savings_band(self, persistence: Persistence, rules: MeterAlerts) -> Expectation:
        """Around a range, as a saving may belong to a season: boiler controls save none in July."""
        baseline, expected_savings = self.reporting.days.baseline, self.reporting.expected_savings
        if rules.expected_by_month is not None:
            origin = "stated for these months"
            centre = level = lowest = highest = self.reporting.by_month(rules.expected_by_month)
        elif expected_savings is not None:
            origin = "stated for the project"
            centre = level = expected_savings * baseline
            # Out of its season a measure saves nothing; it does not begin to waste.
            moved = np.maximum(level + persistence.seasonal, np.minimum(level, 0))
            lowest = np.fmin(level, moved)
            highest = np.fmax(level + np.fmax(persistence.by_weather, 0), moved)
            highest += persistence.headroom
        else:
            origin = _FROM_EARLIER_SAVINGS
            centre = lowest = persistence.expected
            level = centre - persistence.seasonal
            highest = lowest + persistence.headroom
        width = self.reporting.half_widths(self.first, self.stop)
        width = np.maximum(width, rules.min_savings_change)
        confidence = np.full(len(width), self.reporting.confidence)
        least, most, middle, usual = map(self.fraction, (lowest, highest, centre, level))
        return Expectation(
            *(self, lowest, highest, least, most, middle, usual),
            *(width, width, confidence, "band", origin),
        )


@dataclass(frozen=True, eq=False)
class PersistenceDays(DayTable):
    """The persistence band as it is published, under each window's last day."""

    day_count: Floats
    savings_fraction: Floats
    expected_fraction: Floats
    half_width: Floats
    confidence: Floats

    @classmethod
    def of(
        cls,
        reporting: ReportingPeriod,
        persistence: Persistence,
        cadence: Cadence,
        length: int,
    ) -> Self:
        windows = Windows.judged(reporting, cadence, length)
        band, saved = windows.persistence_band(persistence), windows.saved
        expected, width = np.where(np.isnan(saved), np.nan, [band.lowest, band.half_width]).round(9)
        return cls(
            reporting.days.day[windows.stop - 1],
            (windows.stop - windows.first).astype(float),
            *(saved.round(9), expected, width),
            persistence.confidence[windows.stop - 1],
        )
