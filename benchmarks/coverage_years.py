"""How the calibrated band holds over five years: for meters, totals and comparison groups.

    python benchmarks/coverage_years.py

Every whole year of every meter in `histories/` and `schools/` is a baseline, and each of the five
whole years after it is scored. A building is never scored with constants that saw it. Years after
2019 are scored only where they are named.
"""

import argparse
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from cases import LongMeter, long_meters, schools
from coverage_data import (
    LAST_ORDINARY_YEAR,
    cached,
    calibration_trials,
    checked,
    fold_of,
    held_out,
    history_of,
)
from threadpoolctl import threadpool_limits

from meterline.analysis.groups.group import Group, Members
from meterline.analysis.groups.likeness import likeness_weights, load_distance
from meterline.analysis.groups.members import MemberDays
from meterline.analysis.payable.shared_falls import shared_falls
from meterline.analysis.savings.corrected import Correction
from meterline.analysis.savings.coverage import Coverage
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.uncertainty.assessment import Assessor
from meterline.analysis.uncertainty.band import Band
from meterline.analysis.uncertainty.evidence import Evidence, earlier_observations
from meterline.analysis.uncertainty.methods.calibrated import CalibratedBand
from meterline.analysis.uncertainty.shared_errors import total_half_width
from meterline.analysis.uncertainty.trials import month_periods
from meterline.schemas.errors import FitRefused
from meterline.schemas.readings import Floats
from meterline.schemas.uncertainty import UncertaintyOptions
from meterline.schemas.vocabulary import BaselineKind

YEARS = 5
HORIZONS = {1: "1", 2: "2-3", 3: "2-3", 4: "4-5", 5: "4-5"}
SAVING = 0.2
DRAWS = 40  # of portfolios, for each baseline year
Plant = Callable[[DailyTotals], Floats]


def _wave(days: DailyTotals) -> Floats:
    return np.cos(2 * np.pi * (days.day.astype(np.int64) % 365.25 - 15) / 365.25)


# The share of each day's use that is saved.
PLANTS: dict[str, Plant] = {
    "steady 20%": lambda days: np.full(len(days), SAVING),
    "10% in summer to 30% in winter": lambda days: SAVING + 0.1 * _wave(days),
    "2% a degree below 15 C": lambda days: 0.02 * np.fmax(15 - days.temperature, 0),
    "30% from November to March": lambda days: 0.3 * (_wave(days) > 0.26),
}
STEADY = PLANTS["steady 20%"]


@dataclass(frozen=True, eq=False)
class Case:
    """A meter's baseline on one calendar year, and the days after it."""

    name: str
    building: str
    site: str
    year: int
    whole_years: frozenset[int]
    evidence: Evidence
    days: DailyTotals
    as_member: MemberDays

    @property
    def kind(self) -> str:
        return "schools" if self.site == "oslo" else str(self.evidence.fuel)

    @property
    def window(self) -> tuple[date, date]:
        return date(self.year, 1, 1), date(self.year, 12, 31)


def cases_of(meter: LongMeter) -> Iterator[Case]:
    history = history_of(meter, min(meter.whole_years), max(meter.whole_years))
    for year in sorted(meter.whole_years)[:-1]:
        first, last = date(year, 1, 1), min(date(year + YEARS, 12, 31), history.last)
        try:
            model, rows = history.fit(first, date(year, 12, 31), None, BaselineKind.PROJECT)
        except FitRefused:
            continue
        earlier = earlier_observations(meter.inputs, model.grain, first)
        band = Assessor(model, rows, UncertaintyOptions(), earlier=earlier).band("calibrated")
        days = history.compared(model, first, last)
        member = MemberDays(days.day, days.baseline, days.measured, days.covered_hours)
        heading = meter.name, meter.building, meter.site, year, meter.whole_years
        yield Case(*heading, band.evidence, days.since(date(year + 1, 1, 1)), member)


