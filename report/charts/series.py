"""Rows of the mart as arrays to draw, and arrays as the words of hints."""

from datetime import date
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from meterline.report import words
from meterline.schemas.mart_rows import Rows
from meterline.schemas.readings import Floats

MOST_MONTHS = 36  # that a chart of bars draws
_TABULATED = range(-1000, 10_000)  # in units of the last decimal place


def column(rows: Rows, name: str) -> Floats:
    """NULL becomes NaN."""
    return np.array([row[name] for row in rows], float)


def ordinals(rows: Rows, name: str) -> Floats:
    return np.array([row[name].toordinal() for row in rows], float)


def day_at(ordinal: float) -> date:
    return date.fromordinal(int(ordinal))


def day_names(days: ArrayLike) -> list[str]:
    """Of ordinals."""
    return list(map(_day_name, np.asarray(days).astype(int).tolist()))


@lru_cache(maxsize=4096)  # every page names the same days
def _day_name(ordinal: int) -> str:
    return words.day(date.fromordinal(ordinal))


def numbers(values: Floats, decimals: int) -> list[str]:
    """`words.number` of each. A page's hints hold thousands, so most are looked up."""
    scaled = values * 10**decimals
    nearest = np.minimum(np.fmax(np.rint(scaled), _TABULATED[0]), _TABULATED[-1])
    written = _table(decimals)[nearest.astype(int) - _TABULATED[0]]
    # The others are missing, beyond the table, or so near a tie that scaling may have tipped it.
    for n in np.flatnonzero(~(abs(scaled - nearest) < 0.499)).tolist():
        written[n] = words.number(None if np.isnan(values[n]) else float(values[n]), decimals)
    texts: list[str] = written.tolist()
    return texts


@cache
def _table(decimals: int) -> NDArray[np.object_]:
    return np.array([words.number(n / 10**decimals, decimals) for n in _TABULATED], object)


def bar_edges(months: Rows) -> tuple[Floats, Floats]:
    """The left and the right edge of each month's bar."""
    start, end = ordinals(months, "period_start"), ordinals(months, "period_end") + 1
    return start + 0.12 * (end - start), end - 0.12 * (end - start)
