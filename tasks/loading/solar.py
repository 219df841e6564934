"""Loads the generation and the export that make a meter's import into its use."""

from dataclasses import replace
from datetime import date, timedelta

from sqlalchemy import Connection

from meterline.analysis.series import clock
from meterline.analysis.solar.flows import Flow, SolarFlows
from meterline.schemas.config.solar import EXPORT, GENERATION
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import Owner
from meterline.schemas.readings import Readings
from meterline.sql.core.feeds import USE, feeds_of
from meterline.sql.core.findings import is_excluded, load_usable
from meterline.sql.core.readings import load_readings

_MARGIN = timedelta(days=2)  # a night is told by the days on both sides of it


def load_flows(
    connection: Connection, portfolio: Portfolio, meter_id: str, imported: Readings
) -> SolarFlows | None:
    """Over the time of these readings; None if there are none, or the meter has no `solar`."""
    solar, zone = portfolio.meter(meter_id).solar, portfolio.site_of(meter_id).timezone
    if solar is None or not len(imported):
        return None
    feeds = feeds_of(connection, Owner.METER, meter_id)
    first, last = (clock.local_day(each, zone) for each in (imported.start[0], imported.end[-1]))

    def flow(channel: str) -> Flow:
        feed = feeds.get(channel)
        readings = load_usable(connection, feed, first - _MARGIN, last + _MARGIN)
        return Flow(readings, feed.first_start if feed else None)

    return SolarFlows.of(imported, flow(GENERATION), flow(EXPORT) if solar.export else None, zone)


def with_solar(
    connection: Connection, portfolio: Portfolio, meter_id: str, imported: Readings
) -> Readings:
    """The use of a meter whose source gave these readings."""
    if (flows := load_flows(connection, portfolio, meter_id, imported)) is None:
        return imported
    zone = portfolio.site_of(meter_id).timezone
    return flows.use(portfolio.adjustments_of(meter_id), zone)


def sound_flows(
    connection: Connection, portfolio: Portfolio, meter_id: str, first: date
) -> SolarFlows | None:
    """From a day on, as corrected, and without the time that the quality checks left out."""
    feed = feeds_of(connection, Owner.METER, meter_id)[USE]
    imported = load_readings(connection, feed, first)
    if (flows := load_flows(connection, portfolio, meter_id, imported)) is None:
        return None
    adjustments, zone = portfolio.adjustments_of(meter_id), portfolio.site_of(meter_id).timezone
    use, made = flows.use(adjustments, zone), flows.generation
    unsound = use.take(is_excluded(connection, feed, use))
    imported, made = (e.take(~e.overlaps(unsound.start, unsound.end)) for e in (imported, made))
    return replace(flows, imported=imported, generation=made).corrected(adjustments, zone)


def first_generation(connection: Connection, portfolio: Portfolio, meter_id: str) -> date | None:
    if portfolio.meter(meter_id).solar is None:
        return None
    feed = feeds_of(connection, Owner.METER, meter_id).get(GENERATION)
    return feed.days[0] if feed and feed.days else None


def generation_on_both_bills(
    connection: Connection, portfolio: Portfolio, meter_id: str, use: Readings
) -> Readings | None:
    """Panels that the baseline had too. Newer ones are on neither bill, and are valued apart."""
    project, began = (
        portfolio.meter(meter_id).project,
        first_generation(connection, portfolio, meter_id),
    )
    if project is None or began is None or began > project.baseline[1]:
        return None
    flows = load_flows(connection, portfolio, meter_id, use)
    return flows.generation if flows else None
