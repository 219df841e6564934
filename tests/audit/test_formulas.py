"""A spreadsheet that evaluates each model's formulas gets the model's predictions."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from support import models
from support.spreadsheets import column, read, recalculated

from meterline.analysis.audit import auto_model
from meterline.analysis.audit.rows import recompute
from meterline.analysis.baselines.windows import BaselineWindow
from meterline.analysis.models import _FAMILIES, fit_model
from meterline.analysis.savings.project import ProjectBaseline, ProjectPeriod
from meterline.analysis.series.adjustments import Adjustable
from meterline.report.workbook import write_workbook
from meterline.schemas.config.models import ModelOptions
from meterline.schemas.errors import MeterlineError
from meterline.schemas.pipeline import BEGINNING
from meterline.schemas.vocabulary import BaselineKind

WINDOW = BaselineWindow(BaselineKind.PROJECT, *models.BASELINE, models.NEXT_YEAR[0], None)
FIRST, LAST = date(2022, 11, 3), date(2022, 11, 8)  # the clocks go back on the 6th
OFFICE = models.meter(models.noisy(models.office(models.weather())))
BOILER = models.meter(models.noisy(models.boiler(models.weather() + 6 * models.IS_OPEN)))
OUTPUT = pd.Series(np.random.default_rng(3).uniform(0, 9, len(models.HOURS)), models.HOURS)
PLANT = models.meter(OFFICE.use.value + 4 * OUTPUT.to_numpy(), variables={"output": OUTPUT})
CASES = [
    ("auto", "hourly", BOILER, {}),
    ("auto", "hourly", PLANT, {"follow_recent_level": True}),
    ("auto", "daily", PLANT, {"follow_recent_level": True}),
    ("auto", "billed", models.billed(OFFICE), {}),
    ("towt", "hourly", OFFICE, {"unoccupied_pieces": 1}),
    ("day_time_temperature", "hourly", OFFICE, {}),
    ("dtt_season", "hourly", OFFICE, {}),
    ("5p", "daily", OFFICE, {"split_weekends": True}),
    ("polynomial", "daily", OFFICE, {}),
    ("day_change_point", "daily", OFFICE, {}),
    ("degree_day", "billed", models.billed(OFFICE), {}),
]


def recomputed(name, grain, inputs, options, suffix=""):
    model = fit_model(name, inputs.observations(grain, *models.BASELINE), ModelOptions(**options))
    baselines, adjustable = [ProjectBaseline(1, WINDOW, model, None)], Adjustable(inputs)
    days = (models.BASELINE[0], models.NEXT_YEAR[1], int(inputs.use.end[-1]))
    (segment,) = ProjectPeriod(adjustable, baselines, BEGINNING, *days).segments([])
    return recompute(segment, adjustable.loads([]), [FIRST], LAST, suffix)


def test_every_family_is_evaluated_to_its_own_predictions(tmp_path):
    parts = [recomputed(*case, suffix=f" {n}") for n, case in enumerate(CASES)]
    assert {type(part.baseline.model) for part in parts} == set(_FAMILIES)
    # A second copy of one model, whose intercept is then raised in the sheet alone.
    changed = recomputed("polynomial", "daily", OFFICE, {}, " changed")
    cells = changed.sheets[1].tables[0].columns
    cells[1] = replace(cells[1], content=cells[1].content + np.array([1, 0, 0]))
    path = tmp_path / "models.xlsx"
    write_workbook([sheet for part in (*parts, changed) for sheet in part.sheets], path)

    (calculated,), stored = recalculated(path), read(path)
    for part in parts:
        own = part.baseline.model.predict(part.rows)
        for book in (calculated, stored):
            found = column(book[part.table.sheet], "prediction")
            assert found == pytest.approx(own, rel=1e-10, abs=1e-9), part.baseline.model
    moved = changed.baseline.model.predict(changed.rows) + changed.rows.hours
    assert column(calculated["Rows changed"], "prediction") == pytest.approx(moved)


def test_formulas_that_miss_the_model_are_refused(monkeypatch):
    monkeypatch.setattr(
        auto_model, "variable_values", lambda model, rows, design: {"output": np.ones(len(design))}
    )
    with pytest.raises(MeterlineError, match="do not give its predictions"):
        recomputed("auto", "daily", PLANT, {})
