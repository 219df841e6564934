"""Which events and savings are referred to a person. docs/verification.md states the rules."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from math import inf

from meterline.analysis.series.adjustments import acceptances
from meterline.schemas.attention import ReviewKind
from meterline.schemas.config.adjustments import Adjustment
from meterline.schemas.config.meterline_toml import Project
from meterline.schemas.mart_rows import Row
from meterline.schemas.statuses import DATING_DAYS
from meterline.schemas.vocabulary import Phase

_DATING = timedelta(days=DATING_DAYS)
# Usable days before savings are judged at all, and before they are judged whatever their bounds.
_FEWEST_DAYS = 90
_NEARLY_A_YEAR = 330
# A miss is ignored up to this fraction of the baseline. The next two are shares of what was
# expected: where that lies outside the bounds, and after nearly a year.
_SMALLEST_MISS = 0.03
_MISS_OUTSIDE_BOUNDS = 0.25
_MISS_AFTER_A_YEAR = 0.5


@dataclass(frozen=True)
class EventContext:
    """What is known about the day of a non-routine event."""

    phase: Phase | None  # None for a meter with no project
    is_project: bool  # the works explain it
    is_accepted: bool  # a person has recorded `no_change`

    @property
    def is_unexplained(self) -> bool:
        return self.phase is not None and not (self.is_project or self.is_accepted)


def is_near(day: date, first: date, last: date | None = None) -> bool:
    return first - _DATING <= day <= (last or first) + _DATING


def event_context(
    day: date,
    project: Project | None,
    adjustments: Sequence[Adjustment],
    timezone: str,
    held_from: Sequence[date] = (),
) -> EventContext:
    """`held_from` are the first days of the steps down that are held, which the works are not."""

    is_accepted = any(is_near(day, *days) for days in acceptances(adjustments, timezone))
    if project is None:
        return EventContext(None, False, is_accepted)
    is_project = is_near(day, project.construction_start, project.reporting_start)
    if day > project.reporting_start and any(is_near(day, first) for first in held_from):
        is_project = False
    return EventContext(project.phase_on(day), is_project, is_accepted)


def savings_review(total: Row, expected_savings: float | None) -> ReviewKind | None:
    """Why the savings to date need a person's look, if they do."""
    if (
        total["savings_fraction"] is None
        or total["baseline"] is None
        or total["period_end"] is None
    ):
        return None
    days = ((total["period_end"] - total["period_start"]).days + 1) * (total["data_coverage"] or 0)
    if days < _FEWEST_DAYS:
        return None
    lower = -inf if total["savings_lower"] is None else total["savings_lower"]
    upper = inf if total["savings_upper"] is None else total["savings_upper"]
    if expected_savings is None:
        return ReviewKind.NEGATIVE_SAVINGS if upper < 0 else None
    allowed = inf
    if not lower <= expected_savings * total["baseline"] <= upper:
        allowed = _MISS_OUTSIDE_BOUNDS * abs(expected_savings)
    elif days >= _NEARLY_A_YEAR:
        allowed = _MISS_AFTER_A_YEAR * abs(expected_savings)
    is_far = abs(total["savings_fraction"] - expected_savings) > max(allowed, _SMALLEST_MISS)
    return ReviewKind.SAVINGS_FAR_FROM_EXPECTED if is_far else None