def scores(case: Case, days: DailyTotals, band: Band, plant: Plant, period: str) -> pd.DataFrame:
    """A row for each period in a whole year. `error` is of the savings, whatever is planted."""
    year = days.day.astype("datetime64[Y]").astype(np.int64) + 1970
    first = np.unique(year, return_index=True)[1]
    stop = np.append(first[1:], len(days))
    if period == "month":
        first, stop = month_periods(days)
    last_year = year[stop - 1]
    first = first * (period != "to date")
    planted = replace(days, measured=days.measured * (1 - plant(days)))
    table = pd.DataFrame(
        {
            "kind": case.kind,
            "building": case.building,
            "baseline_year": case.year,
            "year": last_year,
            "age": last_year - case.year,
            "baseline": period_sums(days.baseline, first, stop),
            "error": period_sums(days.savings, first, stop),
            "savings": period_sums(planted.savings, first, stop),
            "truth": period_sums(days.measured - planted.measured, first, stop),
            "half_width": band.half_widths(planted, first, stop, 0.9),
            "one_sided": band.half_widths(planted, first, stop, 0.8),
        }
    )
    table["horizon"] = table["age"].map(HORIZONS)
    return table[table["year"].isin(case.whole_years) & (table["baseline"] > 0)]


def summary(table: pd.DataFrame) -> pd.Series:
    is_covered = table["error"].abs() <= table["half_width"]
    width = (table["half_width"] / table["baseline"]).median()
    return pd.Series(
        {
            "count": len(table),
            "holds": f"{is_covered.mean():.1%}",
            "median half-width": f"{width:.1%}",
        }
    )


def show(title: str, table: pd.DataFrame, by: list[str], line: Callable = summary) -> None:
    print(f"\n{title}\n{table.groupby(by).apply(line).to_string()}", flush=True)


def ordinary(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["year"] <= LAST_ORDINARY_YEAR]


def certain(table: pd.DataFrame) -> pd.Series:
    share = (table["savings"] - table["one_sided"]).clip(lower=0) / table["truth"]
    return pd.Series(
        {
            "median": f"{share.median():.0%}",
            "none": f"{(share == 0).mean():.0%}",
            "above the truth": f"{(share > 1).mean():.0%}",
        }
    )


def totals(table: pd.DataFrame, size: int, correlations: Sequence[float]) -> pd.DataFrame:
    """Random portfolios of one site's electricity, whose baselines lie within two years of one."""
    rng, rows = np.random.default_rng(0), []
    for age, of_age in ordinary(table).query("kind == 'electricity'").groupby("age"):
        for year in sorted(set(of_age["baseline_year"])):
            apart = (of_age["baseline_year"] - year).abs().to_numpy()
            near = of_age.assign(apart=apart)[apart <= 2]
            pool = near.sort_values("apart", kind="stable").drop_duplicates("building")
            for _ in range(DRAWS * (len(pool) >= size)):
                drawn = pool.iloc[rng.permutation(len(pool))[:size]]
                width = total_half_width(drawn["half_width"].to_numpy(), [""] * size, *correlations)
                sums = drawn[["error", "baseline"]].sum().to_dict()
                rows.append(sums | {"half_width": width, "horizon": HORIZONS[age], "size": size})
    return pd.DataFrame(rows)


def total_line(table: pd.DataFrame) -> pd.Series:
    reach = (table["error"].abs() / table["baseline"]).quantile(0.9)
    return pd.concat([summary(table), pd.Series({"nine in ten within": f"{reach:.1%}"})])


def group_of(case: Case, others: Sequence[Case], is_weighted: bool = True) -> Group:
    days = {other.name: other.as_member for other in others}
    found = {name: load_distance(case.as_member, each, case.window) for name, each in days.items()}
    weights = likeness_weights({n: d * is_weighted for n, d in found.items() if d is not None})
    return Group.of(case.days.day, [Members(case.window, date.min, days, weights)])


