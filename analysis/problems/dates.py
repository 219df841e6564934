"""The weather's and the adjustments' dates, against the days that have readings."""

from collections.abc import Iterator, Mapping
from datetime import date, timedelta

from meterline.analysis.problems.facts import Facts, where
from meterline.analysis.series.adjustments import local_days_of
from meterline.schemas.attention import Item, ProblemKind
from meterline.schemas.config.adjustments import ADJUSTMENTS_FILE, Adjustment
from meterline.schemas.config.base import dotted
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import Owner

Span = tuple[date, date]

SLACK = timedelta(days=31)  # a bill
# Readings this recent are still coming, and may be awaited for this long.
_CURRENT = timedelta(days=100)
_AWAITED = timedelta(days=3 * 365)
YEAR = timedelta(days=364)


def is_beyond(day: date, read: Span, today: date) -> bool:
    """Past the last reading, with no sign that the readings will get there."""
    return day > read[1] and (today - read[1] > _CURRENT or day > today + _AWAITED)


def weather_problems(portfolio: Portfolio, meter_id: str, facts: Facts) -> Iterator[Item]:
    """Days that have readings and no temperature, before or after all that the site has."""
    meter, use = portfolio.meter(meter_id), facts.use.get(meter_id)
    sources = facts.weather.get(meter.site, [None])
    if use is None or use.days is None or None in sources:
        return
    first, last = use.days
    if meter.project:
        first, last = max(first, meter.project.baseline[0]), min(last, meter.project.counted_until)
    else:
        first = max(first, last - YEAR)
    spans = [source.days for source in sources if source and source.days]
    if spans:
        starts, ends = min(span[0] for span in spans), max(span[1] for span in spans)
        if first > last or (starts <= first + SLACK and ends >= last - SLACK):
            return
    has = f"is from {starts} to {ends}" if spans else "has no temperatures"
    key = where(portfolio, Owner.SITE, meter.site, "weather")
    yield Item(
        ProblemKind.DATES_OUTSIDE_DATA,
        f"The site's weather {has}, but is needed from {first} to {last}. Days without it are "
        "left out.",
        f"Add those temperatures to {key}; it takes a pattern of files, or a list of sources.",
    )


def adjustment_problems(
    keys: tuple[str, str], adjustments: Mapping[str, Adjustment], read: Span, zone: str, today: date
) -> Iterator[Item]:
    for name, adjustment in adjustments.items():
        first, last = local_days_of(adjustment, zone)
        if (last or date.max) < read[0] or is_beyond(first, read, today):
            days = f"from {first}" + (f" to {last}" if last else "")
            yield Item(
                ProblemKind.DATES_OUTSIDE_DATA,
                f"The adjustment {name!r} applies {days}, but the readings are from {read[0]} to "
                f"{read[1]}, so it does nothing.",
                f"Correct the dates of {dotted((*keys, name))}, in {ADJUSTMENTS_FILE}.",
                stops_closing=True,
            )
