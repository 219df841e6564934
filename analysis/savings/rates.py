"""A meter's prices, emission factors and incentive, in the unit of its readings."""

from dataclasses import dataclass

from meterline.analysis.savings.project_days import ProjectDays
from meterline.schemas.config.base import CONFIG_FILE, dotted
from meterline.schemas.config.buildings import site_energy_factor, through_heat_content
from meterline.schemas.config.prices import Emissions, Incentive, Tariff
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.portfolio import Portfolio


@dataclass(frozen=True)
class Rates:
    """What one meter's savings are valued by."""

    meter_id: str
    unit: str | None
    tariff: Tariff | None
    emissions: Emissions | None
    incentive: Incentive | None
    heat_content: str | None = None

    @classmethod
    def of(cls, portfolio: Portfolio, meter_id: str, unit: str | None) -> "Rates":
        project = portfolio.meter(meter_id).project
        tables = (portfolio.tariff_of(meter_id), portfolio.emissions_of(meter_id))
        incentive = project.incentive if project else None
        return cls(meter_id, unit, *tables, incentive, portfolio.heat_content_of(meter_id))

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
    def incentive_terms(self) -> tuple[str | None, float | None, str | None]:
        return self.unit, self.incentive_rate, self.incentive_currency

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
    def incentive_rate(self) -> float | None:
        if self.incentive is None:
            return None
        return self.incentive.rate * self._per_unit(self.incentive.unit, "project", "incentive")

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
