"""A building's evaluation, from its meters' days."""

from collections.abc import Sequence
from dataclasses import dataclass

from meterline.analysis.buildings.members import Member
from meterline.analysis.buildings.totals import BuildingSavings, Terms, building_savings
from meterline.analysis.evaluation.items import overpaid_item, savings_item
from meterline.analysis.ledger.shares import Share, paid_through
from meterline.analysis.savings.periods import Period
from meterline.schemas.attention import Item


@dataclass(frozen=True)
class BuildingResult:
    savings: BuildingSavings
    items: Sequence[Item]


def evaluate_building(
    members: Sequence[Member], terms: Terms, shares: Sequence[Share]
) -> BuildingResult:
    savings = building_savings(members, terms, shares)
    totals = [row for row in savings.periods if row["period"] == Period.TO_DATE]
    items = [item for row in totals for item in savings_item(row, None)]
    # While a meter is left out or behind, what is payable for the paid days is not known.
    if terms.is_complete and totals and totals[0]["period_end"] >= paid_through(shares):
        items += overpaid_item(terms.payee, savings.settlements, shares)
    return BuildingResult(savings, items)
