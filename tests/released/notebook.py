"""An analyst's work on a release's frozen series, through the names that the docs show."""

import contextlib
import io
from dataclasses import asdict
from datetime import date

import numpy as np
import pandas as pd
from released.internals import read_calibration

from meterline.analysis import measure_savings
from meterline.analysis.comparison import compare, daily_totals
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.metrics import fit_metrics
from meterline.analysis.models import fit_model
from meterline.analysis.uncertainty.assessment import Assessor
from meterline.schemas.uncertainty import UncertaintyOptions
from meterline.schemas.vocabulary import Grain

# The years and the clock of the examples in the docs.
BASELINE = (date(2022, 1, 1), date(2022, 12, 31))
LATER = (date(2023, 1, 1), date(2023, 12, 31))
ZONE = "Europe/London"
# A day, a month, a summer and the year, as rows of the later year's days.
FIRST, STOP = np.array([10, 31, 151, 0]), np.array([11, 59, 243, 365])
_CLOSURES = [(date(2022, 8, 1), date(2022, 8, 14)), (date(2023, 8, 7), date(2023, 8, 20))]
# These steps come to every hour of the day and every day of the week.
_SAMPLE_STEP = {"hourly": 37, "daily": 3, "billed": 1}


class Notebook:
    def __init__(self, release):
        self.release = release
        series = pd.read_csv(release.folder / "series.csv.xz")
        series.index = pd.date_range(BASELINE[0], periods=len(series), freq="h", tz=ZONE)
        self.use, self.temperature = series["use"], series["temperature"]
        given = {"timezone": ZONE, "country": "GB"}
        extras = {"variables": {"visitors": series["visitors"]}, "calendar": {"closed": _CLOSURES}}
        self._meters = {
            False: MeterInputs.from_series(self.use, self.temperature, **given),
            True: MeterInputs.from_series(self.use, self.temperature, **given, **extras),
        }
        if (sun := series.get("irradiance")) is not None:
            self._meters["irradiance"] = MeterInputs.from_series(
                self.use - sun / 30, self.temperature, **given, irradiance=sun
            )

    def observations(self, grain, period, has_variables=False):
        return self._meters[has_variables].observations(Grain(grain), *period)

    def predictions(self, model, has_variables=False):
        later = self.observations(model.grain, LATER, has_variables)
        return model.predict(later)[:: _SAMPLE_STEP[model.grain]].tolist()

    def days(self, model):
        return daily_totals(compare(model, self.observations(model.grain, LATER)), *LATER)

    def half_widths(self, band, model):
        days = self.days(model)
        return [band.half_widths(days, FIRST, STOP, level).tolist() for level in (0.68, 0.9)]

    def returned_objects(self):
        """What the documented calls return. Their classes may be named anything."""
        baseline = self.observations("daily", BASELINE)
        model = fit_model("2p", baseline)
        return {
            "model": model,
            "metrics": fit_metrics(model, baseline),
            "band": Assessor(model, baseline, UncertaintyOptions()).band("calibrated"),
            "days": self.days(model),
            "result": measure_savings(
                self.use,
                self.temperature,
                timezone=ZONE,
                baseline=BASELINE,
                reporting_start=LATER[0],
                model="2p",
            ),
        }

    def run_examples(self, examples):
        """Runs each page's examples as they were printed, with what they take as given."""
        names = {"use": self.use, "temperature": self.temperature}
        for code in examples.values():
            with contextlib.redirect_stdout(io.StringIO()):
                exec(code, names)
            model, baseline = names["model"], names["baseline"]
            days = self.days(model)
            names |= {"observations": baseline, "days": days, "first": FIRST, "stop": STOP}
        return {
            "metrics": asdict(fit_metrics(model, baseline)),
            "predicted": names["predicted"][:: _SAMPLE_STEP["hourly"]].tolist(),
            "savings": float((days.baseline - days.measured).sum()),
            "half_widths": self.half_widths(names["band"], model),
            "half_widths_with_own_calibration": self._with_own_calibration(),
        }

    def _with_own_calibration(self):
        calibration = read_calibration(self.release.folder / "project", "calibration.json")
        baseline = self.observations("daily", BASELINE)
        model = fit_model("2p", baseline)
        assessor = Assessor(model, baseline, UncertaintyOptions(), calibration=calibration)
        return self.half_widths(assessor.band("calibrated"), model)
