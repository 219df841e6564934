"""The LoanSTAR programme's bounds (Kissock), for models that are lines in temperature.

They leave out the error that all days share through the model, and for a mean the noise too, so
they are too narrow.
"""

from typing import Self

import numpy as np

from meterline.analysis.models.curves import Curve
from meterline.analysis.models.fitted import Record
from meterline.analysis.models.week import WEEKEND
from meterline.analysis.series.day_tables import DailyTotals
from meterline.analysis.series.intervals import period_sums
from meterline.analysis.uncertainty.band import StoredBand, t_quantile
from meterline.analysis.uncertainty.points import Points, day_types
from meterline.schemas.readings import Days, Floats, Ints, Mask

# For each form, whether each of its regions has a slope, from the coldest.
SLOPED_REGIONS = {
    "1p": (False,),
    "2p": (True,),
    "3p_heating": (True, False),
    "3p_cooling": (False, True),
    "4p": (True, True),
    "5p": (True, False, True),
}


def mean_half_width(t: float, n: int, m: Floats, squares: float, meter_squares: Floats) -> Floats:
    """`squares` are the baseline's squared deviations; `meter_squares` the meter's errors."""
    half_width: Floats = np.sqrt(t**2 * m * squares / (n * (n - 1)) + meter_squares)
    return half_width


def line_half_width(
    t_s: float, n: int, m: Floats, spread_ratio: Floats, meter_squares: Floats
) -> Floats:
    """`spread_ratio`: squared distances from the baseline's mean temperature, after over before."""
    half_width: Floats = np.sqrt(t_s**2 * (m + m / n + spread_ratio) + meter_squares)
    return half_width


class Region(Record):
    """The baseline's points of one type of day, between two change points."""

    is_sloped: bool
    point_count: int
    squares: float
    mean_temperature: float
    temperature_squares: float


class LoanstarBand(StoredBand):
    method: str = "loanstar"
    point_hours: float
    meter_accuracy: float
    curves: tuple[Curve, ...]
    weekend: tuple[int, ...] = WEEKEND
    regions: tuple[Region | None, ...]  # None for one with too few points

    @classmethod
    def from_points(cls, points: Points, meter_accuracy: float) -> Self:
        regions: list[Region | None] = []
        for is_sloped, inside in _regions(points, points.day, points.temperature):
            temperature, weights = points.temperature[inside], points.weights[inside]
            if len(weights) < 2 + is_sloped or (is_sloped and not np.ptp(temperature)):
                regions.append(None)
                continue
            mean = np.average(temperature, weights=weights)
            regions.append(
                Region(
                    is_sloped=is_sloped,
                    point_count=len(weights),
                    squares=weights @ (points.hours * points.residuals[inside]) ** 2,
                    mean_temperature=mean,
                    temperature_squares=weights @ (temperature - mean) ** 2,
                )
            )
        return cls(
            point_hours=points.hours,
            meter_accuracy=meter_accuracy,
            curves=points.curves,
            weekend=points.weekend,
            regions=tuple(regions),
        )

    def half_widths(self, days: DailyTotals, first: Ints, stop: Ints, confidence: float) -> Floats:
        temperature = np.nan_to_num(days.temperature)
        # The baseline stands in for the reading, which a band may not see.
        meter_squares = (self.meter_accuracy * days.baseline) ** 2 * self.point_hours / 24
        variance = np.zeros(len(first))
        found = _regions(self, days.day, temperature)
        for region, (_, inside) in zip(self.regions, found, strict=True):
            share = inside * days.covered_hours / self.point_hours
            m = period_sums(share, first, stop)
            if region is None:
                variance[m > 0] = np.nan
                continue
            n, metering = region.point_count, period_sums(meter_squares * inside, first, stop)
            if region.is_sloped:
                t_s = t_quantile(n - 2, confidence) * float(np.sqrt(region.squares / (n - 2)))
                after = share * (temperature - region.mean_temperature) ** 2
                ratio = period_sums(after, first, stop) / region.temperature_squares
                variance += line_half_width(t_s, n, m, ratio, metering) ** 2
            else:
                t = t_quantile(n - 1, confidence)
                variance += mean_half_width(t, n, m, region.squares, metering) ** 2
        return np.sqrt(variance)


def _regions(fit: Points | LoanstarBand, day: Days, temperature: Floats) -> list[tuple[bool, Mask]]:
    return [
        (is_sloped, is_own & (np.searchsorted(curve.change_points, temperature) == place))
        for curve, is_own in zip(
            fit.curves, day_types(day, len(fit.curves), fit.weekend), strict=True
        )
        for place, is_sloped in enumerate(SLOPED_REGIONS[curve.form])
    ]
