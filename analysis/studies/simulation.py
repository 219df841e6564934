"""The study that Koran asks for: each method's coverage where the process is known."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from meterline.analysis.comparison import compare, daily_totals
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.models import fit_model
from meterline.analysis.uncertainty.assessment import Assessor
from meterline.schemas.uncertainty import UncertaintyOptions
from meterline.schemas.vocabulary import Grain

_BASELINE = date(2021, 1, 1), date(2021, 12, 31)
_REPORTING = date(2022, 1, 1), date(2022, 12, 31)
_LEVEL, _SLOPE, _NOISE = 1000.0, 20.0, 0.05


@dataclass(frozen=True)
class Process:
    """Daily use that is a line in temperature, with 5% noise and no savings."""

    autocorrelation: float = 0.0
    drift: float = 0.0  # of a random walk in the level, over a year, as a fraction

    def inputs(self, seed: int) -> MeterInputs:
        rng = np.random.default_rng(seed)
        days = pd.date_range(_BASELINE[0], _REPORTING[1])
        count, rho = len(days), self.autocorrelation
        temperature = -10 * np.cos(2 * np.pi * np.arange(count) / 365) + rng.normal(0, 3, count)
        noise = lfilter([np.sqrt(1 - rho**2)], [1, -rho], rng.normal(0, _NOISE, count))
        walk = rng.normal(0, self.drift / np.sqrt(365), count).cumsum()
        use = _LEVEL * (1 + noise + walk) + _SLOPE * temperature
        return MeterInputs.from_series(
            pd.Series(use, days), pd.Series(12 + temperature, days), timezone="UTC"
        )


def simulate(
    process: Process, methods: Sequence[str], runs: int, confidence: float = 0.9
) -> pd.DataFrame:
    """By method: how often the band on a year holds the truth, and its median share of use."""
    rows = []
    for seed in range(runs):
        inputs = process.inputs(seed)
        baseline = inputs.observations(Grain.DAILY, *_BASELINE)
        model = fit_model("2p", baseline)
        later = compare(model, inputs.observations(Grain.DAILY, *_REPORTING))
        days = daily_totals(later, *_REPORTING)
        error = abs((days.baseline - days.measured).sum())
        assessor = Assessor(model, baseline, UncertaintyOptions())
        for method in methods:
            band = assessor.band(method)
            assert band is not None, "a year of days gives every method its band"
            (width,) = band.half_widths(days, np.array([0]), np.array([len(days)]), confidence)
            rows.append((method, error <= width, width / days.measured.sum()))
    table = pd.DataFrame(rows, columns=["method", "coverage", "half_width"])
    return table.groupby("method", sort=False).agg({"coverage": "mean", "half_width": "median"})
