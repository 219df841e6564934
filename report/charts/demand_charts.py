"""Charts of peak demand and of generation. Each is None where there is nothing to draw."""

import numpy as np

from meterline.report import words
from meterline.report.charts.axes import month_axis, value_axis
from meterline.report.charts.plot import Chart, Plot
from meterline.report.charts.series import MOST_MONTHS, bar_edges, column
from meterline.report.words import Scale
from meterline.schemas.mart_rows import Rows
from meterline.schemas.readings import Floats


def _plot(months: Rows, title: str, *values: Floats) -> tuple[Plot, Floats, Floats]:
    """With the left and right edge of each month's bar."""
    plot = Plot(
        month_axis(months[0]["period_start"], months[-1]["period_end"]), value_axis(title, *values)
    )
    return plot, *bar_edges(months)


def peaks_chart(months: Rows) -> Chart | None:
    known = [month for month in months[-MOST_MONTHS:] if month["baseline_peak_kw"] is not None]
    if not known:
        return None
    baseline, measured = column(known, "baseline_peak_kw"), column(known, "measured_peak_kw")
    lower, upper = (measured + column(known, f"demand_savings_{end}") for end in ("lower", "upper"))
    plot, left, right = _plot(known, "kW", measured, baseline, lower, upper)
    is_in_gap = np.array([month["status"] == "peak_in_gap" for month in known])
    for chosen, style, label in (
        (~is_in_gap, "main", "Measured peak"),
        (is_in_gap, "faint", "The likely peak was in a gap"),
    ):
        plot.bars(left[chosen], right[chosen], measured[chosen], style, label)
    middle, bounded = (left + right) / 2, np.isfinite(lower)
    plot.dots(middle, baseline, "baseline large", "Baseline peak")
    confidence = words.level(known[-1]["confidence"])
    plot.whiskers(middle[bounded], lower[bounded], upper[bounded], f"{confidence} bounds")
    for month, first, stop in zip(known, left, right, strict=True):
        scale = Scale.of("kW", month["baseline_peak_kw"])
        peaks = (scale.amount(month[f"{side}_peak_kw"]) for side in ("measured", "baseline"))
        plot.hint(first, stop, f"{words.month(month['period_start'])}: {' against '.join(peaks)}")
    caption = "A month's peak is proven lower where its bar ends under the whole whisker."
    return plot.chart("Peak demand", caption)


def generation_chart(months: Rows) -> Chart | None:
    known = [month for month in months[-MOST_MONTHS:] if month["generation"] is not None]
    if not known:
        return None
    scale = Scale.of("kWh", *(month["generation"] for month in known))
    made, used = (column(known, name) / scale.divisor for name in ("generation", "generation_used"))
    plot, left, right = _plot(known, f"{scale.unit} in the month", made, used)
    plot.bars(left, right, made, "faint", "Exported")
    plot.bars(left, right, used, "main", "Used in the building")
    for month, first, stop in zip(known, left, right, strict=True):
        when = words.month(month["period_start"])
        plot.hint(first, stop, f"{when}: {scale.amount(month['generation'])}")
    return plot.chart("Generation", "It is not in the savings, which are of all the use.")
