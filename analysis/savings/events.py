"""Non-routine events: lasting steps in weather-adjusted use.

A change point is kept as a step if it is abrupt, lasts, stands out from the meter's own noise and
did not also happen a year before, unless the project's dependence on the weather explains it.
Levels are logarithms of measured over expected use, so 0.07 is about 7%.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from meterline.analysis.inputs import MeterInputs
from meterline.analysis.quality.neighbours import median
from meterline.analysis.series import clock
from meterline.analysis.series.adjustments import added_load
from meterline.analysis.series.day_tables import DayTable
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.series.observations import Observations
from meterline.schemas.config.adjustments import Adjustment
from meterline.schemas.readings import Floats, Mask
from meterline.schemas.vocabulary import Grain

_SMALLEST = 0.07
_SMALLEST_LASTING = 0.06
_SMALLEST_OF_MEAN_USE = 0.03
_SMALLEST_OF_SEASONAL_USE = 0.15
_REPORTED_EVEN_IF_BRIEF = 0.4
_NOISE_MULTIPLE = 2.0
_SCATTER_MULTIPLE = 1.5
_ABRUPT_SHARE = 0.6
_LASTING_SHARE = 0.5
_ECHO_SHARE = 0.5
_UNEXPLAINED_SHARE = 0.5
_SPARE_WEEKS = 4  # or bills, beyond the terms of a fit
_PENALTY = 2.0
# Of mean use, added to both sides so that days of next to no use do not swamp the rest.
_FLOOR = 0.04
_QUIETEST = 0.005
_MAD_TO_SD = 1.48


@dataclass(frozen=True)
class _Reach:
    """Lengths, in days or in bills."""

    week: int
    abrupt: int
    confirmed: int  # the least that must be seen on each side
    level: int
    lasting: int


_DAYS = _Reach(week=7, abrupt=10, confirmed=21, level=28, lasting=91)
_BILLS = _Reach(week=1, abrupt=1, confirmed=3, level=3, lasting=5)


@dataclass(frozen=True, eq=False)
class Compared(DayTable):
    """Days or bills, with use as an amount a day."""

    days: Floats  # how much time was metered
    expected: Floats
    measured: Floats
    temperature: Floats

    @property
    def is_bill(self) -> Mask:
        return self.days > 1.5

    @property
    def floor(self) -> float:
        exported = min(0.0, self.expected.min(), float(np.quantile(self.measured, 0.01)))
        return float(_FLOOR * np.abs(self.expected).mean() - 2 * exported) or 1.0

    def without_added(
        self, adjustments: Sequence[Adjustment], timezone: str, unit: str
    ) -> "Compared":
        """A load added to both sides would dilute the savings, and show as a step of its own."""
        loads = [adjustment for adjustment in adjustments if adjustment.per_day]
        if not loads or not len(self):
            return self
        length = np.maximum(self.days.round(), 1).astype(np.int64)
        first = (self.day - self.day[0]).astype(np.int64)
        edges = clock.day_edges(self.day[0].item(), (self.day + length).max().item(), timezone)
        start, end = edges[first], edges[first + length]
        added = (
            sum(added_load(adjustment, start, end, timezone, unit) for adjustment in loads) / length
        )
        return replace(self, expected=self.expected - added, measured=self.measured - added)

    def raw_levels(self) -> Floats:
        floor = self.floor
        measured = np.maximum(self.measured + floor, floor / 2)
        level: Floats = np.log(measured / (self.expected + floor))
        return level

    def levels(self) -> Floats:
        """Single odd days are pulled in towards their neighbours."""
        level = self.raw_levels()
        if self.is_bill.any():
            return level
        usual = np.median(sliding_window_view(np.pad(level, 7, "symmetric"), 15), axis=1)
        limit = 2.5 * _MAD_TO_SD * median(np.abs(level - usual)) + 1e-4
        clipped: Floats = usual + np.clip(level - usual, -limit, limit)
        return clipped


@dataclass(frozen=True)
class Event:
    period_start: date  # the first day at the new level
    shift_fraction: float | None
    shift_per_day: float
    splits_baseline: bool = False  # into two levels, so clearly that it must be reviewed


def _noise(level: Floats, week: int) -> float:
    """The scatter of a week's mean, from one week to the next, so that steps hardly count."""
    means = np.convolve(level, np.ones(week) / week, "valid")
    return max(_MAD_TO_SD * median(np.abs(means[week:] - means[:-week])) / 2**0.5, _QUIETEST)


