"""What heating and cooling meters raise with nothing planted, and whether planted steps are found.

    python benchmarks/heating.py [--cache FILE]

Each case is two years of one meter, with an `auto` baseline fitted on the first. Steps are planted
in the second, from a seeded day that begins four weeks of more than the mean expected use.
Thresholds were chosen on the generated meters of even seed and the `chosen` half of the buildings.
"""

import argparse
import pickle
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from cases import is_chosen_on, load_cases, long_meters, school_tables

from meterline.analysis.baselines.sufficiency import screen_fit
from meterline.analysis.comparison import compare, daily_totals
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.metrics import fit_metrics
from meterline.analysis.models import fit_model
from meterline.analysis.models.base import Model
from meterline.analysis.quality.screening import MeterScreening
from meterline.analysis.savings.events import Compared, find_events, weather_adjusted
from meterline.analysis.series import clock
from meterline.analysis.series.observations import Observations
from meterline.analysis.studies import synthetic
from meterline.analysis.studies.synthetic import Building
from meterline.schemas.config.quality import MeterQuality
from meterline.schemas.findings import FindingKind
from meterline.schemas.readings import Readings
from meterline.schemas.vocabulary import Fuel

PLANTS = (
    (Fuel.GAS, Building(base=0, occupied=0, cooling=0, heating=5, days_open=7)),
    (Fuel.GAS, Building(base=1, occupied=2, cooling=0, heating=3)),
    (Fuel.ELECTRICITY, Building(base=2, occupied=3, cooling=0, heating=4, days_open=6)),
    (Fuel.CHILLED_WATER, Building(base=1, occupied=1, cooling=6, heating=0)),
)
MEAN_TEMPERATURES, SEEDS = (6, 12, 17), range(100, 104)
TRIALS = 3  # of each size and sign


@dataclass(frozen=True, eq=False)
class Pair:
    group: str
    name: str
    is_chosen: bool
    inputs: MeterInputs
    year: int  # the first of the two


@dataclass(frozen=True, eq=False)
class Fitted:
    pair: Pair
    model: Model
    baseline: Observations
    series: Compared


def pairs() -> Iterator[Pair]:
    zone = "America/Chicago"
    hours = synthetic.hours_between(date(2022, 1, 1), date(2023, 12, 31), zone)
    for (n, (fuel, plant)), mean, seed in product(enumerate(PLANTS), MEAN_TEMPERATURES, SEEDS):
        outdoors = synthetic.temperature(hours, 1000 * n + 10 * seed + mean, mean)
        use = plant.use(outdoors, seed)
        inputs = MeterInputs.from_series(use, outdoors, timezone=zone, fuel=fuel)
        yield Pair("generated", f"{n}-{mean}-{seed}", seed % 2 == 0, inputs, 2022)
    for case in load_cases():
        if case.fuel == Fuel.GAS:
            is_chosen = is_chosen_on(case.building)
            yield Pair("gas, hourly", case.name, is_chosen, case.inputs(), case.baseline_year)
    for meter in long_meters():
        for year in sorted(meter.whole_years):
            if meter.inputs.fuel == Fuel.GAS and year % 2 and year + 1 in meter.whole_years:
                name, is_chosen = f"{meter.name}-{year}", is_chosen_on(meter.building)
                yield Pair("gas, daily", name, is_chosen, meter.inputs, year)
    for name, table in school_tables():
        for column, fuel in (("HtDH", Fuel.HOT_WATER), ("ElBoil", Fuel.ELECTRICITY)):
            if column not in table:
                continue
            use, outdoors = table[column].dropna() / 1000, table["Tout"].dropna()
            inputs = MeterInputs.from_series(
                use, outdoors, timezone="Europe/Oslo", fuel=fuel, country="NO"
            )
            count = use.groupby(use.index.year).size()
            whole = set(count.index[count > 0.9 * 8760])
            for year in sorted(year for year in whole if year + 1 in whole):
                yield Pair("schools' heat", f"{name}-{year}", is_chosen_on(name), inputs, year)


