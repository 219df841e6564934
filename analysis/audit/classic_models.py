"""Every model but `auto`, as coefficients on a sheet and a formula in each row's temperature."""

import numpy as np

from meterline.analysis.audit.formulas import (
    Formula,
    if_positive,
    maximum,
    minimum,
    sum_product,
)
from meterline.analysis.audit.sheets import Sheet, Table
from meterline.analysis.models.base import Model
from meterline.analysis.models.curves import FORMS, Curve
from meterline.analysis.models.degree_day import DegreeDayModel, degree_days_a_day
from meterline.analysis.models.hourly_lines import HourlyLines, category_of
from meterline.analysis.models.temperature_models import CurveModel, DayChangePoint
from meterline.analysis.models.towt import TemperatureCurve, TimeOfWeekTemperature
from meterline.analysis.models.week import time_of_week
from meterline.analysis.models.weekly import COLD_BELOW, WARM_ABOVE, WeeklyModel
from meterline.analysis.series.observations import Observations
from meterline.schemas.config.models import WEEKDAYS
from meterline.schemas.errors import MeterlineError
from meterline.schemas.vocabulary import Grain

TEMPERATURE = "temperature, °C"
_SLOPES = {
    "line": "slope",
    "square": "for each °C squared",
    "below": "slope below change point {}",
    "above": "slope above change point {}",
}


def classic_rate(model: Model, rows: Observations, sheet: Sheet, table: Table) -> Formula:
    """Use per hour in each row of `table`. The coefficients go on `sheet`."""
    temperature = table[TEMPERATURE]
    match model:
        case CurveModel():
            curves = [_curve(each, name, sheet, temperature) for name, each in model.curves.items()]
            if not model.is_split:
                return curves[0]
            by_day_type = dict(zip(model.curves, curves, strict=True))
            is_weekend = table.add("is weekend", model.day_types(rows)["weekend"] * 1)
            return if_positive(is_weekend, by_day_type["weekend"], by_day_type["weekday"])
        case DayChangePoint():
            times, time = _times_of_week(rows, table)
            effects = sheet.grid("Use per hour added", times, ["effect"], model.day_effects)
            return _curve(model.curve, "all", sheet, temperature) + effects.at(time)
        case WeeklyModel():
            times, time = _times_of_week(rows, table)
            slopes = {"heating slope": model.heating_slope, "cooling slope": model.cooling_slope}
            bases = {"heating below, °C": COLD_BELOW, "cooling above, °C": WARM_ABOVE}
            heating, cooling, cold, warm = sheet.numbers("Temperature", slopes | bases)
            level = sheet.grid("Use per hour", times, ["level"], model.levels).at(time)
            heated = heating * maximum(cold - temperature, 0)
            return level + heated + cooling * maximum(temperature - warm, 0)
        case TimeOfWeekTemperature():
            times, time = _times_of_week(rows, table)
            occupied = _pieces(model.occupied, "occupied", sheet, table)
            unoccupied = _pieces(model.unoccupied, "unoccupied", sheet, table)
            week = sheet.table(len(times), "Use per hour at the reference temperature")
            week.add("", times)
            level = week.add("level", model.levels).at(time)
            is_occupied = week.add("is occupied", np.array(model.is_occupied) * 1).at(time)
            return level + if_positive(is_occupied, occupied, unoccupied)
        case HourlyLines():
            times, time = _times_of_week(rows, table)
            names = model.categories
            season = table.add("part of the year", category_of(rows, len(names)) + 1)
            (mean,) = sheet.numbers("Temperature", {"mean, °C": model.mean_temperature})
            levels = sheet.grid("Use per hour at the mean", times, names, model.levels.T)
            lines = sheet.grid("Use per hour for each °C more", times, names, model.slopes.T)
            return levels.at(time, season) + lines.at(time, season) * (temperature - mean)
        case DegreeDayModel():
            headings = [
                f"degree-days a day below {model.heating_base:.2f} °C",
                f"degree-days a day above {model.cooling_base:.2f} °C",
            ]
            limits = np.array([model.heating_base]), np.array([model.cooling_base])
            degrees = table.add_all(headings, degree_days_a_day(rows, *limits))
            (intercept,) = sheet.numbers("Use per hour", {"intercept": model.intercept})
            values = [model.heating_slope, model.cooling_slope]
            each = sheet.grid("Use per hour for each", ["slope"], headings, values)
            return intercept + sum_product(degrees, each.line(0))
    raise MeterlineError(
        f"the model {model.name} cannot be written as formulas; "
        "`meterline export predictions` gives its predictions"
    )


def _times_of_week(rows: Observations, table: Table) -> tuple[list[str], Formula]:
    """Their names, and a column that gives each row's place among them."""
    hours = [f" {hour:02}:00" for hour in range(24)] if rows.grain == Grain.HOURLY else [""]
    names = [day + hour for day in WEEKDAYS for hour in hours]
    return names, table.add(f"time of week (1 is {names[0]})", time_of_week(rows) + 1)


def _curve(curve: Curve, days: str, sheet: Sheet, temperature: Formula) -> Formula:
    terms = FORMS[curve.form].terms
    named = {"intercept": curve.intercept}
    for (kind, point), coefficient in zip(terms, curve.coefficients, strict=True):
        named[_SLOPES[kind].format(point + 1)] = coefficient
    named |= {f"change point {n + 1}, °C": at for n, at in enumerate(curve.change_points)}
    rate, *cells = sheet.numbers(f"Use per hour, {days} days ({curve.form})", named)
    for (kind, point), slope in zip(terms, cells, strict=False):
        if kind in ("below", "above"):
            limited = minimum if kind == "below" else maximum
            rate += slope * limited(temperature - cells[len(terms) + point], 0)
        else:
            rate += slope * (temperature * temperature if kind == "square" else temperature)
    return rate


def _pieces(curve: TemperatureCurve, mode: str, sheet: Sheet, table: Table) -> Formula:
    """The first and last pieces have no outer limit."""
    count = len(curve.slopes)
    names = [f"piece {n + 1}" for n in range(count)]
    starts = [np.nan, *curve.knots[1:-1]]
    labels = ["use per hour for each °C", "from, °C"]
    pieces = sheet.grid(f"Temperature, {mode}", labels, names, [curve.slopes, starts])
    (reference,) = sheet.numbers(f"Reference, {mode}", {"temperature, °C": curve.reference})

    def within(temperature: Formula, n: int) -> Formula:
        above = maximum(temperature, pieces.cell(1, n)) if n else temperature
        return minimum(above, pieces.cell(1, n + 1)) if n + 1 < count else above

    degrees = [within(table[TEMPERATURE], n) - within(reference, n) for n in range(count)]
    headings = [f"°C from the reference, {mode} {name}" for name in names]
    return sum_product(table.add_all(headings, degrees), pieces.line(0))
