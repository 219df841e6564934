"""Baseline against measured use: row by row, and summed into local days."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date

import numpy as np

from meterline.analysis.models.base import Model
from meterline.analysis.series import clock
from meterline.analysis.series.clock import HOUR
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.intervals import cut
from meterline.analysis.series.observations import Observations
from meterline.schemas.readings import Floats, Mask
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
    """A model's prediction beside the measured use, for each usable row, in the use's unit.

    `adjust` may change the prediction, which it is given for the whole of each row.
    """
    rows = observations.where(observations.is_usable)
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


def daily_totals(
    comparison: Comparison, first: date, last: date, metered_until: int | None = None
) -> DailyTotals:
    """A comparison summed into the local days from `first` to `last`, both included.

    Bills are shared out evenly over their days. No time elapses after `metered_until`, an
    instant in seconds since 1970.
    """
    rows = comparison.observations
    edges = clock.day_edges(first, last, rows.timezone)
    pieces = cut(rows.start, rows.end, edges)
    row = pieces.interval
    share = pieces.seconds / (rows.end - rows.start)[row]
    hours = pieces.seconds * rows.coverage[row] / HOUR
    covered = pieces.total(hours)
    elapsed = np.diff(edges if metered_until is None else np.minimum(edges, metered_until)) / HOUR
    is_prorated = (rows.long_reading[row] >= 0) | (rows.grain == Grain.BILLED)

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
