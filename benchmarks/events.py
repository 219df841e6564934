"""How often planted events are found and dated, and how many are reported with none planted.

    python benchmarks/events.py [--proposals | --heat-pump]

Each case's `auto` baseline is fitted on its first year. A rise and a fall of each size are planted
in turn, from a seeded day of the second year to its end. The detector's thresholds were chosen on
the `chosen` half of the buildings; the `held out` half played no part. With `--heat-pump`, the
second year also has a load that follows the cold, which is the project's and no event.
"""

import argparse
import zlib
from dataclasses import replace
from datetime import date, timedelta
from functools import partial

import numpy as np
import pandas as pd
from cases import Case, is_chosen_on, load_cases

from meterline.analysis.comparison import compare, daily_totals
from meterline.analysis.models import fit_model
from meterline.analysis.savings.events import Compared, find_events
from meterline.analysis.series import clock
from meterline.analysis.studies.proposal import propose_periods
from meterline.schemas.vocabulary import Grain

SIZES = (0.1, 0.2, 0.3)
WITHIN_DAYS = 7
# So that a month is seen before the shift in its year, and two after it.
PLANTED_DAYS = (30, 305)
WORKS_DAYS, WORKS_SAVING = 60, 0.2
HEAT_PUMP_SHARE = 0.15  # of the mean use


def half_of(case: Case) -> str:
    return "chosen" if is_chosen_on(case.building) else "held out"


def compared(case: Case) -> Compared:
    """Both years by day, as the pipeline reads them back from its predictions."""
    first, last = case.baseline[0], case.reporting[1]
    rows = case.inputs().observations(Grain.HOURLY, first, last)
    model = fit_model("auto", rows.between(*case.baseline))
    totals = daily_totals(compare(model, rows), first, last)
    totals = totals.take(totals.covered_hours > 0)
    days = totals.covered_hours / 24
    return Compared(
        totals.day, days, totals.baseline / days, totals.measured / days, totals.temperature
    )


def with_heat_pump(series: Compared, start: date) -> Compared:
    cold = np.nan_to_num(np.maximum(np.nanmedian(series.temperature) + 2 - series.temperature, 0))
    load = cold / cold.mean() * HEAT_PUMP_SHARE * series.expected.mean()
    return replace(series, measured=series.measured + load * (series.day >= np.datetime64(start)))


def shift_scores(case: Case, has_heat_pump: bool) -> dict[str, float]:
    series, start = compared(case), case.reporting[0]
    if has_heat_pump:
        series = with_heat_pump(series, start)
    dates = [shift.period_start for shift in find_events(series, start)]
    unplanted = sum(day >= start for day in dates)
    scores = {
        "unplanted, a reporting year": unplanted,
        "reporting years with none": unplanted == 0,
        "unplanted, a baseline year": len(dates) - unplanted,
    }
    rng = np.random.default_rng(zlib.crc32(case.name.encode()))
    for size in SIZES:
        hits, errors = [], []
        for change in (size, -size):
            day = start + timedelta(days=int(rng.integers(*PLANTED_DAYS)))
            gain = np.where(series.day >= np.datetime64(day), 1 + change, 1)
            found = [
                shift
                for shift in find_events(replace(series, measured=series.measured * gain), start)
                if abs((shift.period_start - day).days) <= WITHIN_DAYS
                and shift.shift_per_day * change > 0
            ]
            hits.append(bool(found))
            errors += [abs(s.shift_fraction - change) for s in found if s.shift_fraction]
        scores[f"{size:.0%} found and dated"] = np.mean(hits)
        scores[f"{size:.0%} error of size"] = np.mean(errors) if errors else np.nan
    return scores


def proposal_scores(case: Case) -> dict[str, float]:
    """A saving that builds up over the works, which start with the second year."""
    inputs, span = case.inputs(), (case.baseline[0], case.reporting[1])
    works = case.reporting[0]
    done = (inputs.use.start - clock.day_start(works, case.timezone)) / (WORKS_DAYS * clock.DAY)
    saved = replace(inputs.use, value=inputs.use.value * (1 - WORKS_SAVING * np.clip(done, 0, 1)))
    proposal = propose_periods(replace(inputs, use=saved), *span)
    middle = works + timedelta(days=WORKS_DAYS // 2)
    scores = {
        "proposed with none planted": propose_periods(inputs, *span) is not None,
        "proposed with works planted": proposal is not None,
    }
    if proposal is not None:
        construction = proposal.periods[1]
        misses = [
            (construction.period_start - works).days,
            (construction.period_end - works).days - WORKS_DAYS,
        ]
        scores["of those, holding the works' middle"] = (
            construction.period_start <= middle <= construction.period_end
        )
        scores["of those, both ends within 45 days"] = max(map(abs, misses)) <= 45
    return scores


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--proposals", action="store_true", help="score `propose` instead")
    parser.add_argument("--heat-pump", action="store_true", help="add one to the second year")
    asked = parser.parse_args()
    of_shifts = partial(shift_scores, has_heat_pump=asked.heat_pump)
    score = proposal_scores if asked.proposals else of_shifts
    cases = load_cases()
    scores = pd.DataFrame([score(case) for case in cases]).astype(float)
    groups = {
        "chosen": [half_of(case) == "chosen" for case in cases],
        "held out": [half_of(case) == "held out" for case in cases],
        "all": [True] * len(cases),
        "gas alone": [case.fuel == "gas" for case in cases],
    }
    # A step up from next to nothing is a huge fraction, which would swamp a mean.
    how = {column: "median" if "error" in column else "mean" for column in scores}
    table = {f"{name} ({sum(rows)})": scores[rows].agg(how) for name, rows in groups.items()}
    print(pd.DataFrame(table).round(3).to_string())


if __name__ == "__main__":
    main()
