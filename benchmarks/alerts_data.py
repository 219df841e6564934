"""Each real case's second year against its baselines, as the pipeline would publish it."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from cases import Case

from meterline.analysis.alerts.diagnosis import Hours
from meterline.analysis.baselines.fitting import fit_baseline, window_observations
from meterline.analysis.baselines.windows import BaselineWindow, due_windows
from meterline.analysis.comparison import compare, daily_totals
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.series import clock
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.observations import Observations
from meterline.analysis.series.opening_hours import by_week, found_hours
from meterline.analysis.uncertainty.assessment import assess
from meterline.analysis.uncertainty.band import Band
from meterline.schemas.alert_kinds import Pattern
from meterline.schemas.config.meterline_toml import Meter
from meterline.schemas.readings import Floats, Mask
from meterline.schemas.vocabulary import BaselineKind, Grain

RISE = 0.30
RISES_A_CASE = 6
CATCH_DAYS = 14
SAVING = 0.2
# A fault adds this much of the mean use over its first four weeks, and begins between these days.
FAULT_SIZES, FAULT_DAYS = (0.1, 0.3), (90, 320)
_OF_WEATHER = (Pattern.COLD_WEATHER, Pattern.HOT_WEATHER)


class Published(NamedTuple):
    """The days under one baseline."""

    days: DailyTotals
    band: Band | None
    usual_use: float


@dataclass(frozen=True)
class Fault:
    """Planted in a project that saves `SAVING`, and apart from that in a meter with no project."""

    pattern: Pattern
    day: date
    extra: Floats  # for each hour of `Prepared.rows`
    project: Published
    project_hours: Hours
    tracking: list[Published]
    tracking_hours: Hours  # against the tracking baseline of `day`


@dataclass(frozen=True)
class Prepared:
    case: Case
    # From the last months of the first year, which the first weeks of the second look back on.
    tracking: list[Published]
    # By the first day of a planted rise, the same months up to the one in which time runs out.
    risen: dict[date, list[Published]]
    faults: list[Fault]
    rows: Observations  # the hours of the second year
    is_open: Mask  # by hour of the week, as the first year shows it


def prepare(case: Case, inputs: MeterInputs) -> Prepared:
    meter = Meter(site=case.site, fuel=case.fuel, source={"path": "use.csv"})
    (first, last), use = case.reporting, inputs.use
    windows = due_windows(meter, case.baseline[0], last)
    windows = [w for w in windows if w.applies_from >= clock.month_start(first, -2)]
    fits = {window: _fit(meter, inputs, window) for window in windows}
    months = {window: _publish(inputs, window, fits[window], last) for window in windows}

    def with_use(values: Floats) -> MeterInputs:
        return replace(inputs, use=replace(use, value=values))

    def tracked(planted: MeterInputs, day: date) -> Iterator[Published | None]:
        for window in windows:
            if window.applies_until < day:
                yield months[window]
            elif window.applies_from <= day + timedelta(days=CATCH_DAYS):
                fit = fits[window] if window.window_end < day else _fit(meter, planted, window)
                yield _publish(planted, window, fit, last)

    risen = {}
    for day in _rise_days(case):
        is_risen = use.start >= clock.day_start(day, case.timezone)
        risen[day] = list(filter(None, tracked(with_use(use.value * (1 + RISE * is_risen)), day)))

    faults, frozen = [], BaselineWindow(BaselineKind.PROJECT, *case.baseline, first, None)
    project, rows = _fit(meter, inputs, frozen), inputs.observations(Grain.HOURLY, first, last)
    place = np.clip(np.searchsorted(rows.start, use.start), 0, len(rows) - 1)
    for pattern, day, extra in _faults(case, rows) if project else ():
        own = next((fits[w] for w in windows if w.applies_from <= day <= w.applies_until), None)
        if own is not None:
            alone = with_use(use.value + extra[place])
            saving = with_use(use.value * (1 - SAVING) + extra[place])
            of_project = _publish(saving, frozen, project, last), _hours(saving, project, case)
            of_meter = list(filter(None, tracked(alone, day))), _hours(alone, own, case)
            faults.append(Fault(pattern, day, extra, *of_project, *of_meter))
    earlier = inputs.observations(Grain.HOURLY, *case.baseline)
    rate = np.where(np.isin(earlier.day, earlier.holidays), np.nan, earlier.rate)
    weeks = (by_week(earlier.day, earlier.hour, each) for each in (rate, earlier.temperature))
    tracking = list(filter(None, months.values()))
    return Prepared(case, tracking, risen, faults, rows, found_hours(*weeks)[-1])


def _faults(case: Case, rows: Observations) -> Iterator[tuple[Pattern, date, Floats]]:
    """One of each, with drawn hours and thresholds. Those of the weather begin in their season."""
    rng = np.random.default_rng(zlib.crc32(f"faults of {case.name}".encode()))
    hour, is_weekend, celsius = (
        rows.hour,
        rows.weekday >= 5,
        np.nan_to_num(rows.temperature, nan=14),
    )
    is_open = (hour >= rng.integers(6, 10)) & (hour < rng.integers(16, 20))
    shapes = {
        Pattern.NIGHT: (hour >= rng.integers(19, 25)) | (hour < rng.integers(5, 8)),
        Pattern.WEEKEND: is_weekend & (is_open | (rng.random() < 0.5)),
        Pattern.OCCUPIED_HOURS: is_open & ~is_weekend,
        Pattern.COLD_WEATHER: np.maximum(rng.uniform(10, 18) - celsius, 0),
        Pattern.HOT_WEATHER: np.maximum(celsius - rng.uniform(14, 22), 0),
        Pattern.ROUND_THE_CLOCK: np.ones(len(rows)),
        Pattern.WITH_THE_LOAD: np.nan_to_num(rows.rate),
    }
    for pattern, shape in shapes.items():
        for row in rng.permutation(np.arange(*FAULT_DAYS)).tolist():
            day = case.reporting[0] + timedelta(days=row)
            month = shape[24 * row : 24 * (row + 28)]
            if month.mean() >= 1 or (pattern not in _OF_WEATHER and month.any()):
                size = rng.uniform(*FAULT_SIZES) * np.nanmean(rows.rate) / month.mean()
                yield pattern, day, size * shape * (rows.day >= np.datetime64(day))
                break


def _hours(inputs: MeterInputs, fitted, case: Case) -> Hours:
    rows = inputs.observations(Grain.HOURLY, *case.reporting)
    return Hours.of(rows, compare(fitted[0].model, rows), np.full(len(rows), np.nan))


def _rise_days(case: Case) -> list[date]:
    """One day drawn from each equal part of the year."""
    rng = np.random.default_rng(zlib.crc32(case.name.encode()))
    shares = (np.arange(RISES_A_CASE) + rng.random(RISES_A_CASE)) / RISES_A_CASE
    return [case.reporting[0] + timedelta(days=int(s * (365 - CATCH_DAYS))) for s in shares]


def _fit(meter: Meter, inputs: MeterInputs, window: BaselineWindow):
    observations = window_observations(inputs, meter, window)
    fit = fit_baseline(meter, observations, window.kind)
    if fit.model is None:
        return None
    assessment = assess(fit.model, observations, meter.uncertainty, window.kind)
    if assessment.band is None:
        return None
    folds = assessment.validation.folds
    days = sum((fold.test_end - fold.test_start).days + 1 for fold in folds)
    return fit, assessment.band.blind(), sum(abs(fold.measured) for fold in folds) / days


def _publish(inputs: MeterInputs, window: BaselineWindow, fitted, last: date) -> Published | None:
    if fitted is None:
        return None
    fit, band, usual_use = fitted
    span = window.applies_from, window.applies_until or last
    comparison = compare(fit.model, inputs.observations(fit.grain, *span))
    return Published(daily_totals(comparison, *span), band, usual_use)
