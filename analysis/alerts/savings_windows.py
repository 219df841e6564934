"""The savings of trailing windows, beside the two bands that they are judged by."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from meterline.analysis.alerts.cadence import Cadence
from meterline.analysis.alerts.persistence import Persistence
from meterline.analysis.alerts.reporting_period import ReportingPeriod
from meterline.analysis.series.day_tables import DayTable
from meterline.schemas.config.alerts import MeterAlerts
from meterline.schemas.readings import Floats, Ints

_FROM_EARLIER_SAVINGS = "that earlier savings lead one to expect"


@dataclass(frozen=True, eq=False)
class Expectation:
    """The least and the most that each day should save, and each window's band around them."""

    lowest_by_day: Floats  # in the meter's unit
    highest_by_day: Floats
    lowest: Floats  # from here on, fractions of a window's baseline; NaN where there is no band
    highest: Floats
    centre: Floats  # what `origin` gives
    level: Floats  # with no allowance for the season
    half_width: Floats
    fresh_half_width: Floats  # as in `Persistence`
    confidence: Floats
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
            *(persistence.expected, persistence.expected, expected, expected, expected),
            expected - self.fraction(persistence.seasonal),
            self.fraction(persistence.half_width),
            self.fraction(persistence.fresh_half_width),
            persistence.confidence[self.stop - 1],
            "persistence band",
            _FROM_EARLIER_SAVINGS,
        )

    def savings_band(
        self, persistence: Persistence, rules: MeterAlerts, expected_savings: float | None
    ) -> Expectation:
        """Around a range, as a saving may belong to a season: boiler controls save none in July."""
        baseline = self.reporting.days.baseline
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
            lowest, highest, least, most, middle, usual, width, width, confidence, "band", origin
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
            band.confidence,
        )
