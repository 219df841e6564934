"""Bounds on demand: the error that moves all of a building's use, with that of a peak itself.

The constants are fitted by benchmarks/demand.py, on all its buildings; it scores them by
fitting again without the buildings that are scored.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from meterline.schemas.readings import Floats


@dataclass(frozen=True)
class DemandConstants:
    level: float = 0.83  # how much of the band on energy carries over to a peak
    peak: float = 1.45  # the scale of a peak's own error, in its mean size within the baseline
    window: float = 1.05  # as `level`, for the mean over some hours
    prior_peak_error: float = 0.05
    prior_months: float = 4.0
    tail_freedom: float = 3.0


CONSTANTS = DemandConstants()


def peak_widths(
    of_energy: Floats,
    peak_error: Floats,
    months: Floats,
    confidence: float,
    constants: DemandConstants = CONSTANTS,
) -> Floats:
    """As a share of the peak. `peak_error` is the mean over so many `months` of the baseline."""
    prior = constants.prior_months
    own = (months * peak_error + prior * constants.prior_peak_error) / (months + prior)
    quantile = stdtrit(constants.tail_freedom, (1 + confidence) / 2)
    widths: Floats = np.hypot(constants.level * of_energy, constants.peak * quantile * own)
    return widths
