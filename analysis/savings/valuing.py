"""A period's savings in money and in carbon."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from meterline.analysis.savings.payable_savings import Payable, held_part, payable
from meterline.analysis.savings.periods import Period, Savings
from meterline.analysis.savings.project_band import one_sided
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.series.intervals import period_sums
from meterline.schemas.readings import Floats, Ints
from meterline.schemas.statuses import RateStatus


@dataclass(frozen=True)
class Valued:
    """Savings in money or in carbon."""

    status: RateStatus | None = None
    savings: float | None = None
    lower: float | None = None
    upper: float | None = None
    mean_rate: float | None = None  # over the baseline
    # Money alone has these.
    baseline: float | None = None
    held: float | None = None
    doubted: float = 0.0
    demand_savings: float | None = None
    demand_width: float = 0.0
    # Where the hours of a saving are not known, how much less it may be worth: the savings that
    # are not shared, those in doubt, and one unit.
    unsure: tuple[float, ...] = (0.0, 0.0, 0.0)

    def bills(self) -> dict[str, float | None]:
        is_known = self.baseline is not None and self.savings is not None
        return {
            "cost_baseline": self.baseline,
            "cost_measured": (self.baseline or 0) - (self.savings or 0) if is_known else None,
            "demand_cost_savings": self.demand_savings,
        }


def mean_rates(days: ProjectDays, first: Ints, stop: Ints, rate: Floats) -> Floats:
    """Weighted by the baseline, whose error a band is."""
    weight = (np.abs(days.baseline) + 1e-12) * (days.covered_hours > 0)
    weighted, weights = (
        period_sums(days.where_counted(each), first, stop) for each in (weight * rate, weight)
    )
    return weighted / np.where(weights > 0, weights, np.nan)


def _valued(
    days: ProjectDays,
    periods: Sequence[Savings],
    first: Ints,
    stop: Ints,
    daily: Floats,
    rate: Floats,
) -> list[Valued]:
    totals = period_sums(days.where_counted(daily), first, stop).tolist()
    results = []
    for period, total, mean in zip(
        periods, totals, mean_rates(days, first, stop, rate).tolist(), strict=True
    ):
        if period.savings is None:
            results.append(Valued(RateStatus.NO_SAVINGS))
        elif np.isnan(total):
            results.append(Valued(RateStatus.NO_RATE))
        elif period.savings_upper is None or period.savings_lower is None:
            results.append(Valued(RateStatus.OK, total))
        else:
            lower = total - (period.savings - period.savings_lower) * mean
            upper = total + (period.savings_upper - period.savings) * mean
            results.append(Valued(RateStatus.OK, total, lower, upper, mean))
    return results


def valued_carbon(
    days: ProjectDays, periods: Sequence[Savings], first: Ints, stop: Ints
) -> list[Valued]:
    factor = days.emission_factor
    return _valued(days, periods, first, stop, days.savings * factor, factor)


def cost_statuses(days: ProjectDays, first: Ints, stop: Ints) -> list[RateStatus]:
    """Of periods that have a cost. What counts of a month's peak is how it stood at the end."""
    is_month_end = (days.day + 1).astype("datetime64[M]") != days.day.astype("datetime64[M]")
    missing = period_sums(days.is_demand_missing * is_month_end, first, stop)
    is_missing = missing + days.is_demand_missing[stop - 1] > 0
    is_averaged = period_sums(days.averaged_hours, first, stop) > 0.05 * period_sums(
        days.covered_hours, first, stop
    )
    return [
        RateStatus.DEMAND_MISSING if lacks else RateStatus.AVERAGED if evens else RateStatus.OK
        for lacks, evens in zip(is_missing.tolist(), is_averaged.tolist(), strict=True)
    ]


def valued_costs(
    days: ProjectDays, periods: Sequence[Savings], first: Ints, stop: Ints
) -> list[Valued]:
    """The errors of energy and of demand add, since a building that drifts moves both."""
    columns = (
        *(
            days.where_counted(days.cost_baseline),
            *np.nan_to_num(np.array([days.savings_held, days.doubted]) * days.worth),
        ),
        *(days.demand_cost_savings, days.demand_cost_error),
        *(np.array([days.savings - days.savings_shared_priced, days.doubted]) * days.price_below),
    )
    below = mean_rates(days, first, stop, days.price_below).tolist()
    sums = np.column_stack([period_sums(each, first, stop) for each in columns]).tolist()
    results = _valued(days, periods, first, stop, days.cost_savings, days.price)
    for n, status in enumerate(cost_statuses(days, first, stop)):
        if (cost := results[n]).savings is None:
            continue
        baseline, held_cost, doubted, demand, width, *unsure = sums[n]
        width = abs(width)
        results[n] = replace(
            cost,
            status=status,
            lower=None if cost.lower is None else cost.lower - width,
            upper=None if cost.upper is None else cost.upper + width,
            baseline=baseline,
            held=held_cost,
            doubted=doubted,
            demand_savings=demand,
            demand_width=width,
            unsure=(*unsure, below[n]),
        )
    return results


def cost_held_and_payable(
    period: Savings, paid_savings: float | None, own: Payable, cost: Valued
) -> tuple[float | None, float | None]:
    """The margins are valued as the band is, and so is what a comparison group adds to the savings.

    `paid_savings` are those that the project is paid on. What is payable is valued at the lowest
    price that it may have.
    """
    if cost.savings is None or cost.held is None or period.savings is None:
        return None, None
    saved = cost.savings - max(own.cost_savings_shared or 0.0, 0.0)
    if paid_savings is not None and cost.mean_rate is not None:
        saved += (paid_savings - period.savings) * cost.mean_rate
    most = np.inf if period.period == Period.DAY else saved * bool(own.savings_held)
    held = float(held_part(cost.held, most))
    if own.savings_payable is None or cost.mean_rate is None:
        return held, None
    level = period.certain_confidence or period.confidence
    of_demand = one_sided(cost.demand_width, period.confidence, level)
    of_saved, of_doubted, below = cost.unsure
    saved -= max(of_saved + ((paid_savings or 0.0) - period.savings) * below, 0.0)
    margin, unheld_margin = (each * (cost.mean_rate - below) + of_demand for each in own.margins)
    return held, float(payable(saved, cost.doubted - of_doubted, margin, unheld_margin))
