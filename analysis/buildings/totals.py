"""A building's savings in site energy, money and carbon, with joint bounds."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import Any

import numpy as np

from meterline.analysis.buildings.common_days import CommonDays
from meterline.analysis.buildings.members import Member
from meterline.analysis.savings.payable_savings import is_material, unheld_widths
from meterline.analysis.savings.periods import (
    LOW_COVERAGE,
    Period,
    Span,
    project_spans,
    rolling_year,
)
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.savings.valuing import RateStatus, cost_statuses, mean_rates
from meterline.analysis.series.day_tables import DayTable
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.uncertainty.band import Band
from meterline.schemas.band_status import first_limit, in_order
from meterline.schemas.config.buildings import SITE_ENERGY_UNIT
from meterline.schemas.config.prices import Incentive
from meterline.schemas.readings import Floats, Ints
from meterline.schemas.units import per_meter_unit

Row = dict[str, Any]


class BuildingStatus(StrEnum):
    """Of a period: the first of these that applies."""

    NO_DATA = "no_data"
    INCOMPLETE = "incomplete"  # a meter's energy is left out, so nothing is payable
    NO_BOUNDS = "no_bounds"
    LOW_COVERAGE = "low_coverage"
    OK = "ok"


@dataclass(frozen=True)
class Terms:
    confidence: float
    certain_confidence: float
    correlation: float  # between the errors of two of its meters
    is_complete: bool


def joint_widths(widths: Floats, correlation: float) -> Floats:
    """From half-widths by (meter, period). A rise and a fall net off; their errors do not."""
    joint: Floats = np.sqrt(
        (1 - correlation) * (widths**2).sum(axis=0) + correlation * widths.sum(axis=0) ** 2
    )
    return joint


def building_savings(members: Sequence[Member], terms: Terms) -> tuple[list[Row], list[Row]]:
    """A row for each period, and one for each member's part of the total to date."""
    common = CommonDays(members)
    if not len(common.day):
        return [], []
    days = DayTable(common.day)
    spans = [s for s in project_spans(days, days.day[0].item()) if s.period != Period.DAY]
    total = len(spans) - 1
    spans += rolling_year(days, spans, days.day[-1].item())
    sums = _Sums(common, spans, terms)
    so_far = _Sums(common, [replace(span, first=0) for span in spans], terms).payable
    rows = [
        row | {"savings_payable_to_date": _number(each)}
        for row, each in zip(sums.rows(), so_far.tolist(), strict=True)
    ]
    parts = {name: table[:, total].tolist() for name, table in sums.by_member.items()}
    return rows, [
        {"meter_id": member.meter_id} | {name: _number(own[n]) for name, own in parts.items()}
        for n, member in enumerate(members)
    ]


def incentive_rate(incentive: Incentive) -> float:
    """For one unit of site energy."""
    return incentive.rate * per_meter_unit(SITE_ENERGY_UNIT, incentive.unit, "The incentive")


def with_incentive(row: Row, incentive: Incentive | None) -> Row:
    amounts = {"incentive_payable": row["savings_payable"], "incentive_held": row["savings_held"]}
    return (
        row
        | {"incentive_currency": incentive and incentive.currency}
        | {
            name: None
            if incentive is None or amount is None
            else incentive_rate(incentive) * amount
            for name, amount in amounts.items()
        }
    )


def _number(value: float) -> float | None:
    return round(value, 6) if np.isfinite(value) else None


