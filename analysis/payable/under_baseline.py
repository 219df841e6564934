"""The doubts that come from setting use against one of a project's baselines."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from meterline.analysis.payable import falls
from meterline.analysis.payable.falls import Fall, Levels, find_falls
from meterline.analysis.payable.unheld import Doubt, Unheld
from meterline.analysis.savings.project import ProjectBaseline
from meterline.analysis.series.intervals import runs
from meterline.analysis.solar.shape import sunny_spells
from meterline.analysis.uncertainty.evidence import Evidence
from meterline.schemas.attention import HoldCause
from meterline.schemas.config.meterline_toml import Meter, Project
from meterline.schemas.readings import Floats, Ints, Mask
from meterline.schemas.vocabulary import Fuel, Grain

# Under this share of the usual use, as with a boiler in summer, a day says little.
_IDLE = 0.25
_FEWEST_HOURS = 8
_IN_SEASON = 0.75
# Shares of the baseline: a dead meter, use too low to credit at all, and the least believed.
_DEAD = falls.FLOOR
_NEARLY_NOTHING = 0.25
_LEAST_BELIEVED = 0.45
# Of the use that a project expects, and of the use in its first month.
_BELIEVED_OF_EXPECTED, _BELIEVED_OF_FIRST = 0.7, 0.6
# Stands in for `expected_savings` where a project states none.
_USUAL_SAVINGS = 0.2
# What a meter on a tenth of its scale reads, with a saving of up to 40% or none.
_A_TENTH = (0.055, 0.125)
_DEAD_DAYS, _DEAD_DAYS_AT_THE_END = 5, 3
_UNSEEN_WEEKS = 2
# Of the baseline: by how much a saving may exceed the one measured before it, and not be held.
_CARRY_TOLERANCE, _UNSEEN_TOLERANCE = 0.03, 0.05
# A saving that is lost brings use back to the baseline; above this, the building has changed.
_GROWN = 1.05
_MONTH, _UNSEEN_SUN_DAYS = 28, 150
# Panels give more than their shape shows, early and late on a long day.
_BEYOND_THE_BELL = 1.2
# In levels: a step that is this much deeper than that of untreated meters is the meter's own.
_BEYOND_THE_GROUP = 0.2
# Of the use that a project expects: a step to no less than this is its works' last.
_NEAR_EXPECTED = 0.85


@dataclass(frozen=True, eq=False)
class UnderBaseline:
    """The rows from `first` up to `stop`, which one baseline applies to."""

    unheld: Unheld
    meter: Meter
    project: Project
    baseline: ProjectBaseline
    first: int
    stop: int

    @property
    def evidence(self) -> Evidence | None:
        return self.baseline.evidence

    def hold_all(self) -> None:
        carried = self._hold_carried_savings()
        self._hold_unmetered_generation()
        self._lift_net_use()
        if len(telling := self._telling_rows()):
            of_falls, is_settled = self._falls(telling, *self._levels(telling, carried))
            for doubt in (*self._dead_days(telling, is_settled), *of_falls):
                self.unheld.hold(doubt)
        self._hold_unseen_seasons(carried)

    def hold_steps_within(self, shared: Sequence[tuple[int, int]], ratio: Floats) -> None:
        """Those that the shared falls would hide. `ratio` is that of the untreated meters."""
        self._lift_net_use()
        if not len(telling := self._telling_rows()):
            return
        levels, lowest = self._levels(telling, None)
        rows = np.append(self._uncounted_works(levels.reach.month), telling)
        of_group = np.log(np.maximum(np.nan_to_num(ratio[rows], nan=1.0), _DEAD))
        apart, month = levels.level - of_group, levels.reach.month

        def is_own(fall: Fall) -> bool:
            row, after = rows[fall.first], apart[fall.first : fall.stop][:month]
            return bool(
                fall.is_step
                and any(first - _MONTH <= row < stop for first, stop in shared)
                and np.median(apart[fall.earlier_rows]) - np.median(after) > _BEYOND_THE_GROUP
            )

        for doubt in self._falls(telling, levels, lowest, is_own)[0]:
            self.unheld.hold(doubt)

    def _hold_unmetered_generation(self) -> None:
        """Only what follows the sun is held, so the rest of the saving stays payable."""
        unheld, own = self.unheld, slice(self.first, self.stop)
        if self.evidence is None or not self.evidence.usual_rate:
            return
        sun = np.where(unheld.hours > 0, unheld.days.sun_shaped, np.nan)[own]
        known = np.flatnonzero(np.isfinite(sun))
        for low, high in sunny_spells(unheld.days.day[own], sun / (24 * self.evidence.usual_rate)):
            first, stop = self.first + low, self.first + high
            # A day with too few hours to show a shape is like the days around it.
            generated = _BEYOND_THE_BELL * np.interp(np.arange(low, high), known, sun[known])
            generated *= np.minimum(unheld.hours[first:stop] / 23, 1)
            doubt = Doubt(
                HoldCause.UNMETERED_GENERATION, first, stop, earliest=self._earliest_sun(low)
            )
            nothing = np.zeros(len(generated))
            unheld.take_out(doubt, nothing, -generated, nothing)

    def _earliest_sun(self, low: int) -> int:
        """Panels that went up in a dark season show only when it ends."""
        if low > _UNSEEN_SUN_DAYS:
            return self.first + low - _UNSEEN_SUN_DAYS
        return 0 if self.baseline.adjustment is None else self.first

    def _lift_net_use(self) -> None:
        """Where export cancels import, savings are judged as a share of the usual use instead."""
        unheld = self.unheld
        exports = self.meter.quality.exports or (unheld.baseline[self._is_own] < 0).any()
        if exports and self.meter.fuel == Fuel.ELECTRICITY and self.evidence:
            lift = np.maximum(self.evidence.usual_rate * unheld.hours - unheld.baseline, 0)
            unheld.baseline += lift * self._is_own
            unheld.measured += lift * self._is_own

    @cached_property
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
        """The day after the last that could have shown a fall; or else the works' first day."""
        earlier = telling[telling < row]
        # A measure on heating or cooling does not show before their season.
        rate = self.unheld.baseline / np.maximum(self.unheld.hours, 1e-9)
        if len(later := telling[telling >= row][:_MONTH]) and len(earlier) > _MONTH:
            lately = np.convolve(rate[earlier], np.ones(_MONTH))[: len(earlier)]
            lately /= np.minimum(np.arange(len(earlier)) + 1, _MONTH)
            earlier = earlier[lately >= _IN_SEASON * rate[later].mean()]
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

    def _dead_days(self, telling: Ints, is_settled: Mask) -> Iterator[Doubt]:
        """Those that are too brief to be a fall, or that lie within one that is still credited."""
        is_still = self._is_still & ~is_settled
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

    def _falls(
        self,
        telling: Ints,
        levels: Levels,
        lowest: float,
        is_wanted: Callable[[Fall], bool] = lambda fall: True,
    ) -> tuple[list[Doubt], Mask]:
        """The falls, and the days that they hold whole or that a person has accepted as low."""
        unheld, is_settled = self.unheld, np.zeros(len(self.unheld.days), bool)
        level, lead = levels.level, len(levels.level) - len(telling)

        def days_of(first: int, stop: int, is_step: bool) -> tuple[int, int]:
            low, high = max(first - lead, 0), max(stop - lead, 1)
            return (
                int(telling[low]) if low or is_step else self.first,
                int(telling[high - 1]) + 1 if high < len(telling) else self.stop,
            )

        def doubt_of(fall: Fall) -> Doubt:
            first, stop = days_of(fall.first, fall.stop, fall.is_step)
            share = np.exp(np.median(level[fall.first : fall.stop][: 2 * levels.reach.month]))
            if share <= _A_TENTH[0]:
                return self._dead(telling, first, stop)
            credited = None
            if len(fall.earlier_rows) and share > _NEARLY_NOTHING:
                credited = float(1 - np.exp(np.median(level[fall.earlier_rows])))
            cause = HoldCause.STEP_DOWN if fall.is_step else HoldCause.TOO_LARGE
            if share < _A_TENTH[1]:
                cause = HoldCause.SCALE_ERROR
            elif self._is_unseen[first:stop].mean() > 0.5:
                cause = HoldCause.UNSEEN_SEASON
            earliest = self._earliest(telling, first)
            # A large saving on heating may first show in the winter after the works.
            if (
                not fall.is_step
                and self.meter.fuel != Fuel.ELECTRICITY
                and first < self.first + 365
            ):
                earliest = self._earliest(telling, self.first)
            return Doubt(cause, first, stop, credited, earliest)

        def is_explained(fall: Fall) -> bool:
            """A fall that is accepted only in part is searched for further ones too."""
            return any(unheld.is_accepted(doubt_of(fall))) or not is_wanted(fall)

        doubts = []
        for fall in filter(is_wanted, find_falls(levels, lowest, is_explained)):
            doubts.append(doubt := doubt_of(fall))
            if fall.explained_until is not None:
                is_settled[slice(*days_of(fall.first, fall.explained_until, True))] = True
            is_settled[doubt.first : doubt.stop] |= doubt.credited_fraction is None
        return doubts, is_settled

    def _levels(self, telling: Ints, carried: float | None) -> tuple[Levels, float]:
        """With the lowest that is believed."""
        unheld = self.unheld
        reach = falls.BILLS if self.baseline.model.grain == Grain.BILLED else falls.DAYS
        works = self._uncounted_works(reach.month)
        telling = np.append(works, telling)
        level = np.log(np.maximum(unheld.measured[telling] / unheld.baseline[telling], _DEAD))
        rate = unheld.baseline[telling] / unheld.hours[telling]
        weekday = unheld.days.day[telling].astype(np.int64) % 7
        settled = int(np.searchsorted(telling, unheld.days.position(self.project.reporting_start)))
        lowest = self._least_believed()
        if carried is not None and not settled:
            # A new baseline is known to start at the level that it carries.
            lowest = min(lowest, (1 - carried) * _BELIEVED_OF_EXPECTED)
            level = np.append(np.full(reach.month, np.log(1 - carried)), level)
            rate = np.append(np.full(reach.month, rate[:_MONTH].mean()), rate)
            weekday = np.append(np.full(reach.month, -1), weekday)
        # Other fuels may save nothing in one season and half in another.
        if self.meter.fuel == Fuel.ELECTRICITY and len(level) > settled + reach.month:
            at_first = min(float(np.exp(np.median(level[settled:][: reach.month]))), 1.0)
            stated = 1 - max(self.project.expected_savings or 0, 0)
            lowest = max(lowest, _BELIEVED_OF_FIRST * min(at_first, stated))
        planned = np.log(max(_NEAR_EXPECTED * (1 - (self.project.expected_savings or 0)), _DEAD))
        levels = Levels(level, rate, weekday, reach, settled, float(planned), len(works))
        return levels, float(np.log(max(lowest, 2 * _DEAD)))

    def _uncounted_works(self, most: int) -> Ints:
        """Their last telling rows, where the project's first baseline applies."""
        unheld = self.unheld
        stop = self.first if self.baseline.adjustment is None else 0
        return np.flatnonzero(self._is_busy(unheld.baseline, unheld.hours)[:stop])[-most:]

    def _least_believed(self) -> float:
        """As a share of the baseline. A fall overnight in the works may be a change of scale."""
        days, expected = self.unheld.days, self.project.expected_savings
        believed = _BELIEVED_OF_EXPECTED * (1 - (_USUAL_SAVINGS if expected is None else expected))
        works = days.take(slice(days.position(self.project.reporting_start) + falls.DAYS.week))
        works = works.take(self._is_busy(works.baseline, works.covered_hours))
        level = np.log(np.maximum(works.measured / works.baseline, _DEAD))
        is_abrupt = believed > 0 and falls.falls_overnight(level, -np.log(believed))
        return believed if is_abrupt else min(believed, _LEAST_BELIEVED)

    @cached_property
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
