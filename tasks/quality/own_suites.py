"""Runs the suite that a meter or a site names, over all that each of its feeds holds."""

from sqlalchemy import Connection

from meterline.analysis.series.adjustments import corrected
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.listing import decode
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.pipeline import Owner
from meterline.schemas.readings import Flag
from meterline.sql.core import findings, readings
from meterline.sql.core.feeds import Feed
from meterline.sql.core.findings import ALL_TIME, Origin


def run_own_suite(connection: Connection, portfolio: Portfolio, feed: Feed, is_anew: bool) -> None:
    """`is_anew` where the settings have changed, which may have taken a suite away."""
    is_meter = feed.owner == Owner.METER
    owner = portfolio.meter(feed.owner_id) if is_meter else portfolio.config.sites[feed.owner_id]
    name, found = owner.quality.suite, []
    if name is not None:
        from meterline.expectations.own_suites import check_own_suite

        try:
            text = decode((portfolio.folder / name).read_bytes(), name)
        except OSError as error:
            raise ConfigError(
                f"{name}: cannot be read ({error.strerror}); correct `suite`"
            ) from None
        series = readings.load_readings(connection, feed)
        series = series.take(~series.has(Flag.FAULTED))
        if is_meter:
            series = corrected(series, portfolio.adjustments_of(feed.owner_id), feed.timezone)
        found = check_own_suite(text, name, series, feed.timezone)
    if name is not None or is_anew:
        findings.replace_findings(connection, feed, Origin.OWN_SUITE, found, ALL_TIME)
