"""Each meter's share of what closings have paid. It goes with the meter, whoever its payee is."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from math import isnan, nan

import numpy as np
from pydantic import BaseModel, ConfigDict

from meterline.analysis.savings.project_days import ProjectDays

_ROUNDING = 1e-6  # of the baseline


class Stored(BaseModel):
    """A record that the warehouse keeps as JSON."""

    model_config = ConfigDict(frozen=True)


class Facts(Stored):
    """What a meter's days showed. A closed year stands for as long as these do."""

    amounts: Mapping[str, float]  # in the payee's unit
    reviews: tuple[date, ...]  # the first days of its `no_change` adjustments

    @classmethod
    def of(cls, days: ProjectDays, factor: float, reviews: Sequence[date]) -> "Facts":
        columns = {
            "baseline": np.abs(days.baseline),
            "savings": days.savings - days.savings_shared,
            "savings_held": days.savings_held,
            "loss_hidden": days.loss_hidden,
        }
        first, last = days.day[[0, -1]].tolist()
        return cls(
            amounts={name: round(float(each.sum()) * factor, 6) for name, each in columns.items()},
            reviews=tuple(sorted(day for day in reviews if first <= day <= last)),
        )

    def still_are(self, now: "Facts") -> bool:
        noise = 1e-5 + _ROUNDING * now.amounts["baseline"]
        moves = (abs(now.amounts[name] - was) for name, was in self.amounts.items())
        return self.reviews == now.reviews and all(move <= noise for move in moves)


class Part(Stored):
    """One meter's part of a project year, as far as a closing reached."""

    period_start: date
    period_end: date
    facts: Facts | None  # None where they are known to have changed since
    is_year_closed: bool = False
    certain_confidence: float | None = None
    net_savings: float = 0.0  # not in doubt; below zero where the others' savings net it off
    savings_payable: float = 0.0
    incentive_payable: float | None = None
    loss_set_off: float = 0.0
    rates: tuple[tuple[date, float], ...] = ()  # that its days were paid at, for one `rate_unit`
    rate_unit: str | None = None

    def scaled(self, factor: float, rate_factor: float | None) -> "Part":
        """In a unit of which `factor` make one of its own, and which is so many `rate_unit`."""
        names = ("net_savings", "savings_payable", "loss_set_off")
        facts = self.facts and self.facts.model_copy(
            update={"amounts": {n: each * factor for n, each in self.facts.amounts.items()}}
        )
        rates = tuple((day, rate * rate_factor) for day, rate in self.rates if rate_factor)
        scaled = {name: getattr(self, name) * factor for name in names}
        return self.model_copy(update=scaled | {"facts": facts, "rates": rates})


@dataclass(frozen=True)
class Share:
    """What one closing paid for a `Part`, in the unit of the meter's payee today."""

    meter_id: str
    part: Part
    savings_due: float  # NaN where its unit does not convert
    incentive_currency: str | None
    incentive_due: float | None


def as_a_building_has_them(shares: Sequence[Share]) -> list[Share]:
    """What a meter closed with no incentive was not netted, so it is no amount that stands."""
    return [
        each
        if each.incentive_currency
        else replace(each, part=each.part.model_copy(update={"facts": None}))
        for each in shares
    ]


@dataclass(frozen=True)
class Paid:
    """The shares of one project year, oldest first."""

    shares: list[Share] = field(default_factory=list)

    @property
    def latest(self) -> dict[str, Share]:
        return {each.meter_id: each for each in self.shares}

    def of_meter(self, meter_id: str) -> "Paid":
        return Paid([each for each in self.shares if each.meter_id == meter_id])

    @property
    def savings(self) -> float:
        """Shares in a unit that does not convert end with the first that does."""
        known = sum(each.savings_due for each in self.shares if not isnan(each.savings_due))
        return nan if any(isnan(each.savings_due) for each in self.latest.values()) else known

    def in_currency(self, currency: str | None) -> "Paid":
        return Paid([each for each in self.shares if each.incentive_currency == currency])

    def incentive(self, currency: str | None, rate_on: Callable[[date], float]) -> float:
        """Currencies are never converted: energy paid for in another counts at its days' rate."""
        return sum(
            (each.incentive_due or 0.0)
            if each.incentive_currency in (currency, None)
            else rate_on(each.part.period_end) * float(np.nan_to_num(each.savings_due))
            for each in self.shares
        )


def paid_through(shares: Sequence[Share]) -> date:
    return max((each.part.period_end for each in shares), default=date.min)


def by_year(shares: Sequence[Share], years: Sequence[tuple[date, date]]) -> Mapping[date, Paid]:
    """By each year's first day. A share goes to the year that has most of its days.

    The project's dates may have changed. One whose days are in no year goes by its own first day.
    """
    found: dict[date, Paid] = defaultdict(Paid)
    for each in shares:
        first, last = each.part.period_start, each.part.period_end
        common = [((min(last, end) - max(first, start)).days, start) for start, end in years]
        days, start = max(common, default=(-1, first))
        found[start if days >= 0 else first].shares.append(each)
    return found
