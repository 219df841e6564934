"""From steps to findings: which stretch is on a wrong scale, and which step is only flagged."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from meterline.analysis.series.clock import DAY
from meterline.schemas.findings import Finding, FindingKind

# In powers of ten. A drop this deep is remembered, so that reopening is not taken for a fault.
_DEEP_DROP = 0.7
_REMEMBERED = 400 * DAY


@dataclass(frozen=True)
class Step:
    """An abrupt change in a meter's level."""

    instant: int
    size: float  # log10 of the level after over the level before
    exponent: int = 0  # the power of ten by which all of the load scaled, if it did
    returns_at: int | None = None  # if it lasted less than a week
    hidden_since: int | None = None  # the start of the outage in which it happened
    jump: float | None = None  # the size as the hours on either side show it
    count_change: float = math.nan  # the change in the size of one count, where that shows
    stands_out: bool = True  # from the meter's own swings; if not, it may still end a fault


def step_findings(
    steps: Sequence[Step], feed_end: int, construction: tuple[int, int] | None
) -> list[Finding]:
    """Excludes from a unit-like step until the scale is right again, and flags the other steps."""
    found = []
    wrong: Step | None = None  # the step that began the stretch now being excluded
    exponent = 0
    remembered: Step | None = None  # a real step whose undoing will look unit-like
    passed = None
    for index, step in enumerate(steps):
        if passed is not None and step.instant <= passed:
            continue
        if wrong is not None:
            is_back = abs(step.size + exponent) <= 0.25 or abs((step.jump or 0) + exponent) <= 0.15
            # A fault that changed the size of a count is not over until that changes again.
            is_real = abs(wrong.count_change) > 0.5 and abs(step.count_change) < 0.005
            if step.returns_at is None and (step.exponent or is_back) and not is_real:
                found.append(_wrong_scale(wrong.instant, step.instant, exponent))
                exponent = 0 if is_back else exponent + step.exponent
                wrong = step if exponent else None
            continue
        if remembered is not None and step.instant > remembered.instant + _REMEMBERED:
            found.append(_flagged_step(remembered, remembered.instant + _REMEMBERED))
            remembered = None
        undoes = False
        if remembered is not None and step.returns_at is None:
            left = (remembered.size + step.size) / remembered.size
            undoes = -0.3 < left < 0.5
            if undoes:
                found.append(_flagged_step(remembered, step.instant))
                remembered = None
        is_fault = step.exponent and not undoes and not _during(step, construction)
        if step.returns_at is not None:
            # The way back may have been seen as a step of its own, and dated a little later.
            passed = max(
                [step.returns_at]
                + [s.instant for s in steps[index + 1 :] if s.instant < step.returns_at + 2 * DAY]
            )
            found.append(
                _wrong_scale(step.instant, passed, step.exponent)
                if is_fault
                else _flagged_step(step, passed)
            )
        elif is_fault:
            wrong, exponent = step, step.exponent
        elif not undoes and remembered is None and (step.exponent or step.size <= -_DEEP_DROP):
            remembered = step
        elif step.stands_out:
            found.append(_flagged_step(step, min(step.instant + DAY, feed_end)))
    if wrong is not None:
        found.append(_wrong_scale(wrong.instant, feed_end, exponent))
    if remembered is not None:
        found.append(_flagged_step(remembered, min(remembered.instant + _REMEMBERED, feed_end)))
    return found


def _during(step: Step, construction: tuple[int, int] | None) -> bool:
    if construction is None or construction[0] >= construction[1]:
        return False
    is_plausible = step.hidden_since is not None and abs(step.exponent) <= 1
    earliest = step.hidden_since if is_plausible and step.hidden_since else step.instant
    return earliest < construction[1] and step.instant >= construction[0]


def _wrong_scale(start: int, end: int, exponent: int) -> Finding:
    detail = (
        f"Readings are {10 ** abs(exponent):,} times {'larger' if exponent > 0 else 'smaller'} "
        "than before, at base and peak alike, as after a change of unit or multiplier. They are "
        f"left out until a correction by a factor of {10.0**-exponent:g} is recorded."
    )
    return Finding(FindingKind.SENSOR_DISCONTINUITY, start, end, True, detail, 10.0**-exponent)


def _flagged_step(step: Step, end: int) -> Finding:
    detail = (
        f"Use {'rose' if step.size > 0 else 'fell'} abruptly to {10**step.size:.2g} times its "
        "earlier level. This could be real, so it stays in the sums"
    )
    if step.exponent:
        detail += ", but it looks like a change of unit or multiplier: check the meter."
    else:
        detail += "; record an adjustment if the project did not cause it."
    return Finding(FindingKind.ABRUPT_STEP, step.instant, end, False, detail)
