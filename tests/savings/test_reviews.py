"""Which events and savings are referred, on either side of each threshold."""

from datetime import date, timedelta

import pytest

from meterline.analysis.savings.periods import Savings
from meterline.analysis.savings.reviews import event_context, savings_review
from meterline.schemas.config.adjustments import Adjustment
from meterline.schemas.config.meterline_toml import Project

START = date(2022, 3, 1)
FAR = "savings_far_from_expected"


@pytest.mark.parametrize(
    ("days", "saved", "half_width", "expected", "kind"),
    [
        (89, 0.0, 0.05, 0.2, None),
        (90, 0.0, 0.05, 0.2, FAR),
        (90, 0.16, 0.01, 0.2, None),  # outside the bounds, by under a quarter
        (90, 0.14, 0.01, 0.2, FAR),
        (90, 0.26, 0.01, 0.2, FAR),
        (329, 0.09, 0.3, 0.2, None),  # inside the bounds
        (330, 0.09, 0.3, 0.2, FAR),
        (330, 0.11, 0.3, 0.2, None),
        (330, 0.09, None, 0.2, FAR),
        (329, 0.09, None, 0.2, None),
        (365, 0.011, 0.001, 0.04, None),  # under three points
        (90, -0.1, 0.09, None, "negative_savings"),
        (90, -0.1, 0.11, None, None),
        (90, -0.1, None, None, None),
    ],
)
def test_savings(days, saved, half_width, expected, kind):
    lower, upper = (saved - half_width, saved + half_width) if half_width else (None, None)
    total = Savings(
        *("to_date", "reporting", START, START + timedelta(days=2 * days - 1), "ok", 0.9),
        baseline=1.0,
        savings_fraction=saved,
        savings_lower=lower,
        savings_upper=upper,
        data_coverage=0.5,
    )
    assert savings_review(vars(total), expected) == kind


@pytest.mark.parametrize(
    ("day", "context"),
    [
        (date(2021, 12, 24), ("baseline", False, False)),
        (date(2021, 12, 25), ("baseline", True, False)),
        (date(2022, 2, 28), ("construction", True, False)),
        (date(2022, 3, 8), ("reporting", True, False)),
        (date(2022, 3, 9), ("reporting", False, False)),
        (date(2022, 6, 2), ("reporting", False, False)),
        (date(2022, 6, 3), ("reporting", False, True)),
        (date(2022, 6, 17), ("reporting", False, True)),
        (date(2022, 6, 18), ("reporting", False, False)),
    ],
)
def test_events(day, context):
    project = Project(baseline=(date(2021, 1, 1), date(2021, 12, 31)), reporting_start=START)
    adjustments = [
        Adjustment(kind="no_change", start="2022-06-10", reason="Looked at."),
        Adjustment(kind="scale_load", start="2022-03-09", factor=1.1, reason="A new wing."),
    ]
    assert tuple(vars(event_context(day, project, adjustments, "UTC")).values()) == context
