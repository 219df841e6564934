"""What may be paid of each period's savings."""

from dataclasses import dataclass, replace

import numpy as np

from meterline.analysis.savings.coverage import expected_when_missing
from meterline.analysis.savings.periods import (
    Period,
    Savings,
    Span,
    one_sided_widths,
    period_savings,
)
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.uncertainty.band import Band
from meterline.schemas.readings import Floats, Ints

# Held savings matter from this share of the savings, or from so many hours of the baseline's use.
_MATERIAL_SHARE = 0.01
_MATERIAL_HOURS = 24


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

    def paying(self, other: "Payable") -> "Payable":
        """With the holds and the amount of another figure of the same period."""
        paid = ("savings_held", "is_held", "savings_payable")
        return replace(self, **{name: getattr(other, name) for name in paid})


def is_material(held: float, savings: float, use_per_hour: float) -> bool:
    return held > max(min(_MATERIAL_SHARE * abs(savings), _MATERIAL_HOURS * use_per_hour), 1e-6)


def unheld_widths(band: Band, days: ProjectDays, first: Ints, stop: Ints, level: float) -> Floats:
    """One-sided. Not every hold doubts the readings, and those that are steady still count."""
    kinds = (days, days.with_held_days_unread()) if days.savings_held.any() else (days,)
    widths: Floats = np.min(
        [one_sided_widths(band, d.unheld(), first, stop, level) for d in kinds], 0
    )
    return widths


def savings_and_payable(
    days: ProjectDays,
    spans: list[Span],
    band: Band | None,
    confidence: float,
    certain_confidence: float | None,
) -> tuple[list[Savings], list[Payable]]:
    """Payable is `savings_certain`, without what is held and what other projects count.

    The band does not take held days for unsteadiness, and those that are held whole leave it as a
    gap does.
    """
    missing = expected_when_missing(days, days.missing_baseline)
    periods = period_savings(days, spans, band, confidence, certain_confidence, missing)
    first, stop = np.array([(span.first, span.stop) for span in spans]).T
    valued = (
        (days.savings_shared_priced, days.worth),
        (days.savings_shared_emitting, days.emission_factor),
    )
    columns = (
        *(days.savings_held, days.estimated_hours, days.covered_hours, np.abs(days.baseline)),
        *(days.savings_shared, days.baseline_shared),
        *(np.where(shared != 0, shared * rate, 0) for shared, rate in valued),
    )
    sums = np.column_stack([period_sums(column, first, stop) for column in columns]).tolist()
    widths = np.repeat([[np.inf], [0.0]], len(spans), axis=1)
    if band is not None and days.savings_held.any():
        level = certain_confidence or confidence
        whole = one_sided_widths(band, days.with_held_days_unread(), first, stop, level)
        widths = np.array([whole, unheld_widths(band, days, first, stop, level)])
    results = []
    for n, (span, period, row) in enumerate(zip(spans, periods, sums, strict=True)):
        unread_width, width = widths[:, n].tolist()
        held, estimated, covered, use, *of_others = row
        if period.savings is None:
            results.append(Payable())
            continue
        # What is certain of the savings that are not held is certain of them all.
        certain = period.savings - max(held, 0.0) - unread_width
        if period.savings_certain is not None and certain > period.savings_certain + 1e-6:
            periods[n] = replace(period, savings_certain=certain)
        payable = None if span.period == Period.DAY else periods[n].savings_certain
        if payable is not None:
            payable = min(payable, period.savings - held - width) if held else payable
            payable -= max(of_others[0], 0.0)
            payable = payable if payable > 1e-6 else 0.0
        is_held = is_material(held, period.savings, use / covered)
        known = (None if np.isnan(figure) else figure for figure in of_others)
        results.append(Payable(held, is_held, payable, estimated / covered, *known))
    return periods, results
