"""What an engineer reads of `auto`: its weekly profile and its response to temperature."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from meterline.analysis.models.auto.calendar_terms import calendar_terms
from meterline.analysis.models.auto.design import Design
from meterline.analysis.models.auto.priors import group_of
from meterline.analysis.models.auto.surface import Surface
from meterline.analysis.models.auto.weather_terms import (
    HOURLY_WEATHER_TERMS,
    WEATHER_TERMS,
    steady_weather_columns,
)
from meterline.analysis.models.fitted import rounded
from meterline.analysis.models.week import slots_a_day, weekly_profile
from meterline.schemas.config.models import WEEKDAYS
from meterline.schemas.readings import Floats, Ints
from meterline.schemas.vocabulary import Grain

_PLAIN_MONDAY = int(np.datetime64("2001-10-15").astype(np.int64))  # far from any holiday term
_RESPONSE_POINTS = 13


def explain_surface(
    surface: Surface,
    grain: Grain,
    usual_columns: Floats,
    variable_means: Mapping[str, float],
    temperature_range: tuple[float, float],
) -> dict[str, Any]:
    """Each curve holds all else at the baseline's average, in a week without holidays."""
    if surface.shape is not None:
        shape = surface.shape.model_copy(
            update={"profile": surface.shape.profile + surface.shape.usual_swing}
        )
        surface = surface.model_copy(update={"shape": shape})
    week = _plain_week(surface, grain, usual_columns)
    temperatures = np.linspace(*temperature_range, _RESPONSE_POINTS)
    weeks = _then_held_at(week, temperatures)
    variables = {name: np.full((1, week.slots), mean) for name, mean in variable_means.items()}
    rates = surface.rates(weeks, variables)
    steady = rates[7:].mean(axis=1).reshape(-1, 7)
    kinds = {"working_day": week.is_working == 1, "rest_day": week.is_working == 0}
    described: dict[str, Any] = {
        "temperature_response": {
            name: {
                "temperature_c": rounded(temperatures),
                "use_per_hour": rounded(steady[:, days].mean(axis=1)),
            }
            for name, days in (
                {"all": np.ones(7, bool)} if grain == Grain.BILLED else kinds
            ).items()
        },
        "use_per_hour_for_each_unit": {
            name: rounded(effect[week.is_working].mean(keepdims=True).ravel() * surface.gain)[0]
            for name, effect in surface.variables.items()
        },
    }
    if grain != Grain.BILLED:
        described["weekly_profile"] = weekly_profile(rates[:7])
        described["rest_days"] = [WEEKDAYS[day] for day in surface.week.rest_days]
    return described


def _plain_week(surface: Surface, grain: Grain, usual_columns: Floats) -> Design:
    no_holidays, rest_days = np.empty(0, np.int64), surface.week.rest_days
    calendar = calendar_terms(_PLAIN_MONDAY, _PLAIN_MONDAY + 6, no_holidays, rest_days, False)
    term = calendar.term + WEATHER_TERMS
    columns = np.tile(usual_columns, (7, 1))
    working = calendar.is_working
    from_date, seasonal, plain, contrasted = _places(term)
    columns[:, from_date] = calendar.columns[:, from_date]
    columns[:, seasonal] *= working[:, None] / working.mean()
    columns[:, contrasted] = columns[:, plain] * (working[:, None] - 5 / 7)
    return Design(
        period=np.arange(7),
        slot=np.zeros(7, np.int64),
        slots=slots_a_day(grain),
        first_day=_PLAIN_MONDAY + np.arange(7),
        days=np.ones(7, np.int64),
        is_working=(working | (grain == Grain.BILLED)).astype(np.int64),
        columns=columns,
        term=term,
        hourly_columns=np.zeros((HOURLY_WEATHER_TERMS, 7, 24)),
    )


@cache
def _places(term: tuple[str, ...]) -> tuple[Ints, ...]:
    """Of the columns that the date sets, and those that differ on working days."""
    return (
        np.flatnonzero([group_of(name) in ("week", "holidays") for name in term]),
        np.flatnonzero([name.startswith("working_season") for name in term]),
        np.flatnonzero(np.isin(term, ("heating", "cooling"))),
        np.flatnonzero(np.isin(term, ("heating_working", "cooling_working"))),
    )


def _then_held_at(week: Design, temperatures: Floats) -> Design:
    """Its columns and kinds of day as they are, and then once for each temperature."""
    columns = np.tile(week.columns, (1 + len(temperatures), 1))
    is_working = np.tile(week.is_working, 1 + len(temperatures))
    held = steady_weather_columns(temperatures.repeat(7), is_working[7:] == 1)
    columns[7:, -len(WEATHER_TERMS) :] = held
    hourly = np.zeros((HOURLY_WEATHER_TERMS, len(columns), 24))
    return replace(week, columns=columns, is_working=is_working, hourly_columns=hourly)
