"""Savings that stay outside the band around what is expected, or below the persistence band."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from meterline.analysis.alerts import wording
from meterline.analysis.alerts.cadence import Cadence
from meterline.analysis.alerts.life_cycle import Alert, AlertKey, Current, Loss, Signal, has_lasted
from meterline.analysis.alerts.onset import onset_of
from meterline.analysis.alerts.persistence import WELL_INSIDE, Persistence, is_back
from meterline.analysis.alerts.reporting_period import ReportingPeriod
from meterline.analysis.alerts.savings_windows import Expectation, Windows
from meterline.analysis.alerts.wording import AlertedMeter, percent
from meterline.analysis.series.intervals import period_sums
from meterline.schemas.alert_kinds import SAVINGS_ALERTS, AlertKind
from meterline.schemas.config.alerts import MeterAlerts
from meterline.schemas.readings import Days, Floats, Mask

_BILLS_RUNNING = 2
# Three quarters of a window must each fall short by this many half-widths of the persistence band.
_QUARTER_SHORTFALL = 1.2
# A sudden loss needs this many fewer days running, as its own test asks for many bad days.
_SOONER = 4
_WEEK = 7


def savings_signals(
    meter: AlertedMeter,
    reporting: ReportingPeriod,
    persistence: Persistence,
    cadence: Cadence,
    rules: MeterAlerts,
) -> dict[AlertKey, Signal]:
    """The verdicts for savings below and above the band."""
    days = reporting.days
    running = _BILLS_RUNNING if cadence.is_billed else rules.persistence_days
    windows = Windows.judged(reporting, cadence, rules.window_days)
    first, stop = windows.first, windows.stop
    if not len(stop):
        return {}
    was_read, verdict_day = cadence.was_read(days, stop), cadence.verdict_days(days.day, stop)
    wide, narrow = windows.savings_band(persistence, rules), windows.persistence_band(persistence)

    def stayed(band: Expectation, sign: int) -> Mask:
        return has_lasted(_outside(band, sign) > 0, running)

    losses = [(narrow, stayed(narrow, -1)), (wide, stayed(wide, -1))]
    if not cadence.is_billed:
        short, is_sudden = windows.sudden_loss_band(persistence)
        is_sudden &= _outside(short, -1) > 0
        losses[0] = narrow, losses[0][1] & _is_widespread(windows, persistence)
        losses.append((short, has_lasted(is_sudden, max(running - _SOONER, 1))))

    def signal(
        kind: AlertKind, place: str, sign: int, tests: Sequence[tuple[Expectation, Mask]]
    ) -> Signal:
        bands, has_stayed = [band for band, _ in tests], np.array([opens for _, opens in tests])
        outside = np.array([_outside(band, sign) for band in bands])
        is_over = np.isfinite(outside).any(axis=0)
        for band, distance in zip(bands, outside, strict=True):
            is_over &= np.isnan(distance) | _has_returned(band, sign)

        def nearest(n: int) -> Expectation:
            return bands[int(np.nan_to_num(outside[:, n], nan=-np.inf).argmax())]

        def excess_over(band: Expectation) -> Floats:
            return (band.highest_by_day if sign > 0 else band.lowest_by_day) - days.savings

        def opened_by(n: int) -> Expectation:
            return bands[int(has_stayed[:, n].argmax())]

        def lost(opened: int, n: int, started_on: date) -> Loss | None:
            if sign > 0:
                return None
            rows = slice(days.position(started_on), stop[n])
            return meter.loss(days.take(rows), np.nan_to_num(excess_over(opened_by(opened))[rows]))

        def totalled(opened: int, n: int, alert: Alert) -> Alert:
            loss = lost(opened, n, alert.started_on)
            return alert.with_loss(loss, meter.in_all(loss)) if loss else alert

        def opening(n: int) -> Alert:
            band = opened_by(n)
            excess, rows = excess_over(band), _rows(band, n)
            figures = meter.figures(days.take(rows), excess[rows], _fractions(band, n))
            # A day inside the expected range is no change, however that range comes and goes.
            change = days.savings - np.clip(days.savings, band.lowest_by_day, band.highest_by_day)
            began, is_gradual = onset_of(sign * change, reporting.size, first[n], stop[n])
            started_on, lately = days.day[began].item(), slice(max(began, first[n]), stop[n])
            message = (
                f"{meter.title}: savings {_describe(band, n, place)}. Those days used "
                f"{meter.excess(figures.excess_energy, figures.excess_cost)} than expected. "
                f"It began on about {started_on}{', and has grown since' * is_gradual}."
            )
            if loss := lost(n, n, started_on):
                message += f" {meter.in_all(loss)}"
            found = meter.diagnosis_by_day(days.take(lately), excess[lately])
            opened_on = verdict_day[n].item()
            return Alert(kind, started_on, opened_on, message, None, figures, diagnosis=found)

        def resolution(n: int, alert: Alert) -> str:
            return f"{meter.title}: savings {_describe(nearest(n), n, f'no longer {place}')}."

        def current(n: int) -> Current:
            rows = _rows(band := nearest(n), n)
            if np.isnan(outside[:, n]).all():
                return wording.unjudged(days.take(rows))
            where = place if (outside[:, n] > 0).any() else f"no longer {place}"
            words = f"Savings {_describe(band, n, where)}"
            excess = excess_over(band)[rows]
            return meter.current(days.take(rows), excess, _fractions(band, n), words)

        return Signal(
            verdict_day,
            has_stayed.any(axis=0) & was_read,
            has_lasted(is_over, 1 if cadence.is_billed else running) & was_read,
            opening,
            resolution,
            current,
            totalled,
        )

    below, above = SAVINGS_ALERTS
    return {
        (below, None): signal(below, "below", -1, losses),
        (above, None): signal(above, "above", 1, [(wide, stayed(wide, 1))]),
    }


def _outside(band: Expectation, sign: int) -> Floats:
    """How far each window's savings are beyond the band's upper edge, or with -1 its lower."""
    return (
        sign * (band.windows.saved - (band.highest if sign > 0 else band.lowest)) - band.half_width
    )


def _rows(band: Expectation, n: int) -> slice:
    return slice(band.windows.first[n], band.windows.stop[n])


def _is_widespread(windows: Windows, persistence: Persistence) -> Mask:
    """Whether the shortfall is more than one bad week."""
    edge = persistence.expected - _QUARTER_SHORTFALL * persistence.half_width
    margin = windows.reporting.days.savings - edge
    cuts = [windows.first + (windows.stop - windows.first) * n // 4 for n in range(5)]
    sound = np.sum([period_sums(margin, *cuts[n : n + 2]) > 0 for n in range(4)], axis=0)
    is_widespread: Mask = sound <= 1
    return is_widespread


def _has_returned(band: Expectation, sign: int) -> Mask:
    windows = band.windows
    saved, width = windows.saved, band.fresh_half_width
    if sign < 0:
        # Savings that are held cannot show that a saving is back.
        held = np.maximum(windows.reporting.held(windows.first, windows.stop), 0)
        return is_back(saved - held, band.lowest, band.level, width)
    # Nor can a season in which much more than usual is expected show that a surplus is over.
    edge = np.where(band.highest - band.level <= width / 2, band.highest, band.level)
    has_returned: Mask = saved - edge <= WELL_INSIDE * width
    return has_returned


def _fractions(band: Expectation, n: int) -> wording.Fractions:
    width = band.half_width[n]
    return band.windows.saved[n], band.lowest[n] - width, band.highest[n] + width


def _describe(band: Expectation, n: int, place: str) -> str:
    saved, lower, upper = map(percent, _fractions(band, n))
    is_widened = band.highest[n] - band.lowest[n] >= 0.005
    day = band.windows.reporting.days.day[_rows(band, n)]
    level = "" if band.confidence is None else f"{band.confidence[n] * 100:g}% "
    return (
        f"were {saved} from {day[0]} to {day[-1]}, "
        f"{place} the {level}{band.band_name} of {lower} to {upper} "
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
