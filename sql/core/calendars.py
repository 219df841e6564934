"""Public holidays, kept as they were known when their days passed."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from sqlalchemy import Connection

from meterline.schemas.config.meterline_toml import Site
from meterline.schemas.readings import Days
from meterline.sql.rows import items_of, replace_rows, select, unpack_items


@dataclass(frozen=True, eq=False)
class Calendar:
    holidays: Days
    settled_through: date


def _key(site: Site) -> dict[str, str | None]:
    return {"country": site.country, "subdivision": site.subdivision or ""}


def calendar_of(connection: Connection, site: Site) -> Calendar | None:
    if site.country is None:
        return None
    statement = (
        f"SELECT {items_of('holidays')} AS days, settled_through FROM core.calendars "
        "WHERE (country, subdivision) = (%(country)s, %(subdivision)s)"
    )
    for row in select(connection, statement, **_key(site)):
        holidays = np.datetime64("2000-01-01") + unpack_items(row["days"], ">i4")
        return Calendar(holidays, row["settled_through"])
    return None


def store_calendar(connection: Connection, site: Site, calendar: Calendar) -> None:
    days = {"holidays": calendar.holidays.tolist(), "settled_through": calendar.settled_through}
    replace_rows(connection, "core.calendars", list(_key(site)), [{**_key(site), **days}])
