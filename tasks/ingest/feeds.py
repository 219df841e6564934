"""Reads what is new in each feed into the warehouse."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from sqlalchemy import Connection

from meterline.analysis.series import clock
from meterline.analysis.series.observations import LEAD_IN_DAYS
from meterline.feeds.fetch import READER_VERSION
from meterline.schemas.config.base import dotted
from meterline.schemas.config.sources import Source
from meterline.schemas.feeds import FeedRequest
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.pipeline import Owner, Stage
from meterline.schemas.vocabulary import Quantity
from meterline.sql.core.feeds import (
    IRRADIANCE,
    USE,
    Feed,
    ensure_feed,
    feeds_of,
    first_use,
    swap_channels,
    variable_channel,
    weather_channel,
)
from meterline.sql.core.input_records import seen_inputs
from meterline.sql.warehouse import open_warehouse
from meterline.tasks.engine.batches import contained, locked
from meterline.tasks.engine.runs import Run
from meterline.tasks.ingest.updating import interpretation_of, update_feed


def ingest_meters(run: Run, meter_ids: Sequence[str]) -> None:
    portfolio = load_portfolio(run.folder)
    with open_warehouse(run.folder) as engine:
        for meter_id in meter_ids:
            meter, zone = portfolio.meter(meter_id), portfolio.site_of(meter_id).timezone
            use = request_for(run, ("meters", meter_id, "source"), zone, Quantity.USE)
            feeds = {}
            if meter.source is not None:
                feeds[USE] = (meter.source, replace(use, fuel=meter.fuel))
            for name, source in meter.solar_sources.items():
                request = request_for(run, ("meters", meter_id, "solar", name), zone, Quantity.USE)
                feeds[name] = (source, replace(request, fuel=meter.fuel))
            for name, source in meter.variables.items():
                keys = ("meters", meter_id, "variables", name)
                request = request_for(run, keys, zone, Quantity.VARIABLE)
                feeds[variable_channel(name)] = (source, request)
            project = meter.project
            needed_from = clock.day_start(project.baseline[0], zone) if project else None
            for channel, (source, request) in feeds.items():
                with (
                    contained(engine, run, Owner.METER, meter_id, Stage.INGEST),
                    locked(engine, Owner.METER, meter_id) as connection,
                ):
                    feed = ensure_feed(connection, Owner.METER, meter_id, channel, zone)
                    added = portfolio.added_to(Owner.METER, meter_id, source)
                    request = replace(request, needed_from=needed_from, added=added)
                    update_feed(connection, run.run_id, feed, source, request)


def is_refused(connection: Connection, portfolio: Portfolio, meter_id: str) -> bool:
    """Whether its stored use, or a part's, was read under other keys or by an earlier release."""
    meter, zone = portfolio.meter(meter_id), portfolio.site_of(meter_id).timezone
    if meter.source is None:
        return any(is_refused(connection, portfolio, part) for part in meter.part_signs)
    feed = feeds_of(connection, Owner.METER, meter_id).get(USE)
    wanted = interpretation_of(meter.source, zone, meter.fuel), READER_VERSION
    return feed is not None and (feed.interpretation, feed.reader_version) != wanted


def has_unread_files(
    connection: Connection, portfolio: Portfolio, owner: Owner, owner_id: str
) -> bool:
    """Whether a file was added or removed that the stored readings know nothing of."""
    added = portfolio.added_files(owner, owner_id)
    if not (added.files or added.removed):
        return False
    feeds = feeds_of(connection, owner, owner_id).values()
    seen = {each.name for feed in feeds for each in seen_inputs(connection, feed)}
    return not (seen.issuperset(added.names) and seen.isdisjoint(added.removed))


def ingest_weather(run: Run, site_ids: Sequence[str]) -> None:
    portfolio = load_portfolio(run.folder)
    with open_warehouse(run.folder) as engine:
        for site_id in site_ids:
            site = portfolio.config.sites[site_id]
            zone = site.timezone
            sources: dict[int | None, Source] = dict(enumerate(site.weather))
            sources |= {None: site.irradiance} if site.irradiance else {}
            for position, source in sources.items():
                with (
                    contained(engine, run, Owner.SITE, site_id, Stage.INGEST),
                    locked(engine, Owner.SITE, site_id) as connection,
                ):
                    if position is None:
                        channel = IRRADIANCE
                        request = request_for(
                            run, ("sites", site_id, channel), zone, Quantity(channel)
                        )
                        feed = ensure_feed(connection, Owner.SITE, site_id, channel, zone)
                    else:
                        keys = ("sites", site_id, "weather", position)
                        request = request_for(run, keys, zone, Quantity.TEMPERATURE)
                        feed = _weather_feed(connection, site_id, site.weather, position, request)
                    if source.path is None:
                        needed_from = _weather_needed_from(connection, portfolio, site_id)
                        request = replace(request, needed_from=needed_from)
                    added = portfolio.added_to(Owner.SITE, site_id, source)
                    update_feed(connection, run.run_id, feed, source, replace(request, added=added))


def request_for(
    run: Run, keys: tuple[str | int, ...], zone: str, quantity: Quantity
) -> FeedRequest:
    until = None if run.as_of is None else clock.day_end(run.as_of, zone)
    return FeedRequest(run.folder, dotted(keys), zone, quantity, until=until)


def _weather_needed_from(connection: Connection, portfolio: Portfolio, site_id: str) -> int | None:
    zone = portfolio.config.sites[site_id].timezone
    starts = [first_use(connection, site_id)]
    if baseline := portfolio.first_baseline(site_id):
        starts.append(clock.day_start(baseline[0], zone))
    if (typical := portfolio.config.sites[site_id].typical_year) and typical.record:
        starts.append(clock.day_start(date(typical.record[0], 1, 1), zone))
    first = min((start for start in starts if start is not None), default=None)
    return None if first is None else first - LEAD_IN_DAYS * clock.DAY


def _weather_feed(
    connection: Connection,
    site_id: str,
    sources: Sequence[Source],
    position: int,
    request: FeedRequest,
) -> Feed:
    """Stored readings follow their source when the order of fallback changes."""

    def at(place: int) -> Feed:
        channel = weather_channel(place)
        return ensure_feed(connection, Owner.SITE, site_id, channel, request.timezone)

    wanted = [interpretation_of(source, request.timezone) for source in sources]
    if (feed := at(position)).interpretation == wanted[position]:
        return feed
    for place, interpretation in enumerate(wanted):
        stored = feeds_of(connection, Owner.SITE, site_id).values()
        holder = next((feed for feed in stored if feed.interpretation == interpretation), None)
        if holder and (occupant := at(place)).interpretation != interpretation:
            swap_channels(connection, holder, occupant)
    return at(position)
