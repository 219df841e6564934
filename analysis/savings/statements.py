"""All that is published beside a period's savings: unadjusted, estimated, payable and valued."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

import numpy as np

from meterline.analysis.savings.coverage import expected_when_missing
from meterline.analysis.savings.estimates import Estimate, Gaps, period_estimates
from meterline.analysis.savings.periods import (
    Period,
    Savings,
    Span,
    one_sided_widths,
    period_savings,
)
from meterline.analysis.savings.project import ProjectBaseline, baseline_on
from meterline.analysis.savings.project_band import combined_band
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.savings.rates import Rates
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.uncertainty.band import Band
from meterline.schemas.readings import Floats, Ints
from meterline.schemas.vocabulary import Grain, Phase

# Held savings matter from this share of the savings, or from so many hours of the baseline's use.
_MATERIAL_SHARE = 0.01
_MATERIAL_HOURS = 24


class RateStatus(StrEnum):
    """Of a figure in money or carbon."""

    OK = "ok"
    AVERAGED = "averaged"  # time-of-use prices on readings longer than an hour
    NO_RATE = "no_rate"  # some day of the period has no price, or no factor
    NO_SAVINGS = "no_savings"


@dataclass(frozen=True)
class Unadjusted:
    baseline_unadjusted: float | None = None
    measured_unadjusted: float | None = None
    savings_unadjusted: float | None = None
    is_adjusted: bool = False


@dataclass(frozen=True)
class Valued:
    """Savings in money or in carbon."""

    status: RateStatus | None = None
    savings: float | None = None
    lower: float | None = None
    upper: float | None = None


@dataclass(frozen=True)
class Payable:
    """None where the period has no savings. Nothing is payable for a day, or if not counted."""

    savings_held: float | None = None
    is_held: bool | None = None  # by enough to matter
    savings_payable: float | None = None
    estimated_readings_fraction: float | None = None
    # The part that other projects count, which totals leave out.
    savings_shared: float | None = None
    baseline_shared: float | None = None
    cost_savings_shared: float | None = None
    carbon_savings_kg_shared: float | None = None


@dataclass(frozen=True)
class Statement:
    savings: Savings
    baseline_id: int | None = None
    is_counted: bool = True
    unadjusted: Unadjusted = Unadjusted()
    estimate: Estimate = field(default_factory=Estimate)
    cost: Valued = Valued()
    carbon: Valued = Valued()
    incentive: float | None = None
    payable: Payable = Payable()
    incentive_payable: float | None = None

    def row(self) -> dict[str, Any]:
        row = vars(self.savings) | vars(self.unadjusted) | vars(self.estimate) | vars(self.payable)
        for name, figure, valued in (
            ("cost", "cost_savings", self.cost),
            ("carbon", "carbon_savings_kg", self.carbon),
        ):
            row |= {f"{name}_status": valued.status, figure: valued.savings}
            row |= {f"{figure}_lower": valued.lower, f"{figure}_upper": valued.upper}
        own = ("baseline_id", "is_counted", "incentive", "incentive_payable")
        return row | {name: getattr(self, name) for name in own}


def unadjusted_savings(days: ProjectDays, first: Ints, stop: Ints) -> list[Unadjusted]:
    baseline, measured = np.nan_to_num([days.baseline_unadjusted, days.measured_unadjusted])
    is_moved = (baseline != days.baseline) | (measured != days.measured)
    columns = (baseline, measured, np.isfinite(days.baseline_unadjusted) * 1.0, is_moved * 1.0)
    sums = np.column_stack([period_sums(column, first, stop) for column in columns]).tolist()
    return [
        Unadjusted(before, after, before - after, moved > 0) if covered else Unadjusted()
        for before, after, covered, moved in sums
    ]


def without_estimate(savings: Savings) -> Estimate:
    """For a period in which nothing is estimated."""
    if savings.data_coverage is None:
        return Estimate()
    return Estimate(
        None, None, None, 0.0, savings.savings, savings.savings_lower, savings.savings_upper
    )


def valued_savings(
    days: ProjectDays,
    periods: Sequence[Savings],
    first: Ints,
    stop: Ints,
    daily: Floats,
    rate: Floats,
    status: RateStatus = RateStatus.OK,
) -> list[Valued]:
    """The band is valued at the mean rate of the baseline, whose error it is."""
    is_covered = days.covered_hours > 0
    weight = np.abs(days.baseline) + 1e-12
    totals, weighted, weights = (
        period_sums(np.where(is_covered, column, 0.0), first, stop).tolist()
        for column in (daily, weight * rate, weight)
    )
    results = []
    for n, period in enumerate(periods):
        if period.savings is None:
            results.append(Valued(RateStatus.NO_SAVINGS))
        elif np.isnan(total := totals[n]):
            results.append(Valued(RateStatus.NO_RATE))
        elif period.savings_upper is None or period.savings_lower is None:
            results.append(Valued(status, total))
        else:
            mean_rate = weighted[n] / weights[n]
            lower = total - (period.savings - period.savings_lower) * mean_rate
            upper = total + (period.savings_upper - period.savings) * mean_rate
            results.append(Valued(status, total, lower, upper))
    return results


def payable_savings(
    days: ProjectDays, spans: Sequence[Span], periods: Sequence[Savings], band: Band | None
) -> list[Payable]:
    """`savings_certain`, without what is held and what other projects count.

    Days that are held whole leave the band as a gap does, so that they cost the other days nothing.
    """
    first, stop = np.array([(span.first, span.stop) for span in spans]).T
    valued = (
        (days.savings_shared_priced, days.price),
        (days.savings_shared_emitting, days.emission_factor),
    )
    columns = (
        *(days.savings_held, days.estimated_hours, days.covered_hours, np.abs(days.baseline)),
        *(days.savings_shared, days.baseline_shared),
        *(np.where(shared != 0, shared * rate, 0) for shared, rate in valued),
    )
    sums = np.column_stack([period_sums(column, first, stop) for column in columns]).tolist()
    widths = np.zeros(len(spans))
    if band is not None and days.savings_held.any():
        level = next((each.certain_confidence for each in periods if each.certain_confidence), 0.5)
        widths = np.nan_to_num(one_sided_widths(band, days.unheld(), first, stop, level))
    results = []
    for span, period, width, row in zip(spans, periods, widths.tolist(), sums, strict=True):
        held, estimated, covered, use, *of_others = row
        if period.savings is None:
            results.append(Payable())
            continue
        payable = None if span.period == Period.DAY else period.savings_certain
        if payable is not None:
            payable = min(payable, period.savings - held - width) if held else payable
            payable -= max(of_others[0], 0.0)
            payable = payable if payable > 1e-6 else 0.0
        material = min(_MATERIAL_SHARE * abs(period.savings), _MATERIAL_HOURS * use / covered)
        is_held = held > max(material, 1e-6)
        known = (None if np.isnan(figure) else figure for figure in of_others)
        results.append(Payable(held, is_held, payable, estimated / covered, *known))
    return results


def _savings_and_payable(
    days: ProjectDays,
    spans: list[Span],
    band: Band | None,
    confidence: float,
    certain_confidence: float | None,
) -> tuple[list[Savings], list[Payable]]:
    missing = expected_when_missing(days, days.missing_baseline)
    periods = period_savings(days, spans, band, confidence, certain_confidence, missing)
    return periods, payable_savings(days, spans, periods, band)


def incentive_on(savings: Savings, rate: float | None) -> float | None:
    """Days earn none: `savings_certain` does not add up, and nobody settles by the day."""
    if rate is None or savings.savings_certain is None or savings.period == Period.DAY:
        return None
    return rate * savings.savings_certain


def statements(
    days: ProjectDays,
    spans: list[Span],
    baselines: Sequence[ProjectBaseline],
    band: Band | None,
    gaps: Gaps,
    rates: Rates,
    *,
    confidence: float,
    certain_confidence: float | None,
    count_construction: bool,
) -> list[Statement]:
    """A statement for each span. `band` includes the adjustments' uncertainty."""
    if not spans:
        return []
    periods, payables = _savings_and_payable(days, spans, band, confidence, certain_confidence)
    first, stop = np.array([(span.first, span.stop) for span in spans]).T
    unadjusted = unadjusted_savings(days, first, stop)
    estimates = {}
    if len(gaps):
        own_band = combined_band(baselines, [], confidence)
        bands = (own_band, band) if own_band and band else None
        estimates = period_estimates(days, gaps, first, stop, bands, confidence)
    cost = carbon = [Valued()] * len(spans)
    if rates.tariff is not None:
        is_timed = any(price.time_of_use for price in rates.tariff.prices)
        is_coarse = any(baseline.model.grain != Grain.HOURLY for baseline in baselines)
        status = RateStatus.AVERAGED if is_timed and is_coarse else RateStatus.OK
        cost = valued_savings(days, periods, first, stop, days.cost_savings, days.price, status)
    if rates.emissions is not None:
        factor = days.emission_factor
        carbon = valued_savings(days, periods, first, stop, days.savings * factor, factor)
    rate, results = rates.incentive_rate, []
    for n, period in enumerate(periods):
        is_counted = period.phase == Phase.REPORTING or count_construction
        payable = payables[n] if is_counted else replace(payables[n], savings_payable=None)
        amount = payable.savings_payable
        results.append(
            Statement(
                period,
                baseline_on(baselines, period.period_end or period.period_start).baseline_id,
                is_counted,
                unadjusted[n],
                estimates.get(n) or without_estimate(period),
                cost[n],
                carbon[n],
                incentive_on(period, rate) if is_counted else None,
                payable,
                None if rate is None or amount is None else rate * amount,
            )
        )
    return results


def running_totals(
    days: ProjectDays,
    spans: list[Span],
    band: Band | None,
    *,
    confidence: float,
    certain_confidence: float | None,
) -> list[Statement]:
    """The savings and what is payable, which is all that is kept of a total at each earlier day."""
    if not spans:
        return []
    totals, payables = _savings_and_payable(days, spans, band, confidence, certain_confidence)
    return [Statement(each, payable=part) for each, part in zip(totals, payables, strict=True)]
