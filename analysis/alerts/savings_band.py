"""Savings that stay outside the band around what is expected, or below the persistence band."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from meterline.analysis.alerts import wording
from meterline.analysis.alerts.cadence import Cadence
from meterline.analysis.alerts.life_cycle import Alert, AlertKey, Current, Signal, has_lasted
from meterline.analysis.alerts.persistence import WELL_INSIDE, Persistence, is_back
from meterline.analysis.alerts.reporting_period import ReportingPeriod
from meterline.analysis.alerts.savings_windows import Expectation, Windows
from meterline.analysis.alerts.wording import AlertedMeter, percent
from meterline.analysis.series.intervals import period_sums
from meterline.schemas.alert_kinds import SAVINGS_ALERTS, AlertKind
from meterline.schemas.config.alerts import MeterAlerts
from meterline.schemas.readings import Days, Floats, Mask

_BILLS_RUNNING = 2
# Three quarters of a window must each be this far toward the edge of the persistence band.
_QUARTER_SHORTFALL = 0.6
_WEEK = 7
_LONGEST_DATING = 365


def savings_signals(
    meter: AlertedMeter,
    reporting: ReportingPeriod,
    persistence: Persistence,
    cadence: Cadence,
    rules: MeterAlerts,
    expected_savings: float | None,
) -> dict[AlertKey, Signal]:
    """The verdicts for savings below and above the band."""
    days = reporting.days
    running = _BILLS_RUNNING if cadence.is_billed else rules.persistence_days
    windows = Windows.judged(reporting, cadence, rules.window_days)
    first, stop = windows.first, windows.stop
    if not len(stop):
        return {}
    saved, was_read = windows.saved, cadence.was_read(days, stop)
    verdict_day = cadence.verdict_days(days.day, stop)
    wide = windows.savings_band(persistence, rules, expected_savings)
    narrow = windows.persistence_band(persistence)

    def signal(kind: AlertKind, place: str, sign: int, bands: Sequence[Expectation]) -> Signal:
        beyond = np.array([sign * (saved - (b.highest if sign > 0 else b.lowest)) for b in bands])
        outside = beyond - [band.half_width for band in bands]
        has_stayed = np.array([has_lasted(each > 0, running) for each in outside])
        if sign < 0 and not cadence.is_billed:
            has_stayed[0] &= _is_widespread(windows, persistence)
        is_over = np.isfinite(beyond).any(axis=0)
        for band, distance in zip(bands, beyond, strict=True):
            is_over &= np.isnan(distance) | _has_returned(windows, band, sign)

        def nearest(n: int) -> Expectation:
            return bands[int(np.nan_to_num(outside[:, n], nan=-np.inf).argmax())]

        def excess_over(band: Expectation) -> Floats:
            return (band.highest_by_day if sign > 0 else band.lowest_by_day) - days.savings

        def opening(n: int) -> Alert:
            band, rows = bands[int(has_stayed[:, n].argmax())], slice(first[n], stop[n])
            excess = excess_over(band)
            figures = meter.figures(days.take(rows), excess[rows], _fractions(saved, band, n))
            began = _onset(-sign * excess, reporting.size, first[n], stop[n])
            started_on, lately = days.day[began].item(), slice(max(began, first[n]), stop[n])
            message = (
                f"{meter.title}: savings {_describe(windows, band, n, place)}. Those days used "
                f"{meter.excess(figures.excess_energy, figures.excess_cost)} than expected. "
                f"It began on about {started_on}."
            )
            found = meter.diagnosis_by_day(days.take(lately), excess[lately])
            opened_on = verdict_day[n].item()
            return Alert(kind, started_on, opened_on, message, None, figures, diagnosis=found)

        def resolution(n: int, alert: Alert) -> str:
            return (
                f"{meter.title}: savings {_describe(windows, nearest(n), n, f'no longer {place}')}."
            )

        def current(n: int) -> Current:
            band, rows = nearest(n), slice(first[n], stop[n])
            if np.isnan(outside[:, n]).all():
                return wording.unjudged(days.take(rows))
            where = place if (outside[:, n] > 0).any() else f"no longer {place}"
            words = f"Savings {_describe(windows, band, n, where)}"
            excess = excess_over(band)[rows]
            return meter.current(days.take(rows), excess, _fractions(saved, band, n), words)

        return Signal(
            verdict_day,
            has_stayed.any(axis=0) & was_read,
            has_lasted(is_over, 1 if cadence.is_billed else running) & was_read,
            opening,
            resolution,
            current,
        )

    below, above = SAVINGS_ALERTS
    return {
        (below, None): signal(below, "below", -1, [narrow, wide]),
        (above, None): signal(above, "above", 1, [wide]),
    }


def _is_widespread(windows: Windows, persistence: Persistence) -> Mask:
    """Whether the shortfall is more than one bad week."""
    edge = persistence.expected - _QUARTER_SHORTFALL * persistence.half_width
    margin = windows.reporting.days.savings - edge
    cuts = [windows.first + (windows.stop - windows.first) * n // 4 for n in range(5)]
    sound = np.sum([period_sums(margin, *cuts[n : n + 2]) > 0 for n in range(4)], axis=0)
    is_widespread: Mask = sound <= 1
    return is_widespread


def _has_returned(windows: Windows, band: Expectation, sign: int) -> Mask:
    saved, width = windows.saved, band.fresh_half_width
    if sign < 0:
        # Savings that are held cannot show that a saving is back.
        held = np.maximum(windows.reporting.held(windows.first, windows.stop), 0)
        return is_back(saved - held, band.lowest, band.level, width)
    # Nor can a season in which much more than usual is expected show that a surplus is over.
    edge = np.where(band.highest - band.level <= width / 2, band.highest, band.level)
    has_returned: Mask = saved - edge <= WELL_INSIDE * width
    return has_returned


def _onset(change: Floats, size: Floats, first: int, stop: int) -> int:
    """The row from which each day's change has, on the whole, been over half of its latest size."""
    lately = slice(max(first, stop - 2 * _WEEK), stop)
    share = max(
        change[rows].sum() / (size[rows].sum() or 1) for rows in (lately, slice(first, stop))
    )
    backward = np.nan_to_num(change - share / 2 * size)[:stop][::-1][:_LONGEST_DATING]
    total = np.cumsum(backward)[_WEEK - 1 :]
    # Three sound weeks part it from any earlier trouble.
    is_parted = (
        np.maximum.accumulate(total) - total > share / 2 * size[first:stop].mean() * 3 * _WEEK
    )
    return stop - _WEEK - int(total[: np.append(is_parted, True).argmax() or None].argmax())


