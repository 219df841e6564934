"""Reads a rate of OpenEI's Utility Rate Database, as its API or its bulk download gives it.

Every field is applied, known to have no bearing on savings, or refused by name.
"""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, Literal

from meterline.schemas.config.hours import Timetable
from meterline.schemas.config.models import WEEKDAYS
from meterline.schemas.config.prices import (
    DEMAND_MINUTES,
    Block,
    DemandCharge,
    Price,
    Ratchet,
    Tariff,
    TimeOfUse,
)
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.listing import decode
from meterline.schemas.units import conversion_factor
from meterline.schemas.vocabulary import Fuel

_DAYS = ("weekday", "weekend")
_ENERGY = "energyratestructure"
# Who may take the rate, where it comes from, and charges that are the same on both bills.
_WITHOUT_BEARING = re.compile(
    r"label|id|_id|uri|utility(name)?|(rate)?name|eiaid|approved|(is_?)?default|country|sector"
    r"|(start|end|effective)date|latest_?update|supe?r[sc]edes|revisions|description|source.*"
    r"|service(max|min)|.*comments|.*attrs|.*keyvals|peakkw.*|(demand|energy)(min|max|hist)"
    r"|voltage.*|phasewiring|fixed.*|minchargeunits|coincidentrateunits?|coincidentrateschedule"
    r"|(energyrate|flatdemand|demandrate|demand)units?"
)
# The bulk download's spellings.
_RENAMED = {"strux": "structure", "sched": "schedule", "demandrateunits": "demandrateunit"}
_NETTED_MONTHLY, _NETTED_HOURLY = "net metering", "net billing hourly"


class _Rate:
    """The fields of a rate that have yet to be accounted for."""

    def __init__(self, fields: dict[str, Any], ignore: Sequence[str], has_holidays: bool) -> None:
        self.has_holidays = has_holidays
        self.ignored = {name.lower() for name in ignore} - {_ENERGY}
        self.left = {_spelling(name): value for name, value in fields.items()}
        self.refused: list[str] = []
        self.refused_with_export: list[str] = []
        self.reading = ""

    def take(self, name: str) -> Any:
        self.reading, value = name, self.left.pop(name, None)
        return value if name not in self.ignored and _says_something(value) else None

    def refuse(self, name: str, why: str, only_with_export: bool = False) -> None:
        if name not in self.ignored:
            (self.refused_with_export if only_with_export else self.refused).append(
                f"`{name}` ({why})"
            )


def _spelling(name: str) -> str:
    name = name.lower()
    for short, whole in _RENAMED.items():
        name = re.sub(f"{short}$", whole, name)
    return name


def _says_something(value: Any) -> bool:
    if isinstance(value, dict):
        return any(map(_says_something, value.values()))
    if isinstance(value, list):
        return any(isinstance(each, list) or _says_something(each) for each in value)
    return bool(value)


def with_urdb_rates(tariff: Tariff, folder: Path, key: str) -> tuple[Tariff, str | None]:
    """The tariff with its files read, and why a meter that exports may not take it, if so."""
    entries, export_refusal = list(tariff.prices), None
    intervals = set()
    for place, entry in enumerate(entries):
        if entry.urdb is None:
            continue
        where = f"{key}: {entry.urdb}"
        if tariff.fuel != Fuel.ELECTRICITY or conversion_factor(tariff.unit, "kWh") != 1:
            raise ConfigError(f'{where}: its prices need fuel = "electricity" and unit = "kWh"')
        rate = _Rate(_fields(folder / entry.urdb, where), entry.ignore, bool(tariff.holidays))
        _check_service(entry, rate, where)
        try:
            entries[place] = _priced(entry, rate)
            intervals |= _interval(rate)
        except (TypeError, ValueError, LookupError, AttributeError):
            raise ConfigError(
                f"{where}: `{rate.reading}` is not as the Utility Rate Database writes it; "
                "download the rate again, with detail=full"
            ) from None
        for name, value in rate.left.items():
            if _says_something(value) and not _WITHOUT_BEARING.fullmatch(name):
                rate.refuse(name, "not supported")
        if rate.refused:
            raise ConfigError(_refusal(where, rate.refused))
        if rate.refused_with_export:
            export_refusal = _refusal(where, rate.refused_with_export)
    if len(intervals) > 1 and tariff.demand_interval is None:
        raise ConfigError(f"{key}: its files differ in `demandwindow`; state `demand_interval`")
    interval = tariff.demand_interval or next(iter(intervals), None)
    update = {"prices": tuple(entries), "demand_interval": interval}
    return tariff.model_copy(update=update), export_refusal


