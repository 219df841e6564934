"""An analyst's series as readings, through the checks that the pipeline runs on a feed."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from meterline.analysis.library.arguments import Arguments
from meterline.analysis.quality.checks.temperature import likely_unit
from meterline.analysis.quality.outages import usable_readings
from meterline.analysis.quality.screening import MeterScreening, WeatherScreening, construction_span
from meterline.analysis.series.adjustments import corrected
from meterline.analysis.series.clock import HOUR
from meterline.analysis.series.credits import with_credits_netted
from meterline.analysis.series.from_pandas import read_series, time_index
from meterline.analysis.series.interval_lengths import SHORTEST_BILL, rate_hours
from meterline.schemas.config.adjustments import Adjustment
from meterline.schemas.config.quality import WeatherQuality
from meterline.schemas.errors import ArgumentError
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.readings import Readings
from meterline.schemas.units import celsius_scale, parse_unit
from meterline.schemas.vocabulary import Fuel

# A series that rises this many times, and hardly ever falls, is a running total.
_RISES_OF_A_REGISTER = 11
# The share of a series' time that the checks may exclude without a warning.
_NOTABLE_LOSS = 0.05


@dataclass(frozen=True, eq=False)
class Checked:
    """One series. `doubts` are for the analyst: what was assumed, or looks like a mistake."""

    readings: Readings
    findings: list[Finding]
    doubts: list[str]

    @cached_property
    def usable(self) -> Readings:
        return usable_readings(self.readings, self.findings)

    def losses(self, name: str) -> list[str]:
        """Why much of the series was excluded, if it was. A wrong unit or fuel shows so."""
        read, kept = ((each.end - each.start).sum() for each in (self.readings, self.usable))
        if kept >= (1 - _NOTABLE_LOSS) * read:
            return []
        faults = [f for f in self.findings if f.is_excluded and f.kind != FindingKind.GAP]
        longest = max(faults, key=lambda finding: finding.end - finding.start)
        remedy = "`fuel`, `unit` and `quality`" if name == "use" else "`temperature_unit`"
        return [
            f"The checks left out {1 - kept / read:.0%} of {name}. The longest finding says: "
            f"{longest.detail} If the readings are sound, look at {remedy}."
        ]


def checked_use(
    use: "pd.Series[float]", arguments: Arguments, adjustments: Sequence[Adjustment] = ()
) -> Checked:
    """The readings are checked as the adjustments correct them."""
    zone, unit = arguments.timezone, arguments.use_unit
    readings, findings, doubts = _read(use, "use", zone, is_rate=unit.per_hour is not None)
    _refuse_a_register(readings)
    if unit.per_hour is not None:
        hours = rate_hours(readings.start, readings.end, is_daily_rate=unit.per_hour < 1)
        readings = replace(readings, value=readings.value * unit.per_hour * hours)
    elif rate := _rate_in(str(use.name)):
        step = np.median(readings.end - readings.start)
        doubt = (
            f"The series {use.name!r} is taken as {unit.name} in each interval. If it is in "
            f"{rate}, as its name says, pass unit={rate!r}; if not, rename it."
        )
        if step < HOUR:
            raise ArgumentError(doubt)
        # Hours of power that were summed into days keep their name.
        doubts += [doubt] * int(step > HOUR)
    may_export = arguments.fuel == Fuel.ELECTRICITY
    readings, credits = with_credits_netted(replace(readings, unit=unit.amount), may_export)
    findings += credits
    works = construction_span(arguments.project, zone)
    screening = MeterScreening(
        corrected(readings, adjustments, zone), zone, arguments.quality, None, arguments.fuel, works
    )
    return Checked(readings, findings + screening.findings(), doubts)


def checked_temperature(temperature: "pd.Series[float]", arguments: Arguments) -> Checked:
    zone, unit = arguments.timezone, arguments.weather_unit
    readings, findings, doubts = _read(temperature, "temperature", zone, is_level=True)
    if unit.name == "degC" and (likely := likely_unit(readings.value)):
        looks = (
            f"The temperature looks like {'Fahrenheit' if likely == 'degF' else 'kelvin'}: its "
            f"median is {np.median(readings.value):.0f}."
        )
        if arguments.temperature_unit is None:
            unit = parse_unit(likely) or unit
            doubts.append(f"{looks} It is converted; pass temperature_unit={likely!r} to confirm.")
        else:
            doubts.append(f"{looks} If it is, pass temperature_unit={likely!r}.")
    offset, factor = celsius_scale(unit)
    readings = replace(readings, value=(readings.value + offset) * factor, unit="degC")
    screening = WeatherScreening(readings, zone, WeatherQuality())
    return Checked(readings, findings + screening.findings(), doubts)


def checked_variable(series: "pd.Series[float]", name: str, timezone: str) -> Checked:
    return Checked(*_read(series, f"variables[{name!r}]", timezone, is_level=True))


def _read(
    series: "pd.Series[float]", name: str, timezone: str, **nature: bool
) -> tuple[Readings, list[Finding], list[str]]:
    series, doubts = _with_bill_periods(series, name, timezone)
    readings, findings = read_series(series, name, timezone, **nature)
    if not len(readings):
        raise ArgumentError(f"{name} holds no numbers; check the column that it was taken from")
    return readings, findings, doubts


def _rate_in(name: str) -> str | None:
    units = (parse_unit(word) for word in re.findall(r"[A-Za-z]{2,}", name))
    return next((unit.name for unit in units if unit and unit.per_hour), None)


def _refuse_a_register(readings: Readings) -> None:
    steps = np.diff(readings.value[readings.value != 0])
    rises = np.count_nonzero(steps > 0)
    if rises >= _RISES_OF_A_REGISTER and np.count_nonzero(steps < 0) <= rises // 50:
        raise ArgumentError(
            "use climbs like a meter's running total; give the amount used in each interval, "
            "such as `use.asfreq('h').diff().shift(-1)` for hourly readings"
        )


def _with_bill_periods(
    series: "pd.Series[float]", name: str, timezone: str
) -> tuple["pd.Series[float]", list[str]]:
    """Bills with half-open periods, however their dates were given; and what was assumed."""
    index, one_day = time_index(series, name), pd.Timedelta(days=1)
    if isinstance(index, pd.IntervalIndex):
        start, end = pd.DatetimeIndex(index.left), pd.DatetimeIndex(index.right)
        # As in a file, an end date is included unless the next bill starts on it.
        is_included = (end + pd.DateOffset(days=1)).isin(start).sum() > end.isin(start).sum()
        if is_included or (index.closed == "both" and not end.isin(start).any()):
            end += pd.DateOffset(days=1)
        return series.set_axis(pd.IntervalIndex.from_arrays(start, end, closed="left")), []
    step = index.unique().sort_values().to_series().diff().median()
    if step == 7 * one_day:
        return series, [
            f"Each weekly stamp of {name} is taken as its week's first day. `resample('W')` "
            "gives the last day instead; if so, pass `.to_period('W')`."
        ]
    if not step >= pd.Timedelta(seconds=SHORTEST_BILL):
        return series, []
    if index.tz is not None:  # dates that were given a zone keep their own
        index = (index if index.is_normalized else index.tz_convert(timezone)).tz_localize(None)
    if index.is_month_start.all():
        return series.set_axis(index.normalize()), []
    if index.is_month_end.all():
        months = round(step / pd.Timedelta(days=30.4))
        end = index.normalize() + one_day
        periods = pd.IntervalIndex.from_arrays(
            end - pd.DateOffset(months=months), end, closed="left"
        )
        return series.set_axis(periods), []
    raise ArgumentError(
        f"{name} has one date for each bill, which could open or close its period; index it by "
        "`pd.IntervalIndex.from_arrays(starts, ends)`"
    )