@dataclass(frozen=True, eq=False)
class _Sums:
    """Tables are by (member, period)."""

    common: CommonDays
    spans: Sequence[Span]
    terms: Terms

    @cached_property
    def _edges(self) -> Ints:
        return np.array([(span.first, span.stop) for span in self.spans]).T

    def _sum(self, table: Floats) -> Floats:
        return np.array([period_sums(row, *self._edges) for row in table])

    def _daily(self, column: Callable[[ProjectDays], Floats]) -> Floats:
        return self.common.table([column(each.days) for each in self.common.members])

    @cached_property
    def _factors(self) -> Floats:
        return np.array([[each.energy_factor] for each in self.common.members])

    @cached_property
    def _measured(self) -> tuple[Floats, Floats]:
        return self.common.common(self._daily(lambda days: days.covered_hours))

    @property
    def _weight(self) -> Floats:
        return self._measured[1]

    def _valued(self, daily: Floats) -> Floats:
        """A project within another needs no rate of its own: the outer one then values it."""
        is_needed = self.common.is_outermost & (self._weight > 0)
        return self._sum(np.where(is_needed, daily, np.nan_to_num(daily)) * self._weight)

    def _of_demand(self, column: Callable[[ProjectDays], Floats]) -> Floats:
        """A month's demand charge belongs to no one day, so it counts as the whole month does."""
        month = np.unique(self.common.day.astype("datetime64[M]"), return_inverse=True)[1]
        hours = self._daily(lambda days: days.covered_hours)
        shares = [
            np.bincount(month, own * weight) / np.maximum(np.bincount(month, own), 1e-9)
            for own, weight in zip(hours, self._weight, strict=True)
        ]
        return self._sum(self._daily(column) * np.array(shares)[:, month])

    @cached_property
    def by_member(self) -> dict[str, Floats]:
        """Each without what other projects count of it."""

        def energy(column: Callable[[ProjectDays], Floats]) -> Floats:
            return self._sum(self._daily(column) * self._weight) * self._factors

        def of_energy(days: ProjectDays) -> Floats:
            shared = np.nan_to_num(days.savings_shared_priced * days.worth)
            return days.cost_savings - days.demand_cost_savings - shared

        carbon = self._daily(lambda d: (d.savings - d.savings_shared_emitting) * d.emission_factor)
        return {
            "baseline": energy(lambda days: days.baseline - days.baseline_shared),
            "savings": energy(lambda days: days.savings - days.savings_shared),
            "cost_savings": self._valued(self._daily(of_energy))
            + self._of_demand(lambda days: days.demand_cost_savings),
            "carbon_savings_kg": self._valued(carbon),
        }

    def _own_spans(self, member: Member) -> tuple[Ints, Ints, Ints]:
        """The periods in which it measured anything, and their rows among its own days."""
        days, (first, stop) = member.days, self._edges
        low = np.searchsorted(days.day, self.common.day[first])
        low = np.maximum(low, days.position(member.counted_from))
        high = np.maximum(np.searchsorted(days.day, self.common.day[stop - 1], side="right"), low)
        counted = np.append(0, np.cumsum(days.covered_hours > 0))
        own = np.flatnonzero(counted[high] > counted[low])
        return own, low[own], high[own]

    def _each(self, figure: Callable[[Member, Ints, Ints], Floats]) -> Floats:
        table = np.zeros((len(self.common.members), len(self.spans)))
        for row, member in zip(table, self.common.members, strict=True):
            own, first, stop = self._own_spans(member)
            if len(own):
                row[own] = figure(member, first, stop)
        return table

    def _widths(
        self, width: Callable[[Band, ProjectDays, Ints, Ints], Floats], weight: Floats, size: Floats
    ) -> Floats:
        """In each member's own unit, for the part of its days that counts."""
        whole = self._each(
            lambda each, first, stop: (
                width(each.band, each.days, first, stop)
                if each.band
                else np.full(len(first), np.nan)
            )
        )
        share = self._sum(size * weight * self.common.is_outermost) / np.maximum(
            self._sum(size), 1e-12
        )
        return np.where(share > 0, whole * share, 0)

    @cached_property
    def _half_widths(self) -> Floats:
        size = self._daily(lambda days: np.abs(days.baseline) + 1e-9 * days.covered_hours)
        level = self.terms.confidence
        return self._widths(lambda band, *span: band.half_widths(*span, level), self._weight, size)

    @cached_property
    def _believed(self) -> tuple[Floats, Floats]:
        """The savings that are not held, and each member's weights. Time that is held whole in one
        meter hides what that fuel did, and so counts for none."""
        _, weight = self.common.common(self._daily(lambda days: days.unheld().covered_hours))
        unheld = self._daily(lambda days: days.savings - days.savings_shared - days.savings_held)
        return (self._sum(unheld * weight) * self._factors).sum(axis=0), weight

    @cached_property
    def held(self) -> Floats:
        return np.maximum(self.by_member["savings"].sum(axis=0) - self._believed[0], 0)

    @cached_property
    def payable(self) -> Floats:
        level, weight = self.terms.certain_confidence, self._believed[1]
        size = self._daily(lambda d: np.abs(d.unheld().baseline) + 1e-9 * d.unheld().covered_hours)
        widths = self._widths(lambda band, *span: unheld_widths(band, *span, level), weight, size)
        width = joint_widths(widths * self._factors, self.terms.correlation)
        payable = np.maximum(self.by_member["savings"].sum(axis=0) - self.held - width, 0)
        return payable if self.terms.is_complete else payable * np.nan

    def _joint(self, rate: Callable[[ProjectDays], Floats], added: Floats | float = 0) -> Floats:
        rates = self._each(lambda each, *span: mean_rates(each.days, *span, rate(each.days)))
        widths = np.where(self._half_widths == 0, 0, self._half_widths * rates)
        return joint_widths(widths + added, self.terms.correlation)

    def _of_members(self, find: Callable[[Member, Ints, Ints], Sequence[Any]]) -> list[list[Any]]:
        found: list[list[Any]] = [[] for _ in self.spans]
        for member in self.common.members:
            own, first, stop = self._own_spans(member)
            for period, each in zip(
                own.tolist(), find(member, first, stop) if len(own) else (), strict=False
            ):
                found[period].append(each)
        return found

    def rows(self) -> list[Row]:
        common, terms = self.common, self.terms
        totals = {name: table.sum(axis=0) for name, table in self.by_member.items()}
        demand_widths = np.abs(self._of_demand(lambda days: days.demand_cost_error))
        widths = {
            "savings": joint_widths(self._half_widths * self._factors, terms.correlation),
            "cost_savings": self._joint(lambda days: days.price, demand_widths),
            "carbon_savings_kg": self._joint(lambda days: days.emission_factor),
        }
        currencies = {each.currency for each in common.members} - {None}
        if len(currencies) != 1:
            totals["cost_savings"] = totals["cost_savings"] * np.nan
        figures = totals | {"measured": totals["baseline"] - totals["savings"]}
        for name, width in widths.items():
            figures |= {
                f"{name}_lower": totals[name] - width,
                f"{name}_upper": totals[name] + width,
            }
        figures |= {"savings_held": self.held, "savings_payable": self.payable}
        elapsed = self._daily(lambda days: days.elapsed_hours)
        elapsed = np.where(common.is_outermost, elapsed, np.inf).min(axis=0)
        hours = self._sum(np.array([self._measured[0], np.where(np.isfinite(elapsed), elapsed, 0)]))
        limits = self._of_members(lambda m, *span: m.band.limits(m.days, *span) if m.band else ())
        of_costs = self._of_members(lambda member, *span: cost_statuses(member.days, *span))
        counts = (self._sum(common.is_counting * 1.0) > 0).sum(axis=0).tolist()
        rows = []
        for n, span in enumerate(self.spans):
            covered, coverage = float(hours[0, n]), float(hours[0, n] / max(hours[1, n], 1e-9))
            row: Row = {
                name: _number(float(own[n])) if covered else None for name, own in figures.items()
            }
            has_bounds, baseline = row["savings_lower"] is not None, row["baseline"]
            band_limits = in_order([limit for own in limits[n] for limit in own])
            cost_status = min([*of_costs[n], RateStatus.OK], key=list(RateStatus).index)
            if len(currencies) > 1:
                cost_status = RateStatus.MIXED_CURRENCIES
            rows.append(
                row
                | {
                    "period": span.period,
                    "period_start": common.day[span.first].item(),
                    "period_end": common.day[span.stop - 1].item(),
                    "status": _status(covered, coverage, has_bounds, terms),
                    "meter_count": counts[n],
                    "confidence": terms.confidence,
                    "data_coverage": round(coverage, 9),
                    "savings_fraction": row["savings"] / baseline if (baseline or 0) > 0 else None,
                    "is_held": is_material(
                        row["savings_held"], row["savings"], abs(baseline) / covered
                    )
                    if covered
                    else None,
                    "band_status": first_limit(band_limits) if has_bounds else None,
                    "band_limits": band_limits if has_bounds else None,
                    "currency": min(currencies, key=str) if len(currencies) == 1 else None,
                    "cost_status": _rate_status(row, "cost_savings", cost_status),
                    "carbon_status": _rate_status(row, "carbon_savings_kg", RateStatus.OK),
                }
            )
        return rows


def _status(covered: float, coverage: float, has_bounds: bool, terms: Terms) -> BuildingStatus:
    if not covered:
        return BuildingStatus.NO_DATA
    if not terms.is_complete:
        return BuildingStatus.INCOMPLETE
    if not has_bounds:
        return BuildingStatus.NO_BOUNDS
    return BuildingStatus.LOW_COVERAGE if coverage < LOW_COVERAGE else BuildingStatus.OK


def _rate_status(row: Row, figure: str, otherwise: RateStatus) -> RateStatus:
    if row["savings"] is None:
        return RateStatus.NO_SAVINGS
    is_unpriced = row[figure] is None and otherwise != RateStatus.MIXED_CURRENCIES
    return RateStatus.NO_RATE if is_unpriced else otherwise
