"""How each thing that needs a person is headed and ranked, on the pages and in the mart."""

from enum import StrEnum
from typing import Literal, Self

Urgency = Literal["today", "review"]


class AttentionKind(StrEnum):
    """A member is declared as: its stored value, heading, urgency and priority.

    Priority 1 comes first and 19 last. Kinds may share one, so the released numbers need not move.
    """

    heading: str
    urgency: Urgency
    priority: int

    def __new__(
        cls, value: str, heading: str = "", urgency: Urgency = "review", priority: int = 19
    ) -> Self:
        member = str.__new__(cls, value)
        member._value_ = value
        member.heading, member.urgency, member.priority = heading, urgency, priority
        return member


class MeterProblem(AttentionKind):
    """The values of `mart.meters.status` that need a person."""

    FAILED = "failed", "The last run failed", "today", 1
    MISCONFIGURED = "misconfigured", "The settings are wrong", "today", 2
    BASELINE_REFUSED = "baseline_refused", "No baseline could be fitted", "today", 7
    NO_DATA = "no_data", "No readings", "review", 8


class ReviewKind(AttentionKind):
    """The kinds of `mart.reviews`."""

    NON_ROUTINE_EVENT = "level_shift", "An unexplained change in use", "review", 10
    POOR_FIT = "poor_fit", "The baseline fits poorly", "review", 13
    SAVINGS_FAR_FROM_EXPECTED = (
        "savings_far_from_expected",
        "Savings are far from those expected",
        "review",
        11,
    )
    NEGATIVE_SAVINGS = "negative_savings", "Using more than the baseline", "review", 9
    OVERPAID = "overpaid", "More has been paid than is payable", "today", 4
    SAME_SOURCE = "same_source", "Another meter reads the same source", "review", 9
    OVERLAPPING_CLOSINGS = "overlapping_closings", "Closed periods overlap", "review", 14
    WEAK_COMPARISON_GROUP = "weak_comparison_group", "The comparison group is weak", "review", 12


class Held(AttentionKind):
    """The kind under which material holds come to attention."""

    SAVINGS_HELD = "savings_held", "Savings are held", "today", 5


class Doubt(AttentionKind):
    """The kinds of `mart.quality_findings` that put a whole feed in doubt."""

    UNIT_CONFLICT = "unit_conflict", "The unit contradicts the file", "review", 6
    TOTAL_MISMATCH = "total_mismatch", "A file's total differs from its readings", "review", 9


class HoldCause(StrEnum):
    """The causes in `mart.holds`."""

    STEP_DOWN = "step_down"
    TOO_LARGE = "too_large"
    SCALE_ERROR = "scale_error"
    DEAD_METER = "dead_meter"
    NEGATIVE_USE = "negative_use"
    ESTIMATED_READINGS = "estimated_readings"
    UNSUPPORTED_CARRY = "unsupported_carry"
    UNSEEN_SEASON = "unseen_season"
    SHARED_FALL = "shared_fall"
    COUNTED_ELSEWHERE = "counted_elsewhere"


# The causes under which the readings themselves are doubted.
HELD_FALLS = (
    *(HoldCause.STEP_DOWN, HoldCause.TOO_LARGE, HoldCause.SCALE_ERROR),
    *(HoldCause.DEAD_METER, HoldCause.NEGATIVE_USE),
)
