"""Savings in money: the bill on the baseline, less the bill on the readings."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from meterline.analysis.demand.running_peaks import LIKELY_IN_GAP, HourlyPeaks
from meterline.analysis.hourly.demand_errors import DemandErrors
from meterline.analysis.hourly.project_hours import ProjectHours, Sides
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.series import clock
from meterline.analysis.series.day_tables import DayTable
from meterline.analysis.tariffs.charges import Billing
from meterline.analysis.tariffs.prices import hourly_prices
from meterline.schemas.config.prices import Tariff
from meterline.schemas.readings import Floats, Mask
from meterline.schemas.vocabulary import Grain


@dataclass(frozen=True, eq=False)
class Costs(DayTable):
    """As in `ProjectDays`."""

    cost_baseline: Floats
    cost_savings: Floats
    price: Floats
    averaged_hours: Floats
    price_below: Floats
    price_above: Floats
    demand_cost_savings: Floats
    demand_cost_error: Floats
    is_demand_missing: Floats


def first_day_of_bills(tariff: Tariff | None, day: date) -> date:
    """From when the readings bear on that day's bill, and on its month's peak."""
    return clock.month_start(day, -tariff.lookback_months if tariff else 0)


def daily_costs(
    hours: ProjectHours, days: ProjectDays, tariff: Tariff, factor: float, errors: DemandErrors
) -> Costs:
    """For the days of `hours`. `factor` takes the meter's unit to the tariff's."""
    grid, billing = hours.grid, Billing(tariff, hours.grid, hours.holidays)
    sides = hours.shaped if tariff.is_by_the_hour else hours.even
    on_both = _unusable_use(hours, sides, days) - hours.generated(sides)
    before, after = ((side + on_both) * factor for side in (sides.baseline, sides.measured))
    of_baseline, of_readings = billing.energy_charges(before), billing.energy_charges(after)
    weight = np.abs(sides.baseline) + 1e-12  # a day with no use has a price too
    prices = np.abs(billing.marginal_prices(before))
    price = grid.by_day(weight * prices) / grid.by_day(weight)
    untimed = grid.by_day(sides.covered_hours * ~sides.is_timed) * tariff.is_by_the_hour
    untimed = untimed / np.maximum(grid.by_day(sides.covered_hours), 1e-9)
    lowest, highest = _price_range(hours, days, tariff, prices)
    is_averaged = ~sides.is_timed & tariff.is_by_the_hour & _is_coarse(hours)
    demand, is_missing = _demand_charges(hours, days, billing, errors)
    saved = demand[0] - demand[1]
    return Costs(
        grid.days,
        (of_baseline + demand[0]).round(9),
        (of_baseline - of_readings + saved).round(9),
        (price * factor).round(12),
        grid.by_day(sides.covered_hours * is_averaged).round(9),
        np.nan_to_num((price - lowest) * untimed * factor).round(12),
        np.nan_to_num((highest - price) * untimed * factor).round(12),
        np.nan_to_num(saved).round(9),
        np.nan_to_num((demand[2] - demand[3]) / 2).round(9),
        is_missing.astype(np.float64),
    )


def _price_range(
    hours: ProjectHours, days: ProjectDays, tariff: Tariff, prices: Floats
) -> tuple[Floats, Floats]:
    """Of each day's hours; or of its month's, where its reading runs over several days."""
    grid = hours.grid
    starts = np.searchsorted(grid.day, grid.days)
    lowest, highest = (each.reduceat(prices, starts) for each in (np.minimum, np.maximum))
    is_billed = (days.on(grid.days, days.prorated_hours) > 12) & tariff.is_by_the_hour
    months = grid.days.astype("datetime64[M]")
    for month in np.unique(months[is_billed]):
        first = month.astype("datetime64[D]").item()
        last = clock.month_start(first, 1) - timedelta(days=1)
        of_month = np.abs(hourly_prices(tariff, clock.hour_grid(first, last, "UTC")))
        own = is_billed & (months == month)
        lowest[own] = np.minimum(lowest[own], np.fmin.reduce(of_month))
        highest[own] = np.maximum(highest[own], np.fmax.reduce(of_month))
    return lowest, highest


def _is_coarse(hours: ProjectHours) -> Mask:
    """Under an hourly model, the rare long reading is shared as the baseline predicts."""
    is_coarse = np.zeros(len(hours.grid.day), bool)
    for segment, _, own in hours.parts():
        is_coarse[own] = segment.baseline.model.grain != Grain.HOURLY
    return is_coarse


def _unusable_use(hours: ProjectHours, sides: Sides, days: ProjectDays) -> Floats:
    """It goes on both bills, where it saves nothing and decides only which block is reached.

    It is what the baseline expects or, on a day with no prediction, what was metered.
    """
    grid, lacking = hours.grid, np.maximum(hours.elapsed_hours - sides.covered_hours, 0).round(9)
    day = grid.days
    expected = np.where(day < days.day[0], np.nan, days.on(day, days.missing_baseline))
    per_hour = (expected / np.maximum(grid.by_day(lacking), 1e-9))[grid.day_number]
    is_unknown = np.isnan(per_hour)
    unread = (hours.metered - sides.measured) * (lacking > 0) if is_unknown.any() else 0
    return np.where(is_unknown, unread, per_hour * lacking)


def _demand_charges(
    hours: ProjectHours, days: ProjectDays, billing: Billing, errors: DemandErrors
) -> tuple[Floats, Mask]:
    """On the baseline, the readings and the baseline's two bounds; and where some are missing."""
    day = hours.grid.days
    is_missing = np.zeros(len(day), bool)
    if not billing.tariff.demand_charges:
        return np.zeros((4, len(day))), is_missing
    peaks = hours.peaks or HourlyPeaks.unknown(hours.grid)
    width_of = _month_so_far_widths(days, billing, errors, hours)

    def peaks_in(is_chosen: Mask, is_charged: Mask) -> Floats:
        running = peaks.running(billing.month_starts, is_chosen)
        is_in_gap = running.gap_probability >= LIKELY_IN_GAP
        is_missing[:] |= is_in_gap & is_charged
        # Such a month may show a loss, but no saving.
        baseline = np.where(
            is_in_gap, np.minimum(running.baseline, running.measured), running.baseline
        )
        width = width_of(baseline)
        return np.array([baseline, running.measured, baseline + width, baseline - width])

    return billing.demand_charges(peaks_in, 4), is_missing


def _month_so_far_widths(
    days: ProjectDays, billing: Billing, errors: DemandErrors, hours: ProjectHours
) -> Callable[[Floats], Floats]:
    day = hours.grid.days
    is_own = day >= days.day[0]
    first = np.searchsorted(days.day, day[is_own].astype("datetime64[M]").astype("datetime64[D]"))
    stop = np.searchsorted(days.day, day[is_own]) + 1

    def widths(peaks: Floats) -> Floats:
        found = np.zeros(len(day))
        found[is_own] = np.nan_to_num(errors.of_peaks(days, first, stop, peaks[is_own]))
        return found

    return widths
