"""A project's reporting days, as alerts read them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.uncertainty.band import Band
from meterline.analysis.uncertainty.evidence import error_size
from meterline.schemas.readings import Floats, Ints, Mask
from meterline.schemas.vocabulary import Fuel

# A fraction of less than this share of the usual use is noise, as with a boiler in summer.
_IDLE = 0.25
_MIN_COVERAGE = 0.5
# Of a day's baseline. With less than this held, as for an estimated hour, the day still teaches.
_HELD = 0.02
# So does a held day whose fortnight saved no more than this much above what the project states.
_PLAUSIBLE, _FORTNIGHT = 0.1, 14


@dataclass(frozen=True, eq=False)
class ReportingPeriod:
    """A project's days from `reporting_start` on."""

    days: DailyTotals
    band: Band
    confidence: float
    usual_use: float  # a day, over the baseline
    savings_held: Floats | None = None  # on each day
    fuel: Fuel = Fuel.ELECTRICITY
    expected_savings: float | None = None

    @cached_property
    def size(self) -> Floats:
        """For each day, the amount of which an error is taken as a fraction."""
        return error_size(self.days.baseline, self.days.covered_hours, self.usual_use / 24)

    def believed(self) -> "ReportingPeriod":
        """With each held day as a gap, so that a faulty meter's saving is never expected."""
        if self.savings_held is None or not self.savings_held.any():
            return self
        is_kept = np.abs(self.savings_held) <= _HELD * np.abs(self.days.baseline)
        if self.expected_savings is not None:
            stop = np.arange(len(self.days)) + 1
            saved = self.fraction(self.days.savings, np.maximum(stop - _FORTNIGHT, 0), stop)
            is_kept |= saved <= self.expected_savings + _PLAUSIBLE
        sums = ("baseline", "measured", "covered_hours")
        days = replace(self.days, **{name: getattr(self.days, name) * is_kept for name in sums})
        return replace(self, days=days, savings_held=None)

    def held(self, first: Ints, stop: Ints) -> Floats:
        """The part of each window's savings fraction that is held."""
        if self.savings_held is None:
            return np.zeros(len(first))
        return self.fraction(self.savings_held, first, stop)

    def is_telling(self, first: Ints, stop: Ints) -> Mask:
        """Whether each window has enough readings, and enough use, for a fraction to mean much."""
        covered_days = period_sums(self.days.covered_hours, first, stop) / 24
        baseline = period_sums(self.days.baseline, first, stop)
        is_busy = baseline > _IDLE * self.usual_use * covered_days
        is_telling: Mask = is_busy & (covered_days >= _MIN_COVERAGE * (stop - first))
        return is_telling

    def fraction(self, values: Floats, first: Ints, stop: Ints) -> Floats:
        """Each window's sum of `values` over its baseline."""
        return self._over_baseline(period_sums(values, first, stop), first, stop)

    def saved(self, first: Ints, stop: Ints) -> Floats:
        """NaN where the window is not telling."""
        saved = self.fraction(self.days.savings, first, stop)
        return np.where(self.is_telling(first, stop), saved, np.nan)

    def half_widths(self, first: Ints, stop: Ints) -> Floats:
        widths = self.band.half_widths(self.days, first, stop, self.confidence)
        return self._over_baseline(widths, first, stop)

    def _over_baseline(self, totals: Floats, first: Ints, stop: Ints) -> Floats:
        baseline = period_sums(self.days.baseline, first, stop)
        return totals / np.where(baseline > 1e-9, baseline, np.nan)

    def by_month(self, fractions: tuple[float, ...]) -> Floats:
        """Each day's saving, given a fraction for each calendar month."""
        month = self.days.day.astype("datetime64[M]").astype(np.int64) % 12
        savings: Floats = np.array(fractions)[month] * self.days.baseline
        return savings
