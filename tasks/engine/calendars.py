"""Takes coming holidays from the library, and lets no later version of it change those past.

Otherwise an upgrade would refit frozen baselines, and move savings that have been published.
"""

from datetime import date

import numpy as np
from sqlalchemy import Connection

from meterline.analysis.series.public_holidays import public_holidays
from meterline.schemas.loading.portfolio import Portfolio
from meterline.sql.core.calendars import Calendar, calendar_of, store_calendar

_NONE_KEPT = Calendar(np.empty(0, "datetime64[D]"), date(1969, 12, 31))


def keep_holidays(connection: Connection, portfolio: Portfolio, today: date) -> None:
    sites = {(site.country, site.subdivision): site for site in portfolio.config.sites.values()}
    for (country, subdivision), site in sites.items():
        if country is not None:
            kept = calendar_of(connection, site) or _NONE_KEPT
            settled, through = np.datetime64(kept.settled_through), max(kept.settled_through, today)
            listed = public_holidays(
                country, subdivision, kept.settled_through.year, through.year + 2
            )
            days = np.append(kept.holidays[kept.holidays <= settled], listed[listed > settled])
            store_calendar(connection, site, Calendar(days, through))
