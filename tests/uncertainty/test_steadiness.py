"""What the calibrated band reads from the years since the works, on days with a planted law."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from support.bounds import fitted, half_width, inputs_of, office

from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.uncertainty.closed_band import ClosedBand
from meterline.analysis.uncertainty.evidence import earlier_observations
from meterline.schemas.vocabulary import Grain

AGE = np.arange(5 * 365)
WINTER = np.cos(2 * np.pi * (AGE - 15) / 365.25)
FIRST, STOP = 365 * np.arange(5), 365 * np.arange(1, 6)
STEP = date(2023, 6, 1)


@pytest.fixture(scope="module")
def case():
    return fitted(inputs_of(office()))


@pytest.fixture(scope="module")
def band(case):
    return case.assessor.band("calibrated")


@pytest.fixture(scope="module")
def days_at(case):
    """Five years in which use is so many times the baseline, with a little noise."""
    years = DailyTotals.joined([case.days.take(slice(365))] * 5)
    noise = np.random.default_rng(0).normal(1, 0.03, len(AGE))
    day = case.days.day[0] + AGE
    return lambda level: replace(years, day=day, measured=years.baseline * noise * level)


def shares(band, days):
    return band.half_widths(days, FIRST, STOP, 0.9) / days.baseline[:365].sum()


@pytest.mark.parametrize("saving", [-0.3, 0.05, 0.6])
def test_the_size_of_a_steady_saving_moves_no_band(band, days_at, saving):
    stop = np.arange(1, len(AGE), 17)
    for first in (stop - 1, 0 * stop):
        widths = [band.half_widths(days_at(level), first, stop, 0.9) for level in (1, 1 - saving)]
        np.testing.assert_allclose(*widths, rtol=1e-7)


def test_a_seasonal_saving_costs_little(band, days_at):
    assert (shares(band, days_at(0.8 - 0.1 * WINTER)) < 1.15 * shares(band, days_at(0.8))).all()


def test_a_steady_building_keeps_a_tight_band_and_a_wandering_one_stays_inside_its_own(
    band, days_at
):
    steady = shares(band, days_at(0.8))
    assert steady[-1] < 0.6 * shares(band.blind(), days_at(0.8))[-1]
    rng, held = np.random.default_rng(1), []
    for _ in range(60):
        walk = np.exp(0.1 * rng.normal(size=len(AGE)).cumsum() / np.sqrt(365))
        errors = 1 - walk.reshape(5, 365).mean(axis=1)
        widths = shares(band, days_at(0.8 * walk))
        held.append(np.abs(errors) <= widths)
        assert widths[-1] > steady[-1]
    assert (np.mean(held, axis=0)[1:] > 0.85).all()


def test_a_period_is_bounded_by_the_days_up_to_its_end_alone(band, days_at):
    days = days_at(np.where(AGE < 800, 0.8, 0.3))
    for stop in (1, 45, 790):
        alone = half_width(band, days_at(0.8).take(slice(stop)), 0, stop)
        together = band.half_widths(days, np.array([0, 0]), np.array([stop, 1500]), 0.9)
        assert together[0] == pytest.approx(alone)


def test_the_works_are_not_read_as_unsteadiness(band, days_at):
    told, works = band.reading_from(date(2022, 4, 1)), days_at(np.where(AGE < 90, 1.0, 0.7))
    assert half_width(told, works, 90, 455) == pytest.approx(half_width(told, days_at(1), 90, 455))
    assert half_width(band, works, 90, 455) > 2 * half_width(told, works, 90, 455)


def test_a_step_widens_the_band_until_it_is_explained(band, days_at):
    days = days_at(0.8)
    stepped = days_at(np.where(days.day < np.datetime64(STEP), 0.8, 0.6))
    explained = band.reading_from(date(2022, 1, 1), [STEP])
    assert shares(band, stepped)[2] > 0.25
    assert shares(explained, stepped)[2] < 1.3 * shares(band, days)[2]


def test_the_history_before_a_baseline_counts():
    """The same baseline, of the second half of a year, after a quiet half and a restless one."""
    use, start, widths = office(), date(2021, 7, 1), []
    is_restless = (use.index.year == 2021) & use.index.month.isin([2, 4, 5])
    for history in (use, use * np.where(is_restless, 1.5, 1)):
        inputs = inputs_of(history)
        own = fitted(inputs, start=start)
        own.assessor = replace(
            own.assessor, earlier=earlier_observations(inputs, Grain.DAILY, start)
        )
        widths.append(own.width())
    assert widths[1] > 1.05 * widths[0]


@pytest.mark.parametrize("level", [0.0, -1.0, 1e6])
def test_a_dead_reversed_or_wild_meter_has_a_finite_band(band, days_at, level):
    for since in (0, 400):
        assert np.isfinite(shares(band, days_at(np.where(since > AGE, 1, level)))).all()


def test_a_meter_that_shows_nothing_or_exports_is_not_taken_for_steady(band, days_at):
    steady = shares(band, days_at(0.8))
    assert shares(band, days_at(0.0))[-1] > 2 * steady[-1]
    removed = days_at(np.where(days_at(1).day < np.datetime64(STEP), 0.8, 0))
    assert shares(band, removed)[-1] > 1
    assert 1.5 * steady[-1] < shares(band.reading_from(date(2022, 1, 1), [STEP]), removed)[-1] < 0.3
    assert shares(band, days_at(-0.3)).tolist() == shares(band.blind(), days_at(1)).tolist()


def test_periods_closed_under_an_earlier_band_keep_it(band, days_at):
    days, both = days_at(0.8), ClosedBand(band.blind(), date(2023, 12, 31), band)
    expected = [*shares(band.blind(), days)[:2], *shares(band, days)[2:]]
    assert shares(both, days).tolist() == expected
