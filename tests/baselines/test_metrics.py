"""Fit metrics, sufficiency and folds."""

from dataclasses import replace
from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.stattools import durbin_watson
from statsmodels.tsa.stattools import acf
from support.models import BASELINE, HOURS, IS_OPEN, billed, meter, noisy, office, weather

from meterline.analysis.baselines.folds import FoldScheme, cross_validate
from meterline.analysis.baselines.sufficiency import check_sufficiency, screen_fit
from meterline.analysis.metrics import FitMetrics, fit_metrics
from meterline.analysis.models import fit_model
from meterline.schemas.config.models import ModelOptions
from meterline.schemas.errors import FitRefused
from meterline.schemas.vocabulary import Grain

OFFICE = noisy(office(weather()))
FLAT = np.full(len(HOURS), 10.0)


def hours(use, period=BASELINE, **settings):
    return meter(use, **settings).observations(Grain.HOURLY, *period)


def test_metrics_agree_with_statsmodels():
    rows = meter(OFFICE).observations(Grain.DAILY, *BASELINE)
    metrics = fit_metrics(fit_model("2p", rows), rows)
    oracle = sm.OLS(rows.rate, sm.add_constant(rows.temperature)).fit()
    cv_rmse = np.sqrt(oracle.mse_resid) / rows.rate.mean()
    assert metrics.r2 == pytest.approx(oracle.rsquared)
    assert metrics.cv_rmse == pytest.approx(cv_rmse)
    assert metrics.relative_precision == pytest.approx(stats.t.ppf(0.9, 363) * cv_rmse)
    assert metrics.autocorrelation == pytest.approx(acf(oracle.resid, nlags=1)[1])
    assert metrics.durbin_watson == pytest.approx(durbin_watson(oracle.resid))
    assert metrics.median_relative_error == pytest.approx(np.median(abs(oracle.resid / rows.rate)))


def test_a_model_that_is_high_has_a_positive_bias_and_a_negative_nmbe():
    metrics = fit_metrics(fit_model("mean_week", hours(FLAT * 1.1)), hours(FLAT))
    assert (metrics.percent_bias, metrics.monthly_mape) == pytest.approx((0.1, 0.1))
    assert metrics.nmbe == pytest.approx(-0.1 * 8760 / (8760 - 168))


def test_load_variability_is_the_distance_from_the_mean_week():
    use = 10 + 20 * IS_OPEN + np.random.default_rng(0).normal(0, 2, len(HOURS))
    rows = hours(use)
    variability = fit_metrics(fit_model("towt", rows), rows).load_variability
    assert variability == pytest.approx(2 / rows.use.mean(), rel=0.03)


def test_undefined_metrics_are_none():
    rows = hours(0 * FLAT)
    assert fit_metrics(fit_model("towt", rows), rows) == FitMetrics()


def test_the_published_screens():
    def failed(grain, **metrics):
        return {warning.name for warning in screen_fit(FitMetrics(**metrics), grain)}

    assert failed(Grain.HOURLY, cv_rmse=0.2, r2=0.8, monthly_mape=0.04) == set()
    assert failed(Grain.BILLED, cv_rmse=0.2) == {"high_cv_rmse"}
    loose = {"r2": 0.7, "monthly_mape": 0.06, "weighted_monthly_mape": 0.06}
    assert failed(Grain.HOURLY, **loose) == {"low_r2", "high_monthly_mape"}


@pytest.mark.parametrize(("month", "is_warned"), [(7, False), (1, True)])
def test_a_month_that_is_missed_counts_by_the_energy_in_it(month, is_warned):
    boiler = FLAT * np.where(HOURS.month.isin([1, 2, 12]), 1, 0.01)
    wrong = hours(boiler * np.where(HOURS.month == month, 1.9, 1)).use
    model = SimpleNamespace(options=ModelOptions(), parameter_count=1, predict=lambda rows: wrong)
    metrics = fit_metrics(model, hours(boiler))
    assert metrics.monthly_mape == pytest.approx(0.9 / 12)  # as published
    warnings = [each.name for each in screen_fit(metrics, Grain.HOURLY)]
    assert ("high_monthly_mape" in warnings) == is_warned


