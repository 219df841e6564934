"""How far a band has been tested, and what a reader is told where it has not."""

from collections.abc import Collection
from enum import StrEnum


class BandStatus(StrEnum):
    """How far a band's stated confidence has been tested: the first of these that applies."""

    NOT_CALIBRATED = "not_calibrated"
    UNVALIDATED_FUEL = "unvalidated_fuel"
    UNVALIDATED_GRAIN = "unvalidated_grain"
    BEYOND_HORIZON = "beyond_horizon"
    SHORT_BASELINE = "short_baseline"
    CALIBRATED = "calibrated"


# All that apply, in the order above; none for a band that is calibrated.
BandLimits = tuple[BandStatus, ...]


def in_order(limits: Collection[BandStatus]) -> BandLimits:
    return tuple(status for status in BandStatus if status in limits)


def first_limit(limits: BandLimits) -> BandStatus:
    return limits[0] if limits else BandStatus.CALIBRATED


BAND_CAVEATS: dict[str, str] = {
    BandStatus.NOT_CALIBRATED: (
        "The bounds come from a published formula that is not calibrated on real buildings, and "
        "may be too narrow."
    ),
    BandStatus.UNVALIDATED_FUEL: "The bounds have not been tested on this fuel.",
    BandStatus.UNVALIDATED_GRAIN: "The bounds have not been tested on readings of this length.",
    BandStatus.BEYOND_HORIZON: (
        "The bounds reach further from the baseline than they have been tested."
    ),
    BandStatus.SHORT_BASELINE: (
        "The baseline is shorter than a year, so the bounds are wider and less sure."
    ),
}
