"""Each published method against its source's figures."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.signal import lfilter
from support.bounds import daily_inputs, fitted, half_width, inputs_of, office

from meterline.analysis.models import fit_model
from meterline.analysis.studies.simulation import Process, simulate
from meterline.analysis.uncertainty.assessment import BOOTSTRAPS, load_band
from meterline.analysis.uncertainty.methods import algebraic, loanstar
from meterline.analysis.uncertainty.methods.bootstrap import block_length
from meterline.analysis.uncertainty.side_by_side import Stretch, after_deduction, side_by_side
from meterline.schemas.errors import MeterlineError
from meterline.schemas.vocabulary import Grain

# Koran's table 4-3.
DAYS = [30, 60, 90, 180, 365]
T_S = 8.422
TABLE = {
    "ols": [48.0, 70.4, 89.2, 138.1, 227.6],
    "ashrae": [58.3, 82.4, 101.0, 142.8, 203.3],
    "sun_baltazar": [48.0, 70.1, 88.6, 136.4, 224.7],
}


@pytest.fixture(scope="module")
def koran():
    """A line with Koran's n and t s and no autocorrelation, then days at its mean temperature."""
    rng = np.random.default_rng(3)
    temperature = np.append(rng.uniform(0, 30, 365), np.zeros(730))
    temperature[365:] = temperature[:365].mean()
    noise = lfilter([1], [1, 0.15], rng.normal(size=365))  # a negative value is clipped to 0
    noise -= np.polyval(np.polyfit(temperature[:365], noise, 1), temperature[:365])
    noise *= T_S / stats.t.ppf(0.95, 363) / np.sqrt(noise @ noise / 363)
    use = 100 + 2 * temperature + np.append(noise, np.zeros(730))
    return fitted(daily_inputs(use, temperature), "2p")


@pytest.mark.parametrize("method", TABLE)
def test_korans_table_from_readings(koran, method):
    widths = [koran.width(0, days, method) for days in DAYS]
    assert widths == pytest.approx(TABLE[method], abs=0.07)


def test_korans_model_error_and_noise():
    m = np.array(DAYS, float)
    model, noise = algebraic.ols(T_S, 365, m, 0, m**2 / 365)
    assert model == pytest.approx([13.2, 26.5, 39.7, 79.4, 160.9], abs=0.06)
    assert noise == pytest.approx([46.1, 65.2, 79.9, 113.0, 160.9], abs=0.06)
    correlated = algebraic.ols(T_S, 365, m, 0.6, m**2 / 365)
    assert correlated[0] == pytest.approx(model)
    assert correlated[1] == pytest.approx(2 * noise)


@pytest.mark.parametrize("method", BOOTSTRAPS)
def test_bootstraps_come_near_ols_without_autocorrelation(koran, method):
    band = koran.assessor.band(method)
    widths = [half_width(band, koran.days, 0, days) for days in DAYS]
    # Blocks keep the series' own slightly negative autocorrelation, if they are longer than a day.
    assert band.block_length == 1
    assert widths == pytest.approx(TABLE["ols"], rel=0.03)


def test_only_blocks_see_autocorrelation():
    rng = np.random.default_rng(0)
    assert block_length(lfilter([1], [1, -0.8], rng.normal(size=365))) >= 10
    case = fitted(Process(autocorrelation=0.7).inputs(0), "2p")
    assert case.width(method="bootstrap_block") > 1.6 * case.width(method="bootstrap_residuals")


def test_a_bootstrap_searches_for_change_points_again():
    case = fitted(inputs_of(office(heating=0)), "3p_cooling", Grain.BILLED)
    band = case.assessor.band("bootstrap_residuals")
    assert band.refits[0].change_points.std() > 0.05
    assert half_width(band, case.days, 0, 365) == pytest.approx(case.width(method="ols"), rel=0.25)
    assert load_band(band.to_json()) == band


@pytest.mark.parametrize("model", ["1p", "polynomial"])
def test_bootstraps_of_other_forms_agree_with_ols_once_stored(koran, model):
    rows = koran.assessor.observations
    assessor = replace(koran.assessor, model=fit_model(model, rows))
    band, ols = load_band(assessor.band("bootstrap_normal").to_json()), assessor.band("ols")
    widths = [half_width(each, koran.days, 0, 180) for each in (band, ols)]
    assert widths[0] == pytest.approx(widths[1], rel=0.08)


def test_sun_and_baltazar_stop_at_24_months(koran):
    band = koran.assessor.band("sun_baltazar")
    days = type(koran.days).joined([koran.days, replace(koran.days, day=koran.days.day + 730)])
    assert np.isfinite(half_width(band, days, 0, 730))
    assert np.isnan(half_width(band, days, 0, 760))


