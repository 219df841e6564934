"""Real meters' days after a baseline, and the savings that are planted in them."""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from cases import is_chosen_on, long_meters, schools
from coverage_data import (
    LAST_ORDINARY_YEAR,
    cached,
    calibration_trials,
    case_histories,
    checked,
    fold_of,
    held_out,
    history_of,
)

from meterline.analysis.alerts.cadence import Cadence
from meterline.analysis.alerts.reporting_period import ReportingPeriod
from meterline.analysis.baselines.windows import project_window
from meterline.analysis.payable.holds import find_holds
from meterline.analysis.savings.coverage import Coverage
from meterline.analysis.savings.project import ProjectBaseline
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.uncertainty.assessment import Assessor
from meterline.analysis.uncertainty.band import Band
from meterline.analysis.uncertainty.methods.calibrated import CalibratedBand
from meterline.analysis.uncertainty.trials import History
from meterline.schemas.config import meterline_toml as settings
from meterline.schemas.config.calibration import Calibration
from meterline.schemas.errors import FitRefused
from meterline.schemas.readings import Floats, Mask
from meterline.schemas.uncertainty import UncertaintyOptions
from meterline.schemas.vocabulary import BaselineKind, Fuel, Grain

YEAR, YEARS = 365, 5
HEATING_LIMIT = 12  # a day's mean, in degrees C


@dataclass(frozen=True, eq=False)
class Project:
    """One year of reporting, or five, with nothing planted yet."""

    name: str
    building: str
    source: str  # histories, buildings or schools
    fuel: Fuel
    grain: Grain
    days: DailyTotals
    band: Band
    usual_use: float

    @property
    def kind(self) -> str:
        return f"{self.fuel}{' bills' * (self.grain == Grain.BILLED)}"

    @property
    def is_chosen_on(self) -> bool:
        return self.source != "schools" and is_chosen_on(self.building)

    def draws(self) -> np.random.Generator:
        return np.random.default_rng(zlib.crc32(self.name.encode()))

    def first_year(self) -> "Project":
        return replace(self, days=self.days.take(slice(YEAR)))

    @property
    def cadence(self) -> Cadence:
        cadence = Cadence(self.grain, self.days.day[-1].item())
        return cadence.under(self.grain, self.days.day[0].item())

    def with_saving(self, saved: Floats, stated: float | None) -> ReportingPeriod:
        if self.grain == Grain.BILLED:
            _, month = np.unique(self.days.day.astype("datetime64[M]"), return_inverse=True)
            saved = (np.bincount(month, saved) / np.bincount(month))[month]
        days = replace(self.days, measured=self.days.measured - saved)
        held = self._held(days, stated)
        return ReportingPeriod(days, self.band, 0.9, self.usual_use, held, self.fuel, stated)

    def _held(self, days: DailyTotals, stated: float | None) -> Floats:
        """As one load would hold them, had the works taken no time."""
        start = days.day[0].item()
        window = start - timedelta(days=YEAR), start - timedelta(days=1)
        project = settings.Project(baseline=window, reporting_start=start, expected_savings=stated)
        meter = settings.Meter(site="s", fuel=self.fuel, source={"path": "u.csv"}, project=project)
        model = SimpleNamespace(grain=self.grain)  # all that holds ask of it
        baseline = ProjectBaseline(
            0, project_window(project), model, self.band, evidence=self.band.evidence
        )
        whole = Coverage(days.day, *np.zeros((len(Coverage.figures()), len(days))))
        table = ProjectDays.of(days, days, None, whole)
        return find_holds(table, meter, [baseline])[0].doubted


def _by_weather(project: Project, degrees: Floats, share: float) -> Floats:
    degrees = np.nan_to_num(degrees) * project.days.covered_hours / 24
    saved = share * project.usual_use * degrees / max(degrees.mean(), 0.5)
    return np.minimum(saved, 0.6 * project.days.measured)


