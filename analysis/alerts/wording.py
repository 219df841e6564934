"""How messages name a meter and give its figures."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from typing import NamedTuple

import numpy as np

from meterline.analysis.alerts.life_cycle import Current, Diagnosis, Figures, Loss
from meterline.analysis.series.day_tables import DailyTotals
from meterline.schemas.alert_kinds import Pattern
from meterline.schemas.readings import Days, Floats
from meterline.schemas.units import conversion_factor

_WEEKS_A_MONTH = 365.25 / 12 / 7
Fractions = tuple[float, float, float]  # the one seen, and the edges of its band

# When it is, what a rise then often means, and what a fall does.
_PATTERNS = {
    Pattern.NIGHT: (
        "at night",
        "plant or lights are left running, as when a timer is overridden",
        "something that ran overnight has stopped",
    ),
    Pattern.WEEKEND: (
        "at weekends",
        "a weekend schedule has been lost or overridden",
        "the building or its plant now shuts at weekends",
    ),
    Pattern.NIGHTS_AND_WEEKENDS: (
        "at night and at weekends",
        "a time schedule is overridden, so that plant runs out of hours",
        "plant that ran out of hours now stops",
    ),
    Pattern.OCCUPIED_HOURS: (
        "in occupied hours",
        "there are more people or equipment, or lighting or ventilation controls have changed",
        "the building is less used",
    ),
    Pattern.COLD_WEATHER: (
        "in cold weather",
        "a heating setpoint was raised, heat recovery has failed or a damper is stuck open",
        "heating is turned down, has failed or has moved to another fuel",
    ),
    Pattern.HOT_WEATHER: (
        "in hot weather",
        "a cooling setpoint was lowered, free cooling has failed or a condenser is fouled",
        "cooling is turned down or has failed",
    ),
    Pattern.WITH_THE_LOAD: (
        "in step with the load",
        "a measure has stopped working, or the meter reads high",
        "the whole building is less used, or the meter misses part of the supply",
    ),
    Pattern.ROUND_THE_CLOCK: (
        "round the clock",
        "a measure has stopped working, a fan or pump is left on, or equipment was added",
        "a load was removed, or the meter misses part of the supply",
    ),
}


class ByHours(NamedTuple):
    """The mean excess an hour while a building is open, and while it is closed."""

    opening_hours: str
    in_hours: float
    out_of_hours: float


@dataclass(frozen=True)
class AlertedMeter:
    """The meter or site that alerts are about."""

    title: str
    unit: str | None = None
    currency: str | None = None
    # Of one unit on each of some days; NaN where there is none.
    prices_on: Callable[[Days], Floats] = lambda day: np.full(len(day), np.nan)

    def figures(self, days: DailyTotals, excess: Floats, fractions: Fractions | None) -> Figures:
        """From each day's use above what was expected."""
        worth = float(excess @ self.prices_on(days.day))
        cost = None if np.isnan(worth) else worth
        currency = None if cost is None else self.currency
        observed, lower, upper = map(float, fractions) if fractions else (None, None, None)
        return Figures(self.unit, float(excess.sum()), cost, currency, observed, lower, upper)

    def per_week(self, days: DailyTotals, excess: Floats) -> tuple[float, float | None]:
        """The energy and its cost, for a week of the time that was read."""
        weeks = max(float(days.covered_hours.sum()), 1.0) / 168
        total = self.figures(days, excess / weeks, None)
        return total.excess_energy, total.excess_cost

    def excess(self, energy: float, cost: float | None) -> str:
        """Such as `1,200 kWh (144 USD) more`."""
        return f"{self._priced(energy, cost)} {'more' if energy > 0 else 'less'}"

    def _priced(self, energy: float, cost: float | None) -> str:
        text = amount(abs(energy), self.unit)
        return text if cost is None else f"{text} ({amount(abs(cost), self.currency)})"

    def rate(self, energy: float, cost: float | None) -> str:
        """Of a week's excess, such as `1,200 kWh (144 USD) more a week, or 626 USD a month`."""
        monthly = "" if cost is None else amount(abs(cost) * _WEEKS_A_MONTH, self.currency)
        return f"{self.excess(energy, cost)} a week" + (monthly and f", or {monthly} a month")

    def loss(self, days: DailyTotals, excess: Floats) -> Loss:
        """Days that saved more than expected are set against the others."""
        total = self.figures(days, excess if excess.sum() > 0 else 0 * excess, None)
        cost = total.excess_cost and round(total.excess_cost, 6)
        return Loss(days.day[0].item(), round(total.excess_energy, 6), cost, total.currency)

    def in_all(self, loss: Loss) -> str:
        lost = self._priced(loss.lost_energy, loss.lost_cost)
        return f"In all, {lost} of savings has been lost since {loss.lost_from}."

    def current(
        self, days: DailyTotals, excess: Floats, fractions: Fractions | None, words: str
    ) -> Current:
        energy, cost = self.per_week(days, excess)
        text = f"{words}: {self.rate(energy, cost)}."
        observed, lower, upper = map(float, fractions) if fractions else (None, None, None)
        money = () if cost is None else (cost, self.currency, cost * _WEEKS_A_MONTH)
        return Current(days.day[-1].item(), text, observed, lower, upper, energy, *money)

    def diagnosis(
        self,
        pattern: Pattern,
        span: tuple[date, date],
        per_hour: float,
        per_week: tuple[float, float | None],
        by_hours: ByHours | None = None,
    ) -> Diagnosis:
        """`per_hour` is the mean excess in the hours of the pattern."""
        when, *leads = _PATTERNS.get(pattern, ("on average",))
        text = f"From {span[0]} to {span[1]} use was {self._load(per_hour)} {when}: "
        text += f"{self.rate(*per_week)}. "
        if by_hours:
            within, without = self._load(by_hours.in_hours), self._load(by_hours.out_of_hours)
            text += f"It was {within} in opening hours ({by_hours.opening_hours}), "
            text += f"and {without} outside them. "
        if leads:
            text += f"A lead, not a finding: this often means that {leads[per_hour <= 0]}."
        elif pattern == Pattern.UNCLEAR:
            text += "It follows no clear pattern of time or weather."
        else:
            text += "To say at what times takes hourly readings from before and after it began."
        found = Diagnosis(pattern, *span, self._kw(per_hour), *per_week, text)
        if by_hours is None:
            return found
        return replace(
            found,
            opening_hours=by_hours.opening_hours,
            excess_kw_in_hours=self._kw(by_hours.in_hours),
            excess_kw_out_of_hours=self._kw(by_hours.out_of_hours),
        )

    def _kw(self, per_hour: float) -> float | None:
        to_kwh = conversion_factor(self.unit, "kWh") if self.unit else None
        return None if to_kwh is None else per_hour * to_kwh

    def _load(self, per_hour: float) -> str:
        kw = self._kw(per_hour)
        rate = f"{amount(abs(per_hour), self.unit)} an hour" if kw is None else _kilowatts(kw)
        return f"{rate} {'higher' if per_hour > 0 else 'lower'}"

    def diagnosis_by_day(self, days: DailyTotals, excess: Floats) -> Diagnosis:
        """What days or bills alone can tell."""
        per_week = self.per_week(days, excess)
        span = days.day[0].item(), days.day[-1].item()
        return self.diagnosis(Pattern.TOO_FEW_HOURS, span, per_week[0] / 168, per_week)


def unjudged(days: DailyTotals) -> Current:
    first, last = days.day[[0, -1]].tolist()
    return Current(last, f"From {first} to {last} there is too little use or data to judge.")


def _kilowatts(kw: float) -> str:
    return f"{abs(kw):,.{0 if abs(kw) >= 100 else 1 if abs(kw) >= 1 else 2}f} kW"


def meter_title(meter_id: str, site_id: str | None) -> str:
    return f"Meter {meter_id}" + (f" at {site_id}" if site_id else "")


def contract_title(contract_id: str) -> str:
    return f"The contract {contract_id!r}"


def weather_title(site_id: str) -> str:
    return f"Weather at {site_id}"


def amount(value: float, unit: str | None) -> str:
    return f"{value:,.{0 if abs(value) >= 100 else 2}f} {unit or ''}".rstrip()


def percent(fraction: float) -> str:
    return f"{round(fraction, 3) + 0.0:.1%}"