def without(mask):
    return np.where(mask, np.nan, OFFICE)


@pytest.mark.parametrize(
    ("use", "settings", "expected"),
    [
        (OFFICE, {}, set()),
        (OFFICE, {"period": (date(2021, 1, 1), date(2021, 9, 30))}, {"short_baseline"}),
        (without(HOURS.day < 6), {}, {"low_coverage"}),
        (without(HOURS.month == 5), {}, {"sparse_months"}),
        (without((HOURS.day_of_week == 0) & (HOURS.hour == 3)), {}, {"missing_time_of_week"}),
        (OFFICE, {"temperature": weather() / 10}, {"narrow_temperature_range"}),
        (FLAT, {}, {"constant_load"}),
        (OFFICE - 60, {}, {"net_export"}),
        (
            OFFICE,
            {"calendar": {"shut": [(date(2022, 5, 1), date(2022, 5, 9))]}},
            {"unused_variables"},
        ),
    ],
)
def test_each_warning_has_its_cause(use, settings, expected):
    warnings = check_sufficiency(hours(use, **settings), "auto", ModelOptions())
    assert {warning.name for warning in warnings} == expected


def test_each_refusal_has_its_cause():
    def reason(rows, name="auto", **options):
        with pytest.raises(FitRefused) as refusal:
            check_sufficiency(rows, name, ModelOptions(**options))
        return refusal.value.reason

    assert reason(hours(OFFICE, (date(2019, 1, 1), date(2019, 12, 31)))) == "no_usable_data"
    assert reason(hours(without(HOURS.day > 4))) == "too_few_days"
    assert reason(hours(OFFICE), exclude=[(date(2021, 2, 1), date(2022, 1, 1))]) == "too_few_days"
    bills = billed(meter(OFFICE)).observations(Grain.BILLED, date(2021, 1, 1), date(2021, 5, 15))
    assert check_sufficiency(bills, "3p_heating", ModelOptions())
    assert reason(bills, "5p") == "too_few_bills"
    assert reason(bills, "towt") == "grain_too_coarse"


def test_walters_folds_fit_each_month_and_predict_the_next():
    rows = hours(10.0 * HOURS.month)
    result = cross_validate(fit_model("towt", rows), rows)
    assert result.scheme is FoldScheme.NEXT_MONTH
    assert [fold.test_start.month for fold in result.folds] == list(range(2, 13))
    for fold in result.folds:
        month = fold.test_start.month
        assert fold.predicted / fold.measured == pytest.approx((month - 1) / month)
        assert len(fold.days) == fold.test_end.day
        assert fold.daily_predicted.sum() == pytest.approx(fold.predicted)
        assert fold.daily_measured.sum() == pytest.approx(fold.measured)


def test_a_gap_leaves_both_sides_of_a_fold_and_an_empty_month_gives_none():
    rows = hours(np.where((HOURS.month == 5) | (HOURS.day == 9), np.nan, FLAT))
    rows = replace(rows, use=rows.use * 0.8, coverage=rows.coverage * 0.8)
    model = fit_model("towt", rows)
    for scheme, count in ((FoldScheme.NEXT_MONTH, 9), (FoldScheme.LEAVE_ONE_MONTH_OUT, 11)):
        folds = cross_validate(model, rows, scheme).folds
        assert [fold.predicted / fold.measured for fold in folds] == pytest.approx([1] * count)


def test_bills_are_left_out_one_at_a_time():
    rows = billed(meter(OFFICE)).observations(Grain.BILLED, *BASELINE)
    result = cross_validate(fit_model("2p", rows), rows)
    rows = rows.take(rows.is_usable)
    root = np.sqrt(rows.hours)
    oracle = sm.OLS(rows.rate * root, sm.add_constant(rows.temperature) * root[:, None]).fit()
    assert result.scheme is FoldScheme.LEAVE_ONE_MONTH_OUT
    left_out = oracle.get_influence().resid_press * root
    assert [fold.measured - fold.predicted for fold in result.folds] == pytest.approx(left_out)
    assert all(len(fold.days) == 0 for fold in result.folds)
