"""A building's savings in site energy, money and carbon, for each period."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from meterline.analysis.buildings.common_days import CommonDays
from meterline.analysis.buildings.members import Member
from meterline.analysis.buildings.sums import Sums
from meterline.analysis.payable.payments import Payee
from meterline.analysis.savings.payable_savings import is_material
from meterline.analysis.savings.periods import (
    Period,
    project_spans,
    rolling_year,
    savings_status,
)
from meterline.analysis.savings.valuing import cost_statuses
from meterline.analysis.savings.verdict import verdict_of
from meterline.analysis.series.day_tables import DayTable
from meterline.schemas.band_status import first_limit, in_order
from meterline.schemas.config.prices import Incentive
from meterline.schemas.readings import Floats, Mask
from meterline.schemas.statuses import BuildingStatus, RateStatus

Row = dict[str, Any]


@dataclass(frozen=True)
class Terms:
    confidence: float
    certain_confidence: float
    correlation: float  # between the errors of two of its meters
    is_complete: bool = True
    incentive: Incentive | None = None


def building_savings(members: Sequence[Member], terms: Terms) -> tuple[list[Row], list[Row]]:
    """A row for each period, and one for each member's part of the total to date."""
    common = CommonDays(members)
    if not len(common.day):
        return [], []
    days = DayTable(common.day)
    spans = project_spans(days, days.day[0].item(), date.max)
    to_date = len(spans) - 1
    spans += rolling_year(days, spans, days.day[-1].item())
    first, stop = np.array([(span.first, span.stop) for span in spans]).T
    sums = Sums(common, first, stop, terms.correlation)
    rows = [
        {"period": span.period, "period_start": start, "period_end": end} | row
        for span, start, end, row in zip(
            spans,
            days.day[first].tolist(),
            days.day[stop - 1].tolist(),
            _rows(sums, terms, sums.is_prorated & [span.period == Period.MONTH for span in spans]),
            strict=True,
        )
    ]
    return rows, [
        {"meter_id": member.meter_id}
        | {name: _number(table[n, to_date]) for name, table in sums.by_member.items()}
        for n, member in enumerate(members)
    ]


def _number(value: float) -> float | None:
    return round(float(value), 6) if np.isfinite(value) else None


def _figures(sums: Sums, terms: Terms, has_one_currency: bool) -> dict[str, Floats]:
    figures = {name: table.sum(axis=0) for name, table in sums.by_member.items()}
    figures["measured"] = figures["baseline"] - figures["savings"]
    for name, width in sums.half_widths(terms.confidence).items():
        figures |= {f"{name}_lower": figures[name] - width, f"{name}_upper": figures[name] + width}
    levels = terms.certain_confidence, terms.confidence
    figures |= sums.payable(*levels)
    so_far = replace(sums, first=0 * sums.first).payable(*levels)
    figures["savings_payable_to_date"] = so_far["savings_payable"]
    rate = Payee.of_building("", terms.incentive).rate
    figures |= {
        f"incentive_{end}": figures[f"savings_{end}"] * (np.nan if rate is None else rate)
        for end in ("held", "payable")
    }
    for name in figures:
        is_unknown = "payable" in name and not terms.is_complete
        if is_unknown or (name.startswith("cost") and not has_one_currency):
            figures[name] = figures[name] * np.nan
    return figures


def _rows(sums: Sums, terms: Terms, is_prorated: Mask) -> Iterator[Row]:
    currencies = sorted({each.currency for each in sums.common.members if each.currency})
    figures = _figures(sums, terms, len(currencies) == 1)
    limits = sums.each(lambda m, first, stop: m.band.limits(m.days, first, stop) if m.band else ())
    of_costs = sums.each(lambda member, first, stop: cost_statuses(member.days, first, stop))
    counts = (sums.total(sums.common.is_counting.astype(np.float64)) > 0).sum(axis=0).tolist()
    for n, (covered, elapsed) in enumerate(sums.hours.T.tolist()):
        row: Row = {
            name: _number(own[n]) if covered or name == "savings_payable_to_date" else None
            for name, own in figures.items()
        }
        savings, baseline, has_bounds = (
            row["savings"],
            row["baseline"],
            row["savings_lower"] is not None,
        )
        band_limits = in_order([limit for own in limits for limit in own.get(n, ())])
        cost = [own[n] for own in of_costs if n in own]
        cost += [RateStatus.MIXED_CURRENCIES] * (len(currencies) > 1)
        coverage = round(covered / max(elapsed, 1e-9), 9)
        row |= {
            "status": _status(coverage, has_bounds, is_prorated[n], terms),
            "meter_count": counts[n],
            "confidence": terms.confidence,
            "data_coverage": coverage,
            "savings_fraction": savings / baseline if covered and baseline > 0 else None,
            "is_held": is_material(row["savings_held"], savings, abs(baseline) / covered)
            if covered
            else None,
            "band_status": first_limit(band_limits) if has_bounds else None,
            "band_limits": band_limits if has_bounds else None,
            "currency": currencies[0] if len(currencies) == 1 else None,
            "cost_status": _rate_status(savings, row["cost_savings"], cost),
            "carbon_status": _rate_status(savings, row["carbon_savings_kg"], []),
            "incentive_currency": terms.incentive.currency if terms.incentive else None,
        }
        yield row | {"verdict": verdict_of(row)}


def _status(coverage: float, has_bounds: bool, is_prorated: bool, terms: Terms) -> BuildingStatus:
    if not coverage:
        return BuildingStatus.NO_DATA
    if not terms.is_complete:
        return BuildingStatus.INCOMPLETE
    return BuildingStatus(savings_status(has_bounds, coverage, is_prorated))


def _rate_status(
    savings: float | None, valued: float | None, others: list[RateStatus]
) -> RateStatus:
    found = [*others, *[RateStatus.NO_SAVINGS] * (savings is None)]
    found.append(RateStatus.NO_RATE if valued is None else RateStatus.OK)
    return min(found, key=list(RateStatus).index)
