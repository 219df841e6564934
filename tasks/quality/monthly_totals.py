"""Keeps each meter's monthly totals, by which meters that read the same energy are found."""

from dataclasses import replace
from datetime import date

import numpy as np
from sqlalchemy import Connection

from meterline.analysis.series import clock
from meterline.analysis.series.revisions import in_unit
from meterline.feeds.fetch import fetch
from meterline.feeds.sums import terms_of
from meterline.schemas.config.meterline_toml import Meter
from meterline.schemas.errors import FeedError
from meterline.schemas.pipeline import BEGINNING
from meterline.schemas.readings import Readings
from meterline.schemas.vocabulary import Quantity
from meterline.sql.core.feeds import Feed
from meterline.sql.core.monthly_totals import replace_terms, total_months
from meterline.tasks.engine.runs import Run
from meterline.tasks.ingest.feeds import request_for


def record_totals(connection: Connection, run: Run, meter: Meter, feed: Feed, since: date) -> None:
    """Of whole months, so most nights there is nothing to do."""
    first = stop = clock.month_start(since)
    if feed.last_end is not None and meter.same_as is None:
        stop = clock.month_start(clock.local_day(feed.last_end, feed.timezone))
    if first >= stop and since != BEGINNING:
        return
    total_months(connection, feed, first, stop)
    source, terms = meter.source, {}
    if source and source.path:
        request = request_for(run, ("meters", feed.owner_id), feed.timezone, Quantity.USE)
        try:
            for name, sign in terms_of(source.column):
                term = source.model_copy(update={"column": name})
                read = fetch(term, replace(request, fuel=meter.fuel)).readings
                terms[name, sign] = _by_month(in_unit(read, feed.unit or ""), feed.timezone, stop)
        except FeedError:
            return  # its name holds a dash; or its files are away, which reading them reports
    if terms or since == BEGINNING:
        replace_terms(connection, feed, terms)


def _by_month(readings: Readings, timezone: str, stop: date) -> dict[date, float]:
    """A file may begin within a month that an earlier one held whole."""
    day = clock.local_days(readings.start, timezone)
    months, place = np.unique(day.astype("datetime64[M]"), return_inverse=True)
    totals = zip(months.tolist(), np.bincount(place, np.nan_to_num(readings.value)), strict=True)
    return {month: float(total) for month, total in totals if day[0].item() <= month < stop}
