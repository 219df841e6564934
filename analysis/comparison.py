"""Baseline against measured use: row by row, and summed into local days."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from datetime import date
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from meterline.analysis import clock
from meterline.analysis.clock import HOUR
from meterline.analysis.intervals import cut
from meterline.analysis.models.base import Model
from meterline.analysis.observations import Observations
from meterline.schemas.readings import Days, Floats, Mask
from meterline.schemas.vocabulary import Grain

# Far below any meter's resolution, and enough to keep rounding noise from looking like a revision.
_DECIMALS = 9


@dataclass(frozen=True, eq=False)
class Comparison:
    """The usable rows alone, with both sides over the same time."""

    observations: Observations
    predicted: Floats
    measured: Floats
    is_extrapolated: Mask


def compare(
    model: Model,
    observations: Observations,
    adjust: Callable[[Observations, Floats], Floats] = lambda rows, predicted: predicted,
) -> Comparison:
    """`adjust` is given the prediction for the whole of each row."""
    rows = observations.take(observations.is_usable)
    predicted = adjust(rows, model.predict(rows)) * rows.coverage if len(rows) else np.empty(0)
    if not np.isfinite(predicted).all():
        raise ArithmeticError(f"the model {model.name} gave no prediction for a usable interval")
    coldest, warmest = model.temperature_range
    is_extrapolated = (rows.temperature < coldest) | (rows.temperature > warmest)
    return Comparison(rows, predicted, _shaped_like(predicted, rows), is_extrapolated)


def _shaped_like(predicted: Floats, rows: Observations) -> Floats:
    """Shares out each long reading in step with the baseline, so no day of it stands out."""
    is_shared = rows.long_reading >= 0
    if not is_shared.any():
        return rows.use
    _, reading = np.unique(rows.long_reading[is_shared], return_inverse=True)
    weight = np.maximum(predicted[is_shared], 1e-9 * rows.hours[is_shared])
    scale = np.bincount(reading, rows.use[is_shared]) / np.bincount(reading, weight)
    measured = rows.use.copy()
    measured[is_shared] = weight * scale[reading]
    return measured


@dataclass(frozen=True, eq=False)
class DailyTotals:
    """One entry for each local day of an unbroken run. Sums are 0 where nothing was usable."""

    day: Days
    baseline: Floats
    measured: Floats
    covered_hours: Floats
    elapsed_hours: Floats
    extrapolated_hours: Floats  # covered, but outside the temperatures that the model was fitted on
    prorated_hours: Floats  # covered by a share of a reading that ran past the day
    temperature: Floats  # the mean over the covered hours, in degrees C; NaN where there are none

    def __len__(self) -> int:
        return len(self.day)

    def take(self, rows: NDArray[Any] | slice) -> Self:
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))

    def between(self, first: date, last: date) -> Self:
        return self.take(slice(self.position(first), self.position(last, "right")))

    def position(self, day: date, side: Any = "left") -> int:
        return int(np.searchsorted(self.day, np.datetime64(day, "D"), side=side))

    @classmethod
    def joined(cls, parts: Sequence["DailyTotals"]) -> Self:
        names = [column.name for column in fields(cls)]
        return cls(*(np.concatenate([getattr(part, name) for part in parts]) for name in names))


def daily_totals(
    comparison: Comparison, first: date, last: date, metered_until: int | None = None
) -> DailyTotals:
    """Bills are shared out evenly over their days. No time elapses after `metered_until`."""
    rows = comparison.observations
    edges = clock.day_edges(first, last, rows.timezone)
    pieces = cut(rows.start, rows.end, edges)
    row = pieces.interval
    share = pieces.seconds / (rows.end - rows.start)[row]
    hours = pieces.seconds * rows.coverage[row] / HOUR
    covered = pieces.total(hours)
    elapsed = np.diff(edges if metered_until is None else np.minimum(edges, metered_until)) / HOUR
    is_prorated = (rows.long_reading[row] >= 0) | (rows.grain is Grain.BILLED)

    def total(amounts: Floats) -> Floats:
        return pieces.total(amounts).round(_DECIMALS)

    return DailyTotals(
        day=clock.day_range(first, last),
        baseline=total(comparison.predicted[row] * share),
        measured=total(comparison.measured[row] * share),
        covered_hours=covered.round(_DECIMALS),
        elapsed_hours=np.maximum(elapsed, covered).round(_DECIMALS),
        extrapolated_hours=total(hours * comparison.is_extrapolated[row]),
        prorated_hours=total(hours * is_prorated),
        temperature=np.where(
            covered > 0, total(rows.temperature[row] * hours / covered[pieces.row]), np.nan
        ),
    )