def _refusal(where: str, refused: Sequence[str]) -> str:
    names = list(dict.fromkeys(each.split("`")[1] for each in refused))
    mend = "Write the prices out"
    if _ENERGY not in names:
        mend += f", or do without it by adding ignore = {json.dumps(names)} beside `urdb`"
    return (
        f"{where}: what bears on the savings must be applied, and this cannot be: "
        f"{'; '.join(dict.fromkeys(refused))}. {mend}"
    )


def _check_service(entry: Price, rate: _Rate, where: str) -> None:
    service = str(rate.take("servicetype") or "").strip().lower()
    lacks = {"delivery": "the energy itself", "energy": "its delivery"}.get(service)
    if lacks and "price" not in entry.model_fields_set:
        raise ConfigError(
            f"{where}: its `servicetype` is {service.title()}, so it is only part of the bill; "
            f"beside `urdb`, add the `price` of {lacks}, for one kWh (0 to leave that out)"
        )
    if not lacks and "price" in entry.model_fields_set:
        raise ConfigError(f"{where}: the file gives all its prices; remove `price` beside `urdb`")


def _fields(path: Path, where: str) -> dict[str, Any]:
    try:
        document = json.loads(decode(path.read_bytes(), where))
    except OSError as error:
        raise ConfigError(f"{where}: {error.strerror}; correct `urdb`") from None
    except (ValueError, RecursionError) as error:
        raise ConfigError(f"{where}: is not JSON ({error}); download the rate again") from None
    rates = document.get("items", [document]) if isinstance(document, dict) else document
    if not isinstance(rates, list) or len(rates) != 1 or not isinstance(rates[0], dict):
        raise ConfigError(f"{where}: must hold exactly one rate; download it alone, by its label")
    if not any(_spelling(name) == _ENERGY for name in rates[0]):
        raise ConfigError(
            f"{where}: has no `energyratestructure`; download the rate with detail=full"
        )
    return rates[0]


def _priced(entry: Price, rate: _Rate) -> Price:
    _check_minimum(rate)
    rules = list(_energy(rate, entry.price))
    ratchet = _ratchet(rate)
    flat = [each.model_copy(update={"ratchet": ratchet}) for each in _flat_demand(rate)]
    timed = list(_timed_demand(rate))
    if ratchet and timed:
        why = "a ratchet beside time-of-use demand: the file does not say which charges it binds"
        rate.refuse("lookbackpercent", why)
    elif ratchet and not flat:
        rate.refuse("lookbackpercent", "a ratchet with no flat demand charge")
    # Every hour has a period, so the last needs no rule of its own.
    usual = rules.pop()
    return entry.model_copy(
        update=usual.model_dump(include={"price", "export_price"})
        | {"blocks": usual.blocks, "time_of_use": tuple(rules)}
        | {"demand": (*flat, *timed)}
    )


def _number(value: Any) -> float:
    if isinstance(value, bool) or not math.isfinite(number := float(value or 0)):
        raise ValueError(value)
    return number


