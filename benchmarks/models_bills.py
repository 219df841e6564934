"""The models of bills on bRema's 234 meters with no retrofit: train on a year, predict the next."""

import pandas as pd
from cases import shared_data

from meterline.analysis.inputs import MeterInputs
from meterline.analysis.studies.evaluation import ModelTest
from meterline.schemas.config.models import ModelOptions
from meterline.schemas.errors import FitRefused

MODELS = ("auto", "change_point", "degree_day", "polynomial", "1p")


def trial_of(bills: pd.DataFrame, fuel: str) -> ModelTest:
    ends = pd.DatetimeIndex(bills["end_date"]) + pd.Timedelta(days=1)
    starts = ends - pd.offsets.MonthBegin()
    periods = pd.IntervalIndex.from_arrays(starts, ends, closed="left")
    days = pd.date_range(starts[0], ends[-1], inclusive="left")
    temperature = (bills["OAT"].to_numpy() - 32) / 1.8
    inputs = MeterInputs.from_series(
        pd.Series(bills["usage"].to_numpy() * (ends - starts).days, periods),
        pd.Series(temperature[periods.get_indexer(days)], days),
        timezone="America/New_York",
        fuel=fuel,
        country="US",
    )
    return ModelTest(inputs, starts[12].date())


def main() -> None:
    path = shared_data() / "retrofits" / "brema_bills_no_retrofit.csv"
    table = pd.read_csv(path, parse_dates=["end_date"]).sort_values("end_date")
    rows = []
    for (building, energy), bills in table.groupby(["bdbid", "energy_type"]):
        fuel = "electricity" if energy == "Elec" else "gas"
        test = trial_of(bills, fuel)
        for name in MODELS:
            try:
                score = test.score_model(name, 12, ModelOptions())
            except FitRefused as refusal:
                print(f"{building}, {fuel}, {name}: {refusal}")
                continue
            rows.append({"fuel": fuel, "model": name, **vars(score)})
    scores = pd.DataFrame(rows).set_index(["fuel", "model"])[["bias", "cv_rmse_monthly"]]
    print("Median absolute bias and CV(RMSE) of the second year, in percent")
    print((100 * scores.abs()).groupby(level=[0, 1]).agg(["count", "median"]).round(1))


if __name__ == "__main__":
    main()
