"""No model hangs a slope on one point, or takes the wrong days for the weekend."""

import numpy as np
import pandas as pd
import pytest
from support.models import HOURS, errors, meter, noisy, rows_for, weather

from meterline.analysis.inputs import MeterInputs
from meterline.analysis.models import fit_model, load_model
from meterline.schemas.config.models import ModelOptions

DAYS = pd.date_range("2022-01-01", "2023-12-31", tz="UTC")


def bills(seed, cooling, outlier):
    """The second summer is 2.5 degrees warmer, and the first's warmest bill may be too high."""
    rng = np.random.default_rng(seed)
    outdoors = 12 - 12 * np.cos(2 * np.pi * (DAYS.day_of_year - 20) / 365)
    outdoors += rng.normal(0, 3, len(DAYS)) + 2.5 * (
        (DAYS.year == 2023) & DAYS.month.isin([6, 7, 8])
    )
    outdoors = pd.Series(outdoors, DAYS)
    use = 50 + 8 * (14 - outdoors).clip(0) + cooling * (outdoors - 17).clip(0)
    use = use.resample("MS").sum() * rng.normal(1, 0.02, 24)
    use.iloc[outdoors.resample("MS").mean()[:12].argmax()] *= outlier
    return MeterInputs.from_series(use, outdoors, timezone="UTC")


def next_year_over_truth(name, inputs):
    model = fit_model(name, inputs.observations("billed", "2022-01-01", "2022-12-31"))
    rows = inputs.observations("billed", "2023-01-01", "2023-12-31")
    return model.predict(rows).sum() / rows.use.sum()


@pytest.mark.parametrize("name", ["change_point", "5p", "4p", "auto"])
def test_one_high_bill_makes_no_cooling_slope(name):
    found = [next_year_over_truth(name, bills(seed, 0, 1.5)) for seed in range(10)]
    # The bill itself adds 2% to the year.
    assert found == pytest.approx([1.02] * 10, abs=0.03)


def test_a_slope_that_several_bills_show_is_kept():
    found = [next_year_over_truth("change_point", bills(seed, 8, 1)) for seed in range(10)]
    assert np.mean(found) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("weekend", [(4, 5), (3, 4), (4,), (5, 6)])
@pytest.mark.parametrize("name", ["change_point", "3p_cooling"])
def test_the_weekend_is_the_days_on_which_the_building_rests(name, weekend):
    use = 50 + 40 * ~np.isin(HOURS.day_of_week, weekend) + 0.1 * np.maximum(weather() - 5, 0)
    options = ModelOptions(split_weekends=True if name != "change_point" else None)
    model = fit_model(name, rows_for(name, meter(noisy(use))), options)
    assert model.weekend == load_model(model.to_json()).weekend == weekend
    assert errors(model, meter(use))[1] < 0.01
