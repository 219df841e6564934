"""The meters that a building's figures are of, and those that are left out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from meterline.analysis.ledger.years import Source
from meterline.analysis.payable.holds import Hold
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.uncertainty.band import Band
from meterline.schemas.config.buildings import site_energy_factor
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.statuses import Membership
from meterline.schemas.vocabulary import Fuel


def memberships(
    portfolio: Portfolio, building_id: str, units: Mapping[str, str | None]
) -> dict[str, Membership]:
    """`units` are those of the meters' readings, where they have any."""
    meters = {name: portfolio.meter(name) for name in portfolio.buildings[building_id].meter_ids}
    circuits = portfolio.nesting.circuits
    measured = frozenset().union(*(circuits[name] for name in meters if meters[name].project))

    def membership(name: str) -> Membership:
        meter, unit = meters[name], units.get(name)
        if meter.fuel == Fuel.WATER:
            return Membership.NOT_ENERGY
        if meter.project is None:
            is_within = circuits[name] <= measured
            return Membership.WITHIN_ANOTHER if is_within else Membership.NO_PROJECT
        if unit and site_energy_factor(unit, portfolio.heat_content_of(name)) is None:
            return Membership.NO_HEAT_CONTENT
        return Membership.COUNTED

    return {name: membership(name) for name in meters}


@dataclass(frozen=True, eq=False)
class Member:
    """A meter that is counted, with its published days."""

    meter_id: str
    days: ProjectDays
    band: Band | None
    counted_from: date
    counted_until: date
    energy_factor: float  # the site energy in one of its unit
    currency: str | None
    inner: tuple[str, ...] = ()  # the projects that lie wholly within it
    holds: Sequence[Hold] = ()
    reviews: Sequence[date] = ()  # the first days of its `no_change` adjustments

    @property
    def source(self) -> Source:
        days = self.days.since(self.counted_from)
        return Source(self.meter_id, days, self.holds, self.reviews, self.energy_factor)