def _cooling(project: Project) -> Floats:
    celsius = project.days.temperature
    return _by_weather(project, np.maximum(celsius - np.nanquantile(celsius, 0.65), 0), 0.06)


def _in_winter(project: Project) -> Floats:
    month = project.days.day.astype("datetime64[M]").astype(np.int64) % 12 + 1
    return 0.3 * project.days.measured * np.isin(month, (11, 12, 1, 2, 3))


# The energy saved on each day.
SAVINGS: dict[str, Callable[[Project], Floats]] = {
    "20%": lambda project: 0.2 * project.days.measured,
    "10%": lambda project: 0.1 * project.days.measured,
    "fixed amount": lambda project: np.minimum(
        0.2 * project.usual_use * project.days.covered_hours / 24, 0.9 * project.days.measured
    ),
    "heating": lambda project: _by_weather(
        project, np.maximum(15 - project.days.temperature, 0), 0.12
    ),
    "cooling": _cooling,
    "November to March": _in_winter,
}


def season(project: Project, saving: str) -> Mask:
    """The days by which a delay is counted: those on which there is much to lose."""
    celsius = project.days.temperature
    if saving == "cooling":
        return celsius > np.nanquantile(celsius, 2 / 3)
    if saving == "heating" or project.fuel != Fuel.ELECTRICITY:
        return celsius < HEATING_LIMIT
    return np.ones(len(celsius), bool)


def load_projects(cache: Path | None) -> list[Project]:
    """No building's band has constants that saw it."""
    by_fold = cached(
        cache, "by_fold", lambda: held_out(cached(cache, "trials", calibration_trials), fold_of)
    )

    def projects() -> Iterator[Project | None]:
        for history in case_histories():
            calibration = by_fold[fold_of(history)]
            yield _project(history, history.first.year, 1, None, calibration, "buildings")
        for meter in checked(long_meters()):
            whole = {year for year in meter.whole_years if year <= LAST_ORDINARY_YEAR}
            history = history_of(meter, min(meter.whole_years), max(meter.whole_years))
            for year in sorted(whole):
                years = next(n for n in range(YEARS + 2) if year + n + 1 not in whole or n > YEARS)
                for grain in (None, Grain.BILLED):
                    yield _project(
                        history, year, years, grain, by_fold[fold_of(meter)], "histories"
                    )

    def of_schools() -> Iterator[Project | None]:
        for meter in checked(schools("HtDH", Fuel.HOT_WATER)):
            history = history_of(meter, min(meter.whole_years), max(meter.whole_years))
            for year in sorted(meter.whole_years):
                years = int(year + 1 in meter.whole_years)
                yield _project(history, year, years, None, by_fold[fold_of(meter)], "schools")

    return [
        *cached(cache, "projects", lambda: list(filter(None, projects()))),
        *cached(cache, "school_heat", lambda: list(filter(None, of_schools()))),
    ]


def _project(
    history: History, year: int, years: int, grain: Grain | None, of: Calibration, source: str
) -> Project | None:
    """`years` whole ones follow the baseline. With one to spare, the works take 0 to 9 months."""
    if not years:
        return None
    try:
        model, rows = history.fit(date(year, 1, 1), date(year, 12, 31), grain, BaselineKind.PROJECT)
    except FitRefused:
        return None
    name, reported = f"{history.name} {year}", YEARS if years >= YEARS else 1
    start = date(year + 1, 1 + 3 * (zlib.crc32(name.encode()) % 4) * (years > reported), 1)
    days = history.compared(model, start, start + timedelta(days=reported * YEAR - 1))
    if (days.covered_hours >= 12).mean() < 0.7:
        return None
    evidence = Assessor(model, rows, UncertaintyOptions()).band("calibrated").evidence
    band = CalibratedBand.of(evidence, of).blind()
    heading = name, history.building, source, history.inputs.fuel, model.grain
    return Project(*heading, days, band, 24 * evidence.usual_rate)
