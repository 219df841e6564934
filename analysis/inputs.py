"""A meter's usable readings and their conditions, and how they are laid on a model's grid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import TYPE_CHECKING, Self

import numpy as np

from meterline.analysis.series import clock
from meterline.analysis.series.clock import DAY, HOUR
from meterline.analysis.series.intervals import Pieces, cut, mean_level, near
from meterline.analysis.series.observations import LEAD_IN_DAYS, HourlyWeather, Observations
from meterline.analysis.series.public_holidays import public_holidays
from meterline.analysis.series.weather import hourly_temperature
from meterline.schemas.errors import ArgumentError
from meterline.schemas.findings import FindingKind
from meterline.schemas.readings import Days, Flag, Floats, Ints, Mask, Readings
from meterline.schemas.vocabulary import Fuel, Grain

if TYPE_CHECKING:
    import pandas as pd

# The longest reading of each grain, with room for loggers that drift and for clock changes.
LONGEST_HOURLY = 75 * 60
LONGEST_DAILY = 36 * HOUR
# A grain is chosen only if this share of the metered time is at least as fine.
_GRAIN_SHARE = 0.8
# The share of a row that must be metered for it to count. Use is far from even within a day, so a
# day with a hole in it would show a saving that is only the hole.
_MIN_COVERAGE = {Grain.HOURLY: 0.0, Grain.DAILY: 0.95, Grain.BILLED: 0.9}
_MIN_FIT_COVERAGE = 0.75
_MIN_CONDITION_SHARE = 0.75
# W/m2. An irradiance outside these is no reading.
_DARK, _BRIGHTEST = 50, 1600


@dataclass(frozen=True, eq=False)
class MeterInputs:
    """One meter's use and conditions. Make one with `from_series`."""

    use: Readings  # usable readings only
    temperature: Readings  # hourly, in degrees C, with short gaps already filled
    timezone: str
    fuel: Fuel = Fuel.ELECTRICITY
    country: str | None = None
    subdivision: str | None = None
    variables: Mapping[str, Readings] = field(default_factory=dict)
    calendar: Mapping[str, Sequence[tuple[date, date]]] = field(default_factory=dict)
    irradiance: Readings | None = None  # in W/m2
    kept_holidays: Days | None = None  # in place of those that the library now gives
    _hours: list[Observations] = field(default_factory=list, init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "fuel", Fuel(self.fuel))

    @classmethod
    def from_series(
        cls,
        use: "pd.Series[float]",
        temperature: "pd.Series[float]",
        *,
        timezone: str,
        fuel: Fuel | str = Fuel.ELECTRICITY,
        country: str | None = None,
        subdivision: str | None = None,
        variables: Mapping[str, "pd.Series[float]"] | None = None,
        calendar: Mapping[str, Sequence[tuple[date, date]]] | None = None,
        irradiance: "pd.Series[float] | None" = None,
    ) -> Self:
        """From pandas series. No quality check is run, so give NaN for what is not usable.

        Parameters
        ----------
        use
            The amount used in each interval, such as kWh. It is indexed by the intervals' starts
            or, for bills, by an IntervalIndex of half-open periods.
        temperature
            Outdoor temperature in degrees C, indexed in the same way.
        timezone
            An IANA name. Days are this clock's, and so are stamps that carry no zone.
        fuel
            "electricity", "gas", "steam", "chilled_water", "hot_water" or "water".
        country, subdivision
            ISO codes, such as "US" and "WA", for public holidays.
        variables
            Further drivers by name, such as occupancy: a level during each interval.
        calendar
            Named lists of periods, such as closures: first and last local day, both included.
        irradiance
            Global horizontal irradiance in W/m2, which "auto" takes where it predicts better.
        """
        from meterline.analysis.series.from_pandas import read_series  # runs need no pandas

        def read(name: str, series: "pd.Series[float]", is_level: bool = True) -> Readings:
            readings, findings = read_series(series, name, timezone, is_level=is_level)
            if any(each.kind == FindingKind.CONFLICTING_DUPLICATE for each in findings):
                raise ArgumentError(f"{name} has repeated stamps with different values")
            return readings

        return cls(
            read("use", use, is_level=False),
            hourly_temperature([read("temperature", temperature)], timezone),
            timezone,
            Fuel(fuel),
            country,
            subdivision,
            {name: read(name, values) for name, values in (variables or {}).items()},
            calendar or {},
            None if irradiance is None else read("irradiance", irradiance),
        )

    def grain(self, first: date | str, last: date | str) -> Grain:
        """The finest grain that the readings of these days support."""
        first, last = clock.as_day(first), clock.as_day(last)
        use = near(
            self.use, clock.day_start(first, self.timezone), clock.day_end(last, self.timezone)
        )
        use = use.take(~use.has(Flag.SPANS_GAP))
        seconds = use.end - use.start
        for grain, longest in ((Grain.HOURLY, LONGEST_HOURLY), (Grain.DAILY, LONGEST_DAILY)):
            if seconds.sum(where=seconds <= longest) >= _GRAIN_SHARE * seconds.sum():
                return grain
        return Grain.BILLED

    def observations(self, grain: Grain | str, first: date | str, last: date | str) -> Observations:
        """Use and its conditions on a grid without holes, to fit a model on or predict for.

        Parameters
        ----------
        grain
            "hourly", "daily" or "billed": a row for each hour, local day, or bill or month.
        first, last
            Local days, both included.
        """
        grain, first, last = Grain(grain), clock.as_day(first), clock.as_day(last)
        day_edges = clock.day_edges(first, last, self.timezone)
        if grain == Grain.HOURLY and (part := self._part(first, last, day_edges[[0, -1]])):
            return part
        use = near(self.use, day_edges[0] - 2 * DAY, day_edges[-1] + 2 * DAY)
        if grain == Grain.HOURLY:
            grid = clock.hour_grid(first, last, self.timezone)
            edges, day, last_day = grid.edges, grid.day, grid.day
            hour = grid.hour
        else:
            use = _on_whole_days(use, self.timezone)
            days = clock.day_range(first, last + timedelta(days=1))
            is_edge = np.ones(len(days), bool)
            if grain == Grain.BILLED:
                is_edge = _bill_edges(use, days, day_edges)
            edges, day, last_day = day_edges[is_edge], days[is_edge][:-1], days[is_edge][1:] - 1
            hour = np.zeros(len(day), np.int64)

        weather = self._weather(first - timedelta(days=LEAD_IN_DAYS), last)
        temperature = weather.temperature[-len(day) :]
        if grain != Grain.HOURLY:
            temperature = mean_level(self.temperature, edges, _MIN_CONDITION_SHARE)
        variables = {
            name: mean_level(readings, edges, _MIN_CONDITION_SHARE)
            for name, readings in self.variables.items()
        } | {name: _share_within(periods, day, last_day) for name, periods in self.calendar.items()}
        has_conditions = np.logical_and.reduce(np.isfinite([temperature, *variables.values()]))

        pieces = cut(use.start, use.end, edges)
        is_long = _is_long(use, pieces, edges, grain)
        # A long reading is known only in total, so it counts whole or not at all.
        is_dropped = np.zeros(len(use), bool)
        is_dropped[pieces.interval[is_long & ~has_conditions[pieces.row]]] = True
        seconds = np.where(is_dropped[pieces.interval], 0, pieces.seconds)
        share = seconds / (use.end - use.start)[pieces.interval]
        coverage = pieces.total(seconds) / np.diff(edges)
        is_usable = has_conditions & (coverage > 0) & (coverage >= _MIN_COVERAGE[grain])
        long_reading = np.full(len(day), -1)
        is_long &= seconds > 0
        long_reading[pieces.row[is_long]] = use.start[pieces.interval[is_long]]

        return Observations(
            grain=grain,
            fuel=self.fuel,
            timezone=self.timezone,
            start=edges[:-1],
            end=edges[1:],
            day=day,
            last_day=last_day,
            hour=hour,
            use=np.where(is_usable, pieces.total(use.value[pieces.interval] * share), np.nan),
            coverage=np.where(is_usable, coverage, 0.0),
            temperature=temperature,
            long_reading=long_reading,
            is_fittable=is_usable & (coverage >= _MIN_FIT_COVERAGE) & (long_reading < 0),
            weather=weather,
            holidays=self.holidays(first, last),
            variables=variables,
        )

    def lay_out(self, first: date, last: date) -> None:
        """Lays out these days' hours once, for many windows that overlap."""
        if self.grain(first, last) == Grain.HOURLY:
            self._hours[:] = [self.observations(Grain.HOURLY, first, last)]

    def _part(self, first: date, last: date, edges: Ints) -> Observations | None:
        """From the hours that are laid out, if they hold these days and no reading is cut."""
        use = self.use
        for whole in self._hours:
            is_cut = np.searchsorted(use.start, edges) > np.searchsorted(use.end, edges, "right")
            if whole.start[0] <= edges[0] and edges[1] <= whole.end[-1] and not is_cut.any():
                lead_in = clock.day_start(first - timedelta(days=LEAD_IN_DAYS), self.timezone)
                own = slice(*np.searchsorted(whole.weather.start, [lead_in, edges[1]]))
                columns = (None if c is None else c[own] for c in vars(whole.weather).values())
                return replace(
                    whole.take(slice(*np.searchsorted(whole.start, edges))),
                    weather=HourlyWeather(*columns),  # type: ignore[arg-type]
                    holidays=self.holidays(first, last),
                )
        return None

    def holidays(self, first: date, last: date) -> Days:
        """Of these days' years, and of one more on each side."""
        if (kept := self.kept_holidays) is None:
            return public_holidays(self.country, self.subdivision, first.year - 1, last.year + 1)
        years = np.array([first.year - 1971, last.year - 1968], "M8[Y]").astype("M8[D]")
        return kept[slice(*kept.searchsorted(years))]

    def _weather(self, first: date, last: date) -> HourlyWeather:
        grid = clock.hour_grid(first, last, self.timezone)
        temperature = mean_level(self.temperature, grid.edges, _MIN_CONDITION_SHARE)
        if (sun := self.irradiance) is None:
            return HourlyWeather(grid.start, grid.day, temperature)
        # A sensor reads a little below zero at night.
        sun = sun.take((sun.value > -_DARK) & (sun.value < _BRIGHTEST))
        irradiance = np.maximum(mean_level(sun, grid.edges, _MIN_CONDITION_SHARE), 0)
        return HourlyWeather(grid.start, grid.day, temperature, irradiance)


