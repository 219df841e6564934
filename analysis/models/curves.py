"""Use as a curve in temperature: means, lines, change-point forms and the parabola."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from meterline.analysis.models.fitted import Numbers, Record
from meterline.analysis.models.regression import (
    explained_by_subsets,
    fit_weighted,
    fit_without_lone_support,
    group_means,
    is_fit_for_slopes,
)
from meterline.schemas.readings import Floats, Ints

_GRID_POINTS = {1: 120, 2: 36}
_FEW_ROWS = 40
_MOST_ROUNDS = 3
_ZOOMS = 5
_ZOOM_POINTS = 9
# Each outer region must hold this share of the rows, and at least two, or its slope is noise.
_OUTER_SHARE = 0.03


@dataclass(frozen=True)
class Form:
    # Each term is a kind and, for "below" and "above", the change point that it turns on.
    terms: tuple[tuple[str, int], ...] = ()
    change_points: int = 0

    @property
    def parameter_count(self) -> int:
        return 1 + len(self.terms) + self.change_points


FORMS = {
    "1p": Form(),
    "2p": Form((("line", 0),)),
    "3p_heating": Form((("below", 0),), 1),
    "3p_cooling": Form((("above", 0),), 1),
    "4p": Form((("below", 0), ("above", 0)), 1),
    "5p": Form((("below", 0), ("above", 1)), 2),
    "polynomial": Form((("line", 0), ("square", 0))),
    "three_slopes": Form((("line", 0), ("below", 0), ("above", 1)), 2),
}


class Curve(Record):
    form: str
    intercept: float
    coefficients: Numbers  # of each term: use per hour for each degree C that it gets warmer
    change_points: Numbers

    def at(self, temperature: Floats) -> Floats:
        columns = curve_columns(FORMS[self.form], temperature, self.change_points)
        rate: Floats = self.intercept + (self.coefficients[:, None] * columns).sum(axis=0)
        return rate

    def corners(self, temperature_range: tuple[float, float]) -> Floats:
        """Temperatures enough to draw the curve."""
        points = np.linspace(*temperature_range, 13 if self.form == "polynomial" else 2)
        return np.unique(np.append(points, np.clip(self.change_points, *temperature_range)))


def _term(kind: str, temperature: Floats, turn: Floats | float) -> Floats:
    if kind == "below":
        return np.minimum(temperature - turn, 0)
    if kind == "above":
        return np.maximum(temperature - turn, 0)
    return temperature**2 if kind == "square" else temperature


def curve_columns(form: Form, temperature: Floats, change_points: Floats) -> Floats:
    turns = change_points if form.change_points else np.zeros(1)
    columns = [_term(kind, temperature, turns[point]) for kind, point in form.terms]
    return np.array(columns).reshape(len(columns), len(temperature))


def fit_curve(name: str, temperature: Floats, rate: Floats, weights: Floats) -> Curve:
    form = FORMS[name]
    points = search_change_points(form, temperature, rate, weights)
    intercept, slopes, _ = fit_weighted(curve_columns(form, temperature, points), rate, weights)
    return Curve(form=name, intercept=intercept, coefficients=slopes, change_points=points)


def fit_supported_curve(name: str, temperature: Floats, rate: Floats, weights: Floats) -> Curve:
    """Shaped without the rows on which a slope would hang."""
    form, rows = FORMS[name], np.arange(len(rate))

    def searched(rows: Ints) -> Floats:
        return search_change_points(form, temperature[rows], rate[rows], weights[rows])

    for _ in range(_MOST_ROUNDS):
        own, tried = temperature[rows], [points := searched(rows)]
        # Among few rows, an outlier also draws a change point to where it hides that it is one.
        if form.parameter_count + 4 <= len(rows) < _FEW_ROWS:
            tried += [searched(np.delete(rows, edge)) for edge in (own.argmin(), own.argmax())]
        is_kept = np.logical_and.reduce(
            [
                is_fit_for_slopes(curve_columns(form, own, p), rate[rows], weights[rows], own)
                for p in tried
            ]
        )
        if is_kept.all():
            break
        rows = rows[is_kept]
    columns, is_kept = curve_columns(form, temperature, points), np.isin(np.arange(len(rate)), rows)
    intercept, slopes, _ = fit_without_lone_support(columns, rate, weights, is_kept)
    return Curve(form=name, intercept=intercept, coefficients=slopes, change_points=points)


def search_change_points(
    form: Form, temperature: Floats, rate: Floats, weights: Floats, group: Ints | None = None
) -> Floats:
    """The least-squares change points: a grid, then finer ones around its best.

    With `group`, each group has its own level, and the weights must be equal.
    """
    if not form.change_points:
        return np.empty(0)
    ordered = np.sort(temperature)
    outer = min(max(2, round(_OUTER_SHARE * len(ordered))), (len(ordered) + 1) // 2)
    low, high = ordered[outer - 1], ordered[-outer]
    grids = [np.linspace(low, high, _GRID_POINTS[form.change_points])] * form.change_points
    step = grids[0][1] - grids[0][0]
    for _ in range(_ZOOMS + 1):
        best = _best_on_grid(form, grids, temperature, rate, weights, group)
        around = np.linspace(-step, step, _ZOOM_POINTS)
        grids = [np.clip(point + around, low, high) for point in best]
        step = around[1] - around[0]
    return best


def _best_on_grid(
    form: Form,
    grids: list[Floats],
    temperature: Floats,
    rate: Floats,
    weights: Floats,
    group: Ints | None,
) -> Floats:
    size = len(grids[0])
    choices = np.array(list(product(range(size), repeat=len(grids))))
    points = np.column_stack([grid[choices[:, place]] for place, grid in enumerate(grids)])
    in_order = points[:, 0] <= points[:, -1]
    choices, points = choices[in_order], points[in_order]
    columns = np.vstack(
        [
            np.broadcast_to(_term(kind, temperature, grids[point][:, None]), (size, len(rate)))
            for kind, point in form.terms
        ]
    )
    if group is None:
        columns -= (columns @ weights / weights.sum())[:, None]
    else:
        groups = int(group.max()) + 1
        columns -= np.array([group_means(group, column, groups)[group] for column in columns])
    subsets = np.column_stack(
        [place * size + choices[:, point] for place, (_, point) in enumerate(form.terms)]
    )
    explained, _ = explained_by_subsets(columns, rate - rate.mean(), weights, subsets)
    best: Floats = points[np.argmax(explained)]
    return best
