"""How often each method's band holds the truth on real buildings with no known retrofit.

    python benchmarks/coverage_bounds.py [--bootstraps] [--write]

Readings pass through the quality suites, and every band comes from the code that the pipeline
runs. A case is never scored with constants that saw any case of its building. `--write` refits
the constants that come with Meterline on all the cases and long histories.
"""

import argparse
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from cases import load_cases
from coverage_data import (
    SOURCE,
    billed_inputs,
    cached,
    calibration_trials,
    case_histories,
    fold_of,
    held_out,
)

from meterline.analysis.series import clock
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.uncertainty.assessment import BOOTSTRAPS, Assessor
from meterline.analysis.uncertainty.band import Band
from meterline.analysis.uncertainty.calibration import calibrate
from meterline.analysis.uncertainty.methods.calibrated import CalibratedBand
from meterline.analysis.uncertainty.scoring import interval_score
from meterline.analysis.uncertainty.shared_errors import total_half_width
from meterline.analysis.uncertainty.trials import History, Trial, month_periods
from meterline.schemas.config.calibration import Calibration
from meterline.schemas.errors import FitRefused
from meterline.schemas.uncertainty import UncertaintyOptions
from meterline.schemas.vocabulary import BaselineKind, Grain

SHIPPED = Path(__file__).parents[1] / "schemas" / "loading" / "calibration.json"
USUAL = "12 months, hourly"
PLANTED = (0.05, 0.1, 0.2)
_ONE_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Outcome:
    """One baseline's bands, and the days that followed it."""

    name: str
    building: str
    site: str
    fuel: str
    bands: dict[str, Band | None]
    days: DailyTotals
    saved: float = 0.0  # the true savings, as a share of what would have been used
    is_tracking: bool = False

    def under(self, calibration: Calibration) -> "Outcome":
        kind = BaselineKind.TRACKING if self.is_tracking else BaselineKind.PROJECT
        evidence = self.bands["calibrated"].evidence
        band = CalibratedBand.of(evidence, calibration, kind, self.is_tracking)
        return replace(self, bands=self.bands | {"calibrated": band})


def try_baseline(
    history: History,
    months: int = 12,
    grain: Grain | None = None,
    methods: Sequence[str] = (),
    tracked_month: int | None = None,
    saved: float = 0.0,
) -> list[Outcome]:
    """The baseline that ends with the first year, or before a tracked month; none if refused."""
    is_tracking = tracked_month is not None
    kind = BaselineKind.TRACKING if is_tracking else BaselineKind.PROJECT
    after = clock.add_months(history.first, 12 + (tracked_month or 0))
    last = clock.add_months(after, 1) - _ONE_DAY if is_tracking else history.last
    if saved:
        use = history.inputs.use
        is_after = use.start >= clock.day_start(after, history.inputs.timezone)
        use = replace(use, value=use.value * (1 - saved * is_after))
        history = replace(history, inputs=replace(history.inputs, use=use))
    try:
        model, rows = history.fit(clock.add_months(after, -months), after - _ONE_DAY, grain, kind)
    except FitRefused:
        return []
    days = history.compared(model, after, last)
    if not days.covered_hours.any():
        return []
    assessor = Assessor(model, rows, UncertaintyOptions(), kind)
    bands = {method: assessor.band(method) for method in ("calibrated", *methods)}
    heading = history.name, history.building, history.site, history.inputs.fuel
    return [Outcome(*heading, bands, days, saved, is_tracking)]


