"""Stores the temperature that a site's meters use for each hour."""

from datetime import date, timedelta

from sqlalchemy import Connection

from meterline.analysis.series import clock
from meterline.analysis.series.adjustments import adjusted_readings
from meterline.analysis.series.intervals import near
from meterline.analysis.series.revisions import merge
from meterline.analysis.series.weather import NIGHTS_IN_A_ROW, hourly_temperature, unmapped_findings
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import BEGINNING, Cause, Owner, Stage
from meterline.schemas.readings import Readings
from meterline.sql.core import findings, readings
from meterline.sql.core.feeds import TEMPERATURE, amend_feed, ensure_feed, feeds_of, weather_channel
from meterline.sql.core.findings import ALL_TIME, END_OF_TIME, START_OF_TIME, Origin
from meterline.sql.core.meters import meters_at
from meterline.sql.core.progress import mark_pending
from meterline.tasks.engine.runs import Run
from meterline.tasks.ingest.storing import store_merge

_NIGHTS = timedelta(days=NIGHTS_IN_A_ROW)


def choose_temperature(
    connection: Connection, run: Run, portfolio: Portfolio, site_id: str, since: date
) -> None:
    """From the usable readings of the site's sources, which have changed from `since` on."""
    site = portfolio.config.sites[site_id]
    zone = site.timezone
    feed = ensure_feed(connection, Owner.SITE, site_id, TEMPERATURE, zone)
    if feed.timezone != zone:
        everything = merge(readings.load_readings(connection, feed), Readings.empty(), ALL_TIME)
        store_merge(connection, feed, everything, run.run_id)
        amend_feed(connection, feed, timezone=zone)
    feeds = feeds_of(connection, Owner.SITE, site_id)
    feed = feeds[TEMPERATURE]

    # Sources are mapped onto one another by their whole past. A lone one needs only a few days
    # more, to interpolate across midnight and to tell a gap that comes every night.
    is_whole = len(site.weather) > 1 or since == BEGINNING
    first = BEGINNING if is_whole else since - _NIGHTS
    sources = [
        adjusted_readings(
            findings.load_usable(connection, feeds.get(weather_channel(n)), first - _NIGHTS),
            portfolio.weather_adjustments(site_id, n),
            zone,
        )
        for n in range(len(site.weather))
    ]
    span = (START_OF_TIME if is_whole else clock.day_start(first, zone), END_OF_TIME)
    temperature = near(hourly_temperature(sources, zone, portfolio.first_baseline(site_id)), *span)
    stored = readings.load_readings(connection, feed, first)
    change = store_merge(connection, feed, merge(stored, temperature, [span]), run.run_id)
    if is_whole:
        found = unmapped_findings(temperature)
        findings.replace_findings(connection, feed, Origin.SUITE, found, ALL_TIME)
    if change is not None:
        mark_pending(
            connection,
            Owner.METER,
            meters_at(connection, site_id),
            change.since,
            [Cause.WEATHER_REVISED] * (change.is_revision or change.is_late),
            after=Stage.QUALITY,
        )
    if site.irradiance:  # it is used as it was read, and may be what changed
        mark_pending(
            connection, Owner.METER, meters_at(connection, site_id), since, after=Stage.QUALITY
        )
