"""Which expectations hold for meters, and which for weather."""

from great_expectations import ExpectationSuite

from meterline.analysis.quality.screening import MeterScreening, WeatherScreening
from meterline.expectations.custom import COLUMN, ExpectFeedsToPassCheck
from meterline.expectations.subjects import Subject

SUITES = {"meters": MeterScreening.CHECKS, "weather": WeatherScreening.CHECKS}


def suite_name(subject: Subject) -> str:
    return "weather" if subject.fuel is None else "meters"


def build_suite(name: str) -> ExpectationSuite:
    return ExpectationSuite(
        name, [ExpectFeedsToPassCheck(column=COLUMN, check=check) for check in SUITES[name]]
    )
