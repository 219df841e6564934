"""Rows of the mart as arrays to draw."""

import numpy as np

from meterline.schemas.mart_rows import Rows
from meterline.schemas.readings import Floats

MOST_MONTHS = 36  # that a chart of bars draws


def column(rows: Rows, name: str) -> Floats:
    """NULL becomes NaN."""
    return np.array([row[name] for row in rows], float)


def ordinals(rows: Rows, name: str) -> Floats:
    return np.array([row[name].toordinal() for row in rows], float)


def bar_edges(months: Rows) -> tuple[Floats, Floats]:
    """The left and the right edge of each month's bar."""
    start, end = ordinals(months, "period_start"), ordinals(months, "period_end") + 1
    return start + 0.12 * (end - start), end - 0.12 * (end - start)
