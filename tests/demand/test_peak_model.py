"""The model of peaks, on loads whose true peaks are known."""

from datetime import date

import numpy as np
import pytest

from meterline.analysis.demand.metered_peaks import finest_interval, hourly_peaks
from meterline.analysis.demand.peak_model import PeakModel
from meterline.analysis.demand.running_peaks import Draws, HourlyPeaks
from meterline.analysis.series import clock
from meterline.schemas.readings import Flag, Readings

BEFORE, AFTER = (
    clock.hour_grid(date(y, 1, 1), date(y, 12, 31), "Europe/Oslo") for y in (2021, 2022)
)
MONTHS = np.unique(np.unique(AFTER.day).astype("datetime64[M]"), return_index=True)[1]
MONTH_ENDS = np.append(MONTHS[1:], 365) - 1


def means(grid):
    return 50 + 50.0 * (np.is_busday(grid.day) & (grid.hour >= 8) & (grid.hour < 18))


def test_the_median_of_a_peak_is_worked_out_exactly():
    # Each day is 1 or 2 with chances 3 to 1: 2 has not come with chances 3/4, 9/16 and 27/64.
    draws = Draws(np.tile([1.0, 1, 1, 2], (3, 1)))
    assert list(draws.running_median()) == [1, 1, 2]
    assert draws.running_chance_under(Draws(np.full((3, 1), 1.5))) == pytest.approx(
        [3 / 4, 9 / 16, 27 / 64]
    )


def test_noise_shows_no_false_loss_where_the_highest_mean_would():
    errors, of_means = [], []
    for seed in range(4):
        rng = np.random.default_rng(seed)
        before, after = (
            means(each) * rng.lognormal(0, 0.1, len(each.day)) for each in (BEFORE, AFTER)
        )
        model = PeakModel.from_bytes(
            PeakModel.fit(BEFORE, means(BEFORE), before, before, 60).to_bytes()
        )
        everywhere = np.ones(len(after), bool)
        draws = model.draws(AFTER, means(AFTER), everywhere)
        peaks = HourlyPeaks(AFTER, draws, after, 60.0 * everywhere, everywhere).running(MONTHS)
        errors += list(peaks.baseline[MONTH_ENDS] / peaks.measured[MONTH_ENDS] - 1)
        of_means += list(100 / peaks.measured[MONTH_ENDS] - 1)
    assert abs(np.median(errors)) < 0.02
    assert np.median(of_means) < -0.2


def test_an_hours_peak_needs_whole_and_actual_readings_that_are_short_enough():
    grid = clock.hour_grid(date(2022, 1, 1), date(2022, 1, 1), "UTC")
    start = grid.start[0] + 60 * np.array([0, 15, 30, 45, 60, 75, 90, 120, 180, 195, 210, 225])
    end = start + np.where(np.arange(12) == 7, 3600, 900)
    flags = np.where(np.arange(12) == 9, Flag.ESTIMATED, 0).astype(np.int16)
    use = Readings(start, end, np.array([1.0, 4, 2, 1, 1, 1, 1, 6, 1, 1, 1, 1]), flags, "kWh")
    found = {minutes: hourly_peaks(use, grid, minutes)[:4] for minutes in (15, 30, 60)}
    np.testing.assert_equal(found[15], [16, np.nan, np.nan, np.nan])
    np.testing.assert_equal(found[30], [10, np.nan, np.nan, np.nan])
    np.testing.assert_equal(found[60], [8, np.nan, 6, np.nan])
    assert [finest_interval(use.take(slice(7)), each) for each in (5, 30)] == [15, 30]
