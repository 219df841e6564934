"""What a baseline needs beside its own model, to be told by the hour."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from meterline.analysis.demand.metered_peaks import finest_interval, hourly_peaks
from meterline.analysis.demand.peak_model import PeakModel
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.models import fit_model
from meterline.analysis.models.base import Model
from meterline.analysis.models.fitted import is_fitted
from meterline.analysis.savings.project import ProjectBaseline
from meterline.analysis.series import clock
from meterline.analysis.series.clock import HourGrid
from meterline.analysis.series.derived import combine
from meterline.analysis.series.intervals import near
from meterline.analysis.series.timetable import spread
from meterline.schemas.errors import FitRefused
from meterline.schemas.readings import Floats, Readings
from meterline.schemas.vocabulary import Grain


@dataclass(frozen=True)
class Profile:
    """Both are None where the baseline's readings are longer than an hour."""

    model: Model | None = None  # of the hours, where the baseline's own is of days or bills
    peaks: PeakModel | None = None


def net_of(use: Readings, generation: Readings | None, grid: HourGrid) -> tuple[Readings, Floats]:
    """What the grid supplied, and the generation in each hour."""
    if generation is None:
        return use, np.zeros(len(grid.start))
    hourly = spread(generation.start, generation.end, generation.value, grid)
    return combine([use, generation], [1, -1], use.unit), hourly


def fit_profile(
    baseline: ProjectBaseline,
    inputs: MeterInputs,
    demand_minutes: int | None,
    generation: Readings | None = None,
) -> Profile:
    """From the inputs that it was fitted on. With no `demand_minutes`, peaks are not modelled."""
    days, options = (
        (baseline.window.window_start, baseline.window.window_end),
        baseline.model.options,
    )
    if inputs.grain(*days) != Grain.HOURLY:
        return Profile()
    rows, model = inputs.observations(Grain.HOURLY, *days), None
    if baseline.model.grain != Grain.HOURLY:
        with suppress(FitRefused):
            model = fit_model("auto", rows, options)
        if model is None:
            return Profile()
    if demand_minutes is None:
        return Profile(model)
    grid = clock.hour_grid(*days, inputs.timezone)
    net, generated = net_of(near(inputs.use, grid.start[0], grid.end[-1]), generation, grid)
    minutes = finest_interval(net, demand_minutes)
    predicted = (model or baseline.model).predict(rows) / rows.hours
    predicted[~is_fitted(rows, options)] = np.nan
    peaks, means = (hourly_peaks(net, grid, each) + generated for each in (minutes, 60))
    return Profile(model, PeakModel.fit(grid, predicted, peaks, means, minutes))
