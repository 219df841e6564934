"""`auto` as formulas. The steps are those of `Surface.rates` and `AutoModel.hourly_rate`."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from meterline.analysis.audit.formulas import (
    Cells,
    Formula,
    if_positive,
    maximum,
    mean_of_run,
    sum_product,
)
from meterline.analysis.audit.sheets import Sheet, Table
from meterline.analysis.models.auto.design import Design, design_of
from meterline.analysis.models.auto.model import AutoModel
from meterline.analysis.models.auto.sunshine import with_sunshine
from meterline.analysis.models.auto.surface import Shape
from meterline.analysis.series.observations import Observations
from meterline.schemas.readings import Floats
from meterline.schemas.vocabulary import Grain

_KINDS = ("rest day", "working day")
_KIND = "kind of day (1 rest, 2 working)"
_HOURS = [f"{hour:02}:00" for hour in range(24)]
_LINE, _DAY, _SLOT = "line", "line of the day", "hour (1 is from 00:00)"


def variable_values(model: AutoModel, rows: Observations, design: Design) -> dict[str, Floats]:
    """What each of `surface.variables` multiplies, by period and slot."""
    rows = with_sunshine(rows, model.usual_irradiance)
    return {name: design.table(rows.variables[name]) for name in model.surface.variables}


def auto_rate(
    model: AutoModel,
    rows: Observations,
    sheet: Sheet,
    table: Table,
    new_table: Callable[[str, str, int], Table],
) -> Formula:
    """Use per hour in each row of `table`. The coefficients go on `sheet`.

    `new_table` starts a further sheet, given its name, what to say of it, and its length.
    """
    surface, design = model.surface, design_of(rows, model.surface.week)
    period = "bill" if rows.grain == Grain.BILLED else "day"
    about = (
        f"Each {period}'s calendar and weather regressors, then its mean use. The regressors are "
        "values: they do not follow the rows' temperature."
    )
    days = new_table(f"{period.title()}s", about, len(design))
    days.add("from" if period == "bill" else "day", design.first_day.astype("datetime64[D]"))
    days.add(_LINE, np.arange(len(design)) + 1)
    names = _numbered(design.term)
    regressors = days.add_all(names, design.columns.T)
    named = {"intercept": surface.intercept, "gain": surface.gain}
    intercept, gain = sheet.numbers("Use per hour", named)
    levels = sheet.grid("Use per hour for each regressor", ["level"], names, surface.level)
    level = days.add("level", intercept + sum_product(regressors, levels.line(0)))

    # A table with a row for each slot: each hour of each day, or else each day or bill.
    slots = days if surface.shape is None else _hours(design, new_table)
    kind = slots.add(_KIND, np.repeat(design.is_working, design.slots) + 1)
    rate: Formula = level
    if surface.shape is not None:
        shape = _shape(surface.shape, design, regressors, sheet, days, slots)
        mean = days.add("mean shape", mean_of_run(shape, days[_LINE], design.slots))
        rate = level.at(slots[_DAY]) + shape - mean.at(slots[_DAY])

    def by_kind_and_slot(title: str, values: Floats) -> Formula:
        if slots is days:
            return sheet.grid(title, _KINDS, ["value"], values).at(kind)
        return sheet.grid(title, _KINDS, _HOURS, values).at(kind, slots[_SLOT])

    for name, values in sorted(variable_values(model, rows, design).items()):
        slope = by_kind_and_slot(f"Use per hour for each unit of {name}", surface.variables[name])
        rate += slope * slots.add(f"variable {name}", values.ravel())
    if surface.is_never_negative:
        rate = maximum(rate, 0)
        if slots is not days and not surface.variables:
            # Raising an hour to zero must not add to its day.
            rate = slots.add("never below zero", rate)
            mean = days.add("mean of the hours", mean_of_run(rate, days[_LINE], design.slots))
            factor = days.add("back to the level", maximum(level, 0) / if_positive(mean, mean, 1))
            rate *= factor.at(slots[_DAY])
    rate *= gain
    if model.recent is not None:
        is_later = np.repeat(design.first_day > model.last_day, design.slots)
        recent = by_kind_and_slot("Use per hour added for the recent level", model.recent)
        rate += slots.add("is after the baseline", is_later * 1) * recent
        rate = maximum(rate, 0) if surface.is_never_negative else rate
    line = table.add(f"line of {slots.sheet}", design.period * design.slots + design.slot + 1)
    return slots.add("use per hour", rate).at(line)


def _numbered(terms: tuple[str, ...]) -> list[str]:
    seen: Counter[str] = Counter()
    names = []
    for term in terms:
        seen[term] += 1
        names.append(f"{term} {seen[term]}" if terms.count(term) > 1 else term)
    return names


def _hours(design: Design, new_table: Callable[[str, str, int], Table]) -> Table:
    about = "The model's use in all 24 hours of each day, usable or not."
    hours = new_table("Hours", about, len(design) * design.slots)
    day, slot = np.divmod(np.arange(hours.length), design.slots)
    hours.add("day", design.first_day[day].astype("datetime64[D]"))
    hours.add(_DAY, day + 1)
    hours.add(_SLOT, slot + 1)
    return hours


def _shape(
    shape: Shape, design: Design, regressors: Cells, sheet: Sheet, days: Table, hours: Table
) -> Cells:
    """How each hour departs from its day, before the day's mean is taken out."""
    slot = hours[_SLOT]
    names = [f"hourly weather {n + 1}" for n in range(len(design.hourly_columns))]
    weather = hours.add_all(names, design.hourly_columns.reshape(len(names), -1))
    labels = ["plain", "times activity"]
    slopes = sheet.grid("Use per hour for each hourly term", labels, names, shape.weather_slopes)
    activity = sheet.grid("Activity", _KINDS, _HOURS, shape.activity).at(hours[_KIND], slot)
    departure = sheet.grid("The usual day", _HOURS, ["profile"], shape.profile).at(slot)
    departure += sum_product(weather, slopes.line(0))
    departure += sum_product(weather, slopes.line(1)) * activity
    if shape.parts:
        patterns = np.vstack([part.patterns for part in shape.parts])
        every = np.eye(len(design.term))
        values = np.vstack([part.coefficients.T @ every[part.columns, :] for part in shape.parts])
        names = [f"pattern {n + 1}" for n in range(len(patterns))]
        title = "Weight of each pattern for each regressor"
        coefficients = sheet.grid(title, names, _numbered(design.term), values)
        weights = days.add_all(
            names, [sum_product(regressors, coefficients.line(n)) for n in range(len(names))]
        )
        by_hour = sheet.grid("Patterns", _HOURS, names, patterns.T)
        departure += sum_product(weights.line_at(hours[_DAY]), by_hour.line_at(slot))
    return hours.add("shape", departure)
