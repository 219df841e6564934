"""Waste as it is stored and told: in words, and without what a person has accepted."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from meterline.analysis.alerts.wording import amount
from meterline.analysis.operation.rises import Against
from meterline.analysis.operation.waste import Waste
from meterline.analysis.savings.rates import Rates
from meterline.schemas.attention import WasteKind
from meterline.schemas.config.buildings import site_energy_factor
from meterline.schemas.statuses import DATING_DAYS, WasteStatus

_WHAT = {
    WasteKind.BASELOAD: "the baseload has been {rate} higher",
    WasteKind.NIGHT_FLOW: "the flow that never stops has been {rate} higher",
    WasteKind.EARLY_START: "use before opening has been {rate} higher",
    WasteKind.LATE_STOP: "use after closing has been {rate} higher",
    WasteKind.CLOSED_DAYS: "use on closed days has been {rate} higher",
    WasteKind.HOLIDAYS: "use on holidays has been {rate} higher",
    WasteKind.WARM_WEATHER_HEATING: "heating on warm days has been {rate} higher",
    WasteKind.HEATING_AND_COOLING: "heating and cooling at once have used {rate} more",
}
_THAN = {Against.WEEKS_BEFORE: "than in the weeks before", Against.OWN_BEST: "than at its best"}
_OVER_NEED = {
    WasteKind.NIGHT_FLOW: "water has flowed at {rate} even in the quietest hours",
    WasteKind.HOLIDAYS: "use on holidays has been {rate} higher than when closed",
    WasteKind.WARM_WEATHER_HEATING: "warm days have used {rate} more than hot water would explain",
    WasteKind.HEATING_AND_COOLING: "{rate} of heating and cooling have cancelled each other",
}


@dataclass(frozen=True)
class Lead:
    """A row of `mart.waste`."""

    kind: WasteKind
    started_on: date
    found_on: date
    ended_on: date | None
    status: WasteStatus
    hours: str
    excess_kw: float | None
    energy_per_year: float
    cost_per_year: float | None
    message: str


def lead_of(waste: Waste, rates: Rates, accepted: Sequence[tuple[date, date | None]]) -> Lead:
    """`accepted` are the days of the adjustments that say a change in use was meant."""
    to_kwh, slack = site_energy_factor(rates.unit or "", rates.heat_content), timedelta(DATING_DAYS)
    kw = to_kwh and waste.excess_per_hour * to_kwh
    rate = f"{_rate(waste.excess_per_hour)} {rates.unit} an hour"
    if kw and rates.unit in ("kWh", "Wh", "MWh"):
        rate = f"{_rate(kw)} kW"
    what = f"{_WHAT[waste.kind]} {_THAN.get(waste.against, 'than the opening hours call for')}"
    if waste.against == Against.NEED:
        what = _OVER_NEED.get(waste.kind, what)
    hours = f": {waste.hours}" * (waste.kind not in _OVER_NEED)
    cost = (
        "" if waste.cost_per_year is None else f" ({_about(waste.cost_per_year, rates.currency)})"
    )
    message = (
        f"Since about {waste.started_on}, {what.format(rate=rate)}{hours}. That would come to "
        f"{_about(waste.energy_per_year, rates.unit)}{cost} a year."
    )
    status, ended_on = waste.status, waste.ended_on
    for first, last in accepted:
        if (
            status == WasteStatus.LASTING
            and first - slack <= waste.started_on <= (last or first) + slack
        ):
            status, ended_on = WasteStatus.ACCEPTED, waste.found_on
    dates = waste.started_on, waste.found_on, ended_on
    sizes = kw, waste.energy_per_year, waste.cost_per_year
    return Lead(waste.kind, *dates, status, waste.hours, *sizes, message)


def _rate(value: float) -> str:
    """To two figures at least: a leak may be a few litres, on a meter that reads cubic metres."""
    return f"{value:,.{max(1 - math.floor(math.log10(value)), 0)}f}"


def _about(value: float, unit: str | None) -> str:
    """To three figures, which is more than a lead knows."""
    return amount(float(f"{value:.3g}"), unit)
