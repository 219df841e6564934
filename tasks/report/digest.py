"""Puts the weekly mail together, for the portfolio or for some sites."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date, timedelta
from pathlib import Path

from sqlalchemy import Connection

from meterline.analysis.series.clock import monday_of
from meterline.report.digest import Digest, digest_of
from meterline.schemas.config.base import CONFIG_FILE, suggestion
from meterline.schemas.errors import ConfigError
from meterline.schemas.loading.portfolio import Portfolio
from meterline.schemas.loading.project_folder import load_portfolio
from meterline.schemas.loading.state import web_address
from meterline.sql.core.monthly_totals import found_overlaps
from meterline.sql.mart.page_rows import begin_reading
from meterline.sql.mart.week_rows import latest_week, load_week_record
from meterline.sql.warehouse import open_warehouse


def last_week(portfolio: Portfolio, as_of: date | None) -> date:
    """The Monday of the last week that is over. The day `as_of` is over, and today is not."""
    return monday_of(portfolio.today(as_of) - timedelta(days=6 if as_of else 7))


def pages_address(portfolio: Portfolio) -> str | None:
    with suppress(OSError):
        return portfolio.config.web.url or web_address(portfolio.folder).read_text("utf-8").strip()
    return None


def compose(
    connection: Connection, portfolio: Portfolio, monday: date, sites: Sequence[str] | None
) -> Digest:
    record = load_week_record(connection, monday, sites, _summed(connection, portfolio, sites))
    return digest_of(record, pages_address(portfolio))


def load_digest(folder: Path, sites: Sequence[str] | None, day: date | None) -> Digest:
    """Of the week that holds `day`, or else of the last that has been read."""
    portfolio = load_portfolio(folder)
    known, last = portfolio.config.sites, last_week(portfolio, None)
    for name in sites or ():
        if name not in known and name not in portfolio.site_errors:
            raise ConfigError(f"{CONFIG_FILE} has no site {name!r}; {suggestion(name, known)}")
    if day and monday_of(day) > last:
        raise ConfigError(f"the week of {day} is not over; give a day up to {last + timedelta(6)}")
    with open_warehouse(folder) as engine, engine.begin() as connection:
        begin_reading(connection)
        day = day or latest_week(connection, _summed(connection, portfolio, sites), last) or last
        return compose(connection, portfolio, monday_of(day), sites)


def _summed(connection: Connection, portfolio: Portfolio, sites: Sequence[str] | None) -> list[str]:
    meters, nesting = portfolio.config.meters, portfolio.nesting_with(found_overlaps(connection))
    return nesting.outermost([m for m in meters if not sites or meters[m].site in sites])
