"""Charts of weeks, and of their hours. Each is None where there is nothing to draw."""

from datetime import timedelta
from itertools import pairwise

import numpy as np

from meterline.analysis.series.intervals import runs
from meterline.report import words
from meterline.report.charts.axes import Axis, Tick, time_axis, value_axis
from meterline.report.charts.plot import Chart, Plot
from meterline.report.charts.series import day_at, day_names, numbers
from meterline.report.charts.use_charts import value_hints
from meterline.report.words import Scale
from meterline.schemas.mart_rows import Columns, MeterRecord, Row, Rows
from meterline.schemas.readings import Floats, Mask

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_HOURS = [f"{weekday} {hour:02d}:00" for weekday in _WEEKDAYS for hour in range(24)]
_DAY_TICKS = tuple(Tick(n + 0.5, name) for n, name in enumerate(_WEEKDAYS))
_HOUR_TICKS = (
    *(Tick(hour / 24, f"{hour % 24:02}", hour % 12 > 0) for hour in range(0, 168, 6)),
    *(tick._replace(is_heading=True) for tick in _DAY_TICKS),
)
_HOURS_OF_A_DAY = Axis(0, 24, tuple(Tick(n, f"{n:02}:00") for n in range(0, 25, 6)), "Local time")
_SHADES = 7  # the style sheet has a colour for each


def week_times(days_from_monday: Floats, is_hourly: bool) -> list[str]:
    hours = (days_from_monday * 24).astype(int).tolist()
    return [_HOURS[hour] if is_hourly else _WEEKDAYS[hour // 24] for hour in hours]


def week_plot(
    unit: str | None, is_hourly: bool, *profiles: Floats, is_closed: Mask | None = None
) -> Plot:
    """Empty, with x in days from Monday's start. The closed hours are shaded, or the weekend."""
    title = words.load_unit(unit) if is_hourly else f"{words.unit_name(unit)} a day"
    plot = Plot(Axis(0, 7, _HOUR_TICKS if is_hourly else _DAY_TICKS), value_axis(title, *profiles))
    if is_closed is None:
        plot.shade(5, 7, "window", "Saturday and Sunday")
    else:
        for start, end in zip(*runs(is_closed), strict=True):
            plot.shade(float(start / 24), float(end / 24), "window", "Closed")
    return plot


def mean_week_chart(record: MeterRecord, week: Columns) -> Chart | None:
    if not week["hour"].size or record.baseline is None:
        return None
    is_hourly = record.baseline["grain"] == "hourly"
    slots = 24 if is_hourly else 1
    place = ((week["weekday"] - 1) * slots + week["hour"] * is_hourly).astype(int)
    predicted, measured = profile = np.full((2, 7 * slots), np.nan)
    profile[:, place] = week["predicted"], week["measured"]
    plot = week_plot(record.meter["unit"], is_hourly, predicted, measured)
    x = (np.arange(7 * slots) + 0.5) / slots
    plot.line(x, predicted, "baseline", "Baseline")
    plot.line(x, measured, "main", "Measured")
    plot.hints(
        x, value_hints(week_times(x, is_hourly), {"baseline": predicted, "measured": measured})
    )
    last = words.day(day_at(week["last_day"].max()))
    return plot.chart("Weekly profile", f"The mean of the four weeks to {last}, on local time.")


def latest_week_chart(week: Row | None, profile: Columns) -> Chart | None:
    measured, expected = profile["measured"], profile["baseline"]
    if week is None or not np.isfinite(measured).any():
        return None
    plot = week_plot(week["unit"], True, measured, expected, is_closed=profile["is_open"] == 0)
    x = (np.arange(len(measured)) + 0.5) / 24
    plot.line(x, expected, "baseline", "Expected")
    plot.line(x, measured, "main", "Measured")
    plot.hints(x, value_hints(_HOURS, _known(measured=measured, expected=expected)))
    caption = f"{words.days(week['period_start'], week['period_end'])}, on local time."
    if np.isfinite(expected).any():
        caption += " What is expected follows the months before it, in this week's weather."
    return plot.chart("The week, hour by hour", caption)


def heat_map(unit: str | None, weeks: Rows) -> Chart | None:
    if not weeks:
        return None
    first, last = weeks[0]["period_start"], weeks[-1]["period_start"] + timedelta(days=6)
    use = np.full(((last - first).days // 7 + 1, 168), np.nan)
    for week in weeks:
        use[(week["period_start"] - first).days // 7] = week["hourly_use"]
    use = use.reshape(-1, 24)
    is_known = np.isfinite(use)
    # A few odd hours must not take up the scale.
    ordered = np.sort(use[is_known])
    low, high = ordered[len(ordered) // 100], ordered[-1 - len(ordered) // 100]
    edges = np.linspace(low, high, _SHADES + 1 if high > low else 2)[1:-1]
    decimals = max(words.decimals_for(high - low or high, figures=2), 0)
    names = numbers(edges, decimals)
    labels = [f"{a} to {b}" for a, b in pairwise(names)]
    labels = [f"under {names[0]}", *labels, f"over {names[-1]}"] if names else [f"{high:g}"]
    plot = Plot(time_axis(first, last), _HOURS_OF_A_DAY)
    plot.cells(np.where(is_known, edges.searchsorted(use), -1), labels)
    x = first.toordinal() + np.arange(len(use)) + 0.5
    days = [f"{_WEEKDAYS[n % 7]} {name}" for n, name in enumerate(day_names(x))]
    extremes = {"from": np.fmin.reduce(use, axis=1), "to": np.fmax.reduce(use, axis=1)}
    plot.hints(x, value_hints(days, extremes))
    return plot.chart(
        "When it is used",
        f"Each hour of each day, in {words.load_unit(unit)}. Darker is more; white was not read.",
    )


def weeks_chart(unit: str | None, weeks: Columns) -> Chart | None:
    if np.isfinite(weeks["measured"]).sum() < 2:
        return None
    scale = Scale.of(unit, np.nanmax(np.abs(weeks["measured"])))
    measured, before = (weeks[name] / scale.divisor for name in ("measured", "year_before"))
    plot, x, names = _by_week(weeks, f"{scale.unit} a week", measured, before)
    plot.line(x, before, "baseline", "A year before, in the same weather")
    plot.line(x, measured, "main", "Measured")
    own, both = (
        value_hints(names, series)
        for series in ({"measured": measured}, {"measured": measured, "a year before": before})
    )
    plot.hints(x, [b or a for a, b in zip(own, both, strict=True)])
    return plot.chart("Week by week", "Each week that was read.")


def baseload_chart(unit: str | None, weeks: Columns) -> Chart | None:
    if np.isfinite(baseload := weeks["baseload_per_hour"]).sum() < 2:
        return None
    plot, x, names = _by_week(weeks, words.load_unit(unit), baseload)
    plot.line(x, baseload, "main", "Baseload")
    plot.hints(x, value_hints(names, {"baseload": baseload}))
    return plot.chart("Baseload", "The quietest four hours of a typical day in each week.")


def _by_week(weeks: Columns, title: str, *series: Floats) -> tuple[Plot, Floats, list[str]]:
    mondays = weeks["period_start"]
    plot = Plot(time_axis(day_at(mondays[0]), day_at(mondays[-1] + 6)), value_axis(title, *series))
    return plot, mondays + 3.5, [f"Week from {day}" for day in day_names(mondays)]


def _known(**series: Floats) -> dict[str, Floats]:
    return {name: values for name, values in series.items() if np.isfinite(values).any()}
