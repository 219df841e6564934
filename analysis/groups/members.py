"""One member of a comparison group, modelled on a project's baseline window."""

from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np

from meterline.analysis.baselines.sufficiency import check_sufficiency
from meterline.analysis.comparison import compare, daily_totals
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.models import fit_model, model_grain
from meterline.analysis.models.base import Model
from meterline.analysis.series.day_tables import DayTable
from meterline.analysis.series.observations import Observations
from meterline.schemas.config.models import Modelled
from meterline.schemas.errors import FitRefused
from meterline.schemas.readings import Floats
from meterline.schemas.vocabulary import Grain

# The first and last local day of a baseline.
Window = tuple[date, date]


@dataclass(frozen=True, eq=False)
class MemberDays(DayTable):
    """An unbroken run of days, which begins with the window."""

    baseline: Floats
    measured: Floats
    covered_hours: Floats

    def usual_rate(self, window: Window) -> float:
        own = self.between(*window)
        return float(np.abs(own.measured).sum() / max(own.covered_hours.sum(), 1e-9))

    def savings_fraction(self, first: date, last: date) -> float | None:
        own = self.between(first, last)
        baseline = own.baseline.sum()
        return round(float(1 - own.measured.sum() / baseline), 9) if baseline > 1e-9 else None


def member_observations(inputs: MeterInputs, meter: Modelled, window: Window) -> Observations:
    """In days where its model allows, since a group is compared day by day."""
    grain = inputs.grain(*window)
    with suppress(FitRefused):  # `fit_member` meets the same refusal
        grain = model_grain(meter.model, grain)
        grain = model_grain(meter.model, Grain.DAILY if grain == Grain.HOURLY else grain)
    return inputs.observations(grain, *window)


def fit_member(meter: Modelled, observations: Observations) -> Model:
    """Raises `FitRefused` where the window's readings cannot support a baseline."""
    model_grain(meter.model, observations.grain)
    check_sufficiency(observations, meter.model, meter.model_options)
    return fit_model(meter.model, observations, meter.model_options)


def member_days(model: Model, inputs: MeterInputs, first: date, last: date) -> MemberDays:
    rows = inputs.observations(model.grain, first, last)
    totals = daily_totals(compare(model, rows), first, last)
    return MemberDays(totals.day, totals.baseline, totals.measured, totals.covered_hours)
