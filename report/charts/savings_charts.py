"""Charts of savings, and of how sure they are. Each is None where there is nothing to draw."""

import numpy as np

from meterline.report import words
from meterline.report.charts.axes import month_axis, time_axis, value_axis
from meterline.report.charts.plot import Chart, Plot
from meterline.report.charts.series import (
    MOST_MONTHS,
    bar_edges,
    column,
    day_names,
    numbers,
    ordinals,
)
from meterline.report.words import Scale
from meterline.schemas.mart_rows import Columns, Row, Rows
from meterline.schemas.readings import Floats

_ENDS = ("", "_lower", "_upper")
_SCHEMES = {
    "next_month": "Each month of the baseline was predicted from the month before.",
    "leave_one_month_out": "Each month of the baseline was predicted from all the others.",
}


def cumulative_chart(points: Columns, total: Row | None) -> Chart | None:
    if total is None or not points["period_end"].size:
        return None
    figures = np.array([points[f"savings{end}"] for end in _ENDS])
    scale = Scale.of(total["unit"], np.nanmax(np.abs(figures), initial=0))
    savings, lower, upper = np.column_stack([np.zeros(3), figures / scale.divisor])
    ends = np.append(total["period_start"].toordinal(), points["period_end"] + 1)
    plot = Plot(
        time_axis(total["period_start"], total["period_end"], 5),
        value_axis(f"{scale.unit} saved so far", savings, lower, upper),
    )
    if total["savings_lower"] is not None:
        plot.band(ends, lower, upper, "main", f"{words.level(total['confidence'])} bounds")
    plot.line(ends, savings, "main", "Savings")
    days = [f"To {day}" for day in day_names(points["period_end"])]
    plot.hints(ends[1:], _in_words(days, figures, scale))
    return plot.chart(
        "Cumulative savings",
        "A rising line is still saving; a flat one has stopped, or has no usable data.",
    )


def monthly_chart(months: Rows, unit: str | None, title: str = "Monthly savings") -> Chart | None:
    shown = months[-MOST_MONTHS:]
    known = [month for month in shown if month["savings"] is not None]
    if not known:
        return None
    figures = np.array([column(known, f"savings{end}") for end in _ENDS])
    scale = Scale.of(unit, np.nanmax(np.abs(figures)))
    savings, lower, upper = figures / scale.divisor
    plot = Plot(
        month_axis(shown[0]["period_start"], shown[-1]["period_end"]),
        value_axis(f"{scale.unit} saved in the month", savings, lower, upper),
    )
    left, right = bar_edges(known)
    styles = np.array([_month_style(month) for month in known])
    for style, label in (
        ("main", "Savings"),
        ("faint", "Some data missing"),
        ("held", "Partly held"),
        ("grey", "Construction"),
    ):
        chosen = styles == style
        plot.bars(left[chosen], right[chosen], savings[chosen], style, label)
    bounded = np.isfinite(lower)
    confidence = words.level(known[-1]["confidence"])
    plot.whiskers(
        (left + right)[bounded] / 2, lower[bounded], upper[bounded], f"{confidence} bounds"
    )
    hints = iter(_in_words([words.month(each["period_start"]) for each in known], figures, scale))
    for month in shown:
        span = (month["period_start"].toordinal(), month["period_end"].toordinal() + 1)
        if month["savings"] is None:
            plot.shade(*span, "gap", "No usable data")
        else:
            plot.hint(*span, next(hints))
    caption = "A month's saving is proven where its whole whisker is above zero and none is held."
    if len(months) > len(shown):
        caption += f" The last {MOST_MONTHS} are drawn."
    return plot.chart(title, caption)


def _month_style(month: Row) -> str:
    if month["phase"] == "construction":
        return "grey"
    if month["is_held"]:
        return "held"
    return "faint" if month["status"] == "low_coverage" else "main"


def _in_words(labels: list[str], figures: Floats, scale: Scale) -> list[str]:
    """Each column of savings, with its unit and then its bounds in brackets."""
    values = figures.ravel()
    texts = numbers(values / scale.divisor, scale.decimals)
    for n in np.flatnonzero(abs(values / scale.divisor) < 10.0**-scale.decimals).tolist():
        texts[n] = scale.figure(float(values[n]))
    count = len(labels)
    rows = zip(labels, texts, texts[count:], texts[2 * count :], strict=False)
    return [
        f"{label}: {value} {scale.unit}" + f" ({lower} to {upper})" * (lower != words.MISSING)
        if value != words.MISSING
        else ""
        for label, value, lower, upper in rows
    ]


def errors_chart(folds: Rows, baseline: Row | None) -> Chart | None:
    known = [fold for fold in folds if fold["error_fraction"] is not None]
    if baseline is None or not known:
        return None
    errors = 100 * column(known, "error_fraction")
    start, end = ordinals(known, "test_start"), ordinals(known, "test_end") + 1
    plot = Plot(
        month_axis(known[0]["test_start"], known[-1]["test_end"]),
        value_axis("% too high (+) or too low (\N{MINUS SIGN})", errors),
    )
    if baseline["error_q1"] is not None:
        q1, q3 = ([100 * baseline[name]] * 2 for name in ("error_q1", "error_q3"))
        plot.band([start[0], end[-1]], q1, q3, "grey", "Middle half")
    margin = 0.2 * (end - start)
    plot.bars(start + margin, end - margin, errors, "main", "Error of the month's total")
    for fold, first, stop in zip(known, start, end, strict=True):
        error = words.percent(fold["error_fraction"], 1)
        plot.hint(first, stop, f"{words.month(fold['test_start'])}: {error}")
    caption = _SCHEMES.get(baseline["scheme"], "") + " The bounds start from these errors."
    return plot.chart("Cross-validation errors", caption.strip())
