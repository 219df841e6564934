"""What needs a person, in words for an operator who has no terminal.

The record's own message and next step name commands and keys. The pages fold those away.
"""

import re
from collections.abc import Callable
from datetime import date

from meterline.report import words
from meterline.schemas.alert_kinds import AlertKind
from meterline.schemas.attention import (
    IF_NEEDED,
    MeterProblem,
    ProblemKind,
    ReviewKind,
    RunProblem,
    WasteKind,
)
from meterline.schemas.mart_rows import Row

_KEEPER = "Whoever keeps the settings must"
_RUNNER = "Whoever runs Meterline must"
_RESCALE = (
    "Have the sensor checked on site. If its scale has changed, have a correction recorded, and "
    "its readings will count again."
)
# Each is true in a file that is mailed, and above the buttons of `meterline web`.
NEXT_STEPS: dict[str, str] = {
    MeterProblem.FAILED: f"{_RUNNER} mend the cause. Until then these figures are not updated.",
    MeterProblem.MISCONFIGURED: f"{_KEEPER} correct them. Until then nothing here is updated.",
    MeterProblem.BASELINE_REFUSED: (
        f"{_KEEPER} supply sound readings and weather from before the works, or correct the dates."
    ),
    MeterProblem.NO_DATA: f"{_KEEPER} check where its readings come from.",
    AlertKind.SAVINGS_BELOW_BAND: (
        "Have the plant and its controls looked at. If the extra use is new equipment that is no "
        "part of the project, have it measured and recorded as an added load."
    ),
    AlertKind.SAVINGS_ABOVE_BAND: (
        "Check that the meter reads true, and that the building is used as before. If the project "
        f"does save this much, {_KEEPER.lower()} raise what is expected of it."
    ),
    AlertKind.CONSUMPTION_SHIFT: (
        "Find out on site what changed. Put it right, or have it recorded if it is meant to last."
    ),
    AlertKind.DATA_QUALITY: (
        "Have the sensor or its connection repaired. If the plant is off, have that recorded."
    ),
    AlertKind.FEED_STALE: (
        "Find out why the readings have stopped arriving. If they always come this late, "
        f"{_KEEPER.lower()} allow for that."
    ),
    AlertKind.RUN_FAILED: f"{_RUNNER} mend the cause, and run it again.",
    AlertKind.SAVINGS_HELD: (
        "Find out on site what happened, and have the answer recorded: whether the saving is the "
        "project's or not. What is held is not paid until then."
    ),
    AlertKind.GUARANTEE_AT_RISK: (
        "See what each of the contract's buildings gives. Have the plant looked at where savings "
        "have fallen, and settle anything that is held."
    ),
    ReviewKind.NON_ROUTINE_EVENT: (
        "Find out what changed about then, and have it recorded: as a change to the building or "
        "the meter, or as needing no correction. If it was the works themselves, "
        f"{_KEEPER.lower()} correct the project's dates."
    ),
    ReviewKind.POOR_FIT: (
        "Ask your verifier to look at the baseline. If the building changed before the works, "
        "have that change recorded."
    ),
    ReviewKind.SAVINGS_FAR_FROM_EXPECTED: (
        "Check that the measures work, and have any other change to the building recorded. If the "
        f"estimate was wrong, {_KEEPER.lower()} correct it."
    ),
    ReviewKind.NEGATIVE_SAVINGS: (
        "Check that the measures work, and have any equipment added since the works recorded. If "
        f"the project's dates are wrong, {_KEEPER.lower()} correct them."
    ),
    ReviewKind.OVERPAID: "Have the next month closed when it ends, which takes the excess back.",
    ReviewKind.SAME_SOURCE: f"{_KEEPER} say whether the two are one meter.",
    ReviewKind.OVERLAPPING_CLOSINGS: "Have the next month closed when it ends, which trues it up.",
    ReviewKind.YEAR_UNSETTLED: f"{_KEEPER} supply what is missing, or amend the contract.",
    ReviewKind.YEAR_TO_CLOSE: (
        "Read the year's draft statement. When both parties agree with it, have the year closed."
    ),
    ReviewKind.WEAK_COMPARISON_GROUP: f"{_KEEPER} change the meters that it is compared with.",
    ProblemKind.TEMPERATURE_UNIT: f"{_KEEPER} state whether it is in Celsius or Fahrenheit.",
    ProblemKind.UNIT_CONFLICT: f"{_KEEPER} make the unit agree with the meter's file.",
    ProblemKind.DATES_OUTSIDE_DATA: f"{_KEEPER} add the missing readings, or correct the dates.",
    ProblemKind.SENSOR_DISCONTINUITY: _RESCALE,
    ProblemKind.CLOCK_SHIFT: (
        f"Check the logger's clock. If it is wrong, {_KEEPER.lower()} state its time zone."
    ),
    ProblemKind.UNMETERED_EXPORT: (
        f"{_KEEPER} add the readings of what is exported, or state that none are missing."
    ),
    ProblemKind.TOTAL_MISMATCH: "Ask whoever supplies the file for a complete copy.",
    ProblemKind.SHORT_BASELINE: f"{_KEEPER} lengthen it, if there are earlier readings.",
    ProblemKind.IMPLAUSIBLE_PRICE: f"Check it against a bill. {_KEEPER} correct or confirm it.",
    ProblemKind.NO_RATE: f"{_KEEPER} add the missing price or factor.",
    ProblemKind.LEFT_OUT_OF_BUILDING: f"{_KEEPER} add what the building needs to count it.",
    ProblemKind.TERMS_EDITED: f"{_KEEPER} put the old terms back, or give the change a date.",
    RunProblem.SETTINGS_LOST: f"{_KEEPER} put it back, unless it was meant to go.",
    RunProblem.RUN_INTERRUPTED: "The next run takes up its work.",
    RunProblem.UNDELIVERED: f"{_RUNNER} check where alerts are sent. They are kept until then.",
} | {
    kind: f"{kind.next_step.removesuffix(IF_NEEDED)} If the use is needed, have that recorded."
    for kind in WasteKind
}
# The messages of these are errors, statistics or an old forecast.
_IN_PLACE_OF_THE_MESSAGE: dict[str, str] = {
    MeterProblem.FAILED: "",
    MeterProblem.MISCONFIGURED: "",
    AlertKind.RUN_FAILED: "",
    RunProblem.UNDELIVERED: "",
    AlertKind.GUARANTEE_AT_RISK: "",
    ReviewKind.POOR_FIT: "It follows the earlier use loosely, so the savings are less sure.",
}
_PROBLEMS = frozenset(ProblemKind)
_DAY = r"\d{4}-\d\d-\d\d"
_REWORDINGS: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (r"^Meter .+?: |^The contract (['\"]).+?\1: ", ""),
    # Of how an alert opened, only its diagnosis adds to how it stands now.
    (rf"^.*?(?=From {_DAY} to {_DAY} use was )| To say at what times .*", ""),
    (r"^The contract (['\"]).+?\1 ", "It "),
    (r"A lead, not a finding: this", "This"),
    (
        r", [a-z ]+ \S+ [a-z ]*band of .+? around the (\S+) [^:.]*",
        r", where \1 was expected",
    ),
    (r", against the tracking baseline", ""),
    (rf"\([a-z_]+, ((?:since|from) {_DAY}[^)]*)\)", r"\1"),
    (r", and the chance (?=\d)", " for the year, and the chance of meeting the guarantee is "),
    (r"hours were unsound", "hours of readings could not be used"),
    (r"Weather-adjusted use", "Allowing for the weather, use"),
    (rf"(?<![\w-]){_DAY}(?![\w-])", lambda found: _spoken_day(found[0])),
    (r"(?<= )-(?=\d)", words.MINUS),
]
_BY_HOURS = re.compile(rf"(From {_DAY} to {_DAY} use was ).+?\. It was (.+? outside them\.)")
# The user's own, which may look like keys.
_NAMES = re.compile(r"^Weather at .+?: |(?<!\w)'[^']+'(?!\w)")
_FOR_A_TERMINAL = re.compile(r"[`=\[{]|\w_\w|\.toml|mart\.|meterline |\bband\b|MAPE|RMSE|R2")


