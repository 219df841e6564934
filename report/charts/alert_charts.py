"""Charts of whether a saving persists, and of where it went."""

import numpy as np

from meterline.report import words
from meterline.report.charts.axes import time_axis, value_axis
from meterline.report.charts.plot import Chart, Plot
from meterline.report.charts.series import column, day_at, day_names, numbers
from meterline.report.charts.use_charts import value_hints
from meterline.report.charts.week_charts import week_plot, week_times
from meterline.report.needs import plainly
from meterline.report.verdict import heading
from meterline.schemas.mart_rows import Columns, Row, Rows
from meterline.schemas.readings import Floats

_FRACTIONS = (
    *("savings_fraction", "expected_fraction"),
    *("expected_fraction_lower", "expected_fraction_upper"),
)


def persistence_chart(rows: Columns) -> Chart | None:
    is_banded = np.isfinite(rows["expected_fraction"])
    if not is_banded.any():
        return None
    saved, expected, lower, upper = (100 * rows[name] for name in _FRACTIONS)
    x = rows["local_day"] + 0.5
    plot = Plot(
        time_axis(day_at(x[0]), day_at(x[-1])),
        value_axis("% of the baseline saved", saved, lower, upper),
    )
    levels = map(words.level, dict.fromkeys(rows["confidence"][is_banded].tolist()))
    plot.band(x, lower, upper, "grey", f"Expected range, at {' and later '.join(levels)}")
    plot.line(x, expected, "baseline", "Expected")
    plot.line(x, saved, "main", "Saved")
    plot.dots(x[saved < lower], saved[saved < lower], "outside", "Below the band")
    plot.hints(x, _persistence_in_words(x, saved, expected, lower, upper))
    days = int(x[-1] - rows["window_start"][-1]) + 1
    return plot.chart(
        "Is it saving what it did?",
        f"The savings of each {days} days, against what the project's earlier savings lead one "
        "to expect in the same weather. A run below the band is a loss.",
    )


def _persistence_in_words(days: Floats, *percents: Floats) -> list[str]:
    rows = zip(day_names(days), *(numbers(each, 1) for each in percents), strict=True)
    return [
        f"To {day}: {saved}{'%' * (saved != words.MISSING)}"
        + (f"; expected {expected}% ({lower}% to {upper}%)" if expected != words.MISSING else "")
        for day, saved, expected, lower, upper in rows
    ]


def diagnosis_charts(alerts: Rows, profiles: Rows) -> list[Chart]:
    """One for each cause that has a profile, from its latest alert."""
    charts: dict[str, Chart] = {}
    for alert in alerts:
        cause = alert["grouped_with"] or alert["alert_id"]
        own = [row for row in profiles if row["alert_id"] == alert["alert_id"]]
        if own and cause not in charts:
            charts[cause] = _diagnosis_chart(alert, own)
    return list(charts.values())


def _diagnosis_chart(alert: Row, profile: Rows) -> Chart:
    before, after = column(profile, "use_before"), column(profile, "use_after")
    x = (column(profile, "hour_of_week") + 0.5) / 24
    plot = week_plot(alert["unit"], True, before, after)
    plot.band(x, np.minimum(before, after), after, "outside", "Extra use")
    plot.line(x, before, "baseline", "Before, in the same weather")
    plot.line(x, after, "main", "After")
    plot.hints(x, value_hints(week_times(x, True), {"before": before, "after": after}))
    title = f"{heading(alert['kind'])}: the week before and after {words.day(alert['started_on'])}"
    return plot.chart(
        title + " (resolved)" * bool(alert["resolved_on"]), plainly(alert["diagnosis"])
    )
