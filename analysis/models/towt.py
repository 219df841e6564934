"""Time of week and temperature (Walter, Price and Sohn; Granderson et al.)."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from meterline.analysis.models.fitted import (
    FittedModel,
    Numbers,
    Record,
    fitted_rows,
    rounded,
    span_of,
)
from meterline.analysis.models.regression import fit_levels_and_slopes, temperature_components
from meterline.analysis.models.week import (
    fill_week,
    slots_a_day,
    time_of_week,
    weekly_profile,
)
from meterline.analysis.series.observations import Observations
from meterline.schemas.config.models import WEEKDAYS, ModelOptions, Weekday
from meterline.schemas.readings import Floats, Mask
from meterline.schemas.vocabulary import Grain

# A piece with fewer rows joins its neighbour: a slope through a few points extrapolates wildly.
_FEWEST_ROWS_A_PIECE = {Grain.HOURLY: 20, Grain.DAILY: 10}


class TemperatureCurve(Record):
    """Continuous and piecewise linear; zero at `reference`."""

    knots: Numbers
    slopes: Numbers
    reference: float

    def at(self, temperature: Floats) -> Floats:
        origin = temperature_components(np.array([self.reference]), self.knots)
        components = temperature_components(temperature, self.knots) - origin
        rise: Floats = (self.slopes[:, None] * components).sum(axis=0)
        return rise


class TimeOfWeekTemperature(FittedModel):
    """A level for each time of the week, and a temperature curve for each mode.

    Daily data have a level for each day of the week and one curve.
    """

    family: ClassVar[str] = "towt"

    is_occupied: tuple[bool, ...]
    levels: Numbers  # use per hour at the baseline's mean temperature
    occupied: TemperatureCurve
    unoccupied: TemperatureCurve

    def hourly_rate(self, observations: Observations) -> Floats:
        slot, temperature = time_of_week(observations), observations.temperature
        rise = np.where(
            np.array(self.is_occupied)[slot],
            self.occupied.at(temperature),
            self.unoccupied.at(temperature),
        )
        rate: Floats = self.levels[slot] + rise
        return rate

    def refit(self, observations: Observations) -> "TimeOfWeekTemperature":
        rows = fitted_rows(observations, self.options)
        return _fit_modes(rows, self.options, np.array(self.is_occupied))

    def explain(self) -> dict[str, Any]:
        is_occupied = np.array(self.is_occupied)
        modes = {
            "occupied" if self.grain == Grain.HOURLY else "all": (self.occupied, is_occupied),
            "unoccupied": (self.unoccupied, ~is_occupied),
        }
        described: dict[str, Any] = {
            "weekly_profile": weekly_profile(self.levels),
            "temperature_response": {
                mode: {
                    "temperature_c": rounded(curve.knots),
                    "use_per_hour": rounded(self.levels[times].mean() + curve.at(curve.knots)),
                }
                for mode, (curve, times) in modes.items()
                if times.any()
            },
        }
        if self.grain == Grain.HOURLY:
            week = is_occupied.reshape(7, 24)
            described["occupied_hours"] = {
                day: np.flatnonzero(hours).tolist()
                for day, hours in zip(WEEKDAYS, week, strict=True)
            }
        return described


def fit_towt(observations: Observations, options: ModelOptions) -> TimeOfWeekTemperature:
    rows = fitted_rows(observations, options)
    if rows.grain == Grain.DAILY:
        is_occupied = np.ones(7, bool)
    elif options.occupied is not None:
        is_occupied = stated_occupancy(options.occupied)
    else:
        is_occupied = find_occupancy(rows)
    return _fit_modes(rows, options, is_occupied)


def stated_occupancy(opening_hours: Mapping[Weekday, tuple[int, int]]) -> Mask:
    is_occupied = np.zeros(168, bool)
    for day, (opens, closes) in opening_hours.items():
        hours = np.arange(opens, closes if closes > opens else closes + 24)
        is_occupied[(WEEKDAYS.index(day) * 24 + hours) % 168] = True
    return is_occupied


def find_occupancy(rows: Observations) -> Mask:
    """For each day, from when load usually passes L10 + 0.1 (L90 - L10) until it falls back."""
    is_occupied = np.zeros((7, 24), bool)
    rate, weekday = rows.rate, rows.weekday
    for day in np.unique(weekday):
        load, hour = rate[weekday == day], rows.hour[weekday == day]
        low, high = np.percentile(load, [10, 90])
        seen = np.bincount(hour, minlength=24)
        above = np.bincount(hour, load > low + 0.1 * (high - low), 24)
        if (2 * above > seen).any():
            opens = int(np.argmax(2 * above > seen))
            falls = np.flatnonzero((2 * above <= seen) & (seen > 0) & (np.arange(24) > opens))
            is_occupied[day, opens : falls[0] if len(falls) else 24] = True
    return is_occupied.ravel()


def equal_pieces(temperature: Floats, pieces: int, fewest_rows: int) -> Floats:
    """The knots of equal pieces over the range seen, with thin pieces merged."""
    knots = np.linspace(temperature.min(), temperature.max(), pieces + 1)
    kept, rows_before = [knots[0]], 0
    for knot in knots[1:-1]:
        below = int((temperature < knot).sum())
        if min(below - rows_before, len(temperature) - below) >= fewest_rows:
            kept.append(knot)
            rows_before = below
    return np.array([*kept, knots[-1]])


def _fit_modes(
    rows: Observations, options: ModelOptions, is_occupied: Mask
) -> TimeOfWeekTemperature:
    size = 7 * slots_a_day(rows.grain)
    slot, rate = time_of_week(rows), rows.rate
    reference = float(rows.temperature.mean())
    levels, parameter_count = np.full(size, np.nan), 0
    curves: dict[bool, TemperatureCurve] = {}
    for mode, pieces in (
        (True, options.temperature_pieces),
        (False, options.unoccupied_pieces or options.temperature_pieces),
    ):
        chosen = is_occupied[slot] == mode
        if not chosen.any():
            continue
        temperature = rows.temperature[chosen]
        knots = equal_pieces(temperature, pieces, _FEWEST_ROWS_A_PIECE[rows.grain])
        origin = temperature_components(np.array([reference]), knots)
        columns = temperature_components(temperature, knots) - origin
        found, slopes, rank = fit_levels_and_slopes(slot[chosen], size, columns, rate[chosen])
        levels = np.where(np.isfinite(found), found, levels)
        parameter_count += rank
        curves[mode] = TemperatureCurve(knots=knots, slopes=slopes, reference=reference)
    either = next(iter(curves.values()))
    return TimeOfWeekTemperature(
        name="towt",
        grain=rows.grain,
        parameter_count=parameter_count,
        temperature_range=span_of(rows.temperature),
        options=options,
        is_occupied=tuple(is_occupied.tolist()),
        levels=fill_week(levels),
        occupied=curves.get(True, either),
        unoccupied=curves.get(False, either),
    )
