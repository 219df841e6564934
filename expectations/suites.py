"""Which expectations hold for meters, and which for weather."""

import json
from collections.abc import Sequence

from great_expectations import ExpectationSuite

from meterline.expectations import custom
from meterline.expectations.batch import feed_settings
from meterline.expectations.subjects import Subject

_SHARED = (
    custom.ExpectFeedsToHaveNoGaps,
    custom.ExpectFeedsToHaveNoErrorCodes,
    custom.ExpectFeedsToHavePossibleValues,
    custom.ExpectFeedsToNotDropToZero,
    custom.ExpectFeedsToNotFlatline,
    custom.ExpectFeedsToHaveNoDiscontinuities,
    custom.ExpectFeedsToHaveNoSpikes,
    custom.ExpectFeedsToKeepTheirClock,
)
SUITES = {"meters": (*_SHARED, custom.ExpectMetersToNotCatchUp), "weather": _SHARED}


def suite_name(subject: Subject) -> str:
    return "weather" if subject.fuel is None else "meters"


def build_suite(name: str, subjects: Sequence[Subject]) -> ExpectationSuite:
    """The named suite, with the thresholds of each of the given feeds."""
    feeds = json.dumps([feed_settings(subject) for subject in subjects])
    return ExpectationSuite(name, [expectation(feeds=feeds) for expectation in SUITES[name]])
