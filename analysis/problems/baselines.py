"""A project's periods, against the days that have usable readings and temperatures."""

from collections.abc import Iterable, Iterator
from datetime import timedelta

import numpy as np

from meterline.analysis.baselines.sufficiency import FEWEST_DAYS, FULL_YEAR_DAYS
from meterline.analysis.problems.dates import SLACK, YEAR, Span, is_beyond
from meterline.analysis.problems.facts import NOTABLE_SECONDS, Facts, where
from meterline.analysis.series import clock
from meterline.analysis.series.adjustments import is_left_out
from meterline.schemas.attention import Item, ProblemKind
from meterline.schemas.config.adjustments import ADJUSTMENTS_FILE
from meterline.schemas.config.base import dotted
from meterline.schemas.config.meterline_toml import Project
from meterline.schemas.findings import Finding, FindingKind
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import Owner
from meterline.schemas.readings import Ints, Mask

_FEWEST_DAYS_OF_A_YEAR = 270


def project_problems(portfolio: Portfolio, meter_id: str, facts: Facts) -> Iterator[Item]:
    meter, use = portfolio.meter(meter_id), facts.use.get(meter_id)
    if use is not None and use.days is None and meter.source:
        source = where(portfolio, Owner.METER, meter_id)
        step = f"See what its files hold with `meterline inspect FILE`, and correct {source}."
        yield Item(ProblemKind.DATES_OUTSIDE_DATA, "Its source gives no readings.", step)
        return
    if (project := meter.project) is None:
        return
    key, read = where(portfolio, Owner.METER, meter_id, "project"), use.days if use else None
    baselines = [("The baseline", project.baseline, key, _a_year_within(project, read))]
    for name, adjustment in portfolio.own_adjustments.get(meter_id, {}).items():
        if adjustment.baseline:
            place = f"{dotted(('meters', meter_id, name))}, in {ADJUSTMENTS_FILE}"
            baselines.append((f"The new baseline {name!r}", adjustment.baseline, place, ""))
    has = f"the readings are from {read[0]} to {read[1]}" if read else ""
    for title, (first, last), place, advice in baselines:
        if read and (first < read[0] - SLACK or is_beyond(last, read, facts.today)):
            yield Item(
                ProblemKind.DATES_OUTSIDE_DATA,
                f"{title} is from {first} to {last}, but {has}.",
                f"Add the missing readings, or correct `baseline` in {place}{advice}.",
                stops_closing=True,
            )
        else:
            lost = _lost_days(portfolio, meter_id, (first, last), facts)
            yield from _short(title, (first, last), lost, place, advice)
    if read is None or project.baseline[1] > read[1]:
        return
    if is_beyond(project.reporting_start, read, facts.today):
        yield Item(
            ProblemKind.DATES_OUTSIDE_DATA,
            f"Reporting starts on {project.reporting_start}, but {has}.",
            f"Add the later readings, or correct `reporting_start` in {key}.",
        )


def _a_year_within(project: Project, read: Span | None) -> str:
    if read is None:
        return ", to a whole year before the works"
    latest = min(read[1], project.reporting_start - timedelta(days=1))
    end = project.baseline[1]
    end = end if read[0] + YEAR <= end <= latest else read[0] + YEAR
    if end > latest:
        return ", to as many of the days before the works as have readings"
    return f"; if the works began after {end}, it could be [{end - YEAR}, {end}]"


def _lost_days(
    portfolio: Portfolio, meter_id: str, baseline: Span, facts: Facts
) -> dict[tuple[str, str], Mask]:
    """The baseline's days that are of no use, each judged at noon, by their cause and its mend."""
    meter, use = portfolio.meter(meter_id), facts.use.get(meter_id)
    zone = portfolio.site_of(meter_id).timezone
    noon = clock.day_edges(*baseline, zone)[:-1] + clock.DAY // 2
    no_reading = _within(noon, use.findings if use else ())
    if use and use.days:
        no_reading |= noon < clock.day_start(use.days[0], zone)
    # A thermometer's other faults are problems of their own, with better mends.
    no_weather = [
        _within(noon, source.of_kind(FindingKind.GAP) if source else ())
        for source in facts.weather.get(meter.site, [None])
    ]
    return {
        ("have no usable readings", "Supply sound readings for them"): no_reading,
        ("have no temperature", "Add them to the site's weather"): np.all(no_weather, axis=0),
        ("are excluded", f"Shorten the exclusion in {ADJUSTMENTS_FILE}"): is_left_out(
            portfolio.adjustments_of(meter_id), noon, noon + 1, zone
        ),
    }


def _within(instants: Ints, findings: Iterable[Finding]) -> Mask:
    is_lost = np.zeros(len(instants), bool)
    for each in findings:
        if each.is_excluded and each.end - each.start >= NOTABLE_SECONDS:
            is_lost[slice(*instants.searchsorted([each.start, each.end]))] = True
    return is_lost


def _short(
    title: str, baseline: Span, lost: dict[tuple[str, str], Mask], place: str, advice: str
) -> Iterator[Item]:
    days = clock.day_range(*baseline)
    usable = int((~np.any(list(lost.values()), axis=0)).sum())
    if len(days) >= FULL_YEAR_DAYS and usable >= _FEWEST_DAYS_OF_A_YEAR:
        return
    message, step = f"{title} is {len(days)} days long", f"Change `baseline` in {place}{advice}."
    if usable < len(days):
        (cause, mend), is_lost = max(lost.items(), key=lambda each: each[1].sum())
        message += (
            f", of which {usable} can be used: {is_lost.sum()} between {days[is_lost][0]} and "
            f"{days[is_lost][-1]} {cause}"
        )
        if len(days) >= FULL_YEAR_DAYS:
            step = f"{mend}, or choose another `baseline` in {place}."
    if usable < FEWEST_DAYS:
        message += f". A baseline needs {FEWEST_DAYS}, and should have a year."
    else:
        message += ". It misses some seasons, so the bounds are wider and savings may be held."
    yield Item(ProblemKind.SHORT_BASELINE, message, step)
