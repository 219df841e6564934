"""Tariffs, emission factors and incentives, as `meterline.toml` states them."""

import re
from collections.abc import Sequence
from datetime import date
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from meterline.schemas.config.base import LocalDate, Settings, dotted, quoted
from meterline.schemas.config.models import OpeningHours, Weekday
from meterline.schemas.units import AmountUnit
from meterline.schemas.vocabulary import Fuel


def _currency(code: str) -> str:
    if not re.fullmatch("[A-Z]{3}", code):
        raise ValueError(f"{code!r} is not a currency's code; write it like 'USD' or 'EUR'")
    return code


Currency = Annotated[str, AfterValidator(_currency)]


class Dated(Settings):
    """In force from `start` until `end`, or else until the next one starts."""

    start: LocalDate
    end: LocalDate | None = None


def _check_order(entries: Sequence[Dated], key: str) -> None:
    last = date.min
    for entry in entries:
        if entry.start <= last or (entry.end or entry.start) < entry.start:
            raise ValueError(
                f"the entry of `{key}` that starts on {entry.start} is out of order or overlaps "
                "the one before; list them oldest first"
            )
        last = entry.end or entry.start


class TimeOfUse(Settings):
    """A price for some hours of the local clock. What is not stated does not limit it."""

    price: float
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] | None = Field(None, min_length=1)
    days: tuple[Weekday, ...] | None = Field(None, min_length=1)
    hours: OpeningHours | None = None
    except_holidays: bool = False


class Price(Dated):
    price: float
    time_of_use: tuple[TimeOfUse, ...] = ()  # the first that matches an hour replaces `price`


class Tariff(Settings):
    """`[tariffs.NAME]`: so much `currency` for one `unit`."""

    fuel: Fuel
    currency: Currency
    unit: AmountUnit
    prices: tuple[Price, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        _check_order(self.prices, "prices")
        return self


class EmissionFactor(Dated):
    kg_co2e: float = Field(ge=0)


class Emissions(Settings):
    """`[emissions.NAME]`: so many kilograms of CO2 equivalent for one `unit`."""

    fuel: Fuel
    unit: AmountUnit
    factors: tuple[EmissionFactor, ...] = Field(min_length=1)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        _check_order(self.factors, "factors")
        return self


class Incentive(Settings):
    """`[meters.NAME.project.incentive]`: paid for each `unit` of `savings_certain`."""

    rate: float = Field(gt=0)
    currency: Currency
    unit: AmountUnit


def example_rates(name: str, fuel: str, unit: str, start: date) -> dict[str, str]:
    """The tables that `init` and a page without prices offer, by the meter's line that names each.

    The figures are there to be replaced.
    """
    shared, yours = f"fuel = {quoted(fuel)}\nunit = {quoted(unit)}", f"  # yours, for one {unit}"
    return {
        f"tariff = {quoted(name)}": (
            f'[{dotted(("tariffs", name))}]\n{shared}\ncurrency = "USD"\n'
            f"prices = [{{ start = {start}, price = 0.15 }}]{yours}"
        ),
        f"emissions = {quoted(name)}": (
            f"[{dotted(('emissions', name))}]\n{shared}\n"
            f"factors = [{{ start = {start}, kg_co2e = 0.4 }}]{yours}"
        ),
    }
