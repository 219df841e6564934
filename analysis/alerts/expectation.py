"""The savings fraction that a window of the reporting period is expected to show.

It is a range, because a saving may belong to a season: new boiler controls save nothing in July.
"""

from dataclasses import dataclass, replace

import numpy as np

from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.uncertainty.band import Band
from meterline.schemas.readings import Floats, Ints, Mask

REFERENCE_DAYS = 84
# A fraction of less than this share of the usual use is noise, as with a boiler in summer.
_IDLE = 0.25
_MIN_COVERAGE = 0.5
_YEAR = 364  # whole weeks
_MONTH = 28
_SIGNIFICANT_T = 3.0
# Of a day's baseline. With less than this held, as for an estimated hour, the day still teaches.
_HELD = 0.02


@dataclass(frozen=True, eq=False)
class ReportingPeriod:
    """A project's days from `reporting_start` on."""

    days: DailyTotals
    band: Band
    confidence: float
    usual_use: float  # a day, over the baseline
    savings_held: Floats | None = None  # on each day

    def unheld(self) -> "ReportingPeriod":
        """With each held day as a gap, so that nothing is learned from it."""
        if self.savings_held is None or not self.savings_held.any():
            return self
        is_kept = np.abs(self.savings_held) <= _HELD * np.abs(self.days.baseline)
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
        return _ratio(
            period_sums(values, first, stop), period_sums(self.days.baseline, first, stop)
        )

    def saved(self, first: Ints, stop: Ints) -> Floats:
        return 1 - self.fraction(self.days.measured, first, stop)

    def half_widths(self, first: Ints, stop: Ints) -> Floats:
        widths = self.band.half_widths(self.days, first, stop, self.confidence)
        return _ratio(widths, period_sums(self.days.baseline, first, stop))


@dataclass(frozen=True, eq=False)
class Expectation:
    """For each window; NaN where nothing is expected yet."""

    level: Floats  # with no allowance for the season
    lowest: Floats
    highest: Floats
    origin: str


def expectation(
    reporting: ReportingPeriod,
    first: Ints,
    stop: Ints,
    expected_savings: float | None,
    expected_by_month: tuple[float, ...] | None,
    cuts: Ints,
) -> Expectation:
    """`cuts` are the rows at which the reference may end: the stops of days or of bills."""
    days = reporting.days
    if expected_by_month is not None:
        month = days.day.astype("datetime64[M]").astype(np.int64) % 12
        level = reporting.fraction(np.array(expected_by_month)[month] * days.baseline, first, stop)
        return Expectation(level, level, level, "stated for these months")

    level = np.full(len(first), np.nan if expected_savings is None else expected_savings)
    origin = "stated for the project"
    accepted = [level]
    unheld = reporting.unheld()
    if (reference := _reference(unheld, cuts)) is not None:
        is_frozen = stop >= reference[-1] + 1
        early = days.take(reference)
        early_level = 1 - early.measured.sum() / early.baseline.sum()
        if expected_savings is None:
            level[first > reference[-1]] = early_level
            origin = f"saved from {early.day[0]} to {early.day[-1]}"
        for daily_fraction in _seasonal_courses(early, days, cuts[cuts <= reference[-1] + 1]):
            course = reporting.fraction(daily_fraction * days.baseline, first, stop)
            # Out of its season a measure saves nothing; it does not begin to waste.
            moved = np.maximum(level + course - early_level, np.minimum(level, 0))
            accepted.append(np.where(is_frozen, np.minimum(moved, 1), np.nan))
    accepted.append(_first_year(unheld, first, stop, expected_savings))
    known = np.where(np.isnan(level), np.nan, accepted)
    return Expectation(level, np.fmin.reduce(known), np.fmax.reduce(known), origin)


def _reference(reporting: ReportingPeriod, cuts: Ints) -> Ints | None:
    """The rows of the first twelve weeks with readings and more than idle use."""
    days = reporting.days
    is_read = days.covered_hours >= 12
    counted = np.flatnonzero(is_read & (days.baseline > _IDLE * reporting.usual_use))
    if len(counted) < REFERENCE_DAYS or not len(later := cuts[cuts > counted[REFERENCE_DAYS - 1]]):
        return None
    reference: Ints = counted[counted < later[0]]
    return reference


def _seasonal_courses(early: DailyTotals, days: DailyTotals, cuts: Ints) -> list[Floats]:
    """If the early saving moved with the weather, the daily fractions that it could lead to.

    The fraction may go on moving with temperature. Or the saving is a fixed amount, as from
    lighting, and its fraction moves only because the baseline does.
    """
    fraction, weight = 1 - early.measured / early.baseline, early.baseline / early.baseline.sum()
    level, usual_temperature = weight @ fraction, weight @ early.temperature
    warmth = early.temperature - usual_temperature
    if not (spread := weight @ warmth**2) > 1e-6:
        return []
    slope = weight @ (warmth * fraction) / spread
    errors = fraction - level - slope * warmth
    is_billed = len(cuts) < len(early) / 2
    # Three bills cannot show that a slope is chance, so they get the benefit of the doubt.
    if not is_billed:
        memory = np.clip(errors[1:] @ errors[:-1] / max(errors @ errors, 1e-18), 0, 0.9)
        count = len(early) * (1 - memory) / (1 + memory)
        if slope**2 * spread * count < _SIGNIFICANT_T**2 * (weight @ errors**2):
            return []
    by_temperature = level + slope * np.nan_to_num(days.temperature - usual_temperature)
    saved_an_hour = level * early.baseline.sum() / early.covered_hours.sum()
    fixed_amount = np.nan_to_num(_ratio(saved_an_hour * days.covered_hours, days.baseline))
    return [np.clip(by_temperature, min(level, 0), 1), np.minimum(fixed_amount, 1)]


def _first_year(
    reporting: ReportingPeriod, first: Ints, stop: Ints, expected_savings: float | None
) -> Floats:
    """What the same weeks of the first year saved, if that year's course was a cycle.

    A season comes round again and a fade does not, so the second year must begin as the first did,
    and the first must have met the stated expectation as a whole.
    """
    accepted = np.full(len(first), np.nan)
    is_later = (stop >= _YEAR + _MONTH) & (first >= _YEAR)
    if not is_later.any():
        return accepted
    # The first four weeks that tell, in both years.
    starts = np.arange(0, min(_YEAR, len(reporting.days) - _YEAR - _MONTH + 1), _MONTH)
    tells = reporting.is_telling(starts, starts + _MONTH)
    starts = starts[tells & reporting.is_telling(starts + _YEAR, starts + _YEAR + _MONTH)]
    if not len(starts):
        return accepted
    since = np.array([starts[0], starts[0] + _YEAR, 0])
    until = np.array([starts[0] + _MONTH, starts[0] + _YEAR + _MONTH, _YEAR])
    (began, returned, whole), widths = (
        reporting.saved(since, until),
        reporting.half_widths(since, until),
    )
    has_returned = abs(returned - began) <= widths[0]
    if not has_returned or (expected_savings and not whole >= expected_savings - widths[2]):
        return accepted
    is_later &= stop >= until[1]
    years_back = first[is_later] // _YEAR * _YEAR
    then = first[is_later] - years_back, stop[is_later] - years_back
    accepted[is_later] = np.where(reporting.is_telling(*then), reporting.saved(*then), np.nan)
    return accepted


def _ratio(values: Floats, baseline: Floats) -> Floats:
    return values / np.where(baseline > 1e-9, baseline, np.nan)