def _change_points(level: Floats, week: int, shortest: int, penalty: float) -> list[int]:
    """The first row of each level but the first, with no level shorter than `shortest`.

    The split is the exact minimum of the squared errors plus a penalty for each change, found by
    optimal partitioning: the best split of each prefix extends that of a shorter one.
    """
    sums = np.append(0.0, np.cumsum(level - level.mean())) / _noise(level, week)
    # The squared error that the best split of the first so many rows removes, less its penalties.
    gain = np.append(0.0, np.full(len(level), -np.inf))
    last_change = np.zeros(len(sums), np.int64)
    for stop in range(shortest, len(sums)):
        count = stop - shortest + 1
        gains = gain[:count] + (sums[stop] - sums[:count]) ** 2 / (stop - np.arange(count))
        last_change[stop] = gains.argmax()
        gain[stop] = gains[last_change[stop]] - penalty * week
    rows = [int(last_change[-1])]
    while rows[-1]:
        rows.append(int(last_change[rows[-1]]))
    return rows[-2::-1]


def find_events(series: Compared, reporting_start: date | None = None) -> list[Event]:
    """Oldest first. Days less than half metered are passed over."""
    days, bills = series.take(~series.is_bill & (series.days >= 0.5)), series.take(series.is_bill)
    found = [*_find(days, _DAYS, reporting_start), *_find(bills, _BILLS, reporting_start)]
    return sorted(found, key=lambda event: event.period_start)


def _find(series: Compared, reach: _Reach, reporting_start: date | None) -> list[Event]:
    if len(series) < 2 * reach.confirmed:
        return []
    level = series.levels()
    smallest = max(_SMALLEST, _NOISE_MULTIPLE * _noise(level, reach.week))
    steps = []
    for row in _change_points(level, reach.week, max(reach.week, 2), _PENALTY):
        if not reach.confirmed <= row <= len(level) - reach.confirmed:
            continue
        if abs(_step(level, row, reach.level)) < smallest:
            continue
        row = _best_dated(level, row, reach.level)
        size, scatter = _step(level, row, reach.level), _scatter(level, row, reach.level)
        stands_out = abs(size) >= max(smallest, _SCATTER_MULTIPLE * scatter)
        if stands_out and _is_event(series, level, row, size, reach):
            steps.append((abs(size) / (scatter + 1e-9), row, size))
    kept: dict[int, float] = {}
    for _, row, size in sorted(steps, reverse=True):
        others = kept.items()
        if row not in kept and all(
            abs(row - r) >= reach.confirmed or size * s < 0 for r, s in others
        ):
            kept[row] = size
    if reporting_start is not None:
        owed = _owed_to_weather(series, series.position(reporting_start), list(kept), reach)
        kept = {
            row: size
            for row, size in kept.items()
            if 1 - owed.get(row, 0) / size >= min(_UNEXPLAINED_SHARE, smallest / abs(size))
        }
    least, excess = _least_at_stake(series, reach), series.measured - series.expected
    found = [
        _sized(series, level, row, reach.level)
        for row, size in kept.items()
        # As a season begins, a steady excess becomes a smaller share, though no use has changed.
        if np.sign(size) * _step(excess, row, reach.level) >= least / 2
    ]
    return [event for event in found if abs(event.shift_per_day) >= least]


def _least_at_stake(series: Compared, reach: _Reach) -> float:
    """The smallest event, as an amount a day.

    Out of season a heating or cooling load is a trickle, which doubles for next to nothing. Use is
    seasonal as far as its mean is over twice that of its quiet months, whatever the fuel.
    """
    use, month = np.abs(series.expected), 1 if reach is _BILLS else reach.level
    quiet = np.quantile(np.convolve(use, np.ones(month) / month, "valid"), 0.1)
    seasonal = use.mean() - 2 * quiet
    return float(max(_SMALLEST_OF_MEAN_USE * use.mean(), _SMALLEST_OF_SEASONAL_USE * seasonal))


def _owed_to_weather(
    series: Compared, first: int, steps: Sequence[int], reach: _Reach
) -> dict[int, float]:
    """How much of each step is the project's effect, from row `first` on, following the weather.

    A heat pump's load comes and goes with the cold, which the baseline cannot know. The effect is
    fitted together with the steps, so that a true step is not taken for a season.
    """
    rows, warmth = [row - first for row in steps if row > first], series.temperature[first:]
    place, is_known = np.arange(len(warmth)), np.isfinite(warmth)
    quantiles = [0.5] if reach is _BILLS else [0.25, 0.5, 0.75]
    if not rows or is_known.sum() < len(rows) + len(quantiles) + 2 + _SPARE_WEEKS * reach.week:
        return {}
    warmth = np.interp(place, place[is_known], warmth[is_known])
    knots = np.quantile(warmth, quantiles)
    weather = np.column_stack([warmth, *(np.maximum(warmth - knot, 0) for knot in knots)])
    design = np.column_stack([weather, *(place >= row for row in (0, *rows))])
    level = series.raw_levels()[first:]  # an odd day is often a day of odd weather
    rest = level - weather @ np.linalg.lstsq(design, level, rcond=None)[0][: weather.shape[1]]
    return {first + r: _step(level, r, reach.level) - _step(rest, r, reach.level) for r in rows}


