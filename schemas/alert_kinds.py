"""What an alert can be about. The command line imports this without Pydantic."""

from enum import StrEnum


class AlertKind(StrEnum):
    SAVINGS_BELOW_BAND = "savings_below_band"
    SAVINGS_ABOVE_BAND = "savings_above_band"
    CONSUMPTION_SHIFT = "consumption_shift"
    DATA_QUALITY = "data_quality"
    FEED_STALE = "feed_stale"
    RUN_FAILED = "run_failed"


class Direction(StrEnum):
    RISE = "rise"
    FALL = "fall"
