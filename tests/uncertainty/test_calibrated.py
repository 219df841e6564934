"""What widens the default band, and what may not."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from support.bounds import fitted, half_width, inputs_of, office, outdoors

from meterline.analysis.studies import synthetic
from meterline.analysis.uncertainty.methods.calibrated import error_reach, error_terms
from meterline.schemas.vocabulary import Grain


@pytest.fixture(scope="module")
def steady():
    return fitted(inputs_of(office()))


def test_planted_savings_leave_the_band_alone(steady):
    use = office()
    saving = fitted(inputs_of(use.where(use.index.year < 2022, 0.8 * use)))
    assert saving.days.measured.sum() == pytest.approx(0.8 * steady.days.measured.sum())
    assert saving.width() == pytest.approx(steady.width(), rel=1e-9)


def test_the_band_grows_with_distance_and_says_when_it_is_past_the_horizon(steady):
    band = steady.assessor.band("calibrated")
    months = [half_width(band.blind(), steady.days, first, first + 30) for first in (0, 365, 700)]
    assert months == sorted(months)
    later = replace(steady.days, day=steady.days.day + 5 * 365)
    statuses = band.statuses(later, np.array([0, 365]), np.array([365, 730]))
    assert statuses == ["calibrated", "beyond_horizon"]


def test_a_total_is_neither_the_sum_of_its_days_nor_their_independent_sum(steady):
    band, day = steady.assessor.band("calibrated"), np.arange(365)
    daily = band.half_widths(steady.days, day, day + 1, 0.9)
    assert 5 * np.sqrt(daily @ daily) < steady.width() < 0.9 * daily.sum()


def test_the_tails_are_heavier_than_normal(steady):
    assert steady.width(confidence=0.99) / steady.width(confidence=0.5) > 1.3 * 2.576 / 0.674


def test_a_shift_late_in_the_baseline_is_inside_the_band(steady):
    use = office()
    shifted = fitted(
        inputs_of(use * (1 - synthetic.savings_path(use.index, {date(2021, 9, 1): 0.3})))
    )
    error = (shifted.days.baseline - shifted.days.measured)[:365].sum()
    assert steady.width() < error < shifted.width()


def test_the_prior_gives_way_to_a_longer_quiet_history(steady):
    band = steady.assessor.band("calibrated")
    terms = error_terms(band.evidence, steady.days, np.array([0]), np.array([365]))
    one, five = (error_reach(vars(band.constants), terms | {"months": n}, 0.9) for n in (12, 60))
    assert five < 0.7 * one


def test_short_baselines_are_wider_and_say_so(steady):
    six, three = (fitted(inputs_of(office()), start=date(2021, m, 1)) for m in (7, 10))
    assert steady.share() < six.share() < three.share()
    assert three.status() == six.status() == "short_baseline"


def test_extrapolated_weather_widens_the_band(steady):
    band = steady.assessor.band("calibrated")
    hot = replace(steady.days, temperature=np.full(len(steady.days), band.evidence.warmest + 10))
    assert half_width(band, hot, 0, 30) > 1.2 * steady.width(0, 30)


def test_the_meters_accuracy_does_not_average_out(steady):
    rough = fitted(inputs_of(office()), meter_accuracy=0.05)
    for stop in (1, 365):
        added = rough.share(0, stop, confidence=0.95), steady.share(0, stop, confidence=0.95)
        assert np.sqrt(added[0] ** 2 - added[1] ** 2) == pytest.approx(0.05)


def test_a_summer_of_no_gas_still_has_a_band():
    gas = fitted(inputs_of(office(base=0, occupied=0, cooling=0, heating=5), "gas"))
    july = slice(190, 210)
    assert gas.days.baseline[july].mean() < 0.05 * gas.days.baseline.mean()
    assert gas.width(july.start, july.stop) > 0.02 * 20 * gas.days.baseline.mean()


def test_export_that_cancels_import_still_has_a_band():
    use = office()
    sun = np.maximum(np.sin((use.index.hour - 6) / 12 * np.pi), 0).to_numpy()
    net = use - sun * use.mean() / sun.mean()
    case = fitted(inputs_of(net), grain=Grain.HOURLY)
    assert abs(case.days.baseline[:365].sum()) < 0.02 * use["2022"].sum()
    assert case.width() > abs((case.days.baseline - case.days.measured)[:365].sum())
    assert case.width() > 0.02 * net["2022"].abs().sum()


@pytest.mark.parametrize("level", [0.0, 5.0])
def test_a_constant_meter_has_a_finite_band(level):
    case = fitted(inputs_of(outdoors() * 0 + level), "1p")
    assert (case.width() > 0) == (level > 0)
    bands = case.assessor.other_bands().values()
    assert all(half_width(band, case.days, 0, 365) < 1e-6 for band in bands if band)


def test_a_fuel_or_grain_that_was_not_validated_says_so(steady):
    assert fitted(inputs_of(office(), "steam")).status() == "unvalidated_fuel"
    band = steady.assessor.band("calibrated")
    scope = band.scope.model_copy(update={"grains": (Grain.HOURLY,)})
    statuses = band.model_copy(update={"scope": scope}).statuses(
        steady.days, np.array([0]), np.array([30])
    )
    assert statuses == ["unvalidated_grain"]
