"""All that is published beside a period's savings: unadjusted, estimated, payable and valued."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from meterline.analysis.savings.corrected import Corrected, Correction
from meterline.analysis.savings.estimates import Estimate, Gaps, period_estimates
from meterline.analysis.savings.payable_savings import Payable, savings_and_payable
from meterline.analysis.savings.periods import (
    Savings,
    Span,
)
from meterline.analysis.savings.project import ProjectBaseline, baseline_on
from meterline.analysis.savings.project_band import combined_band
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.savings.rates import Rates
from meterline.analysis.savings.valuing import (
    Valued,
    cost_held_and_payable,
    valued_carbon,
    valued_costs,
)
from meterline.analysis.savings.verdict import as_paid, verdict_of
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.uncertainty.band import Band
from meterline.schemas.config.groups import PaidOn
from meterline.schemas.readings import Ints
from meterline.schemas.vocabulary import Phase


@dataclass(frozen=True)
class Unadjusted:
    baseline_unadjusted: float | None = None
    measured_unadjusted: float | None = None
    savings_unadjusted: float | None = None
    is_adjusted: bool = False


@dataclass(frozen=True)
class Statement:
    savings: Savings
    baseline_id: int | None = None
    is_counted: bool = True
    unadjusted: Unadjusted = Unadjusted()
    estimate: Estimate = field(default_factory=Estimate)
    cost: Valued = field(default_factory=Valued)
    carbon: Valued = field(default_factory=Valued)
    payable: Payable = field(default_factory=Payable)
    corrected: Corrected = field(default_factory=Corrected)
    cost_savings_held: float | None = None
    cost_savings_payable: float | None = None
    incentive: float | None = None
    incentive_payable: float | None = None
    incentive_held: float | None = None

    @property
    def is_paid_corrected(self) -> bool:
        return self.corrected.paid_on == PaidOn.SAVINGS_CORRECTED

    def row(self) -> dict[str, Any]:
        row = vars(self.savings) | vars(self.unadjusted) | vars(self.estimate) | vars(self.payable)
        row |= vars(self.corrected)
        del row["margins"], row["amounts"]
        for name, figure, valued in (
            ("cost", "cost_savings", self.cost),
            ("carbon", "carbon_savings_kg", self.carbon),
        ):
            row |= {f"{name}_status": valued.status, figure: valued.savings}
            row |= {f"{figure}_lower": valued.lower, f"{figure}_upper": valued.upper}
        row |= self.cost.bills()
        own: tuple[str, ...] = (
            "baseline_id",
            "is_counted",
            "incentive",
            "incentive_payable",
            "incentive_held",
            "cost_savings_held",
            "cost_savings_payable",
        )
        row |= {name: getattr(self, name) for name in own}
        return row | {"verdict": verdict_of(as_paid(row))}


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


def payable_figures(
    days: ProjectDays,
    spans: list[Span],
    band: Band | None,
    correction: Correction | None,
    confidence: float,
    certain_confidence: float | None,
) -> list[Statement]:
    """The savings, those that a group has corrected, and what is payable of either."""
    confidences = confidence, certain_confidence
    is_corrected_paid = correction is not None and correction.paid_on == PaidOn.SAVINGS_CORRECTED
    own = days.with_holds_of(None) if is_corrected_paid else days
    periods, payables = savings_and_payable(own, spans, band, *confidences)
    corrected = [Corrected()] * len(spans)
    if correction is not None:
        of_group = correction.days(days if is_corrected_paid else days.with_holds_of(None))
        group_band = correction.band(band)
        figures, paid = savings_and_payable(of_group, spans, group_band, *confidences)
        first, stop = np.array([(span.first, span.stop) for span in spans]).T
        corrected = correction.figures(of_group, group_band, figures, first, stop)
        if is_corrected_paid:
            payables = [each.paying(other) for each, other in zip(payables, paid, strict=True)]
    return [
        Statement(period, payable=payable, corrected=each)
        for period, payable, each in zip(periods, payables, corrected, strict=True)
    ]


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
    correction: Correction | None = None,
    running: Sequence[Span] = (),
) -> list[Statement]:
    """A statement for each span, and then the savings and what is payable for each of `running`.

    `band` includes the adjustments' uncertainty.
    """
    if not spans:
        return []
    levels = confidence, certain_confidence
    both = payable_figures(days, [*spans, *running], band, correction, *levels)
    figures, totals = both[: len(spans)], both[len(spans) :]
    periods = [each.savings for each in figures]
    first, stop = np.array([(span.first, span.stop) for span in spans]).T
    unadjusted = unadjusted_savings(days, first, stop)
    estimates = {}
    if len(gaps):
        own_band = combined_band(baselines, [], confidence)
        bands = (own_band.blind(), band) if own_band and band else None
        estimates = period_estimates(days, gaps, first, stop, bands, confidence)
    cost = carbon = [Valued()] * len(spans)
    if rates.tariff is not None:
        cost = valued_costs(days, periods, first, stop)
    if rates.emissions is not None:
        carbon = valued_carbon(days, periods, first, stop)
    results = []
    for n, (period, own) in enumerate(zip(periods, figures, strict=True)):
        is_counted = period.phase == Phase.REPORTING or count_construction
        payable = own.payable if is_counted else replace(own.payable, savings_payable=None)
        paid_savings = own.corrected.savings_corrected if own.is_paid_corrected else period.savings
        cost_held, cost_payable = cost_held_and_payable(period, paid_savings, payable, cost[n])
        results.append(
            Statement(
                period,
                baseline_on(baselines, period.period_end or period.period_start).baseline_id,
                is_counted,
                unadjusted[n],
                estimates.get(n) or without_estimate(period),
                cost[n],
                carbon[n],
                payable,
                own.corrected,
                cost_held,
                None if rates.netted_in else cost_payable,
            )
        )
    return results + totals
