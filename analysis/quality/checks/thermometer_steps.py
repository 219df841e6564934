"""A thermometer that begins to read high or low, and stays so.

Between two daily means no jump shows. So the days are fitted with the course of the seasons and one
stretch that is offset from it, and the stretch is a fault if weather is never so far out so long.
"""

from dataclasses import dataclass
from datetime import timedelta

import numpy as np

from meterline.analysis.series.clock import DAY, HOUR, day_end, day_start, local_day
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.readings import Floats, Ints, Readings

_YEAR, _MONTH = 365, 30
_SHORTEST, _SHORTEST_RECOVERY = 28, 14  # days
_DEVIATIONS = 4.5
# Whole years differ too: this share of a monthly mean's variance does not average out.
_PERSISTENT = 0.25
# A monthly mean varies by at least this share of what a day does, and by at least 1 degree C.
_MONTH_OVER_DAY = 0.45
_MOST_STEPS = 3
_MOST_EDGES = 300


@dataclass(frozen=True)
class _Step:
    rows: slice
    degrees: float
    independent_days: float  # its days, less what the seasons' course could take for its own


def thermometer_steps(
    sound: Readings, timezone: str, least_degrees: float, feed_end: int
) -> list[Finding]:
    if not len(sound):
        return []
    # For the means, a day need not follow summer time.
    first_day = local_day(sound.start[0], timezone)
    days, means = _daily_means(sound, day_start(first_day, timezone))
    found: list[Finding] = []
    while len(days) >= _YEAR and len(found) < _MOST_STEPS:
        seasons = _seasons(days)
        step = _likeliest(means, seasons)
        is_offset = np.zeros(len(days), bool)
        is_offset[step.rows] = True
        rest = means - step.degrees * is_offset
        deviation = _monthly_deviation(rest - seasons @ (seasons.T @ rest), seasons.shape[1] + 3)
        deviation *= np.sqrt(_MONTH / step.independent_days + _PERSISTENT)
        # Even a mild climate has its one hard month.
        floor = least_degrees * (1 + 2 * _MONTH / step.independent_days)
        compared = np.isin(days[is_offset] % _YEAR, days[~is_offset] % _YEAR).sum()
        if abs(step.degrees) < max(_DEVIATIONS * deviation, floor) or compared < _SHORTEST:
            break
        first, last = (first_day + timedelta(days=int(n)) for n in days[is_offset][[0, -1]])
        end = feed_end if is_offset[-1] else day_end(last, timezone)
        found.append(_finding(day_start(first, timezone), end, step.degrees))
        days, means = days[~is_offset], means[~is_offset]
    return sorted(found, key=lambda finding: finding.start)


def _daily_means(readings: Readings, midnight: int) -> tuple[Ints, Floats]:
    """A longer reading stands for each of its days."""
    lengths = readings.end - readings.start
    counts = np.maximum(np.rint(lengths / DAY), 1).astype(np.int64)
    place = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    first = (readings.start + np.minimum(lengths, DAY) // 2 - midnight) // DAY
    days, day = np.unique(np.repeat(first, counts) + place, return_inverse=True)
    seconds = np.repeat(lengths / counts, counts)
    covered = np.bincount(day, seconds)
    means = np.bincount(day, seconds * np.repeat(readings.value, counts)) / covered
    return days[covered >= 6 * HOUR], means[covered >= 6 * HOUR]


def _seasons(days: Ints) -> Floats:
    """Orthonormal columns: a mean, and two harmonics of the year."""
    angle = 2 * np.pi * days[:, None] / 365.25 * np.arange(1, 3)
    basis: Floats = np.linalg.qr(
        np.hstack([np.ones((len(days), 1)), np.cos(angle), np.sin(angle)])
    )[0]
    return basis


def _likeliest(means: Floats, seasons: Floats) -> _Step:
    """The stretch whose offset explains most, by least squares: roughly, and then to the day."""
    count = len(means)
    residual = np.append(0, (means - seasons @ (seasons.T @ means)).cumsum())
    shared = np.vstack([np.zeros(seasons.shape[1]), seasons.cumsum(axis=0)])

    def best(firsts: Ints, stops: Ints) -> _Step:
        stops = np.append(stops[(stops > 0) & (stops <= count - _SHORTEST_RECOVERY)], count)
        first, stop = np.meshgrid(firsts[(firsts >= _SHORTEST) & (firsts < count)], stops)
        first, stop = first[stop - first >= _SHORTEST], stop[stop - first >= _SHORTEST]
        own = np.maximum(stop - first - ((shared[stop] - shared[first]) ** 2).sum(axis=1), 1e-6)
        total = residual[stop] - residual[first]
        at = int((total**2 / own).argmax())
        return _Step(slice(int(first[at]), int(stop[at])), total[at] / own[at], own[at])

    stride = max(count // _MOST_EDGES, 4)
    rough = best(*[np.arange(0, count, stride)] * 2).rows
    near = np.arange(-2 * stride, 2 * stride + 1)
    return best(rough.start + near, rough.stop + near)


def _monthly_deviation(residual: Floats, parameters: int) -> float:
    months = residual[: len(residual) // _MONTH * _MONTH].reshape(-1, _MONTH).mean(axis=1)
    seen = np.sqrt((months**2).sum() / max(len(months) - parameters, 1))
    return float(max(seen, _MONTH_OVER_DAY * residual.std(), 1))


def _finding(start: int, end: int, degrees: float) -> Finding:
    offset = round(-float(degrees), 1)
    detail = (
        f"The thermometer reads about {abs(offset):g} degrees C {'low' if offset > 0 else 'high'} "
        "for the time of year, and for longer than weather does. Its readings are left out until "
        "a correction is recorded; compare it with another thermometer first."
    )
    return Finding(FindingKind.SENSOR_DISCONTINUITY, start, end, True, detail, 1.0, offset)
