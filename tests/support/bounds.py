"""Small baselines for the tests of bounds."""

from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np
import pandas as pd

from meterline.analysis.comparison import compare, daily_totals
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.models import fit_model
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.studies import synthetic
from meterline.analysis.uncertainty.assessment import Assessor
from meterline.schemas.uncertainty import UncertaintyOptions
from meterline.schemas.vocabulary import Grain

BASELINE = date(2021, 1, 1), date(2021, 12, 31)
LATER = date(2022, 1, 1), date(2023, 12, 31)


@cache
def outdoors():
    hours = synthetic.hours_between(BASELINE[0], LATER[1], "UTC")
    return synthetic.temperature(hours, 0)


def office(seed=1, **building):
    return synthetic.Building(**building).use(outdoors(), seed)


def inputs_of(use, fuel="electricity"):
    return MeterInputs.from_series(use, outdoors(), timezone="UTC", fuel=fuel)


def daily_inputs(use, temperature):
    days = pd.date_range(BASELINE[0], periods=len(use))
    return MeterInputs.from_series(
        pd.Series(use, days), pd.Series(temperature, days), timezone="UTC"
    )


@dataclass
class Fitted:
    assessor: Assessor
    days: DailyTotals

    def width(self, first=0, stop=365, method="calibrated", confidence=0.9):
        return half_width(self.assessor.band(method), self.days, first, stop, confidence)

    def share(self, first=0, stop=365, **which):
        return self.width(first, stop, **which) / self.days.baseline[first:stop].sum()

    def status(self, first=0, stop=365, method="calibrated"):
        band = self.assessor.band(method)
        return band.statuses(self.days, np.array([first]), np.array([stop]))[0]


def half_width(band, days, first, stop, confidence=0.9):
    return band.half_widths(days, np.array([first]), np.array([stop]), confidence)[0]


def fitted(inputs, model="auto", grain=Grain.DAILY, start=BASELINE[0], **options):
    rows = inputs.observations(grain, start, BASELINE[1])
    fit = fit_model(model, rows)
    days = daily_totals(compare(fit, inputs.observations(grain, *LATER)), *LATER)
    return Fitted(Assessor(fit, rows, UncertaintyOptions(**options)), days)
