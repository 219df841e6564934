"""What a hold says to a person, and the lines that would settle it."""

from dataclasses import dataclass
from typing import Any

from meterline.analysis.payable.holds import Hold
from meterline.schemas.attention import HoldCause
from meterline.schemas.config.adjustments import AdjustmentKind, adjustment_lines
from meterline.schemas.config.base import quoted


@dataclass(frozen=True)
class Advice:
    message: str
    # Lines for adjustments.toml: where the saving is the project's, and where it is not.
    lines_to_accept: str | None
    lines_to_correct: str | None


_MESSAGES = {
    HoldCause.STEP_DOWN: (
        "Use stepped down after the works, to {use} of the baseline. A lost phase, a closure or "
        "solar panels would look the same."
    ),
    HoldCause.TOO_LARGE: (
        "Use is {use} of the baseline, a larger saving than can be taken on trust. Check the "
        "meter, and that the building is in use."
    ),
    HoldCause.SCALE_ERROR: (
        "Use is {use} of the baseline, as if the meter's multiplier or unit were ten times out."
    ),
    HoldCause.DEAD_METER: (
        "The meter shows {use} of the use that the baseline expects. Either it has failed, or the "
        "plant that it serves is off or removed."
    ),
    HoldCause.NEGATIVE_USE: (
        "More is subtracted than is added, so use is below zero. One of the parts reads wrongly: "
        "correct that part, or leave the time out."
    ),
    HoldCause.ESTIMATED_READINGS: (
        "The source marks these readings as estimates. The hold ends by itself when actual "
        "readings replace them."
    ),
    HoldCause.UNSUPPORTED_CARRY: (
        "The new baseline carries a larger saving than the {credited} that was measured before "
        "it. Lower its carry_savings, or accept it."
    ),
    HoldCause.UNSEEN_SEASON: (
        "The baseline never saw this time of year, in which use is {use} of what it predicts. "
        "The building may always use less then: give it a baseline of a whole year if you can."
    ),
    HoldCause.SHARED_FALL: (
        "Use fell at most of the untreated meters too, and here it is {use} of the baseline. A "
        "closure would look the same. To take the shared fall out of the savings, give the project "
        'a comparison_group and paid_on = "savings_corrected".'
    ),
    HoldCause.COUNTED_ELSEWHERE: (
        "The meter {other!r} counts this energy too, or was paid for it. In meterline.toml, give "
        "this meter same_as = {quoted} in place of its source if both are projects, or "
        "renamed_from = {quoted} if it has only been renamed. A project that is over stays in "
        "that file, with a reporting_end."
    ),
    HoldCause.UNMETERED_GENERATION: (
        "Use dips around noon, at weekends too, as it does under solar panels. If there are any, "
        'give this meter solar = {{ generation = {{ path = "panels.csv" }} }} in meterline.toml, '
        "or mend the generation meter that it has. Accept the dip only if it is the project's to "
        "be paid for."
    ),
}


def advice(hold: Hold, meter_id: str) -> Advice:
    use = hold.measured / hold.baseline if hold.baseline > 0 else 0.0
    credited, other = hold.credited_fraction, hold.other_meter_id
    message = _MESSAGES[hold.cause].format(
        use=f"{use:.0%}", credited=f"{credited or 0:.1%}", other=other, quoted=quoted(other or "")
    )
    if hold.cause == HoldCause.COUNTED_ELSEWHERE:
        return Advice(message, None, None)

    def table(name: str, kind: AdjustmentKind, reason: str, **values: object) -> str:
        keys = ("meters", meter_id, f"{name}-{hold.period_start}")
        return adjustment_lines(keys, kind, reason, start=hold.period_start, **values)

    accepted = "Reviewed: the saving is the project's."
    accept = table("reviewed", AdjustmentKind.NO_CHANGE, accepted)
    if hold.cause in (HoldCause.UNSUPPORTED_CARRY, HoldCause.UNMETERED_GENERATION):
        return Advice(message, accept, None)
    if credited is not None:
        message += (
            f" Until it is settled, only the earlier saving of {credited:.0%} counts for payment."
        )
    factor = None
    if hold.cause == HoldCause.SCALE_ERROR:
        factor = 10.0
    elif hold.cause == HoldCause.STEP_DOWN and credited is not None and use > 0:
        factor = round((1 - credited) / use, 2)
    if factor is None or factor <= 1:
        reason = "These readings do not show what the project saved."
        correct = table("left-out", AdjustmentKind.EXCLUDE, reason, end=hold.period_end)
    else:
        end = None if hold.is_ongoing else hold.period_end
        reason = "The meter read too low; the factor is to be confirmed on site."
        correct = table(
            "meter-fault", AdjustmentKind.CORRECT_SENSOR, reason, end=end, factor=factor
        )
    return Advice(message, accept, correct)


def hold_row(hold: Hold, meter_id: str) -> dict[str, Any]:
    """Under the column names of the warehouse."""
    return vars(hold) | vars(advice(hold, meter_id))