def _check_minimum(rate: _Rate) -> None:
    """A minimum that the fixed charge already meets never applies."""

    def a_month(amount: Any, units: str) -> float:
        times = {"$/day": 365 / 12, "$/year": 1 / 12}.get(rate.left.get(units, ""), 1)
        return _number(amount) * times

    rate.reading = "fixedchargefirstmeter"
    fixed = a_month(rate.left.get(rate.reading), "fixedchargeunits")
    fixed = fixed or _number(rate.left.get("fixedmonthlycharge"))
    for name, times in (("mincharge", 1), ("minmonthlycharge", 1), ("annualmincharge", 1 / 12)):
        if times * a_month(rate.take(name), f"{name}units") > fixed:
            rate.refuse(name, "a minimum bill")


def _structure(rate: _Rate, name: str) -> list[list[dict[str, Any]]]:
    """The tiers of each period."""
    periods = rate.take(name) or []
    return [next(iter(each.values())) if isinstance(each, dict) else each for each in periods]


def _tiers(
    rate: _Rate, name: str, tiers: Sequence[dict[str, Any]], unit: str, added: float = 0.0
) -> dict[str, Any]:
    """As `price` and `blocks`."""
    rate.reading = name
    for key in {key for tier in tiers for key in tier} - {"rate", "adj", "max", "unit", "sell"}:
        rate.refuse(name, f"a tier with {key!r}")
    prices = [round(_number(t.get("rate")) + _number(t.get("adj")) + added, 10) for t in tiers]
    # The unit says only what a tier's limit is of.
    units = {(tier.get("unit") or unit).lower() for tier in tiers[:-1]} or {unit}
    units = {unit} if units == {"kw daily"} and unit == "kw" else units
    if units not in ({unit}, {"kwh daily"} if unit == "kwh" else {unit}):
        why = ", whose limits move with the month's demand" * any("/" in each for each in units)
        rate.refuse(name, f"tiers in {' and '.join(sorted(units - {unit}))}{why}")
        return {"price": prices[0]}
    per = "day" if units == {"kwh daily"} else "month"
    blocks = [
        Block.model_validate({"above": below["max"], "price": price, "per": per})
        for below, price in zip(tiers, prices[1:], strict=False)
    ]
    return {"price": prices[0], "blocks": tuple(blocks)}


def _energy(rate: _Rate, rest_of_bill: float) -> Iterator[TimeOfUse]:
    name = _ENERGY
    periods = _structure(rate, name)
    added = [_number(each) for each in rate.take("fueladjustmentsmonthly") or [0] * 12]
    netting = (rate.take("dgrules") or "").lower()
    is_netted = rate.take("usenetmetering") or netting == _NETTED_MONTHLY
    if netting not in ("", _NETTED_MONTHLY, _NETTED_HOURLY):
        rate.refuse("dgrules", f"{netting}, where export is netted off by the hour", True)
    schedule = _schedule(rate, "energy", len(periods))
    for period, cells in sorted(schedule.items()):
        sold = {_number(tier.get("sell")) for tier in periods[period]}
        if len(sold) > 1 and not is_netted:
            rate.refuse(name, "a price of export that differs by tier", True)
        export_price = None if is_netted or not (netting or any(sold)) else max(sold)
        for extra in sorted({added[month - 1] for month, _, _ in cells}):
            own = {cell for cell in cells if added[cell[0] - 1] == extra}
            tiers = _tiers(rate, name, periods[period], "kwh", extra + rest_of_bill)
            yield TimeOfUse(**tiers, **_hours(own, rate), export_price=export_price)


def _flat_demand(rate: _Rate) -> Iterator[DemandCharge]:
    name = "flatdemandstructure"
    periods = _structure(rate, name)
    by_month = rate.take("flatdemandmonths") or [0] * 12
    if len(by_month) != 12 or min(by_month) < 0:
        raise ValueError(by_month)
    for period in sorted(set(by_month)) if periods else ():
        months = tuple(month for month, each in enumerate(by_month, 1) if each == period)
        tiers = _tiers(rate, name, periods[period], "kw")
        if tiers["price"] or tiers.get("blocks"):
            per = _per(rate, periods[period], "flatdemandunit", "flatdemandunits")
            yield DemandCharge(**tiers, months=months if len(months) < 12 else None, per=per)


