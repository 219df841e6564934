"""Charts of measured use against a baseline. Each is None where there is nothing to draw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Self

import numpy as np

from meterline.report import words
from meterline.report.charts.axes import time_axis, value_axis
from meterline.report.charts.plot import Chart, Event, Plot
from meterline.report.charts.series import day_at, day_names, numbers
from meterline.report.verdict import heading
from meterline.report.words import Scale
from meterline.schemas.config.report import TemperatureUnit
from meterline.schemas.mart_rows import Columns, MeterRecord, MeterSeries
from meterline.schemas.readings import Floats

_MOST_DAYS_DRAWN_SINGLY = 120
_WHOLE_DAY_HOURS = 22
_LONGEST_DAY_HOURS = 48


@dataclass(frozen=True)
class Days:
    """Days, or bills, with their use as a rate: so much a day, in `unit`."""

    start: Floats
    hours: Floats
    predicted: Floats
    measured: Floats
    temperature_c: Floats
    unit: str

    @classmethod
    def of(cls, rows: Columns, unit: str | None) -> Self:
        hours = rows["modelled_hours"]
        rates = np.array([rows["predicted"], rows["measured"]]) * 24 / hours
        scale = Scale.of(unit, np.abs(rates).max(initial=0))
        predicted, measured = rates / scale.divisor
        start, temperature = rows["local_day"], rows["temperature_c"]
        return cls(start, hours, predicted, measured, temperature, f"{scale.unit} a day")

    @property
    def are_bills(self) -> bool:
        return bool(self.hours.max() > _LONGEST_DAY_HOURS)


def timeline_chart(record: MeterRecord, series: MeterSeries, days: Days) -> Chart | None:
    meter = record.meter
    shown = days.start >= series.recent_from.toordinal()
    if not shown.any():
        return None
    first, last = day_at(days.start[shown][0]), meter["published_through"]
    length = (last - first).days + 1
    start, hours = days.start[shown], days.hours[shown]
    rates = (days.predicted[shown], days.measured[shown])
    if days.are_bills:
        caption = "The mean of each bill."
        x, (predicted, measured) = _as_steps(start, hours, rates)
    else:
        step = 1 if length <= _MOST_DAYS_DRAWN_SINGLY else 7
        caption = "Each day." if step == 1 else "The mean of each week."
        x, (predicted, measured) = _in_bins(start, hours, rates, last.toordinal(), length, step)

    plot = Plot(time_axis(first, last, 9), value_axis(days.unit, predicted, measured))
    if meter["reporting_start"] is not None:
        works = meter["baseline_end"].toordinal() + 1
        plot.shade(meter["baseline_start"].toordinal(), works, "window", "Baseline period")
        if works < meter["reporting_start"].toordinal():
            plot.shade(works, meter["reporting_start"].toordinal(), "works", "Construction")
        if last >= meter["reporting_start"]:
            caption += " After the works, the gap between the lines is the saving."
    plot.line(x, predicted, "baseline", "Baseline")
    plot.line(x, measured, "main", "Measured")
    if days.are_bills:
        at, lead, shown_rates = start + hours / 48, "Bill from ", rates
    else:
        at, start, shown_rates = x, x - step / 2, (predicted, measured)
        lead = "Week from " * (step > 1)
    pair = dict(zip(("baseline", "measured"), shown_rates, strict=True))
    plot.hints(at, value_hints([lead + day for day in day_names(start)], pair))
    _add_events(plot, record, last)
    if record.adjustments:
        caption += " The recorded adjustments are included."
    if sum(total["finding_count"] for total in record.finding_totals) > len(record.findings):
        caption += f" The latest {len(record.findings)} findings are marked."
    return plot.chart("Measured against baseline", caption)


def value_hints(labels: Sequence[str], series: Mapping[str, Floats]) -> list[str]:
    """For each label, the value of each series, to one rounding; nothing where any is missing."""
    table = np.array(list(series.values()))
    decimals, hints = _decimals(table), list(labels)
    for n, (name, values) in enumerate(series.items()):
        lead = " to " if name == "to" else f"{',' if n else ':'} {name} "
        hints = [f"{a}{lead}{b}" for a, b in zip(hints, numbers(values, decimals), strict=True)]
    for n in np.flatnonzero(~np.isfinite(table.sum(axis=0))).tolist():
        hints[n] = ""
    return hints


def _decimals(values: Floats) -> int:
    return max(words.decimals_for(np.abs(values[np.isfinite(values)]).max(initial=0)), 0)


def _as_steps(
    start: Floats, hours: Floats, rates: tuple[Floats, ...]
) -> tuple[Floats, list[Floats]]:
    """A level for each bill, joined to the next unless one is missing between them."""
    end = start + np.round(hours / 24)
    gap = np.where(np.append(start[1:], np.inf) - end > 1, np.nan, 0.0)
    levels = [np.column_stack([rate, rate, rate + gap]).ravel() for rate in rates]
    return np.column_stack([start, end, end]).ravel(), levels


def _in_bins(
    start: Floats, hours: Floats, rates: tuple[Floats, ...], last: int, length: int, step: int
) -> tuple[Floats, list[Floats]]:
    """Bins count back from the last day. One with under half its time usable is left blank."""
    count = max(length // step, 1)
    back = ((last - start) // step).astype(int)
    kept = (back >= 0) & (back < count)
    weight = np.bincount(back[kept], hours[kept], count)
    weight = np.where(weight >= 12 * step, weight, np.nan)
    means = [np.bincount(back[kept], (rate * hours)[kept], count) / weight for rate in rates]
    return last + 1 - step * (np.arange(count) + 0.5), means


def _add_events(plot: Plot, record: MeterRecord, last: date) -> None:
    findings = [
        Event(
            _day_number(row["local_start"]),
            _day_number(row["local_end"]),
            "excluded" if row["is_left_out"] else "noted",
            f"{words.day(row['local_start'])}: {words.spoken(row['kind'])}"
            + " in the weather" * row["is_weather"],
        )
        for row in sorted(record.findings, key=lambda row: row["is_left_out"])
        if not row["is_note"]
    ]
    plot.strip("Data", findings, {"excluded": "Data left out", "noted": "Finding, data kept"})
    alerts = [
        Event(
            # An alert on a late feed opens after the last reading.
            min(row["opened_on"], last).toordinal(),
            (row["resolved_on"] or last).toordinal() + 1,
            "resolved" if row["resolved_on"] else "alert",
            f"{words.day(row['opened_on'])}: {heading(row['kind'])}"
            + f", resolved on {words.day(row['resolved_on'])}" * bool(row["resolved_on"]),
        )
        for row in reversed(record.alerts)  # the open ones on top
        if not row["is_withdrawn"]
    ]
    plot.strip("Alerts", alerts, {"alert": "Alert open", "resolved": "Alert, since resolved"})
    changes = [
        Event(
            (row["period_start"] or date.min).toordinal(),
            (row["period_end"] or last).toordinal() + 1,
            "adjusted",
            row["description"],
        )
        for row in record.adjustments
    ]
    if changes:
        plot.strip("Adjusted", changes, {"adjusted": "Adjustment"})


def _day_number(moment: datetime) -> float:
    return moment.toordinal() + moment.hour / 24 + moment.minute / 1440


def temperature_chart(record: MeterRecord, days: Days, unit: TemperatureUnit) -> Chart | None:
    meter, baseline = record.meter, record.baseline
    is_whole = (days.hours >= _WHOLE_DAY_HOURS) & np.isfinite(days.temperature_c)
    if baseline is None or not is_whole.any():
        return None
    outdoors = days.temperature_c * 1.8 + 32 if unit == "degF" else days.temperature_c
    is_lately = is_whole & (days.start > days.start[-1] - 365)
    if meter["reporting_start"] is None:
        groups = [
            (is_lately, days.predicted, "grey", "Baseline"),
            (is_lately, days.measured, "main", "Measured"),
        ]
    else:
        is_before = is_whole & (days.start <= baseline["window_end"].toordinal())
        is_after = is_lately & ~is_before & (days.start >= meter["reporting_start"].toordinal())
        groups = [
            (is_before, days.measured, "grey", "Baseline period"),
            (is_after, days.measured, "main", "Reporting period"),
        ]
    plot = Plot(
        value_axis(f"Mean outdoor temperature, °{unit[-1]}", outdoors[is_whole], holds_zero=False),
        value_axis(days.unit, *(use[chosen] for chosen, use, _, _ in groups)),
    )
    dot, size = ("bill", " large") if days.are_bills else ("day", "")
    for chosen, use, style, label in groups:
        x, y, when = outdoors[chosen], use[chosen], day_names(days.start[chosen])
        dots = zip(when, numbers(y, _decimals(y)), numbers(x, 0), strict=True)
        plot.dots(x, y, style + size, label, [f"{day}: {u} at {t}°" for day, u, t in dots])
    return plot.chart("Load against temperature", f"A dot for each {dot}, over a year at most.")


def tracking_chart(record: MeterRecord) -> Chart | None:
    rows = record.tracking
    # A part of a day would look like a fall in use.
    is_whole = (rows["data_coverage"] > 0.9) & (rows["is_prorated"] != 1)
    shown = np.flatnonzero(is_whole & np.isfinite(rows["measured"]))
    if not len(shown):
        return None
    first, last = day_at(rows["period_start"][0]), day_at(rows["period_start"][-1])
    names = ("predicted_lower", "predicted_upper", "measured")
    figures = np.full((3, (last - first).days + 1), np.nan)
    place = (rows["period_start"][shown] - first.toordinal()).astype(int)
    figures[:, place] = [rows[name][shown] for name in names]
    scale = Scale.of(record.meter["unit"], np.nanmax(np.abs(figures)))
    lower, upper, measured = figures / scale.divisor
    x = first.toordinal() + np.arange(len(measured)) + 0.5
    plot = Plot(time_axis(first, last), value_axis(f"{scale.unit} a day", lower, upper, measured))
    plot.band(x, lower, upper, "grey", f"Expected, at {words.level(rows['confidence'][shown[-1]])}")
    plot.line(x, measured, "main", "Measured")
    is_outside = (measured < lower) | (measured > upper)
    plot.dots(x[is_outside], measured[is_outside], "outside", "Outside the band")
    band = {"expected from": lower, "to": upper} if np.isfinite(lower).any() else {}
    plot.hints(x, value_hints(day_names(x), {"measured": measured, **band}))
    return plot.chart(
        "Has anything changed lately?",
        "Each day against what the months before it lead one to expect. "
        "Single days outside the band are normal; a run of them is a change.",
    )