def fitted(pair: Pair) -> Fitted:
    first, last = date(pair.year, 1, 1), date(pair.year + 1, 12, 31)
    rows = pair.inputs.observations(pair.inputs.grain(first, last), first, last)
    baseline = rows.between(first, date(pair.year, 12, 31))
    model = fit_model("auto", baseline)
    totals = daily_totals(compare(model, rows), first, last)
    totals = totals.take(totals.covered_hours > 0)
    days = totals.covered_hours / 24
    series = Compared(
        totals.day, days, totals.baseline / days, totals.measured / days, totals.temperature
    )
    return Fitted(pair, model, baseline, series)


def flagged_days(pair: Pair, readings: Readings) -> list[date]:
    """Of the quality checks' steps, whether or not they are taken for a change of scale."""
    zone = pair.inputs.timezone
    found = MeterScreening(readings, zone, MeterQuality(), fuel=pair.inputs.fuel).steps
    kinds = (FindingKind.ABRUPT_STEP, FindingKind.SENSOR_DISCONTINUITY)
    return [clock.local_day(each.start, zone) for each in found if each.kind in kinds]


def scores(case: Fitted) -> dict[str, float]:
    pair, series = case.pair, case.series
    zone, start, use = pair.inputs.timezone, date(pair.year + 1, 1, 1), pair.inputs.use
    edges = [clock.day_start(date(pair.year + n, 1, 1), zone) for n in (0, 2)]
    use = use.take((use.start >= edges[0]) & (use.start < edges[1]))
    failed = screen_fit(fit_metrics(case.model, case.baseline), case.baseline.grain)
    kept = np.where(series.day >= np.datetime64(start), 0.7, 1)
    saving = find_events(replace(series, measured=series.measured * kept), start)
    alone = weather_adjusted(pair.inputs, date(pair.year, 1, 1), date(pair.year + 1, 12, 31))
    result = {
        "abrupt steps a year": len(flagged_days(pair, use)) / 2,
        "events a year": len(find_events(series, start)) / 2,
        "events a year, saving 30%": sum((e.period_start - start).days > 14 for e in saving),
        "events a year, no project": len(find_events(alone)) / 2,
        "fits poorly": any(each.name in ("high_monthly_mape", "high_cv_rmse") for each in failed),
    }
    ahead = pd.Series(series.expected).rolling(28).mean().shift(-27).to_numpy()
    place = (series.day - np.datetime64(start)).astype(np.int64)
    days = series.day[(ahead > series.expected.mean()) & (place >= 0) & (place < 335)]
    if not len(days):
        return result
    rng = np.random.default_rng(zlib.crc32(pair.name.encode()))

    def is_event(day: date, change: float) -> bool:
        gain = np.where(series.day >= np.datetime64(day), 1 + change, 1)
        found = find_events(replace(series, measured=series.measured * gain), start)
        return any(
            abs((each.period_start - day).days) <= 7 and each.shift_per_day * change > 0
            for each in found
        )

    def is_flagged(day: date, factor: float) -> bool:
        gain = np.where(use.start >= clock.day_start(day, zone), factor, 1)
        found = flagged_days(pair, replace(use, value=use.value * gain))
        return any(abs((each - day).days) <= 2 for each in found)

    for label, is_found, sizes in (
        ("event of 20% found", is_event, (0.2, -0.2)),
        ("event of 30% found", is_event, (0.3, -0.3)),
        ("event of 50% found", is_event, (0.5, -0.5)),
        ("step by 2 flagged", is_flagged, (2, 1 / 2)),
        ("step by 4 flagged", is_flagged, (4, 1 / 4)),
    ):
        result[label] = np.mean([is_found(rng.choice(days).item(), s) for s in sizes * TRIALS])
    return result


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--cache", type=Path, help="a file that keeps the fits between runs")
    cache = parser.parse_args().cache
    if cache and cache.exists():
        cases = pickle.loads(cache.read_bytes())
    else:
        cases = [fitted(pair) for pair in pairs()]
        if cache:
            cache.write_bytes(pickle.dumps(cases))
    table = pd.DataFrame([scores(case) for case in cases]).astype(float)
    groups = {
        name: [case.pair.group == name for case in cases]
        for name in dict.fromkeys(case.pair.group for case in cases)
    }
    groups["real, held out"] = [c.pair.group != "generated" and not c.pair.is_chosen for c in cases]
    means = {f"{name} ({sum(rows)})": table[rows].mean() for name, rows in groups.items()}
    print(pd.DataFrame(means).round(2).to_string())


if __name__ == "__main__":
    main()
