"""A country's public holidays, as the installed library has them."""

import warnings
from functools import lru_cache

import numpy as np

from meterline.schemas.readings import Days


@lru_cache(maxsize=256)
def public_holidays(country: str | None, subdivision: str | None, first: int, last: int) -> Days:
    """Of the years from `first` to `last`."""
    if country is None:
        return np.empty(0, "datetime64[D]")
    import holidays

    # It warns of years for which it does not know a lunar calendar.
    with warnings.catch_warnings(action="ignore"):
        found = holidays.country_holidays(country, subdiv=subdivision, years=range(first, last + 1))
    return np.array(sorted(found), "datetime64[D]")
