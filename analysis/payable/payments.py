"""What a closing pays: all that is payable to date, less what earlier closings paid."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Self

from meterline.analysis.savings.rates import Rates
from meterline.schemas.config.buildings import SITE_ENERGY_UNIT
from meterline.schemas.config.prices import Incentive
from meterline.schemas.statuses import PayeeKind
from meterline.schemas.units import conversion_factor, per_meter_unit

# Of what has been paid: a smaller overpayment waits for the next closing without a word.
_NOTABLE_OVERPAYMENT = 0.01


@dataclass(frozen=True)
class Payee:
    """Whoever a closing pays. A meter's energy has one payee."""

    kind: PayeeKind
    name: str
    unit: str | None
    rate: float | None  # the incentive for one `unit`
    currency: str | None

    @classmethod
    def of_meter(cls, rates: Rates) -> Self:
        terms = rates.unit, rates.incentive_rate, rates.incentive_currency
        return cls(PayeeKind.METER, rates.meter_id, *terms)

    @classmethod
    def of_building(cls, name: str, incentive: Incentive | None) -> Self:
        """It is paid on site energy."""
        if incentive is None:
            return cls(PayeeKind.BUILDING, name, SITE_ENERGY_UNIT, None, None)
        rate = incentive.rate * per_meter_unit(SITE_ENERGY_UNIT, incentive.unit, "The incentive")
        return cls(PayeeKind.BUILDING, name, SITE_ENERGY_UNIT, rate, incentive.currency)

    @property
    def terms(self) -> tuple[str | None, float | None, str | None]:
        return self.unit, self.rate, self.currency


@dataclass(frozen=True)
class Payment:
    """The amounts of energy are None where earlier ones are in a unit that does not convert."""

    period_end: date  # the last day that it, or any closing before it, reaches
    unit: str | None
    savings_payable_to_date: float
    savings_closed_before: float | None
    savings_due: float | None
    incentive_currency: str | None
    incentive_payable_to_date: float | None
    incentive_closed_before: float | None
    incentive_due: float | None

    @property
    def _balances(self) -> list[tuple[float, float]]:
        pairs = (
            (self.savings_due, self.savings_closed_before),
            (self.incentive_due, self.incentive_closed_before),
        )
        return [(due, paid) for due, paid in pairs if due is not None and paid is not None]

    @property
    def is_anything_due(self) -> bool:
        return any(abs(due) > 1e-6 + 1e-9 * abs(paid) for due, paid in self._balances)

    @property
    def is_notably_negative(self) -> bool:
        return any(-due > 1e-6 + _NOTABLE_OVERPAYMENT * abs(paid) for due, paid in self._balances)


def paid_through(payments: Sequence[Payment]) -> date:
    return max((each.period_end for each in payments), default=date.min)


def next_payment(
    earlier: Sequence[Payment],
    period_end: date,
    payable: float,
    unit: str | None,
    rate: float | None,
    currency: str | None,
) -> Payment:
    """`payable` is the lower bound to `period_end`, and `rate` the incentive for one `unit`."""
    closed = _closed_before(earlier, unit)
    due = None if closed is None else payable - closed
    if rate is None:
        return Payment(period_end, unit, payable, closed, due, None, None, None, None)
    paid = _paid_before(earlier, unit, rate, currency)
    earned = rate * payable
    return Payment(period_end, unit, payable, closed, due, currency, earned, paid, earned - paid)


def _converted(amount: float | None, payment: Payment, unit: str | None) -> float | None:
    factor = conversion_factor(payment.unit or "", unit or "")
    return None if factor is None or amount is None else amount * factor


def _closed_before(earlier: Sequence[Payment], unit: str | None) -> float | None:
    closed: float | None = 0.0
    for each in earlier:
        due = _converted(each.savings_due, each, unit)
        if closed is None or due is None:
            closed = _converted(each.savings_payable_to_date, each, unit)
        else:
            closed += due
    return closed


def _paid_before(
    earlier: Sequence[Payment], unit: str | None, rate: float, currency: str | None
) -> float:
    """Currencies are never converted: energy paid for in another counts as paid at today's rate."""
    paid = 0.0
    for each in earlier:
        if each.incentive_currency == currency:
            paid += each.incentive_due or 0.0
        elif each.incentive_currency is not None:
            paid += rate * (_converted(each.savings_due, each, unit) or 0.0)
    return paid
