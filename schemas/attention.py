"""How each thing that needs a person is headed and ranked, and what that person does next."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import Any, Literal, Self

Urgency = Literal["today", "review"]

MEND_AND_RUN = "Put this right, confirm it with `meterline check`, and do `meterline run`."


class AttentionKind(StrEnum):
    """A member is declared as: its stored value, heading, urgency, priority and next step.

    Priority 1 comes first and 19 last. Kinds may share one, so the released numbers need not move.
    In the next step, {meter} stands for the meter's name.
    """

    heading: str
    urgency: Urgency
    priority: int
    next_step: str

    def __new__(
        cls,
        value: str,
        heading: str = "",
        urgency: Urgency = "review",
        priority: int = 19,
        next_step: str = MEND_AND_RUN,
    ) -> Self:
        member = str.__new__(cls, value)
        member._value_ = value
        member.heading, member.urgency, member.priority = heading, urgency, priority
        member.next_step = next_step
        return member


class MeterProblem(AttentionKind):
    """The values of `mart.meters.status` that need a person."""

    FAILED = "failed", "The last run failed", "today", 1
    MISCONFIGURED = "misconfigured", "The settings are wrong", "today", 2
    BASELINE_REFUSED = "baseline_refused", "No baseline could be fitted", "today", 7
    NO_DATA = (
        *("no_data", "No readings", "review", 8),
        "See what its source holds with `meterline check --meter {meter}`.",
    )


class ReviewKind(AttentionKind):
    """The kinds of `mart.reviews`."""

    NON_ROUTINE_EVENT = (
        *("level_shift", "An unexplained change in use", "review", 10),
        "Find out what changed. If the savings should stand, add these lines to adjustments.toml; "
        "if not, record an add_load, a scale_load or a correct_sensor there. If it is the retrofit "
        "itself, correct the project's dates in meterline.toml.",
    )
    POOR_FIT = (
        *("poor_fit", "The baseline fits poorly", "review", 13),
        "See whether another `model` does better, with `meterline evaluate --meter {meter}`. "
        "Record a change within the baseline in adjustments.toml.",
    )
    SAVINGS_FAR_FROM_EXPECTED = (
        *("savings_far_from_expected", "Savings are far from those expected", "review", 11),
        "If the estimate was wrong, correct `expected_savings` in meterline.toml. Record a change "
        "to the building in adjustments.toml.",
    )
    NEGATIVE_SAVINGS = (
        *("negative_savings", "Using more than the baseline", "review", 9),
        "Check the project's dates in meterline.toml. Record a load that has been added since the "
        "baseline in adjustments.toml, as an add_load.",
    )
    OVERPAID = "overpaid", "More has been paid than is payable", "today", 4
    SAME_SOURCE = "same_source", "Another meter has the same readings", "review", 9
    OVERLAPPING_CLOSINGS = (
        *("overlapping_closings", "Closed periods overlap", "review", 14),
        "True it up with `meterline close MONTH --meter {meter}`, for the next month that ends.",
    )
    YEAR_UNSETTLED = "year_unsettled", "A contract's year cannot be settled", "today", 6
    YEAR_TO_CLOSE = "year_to_close", "A contract's year has ended", "review", 9
    WEAK_COMPARISON_GROUP = "weak_comparison_group", "The comparison group is weak", "review", 12


class ProblemKind(AttentionKind):
    """Where the settings, the adjustments and the readings do not agree. Each has its own mend."""

    TEMPERATURE_UNIT = "temperature_unit", "The temperature's unit looks wrong", "today", 3
    UNIT_CONFLICT = "unit_conflict", "The unit contradicts the file", "today", 3
    DATES_OUTSIDE_DATA = "dates_outside_data", "Dates lie outside the readings", "today", 3
    SENSOR_DISCONTINUITY = "sensor_discontinuity", "The readings changed scale", "review", 8
    CLOCK_SHIFT = "clock_shift", "A clock looks shifted", "review", 8
    UNMETERED_EXPORT = "unmetered_export", "Its export seems to be missing", "today", 6
    TOTAL_MISMATCH = "total_mismatch", "A file's total differs from its readings", "review", 9
    SHORT_BASELINE = "short_baseline", "The baseline is short", "review", 13
    IMPLAUSIBLE_PRICE = "implausible_price", "A price looks wrong", "today", 6
    NO_RATE = "no_rate", "Some days have no price or emission factor", "review", 14
    LEFT_OUT_OF_BUILDING = "left_out_of_building", "Its building's figures miss it", "today", 6
    TERMS_EDITED = "terms_edited", "The terms of closed months have changed", "today", 4


IF_NEEDED = " If the use is needed, add these lines to adjustments.toml."


class WasteKind(AttentionKind):
    """The kinds of `mart.waste`. Each next step says what to look at."""

    BASELOAD = (
        *("baseload", "The baseload has risen", "review", 15),
        "Walk round after hours, and look for fans, pumps, heaters, lights or equipment that now "
        f"stay on.{IF_NEEDED}",
    )
    EARLY_START = (
        *("early_start", "Plant starts early", "review", 15),
        f"Look at the start times, the optimum start and the controller's clock.{IF_NEEDED}",
    )
    LATE_STOP = (
        *("late_stop", "Plant stops late", "review", 15),
        f"Look at the stop times, and for an override that was left in place.{IF_NEEDED}",
    )
    CLOSED_DAYS = (
        *("closed_days", "Plant runs on closed days", "review", 15),
        f"Look at the time schedules of those days, and for an override.{IF_NEEDED}",
    )
    HOLIDAYS = (
        *("holidays", "Plant runs on holidays", "review", 15),
        f"Enter the coming holidays in the calendar of the controls.{IF_NEEDED}",
    )
    WARM_WEATHER_HEATING = (
        *("warm_weather_heating", "Heating runs in warm weather", "review", 15),
        "Look at the outdoor cut-off and its sensor, and for valves that let by. If the building "
        f"is cooled, its cooling pays for this heat a second time.{IF_NEEDED}",
    )
    HEATING_AND_COOLING = (
        *("heating_and_cooling", "Heating and cooling run at once", "review", 15),
        "Look for valves that let by, for set-points with no gap between them, and at the "
        f"reheat.{IF_NEEDED}",
    )
    NIGHT_FLOW = (
        *("night_flow", "Water flows all night", "review", 15),
        "Look for running toilets and urinals, an overflowing tank or a leak. Shut off one branch "
        f"at a time, and watch the meter.{IF_NEEDED}",
    )


class ActionKind(StrEnum):
    ADJUST = "adjust"  # add an adjustment
    CONFIGURE = "configure"  # add lines to the settings
    CLOSE = "close"  # close the next month that ends


@dataclass(frozen=True)
class Action:
    """One thing that would settle an item."""

    action: ActionKind
    label: str  # when it is the right one
    lines: str | None = None
    adjustment: Mapping[str, Any] | None = None  # the keys that the lines hold, and its `name`

    @classmethod
    def adding(cls, label: str, lines: str) -> Self:
        """Lines go into adjustments.toml if they are a table with a `kind`."""
        if "\nkind = " not in lines:
            return cls(ActionKind.CONFIGURE, label, lines)
        (owners,) = tomllib.loads(lines).values()
        ((name, table),) = next(iter(owners.values())).items()
        return cls(ActionKind.ADJUST, label, lines, table | {"name": name})


@dataclass(frozen=True)
class Item:
    """The one record of something that needs a person."""

    kind: AttentionKind
    message: str
    next_step: str | None = None  # where it is not its kind's
    lines_to_paste: str | None = None  # for the file that the next step names
    started_on: date | None = None
    ended_on: date | None = None  # None while it goes on, or if it is of no days
    actions: tuple[Action, ...] = ()  # besides pasting those lines
    alert_id: str | None = None
    cost_per_week: float | None = None
    currency: str | None = None
    change_in_use: int = 0  # 1 if it tells of more use, and -1 if of less
    is_minor: bool = False  # it is ranked as if a person had seen it
    stops_closing: bool = False  # nothing is closed for its payee while it lasts
    same_cause: tuple["Item", ...] = ()  # the other signs of its cause

    def sign(self) -> dict[str, Any]:
        """As the evidence of an item lists it."""
        names = ["kind", "message", "started_on", "ended_on", "alert_id"]
        names += ["lines_to_paste", "stops_closing"]
        step = {"next_step": self.next_step or self.kind.next_step}
        return {name: getattr(self, name) for name in names} | step

    def row(self) -> dict[str, Any]:
        signs = (self, *self.same_cause)
        mends = [each for each in signs if each.lines_to_paste]
        pasted = (
            Action.adding(m.next_step or m.kind.next_step, m.lines_to_paste or "") for m in mends
        )
        actions = [*(action for each in signs for action in each.actions), *pasted]
        names = ("kind", "message", "started_on", "ended_on", "alert_id")
        row = {
            name: getattr(self, name)
            for name in (*names, "next_step", "lines_to_paste", "cost_per_week", "currency")
        }
        return row | {
            "priority": min(e.kind.priority for e in signs if e is self or e.kind in _PROBLEMS),
            "is_minor": self.is_minor,
            "alert_ids": [each.alert_id for each in signs if each.alert_id],
            "evidence": [each.sign() for each in signs],
            "stops_closing": any(each.stops_closing for each in signs),
            "actions": list({each.lines: vars(each) for each in actions}.values()),
        }


_PROBLEMS = frozenset(ProblemKind)


# For so many days, a meter or an adjustment that has left the settings may be a mishap.
DEPARTURE_DAYS = 7
INTERRUPTED = "Run %s was interrupted, so some figures may be out of date."


class RunProblem(AttentionKind):
    """What keeps the pipeline itself from being relied on."""

    SETTINGS_LOST = (
        *("settings_lost", "Something has gone from the settings", "today", 2),
        "If a file was cut short or overwritten, put it back and do `meterline run`: all is then "
        f"as it was. If the change was meant, this notice ends after {DEPARTURE_DAYS} days.",
    )
    RUN_INTERRUPTED = (
        *("run_interrupted", "A run was interrupted", "today", 1),
        "Do `meterline run`, which takes up its work.",
    )
    UNDELIVERED = (
        *("undelivered", "Alerts could not be sent", "today", 2),
        "Try the target with `meterline alerts test`, then do `meterline alerts send`.",
    )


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
    UNMETERED_GENERATION = "unmetered_generation"


# The causes under which the readings themselves are doubted.
HELD_FALLS = (
    *(HoldCause.STEP_DOWN, HoldCause.TOO_LARGE, HoldCause.SCALE_ERROR),
    *(HoldCause.DEAD_METER, HoldCause.NEGATIVE_USE),
)
