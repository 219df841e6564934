"""Baselines tried on a history with no retrofit, where every apparent saving is an error."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from meterline.analysis.baselines.folds import FoldScheme, cross_validate
from meterline.analysis.baselines.sufficiency import check_sufficiency
from meterline.analysis.comparison import compare, daily_totals
from meterline.analysis.inputs import MeterInputs
from meterline.analysis.models import fit_model, model_grain
from meterline.analysis.models.base import Model
from meterline.analysis.series import clock
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.series.observations import Observations
from meterline.analysis.uncertainty.evidence import (
    Evidence,
    earlier_observations,
    gather_evidence,
    is_following,
)
from meterline.analysis.uncertainty.methods.calibrated import CalibratedBand
from meterline.schemas.config.calibration import Calibration
from meterline.schemas.config.models import DEFAULT_MODEL, ModelOptions
from meterline.schemas.errors import FitRefused
from meterline.schemas.readings import Floats, Ints
from meterline.schemas.vocabulary import BaselineKind, Grain

_ONE_DAY = timedelta(days=1)
_MOST_STARTS = 3  # spread over a long history
_HORIZON_MONTHS = 72  # five years of reporting, after works of up to one
_YEAR = 365


@dataclass(frozen=True, eq=False)
class History:
    """The local days from `first` to `last` of one meter, in which no retrofit is known."""

    name: str
    building: str  # histories of one building count as one
    site: str
    inputs: MeterInputs
    first: date
    last: date
    model: str = DEFAULT_MODEL
    options: ModelOptions = field(default_factory=ModelOptions)

    @property
    def months(self) -> int:
        """The whole months that it holds."""
        after = self.last + _ONE_DAY
        months = (after.year - self.first.year) * 12 + after.month - self.first.month
        return months - (after.day < self.first.day)

    def fit(
        self, first: date, last: date, grain: Grain | None, kind: BaselineKind
    ) -> tuple[Model, Observations]:
        """As the pipeline would, had the meter given readings of `grain`. May be refused."""
        order, own = list(Grain), self.inputs.grain(first, last)
        grain = model_grain(self.model, max(own, grain or own, key=order.index))
        rows = self.inputs.observations(grain, first, last)
        check_sufficiency(rows, self.model, self.options)
        return fit_model(self.model, rows, self.options, kind), rows

    def compared(self, model: Model, first: date, last: date) -> DailyTotals:
        rows = self.inputs.observations(model.grain, self.first, self.last)
        rows = rows.take((rows.day >= np.datetime64(first)) & (rows.day <= np.datetime64(last)))
        return daily_totals(compare(model, rows), first, last)


@dataclass(frozen=True, eq=False)
class Trial:
    building: str
    site: str
    kind: BaselineKind
    is_following: bool
    is_usual: bool  # a year's baseline, at the meter's own grain
    evidence: Evidence
    days: DailyTotals  # that came after the baseline and any works

    def band(self, calibration: Calibration) -> CalibratedBand:
        return CalibratedBand.of(self.evidence, calibration, self.kind, self.is_following)

    def errors(self, first: Ints, stop: Ints) -> Floats:
        return period_sums(self.days.savings, first, stop)


@dataclass(frozen=True)
class _Layout:
    end: int  # of the baseline, in months from the start of a two-year stretch
    months: int
    grain: Grain | None
    kind: BaselineKind = BaselineKind.PROJECT
    works_months: int = 0


def _layouts(turn: int) -> list[_Layout]:
    """Baselines of every length and grain. From meter to meter they end in different seasons."""
    short, tracking = 3 + turn % 8, BaselineKind.TRACKING
    return [
        _Layout(12, 12, None),
        _Layout(15 + 3 * (turn % 2), 12, Grain.DAILY, works_months=3 * (turn % 5)),
        _Layout(12, 12, Grain.BILLED),
        _Layout(6 + 3 * (turn % 3), 6, Grain.DAILY),
        _Layout(3 + 3 * (turn % 4), 3, Grain.DAILY),
        *(_Layout(12 + (turn + 4 * n) % 12, 12, Grain.DAILY, tracking) for n in range(3)),
        _Layout(short + turn % 11, short, Grain.DAILY, tracking),
        _Layout(12 + turn % 12, 12, Grain.BILLED, tracking),
    ]


def run_trials(history: History) -> list[Trial]:
    """Every layout that the history has room and data for."""
    years = max(history.months // 12 - 1, 1)
    turn = zlib.crc32(history.name.encode())
    # The last start, too, leaves years to be tested on where the history has them.
    latest = max(years - 3, min(years, _MOST_STARTS) - 1)
    starts = np.unique(np.linspace(0, latest, _MOST_STARTS).round().astype(int)).tolist()
    return [trial for year in starts for trial in _trials_from(history, 12 * year, turn + year)]


def _trials_from(history: History, offset: int, turn: int) -> Iterator[Trial]:
    seen = set()
    for layout in _layouts(turn):
        # In a short history the baseline ends sooner, to leave a month to be tested on.
        end = min(offset + layout.end, history.months - 1)
        if end < layout.months:
            continue
        start = clock.add_months(history.first, end - layout.months)
        after = clock.add_months(history.first, end)
        is_project = layout.kind == BaselineKind.PROJECT
        horizon = _HORIZON_MONTHS if is_project else 1
        last = min(clock.add_months(after, horizon) - _ONE_DAY, history.last)
        works = min(layout.works_months, (history.months - end) // 3)
        try:
            model, rows = history.fit(start, after - _ONE_DAY, layout.grain, layout.kind)
        except FitRefused:
            continue
        if (key := (start, after, model.grain, layout.kind)) in seen:
            continue  # two layouts came to the same thing
        seen.add(key)
        days = history.compared(model, clock.add_months(after, works), last)
        validation = cross_validate(model, rows, FoldScheme.LEAVE_ONE_MONTH_OUT)
        earlier = earlier_observations(history.inputs, model.grain, start) if is_project else None
        evidence = gather_evidence(model, rows, validation, earlier)
        if days.covered_hours.any() and evidence.usual_rate:
            follows, is_usual = is_following(model, layout.kind), layout.grain is None
            yield Trial(
                history.building, history.site, layout.kind, follows, is_usual, evidence, days
            )


def month_periods(days: DailyTotals) -> tuple[Ints, Ints]:
    """The calendar months that hold any usable time."""
    first = np.unique(days.day.astype("datetime64[M]"), return_index=True)[1]
    return _covered(days, first, np.append(first[1:], len(days)))


def year_periods(days: DailyTotals) -> tuple[Ints, Ints]:
    """The whole years that hold any usable time; or all the days, if they are fewer."""
    first = np.arange(max(len(days) // _YEAR, 1)) * _YEAR
    return _covered(days, first, np.minimum(first + _YEAR, len(days)))


def tested_periods(trial: Trial) -> dict[str, tuple[Ints, Ints]]:
    """Periods of each length on which a band is judged; of days and weeks, an even sample."""
    count = len(trial.days)
    first, stop = month_periods(trial.days)
    every = 1 if count <= 366 else 5
    periods = {"month": (first[::every], stop[::every])}
    if len(first) > 1:
        periods["total"] = year_periods(trial.days)
        periods["to_date"] = np.zeros_like(stop[2::4]), stop[2::4]
    if trial.evidence.grain != Grain.BILLED:
        step = 3 if count <= 62 else 23 if count <= 366 else 67  # none keeps to one weekday
        day = np.arange(trial.evidence.last_day % step, count, step)
        week = day[day + 7 <= count][::2]
        periods["day"] = _covered(trial.days, day, day + 1)
        periods["week"] = _covered(trial.days, week, week + 7)
    return {name: period for name, period in periods.items() if len(period[0])}


def _covered(days: DailyTotals, first: Ints, stop: Ints) -> tuple[Ints, Ints]:
    is_covered = period_sums(days.covered_hours, first, stop) > 0
    return first[is_covered], stop[is_covered]