def work_out(bootstraps: bool) -> dict[str, list[Outcome]]:
    histories = case_histories()
    methods = ("cross_validation", "ashrae", "sun_baltazar", "ols", *BOOTSTRAPS * bootstraps)
    variants: dict[str, Callable[[int, History], list[Outcome]]] = {
        USUAL: lambda _, h: try_baseline(h, methods=methods),
        "planted": lambda n, h: try_baseline(h, saved=PLANTED[n % len(PLANTED)]),
        "12 months, daily": lambda _, h: try_baseline(h, grain=Grain.DAILY),
        "12 months, as bills": lambda _, h: try_baseline(h, grain=Grain.BILLED),
        "6 months": lambda _, h: try_baseline(h, months=6),
        "3 months": lambda _, h: try_baseline(h, months=3),
        "towt": lambda _, h: try_baseline(replace(h, model="towt")),
        "change_point": lambda _, h: try_baseline(
            replace(h, model="change_point"), methods=["loanstar"]
        ),
        "tracking": lambda n, h: [
            each for month in range(n % 4, 12, 4) for each in try_baseline(h, tracked_month=month)
        ],
    }
    outcomes = {
        name: [outcome for n, history in enumerate(histories) for outcome in variant(n, history)]
        for name, variant in variants.items()
    }
    outcomes["bills"] = []
    for name, inputs in billed_inputs().items():
        first = clock.local_day(inputs.temperature.start[0], inputs.timezone)
        last = clock.add_months(first, 24) - _ONE_DAY
        outcomes["bills"] += try_baseline(History(name, name, "", inputs, first, last))
    return outcomes


def errors(
    outcomes: Sequence[Outcome], period: str, method: str = "calibrated", confidence: float = 0.9
) -> pd.DataFrame:
    """A row for each period: the estimate's error, its half-width and the use with no retrofit."""
    rows = []
    for outcome in outcomes:
        days, band = outcome.days, outcome.bands[method]
        if period == "month":
            first, stop = month_periods(days)
        else:
            length = {"day": 1, "week": 7, "year": len(days)}[period]
            first = np.arange(0, len(days) - length + 1, length)
            first = first[period_sums(days.covered_hours, first, first + length) > 0]
            stop = first + length
        use = period_sums(days.measured, first, stop) / (1 - outcome.saved)
        savings = period_sums(days.baseline - days.measured, first, stop)
        table = {
            "name": outcome.name,
            "site": outcome.site,
            "fuel": outcome.fuel,
            "start": days.day[first],
            "month": (days.day[first].astype("M8[M]") - days.day[0].astype("M8[M]")).astype(int),
            "savings": savings,
            "error": savings - outcome.saved * use,
            "half_width": band.half_widths(days, first, stop, confidence) if band else np.nan,
            "use": np.abs(use),
        }
        rows.append(pd.DataFrame(table))
    return pd.concat(rows, ignore_index=True)


def coverage(table: pd.DataFrame) -> str:
    return f"{(table['error'].abs() <= table['half_width']).mean():.1%}"


def summary(year: pd.DataFrame) -> dict[str, object]:
    score = interval_score(year["error"], year["half_width"], 0.9) / year["use"]
    return {
        "cases": len(year),
        "year": coverage(year),
        "median half-width": f"{(year['half_width'] / year['use']).median():.1%}",
        "mean interval score": f"{score.mean():.2f}",
        "median": f"{score.median():.2f}",
    }


def line(outcomes: Sequence[Outcome], method: str = "calibrated") -> dict[str, object]:
    months = errors(outcomes, "month", method)
    return summary(errors(outcomes, "year", method)) | {
        "months": coverage(months),
        "1 to 3": coverage(months[months["month"] < 3]),
        "10 to 12": coverage(months[months["month"] >= 9]),
    }


def one_width(outcomes: Sequence[Outcome]) -> dict[str, object]:
    """The same share of the baseline for every building, from the other folds."""
    year, fold = errors(outcomes, "year"), np.array([fold_of(each) for each in outcomes])
    baseline = np.array([abs(each.days.baseline.sum()) for each in outcomes])
    share = year["error"].abs() / baseline
    width = np.array([share[fold != own].quantile(0.9) for own in fold])
    return summary(year.assign(half_width=width * baseline))