def _sides(level: Floats, row: int, length: int) -> tuple[Floats, Floats]:
    return level[max(row - length, 0) : row], level[row : row + length]


def _step(level: Floats, row: int, length: int) -> float:
    before, after = _sides(level, row, length)
    return median(after) - median(before)


def _scatter(level: Floats, row: int, length: int) -> float:
    sides = _sides(level, row, length)
    return float(np.abs(np.concatenate([side - median(side) for side in sides])).mean())


def _best_dated(level: Floats, row: int, length: int) -> int:
    """The split that leaves each day nearest to its own side's level."""
    before, after = _sides(level, row, length)
    both = np.append(before, after)
    cost = np.cumsum(np.abs(both - median(before)) - np.abs(both - median(after)))
    return row - len(before) + 1 + int(cost[:-1].round(9).argmin())


def _is_event(series: Compared, level: Floats, row: int, size: float, reach: _Reach) -> bool:
    if _step(level, row, reach.abrupt) / size < _ABRUPT_SHARE:
        return False
    lasting = _step(level, row, reach.lasting)
    lasts = lasting / size >= _LASTING_SHARE and abs(lasting) >= _SMALLEST_LASTING
    if not lasts and abs(size) < _REPORTED_EVEN_IF_BRIEF:
        return False
    # The same step a year before, since undone, is the building's calendar and so routine.
    last_year = int(np.searchsorted(series.day, series.day[row] - 364 - 14 * (reach is _BILLS)))
    if not 2 * reach.week <= last_year <= row - reach.level:
        return True
    undone = median(_sides(level, last_year, reach.level)[1]) - median(
        _sides(level, row, reach.level)[0]
    )
    return min(_step(level, last_year, reach.level) / size, undone / size) <= _ECHO_SHARE


def _sized(series: Compared, level: Floats, row: int, length: int) -> Event:
    scale = float(series.expected[row : row + length].mean()) + series.floor
    before, after = (
        scale * float(np.exp(side.mean())) - series.floor for side in _sides(level, row, length)
    )
    fraction = round(after / before - 1, 9) if before > 1e-6 * scale else None
    return Event(series.day[row].item(), fraction, round(after - before, 6))


def weather_adjusted(inputs: MeterInputs, first: date, last: date) -> Compared:
    """Use against a fit on temperature and the day of the week, for a meter with no baseline.

    The fit and the steps in level are found in turn, so that neither is taken for the other.
    """
    is_billed = inputs.grain(first, last) == Grain.BILLED
    rows = inputs.observations(Grain.BILLED if is_billed else Grain.DAILY, first, last)
    rows = rows.take(rows.is_fittable)
    reach, use = _BILLS if is_billed else _DAYS, 24 * rows.rate
    if len(rows) < 4 * reach.confirmed:
        return Compared.empty()
    knots = np.quantile(rows.temperature, [0.5] if is_billed else [0.1, 0.3, 0.5, 0.7, 0.9])
    columns = [rows.temperature, *(_degrees_above(rows, knot) for knot in knots)]
    plain = np.column_stack([*columns, np.ones(len(rows))])
    if is_billed:
        columns.append(plain[:, -1])
    else:
        # A closed day saves a share of the heating, which is much in winter and nothing in summer.
        response = plain @ np.linalg.lstsq(plain, use, rcond=None)[0]
        kinds = [*(rows.weekday == day for day in range(7)), np.isin(rows.day, rows.holidays)]
        columns += [kind * 1.0 for kind in kinds] + [kind * response for kind in kinds[1:]]
    design = np.column_stack([*columns, *rows.variables.values()]).astype(np.float64)

    series = Compared(rows.day, rows.hours / 24, use, use, rows.temperature)
    gain = np.ones(len(rows))
    for _ in range(3):
        # Weighted by the gain, so that a closure's few units are not blown up.
        fitted = design @ np.linalg.lstsq(design * gain[:, None], use, rcond=None)[0]
        series = replace(series, expected=np.maximum(fitted, min(0.0, use.min())))
        edges = [0, *_change_points(series.levels(), reach.week, reach.level, 12.0)]
        measured, expected = (np.add.reduceat(each, edges) for each in (use, series.expected))
        ratios = np.where(expected > 0, measured / np.where(expected > 0, expected, 1), 1)
        gain = np.repeat(np.clip(ratios, 0.05, 20), np.diff([*edges, len(rows)]))
    return series


def _degrees_above(rows: Observations, knot: float) -> Floats:
    """The mean over each row's hours, since a mild day may have a cold night."""
    weather = rows.weather
    first, stop = weather.start.searchsorted(rows.start), weather.start.searchsorted(rows.end)
    above = period_sums(np.nan_to_num(np.maximum(weather.temperature - knot, 0)), first, stop)
    return above / np.maximum(period_sums(np.isfinite(weather.temperature) * 1.0, first, stop), 1)