def _fractions(saved: Floats, band: Expectation, n: int) -> wording.Fractions:
    return saved[n], band.lowest[n] - band.half_width[n], band.highest[n] + band.half_width[n]


def _describe(windows: Windows, band: Expectation, n: int, place: str) -> str:
    saved, lower, upper = map(percent, _fractions(windows.saved, band, n))
    is_widened = band.highest[n] - band.lowest[n] >= 0.005
    day = windows.reporting.days.day
    return (
        f"were {saved} from {day[windows.first[n]]} to {day[windows.stop[n] - 1]}, "
        f"{place} the {band.confidence[n] * 100:g}% {band.band_name} of {lower} to {upper} "
        f"around the {percent(band.centre[n])} {band.origin}"
        f"{', widened for the season' * bool(is_widened)}"
    )


def slipping_days(reporting: ReportingPeriod, persistence: Persistence, rules: MeterAlerts) -> Days:
    """The days that end a week below the persistence band, while a window has yet to fill so."""
    stop = np.arange(_WEEK, len(reporting.days) + 1)
    margin = reporting.days.savings - (persistence.expected - persistence.half_width)
    is_below = period_sums(margin, stop - _WEEK, stop) < 0
    has_filled = has_lasted(is_below, rules.window_days + rules.persistence_days)
    return reporting.days.day[stop[is_below & ~has_filled] - 1]


def with_savings(
    signal: Signal, reporting: ReportingPeriod, persistence: Persistence, cadence: Cadence
) -> Signal:
    """A shift's message also says what was saved meanwhile: it may be the only one that is sent."""
    days = reporting.days

    def opening(n: int) -> Alert:
        alert = signal.opening(n)
        last = alert.opened_on - timedelta(days=cadence.settling_days)
        rows = slice(days.position(alert.started_on), days.position(last, "right"))
        baseline, expected = days.baseline[rows].sum(), persistence.expected[rows].sum()
        if baseline <= 0 or np.isnan(expected):
            return alert
        words = (
            f"The project saved {percent(days.savings[rows].sum() / baseline)} on those days, "
            f"where {percent(expected / baseline)} was expected."
        )
        return replace(alert, message=f"{alert.message} {words}")

    return replace(signal, opening=opening)


def for_ended_project(alert: Alert, last_day: date, title: str) -> Alert:
    """Resolves a savings alert that was open when its project ended."""
    if alert.kind not in SAVINGS_ALERTS or alert.resolved_on is not None:
        return alert
    return alert.resolved(
        last_day + timedelta(days=1), f"{title}: the project ended on {last_day}."
    )
