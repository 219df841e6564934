"""Changes of scale, each with what would put it right in `adjustments.toml`."""

from collections.abc import Iterator, Mapping
from datetime import datetime, time, timedelta
from math import isclose
from zoneinfo import ZoneInfo

from meterline.analysis.problems.facts import FeedFacts
from meterline.analysis.series import clock
from meterline.schemas.attention import Item, ProblemKind
from meterline.schemas.config.adjustments import (
    ADJUSTMENTS_FILE,
    Adjustment,
    AdjustmentKind,
    adjustment_lines,
    span_of,
)
from meterline.schemas.config.base import dotted
from meterline.schemas.findings import Finding, FindingKind


def scale_problems(
    feed: FeedFacts,
    recorded: Mapping[str, Adjustment],
    keys: tuple[str, str],
    zone: str,
    position: int = 0,
) -> Iterator[Item]:
    """`position` is a weather source's place in its site's list."""
    spans = {name: span_of(each, zone) for name, each in recorded.items()}
    for step in feed.of_kind(FindingKind.SENSOR_DISCONTINUITY):
        in_force = {
            recorded[name].kind: name for name, (a, b) in spans.items() if a <= step.start < b
        }
        left_out = in_force.get(AdjustmentKind.EXCLUDE)
        if left_out is not None and step.end <= spans[left_out][1]:
            continue
        day, message, lines = clock.local_day(step.start, zone), step.detail, None
        if (name := in_force.get(AdjustmentKind.CORRECT_SENSOR)) is not None:
            # Two corrections may not overlap, so it is the one in force that has to change.
            key, factor = dotted((*keys, name)), recorded[name].factor
            if isclose(factor * (step.correction_factor or 0), 1) and factor != 1:
                message = (
                    f"From {day} the sensor seems to read true, but the correction {name!r} "
                    "applies. Those readings are left out."
                )
            mend = f"Give {key} the line end = {_moment(step.start, zone, 1)},"
            if step.start - spans[name][0] < clock.DAY:
                mend = f"Correct the factor and the start of {key}, or remove it,"
            mend += " in"
        elif step.correction_factor is None:
            mend = "Find when it began, record a correct_sensor in"
        else:
            lines = _lines(step, step.end == feed.last_end, (*keys, f"scale-{day}"), zone, position)
            mend = "Confirm it on site, add these lines to"
        next_step = f"{mend} {ADJUSTMENTS_FILE}, and do `meterline run`."
        yield Item(ProblemKind.SENSOR_DISCONTINUITY, message, next_step, lines, day)


def _lines(step: Finding, is_ongoing: bool, keys: tuple[str, ...], zone: str, position: int) -> str:
    return adjustment_lines(
        keys,
        AdjustmentKind.CORRECT_SENSOR,
        "The sensor's scale changed; confirmed on site.",
        start=_moment(step.start, zone, 0),
        end=None if is_ongoing else _moment(step.end, zone, 1),
        factor=f"{step.correction_factor:.10g}",
        offset=f"{step.correction_offset:.10g}" if step.correction_offset else None,
        source=position + 1 if position else None,
    )


def _moment(instant: int, zone: str, days_earlier: int) -> str:
    """As an adjustment states it: a day where it can. An end is the last day that is included."""
    moment = datetime.fromtimestamp(instant, ZoneInfo(zone))
    if moment.time() == time():
        return str(moment.date() - timedelta(days=days_earlier))
    return moment.isoformat()
