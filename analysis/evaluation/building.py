"""A building's evaluation, from its meters' days."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from meterline.analysis.buildings.members import Member
from meterline.analysis.buildings.totals import Terms, building_savings
from meterline.analysis.evaluation.items import overpaid_item, savings_item
from meterline.analysis.payable.payments import Payee, Payment, paid_through
from meterline.analysis.savings.periods import Period
from meterline.schemas.attention import Item


@dataclass(frozen=True)
class BuildingResult:
    periods: Sequence[dict[str, Any]]
    parts: Sequence[dict[str, Any]]  # each counted meter's, of the total to date
    items: Sequence[Item]


def evaluate_building(
    members: Sequence[Member], terms: Terms, payee: Payee, payments: Sequence[Payment]
) -> BuildingResult:
    periods, parts = building_savings(members, terms) if members else ([], [])
    items = [
        item
        for row in periods
        if row["period"] == Period.TO_DATE
        for item in savings_item(row, None)
    ]
    last = paid_through(payments)
    paid = [row for row in periods if row["period"] == Period.MONTH and row["period_end"] <= last]
    # While a meter is left out or behind, what is payable for those days is not known.
    is_known = periods and max(row["period_end"] for row in periods) >= last
    payable = paid[-1]["savings_payable_to_date"] if paid else 0.0
    if payments and is_known and payable is not None:
        items += overpaid_item(payments, payable, payee)
    return BuildingResult(periods, parts, items)
