"""Days on which the quality checks left out much of a feed."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from meterline.analysis.alerts.cadence import Cadence
from meterline.analysis.alerts.life_cycle import Alert, Current, Signal, has_lasted
from meterline.analysis.quality.outages import outages
from meterline.analysis.savings.reviews import is_near
from meterline.analysis.series import clock
from meterline.analysis.series.intervals import cut, period_sums
from meterline.schemas.alert_kinds import AlertKind
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.readings import Floats

CLEAN_DAYS = 7

# Only a change of scale has its detail quoted: the others' change for as long as the fault lasts.
_FAULTS = {
    FindingKind.SENSOR_DISCONTINUITY: "the scale changed",
    FindingKind.FLATLINE: "the feed is stuck on one value",
    FindingKind.ZERO_DROPOUT: "the feed dropped to zero",
    FindingKind.GAP: "readings are missing",
    FindingKind.ERROR_CODE: "the feed gives error codes",
    FindingKind.IMPOSSIBLE_VALUE: "the feed gives impossible values",
    FindingKind.UNMETERED_EXPORT: "its export seems to be missing",
    FindingKind.SPIKE: "the readings are far above the usual peak",
}


def unexplained(
    findings: Sequence[Finding], accepted: Sequence[tuple[date, date | None]], timezone: str
) -> list[Finding]:
    """Without the zeros that stay in the sums, and that a `no_change` has accepted."""
    return [
        finding
        for finding in findings
        if finding.is_excluded
        or not any(is_near(clock.local_day(finding.start, timezone), *days) for days in accepted)
    ]


def quality_signal(
    title: str,
    findings: Sequence[Finding],
    timezone: str,
    first_day: date,
    cadence: Cadence,
    excluded_hours: float,
) -> Signal:
    """The verdicts on the days from a feed's first."""
    last_day = max(cadence.today, first_day)
    day, edges = (
        clock.day_range(first_day, last_day),
        clock.day_edges(first_day, last_day, timezone),
    )
    # Zeros that may be a removed boiler stay in the sums, but may as well be a dead meter.
    excluded = [
        replace(finding, is_excluded=True)
        for finding in findings
        if finding.is_excluded or finding.kind == FindingKind.ZERO_DROPOUT
    ]
    gaps = [finding for finding in excluded if finding.kind == FindingKind.GAP]
    faults = [finding for finding in excluded if finding.kind != FindingKind.GAP]

    def hours_a_day(among: Sequence[Finding]) -> Floats:
        end, start = np.array(list(outages(among).items()), np.int64).reshape(-1, 2).T
        pieces = cut(start, end, edges)
        return pieces.total(pieces.seconds) / clock.HOUR

    # A gap is known only once readings resume, so all of it counts on that day.
    lost = hours_a_day(faults)
    for gap in gaps:
        if edges[0] <= gap.end < edges[-1]:
            lost[np.searchsorted(edges, gap.end, side="right") - 1] += (
                gap.end - gap.start
            ) / clock.HOUR

    stop = cadence.stops(day)
    first = np.maximum(cadence.firsts(day, stop, 1), 0)
    # A day or two between bills is no fault worth a message.
    least = excluded_hours * (stop - first if cadence.is_billed else 1)
    is_amiss = period_sums(lost, first, stop) >= least
    was_silent = period_sums(hours_a_day(gaps), first, stop) >= least
    verdict_day = cadence.verdict_days(day, stop)

    def opening(n: int) -> Alert:
        start, end = int(edges[first[n]]), int(edges[stop[n]])

        def seconds(finding: Finding) -> int:
            if finding.kind == FindingKind.GAP:
                return (finding.end - finding.start) * (start <= finding.end < end)
            return min(finding.end, end) - max(finding.start, start)

        worst = max(excluded, key=lambda finding: (seconds(finding), -finding.start, finding.kind))
        started_on = clock.local_day(worst.start, timezone)
        when = f"since {started_on}"
        if worst.kind == FindingKind.GAP:
            when = f"from {started_on} to {clock.local_day(worst.end - 1, timezone)}"
        fault = _FAULTS.get(worst.kind, "the readings are unsound")
        effect = "earns nothing" if worst.kind == FindingKind.ZERO_DROPOUT else "is left out"
        is_quoted = worst.kind == FindingKind.SENSOR_DISCONTINUITY
        ending = worst.detail if is_quoted else f"That time {effect}."
        message = f"{title}: {fault} ({worst.kind}, {when}). {ending}"
        return Alert(AlertKind.DATA_QUALITY, started_on, verdict_day[n].item(), message)

    def resolution(n: int, alert: Alert) -> str:
        days = int(stop[n] - first[n]) if cadence.is_billed else CLEAN_DAYS
        sound_from = day[stop[n] - 1].item() - timedelta(days=days - 1)
        return f"{title}: the readings have been sound since {sound_from}."

    def current(n: int) -> Current:
        rows = slice(first[n] if cadence.is_billed else max(stop[n] - CLEAN_DAYS, 0), stop[n])
        since, through = day[rows][[0, -1]].tolist()
        hours = hours_a_day(excluded)[rows].sum()
        return Current(through, f"From {since} to {through}, {hours:,.0f} hours were unsound.")

    clears = has_lasted(~is_amiss & ~was_silent, 1 if cadence.is_billed else CLEAN_DAYS)
    return Signal(verdict_day, is_amiss, clears, opening, resolution, current)
