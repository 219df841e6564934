"""The error of monthly demand savings, and how often their band holds, on real buildings.

    python benchmarks/demand.py [--model auto]

Each electricity case of `buildings/` is fitted on its first year. Its second is scored as it is,
and with planted savings, whose truth is the month's real peak less the planted one. The band's
constants are fitted again without each tenth of the buildings, and scored on that tenth; those that
come with Meterline are fitted on them all. The schools took no part in any choice.
"""

import argparse
import zlib
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
from cases import is_chosen_on, load_cases, schools
from hourly_data import Trial
from threadpoolctl import threadpool_limits

from meterline.analysis.demand.demand_band import CONSTANTS
from meterline.analysis.hourly.demand_months import demand_months
from meterline.analysis.hourly.demand_windows import WindowDays, window_savings
from meterline.analysis.series import clock
from meterline.schemas.config.hours import DemandWindow
from meterline.schemas.readings import Readings
from meterline.schemas.vocabulary import Fuel

EVENINGS = DemandWindow(
    months=(6, 7, 8, 9), days=("mon", "tue", "wed", "thu", "fri"), hours=(16, 21)
)
NONE = "none"


def plantings(trial: Trial) -> dict[str, Readings]:
    use = trial.inputs.use
    is_after = use.start >= clock.day_start(trial.start, trial.inputs.timezone)
    cap = np.quantile(use.value[is_after], 0.8)
    planted = {NONE: use.value, "20% less": 0.8 * use.value, "capped": np.minimum(use.value, cap)}
    return {n: replace(use, value=np.where(is_after, v, use.value)) for n, v in planted.items()}


def peak_rows(trial: Trial) -> Iterator[dict]:
    errors, untouched = trial.errors(), {}
    alone = [replace(errors, constants=replace(CONSTANTS, level=a, peak=1 - a)) for a in (1, 0)]
    for planted, use in plantings(trial).items():
        hours, days = trial.reporting(use)
        if hours.peaks is None:
            return
        month = hours.grid.day.astype("datetime64[M]")
        found = [
            demand_months(hours.peaks, days, trial.start, trial.start, e) for e in (errors, *alone)
        ]
        for own, *parts in zip(*found, strict=True):
            if own.demand_savings_upper is None:
                continue
            peak = untouched.setdefault(own.period_start, own.measured_peak_kw)
            level, of_peak = ((p.demand_savings_upper - p.demand_savings_kw) / peak for p in parts)
            mean = hours.shaped.baseline[month == np.datetime64(own.period_start, "M")].max()
            yield {
                "planted": planted,
                "years": own.period_start.year - trial.start.year + 1,
                "status": own.status,
                "error": (own.demand_savings_kw - (peak - own.measured_peak_kw)) / peak,
                "error of the highest mean": (mean - peak) / peak,
                "width": (own.demand_savings_upper - own.demand_savings_kw) / peak,
                "level": level,
                "peak": of_peak,
            }


def window_rows(trial: Trial, seed: int) -> Iterator[dict]:
    hours, days = trial.reporting()
    summer = pd.bdate_range(f"{trial.start.year}-06-01", f"{trial.start.year}-09-30").date
    dates = tuple(sorted(np.random.default_rng(seed).choice(summer, 8, replace=False)))
    for name, window in (
        ("evenings", EVENINGS),
        ("events", DemandWindow(hours=(14, 18), dates=dates)),
    ):
        own = WindowDays.of(hours, window)
        for each in window_savings(own, days, trial.start, bool(window.dates), trial.errors()):
            if each.demand_savings_upper is not None and each.period != "year":
                width = each.demand_savings_upper - each.demand_savings_kw
                yield {"window": name, "period": each.period} | {
                    "error": each.demand_savings_kw / each.measured_kw,
                    "width": width / each.measured_kw,
                }


def fitted(rows: pd.DataFrame) -> tuple[float, float]:
    """The mix with the best interval score, at the scale at which nine months in ten are held."""
    size, best = rows.error.abs(), (np.inf, 0.0, 0.0)
    for angle in np.linspace(0, np.pi / 2, 31):
        width = np.hypot(np.cos(angle) * rows.level, np.sin(angle) * rows.peak)
        scale = (size / width).quantile(0.9)
        score = (scale * width + 10 * (size - scale * width).clip(lower=0)).mean()
        best = min(best, (score, scale * np.cos(angle), scale * np.sin(angle)))
    return best[1:]


def left_out_widths(rows: pd.DataFrame, fold: pd.Series) -> pd.Series:
    widths = []
    for name in fold.unique():
        level, peak = fitted(rows[(fold != name) & (rows.planted == NONE)])
        widths.append(np.hypot(level * rows.level, peak * rows.peak)[fold == name])
    return pd.concat(widths)


def scores(rows: pd.DataFrame) -> pd.Series:
    size = rows.error.abs()
    figures = {
        "count": len(rows),
        "median error": rows.error.median(),
        "median size": size.median(),
    }
    if "level" in rows:
        figures["highest mean's error"] = rows["error of the highest mean"].median()
    for name in rows.filter(like="width"):
        figures[f"held, {name}"] = (size <= rows[name]).mean()
    return pd.Series(figures | {"median width": rows.width.median()})


def show(title: str, rows: pd.DataFrame, *by: str) -> None:
    print(f"\n{title}\n{rows.groupby(list(by)).apply(scores).round(3).to_string()}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="auto")
    model, peaks, windows = parser.parse_args().model, [], []
    for case in (each for each in load_cases() if each.fuel == Fuel.ELECTRICITY):
        trial = Trial.of(case.inputs(), case.baseline, case.reporting[1], model)
        mark = zlib.crc32(case.building.encode())
        labels = {"half": "chosen" if is_chosen_on(case.building) else "held out"}
        labels |= {"site": case.site, "tenth": mark // 2 % 10}
        peaks += [row | labels for row in peak_rows(trial)]
        windows += [row | labels for row in window_rows(trial, mark)]
    rows, windows = pd.DataFrame(peaks), pd.DataFrame(windows)
    rows["width without its tenth"] = left_out_widths(rows, rows.tenth)
    rows["width without its half"] = left_out_widths(rows, rows.half)
    rows["width without its site"] = left_out_widths(rows, rows.site)
    show("Monthly peaks, as a share of the month's real peak", rows, "planted")
    for name in ("half", "site", "status"):
        show(f"With nothing planted, by {name}", rows[rows.planted == NONE], name)
    show("Windows, as a share of their mean demand", windows, "window", "period")
    show("Windows", windows, "half")
    level, peak = fitted(rows[rows.planted == NONE])
    window = CONSTANTS.window * (windows.error.abs() / windows.width).quantile(0.9)
    print(f"\nFitted on all: level {level:.2f}, peak {peak:.2f}, window {window:.2f}")

    later = []
    for school in schools():
        first, last = min(school.whole_years, default=0), max(school.whole_years, default=0)
        if last > first:
            window = date(first, 1, 1), date(first, 12, 31)
            later += peak_rows(Trial.of(school.inputs, window, date(last, 12, 31), model))
    later = pd.DataFrame(later).query("planted == @NONE")
    show("The schools, by years since the baseline", later, "years")
    show("The schools", later, "planted")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
