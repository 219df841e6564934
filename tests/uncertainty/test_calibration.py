"""Constants fitted to errors whose law is known, and plans made from a known building."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from support.bounds import BASELINE, fitted, half_width, inputs_of, office

from meterline.analysis.studies.planning import plan
from meterline.analysis.uncertainty.calibration import calibrate, coverage
from meterline.analysis.uncertainty.shared_errors import total_half_width
from meterline.analysis.uncertainty.trials import History, run_trials
from meterline.schemas.config.calibration import Calibration
from meterline.schemas.loading.calibration_file import shipped_calibration
from meterline.schemas.uncertainty import UncertaintyOptions
from meterline.schemas.vocabulary import BaselineKind, Grain

TOTAL = BaselineKind.PROJECT, "total"


def history(last, use=None):
    use = office() if use is None else use
    return History("office", "office", "campus", inputs_of(use), BASELINE[0], last)


@pytest.fixture(scope="module")
def trials():
    return run_trials(history(date(2022, 12, 31)))


def drifting(trial, count, drift, seed, shared=0.0):
    """Buildings on six sites whose level walks `drift` a year; `shared` of its variance by site."""
    rng, days = np.random.default_rng(seed), trial.days
    sites = rng.normal(size=(6, len(days)))
    buildings = []
    for n in range(count):
        steps = np.sqrt(1 - shared) * rng.normal(size=len(days)) + np.sqrt(shared) * sites[n % 6]
        level = 1 + drift * steps.cumsum() / np.sqrt(365) + rng.normal(0, 0.02, len(days))
        later = replace(days, measured=days.baseline * level)
        buildings.append(replace(trial, building=str(n), site=str(n % 6), days=later))
    return buildings


def test_trials_try_each_length_grain_and_kind(trials):
    frozen = [trial.evidence for trial in trials if not trial.is_following]
    assert {each.grain for each in frozen} == set(Grain)
    assert {round(each.months) for each in frozen} == {3, 6, 12}
    assert all(len(trial.days) <= 31 for trial in trials if trial.is_following)
    assert all(trial.days.day[0].astype(int) > trial.evidence.window_end for trial in trials)
    assert run_trials(history(date(2021, 3, 15))) == []


def test_a_calibration_holds_on_new_buildings_of_its_kind(trials):
    new = drifting(trials[0], 300, 0.25, seed=2)
    assert coverage(new, shipped_calibration(), 0.9)[TOTAL].share < 0.7
    own = calibrate(drifting(trials[0], 120, 0.25, seed=1), "planted")
    found = coverage(new, own, 0.9)
    assert all(0.86 < each.share < 0.97 for each in found.values())
    # A walk's mean over a year has a third of the variance of its end.
    assert found[TOTAL].median_half_width == pytest.approx(1.645 * 0.25 / np.sqrt(3), rel=0.2)
    assert (own.scope.horizon_days, own.scope.fuels) == (366, ("electricity",))
    assert Calibration.model_validate_json(own.to_json()) == own


def test_a_few_quiet_meters_neither_collapse_the_band_nor_count_as_validation(trials):
    few = drifting(trials[0], 2, 0.002, seed=1)
    own = calibrate(few, "planted", shipped_calibration())
    before, after = (coverage(few, each, 0.9)[TOTAL] for each in (shipped_calibration(), own))
    assert after.median_half_width > 0.4 * before.median_half_width
    assert own.scope.fuels == ()


def test_errors_shared_within_a_site_are_found(trials):
    apart, together = (
        calibrate(drifting(trials[0], 48, 0.1, seed=3, shared=shared), "planted")
        for shared in (0, 0.6)
    )
    assert together.site_correlation > apart.site_correlation + 0.15


def test_a_total_lies_between_the_independent_and_the_plain_sum():
    widths, sites = np.array([3.0, 4.0, 12.0]), ["a", "a", "b"]
    assert total_half_width(widths, sites, 0, 0) == pytest.approx(13)
    assert total_half_width(widths, sites, 1, 0) == pytest.approx(np.hypot(7, 12))
    assert total_half_width(widths, sites, 1, 1) == pytest.approx(19)


def test_a_plan_foretells_the_band_before_any_reading_is_known():
    result = plan(history(BASELINE[1]), BASELINE[0], date(2022, 1, 1), UncertaintyOptions(), 0.9)
    published = fitted(inputs_of(office()), grain=Grain.HOURLY)
    year = result.reporting[11]
    blind = half_width(published.assessor.band("calibrated").blind(), published.days, 0, 365)
    assert year.smallest_saving == pytest.approx(
        blind / published.days.baseline[:365].sum(), rel=0.03
    )
    assert published.share() < year.smallest_saving  # this building then stays steady
    assert year.ashrae_saving < year.smallest_saving < year.reliable_saving
    assert result.months_showing(0.3) == list(range(1, 25))
    assert result.months_showing(0.01) == []
    assert result.months_showing(year.smallest_saving)[-1] == 11


def test_training_across_a_change_of_level_shows_in_the_error():
    use = office()
    use = use.where(use.index >= "2021-08-25", 1.3 * use)
    result = plan(
        history(BASELINE[1], use), BASELINE[0], date(2022, 1, 1), UncertaintyOptions(), 0.9
    )
    error = {row.training_days: row.error_fraction for row in result.training}
    assert list(error) == [14, 30, 60, 90, 120, 180, 270, 335]
    assert abs(error[90]) < 0.04
    assert error[335] > 0.1