def _spoken_day(text: str) -> str:
    try:
        return words.day(date.fromisoformat(text))
    except ValueError:  # a user's own text
        return text


def plainly(message: str | None) -> str:
    """A stored message, without any sentence that names a key, a command or a method."""
    text = message or ""
    for pattern, replacement in _REWORDINGS:
        text = re.sub(pattern, replacement, text)
    sentences = re.split(r"(?<=[.?!]) +(?=[A-Z])", text.strip())
    text = " ".join(s for s in sentences if not _FOR_A_TERMINAL.search(_NAMES.sub("", s)))
    return words.sentence(text[:1].upper() + text[1:])


def what_happened(item: Row) -> str:
    own = _IN_PLACE_OF_THE_MESSAGE.get(item["kind"])
    return plainly(item["message"]) if own is None else own


def in_which_hours(item: Row) -> str:
    """Of an alert's diagnosis, only the extra load in and out of opening hours."""
    found = _BY_HOURS.search(item["message"] or "")
    return plainly(found[1] + found[2]) if found else ""


def next_step(item: Row) -> str:
    """Where a problem lies behind the item, its mend is the item's."""
    kind = item["kind"]
    if kind in (AlertKind.DATA_QUALITY, MeterProblem.BASELINE_REFUSED, MeterProblem.NO_DATA):
        causes = (sign["kind"] for sign in item.get("evidence") or ())
        kind = next((each for each in causes if each in _PROBLEMS), kind)
    if kind == AlertKind.SAVINGS_HELD and not item["actions"]:
        return f"{_KEEPER} say which meter counts this energy."
    return NEXT_STEPS[kind]