def _timed_demand(rate: _Rate) -> Iterator[DemandCharge]:
    name = "demandratestructure"
    periods = _structure(rate, name)
    for period, cells in sorted(_schedule(rate, "demand", len(periods)).items()):
        tiers = _tiers(rate, name, periods[period], "kw")
        if tiers["price"] or tiers.get("blocks"):
            per = _per(rate, periods[period], "demandrateunit")
            yield DemandCharge(**tiers, **_hours(cells, rate), per=per)


def _per(rate: _Rate, tiers: Sequence[dict[str, Any]], *names: str) -> Literal["month", "day"]:
    """How often a demand charge is due. Ignoring its unit takes kVA for kW, and leaves this."""
    name = next((each for each in (*names, "demandunits") if rate.left.get(each)), names[0])
    rate.reading, unit = name, (rate.left.get(name) or tiers[0].get("unit") or "kW").strip()
    if unit.lower().removesuffix(" daily") != "kw":
        rate.refuse(name, f"demand in {unit}")
    return "day" if unit.lower().endswith(" daily") else "month"


def _ratchet(rate: _Rate) -> Ratchet | None:
    flags, reach = rate.take("lookbackmonths") or [], rate.take("lookbackrange")
    if not (share := rate.take("lookbackpercent")):
        return None
    if not flags and not reach:
        rate.refuse("lookbackpercent", "neither `lookbackrange` nor `lookbackmonths` says of when")
    set_in = tuple(month for month, is_counted in enumerate(flags, 1) if is_counted)
    return Ratchet(share=share, lookback_months=reach or 11, set_in=set_in or None)


def _interval(rate: _Rate) -> set[str]:
    if not (minutes := _number(rate.take("demandwindow"))):
        return set()
    if minutes not in DEMAND_MINUTES:
        rate.refuse("demandwindow", f"{minutes:g} minutes")
    return {f"{minutes:g}min"}


Cell = tuple[int, str, int]  # a month, a kind of day and an hour


def _schedule(rate: _Rate, charge: str, period_count: int) -> dict[int, set[Cell]]:
    cells: dict[int, set[Cell]] = defaultdict(set)
    for kind in _DAYS:
        table = rate.take(f"{charge}{kind}schedule")
        if not period_count:
            continue
        table = table or [[0] * 24] * 12 * (period_count == 1)
        if [len(row) for row in table] != [24] * 12:
            raise ValueError(table)
        for month, row in enumerate(table, 1):
            for hour, period in enumerate(row):
                cells[range(period_count).index(period)].add((month, kind, hour))
    return cells


def _hours(cells: set[Cell], rate: _Rate) -> dict[str, Any]:
    """As few timetables as runs of hours allow. The tariff's holidays go with the weekend."""
    days = {"weekday": WEEKDAYS[:5], "weekend": WEEKDAYS[5:] + ("holiday",) * rate.has_holidays}
    months: dict[tuple[tuple[int, int], tuple[str, ...]], list[int]] = defaultdict(list)
    for month in range(1, 13):
        kinds: dict[tuple[int, int], list[str]] = defaultdict(list)
        for kind in _DAYS:
            for is_in, run in groupby(
                range(24), [(month, kind, h) in cells for h in range(24)].__getitem__
            ):
                if is_in:
                    hours = list(run)
                    kinds[hours[0], hours[-1] + 1].append(kind)
        for span, own in kinds.items():
            months[span, tuple(own)].append(month)
    first, *others = (
        Timetable(
            months=tuple(own) if len(own) < 12 else None,
            days=days[kind_names[0]] if len(kind_names) == 1 else None,
            except_holidays=rate.has_holidays and kind_names == ("weekday",),
            hours=None if span == (0, 24) else span,
        )
        for (span, kind_names), own in months.items()
    )
    return first.model_dump() | {"also": tuple(others)}
