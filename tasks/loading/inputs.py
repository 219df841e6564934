"""Loads what a meter's models work on."""

from collections.abc import Collection
from datetime import date, timedelta

from sqlalchemy import Connection

from meterline.analysis.inputs import LONGEST_DAILY, LONGEST_HOURLY, MeterInputs
from meterline.analysis.series.adjustments import fitting_inputs
from meterline.analysis.series.observations import LEAD_IN_DAYS
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import BEGINNING, Owner
from meterline.schemas.vocabulary import Grain
from meterline.sql.core import readings
from meterline.sql.core.calendars import calendar_of
from meterline.sql.core.feeds import IRRADIANCE, TEMPERATURE, USE, Feed, feeds_of, variable_channel
from meterline.sql.core.findings import load_usable
from meterline.tasks.loading.solar import with_solar


def use_feed(connection: Connection, meter_id: str) -> Feed | None:
    """Its `days` are the first and last local day with a reading."""
    return feeds_of(connection, Owner.METER, meter_id).get(USE)


def first_day_to_redo(
    connection: Connection, feed: Feed, grains: Collection[str | None], since: date
) -> date:
    """For models of these grains, so that no reading is cut in two."""
    if since == BEGINNING or Grain.BILLED in grains:
        return BEGINNING
    is_daily = Grain.HOURLY not in grains and (feed.interval_seconds or 0) > LONGEST_HOURLY
    longest = LONGEST_DAILY if is_daily else LONGEST_HOURLY
    return readings.day_clear_of_long_readings(connection, feed, since, longest)


def load_inputs(
    connection: Connection,
    portfolio: Portfolio,
    meter_id: str,
    first: date = BEGINNING,
    last: date = date.max,
) -> MeterInputs:
    """All that observations of the local days from `first` to `last` need.

    Use is as models are fitted on it: corrected, less what is excluded, and net of recorded loads.
    """
    metered = load_metered(connection, portfolio, meter_id, first, last)
    return fitting_inputs(metered, portfolio.adjustments_of(meter_id))


def load_metered(
    connection: Connection,
    portfolio: Portfolio,
    meter_id: str,
    first: date = BEGINNING,
    last: date = date.max,
) -> MeterInputs:
    """The same, with the usable readings as they were metered."""
    meter, site = portfolio.meter(meter_id), portfolio.site_of(meter_id)
    feeds = feeds_of(connection, Owner.METER, meter_id)
    weather = feeds_of(connection, Owner.SITE, meter.site)
    lead_in = first - timedelta(days=LEAD_IN_DAYS)
    # A daily reading is placed by its neighbours, so a little more is loaded on each side.
    before = first - timedelta(days=2)
    after = last if last == date.max else last + timedelta(days=2)
    use = load_usable(connection, feeds.get(USE), before, after)
    calendar = calendar_of(connection, site)
    return MeterInputs(
        use=with_solar(connection, portfolio, meter_id, use),
        temperature=readings.load_readings(connection, weather.get(TEMPERATURE), lead_in, last),
        timezone=site.timezone,
        fuel=meter.fuel,
        country=site.country,
        subdivision=site.subdivision,
        variables={
            name: load_usable(connection, feeds.get(variable_channel(name)), before, after)
            for name in meter.variables
        },
        calendar=meter.calendar,
        kept_holidays=calendar.holidays if calendar else None,
        irradiance=load_usable(connection, weather.get(IRRADIANCE), lead_in, last)
        if site.irradiance
        else None,
    )
