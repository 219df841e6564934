"""Prices and emission factors that would give a project no figure, or a wild one."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from meterline.analysis.problems.facts import where
from meterline.analysis.series import clock
from meterline.analysis.tariffs.prices import in_force
from meterline.schemas.attention import Item, ProblemKind
from meterline.schemas.config.base import CONFIG_FILE, dotted, quoted
from meterline.schemas.config.prices import Dated, Incentive, Price, Tariff, TimeOfUse
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import Owner
from meterline.schemas.units import conversion_factor

# For a kWh of any fuel, in these currencies. Cents for dollars, or MWh for kWh, fall outside.
_LIKE_A_DOLLAR = ("AUD", "CAD", "CHF", "EUR", "GBP", "NZD", "SGD", "USD")
_PLAUSIBLE_RATES = 0.002, 3.0
# In any other, an incentive is held against the price of the energy itself.
_TIMES_THE_TARIFF = 20


def rate_problems(portfolio: Portfolio, meter_id: str, last_read: date) -> Iterator[Item]:
    if portfolio.meter(meter_id).project is not None:
        yield from _unnamed_tariff(portfolio, meter_id)
        yield from _implausible_price(portfolio, meter_id)
        yield from _days_with_no_rate(portfolio, meter_id, last_read)


def _unnamed_tariff(portfolio: Portfolio, meter_id: str) -> Iterator[Item]:
    meter, config = portfolio.meter(meter_id), portfolio.config
    for name, tariff in config.tariffs.items() if meter.tariff is None else ():
        if tariff.fuel == meter.fuel and all(m.tariff != name for m in config.meters.values()):
            yield Item(
                ProblemKind.NO_RATE,
                f"It has no tariff, and no meter names the tariff {name!r}.",
                f"Add tariff = {quoted(name)} to {where(portfolio, Owner.METER, meter_id)}.",
            )


def _implausible_price(portfolio: Portfolio, meter_id: str) -> Iterator[Item]:
    meter = portfolio.meter(meter_id)
    stated: list[tuple[Tariff | Incentive, list[float], str]] = []
    if tariff := portfolio.tariff_of(meter_id):
        rules: list[Price | TimeOfUse] = [*tariff.prices]
        rules += [rule for entry in tariff.prices for rule in entry.time_of_use]
        prices = [each.price for each in rules] + [each.export_price or 0 for each in rules]
        prices += [block.price for each in rules for block in each.blocks]
        stated.append(
            (tariff, prices, f"{dotted(('tariffs', str(meter.tariff)))}, in {CONFIG_FILE}")
        )
    if meter.project and (incentive := meter.project.incentive):
        key = where(portfolio, Owner.METER, meter_id, "project", "incentive")
        stated.append((incentive, [rate for _, rate in incentive.schedule], key))
    name = portfolio.netting_of(meter_id)[0]
    if name and (incentive := portfolio.buildings[name].table.incentive):
        key = f"{dotted(('buildings', name, 'incentive'))}, in {CONFIG_FILE}"
        stated.append((incentive, [rate for _, rate in incentive.schedule], key))
    dearest = np.inf
    for table, prices, key in stated:
        in_kwh = [price * (conversion_factor("kWh", table.unit) or 0) for price in prices]
        lowest, highest = 0.0, np.inf
        if table.currency in _LIKE_A_DOLLAR:
            lowest, highest = _PLAUSIBLE_RATES
        elif tariff and table.currency == tariff.currency:
            highest = _TIMES_THE_TARIFF * dearest
        dearest = min(dearest, max(in_kwh) or np.inf) if table is tariff else dearest
        wild = [each for each in in_kwh if each > highest or 0 < each < lowest]
        if wild and not table.confirmed:
            yield Item(
                ProblemKind.IMPLAUSIBLE_PRICE,
                f"It has a rate that comes to {wild[0]:g} {table.currency} for a kWh.",
                f"Correct {key}: a rate is in whole {table.currency}, not cents, for one `unit`. "
                "If it is right, give it confirmed = true.",
                stops_closing=True,
            )


def _days_with_no_rate(portfolio: Portfolio, meter_id: str, last_read: date) -> Iterator[Item]:
    meter = portfolio.meter(meter_id)
    assert meter.project is not None
    days = clock.day_range(meter.project.counted_from, min(last_read, meter.project.counted_until))
    tables: list[tuple[tuple[str, ...], Sequence[Dated], str, str]] = []
    if tariff := portfolio.tariff_of(meter_id):
        tables.append((("tariffs", str(meter.tariff), "prices"), tariff.prices, "price", "cost"))
    if emissions := portfolio.emissions_of(meter_id):
        keys = ("emissions", str(meter.emissions), "factors")
        tables.append((keys, emissions.factors, "emission factor", "carbon"))
    for key, entries, rate, figure in tables:
        if len(bare := days[np.flatnonzero(in_force(entries, days) < 0)]):
            yield Item(
                ProblemKind.NO_RATE,
                f"No {rate} is in force on {bare[0]}, so its savings have no total in {figure}.",
                f"Give {dotted(key)} an entry with start = {bare[0]}, in {CONFIG_FILE}.",
                started_on=bare[0].item(),
            )
