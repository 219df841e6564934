"""What irradiance adds to `auto`, and how well unmetered panels are told from other savings.

    python benchmarks/solar.py

Irradiance is scored on every pair of years of the Oslo schools. Panels are planted on the
electricity cases of `buildings/`, with a sun of each site's latitude and a random cloud; the
thresholds were chosen on the `chosen` half alone. Last comes the school whose panels began in 2022.
"""

import zlib
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
from cases import is_chosen_on, load_cases, school_tables
from hourly_data import Trial
from threadpoolctl import threadpool_limits

from meterline.analysis.inputs import MeterInputs
from meterline.analysis.models import fit_model
from meterline.analysis.payable.holds import find_holds
from meterline.analysis.series import clock
from meterline.analysis.solar.shape import SunShaped
from meterline.analysis.studies import synthetic
from meterline.schemas.attention import HoldCause
from meterline.schemas.readings import Floats
from meterline.schemas.vocabulary import Fuel

LATITUDES = {"cambridge": 52.2, "london": 51.5, "berkeley": 37.9, "tempe": 33.4, "washington": 38.9}
SCHOOL_WITH_PANELS = "8102"


def school_inputs(table: pd.DataFrame, use: pd.Series, has_sun: bool) -> MeterInputs:
    sun = table["SolGlob"].dropna() if has_sun else None
    place = {"timezone": "Europe/Oslo", "country": "NO"}
    return MeterInputs.from_series(
        use.dropna() / 1000, table["Tout"].dropna(), irradiance=sun, **place
    )


def accuracy() -> Iterator[dict]:
    for _, table in school_tables():
        for fuel, column in (
            ("electricity", "ElImp"),
            ("heat", "HtDH" if "HtDH" in table else "HtTot"),
        ):
            hours = table[column].groupby(table.index.year).count() if column in table else {}
            for year in (y for y, n in hours.items() if n > 7000 and hours.get(y + 1, 0) > 5200):
                row = {"fuel": fuel}
                for name, has_sun in (("without", False), ("with", True)):
                    inputs = school_inputs(table, table[column], has_sun)
                    before, after = (
                        inputs.observations("hourly", f"{y}-01-01", f"{y}-12-31")
                        for y in (year, year + 1)
                    )
                    model, after = fit_model("auto", before), after.take(after.is_usable)
                    both = pd.DataFrame(
                        {"use": after.use, "error": model.predict(after) - after.use}
                    )
                    for grain, sums in (
                        ("hourly", both),
                        ("daily", both.groupby(after.day).sum()),
                        ("monthly", both.groupby(after.day.astype("datetime64[M]")).sum()),
                    ):
                        row[f"{grain} {name}"] = np.sqrt((sums.error**2).mean()) / sums.use.mean()
                yield row | {"is taken": "takes_irradiance" in model.describe()}


def plantings(trial: Trial, latitude: float, seed: int) -> Iterator[tuple[str, Floats, Floats]]:
    """The name, the readings' values, and what panels gave in each."""
    use, zone = trial.inputs.use, trial.inputs.timezone
    hours = pd.to_datetime(use.start, unit="s", utc=True).tz_convert(zone)
    is_after = use.start >= clock.day_start(trial.start, zone)
    value, mean, none = use.value, use.value[is_after].mean(), np.zeros(len(use))
    is_day = (hours.hour >= 7) & (hours.hour < 19)
    is_open = is_day & (hours.day_of_week < 5)
    warmth = np.interp(use.start, trial.inputs.temperature.start, trial.inputs.temperature.value)
    for name, saved in {
        "nothing": none,
        "20% of all": 0.2 * value,
        "lighting": is_open * 0.25 * np.maximum(value - np.quantile(value, 0.1) / 2, 0),
        "daytime, all week": is_day * 0.15 * mean,
        "cooling": np.minimum(0.03 * mean * np.maximum(warmth - 16, 0), 0.4 * value),
        "out of hours": ~is_open * 0.3 * value,
    }.items():
        yield name, value - saved * is_after, none
    sun = synthetic.irradiance(hours, seed, latitude).to_numpy() * is_after
    for share in (0.03, 0.06, 0.15, 0.3):
        generated = sun * share * mean / sun[is_after].mean()
        yield f"panels of {share:.0%}", value * (1 - 0.1 * is_after) - generated, generated


def held_for_sun(trial: Trial, values: Floats | None = None) -> tuple[float, float, list]:
    """With the savings, and the holds."""
    use = trial.inputs.use
    hours, days = trial.reporting(use if values is None else replace(use, value=values))
    days = days.with_figures(SunShaped.of(hours), trial.start)
    _, holds = find_holds(days, trial.meter, [trial.baseline])
    own = [hold for hold in holds if hold.cause == HoldCause.UNMETERED_GENERATION]
    return sum(hold.savings_held for hold in own), days.savings.sum(), holds


def recognition() -> Iterator[dict]:
    for case in (each for each in load_cases() if each.fuel == Fuel.ELECTRICITY):
        trial = Trial.of(case.inputs(), case.baseline, case.reporting[1])
        half = "chosen" if is_chosen_on(case.building) else "held out"
        seed = zlib.crc32(case.name.encode())
        for name, values, generated in plantings(trial, LATITUDES[case.site], seed):
            held, _, _ = held_for_sun(trial, values)
            share = held / generated.sum() if held and generated.any() else np.nan
            yield {"half": half, "planted": name, "is held": held > 0, "of generation": share}


def school() -> Iterator[dict]:
    table = next(table for name, table in school_tables() if SCHOOL_WITH_PANELS in name)
    generated = table["ElPV"].mask(table["ElPV"].ffill().isna(), 0)
    used = table["ElImp"] + generated - table["ElExp"].fillna(0)
    for meters, use in (("import alone", table["ElImp"]), ("with generation", used)):
        for has_sun in (False, True):
            window = date(2021, 1, 1), date(2021, 12, 31)
            trial = Trial.of(school_inputs(table, use, has_sun), window, date(2023, 10, 22))
            held, saved, holds = held_for_sun(trial)
            starts = [f"{hold.cause} from {hold.period_start}" for hold in holds]
            row = {"meters": meters, "irradiance": has_sun, "saved": round(saved)}
            yield row | {"held for sun": round(held), "holds": ", ".join(starts)}
    print(f"It generated {generated[:'2023-10-22'].sum() / 1000:,.0f} kWh.")


def main() -> None:
    pd.set_option("display.width", 200, "display.max_columns", 20, "display.max_colwidth", 90)
    rows = pd.DataFrame(accuracy())
    print("CV(RMSE) in the second year, as a mean", rows.groupby("fuel").mean().round(4), sep="\n")
    taken = rows[rows["is taken"]]
    better = (taken["hourly with"] < taken["hourly without"]).sum()
    print(f"{rows.fuel.value_counts().to_dict()}; taken in {len(taken)}, better in {better}\n")
    found = pd.DataFrame(recognition()).groupby(["planted", "half"], sort=False)
    shares = found["of generation"].quantile([0.1, 0.5, 0.9]).unstack().round(2)
    print(found["is held"].agg(["count", "sum"]).join(shares).sort_index(), end="\n\n")
    print(pd.DataFrame(school()))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
