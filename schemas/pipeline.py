"""The stages of the pipeline, and the reasons why one must run again."""

from datetime import date
from enum import StrEnum

# Earlier than any reading: work pending from here is done from scratch.
BEGINNING = date(1900, 1, 1)


class Owner(StrEnum):
    METER = "meter"
    SITE = "site"


class Stage(StrEnum):
    """The one list of stages, in the order in which they run. The values are stored."""

    INGEST = "ingest"
    QUALITY = "quality"
    REFIT = "refit"
    CROSS_VALIDATE = "cross_validate"
    PUBLISH = "publish"
    ALERTS = "alerts"
    REPORT = "report"


def stages_through(last: str) -> tuple[Stage, ...]:
    return tuple(Stage)[: list(Stage).index(Stage(last)) + 1]


# The stages that lead from stored readings to published savings, and keep their progress.
SAVINGS_STAGES = stages_through(Stage.PUBLISH)[1:]


# The part of `refit` that models the members of comparison groups. It keeps its own progress.
MEMBERS = "members"


def stage_of(part: str) -> str:
    return Stage.REFIT if part == MEMBERS else part


def stages_before(stage: str) -> tuple[Stage, ...]:
    """Those that must have finished with a meter before this one takes it up."""
    return tuple(each for each in stages_through(stage_of(stage))[:-1] if each in SAVINGS_STAGES)


class Cause(StrEnum):
    """Why published figures may have changed."""

    READINGS_REVISED = "readings_revised"
    LATE_READINGS = "late_readings"
    WEATHER_REVISED = "weather_revised"
    EXCLUSIONS_CHANGED = "exclusions_changed"
    BASELINE_REFITTED = "baseline_refitted"
    SETTINGS_CHANGED = "settings_changed"
    ADJUSTMENTS_CHANGED = "adjustments_changed"
    PRICES_CHANGED = "prices_changed"
    TYPICAL_YEAR_CHANGED = "typical_year_changed"
    HOLDS_CHANGED = "holds_changed"
    OTHER_PROJECT_CHANGED = "other_project_changed"
    COMPARISON_GROUP_CHANGED = "comparison_group_changed"
    PRODUCT_UPGRADED = "product_upgraded"


class MeterStatus(StrEnum):
    OK = "ok"
    NO_DATA = "no_data"
    COLLECTING_BASELINE = "collecting_baseline"
    BASELINE_REFUSED = "baseline_refused"
    FAILED = "failed"
    MISCONFIGURED = "misconfigured"
    RETIRED = "retired"
