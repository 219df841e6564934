"""Findings that a setting or an adjustment would put right, each with that mend."""

from collections.abc import Iterator, Sequence
from datetime import date

from meterline.analysis.problems.facts import FeedFacts, where
from meterline.analysis.problems.scales import scale_problems
from meterline.analysis.quality.first_year import is_change_of_scale
from meterline.analysis.series import clock
from meterline.schemas.attention import MEND_AND_RUN, Item, ProblemKind
from meterline.schemas.config.meterline_toml import Meter
from meterline.schemas.findings import FindingKind
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import Owner

# Time switches that ignore summer time move a real building's pattern by an hour or two.
_LEAST_SHIFT_HOURS = 3
_LEAST_WARM_NIGHTS = 10 * clock.DAY


def use_problems(portfolio: Portfolio, meter_id: str, feed: FeedFacts) -> Iterator[Item]:
    meter, zone = portfolio.meter(meter_id), portfolio.site_of(meter_id).timezone
    feed = feed.since(_first_day_used(portfolio, meter.site, feed, [meter]), zone)
    yield from _doubts(feed)
    recorded = portfolio.own_adjustments.get(meter_id, {})
    yield from scale_problems(feed, recorded, ("meters", meter_id), zone)
    if hidden := feed.of_kind(FindingKind.UNMETERED_EXPORT):
        day = clock.local_day(hidden[0].start, zone)
        yield Item(
            ProblemKind.UNMETERED_EXPORT,
            f"{hidden[0].detail} Such days are left out; the first is {day}.",
            f"Add `export` to {where(portfolio, Owner.METER, meter_id, 'solar')}. If no surplus "
            "goes unmetered, give the meter quality.exports = true.",
            started_on=day,
        )
    shifts = feed.of_kind(FindingKind.CLOCK_SHIFT)
    moves = [each for each in shifts if abs(each.correction_offset or 0) >= _LEAST_SHIFT_HOURS]
    moved = (sum(each.correction_offset or 0 for each in moves) + 12) % 24 - 12
    key = where(portfolio, Owner.METER, meter_id, "source")
    if_true = "If the building does keep these hours, give it quality.clock_shift_hours = 12."
    if whole := next((each for each in shifts if each.correction_offset is None), None):
        yield Item(ProblemKind.CLOCK_SHIFT, whole.detail, f"{_set_clock(key, zone)} {if_true}")
    elif abs(moved) >= _LEAST_SHIFT_HOURS:
        day = clock.local_day(moves[-1].start, zone)
        yield Item(
            ProblemKind.CLOCK_SHIFT,
            f"From about {day}, the daily pattern is {abs(moved):.0f} hours "
            f"{'later' if moved < 0 else 'earlier'} than it was.",
            f"Export its readings again on one clock, and state that as `timezone` in {key}. "
            + if_true,
            started_on=day,
        )


def temperature_problems(
    portfolio: Portfolio, site_id: str, position: int, feed: FeedFacts
) -> Iterator[Item]:
    zone = portfolio.config.sites[site_id].timezone
    key = where(portfolio, Owner.SITE, site_id, "weather", position)
    wrong_unit = feed.of_kind(FindingKind.UNIT_CONFLICT)
    if wrong_unit and not is_change_of_scale(feed.findings):
        step = f"Correct `unit` in {key}."
        yield Item(ProblemKind.TEMPERATURE_UNIT, wrong_unit[0].detail, step, stops_closing=True)
    else:
        yield from _doubts(feed)
        recorded = portfolio.named_weather_adjustments(site_id, position)
        meters = list(map(portfolio.meter, portfolio.meters_by_site[site_id]))
        used = feed.since(_first_day_used(portfolio, site_id, feed, meters), zone)
        yield from scale_problems(used, recorded, ("sites", site_id), zone, position)
    shifts = feed.of_kind(FindingKind.CLOCK_SHIFT)
    if sum(each.end - each.start for each in shifts) >= _LEAST_WARM_NIGHTS:
        longest = max(shifts, key=lambda each: each.end - each.start)
        yield Item(
            ProblemKind.CLOCK_SHIFT,
            longest.detail.partition(". ")[0] + ", so the weather's clock looks shifted.",
            _set_clock(key, zone),
            started_on=clock.local_day(shifts[0].start, zone),
        )


def _first_day_used(
    portfolio: Portfolio, site_id: str, feed: FeedFacts, meters: Sequence[Meter]
) -> date:
    """By these meters' baselines. One with no project may be a part of one that has."""
    assert feed.days is not None
    tracked = (clock.month_start(feed.days[1], -each.tracking.window_months) for each in meters)
    of_site = portfolio.first_baseline(site_id) or feed.days[::-1]
    fitted = (each.project.baseline[0] if each.project else of_site[0] for each in meters)
    return min([*tracked, *fitted], default=feed.days[0])


def _set_clock(key: str, zone: str) -> str:
    return (
        f'State the clock that the file keeps in {key}, such as timezone = "UTC"; and check that '
        f"the site is in {zone}."
    )


def _doubts(feed: FeedFacts) -> Iterator[Item]:
    for kind in (ProblemKind.UNIT_CONFLICT, ProblemKind.TOTAL_MISMATCH):
        if details := sorted(each.detail for each in feed.doubts if each.kind == kind.value):
            more = f" ({len(details) - 1} more like it)" * (len(details) > 1)
            is_stop = kind == ProblemKind.UNIT_CONFLICT
            yield Item(kind, f"{details[0]}{more}.", MEND_AND_RUN, stops_closing=is_stop)