def site_totals(outcomes: Sequence[Outcome], by_site: dict[str, Calibration]) -> dict[str, dict]:
    """Meters of one site, fuel and year, summed, with constants that never saw the site."""
    lines = {}
    for period in ("year", "month"):
        table = errors([each.under(by_site[each.site]) for each in outcomes], period)
        totals = []
        for (site, _, _), group in table.groupby(["site", "fuel", "start"]):
            if len(group) >= 4:
                shared = by_site[site].site_correlation, by_site[site].portfolio_correlation
                width = total_half_width(group["half_width"].to_numpy(), group["site"], *shared)
                totals.append((group["error"].sum(), width, group["use"].sum()))
        lines[period] = summary(pd.DataFrame(totals, columns=["error", "half_width", "use"]))
        lines[period]["coverage"] = lines[period].pop("year")
    return lines


def show(title: str, lines: dict[str, dict[str, object]]) -> None:
    print(f"\n{title}\n{pd.DataFrame(lines).T.fillna('').to_string()}", flush=True)


def report(
    trials: list[Trial], outcomes: dict[str, list[Outcome]], whole: Calibration, cache: Path | None
) -> None:
    by_fold = cached(cache, "by_fold", lambda: held_out(trials, fold_of))
    bills = [each.under(whole) for each in outcomes["bills"]]
    scored = {
        name: [each.under(by_fold[fold_of(each)]) for each in group]
        for name, group in outcomes.items()
        if name != "bills"
    }
    usual, planted, tracking = scored[USUAL], scored.pop("planted"), scored.pop("tracking")
    show(
        "90% bands, by method",
        {method: line(usual, method) for method in usual[0].bands}
        | {"loanstar (change_point)": line(scored["change_point"], "loanstar")}
        | {"one width for all": one_width(usual)},
    )
    show(
        "Coverage of calibrated bands, by confidence",
        {
            f"{name}, {period}": {
                f"{level:.0%}": coverage(errors(group, period, confidence=level))
                for level in (0.5, 0.68, 0.8, 0.9, 0.95)
            }
            for name, group, periods in (
                ("project", usual, ("year", "month", "week", "day")),
                ("tracking", tracking, ("month", "week", "day")),
            )
            for period in periods
        },
    )
    fuels = ("electricity", "gas")
    show(
        "Calibrated 90% bands, by baseline",
        {name: line(group) for name, group in scored.items()}
        | {fuel: line([each for each in usual if each.fuel == fuel]) for fuel in fuels}
        | {"5 to 20% planted": line(planted), "bRema bills": line(bills)}
        | {f"bRema bills, {f}": line([each for each in bills if each.fuel == f]) for f in fuels},
    )
    before, after = (errors(group, "year").set_index("name") for group in (usual, planted))
    moved = (after["savings"] - before["savings"]) / before["use"]
    miss = (moved - pd.Series({each.name: each.saved for each in planted})).abs().max()
    change = (after["half_width"] / before["half_width"] - 1).abs().max()
    print(f"Planting: the estimate's move is off by {miss:.1e} at most, the width by {change:.1e}")

    by_site = cached(cache, "by_site", lambda: held_out(trials, lambda subject: subject.site))
    unseen = [each.under(by_site[each.site]) for each in usual]
    sites = sorted({each.site for each in usual})
    show(
        "With each whole site left out",
        {site: line([each for each in unseen if each.site == site]) for site in sites}
        | {"all": line(unseen)},
    )
    show("Totals of a site left out", site_totals(usual, by_site))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--bootstraps", action="store_true", help="score them too (slow)")
    parser.add_argument("--write", action="store_true", help=f"rewrite {SHIPPED.name}")
    parser.add_argument("--cache", type=Path, help="a folder of your own that keeps the fits")
    arguments = parser.parse_args()
    trials = cached(arguments.cache, "trials", calibration_trials)
    outcomes = cached(arguments.cache, "outcomes", lambda: work_out(arguments.bootstraps))
    whole = calibrate(trials, SOURCE)
    if arguments.write:
        SHIPPED.write_text(whole.to_json(), encoding="utf-8")
    print(f"{len(outcomes[USUAL])} of {len(load_cases())} cases have a baseline and later data")
    report(trials, outcomes, whole, arguments.cache)


if __name__ == "__main__":
    main()
