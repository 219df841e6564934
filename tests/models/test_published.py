"""The published models against planted truths, statsmodels and published figures."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from support.models import (
    BASELINE,
    HOURS,
    IS_OPEN,
    NEXT_YEAR,
    billed,
    daily_mean,
    errors,
    meter,
    noisy,
    office,
    rows_for,
    weather,
)

from meterline.analysis.inputs import MeterInputs
from meterline.analysis.metrics import fit_metrics
from meterline.analysis.models import fit_model
from meterline.analysis.models.inference import f_test
from meterline.analysis.models.regression import temperature_components
from meterline.schemas.config.models import ModelOptions
from meterline.schemas.vocabulary import Grain

DAILY = daily_mean(weather())
WEEKEND = np.asarray(HOURS.day_of_week >= 5)
CURVES = {
    "1p": 40 + 0 * DAILY,
    "2p": 90 - 2 * DAILY,
    "3p_heating": 20 + 3 * np.maximum(13.37 - DAILY, 0),
    "3p_cooling": 20 + 3 * np.maximum(DAILY - 16.21, 0),
    "4p": 50 + 0.7 * np.minimum(DAILY - 14.4, 0) + 3 * np.maximum(DAILY - 14.4, 0),
    "5p": 30 + 2 * np.maximum(7.7 - DAILY, 0) + 4 * np.maximum(DAILY - 18.2, 0),
    "polynomial": 60 - 3 * DAILY + 0.12 * DAILY**2,
}


def fit(name, use, options=None, **settings):
    return fit_model(name, rows_for(name, meter(use, **settings)), options or ModelOptions())


def dummies(values):
    return pd.get_dummies(values).to_numpy(float)


def test_a_temperature_splits_into_walters_pieces():
    knots = np.array([20.0, 40, 60, 80, 100])
    pieces = temperature_components(np.array([75.0, 10, 110]), knots).T
    assert pieces.tolist() == [[20, 20, 15, 0], [-10, 0, 0, 0], [20, 20, 20, 30]]


def test_towt_finds_the_occupied_hours():
    hours = fit("towt", noisy(50 + 60 * IS_OPEN, 0.01)).describe()["occupied_hours"]
    assert [hours[day] for day in ("mon", "fri")] == [list(range(8, 18))] * 2


@pytest.mark.parametrize(("pieces", "unoccupied"), [(4, None), (6, 1)])
def test_towt_agrees_with_statsmodels(pieces, unoccupied):
    opening = dict.fromkeys(("mon", "tue", "wed", "thu", "fri"), (8, 18))
    options = ModelOptions(
        occupied=opening, temperature_pieces=pieces, unoccupied_pieces=unoccupied
    )
    rows = rows_for("towt", meter(noisy(office(weather()))))
    model = fit_model("towt", rows, options)
    is_open = (rows.weekday < 5) & (rows.hour >= 8) & (rows.hour < 18)
    for mode, count in ((is_open, pieces), (~is_open, unoccupied or pieces)):
        temperature = rows.temperature[mode]
        knots = np.linspace(temperature.min(), temperature.max(), count + 1)[:-1]
        hinges = np.maximum(temperature[:, None] - knots, 0)
        design = np.hstack([dummies((rows.weekday * 24 + rows.hour)[mode]), hinges])
        oracle = sm.OLS(rows.use[mode], design).fit()
        assert model.predict(rows)[mode] == pytest.approx(oracle.fittedvalues)
    assert model.parameter_count == 168 + pieces + (unoccupied or pieces)


def test_opening_hours_may_run_past_midnight():
    model = fit("towt", office(weather()), ModelOptions(occupied={"sun": (22, 2)}))
    hours = model.describe()["occupied_hours"]
    assert (hours["sun"], hours["mon"], hours["tue"]) == ([22, 23], [0, 1], [])


def test_an_hour_never_seen_is_taken_from_like_days():
    truth = 50.0 + 60 * IS_OPEN
    use = np.where((HOURS.day_of_week == 2) & (HOURS.hour == 14), np.nan, truth)
    for name in ("towt", "mean_week", "dtt_season"):
        assert errors(fit(name, use), meter(truth))[1] < 1e-9


def test_holidays_can_be_left_out():
    holidays = rows_for("towt", meter(office(weather()), country="US")).holidays
    use = np.where(np.isin(HOURS.tz_localize(None).to_numpy("datetime64[D]"), holidays), 0, 50.0)
    model = fit("mean_week", use, ModelOptions(exclude_holidays=True), country="US")
    assert model.levels == pytest.approx(50)
    assert fit("mean_week", use, country="US").levels.min() < 48


def test_day_time_temperature_agrees_with_statsmodels():
    rows = rows_for("day_time_temperature", meter(noisy(office(weather()))))
    fahrenheit = rows.temperature * 1.8 + 32
    slopes = np.maximum([50 - fahrenheit, fahrenheit - 65], 0).T
    design = np.hstack([dummies(rows.hour), dummies(rows.weekday)[:, 1:], slopes])
    model = fit_model("day_time_temperature", rows)
    assert model.predict(rows) == pytest.approx(sm.OLS(rows.use, design).fit().fittedvalues)
    assert model.parameter_count == 32


@pytest.mark.parametrize(
    ("name", "months"),
    [("dtt_week", range(1, 13)), ("dtt_season", (12, 1, 2)), ("dtt_month", (7,))],
)
def test_each_hourly_line_agrees_with_statsmodels(name, months):
    rows = rows_for(name, meter(noisy(office(weather()))))
    cell = (rows.weekday == 1) & (rows.hour == 15) & pd.DatetimeIndex(rows.day).month.isin(months)
    oracle = sm.OLS(rows.use[cell], sm.add_constant(rows.temperature[cell])).fit()
    assert fit_model(name, rows).predict(rows)[cell] == pytest.approx(oracle.fittedvalues)


def test_seasons_follow_the_hemisphere():
    use = office(weather())
    assert fit("dtt_season", use).categories[0] == "winter"
    assert fit("dtt_season", use, temperature=24 - weather()).categories[0] == "summer"


@pytest.mark.parametrize("form", CURVES)
def test_each_curve_is_recovered(form):
    assert errors(fit(form, CURVES[form]), meter(CURVES[form]))[1] < 1e-4


@pytest.mark.parametrize("form", ["1p", "2p", "3p_heating", "3p_cooling", "4p", "5p"])
def test_change_point_chooses_the_planted_form(form):
    model = fit("change_point", CURVES[form])
    assert (model.form, model.is_split) == (form, False)
    reasons = [candidate.rejected_because for candidate in model.candidates]
    assert len(reasons) == 12
    assert reasons.count(None) == 1


def test_weekends_are_split_only_where_they_differ():
    alike = fit("change_point", noisy(CURVES["3p_cooling"]))
    assert not alike.is_split
    reasons = " ".join(c.rejected_because for c in alike.candidates if c.is_split)
    assert "t-test" in reasons and "F-test" in reasons
    use = noisy(CURVES["3p_cooling"] * np.where(WEEKEND, 0.6, 1))
    assert fit("change_point", use).is_split
    assert not fit("change_point", use, ModelOptions(split_weekends=False)).is_split
    assert fit("3p_cooling", use, ModelOptions(split_weekends=True)).parameter_count == 6


@pytest.mark.parametrize(("fuel", "curve"), [("chilled_water", "2p"), ("steam", "3p_cooling")])
def test_a_slope_that_is_wrong_for_the_fuel_is_rejected(fuel, curve):
    model = fit("change_point", noisy(CURVES[curve]), fuel=fuel)
    (planted,) = (c for c in model.candidates if c.form == curve and not c.is_split)
    assert model.form == "1p"
    assert fuel in planted.rejected_because


def test_kissocks_f_test():
    test = f_test(1348, 1240, 179 - 2, 179 - 4)
    assert test.statistic == pytest.approx(7.62, abs=0.005)
    assert test.p_value < 0.001


def test_the_f_test_agrees_with_statsmodels():
    random = np.random.default_rng(0)
    design, target = sm.add_constant(random.normal(size=(40, 3))), random.normal(size=40)
    full, reduced = sm.OLS(target, design).fit(), sm.OLS(target, design[:, :2]).fit()
    test = f_test(reduced.ssr, full.ssr, 38, 36)
    assert (test.statistic, test.p_value) == pytest.approx(full.compare_f_test(reduced)[:2])


def test_day_change_point_recovers_three_slopes_and_seven_levels():
    use = CURVES["5p"] + 0.4 * DAILY + 3 * np.asarray(HOURS.day_of_week)
    model = fit("day_change_point", use)
    assert model.curve.change_points == pytest.approx([7.7, 18.2], abs=0.01)
    assert errors(model, meter(use))[1] < 1e-4


def test_bills_are_fitted_per_day_and_weighted_by_days():
    rows = billed(meter(noisy(CURVES["3p_heating"]))).observations(Grain.BILLED, *BASELINE)
    model, rows = fit_model("2p", rows), rows.take(rows.is_fittable)
    days = rows.hours / 24
    oracle = sm.WLS(rows.use / days, sm.add_constant(rows.temperature), days).fit()
    assert model.predict(rows) == pytest.approx(oracle.fittedvalues * days)
    assert fit_metrics(model, rows).r2 == pytest.approx(oracle.rsquared)
    assert model.diagnostics["all"].standard_errors == pytest.approx(oracle.bse / 24, rel=1e-3)


@pytest.mark.parametrize(("heating", "cooling", "is_searched"), [(65, 55, False), (52, 68, True)])
def test_degree_days_recover_their_bases(heating, cooling, is_searched):
    fahrenheit = DAILY * 1.8 + 32
    use = 10 + 2 * np.maximum(heating - fahrenheit, 0) + 3 * np.maximum(fahrenheit - cooling, 0)
    bills = billed(meter(use))
    model = fit_model(
        "degree_day", rows_for("degree_day", bills), ModelOptions(search_bases=is_searched)
    )
    assert model.heating_base * 1.8 + 32 == pytest.approx(heating)
    assert model.cooling_base * 1.8 + 32 == pytest.approx(cooling)
    assert errors(model, bills, NEXT_YEAR)[1] < 2e-3


def savings(name, inputs, grain, baseline, reporting):
    model = fit_model(name, rows_for(name, inputs, baseline, grain))
    rows = rows_for(name, inputs, reporting, grain)
    rows = rows.take(rows.is_usable)
    return model.predict(rows) @ rows.coverage - rows.use.sum(), rows.use.sum()


@pytest.fixture
def nmecr(shared_data):
    table = pd.read_csv(shared_data / "retrofits/nmecr_daily.csv", index_col=0, parse_dates=True)
    return MeterInputs.from_series(table["kwh"], (table["temp_f"] - 32) / 1.8, timezone="UTC")


@pytest.mark.parametrize(("form", "r2", "within"), [("2p", 0.69089, 5e-6), ("4p", 0.7197, 1e-4)])
def test_nmecrs_own_test_values(nmecr, form, r2, within):
    rows = nmecr.observations(Grain.DAILY, date(2012, 3, 1), date(2013, 2, 27))
    assert fit_metrics(fit_model(form, rows), rows).r2 == pytest.approx(r2, abs=within)


def test_nmecrs_savings(nmecr):
    baseline = date(2012, 3, 1), date(2013, 2, 28)
    saved, _ = savings("towt", nmecr, Grain.DAILY, baseline, (date(2014, 3, 1), date(2015, 2, 28)))
    assert saved == pytest.approx(408_142, rel=0.03)


def test_richlands_savings(shared_data):
    files = sorted((shared_data / "retrofits/richland").glob("*.csv"))
    table = pd.concat(map(pd.read_csv, files)).dropna(subset="Date")
    stamps = pd.to_datetime(table["Date"], format="%m/%d/%Y %H:%M")
    # Its clock follows older daylight-saving dates, so the stamps are taken as they stand.
    table = table.groupby(stamps).agg({"Building 6 kW": "sum", "OAT": "mean"})
    use = table["Building 6 kW"]
    inputs = MeterInputs.from_series(use[use > 0], (table["OAT"] - 32) / 1.8, timezone="UTC")
    years = [(date(year, 1, 1), date(year, 12, 31)) for year in (2009, 2011)]
    saved, measured = savings("towt", inputs, Grain.HOURLY, *years)
    assert measured == pytest.approx(236_110, rel=0.001)
    assert saved == pytest.approx(70_100, rel=0.02)
