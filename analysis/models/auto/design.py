"""Observations gathered into periods (days, or bills), with each period's regressors."""

from dataclasses import dataclass

import numpy as np

from meterline.analysis.models.auto.calendar_terms import calendar_terms, is_year_end
from meterline.analysis.models.auto.weather_terms import (
    WEATHER_TERMS,
    daily_weather_columns,
    hourly_weather_columns,
    known_mean,
    temperature_by_day,
)
from meterline.analysis.models.fitted import Record
from meterline.analysis.models.regression import group_means
from meterline.analysis.models.week import fill_week, slots_a_day, weekend_of
from meterline.analysis.series.memo import remembered
from meterline.analysis.series.observations import Observations
from meterline.schemas.readings import Floats, Ints, Mask
from meterline.schemas.vocabulary import Grain


class WorkingWeek(Record):
    rest_days: tuple[int, ...]  # Monday is 0
    rests_at_year_end: bool


@dataclass(frozen=True, eq=False)
class Design:
    period: Ints  # of each row
    slot: Ints  # of each row: its hour, or 0
    slots: int
    first_day: Ints  # of each period, counted from 1970
    days: Ints
    is_working: Ints  # 0 or 1; bills count as working
    columns: Floats  # a row for each period
    term: tuple[str, ...]  # of each column
    hourly_columns: Floats  # (term, period, hour); empty unless the rows are hours

    def __len__(self) -> int:
        return len(self.first_day)

    def table(self, values: Floats) -> Floats:
        """Values of the rows, by period and slot; NaN where there is none."""
        known = np.isfinite(values)
        cell = (self.period * self.slots + self.slot)[known]
        return group_means(cell, values[known], len(self) * self.slots).reshape(-1, self.slots)


def design_of(observations: Observations, week: WorkingWeek) -> Design:
    day, last_day = observations.day.astype(np.int64), observations.last_day.astype(np.int64)
    first, last = int(day.min()), int(last_day.max())
    is_hourly, weather = observations.grain == Grain.HOURLY, observations.weather
    holidays = observations.holidays.astype(np.int64)
    daily, term, works, hourly = _terms(
        first,
        last,
        holidays[(holidays >= first - 7) & (holidays <= last + 7)],
        (week.rest_days, week.rests_at_year_end),
        weather.day.view(np.int64),
        weather.temperature,
        observations.grain,
    )
    columns = daily
    if observations.grain == Grain.BILLED:
        spans = zip(day - first, last_day - first + 1, strict=True)
        columns = np.array([known_mean(daily[low:high].T.copy()) for low, high in spans])
        columns[~np.isfinite(columns)] = 0
        period, first_day, days = np.arange(len(day)), day, last_day - day + 1
        is_working = np.ones(len(day), np.int64)
    else:
        period, first_day = day - first, np.arange(first, last + 1)
        days, is_working = np.ones_like(first_day), works.astype(np.int64)
    return Design(
        period=period,
        slot=observations.hour if is_hourly else np.zeros_like(period),
        slots=slots_a_day(observations.grain),
        first_day=first_day,
        days=days,
        is_working=is_working,
        columns=columns,
        term=term,
        hourly_columns=hourly,
    )


@remembered
def _terms(
    first: int,
    last: int,
    holidays: Ints,
    week: tuple[tuple[int, ...], bool],
    day: Ints,
    temperature: Floats,
    grain: Grain,
) -> tuple[Floats, tuple[str, ...], Mask, Floats]:
    """Each day's columns, their names, the working days, and the hours' columns.

    Fitting, judging and validating one baseline all ask for the same, as do a site's meters.
    """
    calendar = calendar_terms(first, last, holidays, *week)
    table = temperature_by_day(day, temperature, first, last)
    weather = daily_weather_columns(table, calendar.is_working)
    if grain != Grain.BILLED:  # a bill takes the mean of the days that are known
        weather[~np.isfinite(weather)] = 0
    columns = np.ascontiguousarray(np.hstack([calendar.columns, weather]))
    hourly = hourly_weather_columns(table) if grain == Grain.HOURLY else np.empty((0, 0, 0))
    for shared in (columns, hourly):
        shared.setflags(write=False)
    return columns, calendar.term + WEATHER_TERMS, calendar.is_working, hourly


def filled(design: Design, table: Floats) -> Floats:
    """Missing hours filled from the mean week, moved by how far the rest of the day is from it."""
    known = np.isfinite(table)
    if design.slots == 1 or known.all():
        return table
    slot = ((design.first_day + 3) % 7)[:, None] * 24 + np.arange(24)
    usual = fill_week(group_means(slot[known], table[known], 168))[slot]
    return np.where(known, table, usual + known_mean(table - usual)[:, None])


def find_working_week(rows: Observations) -> WorkingWeek:
    # With no country and no sight of the year's end, nothing suggests that the building closes.
    rests_at_year_end = len(rows.holidays) > 0 or bool(is_year_end(rows.day).any())
    rest_days = weekend_of(rows)
    return WorkingWeek(rest_days=rest_days, rests_at_year_end=rests_at_year_end)
