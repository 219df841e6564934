"""Picks the days on which a project's running total of savings is stored."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from meterline.analysis.comparison import DailyTotals
from meterline.analysis.savings import Period, Span
from meterline.schemas.vocabulary import Grain


def cumulative_spans(
    days: DailyTotals, spans: Sequence[Span], since: date, grain: Grain
) -> list[Span]:
    """The span to date, cut short at each day from `since` on; for bills, at each month's end."""
    whole = next((span for span in spans if span.period is Period.TO_DATE), None)
    if whole is None:
        return []
    stops = np.arange(max(whole.first, days.position(since)), whole.stop) + 1
    if grain is Grain.BILLED:
        next_day = days.day[stops - 1] + np.timedelta64(1, "D")
        stops = stops[(next_day == next_day.astype("datetime64[M]")) | (stops == whole.stop)]
    return [replace(whole, stop=stop) for stop in stops.tolist()]
