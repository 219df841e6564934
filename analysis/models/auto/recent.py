"""The pull toward a baseline's last weeks, for what comes after it."""

from dataclasses import dataclass

import numpy as np

from meterline.schemas.readings import Floats, Ints
from meterline.schemas.vocabulary import BaselineKind


@dataclass(frozen=True)
class Pull:
    memory_days: float
    share: float  # of the recent error that is expected to last


# A tracking baseline looks a month ahead and a project baseline years, when less of it is left.
PULLS = {BaselineKind.TRACKING: Pull(12, 0.9), BaselineKind.PROJECT: Pull(60, 0.6)}
_POOLED_DAYS = 3.0


def recent_offset(
    pull: Pull, residuals: Floats, day: Ints, is_working: Ints, weights: Floats
) -> Floats:
    """Use per hour to add, by (rest or working day, slot), from residuals by (period, slot)."""
    if not weights.any():
        return np.zeros((2, residuals.shape[1]))
    age = np.maximum(day[weights > 0].max() - day, 0)
    weights = weights * np.exp(-age / pull.memory_days)
    pooled = weights @ residuals / weights.sum()
    by_kind = np.array([weights * (is_working == kind) for kind in (0, 1)])
    own = by_kind @ residuals + _POOLED_DAYS * pooled
    offset: Floats = pull.share * own / (by_kind.sum(axis=1, keepdims=True) + _POOLED_DAYS)
    return offset
