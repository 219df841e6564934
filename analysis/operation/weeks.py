"""Each week's use and cost, against the tracking baseline and the year before."""

from dataclasses import dataclass

import numpy as np

from meterline.analysis.operation.loads import Load
from meterline.analysis.operation.weather import means, weather_terms
from meterline.analysis.series.day_tables import DailyTotals, DayTable
from meterline.analysis.series.opening_hours import WEEK_HOURS, YEAR_WEEKS, in_words
from meterline.schemas.readings import Floats, Mask
from meterline.schemas.statuses import LOW_COVERAGE, OpeningStatus, WeekStatus

# Of the latest year, for its use to be put in normal weather.
_ENOUGH_OF_A_YEAR = 0.8


@dataclass(frozen=True, eq=False)
class Weeks(DayTable):
    """`day` is each Monday. Amounts are over the time that was read, and NaN where unknown."""

    data_coverage: Floats
    measured: Floats
    cost: Floats
    excess: Floats  # over the tracking baseline
    excess_cost: Floats
    change_on_year: Floats
    change_on_year_cost: Floats
    baseload: Floats  # use an hour
    out_of_hours_fraction: Floats
    out_of_hours_cost: Floats
    is_prorated: Mask
    is_open: Mask  # by (week, hour of the week)

    def status(self, week: int) -> WeekStatus:
        if self.data_coverage[week] < LOW_COVERAGE:
            return WeekStatus.LOW_COVERAGE
        return WeekStatus.PRORATED if self.is_prorated[week] else WeekStatus.OK


def weeks_of(load: Load, tracked: DailyTotals | None) -> Weeks:
    days, tracked = load.days, tracked or DailyTotals.empty()
    elapsed, covered = _sums(days.elapsed_hours), _sums(days.covered_hours)

    def total(amounts: Floats, hours: Floats = days.covered_hours) -> Floats:
        """Of a week of which enough was read."""
        sums = _sums(np.where(hours > 0, amounts, 0))
        return np.where(_sums(hours) >= LOW_COVERAGE * elapsed, sums, np.nan).round(6)

    excess = tracked.on(days.day, -tracked.savings)
    tracked_hours = np.minimum(tracked.on(days.day, tracked.covered_hours), days.covered_hours)
    change = days.use - _year_before(load) * days.covered_hours
    change_hours = np.where(np.isnan(change), 0, days.covered_hours)
    measured, cost, closed_share, closed_cost_share = (
        total(days.use),
        total(days.cost),
        *_closed(load),
    )
    return Weeks(
        days.day[::7],
        (covered / elapsed).round(9),
        measured,
        cost,
        total(excess, tracked_hours),
        total(excess * days.price, tracked_hours),
        total(change, change_hours),
        total(change * days.price, change_hours),
        (load.baseload + 0 * measured).round(6),
        (closed_share + 0 * measured).round(6),
        (closed_cost_share * cost).round(6),
        _sums(days.prorated_hours) > covered / 2,
        load.is_open,
    )


def opening_of(load: Load, is_open: Mask) -> tuple[OpeningStatus | None, str | None]:
    """How some week's hours are known, and those in words."""
    if load.given_hours is None and not load.is_hourly:
        return None, None
    if is_open.all():
        return OpeningStatus.NEVER_CLOSES, in_words(is_open)
    return OpeningStatus.FOUND if load.given_hours is None else OpeningStatus.GIVEN, in_words(
        is_open
    )


def normalised_use(load: Load, typical_temperatures: Floats | None) -> float | None:
    """The latest 52 weeks as a year of typical weather, or else of all the whole years read."""
    daily, terms = load.daily[-YEAR_WEEKS:], load.terms[-YEAR_WEEKS:]
    is_known = np.isfinite(daily + terms.sum(axis=2))
    if len(daily) < YEAR_WEEKS or is_known.mean() < _ENOUGH_OF_A_YEAR:
        return None
    normal = load.terms[len(load.terms) % YEAR_WEEKS :]
    if typical_temperatures is not None:
        normal = weather_terms(typical_temperatures.reshape(-1, 24).mean(axis=1)[:-1])
    apart = means(normal.reshape(-1, normal.shape[2]), 0) - terms[is_known].mean(axis=0)
    rate = daily[is_known].mean() + load.year_slopes[-1] @ apart
    return round(float(rate * 24 * 365.25), 6)


def _year_before(load: Load) -> Floats:
    """For each day, the use an hour 52 weeks earlier, moved to this day's weather."""
    earlier, half = np.full(load.daily.shape, np.nan), YEAR_WEEKS // 2
    slopes = load.year_slopes[half:-half, :, None]  # of the year around the earlier week
    apart = load.terms[YEAR_WEEKS:] - load.terms[:-YEAR_WEEKS]
    then = load.daily[:-YEAR_WEEKS]
    earlier[YEAR_WEEKS:] = np.maximum(then + (apart @ slopes)[..., 0], np.minimum(then, 0))
    return earlier.ravel()


def _closed(load: Load) -> tuple[Floats, Floats]:
    """The shares of each week's use, and of its cost, that fall in closed hours and holidays."""
    use, price = (a.reshape(-1, WEEK_HOURS) for a in (load.days.hourly_use, load.days.hourly_price))
    never_closes = load.is_open.all(axis=1, keepdims=True)
    is_closed = (~load.is_open | load.is_holiday.repeat(24, axis=1)) & ~never_closes
    is_hourly = np.isfinite(use).mean(axis=1) >= LOW_COVERAGE

    def share(amounts: Floats) -> Floats:
        whole = np.nansum(amounts, axis=1)
        closed = np.nansum(amounts * is_closed, axis=1)
        # Where export outweighs use in either part, there is no share.
        is_share = is_hourly & (whole > 0) & (closed >= 0) & (closed <= whole)
        found: Floats = closed / np.where(is_share, whole, np.nan)
        return found

    return share(use), share(use * price)


def _sums(daily: Floats) -> Floats:
    sums: Floats = daily.reshape(-1, 7).sum(axis=1)
    return sums
