"""A meter's prices and factors line by line, as its report states them."""

from calendar import month_abbr
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import groupby

from meterline.schemas.config.buildings import heat_content_parts
from meterline.schemas.config.hours import Hours, Timetable
from meterline.schemas.config.models import WEEKDAYS
from meterline.schemas.config.prices import (
    Block,
    Dated,
    Emissions,
    Incentive,
    Price,
    Tariff,
    TimeOfUse,
)
from meterline.schemas.statuses import Charge

_ALWAYS = "all hours"


@dataclass(frozen=True)
class PriceLine:
    charge: Charge
    applies_to: str
    rate: float
    rate_unit: str
    period_start: date | None = None
    period_end: date | None = None


def price_list(
    tariff: Tariff | None,
    emissions: Emissions | None,
    incentive: Incentive | None,
    heat_content: str | None = None,
) -> list[PriceLine]:
    lines = []
    if tariff is not None:
        for entry, days in zip(tariff.prices, _days(tariff.prices), strict=True):
            own = _of_entry(entry, tariff)
            lines += [replace(each, period_start=days[0], period_end=days[1]) for each in own]
    if emissions is not None:
        unit = f"kg CO2e/{emissions.unit}"
        for factor, days in zip(emissions.factors, _days(emissions.factors), strict=True):
            lines.append(PriceLine(Charge.EMISSIONS, _ALWAYS, factor.kg_co2e, unit, *days))
    if incentive is not None:
        unit = f"{incentive.currency}/{incentive.unit}"
        starts = [None, *(each.start for each in incentive.changes)]
        ends = [start and start - timedelta(days=1) for start in (*starts[1:], None)]
        for (_, rate), start, end in zip(incentive.schedule, starts, ends, strict=True):
            lines.append(PriceLine(Charge.INCENTIVE, "what is payable", rate, unit, start, end))
    if lines and heat_content is not None:
        energy, per = heat_content_parts(heat_content)
        lines.append(PriceLine(Charge.HEAT_CONTENT, "all the fuel", energy, f"kWh/{per}"))
    return lines


def _days(entries: Sequence[Dated]) -> list[tuple[date, date | None]]:
    ends = [*(each.start - timedelta(days=1) for each in entries[1:]), None]
    return [(each.start, each.end or end) for each, end in zip(entries, ends, strict=True)]


def _of_entry(entry: Price, tariff: Tariff) -> Iterator[PriceLine]:
    unit, rest = f"{tariff.currency}/{tariff.unit}", "other hours" if entry.time_of_use else _ALWAYS

    def with_blocks(line: PriceLine, blocks: Sequence[Block], of: str) -> Iterator[PriceLine]:
        yield line
        for block in blocks:
            limit = f"{block.above:,g} {of}" + f" a {block.per}" * (of != "kW")
            yield replace(line, applies_to=f"{line.applies_to}, above {limit}", rate=block.price)

    priced: list[tuple[str, TimeOfUse | Price]] = [(in_words(r), r) for r in entry.time_of_use]
    priced.append((rest, entry))
    for hours, each in priced:
        yield from with_blocks(
            PriceLine(Charge.ENERGY, hours, each.price, unit), each.blocks, tariff.unit
        )
    for hours, each in priced:
        if each.export_price is not None:
            is_all = each is entry and all(rule.export_price is None for rule in entry.time_of_use)
            yield PriceLine(Charge.EXPORT, _ALWAYS if is_all else hours, each.export_price, unit)
    for charge in entry.demand:
        hours = f"the highest {tariff.demand_minutes} minutes in {in_words(charge)}"
        if ratchet := charge.ratchet:
            hours += (
                f", or {ratchet.share:.0%} of that in the last {ratchet.lookback_months} months"
            )
            hours += f" ({_runs(ratchet.set_in, list(month_abbr))} only)" if ratchet.set_in else ""
        line = PriceLine(Charge.DEMAND, hours, charge.price, f"{tariff.currency}/kW a {charge.per}")
        yield from with_blocks(line, charge.blocks, "kW")


def in_words(hours: Hours) -> str:
    return "; ".join(map(_timetable, hours.timetables))


def _timetable(table: Timetable) -> str:
    weekdays = [WEEKDAYS.index(day) for day in table.days or () if day != "holiday"]
    parts = (
        _runs(table.months or (), list(month_abbr)),
        _runs(weekdays, [day.title() for day in WEEKDAYS]),
        "on holidays" + " too" * bool(weekdays) if "holiday" in (table.days or ()) else "",
        "{:02}:00 to {:02}:00".format(*table.hours) if table.hours else "",
        "not on holidays" * table.except_holidays,
    )
    return ", ".join(filter(None, parts)) or _ALWAYS


def _runs(numbers: Sequence[int], names: Sequence[str]) -> str:
    """As "Jan to Mar and Dec"."""
    runs = groupby(enumerate(sorted(set(numbers))), lambda pair: pair[1] - pair[0])
    spans = ([names[number] for _, number in run] for _, run in runs)
    return " and ".join(span[0] if len(span) == 1 else f"{span[0]} to {span[-1]}" for span in spans)
