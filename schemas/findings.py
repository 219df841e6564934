"""What is wrong, or worth a look, in a feed."""

from dataclasses import dataclass
from enum import StrEnum


class FindingKind(StrEnum):
    # Found while reading a feed.
    AMBIGUOUS_TIME = "ambiguous_time"
    NONEXISTENT_TIME = "nonexistent_time"
    CONFLICTING_DUPLICATE = "conflicting_duplicate"
    REGISTER_DROPOUT = "register_dropout"
    REGISTER_RESET = "register_reset"
    UNREADABLE_VALUE = "unreadable_value"
    OVERLAPPING_INTERVALS = "overlapping_intervals"
    REISSUED_BILL = "reissued_bill"
    # Said of a whole input, for as long as it holds.
    ASSUMPTION = "assumption"
    UNIT_CONFLICT = "unit_conflict"
    TOTAL_MISMATCH = "total_mismatch"
    ROWS_SET_ASIDE = "rows_set_aside"
    # What became of stored readings.
    WITHDRAWN = "withdrawn"
    READ_DIFFERENTLY = "read_differently"
    # Found by the expectation suites.
    FAILED_EXPECTATION = "failed_expectation"
    GAP = "gap"
    FLATLINE = "flatline"
    ZERO_DROPOUT = "zero_dropout"
    ERROR_CODE = "error_code"
    IMPOSSIBLE_VALUE = "impossible_value"
    SPIKE = "spike"
    CATCH_UP = "catch_up"
    CLOCK_SHIFT = "clock_shift"
    UNMETERED_EXPORT = "unmetered_export"
    STALE_FEED = "stale_feed"
    SENSOR_DISCONTINUITY = "sensor_discontinuity"
    # Not a non-routine event, though `mart.events` stores the same word: both are released.
    ABRUPT_STEP = "level_shift"
    # Found while choosing each hour's temperature.
    UNMAPPED_FALLBACK = "unmapped_fallback"


# The notes that put every reading of a feed in doubt. A reader refuses a conflict of units, but
# such a note that 0.5.0 stored stands until its source is mended.
DOUBTS = (FindingKind.UNIT_CONFLICT, FindingKind.TOTAL_MISMATCH)
NOTES = (*DOUBTS, FindingKind.ROWS_SET_ASIDE, FindingKind.ASSUMPTION)


@dataclass(frozen=True)
class Finding:
    """A half-open span in seconds since 1970 (UTC). If excluded, no reading in it is used."""

    kind: FindingKind
    start: int
    end: int
    is_excluded: bool
    detail: str
    # What would put the readings right, where that is known. A clock's offset is in hours.
    correction_factor: float | None = None
    correction_offset: float | None = None