def test_bills_count_as_bills_with_no_autocorrelation():
    case = fitted(inputs_of(office()), "2p", Grain.BILLED)
    band = case.assessor.band("sun_baltazar")
    t_s = stats.t.ppf(0.95, 10) * band.rmse
    factor = -0.00022 * 144 + 0.03306 * 12 + 0.94054
    assert band.autocorrelation == 0
    expected = factor * t_s * np.sqrt(12 * (1 + 2 / 12))
    assert case.width(method="sun_baltazar") == pytest.approx(expected, rel=1e-3)


def test_kissocks_table_6():
    weekdays = loanstar.mean_half_width(1.979, 127, 170, 494_898, 19_794)
    weekends = loanstar.mean_half_width(2.011, 50, 68, 214_291, 7_572)
    assert [weekdays, weekends, np.hypot(weekdays, weekends)] == pytest.approx(
        [201, 178, 268], abs=0.7
    )


def test_loanstar_on_a_line_with_meter_error(koran):
    # Every reporting day is at the mean temperature, so the spread adds nothing.
    assert koran.width(method="loanstar") == pytest.approx(T_S * np.sqrt(365 + 1))
    options = koran.assessor.options.model_copy(update={"meter_accuracy": 0.02})
    band = replace(koran.assessor, options=options).band("loanstar")
    metering = np.square(0.02 * koran.days.baseline[:365]).sum()
    assert half_width(band, koran.days, 0, 365) == pytest.approx(np.sqrt(T_S**2 * 366 + metering))


def test_walters_band_is_t_times_the_rms_of_next_month_errors():
    case = fitted(inputs_of(office()), "towt", Grain.HOURLY, method="cross_validation")
    validation = case.assessor.assessment().validation
    errors = np.array([1 - fold.measured / fold.predicted for fold in validation.folds])
    assert (validation.scheme, len(errors)) == ("next_month", 11)
    expected = stats.t.ppf(0.95, 11) * np.sqrt(np.mean(errors**2))
    assert case.share(0, 31, method="cross_validation") == pytest.approx(expected)
    assert case.share(0, 365, method="cross_validation") == pytest.approx(expected)
    assert case.status(method="cross_validation") == "not_calibrated"


def test_hourly_data_are_summed_into_days():
    inputs = inputs_of(office())
    hourly, daily = (fitted(inputs, grain=grain) for grain in (Grain.HOURLY, Grain.DAILY))
    assert hourly.assessor.band("ashrae").point_count == 365
    assert hourly.width(method="ashrae") == pytest.approx(daily.width(method="ashrae"), rel=0.4)


def test_robbertses_deduction():
    assert after_deduction(104_721.3, 0.1127) == pytest.approx(92_919, abs=0.5)


def test_an_adjustments_uncertainty_reaches_every_method(koran):
    bands = {method: koran.assessor.band(method) for method in ("ols", "ashrae")}
    stretch = Stretch(koran.days.take(slice(365)), bands, 0.1)
    ols, ashrae, deduction = side_by_side([stretch], "ols", 300, np.hypot(227.55, 100), 0.9)
    assert ashrae.half_width == pytest.approx(np.hypot(203.3, 100), abs=0.3)
    assert ashrae.half_width_68 == pytest.approx(ashrae.half_width * 0.9945 / 1.645, rel=0.002)
    assert (ashrae.is_ashrae_pass, ols.is_ashrae_pass) == (True, False)  # 137 and 150.2 of 300
    assert (deduction.half_width, deduction.savings_after_deduction) == (None, 270)


def test_every_band_survives_json_and_ignores_later_days(koran):
    first, stop = np.array([0, 40, 3]), np.array([365, 70, 4])
    bands = [koran.assessor.band("calibrated"), *koran.assessor.other_bands().values()]
    assert len(bands) == 6
    for band in bands:
        together = load_band(band.to_json()).half_widths(koran.days, first, stop, 0.9)
        alone = half_width(band, koran.days.take(slice(70)), 40, 70)
        assert together[1] == pytest.approx(alone, rel=1e-9)
        assert together[0] == pytest.approx(half_width(band, koran.days, 0, 365), rel=1e-9)
    with pytest.raises(MeterlineError, match="later Meterline"):
        load_band(bands[0].to_json().replace('"format":3', '"format":99'))


def test_formulas_hold_on_independent_noise_and_fail_under_drift():
    methods = ("ols", "sun_baltazar", "loanstar", "calibrated")
    independent = simulate(Process(), methods, 100)["coverage"]
    assert independent[["ols", "sun_baltazar"]].between(0.83, 0.96).all()
    assert independent["loanstar"] < independent["ols"] - 0.05
    drifting = simulate(Process(autocorrelation=0.7, drift=0.05), methods, 50)["coverage"]
    assert drifting["ols"] < 0.5
    assert drifting["calibrated"] >= 0.88
