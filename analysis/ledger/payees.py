"""Whoever a closing pays, and on what terms."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np

from meterline.analysis.savings.rates import Rates
from meterline.schemas.config.buildings import SITE_ENERGY_UNIT
from meterline.schemas.config.prices import Incentive
from meterline.schemas.readings import Days, Floats
from meterline.schemas.statuses import PayeeKind
from meterline.schemas.units import per_meter_unit

# Each rate with its first day, oldest first. The first also holds before its day.
Schedule = Sequence[tuple[date, float]]


def rates_on(schedule: Schedule, day: Days) -> Floats:
    starts, rates = zip(*schedule, strict=True)
    place = np.searchsorted(np.array(starts[1:], "datetime64[D]"), day, side="right")
    on_days: Floats = np.array(rates)[place]
    return on_days


def schedule_of(rates: Floats, day: Days) -> list[tuple[date, float]]:
    is_new = np.append(True, ~np.isclose(rates[1:], rates[:-1], 1e-9, 0))
    return list(zip(day[is_new].tolist(), rates[is_new].tolist(), strict=True))


@dataclass(frozen=True)
class Payee:
    """A meter's energy has one payee on any day."""

    kind: PayeeKind
    name: str
    unit: str | None
    incentive: Incentive | None = None
    factor: float = 1.0  # how many of the incentive's unit make one `unit`

    @classmethod
    def of_meter(cls, rates: Rates) -> Self:
        terms = rates.unit, rates.incentive, rates.incentive_factor if rates.unit else 1.0
        return cls(PayeeKind.METER, rates.meter_id, *terms)

    @classmethod
    def of_building(cls, name: str, incentive: Incentive | None) -> Self:
        """It is paid on site energy."""
        unit = incentive.unit if incentive else SITE_ENERGY_UNIT
        factor = per_meter_unit(SITE_ENERGY_UNIT, unit, "The incentive")
        return cls(PayeeKind.BUILDING, name, SITE_ENERGY_UNIT, incentive, factor)

    @property
    def currency(self) -> str | None:
        return self.incentive.currency if self.incentive else None

    def rates_on(self, day: Days) -> Floats:
        """For one `unit`, as the settings state them; NaN with no incentive."""
        if self.incentive is None:
            return np.full(len(day), np.nan)
        return rates_on(self.incentive.schedule, day) * self.factor
