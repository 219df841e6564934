"""What an alert can be about. The command line imports this without Pydantic."""

from enum import StrEnum

from meterline.schemas.attention import (
    AttentionKind,
    MeterProblem,
    ProblemKind,
    ReviewKind,
    RunProblem,
    WasteKind,
)


class AlertKind(AttentionKind):
    """The one list of kinds. Settings, commands, views and pages all take theirs from it."""

    SAVINGS_BELOW_BAND = (
        *("savings_below_band", "Savings have fallen", "today", 3),
        "Have the plant looked at; the alert resolves when the saving returns. If the extra use is "
        "not the project's, have its size measured, and record it in adjustments.toml.",
    )
    SAVINGS_ABOVE_BAND = (
        *("savings_above_band", "Savings are higher than expected", "review", 12),
        "Check that the meter reads true, and that the building is used as before. If the project "
        "does save this much, raise `expected_savings` in meterline.toml.",
    )
    CONSUMPTION_SHIFT = (
        *("consumption_shift", "Use has shifted", "today", 6),
        "Find out what changed, and put it right or record it in adjustments.toml.",
    )
    DATA_QUALITY = (
        *("data_quality", "Readings look faulty", "today", 4),
        "Have the sensor or its feed repaired; corrected readings replace these at the next run. "
        "If plant is really off, record a no_change in adjustments.toml.",
    )
    FEED_STALE = (
        *("feed_stale", "Readings are overdue", "today", 5),
        "Fetch the new readings, and do `meterline run`. If they always come this late, raise "
        "`stale_days` in its table `quality`, in meterline.toml.",
    )
    RUN_FAILED = "run_failed", "A run failed", "today", 1
    SAVINGS_HELD = (
        *("savings_held", "Savings are held", "today", 5),
        "Find out what happened. `meterline holds --meter {meter}` prints the lines for each "
        "answer; add the true ones to adjustments.toml, and do `meterline run`.",
    )
    GUARANTEE_AT_RISK = (
        *("guarantee_at_risk", "A guarantee is at risk", "today", 4),
        "The contract's page shows what each building gives. Settle what is held, and have the "
        "plant looked at where savings have fallen.",
    )


ACKNOWLEDGING = " To note that it is in hand: `meterline alerts ack %s`."
SAVINGS_ALERTS = (AlertKind.SAVINGS_BELOW_BAND, AlertKind.SAVINGS_ABOVE_BAND)
# These describe the present run, not a day's readings. Each has the words that resolve it.
RUN_ALERTS = {
    AlertKind.FEED_STALE: "readings are arriving again",
    AlertKind.RUN_FAILED: "the latest run went through",
}
ATTENTION_KINDS: tuple[AttentionKind, ...] = (
    *(*MeterProblem, *AlertKind, *ReviewKind),
    *(*ProblemKind, *RunProblem, *WasteKind),
)


class Direction(StrEnum):
    RISE = "rise"
    FALL = "fall"


class Pattern(StrEnum):
    """When the extra use behind an alert falls, or the use that has gone."""

    NIGHT = "night"
    WEEKEND = "weekend"
    NIGHTS_AND_WEEKENDS = "nights_and_weekends"
    OCCUPIED_HOURS = "occupied_hours"
    COLD_WEATHER = "cold_weather"
    HOT_WEATHER = "hot_weather"
    ROUND_THE_CLOCK = "round_the_clock"
    WITH_THE_LOAD = "with_the_load"
    UNCLEAR = "unclear"
    TOO_FEW_HOURS = "too_few_hours"


class UnsentReason(StrEnum):
    BELOW_MIN_COST = "below_min_cost"
