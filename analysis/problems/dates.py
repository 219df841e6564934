"""Dates in the settings and the adjustments, against the days that have readings."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta

from meterline.analysis.baselines.sufficiency import FEWEST_DAYS, FULL_YEAR_DAYS
from meterline.analysis.problems.facts import NOTABLE_SECONDS, Facts, FeedFacts, where
from meterline.analysis.quality.outages import outages
from meterline.analysis.series import clock
from meterline.analysis.series.adjustments import local_days_of
from meterline.schemas.attention import Problem, ProblemKind
from meterline.schemas.config.adjustments import ADJUSTMENTS_FILE, Adjustment
from meterline.schemas.config.base import dotted
from meterline.schemas.config.meterline_toml import Project
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import Owner

Span = tuple[date, date]

_SLACK = timedelta(days=31)  # a bill
# Readings this recent are still coming, and may be awaited for this long.
_CURRENT = timedelta(days=100)
_AWAITED = timedelta(days=3 * 365)
_FEWEST_DAYS_OF_A_YEAR = 270
_YEAR = timedelta(days=364)


def _is_beyond(day: date, read: Span, today: date) -> bool:
    """Past the last reading, with no sign that the readings will get there."""
    return day > read[1] and (today - read[1] > _CURRENT or day > today + _AWAITED)


def project_problems(portfolio: Portfolio, meter_id: str, facts: Facts) -> Iterator[Problem]:
    project, use = portfolio.meter(meter_id).project, facts.use.get(meter_id)
    if use is not None and use.days is None and portfolio.meter(meter_id).source:
        source = where(portfolio, Owner.METER, meter_id)
        step = f"See what its files hold with `meterline inspect FILE`, and correct {source}."
        yield Problem(ProblemKind.DATES_OUTSIDE_DATA, "Its source gives no readings.", step)
        return
    if project is None:
        return
    key, read = where(portfolio, Owner.METER, meter_id, "project"), use.days if use else None
    first, last = project.baseline
    baseline = f"`baseline` in {key}{_a_year_within(project, read)}"
    has = f"the readings are from {read[0]} to {read[1]}" if read else ""
    if read and (first < read[0] - _SLACK or _is_beyond(last, read, facts.today)):
        yield Problem(
            ProblemKind.DATES_OUTSIDE_DATA,
            f"The baseline is from {first} to {last}, but {has}.",
            f"Add the missing readings, or correct {baseline}.",
        )
    elif why := _why_short(project, use, portfolio.site_of(meter_id).timezone):
        yield Problem(ProblemKind.SHORT_BASELINE, why, f"Change {baseline}.")
    if read and last <= read[1] and _is_beyond(project.reporting_start, read, facts.today):
        yield Problem(
            ProblemKind.DATES_OUTSIDE_DATA,
            f"Reporting starts on {project.reporting_start}, but {has}.",
            f"Add the later readings, or correct `reporting_start` in {key}.",
        )


def _a_year_within(project: Project, read: Span | None) -> str:
    if read is None:
        return ", to a whole year before the works"
    latest = min(read[1], project.reporting_start - timedelta(days=1))
    end = project.baseline[1] if read[0] + _YEAR <= project.baseline[1] <= latest else None
    end = end or read[0] + _YEAR
    if end > latest:
        return ", to as many of the days before the works as have readings"
    return f"; if the works began after {end}, it could be [{end - _YEAR}, {end}]"


def _why_short(project: Project, use: FeedFacts | None, zone: str) -> str | None:
    first, last = project.baseline
    length = usable = (last - first).days + 1
    if use and use.days:
        first = max(first, use.days[0])
        start, end = clock.day_start(first, zone), clock.day_end(last, zone)
        lost = outages(each for each in use.findings if each.end - each.start >= NOTABLE_SECONDS)
        seconds = sum(max(min(stop, end) - max(began, start), 0) for stop, began in lost.items())
        usable = max(round((end - start - seconds) / clock.DAY), 0)
    if length >= FULL_YEAR_DAYS and usable >= _FEWEST_DAYS_OF_A_YEAR:
        return None
    seen = f"The baseline is {length} days long"
    if usable < length:
        seen += f", and {usable} of them have usable readings"
    if usable < FEWEST_DAYS:
        return f"{seen}; a baseline needs {FEWEST_DAYS}, and should have a year."
    return f"{seen}. It misses some seasons, so the bounds are wider and savings may be held."


def weather_problems(portfolio: Portfolio, meter_id: str, facts: Facts) -> Iterator[Problem]:
    """Days that have readings and no temperature, before or after all that the site has."""
    meter, use = portfolio.meter(meter_id), facts.use.get(meter_id)
    sources = facts.weather.get(meter.site, [None])
    if use is None or use.days is None or None in sources:
        return
    first, last = use.days
    if meter.project:
        first, last = max(first, meter.project.baseline[0]), min(last, meter.project.counted_until)
    else:
        first = max(first, last - _YEAR)
    spans = [source.days for source in sources if source and source.days]
    if spans:
        starts, ends = min(span[0] for span in spans), max(span[1] for span in spans)
        if first > last or (starts <= first + _SLACK and ends >= last - _SLACK):
            return
    has = f"is from {starts} to {ends}" if spans else "has no temperatures"
    key = where(portfolio, Owner.SITE, meter.site, "weather")
    yield Problem(
        ProblemKind.DATES_OUTSIDE_DATA,
        f"The site's weather {has}, but is needed from {first} to {last}. Days without it are "
        "left out.",
        f"Add those temperatures to {key}; it takes a pattern of files, or a list of sources.",
    )


def adjustment_problems(
    keys: tuple[str, str], adjustments: Mapping[str, Adjustment], read: Span, zone: str, today: date
) -> Iterator[Problem]:
    for name, adjustment in adjustments.items():
        first, last = local_days_of(adjustment, zone)
        if (last or date.max) < read[0] or _is_beyond(first, read, today):
            days = f"from {first}" + (f" to {last}" if last else "")
            yield Problem(
                ProblemKind.DATES_OUTSIDE_DATA,
                f"The adjustment {name!r} applies {days}, but the readings are from {read[0]} to "
                f"{read[1]}, so it does nothing.",
                f"Correct the dates of {dotted((*keys, name))}, in {ADJUSTMENTS_FILE}.",
            )
