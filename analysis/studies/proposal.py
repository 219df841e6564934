"""A retrofit's periods, proposed from use alone: a level, a fall, and a lower level."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from meterline.analysis.inputs import MeterInputs
from meterline.analysis.savings.events import weather_adjusted
from meterline.analysis.series import clock
from meterline.schemas.readings import Floats
from meterline.schemas.vocabulary import Phase

_FEWEST_DAYS_EACH_SIDE = 90
_LONGEST_WORKS = 730
_SMALLEST_FALL = 0.07
_SCATTER_MULTIPLE = 2.0
_MARGIN = timedelta(days=7)
_ONE_DAY = timedelta(days=1)


@dataclass(frozen=True)
class ProposedPeriod:
    phase: Phase
    period_start: date
    period_end: date
    use_per_day: float | None  # in the same weather, for every phase
    unit: str


@dataclass(frozen=True)
class Proposal:
    periods: tuple[ProposedPeriod, ProposedPeriod, ProposedPeriod]
    fall: float  # as a fraction of the baseline's level


def propose_periods(inputs: MeterInputs, first: date, last: date) -> Proposal | None:
    """None where no fall stands out from the month-to-month scatter."""
    series = weather_adjusted(inputs, first, last)
    if not len(series):
        return None
    length = float(np.median(series.days))
    fewest = int(np.ceil(_FEWEST_DAYS_EACH_SIDE / length - 0.1))
    if len(series) < 2 * fewest:
        return None
    level = series.levels()
    start, stop = _best_ramp(level, fewest, int(_LONGEST_WORKS / length))
    before, after = level[:start].mean(), level[stop:].mean()
    left = np.append(level[:start] - before, level[stop:] - after)
    month = max(round(30 / length), 1)
    scatter = np.convolve(left, np.ones(month) / month, "valid").std()
    if before - after < max(_SMALLEST_FALL, _SCATTER_MULTIPLE * scatter):
        return None

    # A bill is whole or nothing, so only days are given a margin.
    margin = _MARGIN * (month > 1)
    works = series.day[start].item() - margin
    reporting = series.day[stop].item() + margin
    baseline = max(series.day[0].item(), clock.add_months(works, -12))

    def period(phase: Phase, low: date, high: date) -> ProposedPeriod:
        own = series.take((series.day >= np.datetime64(low)) & (series.day <= np.datetime64(high)))
        expected, usual = float(own.expected @ own.days), float(series.expected.mean())
        use = usual * float(own.measured @ own.days) / expected if expected > 0 else None
        return ProposedPeriod(phase, low, high, use, inputs.use.unit)

    periods = (
        period(Phase.BASELINE, baseline, works - _ONE_DAY),
        period(Phase.CONSTRUCTION, works, max(works, reporting - _ONE_DAY)),
        period(Phase.REPORTING, max(reporting, works + _ONE_DAY), last),
    )
    was, now = periods[0].use_per_day, periods[2].use_per_day
    return Proposal(periods, 1 - now / was) if was and now is not None and now < was else None


def _best_ramp(level: Floats, fewest: int, longest: int) -> tuple[int, int]:
    """The rows of the straight fall, between two flat stretches, with the least squared error."""
    count, centred = len(level), level - level.mean()
    sums = np.append(0, np.cumsum(centred))
    moments = np.append(0, np.cumsum(centred * np.arange(count)))
    best = (-np.inf, fewest, fewest)
    for width in range(min(longest, count - 2 * fewest) + 1):
        start = np.arange(fewest, count - fewest - width + 1)
        stop = start + width
        # The regressor is 0 before, 1 after, and (row - start + 1) / (width + 1) between.
        within = moments[stop] - moments[start] - (start - 1) * (sums[stop] - sums[start])
        product = within / (width + 1) - sums[stop]
        total = width / 2 + count - stop
        squares = width * (2 * width + 1) / (6 * (width + 1)) + count - stop
        score = -product / np.sqrt(squares - total**2 / count)
        if score.max() > best[0]:
            best = (float(score.max()), int(start[score.argmax()]), int(stop[score.argmax()]))
    return best[1], best[2]
