"""From daily verdicts to alerts that open once and resolve once."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from meterline.schemas.alert_kinds import AlertKind, Direction, Pattern, UnsentReason
from meterline.schemas.readings import Days, Mask


@dataclass(frozen=True)
class Figures:
    """What a band alert saw over the days that opened it."""

    unit: str | None
    excess_energy: float
    excess_cost: float | None
    currency: str | None
    observed_fraction: float | None
    band_lower: float | None
    band_upper: float | None


@dataclass(frozen=True)
class Diagnosis:
    """Where the extra use falls and how much it is; negative where use has fallen."""

    pattern: Pattern
    diagnosed_from: date
    diagnosed_through: date
    excess_kw: float | None  # in the hours of the pattern
    excess_energy_per_week: float
    excess_cost_per_week: float | None
    diagnosis: str
    # For each hour of the week from Monday, as the weeks before would have been, and as it was.
    use_before: list[float | None] | None = None
    use_after: list[float | None] | None = None


@dataclass(frozen=True)
class Current:
    """How the trouble behind an unresolved alert stands on the last day that has been judged."""

    current_through: date
    current_message: str
    current_fraction: float | None = None
    current_band_lower: float | None = None
    current_band_upper: float | None = None
    current_excess_energy_per_week: float | None = None
    current_excess_cost_per_week: float | None = None
    current_currency: str | None = None


@dataclass(frozen=True)
class Alert:
    kind: AlertKind
    started_on: date
    opened_on: date
    message: str
    direction: Direction | None = None
    figures: Figures | None = None
    resolved_on: date | None = None
    resolution: str | None = None
    alert_id: str | None = None  # None until it is stored
    diagnosis: Diagnosis | None = None
    current: Current | None = None
    grouped_with: str | None = None  # the id of an earlier alert with the same cause
    unsent_reason: UnsentReason | None = None
    is_withdrawn: bool = False

    @property
    def change_in_use(self) -> int:
        """1 if it tells of more use, -1 if of less, and 0 if it is not about use."""
        if self.kind == AlertKind.SAVINGS_BELOW_BAND or self.direction == Direction.RISE:
            return 1
        return -(self.kind == AlertKind.SAVINGS_ABOVE_BAND or self.direction == Direction.FALL)

    def resolved(self, day: date, resolution: str) -> "Alert":
        day = max(day, self.opened_on)
        return replace(
            self, resolved_on=day, resolution=resolution, current=None, unsent_reason=None
        )

    def withdrawn(self, day: date, title: str, reason: str) -> "Alert":
        """Resolved for want of grounds, and not because its trouble has ended."""
        return replace(self.resolved(day, f"{title}: withdrawn, as {reason}."), is_withdrawn=True)


# A meter has at most one unresolved alert for each.
AlertKey = tuple[AlertKind, Direction | None]


@dataclass(frozen=True, eq=False)
class Signal:
    """The verdicts for one `AlertKey`, each under the first day on which it could be given."""

    day: Days
    is_amiss: Mask
    opens: Mask  # amiss for long enough
    clears: Mask  # sound for long enough; a day with too little data is none of the three
    opening: Callable[[int], Alert]
    resolution: Callable[[int, Alert], str]
    current: Callable[[int], Current]

    def within(self, after: date, through: date) -> "Signal":
        """With nothing opening or resolving on other days."""
        is_within = (self.day > np.datetime64(after)) & (self.day <= np.datetime64(through))
        return replace(self, opens=self.opens & is_within, clears=self.clears & is_within)


def follow(
    signal: Signal | None, last: Alert | None, since: date, today: date, title: str
) -> list[Alert]:
    """The alerts that open or resolve from `since` on, after `last`, the latest of their kind.

    The one that is left unresolved comes last, with its current figures.

    What has been recorded stands. If revised readings or settings leave an unresolved alert with
    no grounds, it is resolved as of `today`.
    """
    current = last if last is not None and last.resolved_on is None else None
    if current is not None and since <= current.opened_on:
        opened = np.datetime64(current.opened_on)
        if signal is None or not signal.is_amiss[signal.day >= opened].any():
            return [
                current.withdrawn(today, title, "the readings or settings behind it have changed")
            ]
    if signal is None:
        return []
    is_new = signal.day >= np.datetime64(since)
    if last is not None:
        is_new &= signal.day > np.datetime64(last.resolved_on or last.opened_on)
    changed = []
    for n in np.flatnonzero(is_new & (signal.opens | signal.clears)).tolist():
        if current is None and signal.opens[n]:
            current = signal.opening(n)
        elif current is not None and signal.clears[n]:
            changed.append(current.resolved(signal.day[n].item(), signal.resolution(n, current)))
            current = None
    if current is not None and len(signal.day):
        changed.append(replace(current, current=signal.current(len(signal.day) - 1)))
    return changed


def has_lasted(mask: Mask, count: int) -> Mask:
    """Whether each entry ends a run of at least `count` that are True."""
    position = np.arange(len(mask))
    last_false = np.maximum.accumulate(np.where(mask, -1, position))
    lasted: Mask = position - last_false >= count
    return lasted