def _on_whole_days(use: Readings, timezone: str) -> Readings:
    """Moves days and bills that turn at another hour (a gas day) to the nearest midnight."""
    is_long = use.end - use.start >= 23 * HOUR
    if not is_long.any():
        return use
    midnights = clock.day_edges(
        clock.local_day(use.start[0], timezone), clock.local_day(use.end[-1], timezone), timezone
    )
    noons = (midnights[:-1] + midnights[1:]) // 2
    is_close = use.start[1:] - use.end[:-1] < 13 * HOUR
    follows_short = np.append(False, is_close & ~is_long[:-1])
    precedes_short = np.append(is_close & ~is_long[1:], False)
    start = np.where(
        is_long & ~follows_short, midnights[np.searchsorted(noons, use.start)], use.start
    )
    end = np.where(is_long & ~precedes_short, midnights[np.searchsorted(noons, use.end)], use.end)
    return replace(use, start=start, end=end) if (end > start).all() else use


def _bill_edges(use: Readings, days: Days, day_edges: Ints) -> Mask:
    """Bills keep their own periods; finer readings are gathered into calendar months."""
    bills = use.take((use.end - use.start > LONGEST_DAILY) & ~use.has(Flag.SPANS_GAP))
    is_edge: Mask = np.isin(day_edges, bills.start) | np.isin(day_edges, bills.end)
    is_within_bill = np.searchsorted(bills.start, day_edges) > np.searchsorted(bills.end, day_edges)
    is_edge |= (days == days.astype("datetime64[M]")) & ~is_within_bill
    is_edge[[0, -1]] = True
    return is_edge


def _is_long(use: Readings, pieces: Pieces, edges: Ints, grain: Grain) -> Mask:
    """The pieces of readings that are too long to say how much fell in each row."""
    seconds = (use.end - use.start)[pieces.interval]
    is_long: Mask = pieces.seconds < seconds
    seconds, interval, row = seconds[is_long], pieces.interval[is_long], pieces.row[is_long]
    longest = np.where(
        use.has(Flag.SPANS_GAP)[interval] | (grain == Grain.BILLED),
        np.diff(edges)[row] / 4,
        LONGEST_HOURLY if grain == Grain.HOURLY else LONGEST_DAILY,
    )
    is_long[is_long] = seconds > longest
    return is_long


def _share_within(periods: Sequence[tuple[date, date]], day: Days, last_day: Days) -> Floats:
    days = np.arange(day[0], last_day[-1] + 1)
    is_within = np.zeros(len(days), bool)
    for first, last in periods:
        is_within |= (days >= np.datetime64(first)) & (days <= np.datetime64(last))
    count = np.append(0, np.cumsum(is_within))
    low, high = (day - days[0]).astype(np.int64), (last_day - days[0]).astype(np.int64) + 1
    share: Floats = (count[high] - count[low]) / (high - low)
    return share