def with_groups(cases: Sequence[Case], band_of: Callable, size: int) -> pd.DataFrame:
    """Each electricity case's years, corrected by up to `size` other buildings."""
    rng, tables, of_year = np.random.default_rng(0), [], defaultdict(list)
    for case in (case for case in cases if case.kind == "electricity"):
        of_year[case.year].append(case)
    for case in (case for cases in of_year.values() for case in cases):
        pool = of_year[case.year]
        others = [pool[n] for n in rng.permutation(len(pool)) if pool[n].building != case.building]
        if len(others) < min(size, 20):
            continue
        correction, band = Correction("", group_of(case, others[:size])), band_of(case)
        nothing = Coverage(case.days.day, *np.zeros((5, len(case.days))))
        days = correction.days(ProjectDays.of(case.days, case.days, None, nothing))
        plain = scores(case, case.days, band, STEADY, "year")
        corrected = scores(case, days, correction.band(band), STEADY, "year")
        is_held = np.zeros(len(days))
        sample = group_of(case, others[: min(size, 20)], is_weighted=False)
        for first, stop in shared_falls(sample, np.arange(len(days)) + 1.0, case.evidence.fuel):
            is_held[first:stop] = 1
        held = pd.Series(is_held).groupby(days.day.astype("M8[Y]").astype(int) + 1970).mean()
        plain = plain.join(corrected[["error", "half_width"]].add_prefix("corrected_"), how="inner")
        tables.append(plain.assign(members=size, held=plain["year"].map(held)))
    table = pd.concat(tables)
    is_shock = (table["year"] == LAST_ORDINARY_YEAR + 1) & (table["age"] == 1)
    table["horizon"] = table["horizon"].mask(is_shock, "2020")
    return table[is_shock | (table["year"] <= LAST_ORDINARY_YEAR)]


def group_line(table: pd.DataFrame) -> pd.Series:
    line = {"count": len(table)}
    for name in ("", "corrected_"):
        error, width = table[f"{name}error"], table[f"{name}half_width"]
        line[f"{name}holds"] = f"{(error.abs() <= width).mean():.1%}"
        line[f"{name}mean error"] = f"{(error / table['baseline']).mean():+.1%}"
        line[f"{name}half-width"] = f"{(width / table['baseline']).median():.1%}"
    widening = (table["corrected_half_width"] / table["half_width"]).median() - 1
    return pd.Series(
        line
        | {"wider by": f"{widening:+.1%}", "days in a shared fall": f"{table['held'].mean():.1%}"}
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cache", type=Path, help="a folder of your own that keeps the fits")
    cache = parser.parse_args().cache
    cases = cached(
        cache,
        "years",
        lambda: [
            case for meter in checked([*long_meters(), *schools()]) for case in cases_of(meter)
        ],
    )
    by_fold = cached(
        cache, "by_fold", lambda: held_out(cached(cache, "trials", calibration_trials), fold_of)
    )

    def band_of(case: Case) -> Band:
        return CalibratedBand.of(case.evidence, by_fold[fold_of(case)])

    def scored(plant: Plant, period: str = "year") -> pd.DataFrame:
        return pd.concat(scores(each, each.days, band_of(each), plant, period) for each in cases)

    steady = {period: scored(STEADY, period) for period in ("year", "month", "to date")}
    print(ordinary(steady["year"]).groupby("kind")["building"].nunique().to_string())
    for period, table in steady.items():
        show(f"A steady saving, by {period}", ordinary(table), ["kind", "horizon"])
    later = steady["year"].query("year > @LAST_ORDINARY_YEAR")
    show("The years after 2019", later, ["kind", "horizon"])
    for name, plant in list(PLANTS.items())[1:]:
        show(f"A saving of {name}", ordinary(scored(plant)), ["kind", "horizon"])
    show("Certain, of a steady saving", ordinary(steady["year"]), ["kind", "age"], certain)

    correlations = [
        float(np.mean([getattr(each, name) for each in by_fold.values()]))
        for name in ("site_correlation", "portfolio_correlation")
    ]
    for period in ("year", "to date"):
        table = pd.concat(totals(steady[period], size, correlations) for size in (10, 40))
        show(f"Totals, by {period}", table, ["size", "horizon"], total_line)
    table = pd.concat(with_groups(cases, band_of, size) for size in (5, 15, 40))
    show("Comparison groups", table, ["members", "horizon"], group_line)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
