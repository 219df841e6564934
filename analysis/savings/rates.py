"""A meter's prices, emission factors and incentive, in the unit of its readings."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.series import clock
from meterline.analysis.series.clock import HourGrid
from meterline.analysis.tariffs.prices import hourly_prices
from meterline.schemas.config.base import CONFIG_FILE, dotted
from meterline.schemas.config.buildings import site_energy_factor, through_heat_content
from meterline.schemas.config.prices import Emissions, Incentive, Tariff
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.contracts import Span
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.readings import Days, Floats
from meterline.schemas.statuses import PayeeKind


@dataclass(frozen=True)
class Rates:
    """What one meter's savings are valued by, and who is paid for them."""

    meter_id: str
    unit: str | None
    tariff: Tariff | None
    emissions: Emissions | None
    incentive: Incentive | None
    heat_content: str | None = None
    netted_in: str | None = None  # the building whose payable cost takes in this meter's
    is_building_paid: bool = False  # that building has an incentive, and so is the payee
    contracts: Mapping[str, Span] = field(default_factory=dict)  # the payees of those days

    @classmethod
    def of(cls, portfolio: Portfolio, meter_id: str, unit: str | None) -> "Rates":
        project = portfolio.meter(meter_id).project
        tables = (portfolio.tariff_of(meter_id), portfolio.emissions_of(meter_id))
        incentive = project.incentive if project else None
        heat_content = portfolio.heat_content_of(meter_id)
        building, is_paid = portfolio.netting_of(meter_id)
        contracts = portfolio.contracts_of(meter_id)
        return cls(meter_id, unit, *tables, incentive, heat_content, building, is_paid, contracts)

    @property
    def currency(self) -> str | None:
        return self.tariff.currency if self.tariff else None

    @property
    def incentive_currency(self) -> str | None:
        return self.incentive.currency if self.incentive else None

    @property
    def units(self) -> dict[str, str | None]:
        return {name: getattr(self, name) for name in ("unit", "currency", "incentive_currency")}

    @property
    def payee(self) -> dict[str, str | None]:
        kind = PayeeKind.BUILDING if self.is_building_paid else PayeeKind.METER
        latest = next(reversed(list(self.contracts)), None)
        kind = kind if latest is None else PayeeKind.CONTRACT
        return {"payee_kind": kind, "netted_in": self.netted_in, "contract_id": latest}

    def _per_unit(self, unit: str, *keys: str) -> float:
        factor = through_heat_content(self.unit or "", unit, self.heat_content)
        if factor is None:
            is_fuel = sum(bool(site_energy_factor(n or "", None)) for n in (self.unit, unit)) == 1
            raise ConfigError(
                f"{CONFIG_FILE}: {dotted(('meters', self.meter_id, *keys))}: the rate is in {unit} "
                f"and the readings are in {self.unit or 'no known unit'}, which do not convert; "
                "state it in the readings' unit" + ", or give the meter a `heat_content`" * is_fuel
            )
        return factor

    @property
    def incentive_factor(self) -> float:
        return (
            self._per_unit(self.incentive.unit, "project", "incentive") if self.incentive else 1.0
        )

    def require_units(self) -> None:
        """Raises if a price, a factor or the incentive is for a unit that does not convert."""
        for table, *keys in (
            (self.tariff, "tariff"),
            (self.emissions, "emissions"),
            (self.incentive, "project", "incentive"),
        ):
            if table is not None:
                self._per_unit(table.unit, *keys)

    @property
    def tariff_factor(self) -> float:
        """How many of the tariff's unit make one of the meter's."""
        return self._per_unit(self.tariff.unit, "tariff") if self.tariff else 1.0

    @property
    def emissions_factor(self) -> float:
        return self._per_unit(self.emissions.unit, "emissions") if self.emissions else 1.0

    def with_emissions(self, days: ProjectDays) -> ProjectDays:
        if self.emissions is None:
            return days
        return days.with_emissions(self.emissions, self.emissions_factor)

    @property
    def known_tariff_factor(self) -> float | None:
        """As `tariff_factor`, but None where there is no tariff or its unit does not convert."""
        unit = self.tariff.unit if self.tariff else ""
        return through_heat_content(self.unit or "", unit, self.heat_content)

    def hourly_prices(self, grid: HourGrid, holidays: Days) -> Floats:
        """Of one of the meter's unit, in the first block; NaN where there is none."""
        if self.tariff is None or (factor := self.known_tariff_factor) is None:
            return np.full(len(grid.day), np.nan)
        return factor * hourly_prices(self.tariff, grid, holidays)

    def prices_on(self, day: Days, days: ProjectDays | None = None) -> Floats:
        """As the project's `days` have them, or else the mean of each day's hours."""
        grid = clock.hour_grid(day[0].item(), day[-1].item(), "UTC")
        prices = self.hourly_prices(grid, day[:0]).reshape(-1, 24).mean(axis=1)
        if days is not None:
            own = days.on(grid.days, days.price)
            prices = np.where(own > 0, own, prices)
        chosen: Floats = prices[(day - day[0]).astype(np.int64)]
        return chosen
