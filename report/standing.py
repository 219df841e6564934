"""How each project stands, to date and now, in the words of the pages and the terminal."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from meterline.analysis.savings.lately import Lately, lately_of, lately_of_building
from meterline.analysis.savings.verdict import fuels_replaced
from meterline.report import words
from meterline.schemas.mart_rows import Row, Rows

_CANNOT_TELL = "unsure", "Cannot tell"
# The tone, the label, and what is said in the place of the latest figures or after them.
_WORDS = {
    Lately.STILL_SAVING: ("good", "Still saving", ""),
    Lately.AS_BEFORE: ("none", "No change lately", ""),
    Lately.SAVING_LESS: ("warn", "Saving less", ""),
    Lately.NOT_SAVING: ("bad", "No longer saving", ""),
    Lately.USE_HAS_RISEN: ("bad", "Worse than expected", ""),
    Lately.OVERDUE: (*_CANNOT_TELL, "the figures are not up to date"),
    Lately.FAULTY: (*_CANNOT_TELL, "the readings look faulty"),
    Lately.HELD: (*_CANNOT_TELL, "the latest savings are held until a person explains them"),
    Lately.TOO_EARLY: (*_CANNOT_TELL, "too few weeks have been measured"),
    Lately.TOO_LITTLE_DATA: (*_CANNOT_TELL, "the last weeks have too little use or data"),
    Lately.UNCONFIRMED_FALL: (*_CANNOT_TELL, "use has risen lately, and no alert confirms a loss"),
    Lately.ENDED: ("none", "Project ended", ""),
}


@dataclass(frozen=True)
class Now:
    tone: str
    label: str
    doubt: str  # why it cannot be told


_NOW = {state: Now(*said) for state, said in _WORDS.items()}


def now_of(meter: Row) -> Now | None:
    state = lately_of(meter)
    return _NOW[state] if state else None


def now_of_building(total: Row | None, meters: Rows) -> Now | None:
    state = lately_of_building(total, meters) if total else None
    return _NOW[state] if state else None


def now_sentence(meter: Row) -> str:
    """The figures behind `now_of`, or why there are none."""
    state = lately_of(meter)
    if state is None or state == Lately.ENDED:
        return ""
    if doubt := _NOW[state].doubt:
        return f"How it is doing now cannot be told: {doubt}."
    saved, expected = meter["window_fraction"], meter["window_expected"]
    days = words.days(meter["window_start"], meter["window_end"])
    text = f"Lately, from {days}, it {_did(saved)}"
    if expected is None:
        return f"{text}."
    usual = f"a {'saving' if expected >= 0 else 'rise'} of about {words.share(abs(expected))}"
    return f"{text}; going by its past, {usual} was expected."


def _did(fraction: float) -> str:
    size = words.share(abs(fraction))
    return f"saved {size}" if fraction >= 0 else f"used {size} more than without the project"


def with_standing(meters: Rows, buildings: Rows) -> tuple[list[Row], list[Row]]:
    """Each gains `now`. A meter that took over from another fuel gains its building, as `whole`."""
    members = defaultdict(list)
    for meter in meters:
        members[meter["building_id"]].append(meter)
    wholes = {
        row["building_id"]: {**row, "now": now_of_building(row, members[row["building_id"]])}
        for row in buildings
    }

    def judged(meter: Row) -> Row:
        whole = wholes.get(name := meter["building_id"])
        if whole and (now := now_of(meter)) and fuels_replaced(meter, whole, members[name]):
            return {**meter, "now": whole["now"] or now, "whole": whole}
        return {**meter, "now": now_of(meter), "whole": None}

    return list(map(judged, meters)), list(wholes.values())


def tally(labels: Iterable[str]) -> Sequence[str]:
    """Such as `8 still saving`, the commonest first."""
    return [f"{count:,} {label.lower()}" for label, count in Counter(labels).most_common()]
