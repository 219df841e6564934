"""Whether a project is saving now, which its verdict to date cannot tell.

It reads a meter's row with its latest window of `mart.persistence_daily` and its open alerts.
"""

from collections.abc import Sequence
from enum import StrEnum

from meterline.schemas.alert_kinds import AlertKind
from meterline.schemas.mart_rows import Row
from meterline.schemas.pipeline import MeterStatus

# Of what was expected. Under this, a saving that has fallen counts as gone.
_NEXT_TO_NOTHING = 0.2


class Lately(StrEnum):
    STILL_SAVING = "still_saving"
    SAVING_LESS = "saving_less"
    NOT_SAVING = "not_saving"
    # Where there is no saving to keep or lose, for good or in this season.
    AS_BEFORE = "as_before"
    USE_HAS_RISEN = "use_has_risen"
    ENDED = "ended"
    # The reasons for which it cannot be told.
    OVERDUE = "overdue"
    FAULTY = "faulty"
    HELD = "held"
    TOO_EARLY = "too_early"
    TOO_LITTLE_DATA = "too_little_data"
    UNCONFIRMED_FALL = "unconfirmed_fall"


FALLEN = (Lately.NOT_SAVING, Lately.SAVING_LESS, Lately.USE_HAS_RISEN)
UNKNOWN = (
    *(Lately.OVERDUE, Lately.FAULTY, Lately.HELD),
    *(Lately.TOO_EARLY, Lately.TOO_LITTLE_DATA, Lately.UNCONFIRMED_FALL),
)


def lately_of(meter: Row) -> Lately | None:
    """None where it has no savings. A loss counts once its alert is open, so the two agree."""
    if meter["savings"] is None or meter["status"] == MeterStatus.RETIRED:
        return None
    end, read_to = meter["reporting_end"], meter["published_through"]
    if end and read_to and end <= read_to:
        return Lately.ENDED
    if doubt := _doubt(meter):
        return doubt
    saved, expected = meter["window_fraction"], meter["window_expected"]
    has_saved = meter["savings"] > 0
    is_gone = saved <= _NEXT_TO_NOTHING * max(expected or 0, 0)
    if AlertKind.SAVINGS_BELOW_BAND in meter["open_alerts"]:
        if not has_saved:
            return Lately.USE_HAS_RISEN
        return Lately.NOT_SAVING if is_gone else Lately.SAVING_LESS
    if expected is None:
        return Lately.TOO_EARLY
    if is_gone and meter["window_status"] == "below":
        return Lately.UNCONFIRMED_FALL
    return Lately.STILL_SAVING if _is_shown(meter) and not is_gone else Lately.AS_BEFORE


def _doubt(meter: Row) -> Lately | None:
    if meter["status"] != MeterStatus.OK or meter["is_stale"]:
        return Lately.OVERDUE
    if meter["is_holding"]:
        return Lately.HELD
    if AlertKind.DATA_QUALITY in meter["open_alerts"]:
        return Lately.FAULTY
    if meter["window_status"] is None:
        return Lately.TOO_EARLY
    return Lately.TOO_LITTLE_DATA if meter["window_fraction"] is None else None


def _is_shown(total: Row) -> bool:
    """Whether there is a saving to date, of which "still" can be said."""
    return bool(total.get("savings_certain") or (total["savings_lower"] or 0) > 0)


def lately_of_building(total: Row, meters: Sequence[Row]) -> Lately | None:
    """From its meters. A loss on any fuel is the building's, and so is a doubt."""
    states = [(lately_of(meter), meter) for meter in meters]
    running = {state for state, _ in states} - {None, Lately.ENDED}
    if total["savings"] is None or not any(state for state, _ in states):
        return None
    if not running:
        return Lately.ENDED
    if not running.isdisjoint(FALLEN):
        if total["savings"] <= 0:
            return Lately.USE_HAS_RISEN
        savers = {state for state, meter in states if state and meter["savings"] > 0}
        return Lately.NOT_SAVING if savers == {Lately.NOT_SAVING} else Lately.SAVING_LESS
    if doubt := next((each for each in UNKNOWN if each in running), None):
        return doubt
    is_saving = Lately.STILL_SAVING in running and _is_shown(total)
    return Lately.STILL_SAVING if is_saving else Lately.AS_BEFORE
