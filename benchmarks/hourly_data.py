"""A project on real hourly readings, worked out as the pipeline does but with no warehouse."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Self

from meterline.analysis.baselines.fitting import fit_baseline, window_observations
from meterline.analysis.baselines.windows import project_window
from meterline.analysis.hourly.demand_errors import DemandErrors
from meterline.analysis.hourly.profiles import Profile, fit_profile
from meterline.analysis.hourly.project_hours import ProjectHours
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.quality.outages import is_unusable
from meterline.analysis.quality.screening import MeterScreening
from meterline.analysis.savings.coverage import Coverage
from meterline.analysis.savings.project import ProjectBaseline, ProjectPeriod
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.series import clock
from meterline.analysis.series.adjustments import Adjustable
from meterline.analysis.uncertainty.assessment import assess
from meterline.analysis.uncertainty.methods.calibrated import CalibratedBand
from meterline.schemas.config.meterline_toml import Meter
from meterline.schemas.pipeline import BEGINNING
from meterline.schemas.readings import Readings


@dataclass(frozen=True, eq=False)
class Trial:
    meter: Meter
    inputs: MeterInputs  # after the quality checks
    baseline: ProjectBaseline
    profile: Profile
    last_day: date

    @classmethod
    def of(
        cls, inputs: MeterInputs, window: tuple[date, date], last_day: date, model: str = "auto"
    ) -> Self:
        project = {"baseline": window, "reporting_start": window[1] + timedelta(days=1)}
        table = {"site": "", "fuel": inputs.fuel, "source": {"path": "-"}, "model": model}
        meter = Meter.model_validate(table | {"project": project})
        found = MeterScreening(inputs.use, inputs.timezone, meter.quality, None, inputs.fuel)
        excluded = [(each.start, each.end) for each in found.findings() if each.is_excluded]
        inputs = replace(inputs, use=inputs.use.take(~is_unusable(inputs.use, excluded)))
        own = project_window(meter.project)
        rows = window_observations(inputs, meter, own)
        fit = fit_baseline(meter, rows, own.kind)
        if fit.model is None:
            raise ValueError(fit.refusal.message)
        band: CalibratedBand = assess(fit.model, rows, meter.uncertainty, own.kind).band
        baseline = ProjectBaseline(
            0, own, fit.model, band.reading_from(own.applies_from), evidence=band.evidence
        )
        return cls(meter, inputs, baseline, fit_profile(baseline, inputs, 15), last_day)

    @property
    def start(self) -> date:
        return self.baseline.window.applies_from

    def errors(self, confidence: float = 0.9) -> DemandErrors:
        return DemandErrors(
            self.baseline.band.blind(), [self.baseline], {0: self.profile}, confidence
        )

    def reporting(self, use: Readings | None = None) -> tuple[ProjectHours, ProjectDays]:
        """With other readings in place of its own, if they are given."""
        inputs = Adjustable(self.inputs if use is None else replace(self.inputs, use=use))
        until = clock.day_end(self.last_day, self.inputs.timezone)
        period = ProjectPeriod(inputs, [self.baseline], self.start, BEGINNING, self.last_day, until)
        (segment,) = period.segments([])
        days = ProjectDays.of(
            segment.totals, segment.totals, None, Coverage.of(period, [segment], [])
        )
        return ProjectHours(period, [segment], [], {0: self.profile}, self.start), days
