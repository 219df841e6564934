"""The fitted numbers of `auto`, and the use per hour that follows from them."""

from collections.abc import Mapping

import numpy as np

from meterline.analysis.models.auto.design import Design, WorkingWeek
from meterline.analysis.models.fitted import Numbers, Record
from meterline.schemas.readings import Floats


def product(columns: Floats, coefficients: Floats) -> Floats:
    """A matrix product whose every row is the same to the last bit, however many there are."""
    result: Floats = np.einsum("dp,cp->dc", columns, np.ascontiguousarray(coefficients.T))
    return result


class ShapePart(Record):
    """Some columns of the design, each raising a few patterns over the day's hours."""

    columns: tuple[int, ...]
    coefficients: Numbers  # (column, pattern)
    patterns: Numbers  # (pattern, hour)


class Shape(Record):
    """How a day's hours depart from its mean."""

    profile: Numbers
    parts: tuple[ShapePart, ...]
    activity: Numbers  # (rest or working day, hour): from -0.5 when idle to 0.5 when busiest
    weather_slopes: Numbers  # (plain or times activity, hourly weather term)
    usual_swing: (
        Numbers  # what those slopes add to each hour of an average day; never predicted from
    )

    def departures(self, design: Design) -> Floats:
        plain, active = np.einsum("kt,tdh->kdh", self.weather_slopes, design.hourly_columns)
        shape: Floats = self.profile + plain + active * self.activity[design.is_working]
        for part in self.parts:
            columns = design.columns.take(part.columns, axis=1)
            shape += product(product(columns, part.coefficients), part.patterns)
        shape -= shape.mean(axis=1, keepdims=True)
        return shape


class Surface(Record):
    week: WorkingWeek
    intercept: float
    level: Numbers  # for each column of the design
    shape: Shape | None
    variables: dict[str, Numbers]  # use per hour for each unit, by (rest or working day, slot)
    is_never_negative: bool
    gain: float = 1.0  # restores the baseline's total after outliers were discounted

    def rates(self, design: Design, variables: Mapping[str, Floats]) -> Floats:
        """Use per hour by period and slot; `variables` are laid out the same way."""
        level = product(design.columns, self.level[:, None]) + self.intercept
        rates = level if self.shape is None else level + self.shape.departures(design)
        for name in sorted(self.variables):
            rates = rates + self.variables[name][design.is_working] * variables[name]
        if self.is_never_negative:
            rates = np.maximum(rates, 0)
            if not self.variables:
                # Clipping hours must not add to the day: a boiler that is off stays off.
                mean = rates.mean(axis=1, keepdims=True)
                rates = rates * (np.maximum(level, 0) / np.where(mean > 0, mean, 1))
        return rates * self.gain
