"""Savings that stay outside their band around what is expected."""

from collections.abc import Mapping
from datetime import date, timedelta

import numpy as np

from meterline.analysis.alerts import wording
from meterline.analysis.alerts.cadence import Cadence
from meterline.analysis.alerts.expectation import ReportingPeriod, expectation
from meterline.analysis.alerts.life_cycle import Alert, AlertKey, Signal, has_lasted
from meterline.analysis.alerts.wording import AlertedMeter, percent
from meterline.schemas.alert_kinds import AlertKind
from meterline.schemas.config.alerts import MeterAlerts
from meterline.schemas.pipeline import BEGINNING

_BILLS_RUNNING = 2
# An alert resolves only this far into the band, so that a saving on its edge does not flap.
_WELL_INSIDE = 0.5


def savings_signals(
    meter: AlertedMeter,
    reporting: ReportingPeriod,
    cadence: Cadence,
    rules: MeterAlerts,
    expected_savings: float | None,
    since: date = BEGINNING,
) -> dict[AlertKey, Signal]:
    """The verdicts from `since` on, for savings below and above the band."""
    days = reporting.days
    running = _BILLS_RUNNING if cadence.is_billed else rules.persistence_days
    stop = cadence.stops(days.day, since, running)
    first = cadence.firsts(days.day, stop, rules.window_days)
    first, stop = first[first >= 0], stop[first >= 0]
    if not len(stop):
        return {}
    cuts = cadence.stops(days.day, BEGINNING, 0)
    expected = expectation(reporting, first, stop, expected_savings, rules.expected_by_month, cuts)
    saved = np.where(reporting.is_telling(first, stop), reporting.saved(first, stop), np.nan)
    width = np.maximum(reporting.half_widths(first, stop), rules.min_savings_change)
    was_read = cadence.was_read(days, stop)
    verdict_day = cadence.verdict_days(days.day, stop)

    def describe(n: int, place: str) -> str:
        lowest, highest = percent(expected.lowest[n]), percent(expected.highest[n])
        centre = f"{lowest} {expected.origin}"
        if lowest != highest:
            centre = f"{lowest} to {highest} expected in this season"
        return (
            f"savings were {percent(saved[n])} from {days.day[first[n]]} to "
            f"{days.day[stop[n] - 1]}, "
            f"{place} the {reporting.confidence * 100:g}% band of "
            f"{percent(expected.lowest[n] - width[n])} to "
            f"{percent(expected.highest[n] + width[n])} around the {centre}"
        )

    def signal(kind: AlertKind, place: str, sign: int) -> Signal:
        edge = expected.highest if sign > 0 else expected.lowest
        beyond = sign * (saved - edge)

        def opening(n: int) -> Alert:
            window = days.take(slice(first[n], stop[n]))
            band = expected.lowest[n] - width[n], expected.highest[n] + width[n]
            excess = window.measured - window.baseline * (1 - edge[n])
            figures = meter.figures(window, excess, (saved[n], *band))
            started_on = days.day[first[n - running + 1]].item()
            message = (
                f"{meter.title}: {describe(n, place)}. Those days used "
                f"{wording.excess(figures)} than expected. Savings have been {place} the band "
                f"since the window that began on {started_on}."
            )
            return Alert(kind, started_on, verdict_day[n].item(), message, figures=figures)

        def resolution(n: int, alert: Alert) -> str:
            return f"{meter.title}: {describe(n, f'no longer {place}')}."

        is_amiss = beyond > width
        is_inside = beyond <= _WELL_INSIDE * width
        if sign < 0:
            # A season in which nothing is saved anyway cannot show that a saving is back.
            is_inside &= (edge > width) | (expected.level - saved <= _WELL_INSIDE * width)
            # Nor can savings that are held.
            is_inside &= beyond + reporting.held(first, stop) <= _WELL_INSIDE * width
        return Signal(
            verdict_day,
            is_amiss,
            has_lasted(is_amiss, running) & was_read,
            has_lasted(is_inside, 1 if cadence.is_billed else running) & was_read,
            opening,
            resolution,
        )

    below, above = AlertKind.SAVINGS_BELOW_BAND, AlertKind.SAVINGS_ABOVE_BAND
    return {(below, None): signal(below, "below", -1), (above, None): signal(above, "above", 1)}


def for_ended_project(latest: Mapping[AlertKey, Alert], last_day: date, title: str) -> list[Alert]:
    """Resolves the savings alerts that were open when a project ended."""
    return [
        alert.resolved(last_day + timedelta(days=1), f"{title}: the project ended on {last_day}.")
        for (kind, _), alert in latest.items()
        if kind in (AlertKind.SAVINGS_BELOW_BAND, AlertKind.SAVINGS_ABOVE_BAND)
        and alert.resolved_on is None
    ]
