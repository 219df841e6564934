"""Findings that a setting or an adjustment would put right, each with that mend."""

from collections.abc import Iterator, Sequence
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo

from meterline.analysis.problems.facts import FeedFacts, where
from meterline.analysis.series import clock
from meterline.schemas.attention import MEND_AND_RUN, Problem, ProblemKind
from meterline.schemas.config.adjustments import (
    ADJUSTMENTS_FILE,
    Adjustment,
    AdjustmentKind,
    span_of,
)
from meterline.schemas.config.base import dotted, quoted
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import Owner

# Time switches that ignore summer time move a real building's pattern by an hour or two.
_LEAST_SHIFT_HOURS = 3
_LEAST_WARM_NIGHTS = 10 * clock.DAY


def use_problems(portfolio: Portfolio, meter_id: str, feed: FeedFacts) -> Iterator[Problem]:
    zone = portfolio.site_of(meter_id).timezone
    yield from _doubts(feed)
    adjustments = portfolio.adjustments_of(meter_id)
    for step in _unsettled(feed, adjustments, zone):
        yield _changed_scale(step, feed, ("meters", meter_id), zone)
    shifts = feed.of_kind(FindingKind.CLOCK_SHIFT)
    moves = [each for each in shifts if abs(each.correction_offset or 0) >= _LEAST_SHIFT_HOURS]
    moved = (sum(each.correction_offset or 0 for each in moves) + 12) % 24 - 12
    key = where(portfolio, Owner.METER, meter_id, "source")
    if_true = "If the building does keep these hours, give it quality.clock_shift_hours = 12."
    if whole := next((each for each in shifts if each.correction_offset is None), None):
        yield Problem(ProblemKind.CLOCK_SHIFT, whole.detail, f"{_set_clock(key, zone)} {if_true}")
    elif abs(moved) >= _LEAST_SHIFT_HOURS:
        day = clock.local_day(moves[-1].start, zone)
        yield Problem(
            ProblemKind.CLOCK_SHIFT,
            f"From about {day}, the daily pattern is {abs(moved):.0f} hours "
            f"{'later' if moved < 0 else 'earlier'} than it was.",
            f"Export its readings again on one clock, and state that as `timezone` in {key}. "
            + if_true,
            started_on=day,
        )


def temperature_problems(
    portfolio: Portfolio, site_id: str, position: int, feed: FeedFacts
) -> Iterator[Problem]:
    zone = portfolio.config.sites[site_id].timezone
    key = where(portfolio, Owner.SITE, site_id, "weather", position)
    steps = _unsettled(feed, portfolio.weather_adjustments(site_id, position), zone)
    wrong_unit = feed.of_kind(FindingKind.UNIT_CONFLICT)
    # Where the scale is seen to change, the unit was right until then.
    changes = feed.of_kind(FindingKind.SENSOR_DISCONTINUITY)
    if wrong_unit and not (changes and changes[0].correction_factor):
        step = f"Correct `unit` in {key}."
        yield Problem(ProblemKind.TEMPERATURE_UNIT, wrong_unit[0].detail, step)
    else:
        yield from _doubts(feed)
        yield from (_changed_scale(s, feed, ("sites", site_id), zone, position) for s in steps)
    shifts = feed.of_kind(FindingKind.CLOCK_SHIFT)
    if sum(each.end - each.start for each in shifts) >= _LEAST_WARM_NIGHTS:
        longest = max(shifts, key=lambda each: each.end - each.start)
        yield Problem(
            ProblemKind.CLOCK_SHIFT,
            longest.detail.partition(". ")[0] + ", so the weather's clock looks shifted.",
            _set_clock(key, zone),
            started_on=clock.local_day(shifts[0].start, zone),
        )


def _set_clock(key: str, zone: str) -> str:
    return (
        f'State the clock that the file keeps in {key}, such as timezone = "UTC"; and check that '
        f"the site is in {zone}."
    )


def _doubts(feed: FeedFacts) -> Iterator[Problem]:
    for kind in (ProblemKind.UNIT_CONFLICT, ProblemKind.TOTAL_MISMATCH):
        if details := sorted(each.detail for each in feed.doubts if each.kind == kind.value):
            more = f" ({len(details) - 1} more like it)" * (len(details) > 1)
            yield Problem(kind, f"{details[0]}{more}.", MEND_AND_RUN)


def _unsettled(feed: FeedFacts, adjustments: Sequence[Adjustment], zone: str) -> list[Finding]:
    """The changes of scale, but for those that a person has left out."""
    left_out = [span_of(each, zone) for each in adjustments if each.kind == AdjustmentKind.EXCLUDE]
    return [
        step
        for step in feed.of_kind(FindingKind.SENSOR_DISCONTINUITY)
        if not any(start <= step.start and step.end <= end for start, end in left_out)
    ]


def _changed_scale(
    step: Finding, feed: FeedFacts, keys: tuple[str, str], zone: str, position: int = 0
) -> Problem:
    day, lines = clock.local_day(step.start, zone), None
    next_step = f"Find when it began, and record a correct_sensor in {ADJUSTMENTS_FILE}."
    if step.correction_factor is not None:
        values = {
            "kind": '"correct_sensor"',
            "start": _moment(step.start, zone, 0),
            "end": None if step.end == feed.last_end else _moment(step.end, zone, 1),
            "factor": f"{step.correction_factor:.10g}",
            "offset": f"{step.correction_offset:.10g}" if step.correction_offset else None,
            "source": position + 1 if position else None,
            "reason": quoted("The sensor's scale changed; confirmed on site."),
        }
        lines = "\n".join(
            [f"[{dotted((*keys, f'scale-{day}'))}]"]
            + [f"{key} = {value}" for key, value in values.items() if value is not None]
        )
        next_step = (
            f"Confirm it on site, add these lines to {ADJUSTMENTS_FILE}, and do `meterline run`."
        )
        if values["end"] is None:
            next_step += " Give them an `end` once the sensor is repaired."
    return Problem(ProblemKind.SENSOR_DISCONTINUITY, step.detail, next_step, lines, day)


def _moment(instant: int, zone: str, days_earlier: int) -> str:
    """As an adjustment states it: a day where it can. An end is the last day that is included."""
    moment = datetime.fromtimestamp(instant, ZoneInfo(zone))
    if moment.time() == time():
        return str(moment.date() - timedelta(days=days_earlier))
    return moment.isoformat()
