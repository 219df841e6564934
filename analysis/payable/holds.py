"""Which savings are kept out of what is payable until a person explains them.

docs/payments.md states the rules.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from meterline.analysis.payable import falls
from meterline.analysis.payable.falls import Fall, Levels, find_falls
from meterline.analysis.payable.unheld import Acceptance, Doubt, Hold, Unheld
from meterline.analysis.savings.project import ProjectBaseline
from meterline.analysis.savings.project_days import ProjectDays
from meterline.analysis.series.intervals import runs
from meterline.analysis.uncertainty.evidence import Evidence
from meterline.schemas.attention import HoldCause
from meterline.schemas.config.meterline_toml import Project
from meterline.schemas.readings import Floats, Ints, Mask
from meterline.schemas.vocabulary import Grain

# Under this share of the usual use, as with a boiler in summer, a day says little.
_IDLE = 0.25
_FEWEST_HOURS = 8
# Shares of the baseline: a dead meter, use too low to credit at all, and the least believed.
_DEAD = 0.05
_NEARLY_NOTHING = 0.25
_LEAST_BELIEVED = 0.45
# Stands in for `expected_savings` where a project states none.
_USUAL_SAVINGS = 0.2
# What a meter on a tenth of its scale reads, with a saving of up to 40% or none.
_A_TENTH = (0.055, 0.125)
_DEAD_DAYS, _DEAD_DAYS_AT_THE_END = 5, 3
_NEGATIVE_HOURS = 3
_UNSEEN_WEEKS = 2
# Of the baseline: by how much a saving may exceed the one measured before it, and not be held.
_CARRY_TOLERANCE, _UNSEEN_TOLERANCE = 0.03, 0.05
# A saving that is lost brings use back to the baseline; above this, the building has changed.
_GROWN = 1.05
_MONTH = 28


@dataclass(frozen=True)
class Claim:
    """Days whose savings another meter, on the same readings, counts or was paid for."""

    meter_id: str
    period_start: date
    period_end: date


def find_holds(
    days: ProjectDays,
    project: Project,
    baselines: Sequence[tuple[ProjectBaseline, Evidence | None]],
    acceptances: Sequence[Acceptance] = (),
    claims: Sequence[Claim] = (),
    is_difference: bool = False,
) -> tuple[ProjectDays, list[Hold]]:
    """The days with their held savings filled in, and the holds, oldest first."""
    unheld, counted = Unheld.of(days, acceptances), days.position(project.counted_from)
    for claim in claims:
        first = max(days.position(claim.period_start), counted)
        if first < (stop := days.position(claim.period_end, "right")):
            cause = HoldCause.COUNTED_ELSEWHERE
            unheld.hold(Doubt(cause, first, stop, other_meter_id=claim.meter_id))
    _hold_estimates(unheld, counted)
    if is_difference:
        for first, stop in _spells(days.negative_hours >= _NEGATIVE_HOURS, counted):
            unheld.hold(Doubt(HoldCause.NEGATIVE_USE, first, stop))

    edges = [max(days.position(each.window.applies_from), counted) for each, _ in baselines]
    for (baseline, evidence), first, stop in zip(
        baselines, edges, [*edges[1:], len(days)], strict=True
    ):
        if first < stop:
            _UnderBaseline(unheld, project, baseline, evidence, first, stop).hold_all()
    covered = np.where(days.covered_hours > 0, days.covered_hours, 1)
    unbelieved = ((days.covered_hours - unheld.hours) / covered).round(9)
    held_days = replace(days, savings_held=unheld.held.round(9), unbelieved_share=unbelieved)
    return held_days, sorted(unheld.holds, key=lambda hold: (hold.period_start, hold.cause))


def _spells(is_marked: Mask, counted: int) -> Iterator[tuple[int, int]]:
    """Runs of marked days from row `counted` on, joined where they are under a month apart."""
    rows = counted + np.flatnonzero(is_marked[counted:])
    for spell in np.split(rows, np.flatnonzero(np.diff(rows) > _MONTH) + 1):
        if len(spell):
            yield int(spell[0]), int(spell[-1]) + 1


def _hold_estimates(unheld: Unheld, counted: int) -> None:
    days = unheld.days
    for first, stop in _spells((days.estimated_hours > 0) & (unheld.hours > 0), counted):
        own, is_left = days.take(slice(first, stop)), unheld.hours[first:stop] > 0
        shared = own.savings_shared * own.estimated_hours / np.maximum(own.covered_hours, 1e-9)
        parts = (own.estimated_baseline, own.estimated_measured + shared, own.estimated_hours)
        doubt = Doubt(HoldCause.ESTIMATED_READINGS, first, stop)
        baseline, measured, hours = (part * is_left for part in parts)
        unheld.take_out(doubt, baseline, measured, hours)


@dataclass(frozen=True, eq=False)
class _UnderBaseline:
    """The rows from `first` up to `stop`, which one baseline applies to."""

    unheld: Unheld
    project: Project
    baseline: ProjectBaseline
    evidence: Evidence | None
    first: int
    stop: int

    def hold_all(self) -> None:
        carried = self._hold_carried_savings()
        telling = self._telling_rows()
        of_falls = self._falls(telling, carried)
        for doubt in (*self._dead_days(telling, of_falls), *of_falls):
            self.unheld.hold(doubt)
        self._hold_unseen_seasons(carried)

    @property
    def _is_own(self) -> Mask:
        row = np.arange(len(self.unheld.days))
        is_own: Mask = (row >= self.first) & (row < self.stop)
        return is_own

    def _telling_rows(self) -> Ints:
        is_busy = self._is_busy(self.unheld.baseline, self.unheld.hours)
        return np.flatnonzero(self._is_own & is_busy)

    def _is_busy(self, baseline: Floats, hours: Floats) -> Mask:
        usual_rate = self.evidence.usual_rate if self.evidence else 0.0
        return (baseline > _IDLE * usual_rate * hours + 1e-9) & (hours >= _FEWEST_HOURS)

    def _earliest(self, telling: Ints, row: int) -> int:
        """The day after the last that showed use as it was; or else the works' first day."""
        earlier = telling[telling < row]
        is_first = self.baseline.adjustment is None
        return int(earlier[-1]) + 1 if len(earlier) else 0 if is_first else self.first

    def _hold_carried_savings(self) -> float | None:
        """Returns the saving that a new baseline's first days should then show."""
        if (adjustment := self.baseline.adjustment) is None:
            return None
        carried, supported = adjustment.carry_savings, self._supported_savings()
        if carried <= supported + _CARRY_TOLERANCE:
            return carried
        doubt = Doubt(HoldCause.UNSUPPORTED_CARRY, self.first, self.stop, supported)
        unsupported = self.unheld.baseline[self.first : self.stop] * (
            1 - (1 - carried) / (1 - supported)
        )
        nothing = np.zeros(len(unsupported))
        self.unheld.take_out(doubt, unsupported, nothing, nothing)
        return carried if self.unheld.is_accepted(doubt)[0] else supported

    def _supported_savings(self) -> float:
        """Over the new baseline's window or, if the building had grown by then, before it grew."""
        unheld, window = self.unheld, self.baseline.window
        days, row = unheld.days, np.arange(len(unheld.days))
        is_measured = (row >= days.position(self.project.reporting_start)) & (row < self.first)
        start, stop = days.position(window.window_start), days.position(window.window_end, "right")
        saved = unheld.fraction_saved(is_measured & (row >= start) & (row < stop), _MONTH)
        if saved is None or 1 - saved > _GROWN:
            stop = min(stop, self.first)
            while stop > 0:
                lately = unheld.fraction_saved((row >= stop - 7) & (row < stop), 1)
                if lately is not None and 1 - lately <= _GROWN:
                    break
                stop -= 7
            saved = unheld.fraction_saved(is_measured & (row < stop), _MONTH)
        return min(max(saved or 0.0, 0.0), 0.99)

    @property
    def _is_still(self) -> Mask:
        return np.abs(self.unheld.measured) <= _DEAD * np.abs(self.unheld.baseline) + 1e-9

    def _dead_days(self, telling: Ints, of_falls: Sequence[Doubt]) -> Iterator[Doubt]:
        """Those that are too brief to be a fall, or that lie within one that is still credited."""
        is_still = self._is_still
        for fall in of_falls:
            is_still[fall.first : fall.stop] &= fall.credited_fraction is not None
        for low, high in zip(*runs(is_still[telling]), strict=True):
            if high - low >= (_DEAD_DAYS if high < len(telling) else _DEAD_DAYS_AT_THE_END):
                yield self._dead(telling, int(telling[low]), int(telling[high - 1]) + 1)

    def _dead(self, telling: Ints, first: int, stop: int) -> Doubt:
        """It takes in the idle days on either side on which the meter showed nothing."""
        is_still, earliest = self._is_still, self._earliest(telling, first)
        while first > self.first and is_still[first - 1]:
            first -= 1
        while stop < self.stop and is_still[stop]:
            stop += 1
        return Doubt(HoldCause.DEAD_METER, first, stop, earliest=min(earliest, first))

    def _falls(self, telling: Ints, carried: float | None) -> list[Doubt]:
        """Those that a person has accepted too."""
        unheld = self.unheld
        reach = falls.BILLS if self.baseline.model.grain == Grain.BILLED else falls.DAYS
        level = np.log(np.maximum(unheld.measured[telling] / unheld.baseline[telling], _DEAD))
        weekday = unheld.days.day[telling].astype(np.int64) % 7
        settled = int(np.searchsorted(telling, unheld.days.position(self.project.reporting_start)))
        lowest, lead = self._least_believed(), 0
        if carried is not None and not settled:
            # A new baseline is known to start at the level that it carries.
            lead, lowest = reach.month, min(lowest, (1 - carried) * falls.BELIEVED_SHARE)
            level = np.append(np.full(lead, np.log(1 - carried)), level)
            weekday = np.append(np.full(lead, -1), weekday)

        def doubt_of(fall: Fall) -> Doubt:
            low, high = max(fall.first - lead, 0), max(fall.stop - lead, 1)
            first = int(telling[low]) if low or fall.is_step else self.first
            stop = int(telling[high - 1]) + 1 if high < len(telling) else self.stop
            share = float(np.exp(np.median(level[fall.first : fall.stop][: 2 * reach.month])))
            is_credited = fall.earlier_level is not None and share > _NEARLY_NOTHING
            credited = float(1 - np.exp(fall.earlier_level or 0.0)) if is_credited else None
            cause = HoldCause.STEP_DOWN if fall.is_step else HoldCause.TOO_LARGE
            if share <= _A_TENTH[0]:
                return self._dead(telling, first, stop)
            if share < _A_TENTH[1]:
                cause = HoldCause.SCALE_ERROR
            elif self._is_unseen[first:stop].mean() > 0.5:
                cause = HoldCause.UNSEEN_SEASON
            return Doubt(cause, first, stop, credited, self._earliest(telling, first))

        def is_accepted(fall: Fall) -> bool:
            return bool(unheld.is_accepted(doubt_of(fall)).all())

        levels = Levels(level, weekday, reach, settled)
        found = find_falls(levels, float(np.log(max(lowest, 2 * _DEAD))), is_accepted)
        return [doubt_of(fall) for fall in found] if len(telling) else []

    def _least_believed(self) -> float:
        """As a share of the baseline. A fall overnight in the works may be a change of scale."""
        days, expected = self.unheld.days, self.project.expected_savings
        believed = falls.BELIEVED_SHARE * (1 - (_USUAL_SAVINGS if expected is None else expected))
        works = days.take(slice(days.position(self.project.reporting_start) + falls.DAYS.week))
        works = works.take(self._is_busy(works.baseline, works.covered_hours))
        level = np.log(np.maximum(works.measured / works.baseline, _DEAD))
        is_abrupt = believed > 0 and falls.deepest_overnight_fall(level) > -np.log(believed)
        return believed if is_abrupt else min(believed, _LEAST_BELIEVED)

    @property
    def _is_unseen(self) -> Mask:
        day = self.unheld.days.day
        if self.evidence is None or not self.evidence.is_short:
            return np.zeros(len(day), bool)
        return self.evidence.weeks_from_seen(day) >= _UNSEEN_WEEKS

    def _hold_unseen_seasons(self, carried: float | None) -> None:
        """They are credited with what was saved before them, in seasons that the baseline saw."""
        unheld, is_unseen = self.unheld, self._is_unseen
        row = np.arange(len(is_unseen))
        is_seen = self._is_own & ~is_unseen
        is_seen &= row >= unheld.days.position(self.project.reporting_start)
        for first, stop in zip(*runs(is_unseen & self._is_own), strict=True):
            saved = unheld.fraction_saved(is_seen & (row < first), _MONTH)
            credited = carried if saved is None else max(saved, 0.0)
            earliest = self._earliest(np.flatnonzero(self._is_own), int(first))
            doubt = Doubt(HoldCause.UNSEEN_SEASON, int(first), int(stop), credited, earliest)
            unheld.hold(doubt, 0.0 if credited is None else _UNSEEN_TOLERANCE)
