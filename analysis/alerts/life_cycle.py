"""From daily verdicts to alerts that open once and resolve once."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from meterline.schemas.alert_kinds import AlertKind, Direction, Pattern, UnsentReason
from meterline.schemas.digests import digest
from meterline.schemas.readings import Days, Mask

_ID_LENGTH = 12
SWITCHED_OFF = "this kind of alert is switched off"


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
    # Where the building closes.
    opening_hours: str | None = None
    excess_kw_in_hours: float | None = None
    excess_kw_out_of_hours: float | None = None


@dataclass(frozen=True)
class Loss:
    """What has not been saved, from the day on which it began up to the last that was judged."""

    lost_from: date
    lost_energy: float
    lost_cost: float | None
    lost_currency: str | None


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
    current_excess_cost_per_month: float | None = None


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
    alert_id: str | None = None  # None until it is `named`
    diagnosis: Diagnosis | None = None
    current: Current | None = None
    grouped_with: str | None = None  # the id of an earlier alert with the same cause
    unsent_reason: UnsentReason | None = None
    is_withdrawn: bool = False
    loss: Loss | None = None

    @property
    def key(self) -> "AlertKey":
        return self.kind, self.direction

    @property
    def last_day(self) -> date:
        """Of its trouble, as far as is known."""
        return self.resolved_on or (self.current.current_through if self.current else date.max)

    @property
    def change_in_use(self) -> int:
        """1 if it tells of more use, -1 if of less, and 0 if it is not about use."""
        if self.kind == AlertKind.SAVINGS_BELOW_BAND or self.direction == Direction.RISE:
            return 1
        return -(self.kind == AlertKind.SAVINGS_ABOVE_BAND or self.direction == Direction.FALL)

    def as_opened(self, stored: "Alert") -> "Alert":
        """Under the id of a stored one, and with what was said when that opened."""
        said = {n: getattr(stored, n) for n in ("alert_id", "started_on", "opened_on", "message")}
        resolved_on = self.resolved_on and max(self.resolved_on, stored.opened_on)
        return replace(self, **said, figures=None, resolved_on=resolved_on)

    def with_loss(self, loss: Loss, words: str) -> "Alert":
        """The words follow those that say how it stands, or how it ended."""
        if self.current is None:
            return replace(self, loss=loss, resolution=f"{self.resolution} {words}")
        now = replace(self.current, current_message=f"{self.current.current_message} {words}")
        return replace(self, loss=loss, current=now)

    def resolved(self, day: date, resolution: str) -> "Alert":
        day = max(day, self.opened_on)
        return replace(
            self, resolved_on=day, resolution=resolution, current=None, unsent_reason=None
        )

    def withdrawn(self, day: date, title: str, reason: str) -> "Alert":
        """Resolved for want of grounds, and not because its trouble has ended."""
        resolved = self.resolved(day, f"{title}: withdrawn, as {reason}.")
        return replace(resolved, is_withdrawn=True, loss=None)


# A signal has at most one unresolved alert at a time.
AlertKey = tuple[AlertKind, Direction | None]


@dataclass(frozen=True, eq=False)
class Signal:
    """The verdicts for one `AlertKey`, each under the first day on which it could be given."""

    day: Days
    opens: Mask  # amiss for long enough
    clears: Mask  # sound for long enough; a day with too little data is neither
    opening: Callable[[int], Alert]
    resolution: Callable[[int, Alert], str]
    current: Callable[[int], Current]
    # The alert with what it has lost in all, given the verdict that opened it and its last.
    totalled: Callable[[int, int, Alert], Alert] = lambda opened, last, alert: alert

    def until(self, last: date) -> "Signal":
        """With nothing opening or resolving on a later day."""
        is_within = self.day <= np.datetime64(last)
        return replace(self, opens=self.opens & is_within, clears=self.clears & is_within)


def follow(signal: Signal) -> list[Alert]:
    """Its alerts, oldest first. One that is left unresolved has its current figures."""
    alerts: list[Alert] = []
    judged = -1
    opens, clears = np.flatnonzero(signal.opens), np.flatnonzero(signal.clears)
    while len(opens := opens[opens > judged]):
        alert, clears = signal.opening(int(opens[0])), clears[clears > opens[0]]
        judged = int(clears[0]) if len(clears) else len(signal.day) - 1
        if len(clears):
            alert = alert.resolved(signal.day[judged].item(), signal.resolution(judged, alert))
        else:
            alert = replace(alert, current=signal.current(judged))
        alerts.append(signal.totalled(int(opens[0]), judged, alert))
    return alerts


def matched(found: Sequence[Alert], stored: Sequence[Alert]) -> list[Alert | None]:
    """For each alert that the days now give, the stored one that tells of the same trouble.

    A correction may move an alert by some days, and it then stays the alert that people know. One
    that they were told is over does not come back: its trouble gets a new one.
    """
    pairs = sorted(
        (abs(new.opened_on - old.opened_on), n, place)
        for n, new in enumerate(found)
        for place, old in enumerate(stored)
        if new.key == old.key
        and not old.is_withdrawn
        and (new.resolved_on or not old.resolved_on)
        and max(new.started_on, old.started_on) <= min(new.last_day, old.last_day)
    )
    places: dict[int, int] = {}
    for _, n, place in pairs:
        if n not in places and place not in places.values():
            places[n] = place
    return [stored[places[n]] if n in places else None for n in range(len(found))]


def named(
    alert: Alert, meter_id: str | None, site_id: str | None, others: Iterable[Alert]
) -> Alert:
    """Its id follows from its occasion, which may come twice: a run can fail again within a day."""
    earlier = sum((each.key, each.opened_on) == (alert.key, alert.opened_on) for each in others)
    name = (meter_id, None if meter_id else site_id, *alert.key, alert.opened_on)
    return replace(alert, alert_id=digest(*(str(p or "") for p in name), str(earlier))[:_ID_LENGTH])


def has_lasted(mask: Mask, count: int) -> Mask:
    """Whether each entry ends a run of at least `count` that are True."""
    position = np.arange(len(mask))
    last_false = np.maximum.accumulate(np.where(mask, -1, position))
    lasted: Mask = position - last_false >= count
    return lasted
